//! Compares a stored value with the one that a condition names.

use std::cmp::Ordering;

use jiff::civil::{Date, Time};
use jiff::fmt::temporal::Pieces;
use jiff::tz::Offset;

use super::words::fold;
use caoscrawler_reconcile::walk::Item;

/// The right side of a condition.
#[derive(Clone, Debug)]
pub(super) struct Operand {
    pub folded: String,
    number: Option<Number>,
    period: Option<Period>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Number {
    pub rounded: f64,
    pub exact: Option<i128>,
}

/// A time is equal to a period if it lies within that.
#[derive(Clone, Copy, Debug)]
enum Period {
    Year(i16),
    Month(i16, i8),
    Day(Date),
    Instant(Date, Time, Option<Offset>),
}

impl Operand {
    /// Compares as a number or as a date if it looks like one.
    pub fn new(text: &str) -> Operand {
        Operand {
            folded: fold(text),
            number: Number::parse(text),
            period: Period::parse(text),
        }
    }

    pub fn of_text(text: &str) -> Operand {
        Operand {
            folded: fold(text),
            number: None,
            period: None,
        }
    }

    pub fn is_text(&self) -> bool {
        self.number.is_none() && self.period.is_none()
    }

    /// How `item` stands to this, or `None` if they cannot be compared.
    pub fn order_of(&self, item: &Item<'_>) -> Option<Ordering> {
        let equal_if_spelled = |text: &str| (text == self.folded).then_some(Ordering::Equal);
        match item {
            Item::Null => equal_if_spelled("null"),
            Item::Bool(truth) => equal_if_spelled(if *truth { "true" } else { "false" }),
            Item::Number(digits) => self
                .order_of_number(digits)
                .or_else(|| equal_if_spelled(digits)),
            Item::Text(text) if self.is_text() => Some(fold(text).cmp(&self.folded)),
            Item::Text(text) => self
                .order_of_number(text)
                .or_else(|| self.period?.order_of(Period::parse(text)?)),
            Item::Reference(_) | Item::List | Item::Mapping => None,
        }
    }

    fn order_of_number(&self, text: &str) -> Option<Ordering> {
        let (own, other) = (self.number?, Number::parse(text)?);
        match other.exact.zip(own.exact) {
            Some((other, own)) => Some(other.cmp(&own)),
            None => other.rounded.partial_cmp(&own.rounded),
        }
    }
}

impl Number {
    pub fn parse(text: &str) -> Option<Number> {
        // Rust would also take `inf` and `nan`, which may be names.
        let has_digit = text.bytes().any(|it| it.is_ascii_digit());
        Some(Number {
            rounded: text.parse().ok().filter(|_| has_digit)?,
            exact: text.parse().ok(),
        })
    }
}

impl Period {
    fn parse(text: &str) -> Option<Period> {
        let digits = |range| {
            text.get(range)
                .filter(|it: &&str| it.bytes().all(|it| it.is_ascii_digit()))
        };
        let year = digits(0..4)?.parse().ok()?;
        match text.as_bytes()[4..] {
            [] => Some(Period::Year(year)),
            [b'-', _, _] => {
                let month = digits(5..7)?.parse().ok()?;
                (1..=12)
                    .contains(&month)
                    .then_some(Period::Month(year, month))
            }
            [b'-', ..] => {
                let pieces = Pieces::parse(text).ok()?;
                let (date, offset) = (pieces.date(), pieces.to_numeric_offset());
                let instant = |time| Period::Instant(date, time, offset);
                Some(pieces.time().map_or(Period::Day(date), instant))
            }
            _ => None,
        }
    }

    /// A period counts by its start, except against a period that holds it.
    fn order_of(self, other: Period) -> Option<Ordering> {
        let (date, time, offset) = match other {
            Period::Year(year) => (Date::new(year, 1, 1).ok()?, Time::MIN, None),
            Period::Month(year, month) => (Date::new(year, month, 1).ok()?, Time::MIN, None),
            Period::Day(date) => (date, Time::MIN, None),
            Period::Instant(date, time, offset) => (date, time, offset),
        };
        Some(match self {
            Period::Year(year) => date.year().cmp(&year),
            Period::Month(year, month) => (date.year(), date.month()).cmp(&(year, month)),
            Period::Day(day) => date.cmp(&day),
            Period::Instant(own_date, own_time, own_offset) => {
                let (own, other) = (own_date.to_datetime(own_time), date.to_datetime(time));
                let Some((offset, own_offset)) = offset.zip(own_offset) else {
                    return Some(other.cmp(&own));
                };
                let other = offset.to_timestamp(other).ok()?;
                other.cmp(&own_offset.to_timestamp(own).ok()?)
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use std::cmp::Ordering::{Equal, Greater, Less};

    use super::*;

    #[test]
    fn numbers_dates_and_texts_each_compare_in_their_own_way() {
        for (value, operand, expected) in [
            ("10", "9", Some(Greater)),
            (r#""10""#, "9.5", Some(Greater)),
            ("2.50", "25e-1", Some(Equal)),
            ("9007199254740993", "9007199254740992", Some(Greater)),
            ("1e999", "1e300", Some(Greater)),
            (r#""deep""#, "3", None),
            (r#""nan""#, "NaN", Some(Equal)),
            ("3", "deep", None),
            ("true", "True", Some(Equal)),
            ("true", "1", None),
            ("null", "3", None),
            (r#""2024-05-14T23:59:00""#, "2024-05-14", Some(Equal)),
            (r#""2024-05-14 08:00""#, "2024-05-14T09:00:00", Some(Less)),
            (
                r#""2024-05-14T12:00:00+02:00""#,
                "2024-05-14T10:00Z",
                Some(Equal),
            ),
            (r#""2024-05-14""#, "2024", Some(Equal)),
            (r#""2024-05-14""#, "2024-04", Some(Greater)),
            (r#""unknown""#, "2024-05-14", None),
            (r#""Sylt""#, "köln", Some(Greater)),
        ] {
            let found = Operand::new(operand).order_of(&Item::of(value.as_bytes()));
            assert_eq!(found, expected, "{value} against {operand}");
        }
        assert_eq!(
            Operand::of_text("007").order_of(&Item::of(br#""7""#)),
            Some(Greater)
        );
    }
}
