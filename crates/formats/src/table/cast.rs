//! The types that `converters` and `parse_dates` give to a column.

use caoscrawler_core::{Text, Value};
use jiff::civil::DateTime;

use super::number::Decimal;
use super::source::Cell;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Cast {
    Text,
    Integer,
    Float,
    Boolean,
    Date,
}

impl Cast {
    pub(super) fn named(name: &str) -> Option<Cast> {
        Some(match name {
            "str" => Cast::Text,
            "int" => Cast::Integer,
            "float" => Cast::Float,
            "bool" => Cast::Boolean,
            "date" | "datetime" => Cast::Date,
            _ => return None,
        })
    }

    /// What a cell must be, for messages.
    pub(super) fn wanted(self) -> &'static str {
        match self {
            Cast::Text => "text",
            Cast::Integer => "an integer",
            Cast::Float => "a number",
            Cast::Boolean => "a boolean",
            Cast::Date => "a date such as 2021-03-04",
        }
    }

    /// Converts as the Python type of that name does.
    pub(super) fn apply(self, cell: Cell<'_>, decimal: Decimal) -> Option<Value> {
        match (self, cell) {
            (Cast::Text, _) => Some(cell.to_text().into()),
            (Cast::Boolean, Cell::Typed(value)) => Some((as_float(value) != Some(0.0)).into()),
            (Cast::Boolean, _) => Some((!cell.is_empty()).into()),
            (Cast::Integer, Cell::Text(text)) => decimal.integer(text),
            (Cast::Integer, Cell::Typed(value @ (Value::Integer(_) | Value::BigInteger(_)))) => {
                Some(value.clone())
            }
            (Cast::Integer, Cell::Typed(value)) => Some((as_float(value)? as i64).into()),
            (Cast::Float, Cell::Text(text)) => decimal.float(text).map(Value::Float),
            (Cast::Float, Cell::Typed(value)) => as_float(value).map(Value::Float),
            (Cast::Date, Cell::Text(text)) => parse_date(text),
            (Cast::Date, Cell::Typed(date @ Value::Temporal(_))) => Some(date.clone()),
            _ => None,
        }
    }
}

#[inline]
pub(super) fn as_float(value: &Value) -> Option<f64> {
    match value {
        Value::Float(number) => Some(*number),
        Value::Integer(number) => Some(*number as f64),
        Value::Bool(flag) => Some(f64::from(*flag)),
        Value::BigInteger(digits) => digits.parse().ok(),
        _ => None,
    }
}

/// Only dates that start with the year are read, since the others have two readings.
pub(super) fn parse_date(text: &str) -> Option<Value> {
    text.trim().replace('/', "-").parse().ok().map(date_value)
}

/// Spells a moment as Python does: `2021-03-04 05:06:07`.
pub(super) fn date_value(moment: DateTime) -> Value {
    use std::fmt::Write;
    let (hour, minute, second) = (moment.hour(), moment.minute(), moment.second());
    let mut text = Text::default();
    // Writing to a `Text` cannot fail.
    let _ = write!(text, "{} {hour:02}:{minute:02}:{second:02}", moment.date());
    if moment.subsec_nanosecond() >= 1000 {
        let _ = write!(text, ".{:06}", moment.subsec_nanosecond() / 1000);
    }
    Value::Temporal(text)
}
