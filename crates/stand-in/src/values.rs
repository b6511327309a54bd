//! Which values a datatype takes, and when two of them are equal.

use jiff::fmt::temporal::Pieces;
use jiff::tz::Offset;
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use crate::model::Base;

/// Text without case and accents, close to the collation `utf8_unicode_ci`.
pub(crate) fn fold_letters(text: &str) -> String {
    if text.is_ascii() {
        return text.to_ascii_lowercase();
    }
    let letters = text.nfkd().filter(|&c| !is_combining_mark(c));
    letters
        .flat_map(char::to_uppercase)
        .flat_map(char::to_lowercase)
        .collect()
}

/// Text as `=` sees it.
pub(crate) fn fold(text: &str) -> String {
    fold_letters(text.trim_end_matches(' '))
}

/// Values are equal in a query when these are.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Comparable {
    Null,
    Text(String),
    Whole(i64),
    Fraction(u64),
    Moment(String),
    Target(i64),
}

impl Comparable {
    pub fn of(base: Base, text: &str) -> Option<Self> {
        match base {
            Base::Text | Base::Boolean => Some(Self::Text(fold(text))),
            Base::Integer | Base::Double => number(text.trim()),
            Base::Datetime => Some(Self::Moment(in_utc(text.trim()))),
            Base::File | Base::Reference | Base::Type(_) => text.parse().ok().map(Self::Target),
        }
    }
}

fn number(text: &str) -> Option<Comparable> {
    if let Ok(whole) = text.parse() {
        return Some(Comparable::Whole(whole));
    }
    let number: f64 = text.parse().ok()?;
    Some(
        match number.fract() == 0.0 && number.abs() < i64::MAX as f64 {
            true => Comparable::Whole(number as i64),
            false => Comparable::Fraction(number.to_bits()),
        },
    )
}

/// The form in which a value that is no reference is stored, if it fits the datatype.
pub(crate) fn stored_form(base: Base, text: &str) -> Option<String> {
    let word = text.trim();
    match base {
        Base::Integer => word.parse::<i64>().ok().map(|whole| whole.to_string()),
        Base::Double => word.parse::<f64>().ok().map(|number| format!("{number:?}")),
        Base::Boolean => Some(word.to_uppercase()).filter(|word| word == "TRUE" || word == "FALSE"),
        Base::Datetime => is_moment(word).then(|| in_utc(word)),
        _ => Some(text.to_owned()),
    }
}

/// A time is kept without its zone and spelling, and the server's own zone is UTC. A date stays.
fn in_utc(text: &str) -> String {
    let instant = || {
        let pieces = Pieces::parse(text).ok()?;
        let offset = pieces.to_numeric_offset().unwrap_or(Offset::UTC);
        offset
            .to_timestamp(pieces.date().to_datetime(pieces.time()?))
            .ok()
    };
    instant().map_or_else(
        || text.to_owned(),
        |it| it.strftime("%FT%T%.f+0000").to_string(),
    )
}

/// ISO 8601, from a bare year down to fractions of a second with a zone.
fn is_moment(text: &str) -> bool {
    let fits = |text: &str, separator: char, limits: &[(usize, u32, u32)]| {
        text.split(separator).count() <= limits.len()
            && text
                .split(separator)
                .zip(limits)
                .all(|(part, &(width, low, high))| {
                    part.len() == width
                        && part.parse().is_ok_and(|n: u32| (low..=high).contains(&n))
                })
    };
    let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|b| b.is_ascii_digit());
    let (date, time) = text.split_once(['T', ' ']).unwrap_or((text, "00"));
    let time = time.strip_suffix('Z').unwrap_or(time);
    let (time, zone) = time.split_once(['+', '-']).unwrap_or((time, "00"));
    let (time, fraction) = time.split_once('.').unwrap_or((time, "0"));
    fits(date, '-', &[(4, 0, 9999), (2, 1, 12), (2, 1, 31)])
        && fits(time, ':', &[(2, 0, 23), (2, 0, 59), (2, 0, 60)])
        && is_digits(fraction)
        && is_digits(&zone.replacen(':', "", 1))
}
