//! The types that `converters`, `dtype` and `parse_dates` give to a column.

use caoscrawler_core::{Text, Value};
use jiff::civil::DateTime;

use super::number::Notation;
use super::source::Cell;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Cast {
    Text,
    Integer,
    Float,
    /// As `int`, but a fraction is a fault.
    Whole,
    Boolean,
    /// A word or a number for true or false.
    Flag,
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

    /// The cast for the name of a type of NumPy or pandas.
    pub(super) fn of_dtype(name: &str) -> Option<Cast> {
        let name = name.to_ascii_lowercase();
        Some(
            match name.trim_end_matches(|it: char| it.is_ascii_digit()) {
                "str" | "string" | "object" | "category" => Cast::Text,
                "int" | "uint" => Cast::Whole,
                "float" | "double" => Cast::Float,
                "bool" | "boolean" => Cast::Flag,
                _ => return None,
            },
        )
    }

    /// What a cell must be, for messages.
    pub(super) fn wanted(self) -> &'static str {
        match self {
            Cast::Text => "text",
            Cast::Integer | Cast::Whole => "an integer",
            Cast::Float => "a number",
            Cast::Boolean | Cast::Flag => "a boolean",
            Cast::Date => "a date such as 2021-03-04",
        }
    }

    /// Converts as the Python type of that name does.
    pub(super) fn apply(self, cell: Cell<'_>, notation: Notation) -> Option<Value> {
        match (self, cell) {
            (Cast::Text, _) => Some(cell.to_text().into()),
            (Cast::Boolean, Cell::Typed(value)) => Some((as_float(value) != Some(0.0)).into()),
            (Cast::Boolean, _) => Some((!cell.is_empty()).into()),
            (Cast::Integer, Cell::Text(text)) => notation.integer(text),
            (Cast::Integer, Cell::Typed(value @ (Value::Integer(_) | Value::BigInteger(_)))) => {
                Some(value.clone())
            }
            (Cast::Integer, Cell::Typed(value)) => Some((as_float(value)? as i64).into()),
            (Cast::Whole | Cast::Flag, _) => {
                let number = as_float(&Cast::Float.apply(cell, notation)?)?;
                match self {
                    Cast::Flag => (number == 0.0 || number == 1.0).then(|| (number == 1.0).into()),
                    _ if number.fract() != 0.0 => None,
                    _ => Cast::Integer
                        .apply(cell, notation)
                        .or_else(|| Value::parse_integer(&format!("{number:.0}"))),
                }
            }
            (Cast::Float, Cell::Text(text)) => notation.float(text).map(Value::Float),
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
