//! How a cell spells a number.

use std::ops::{BitOr, BitOrAssign};

use caoscrawler_core::{Text, Value};

/// The mark before the fraction. With a comma, points may group the thousands.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Decimal {
    Point,
    Comma,
}

/// A set of things that were seen in a cell or in a column.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Seen(u32);

impl Seen {
    pub(super) const INTEGER: Seen = Seen(1);
    pub(super) const NEGATIVE: Seen = Seen(1 << 1);
    /// An integer that fits 64 bits only without a sign.
    pub(super) const UNSIGNED: Seen = Seen(1 << 2);
    /// An integer that does not fit 64 bits.
    pub(super) const HUGE: Seen = Seen(1 << 3);
    /// `007`
    pub(super) const ZEROS: Seen = Seen(1 << 4);
    /// A float without a decimal mark: `1e3`, `inf`, or a cell that has that type.
    pub(super) const FLOAT: Seen = Seen(1 << 5);
    /// `1.5`
    pub(super) const POINT: Seen = Seen(1 << 6);
    /// `1.234`
    pub(super) const POINT_OR_GROUP: Seen = Seen(1 << 7);
    /// `1,5`
    pub(super) const COMMA: Seen = Seen(1 << 8);
    /// `1,234`
    pub(super) const COMMA_OR_GROUP: Seen = Seen(1 << 9);
    /// `1.234.567`, `1.234,5`
    pub(super) const GROUPS: Seen = Seen(1 << 10);
    pub(super) const MISSING: Seen = Seen(1 << 11);
    /// `NA` and its like.
    pub(super) const GAP_WORD: Seen = Seen(1 << 12);
    pub(super) const BOOLEAN_WORD: Seen = Seen(1 << 13);
    pub(super) const BOOLEAN_CELL: Seen = Seen(1 << 14);
    /// A number that is no word for true or false.
    pub(super) const NOT_BOOLEAN: Seen = Seen(1 << 15);
    pub(super) const DATE: Seen = Seen(1 << 16);
    pub(super) const TEXT: Seen = Seen(1 << 17);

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

impl BitOr for Seen {
    type Output = Seen;

    #[inline]
    fn bitor(self, other: Seen) -> Seen {
        Seen(self.0 | other.0)
    }
}

impl BitOrAssign for Seen {
    #[inline]
    fn bitor_assign(&mut self, other: Seen) {
        self.0 |= other.0;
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
                (b'.', ..) if could_group() => groups(rest)?,
                (b',', ..) if doubtful => Seen::COMMA_OR_GROUP,
                (b',', false, false) if complete => Seen::COMMA,
                _ => return None,
            }
        }
        _ if !whole.is_empty() && is_exponent(rest) => Seen::FLOAT,
        _ if body.eq_ignore_ascii_case(b"inf") || body.eq_ignore_ascii_case(b"infinity") => {
            Seen::FLOAT
        }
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

fn groups(mut rest: &[u8]) -> Option<Seen> {
    loop {
        rest = match rest {
            [] => return Some(Seen::GROUPS),
            [b',', fraction @ ..] if is_digits(fraction) => {
                return Some(Seen::GROUPS | Seen::COMMA);
            }
            [b'.', after @ ..] => match split_digits(after) {
                ([_, _, _], tail) => tail,
                _ => return None,
            },
            _ => return None,
        };
    }
}

impl Decimal {
    #[inline]
    pub(super) fn float(self, text: &str) -> Option<f64> {
        match self {
            Decimal::Point => text.trim_ascii().parse().ok(),
            Decimal::Comma => with_point(text).parse().ok(),
        }
    }

    #[inline]
    pub(super) fn integer(self, text: &str) -> Option<Value> {
        match self {
            Decimal::Point => Value::parse_integer(text.trim_ascii()),
            Decimal::Comma => Value::parse_integer(&with_point(text)),
        }
    }
}

fn with_point(text: &str) -> Text {
    let mut plain = Text::default();
    for (index, part) in text.trim_ascii().split(',').enumerate() {
        plain.push_str(if index == 0 { "" } else { "." });
        part.split('.').for_each(|digits| plain.push_str(digits));
    }
    plain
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
        ] {
            assert_eq!(spelling(text), Some(expected), "{text}");
        }
        for text in [
            "", "-", ".", "1e", "e5", "1_0", "NAN", "1,", "1,2,3", "1.2.2021", "- 1",
        ] {
            assert_eq!(spelling(text), None, "{text}");
        }
    }
}
