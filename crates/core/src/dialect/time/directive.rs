//! The `%` directives, and the ways each can read the start of a text.

use smallvec::SmallVec;

use crate::dialect::unicode::digit_value;
use Syntax::{Digits, Fraction, Names, Number, Offset, ShortNames};

#[derive(Debug, PartialEq)]
pub(super) struct Directive {
    pub letter: char,
    pub meaning: &'static str,
    syntax: Syntax,
}

#[derive(Debug, PartialEq)]
enum Syntax {
    /// From the lowest to the highest value, with or without leading zeros.
    Number(i32, i32),
    /// Exactly this many digits.
    Digits(usize),
    Names(&'static [&'static str]),
    /// The first three letters of a name.
    ShortNames(&'static [&'static str]),
    Fraction,
    Offset,
}

const WEEKDAYS: &[&str] = &[
    "monday",
    "tuesday",
    "wednesday",
    "thursday",
    "friday",
    "saturday",
    "sunday",
];
const MONTHS: &[&str] = &[
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const MICROSECOND_DIGITS: usize = 6;

static DIRECTIVES: &[Directive] = &[
    directive('Y', "a year of four digits", Digits(4)),
    directive('y', "a year of two digits", Digits(2)),
    directive('G', "an ISO year of four digits", Digits(4)),
    directive('m', "a month from 1 to 12", Number(1, 12)),
    directive('B', "an English month", Names(MONTHS)),
    directive('b', "a month such as Jan", ShortNames(MONTHS)),
    directive('d', "a day from 1 to 31", Number(1, 31)),
    directive('j', "a day from 1 to 366", Number(1, 366)),
    directive('U', "a week from 0 to 53", Number(0, 53)),
    directive('W', "a week from 0 to 53", Number(0, 53)),
    directive('V', "an ISO week from 1 to 53", Number(1, 53)),
    directive('A', "an English weekday", Names(WEEKDAYS)),
    directive('a', "a weekday such as Mon", ShortNames(WEEKDAYS)),
    directive('w', "a weekday from 0 to 6", Number(0, 6)),
    directive('u', "a weekday from 1 to 7", Number(1, 7)),
    directive('H', "an hour from 0 to 23", Number(0, 23)),
    directive('I', "an hour from 1 to 12", Number(1, 12)),
    directive('p', "AM or PM", Names(&["am", "pm"])),
    directive('M', "a minute from 0 to 59", Number(0, 59)),
    // Leap seconds are read whole, and refused afterwards.
    directive('S', "a second from 0 to 59", Number(0, 61)),
    directive('f', "a fraction of a second", Fraction),
    directive('z', "an offset such as +0100", Offset),
    directive('Z', "UTC or GMT", Names(&["utc", "gmt"])),
];

const fn directive(letter: char, meaning: &'static str, syntax: Syntax) -> Directive {
    Directive {
        letter,
        meaning,
        syntax,
    }
}

/// Values, each with the text that is left after it. A name's value is its index.
type Readings<'t> = SmallVec<(i32, &'t str), 8>;

impl Directive {
    pub fn named(letter: char) -> Result<&'static Self, String> {
        let found = DIRECTIVES.iter().find(|known| known.letter == letter);
        found.ok_or_else(|| {
            let hint = match letter {
                'F' => "; write `%Y-%m-%d`",
                'T' => "; write `%H:%M:%S`",
                'e' | '-' => "; `%d` and its like also read numbers without a leading zero",
                _ => "",
            };
            format!("`%{letter}` is not a directive{hint}")
        })
    }

    /// Every way to read the start of `text`, longest first.
    pub fn readings<'t>(&self, text: &'t str) -> Readings<'t> {
        match self.syntax {
            Number(lowest, highest) => self.numbers(text, lowest, highest),
            Digits(count) => digits_of_any_script(text, count).into_iter().collect(),
            Names(names) => name(text, names.iter().copied()),
            ShortNames(names) => name(text, names.iter().map(|name| &name[..3])),
            Fraction => fractions(text).collect(),
            Offset => offsets(text).unwrap_or_default(),
        }
    }

    fn numbers<'t>(&self, text: &'t str, lowest: i32, highest: i32) -> Readings<'t> {
        let longest = highest.ilog10() as usize + 1;
        let mut readings: Readings = (1..=longest)
            .rev()
            .filter_map(|count| digits(text, count))
            .filter(|(value, _)| (lowest..=highest).contains(value))
            .collect();
        // Python also reads a day padded with a space, and an ISO week written as a single zero.
        readings.extend(match (self.letter, text.as_bytes()) {
            ('d', [b' ', b'1'..=b'9', ..]) => digits(&text[1..], 1),
            ('V', [b'0', ..]) => digits(text, 1),
            _ => None,
        });
        readings
    }
}

fn digits(text: &str, count: usize) -> Option<(i32, &str)> {
    let ascii = text.get(..count)?.is_ascii();
    digits_of_any_script(text, count).filter(|_| ascii)
}

fn digits_of_any_script(text: &str, count: usize) -> Option<(i32, &str)> {
    let mut chars = text.chars();
    let mut value = 0;
    for _ in 0..count {
        value = value * 10 + digit_value(chars.next()?)? as i32;
    }
    Some((value, chars.as_str()))
}

fn name<'t, 'n>(text: &'t str, names: impl Iterator<Item = &'n str>) -> Readings<'t> {
    let reading = |(index, name): (i32, &str)| {
        let (start, rest) = text.split_at_checked(name.len())?;
        start.eq_ignore_ascii_case(name).then_some((index, rest))
    };
    (0..).zip(names).filter_map(reading).collect()
}

/// The values are microseconds.
fn fractions(text: &str) -> impl Iterator<Item = (i32, &str)> {
    (1..=MICROSECOND_DIGITS).rev().filter_map(|count| {
        let (value, rest) = digits(text, count)?;
        Some((
            value * 10_i32.pow((MICROSECOND_DIGITS - count) as u32),
            rest,
        ))
    })
}

/// The value of an offset such as `+01:0000`. It is read whole, and refused afterwards.
pub(super) const MIXED_COLONS: i32 = i32::MAX;

/// `Z`, or `±HHMM[SS[.ffffff]]` with or without colons. The values are whole seconds.
fn offsets(text: &str) -> Option<Readings<'_>> {
    let mut readings = Readings::new();
    if let Some(rest) = text.strip_prefix('Z') {
        readings.push((0, rest));
        return Some(readings);
    }
    let sign = if text.starts_with('-') { -1 } else { 1 };
    let (hours, after_hours) = digits(text.strip_prefix(['+', '-'])?, 2)?;
    let (minutes, after_minutes) = sixtieths(after_hours)?;
    let offset = sign * (hours * 3600 + minutes * 60);
    if let Some((seconds, rest)) = sixtieths(after_minutes) {
        let consistent = after_hours.starts_with(':') == after_minutes.starts_with(':');
        let offset = if consistent {
            offset + sign * seconds
        } else {
            MIXED_COLONS
        };
        let fractions = rest.strip_prefix('.').into_iter().flat_map(fractions);
        readings.extend(fractions.map(|(_, rest)| (offset, rest)));
        readings.push((offset, rest));
    }
    readings.push((offset, after_minutes));
    Some(readings)
}

fn sixtieths(text: &str) -> Option<(i32, &str)> {
    digits(text.strip_prefix(':').unwrap_or(text), 2).filter(|(value, _)| *value < 60)
}
