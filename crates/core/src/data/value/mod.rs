//! The values of variables, properties and data files.

mod display;

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::{Key, Problem, Text, dialect};

/// A value in a data file, a variable or a property. Cloning never copies a list or a mapping.
///
/// `Display` spells it as Python's `str` does, because patterns and templates are written for that.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Value {
    /// No value.
    #[default]
    Null,
    /// True or false.
    Bool(bool),
    /// A whole number that fits 64 bits.
    Integer(i64),
    /// The decimal digits of a whole number that does not fit 64 bits.
    BigInteger(Text),
    /// A floating-point number. NaN stands for an empty cell.
    Float(f64),
    /// Text.
    Text(Text),
    /// Text that number converters also take, as a number: the cell `007`.
    Numeral(Text),
    /// A date (`2021-03-04`), a time (`05:06:07`) or both, with a space between them.
    Temporal(Text),
    /// A list.
    List(Arc<Vec<Value>>),
    /// The keys and values of a mapping, in order. No key stands twice.
    Map(Arc<Vec<(Value, Value)>>),
    /// A reference to a record.
    Record(Key),
}

impl Value {
    /// A list of `items`.
    pub fn list(items: impl IntoIterator<Item = Value>) -> Value {
        Value::List(Arc::new(items.into_iter().collect()))
    }

    /// A mapping of `entries`, whose keys must differ.
    pub fn map(entries: impl IntoIterator<Item = (Value, Value)>) -> Value {
        Value::Map(Arc::new(entries.into_iter().collect()))
    }

    /// The whole number of any size that `text` spells, as Python's `int` reads it.
    pub fn parse_integer(text: &str) -> Option<Value> {
        if let Ok(number) = text.parse() {
            return Some(Value::Integer(number));
        }
        let digits = dialect::parse_integer(text)?;
        Some(match digits.parse() {
            Ok(number) => Value::Integer(number),
            Err(_) => Value::BigInteger(digits.into()),
        })
    }

    /// The number that `text` spells, as Python's `float` reads it.
    pub fn parse_float(text: &str) -> Option<Value> {
        dialect::parse_float(text).map(Value::Float)
    }

    /// The text, if converters take this value for text. Dates are text to them.
    #[inline]
    pub fn as_str(&self) -> Option<&str> {
        match self {
            Value::Text(text) | Value::Numeral(text) | Value::Temporal(text) => Some(text),
            _ => None,
        }
    }

    /// The value of the text key `key`, if this is a mapping that has it.
    pub fn get(&self, key: &str) -> Option<&Value> {
        let Value::Map(entries) = self else {
            return None;
        };
        let entry = entries.iter().find(|(name, _)| name.as_str() == Some(key));
        entry.map(|(_, value)| value)
    }

    /// Whether this is null or an empty cell.
    pub fn is_null(&self) -> bool {
        match self {
            Value::Null => true,
            Value::Float(number) => number.is_nan(),
            _ => false,
        }
    }

    /// What kind of value this is, for messages: "a list".
    pub fn kind(&self) -> &'static str {
        match self {
            Value::Null => "null",
            Value::Bool(_) => "a boolean",
            Value::Integer(_) | Value::BigInteger(_) => "an integer",
            Value::Float(_) => "a number",
            Value::Text(_) | Value::Numeral(_) => "text",
            Value::Temporal(_) => "a date",
            Value::List(_) => "a list",
            Value::Map(_) => "a mapping",
            Value::Record(_) => "a record",
        }
    }

    pub(crate) fn holds_record(&self) -> bool {
        match self {
            Value::Record(_) => true,
            Value::List(items) => items.iter().any(Value::holds_record),
            _ => false,
        }
    }
}

impl From<&str> for Value {
    #[inline]
    fn from(text: &str) -> Value {
        Value::Text(text.into())
    }
}

impl From<String> for Value {
    fn from(text: String) -> Value {
        Value::Text(text.into())
    }
}

impl From<Text> for Value {
    fn from(text: Text) -> Value {
        Value::Text(text)
    }
}

impl From<bool> for Value {
    fn from(flag: bool) -> Value {
        Value::Bool(flag)
    }
}

impl From<i64> for Value {
    fn from(number: i64) -> Value {
        Value::Integer(number)
    }
}

impl From<f64> for Value {
    fn from(number: f64) -> Value {
        Value::Float(number)
    }
}

/// A number with a fraction is cut towards zero; text with one is refused.
pub(crate) fn to_integer(value: &Value) -> Result<Value, Problem> {
    let integer = match value {
        Value::Integer(_) | Value::BigInteger(_) => Some(value.clone()),
        Value::Bool(flag) => Some(Value::Integer((*flag).into())),
        Value::Float(number) => Value::parse_integer(&format!("{:.0}", number.trunc())),
        other => other.as_str().and_then(Value::parse_integer),
    };
    integer.ok_or_else(|| is_not(value, "a whole number"))
}

pub(crate) fn is_not(value: &Value, wanted: &str) -> Problem {
    Problem::new(format!("{} is not {wanted}", value.excerpt()))
}

/// Drops the distinctions that matter to converters only, so that equal values compare equal.
#[inline]
pub(crate) fn settled(value: Value) -> Value {
    let unsettled = |v: &Value| matches!(v, Value::Numeral(_) | Value::Float(_) | Value::List(_));
    match value {
        Value::Numeral(text) => Value::Text(text),
        Value::Float(number) if number.is_nan() => Value::Null,
        Value::List(items) if items.iter().any(unsettled) => {
            Value::list(items.iter().cloned().map(settled))
        }
        other => other,
    }
}

/// As Python's `bool`.
pub(crate) fn is_truthy(value: &Value) -> bool {
    match value {
        Value::Null => false,
        Value::Bool(flag) => *flag,
        Value::Integer(number) => *number != 0,
        Value::Float(number) => *number != 0.0,
        Value::List(items) => !items.is_empty(),
        Value::Map(entries) => !entries.is_empty(),
        other => other.as_str() != Some(""),
    }
}
