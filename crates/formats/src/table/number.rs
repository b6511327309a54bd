//! How a cell spells a number.

use caoscrawler_core::{Text, Value};

/// The mark before the fraction. With a comma, points may group the thousands.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Decimal {
    #[default]
    Point,
    Comma,
}

/// What else may group the thousands.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Groups {
    #[default]
    Unstated,
    /// Spaces of any kind, and apostrophes.
    Spaces,
    Commas,
}

/// How the numbers of a column are written.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Notation {
    pub(super) decimal: Decimal,
    pub(super) groups: Groups,
}

const SPACES: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

/// A set of things that were seen in a cell or in a column.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Seen(u32);

bitflags::bitflags! {
    impl Seen: u32 {
        const INTEGER = 1;
        const NEGATIVE = 1 << 1;
        /// An integer that fits 64 bits only without a sign.
        const UNSIGNED = 1 << 2;
        /// An integer that does not fit 64 bits.
        const HUGE = 1 << 3;
        /// `007`
        const ZEROS = 1 << 4;
        /// A float without a decimal mark: `1e3`, `inf`, or a cell that has that type.
        const FLOAT = 1 << 5;
        /// `1.5`
        const POINT = 1 << 6;
        /// `1.234`
        const POINT_OR_GROUP = 1 << 7;
        /// `1,5`
        const COMMA = 1 << 8;
        /// `1,234`
        const COMMA_OR_GROUP = 1 << 9;
        /// `1.234.567`, `1.234,5`
        const GROUPS = 1 << 10;
        const MISSING = 1 << 11;
        /// `NA` and its like.
        const GAP_WORD = 1 << 12;
        const BOOLEAN_WORD = 1 << 13;
        const BOOLEAN_CELL = 1 << 14;
        /// A number that is no word for true or false.
        const NOT_BOOLEAN = 1 << 15;
        const DATE = 1 << 16;
        const TEXT = 1 << 17;
        /// `1 234`, which may also be two numbers or a code.
        const PLAIN_SPACES = 1 << 18;
        /// Thousands with a space that does not break, or with an apostrophe.
        const OWN_SPACES = 1 << 19;
        /// `1,234,567`, `1,234.5`
        const COMMA_GROUPS = 1 << 20;
        /// `192.168.100.200`
        const ADDRESS_OR_GROUPS = 1 << 21;
        /// A number that would be written in another way once it is read: `1.10`, `12E3`, `+4930`.
        const OWN_SPELLING = 1 << 22;
        /// An integer that a float would round.
        const INEXACT = 1 << 23;
        const SPACES = Seen::PLAIN_SPACES.bits() | Seen::OWN_SPACES.bits();
    }
}

impl Seen {
    /// Whether the two sets share anything.
    #[inline]
    pub(super) fn has(self, any: Seen) -> bool {
        self.0 & any.0 != 0
    }

    #[inline]
    pub(super) fn when(self, condition: bool) -> Seen {
        if condition { self } else { Seen(0) }
    }
}

