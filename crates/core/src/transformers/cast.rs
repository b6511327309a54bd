//! Changing a value's type.

use super::{as_text, plain};
use crate::data::value::{is_not, is_truthy, to_integer};
use crate::dialect::is_space;
use crate::{Problem, TransformerType, Value};

pub(super) fn types() -> Vec<TransformerType> {
    vec![
        plain("cast_to_int", |value| to_integer(&value)),
        plain("cast_to_float", to_float),
        plain("cast_to_str", |value| as_text(&value).map(Value::Text)),
        plain("cast_to_bool", to_bool),
        plain("force_to_bool", |value| Ok(is_truthy(&value).into())),
        plain("contentless_list_to_none", |value| {
            Ok(if is_contentless(&value) {
                Value::Null
            } else {
                value
            })
        }),
    ]
}

fn to_float(value: Value) -> Result<Value, Problem> {
    let number = match &value {
        Value::Float(_) => return Ok(value),
        Value::Integer(number) => Some(Value::Float(*number as f64)),
        Value::Bool(flag) => Some(Value::Float((*flag).into())),
        Value::BigInteger(digits) => Value::parse_float(digits),
        other => other.as_str().and_then(Value::parse_float),
    };
    number.ok_or_else(|| is_not(&value, "a number"))
}

fn to_bool(value: Value) -> Result<Value, Problem> {
    match value.to_text().to_ascii_lowercase().as_str() {
        "true" => Ok(true.into()),
        "false" => Ok(false.into()),
        _ => Err(is_not(&value, "true or false")),
    }
}

fn is_contentless(value: &Value) -> bool {
    match value {
        Value::Null => true,
        Value::List(items) => items.iter().all(is_contentless),
        Value::Map(entries) => entries.is_empty(),
        other => other
            .as_str()
            .is_some_and(|text| text.chars().all(is_space)),
    }
}