/// What sort of number `text` is with either decimal mark, if it is one.
#[inline]
pub(super) fn spelling(text: &str) -> Option<Seen> {
    let text = text.trim_ascii();
    let body = without_sign(text.as_bytes());
    let (whole, rest) = split_digits(body);
    let zeros = Seen::ZEROS.when(matches!(whole, [b'0', _, ..]));
    let could_group = || matches!(whole, [b'1'..=b'9', ..]) && whole.len() <= 3;
    let sort = match rest {
        [] if whole.is_empty() => return None,
        [] => integer_size(text, whole.len()),
        [mark @ (b'.' | b','), after @ ..] => {
            let (fraction, tail) = split_digits(after);
            let doubtful = fraction.len() == 3 && tail.is_empty() && could_group();
            let complete = tail.is_empty() || is_exponent(tail);
            match (mark, whole.is_empty(), fraction.is_empty()) {
                (_, true, true) => return None,
                (b'.', ..) if doubtful => Seen::POINT_OR_GROUP,
                (b'.', ..) if complete => Seen::POINT,
                (b'.', ..) if is_address(text) => Seen::ADDRESS_OR_GROUPS,
                (b'.', ..) if could_group() => match groups(rest, b".", b",")? {
                    true => Seen::GROUPS | Seen::COMMA,
                    false => Seen::GROUPS,
                },
                (b',', ..) if doubtful => Seen::COMMA_OR_GROUP,
                (b',', false, false) if complete => Seen::COMMA,
                (b',', ..) if could_group() => {
                    Seen::COMMA_GROUPS | Seen::POINT.when(groups(rest, b",", b".")?)
                }
                _ => return None,
            }
        }
        _ if !whole.is_empty() && is_exponent(rest) => Seen::FLOAT,
        _ if body.eq_ignore_ascii_case(b"inf") || body.eq_ignore_ascii_case(b"infinity") => {
            Seen::FLOAT
        }
        _ if could_group() => spaced(&text[text.len() - rest.len()..])?,
        _ => return None,
    };
    Some(sort | zeros)
}

#[inline]
pub(super) fn integer_size(text: &str, digits: usize) -> Seen {
    const DIGITS_THAT_ALWAYS_FIT: usize = 18;
    let size = if digits <= DIGITS_THAT_ALWAYS_FIT || text.parse::<i64>().is_ok() {
        Seen::default()
    } else if text.parse::<u64>().is_ok() {
        Seen::UNSIGNED
    } else {
        Seen::HUGE
    };
    Seen::INTEGER | size | Seen::NEGATIVE.when(text.starts_with('-'))
}

#[inline]
fn without_sign(bytes: &[u8]) -> &[u8] {
    match bytes {
        [b'+' | b'-', rest @ ..] => rest,
        _ => bytes,
    }
}

#[inline]
fn split_digits(bytes: &[u8]) -> (&[u8], &[u8]) {
    bytes.split_at(bytes.iter().take_while(|b| b.is_ascii_digit()).count())
}

fn is_exponent(bytes: &[u8]) -> bool {
    matches!(bytes, [b'e' | b'E', power @ ..] if is_digits(without_sign(power)))
}

fn is_digits(bytes: &[u8]) -> bool {
    matches!(split_digits(bytes), ([_, ..], []))
}

/// Whether `rest` has a fraction, if it is groups of three digits and no more than that.
fn groups(mut rest: &[u8], between: &[u8], marks: &[u8]) -> Option<bool> {
    loop {
        rest = match (rest, rest.strip_prefix(between).map(split_digits)) {
            ([], _) => return Some(false),
            (_, Some(([_, _, _], tail))) => tail,
            ([mark, fraction @ ..], None) if marks.contains(mark) && is_digits(fraction) => {
                return Some(true);
            }
            _ => return None,
        };
    }
}

fn is_address(text: &str) -> bool {
    let is_byte = |part: &str| part.len() == 3 && part.parse::<u8>().is_ok();
    text.split('.').count() == 4
        && text.split('.').skip(1).all(is_byte)
        && text.parse::<std::net::Ipv4Addr>().is_ok()
}

/// What follows the first digits of `1 250,75`.
fn spaced(rest: &str) -> Option<Seen> {
    let space = rest.chars().next().filter(|it| SPACES.contains(it))?;
    let has_fraction = groups(rest.as_bytes(), &rest.as_bytes()[..space.len_utf8()], b".,")?;
    let mark = if rest.contains(',') {
        Seen::COMMA
    } else {
        Seen::POINT
    };
    let kind = if space == ' ' {
        Seen::PLAIN_SPACES
    } else {
        Seen::OWN_SPACES
    };
    Some(kind | mark.when(has_fraction))
}

/// Whether the number is written again as `text` once it is read.
pub(super) fn is_plainly_spelled(text: &str) -> bool {
    let again = match text.contains('.') {
        true => text
            .parse()
            .ok()
            .map(Value::Float)
            .filter(|_| !text.ends_with('0')),
        false => Value::parse_integer(text),
    };
    again.is_some_and(|number| number.to_text() == text)
}

impl Notation {
    #[inline]
    pub(super) fn float(self, text: &str) -> Option<f64> {
        match self == Notation::default() {
            true => text.trim_ascii().parse().ok(),
            false => self.plain(text)?.parse().ok(),
        }
    }

    #[inline]
    pub(super) fn integer(self, text: &str) -> Option<Value> {
        match self == Notation::default() {
            true => Value::parse_integer(text.trim_ascii()),
            false => Value::parse_integer(&self.plain(text)?),
        }
    }

    /// The marks that no number in this notation has.
    #[inline]
    pub(super) fn foreign(self) -> Seen {
        let grouped = Seen::COMMA_OR_GROUP | Seen::COMMA_GROUPS;
        let marks = match self.decimal {
            Decimal::Comma => Seen::POINT | Seen::COMMA_GROUPS,
            Decimal::Point => {
                Seen::COMMA
                    | Seen::GROUPS
                    | Seen::ADDRESS_OR_GROUPS
                    | grouped.when(self.groups != Groups::Commas)
            }
        };
        marks | Seen::SPACES.when(self.groups != Groups::Spaces)
    }

    /// The number with a decimal point and without groups.
    fn plain(self, text: &str) -> Option<Text> {
        spelling(text).filter(|seen| !seen.has(self.foreign()))?;
        let (mark, group) = match self.decimal {
            Decimal::Point => ('.', ','),
            Decimal::Comma => (',', '.'),
        };
        let mut plain = Text::default();
        for (index, part) in text.trim_ascii().split(mark).enumerate() {
            plain.push_str(if index == 0 { "" } else { "." });
            part.split(|it| it == group || SPACES.contains(&it))
                .for_each(|digits| plain.push_str(digits));
        }
        Some(plain)
    }
}

/// Whether the digits of `text`, which spells a whole number, are more than a float keeps.
#[inline]
pub(super) fn is_inexact(text: &str) -> bool {
    const ALWAYS_EXACT_DIGITS: usize = 15;
    let digits = || {
        text.chars()
            .filter(char::is_ascii_digit)
            .collect::<String>()
    };
    text.len() > ALWAYS_EXACT_DIGITS
        && digits()
            .parse()
            .ok()
            .is_none_or(|it: u64| it as f64 as u128 != it.into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_told_by_their_marks() {
        for (text, expected) in [
            (" +12 ", Seen::INTEGER),
            ("007", Seen::INTEGER | Seen::ZEROS),
            ("9223372036854775808", Seen::INTEGER | Seen::UNSIGNED),
            ("-Infinity", Seen::FLOAT),
            ("1E+2", Seen::FLOAT),
            ("1.", Seen::POINT),
            ("0.123", Seen::POINT),
            ("1.234", Seen::POINT_OR_GROUP),
            ("1234,567", Seen::COMMA),
            ("-1,234", Seen::COMMA_OR_GROUP),
            ("1.234,5", Seen::GROUPS | Seen::COMMA),
            ("1,234.5", Seen::COMMA_GROUPS | Seen::POINT),
            ("-1 234 567", Seen::PLAIN_SPACES),
            ("1\u{202f}234,5", Seen::OWN_SPACES | Seen::COMMA),
            ("1'234.5", Seen::OWN_SPACES | Seen::POINT),
            ("192.168.100.200", Seen::ADDRESS_OR_GROUPS),
        ] {
            assert_eq!(spelling(text), Some(expected), "{text}");
        }
        for text in [
            "", "-", ".", "1e", "e5", "1_0", "NAN", "1,", "1,2,3", "1.2.2021", "- 1", "1 23",
            "030 123", "1 234 m",
        ] {
            assert_eq!(spelling(text), None, "{text}");
        }
    }
}
