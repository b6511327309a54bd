//! The built-in transform functions.

mod cast;
mod iso;
mod substitute;
mod text;
mod time;

pub(crate) use text::{SEPARATOR, splitter};
pub(crate) use time::TimeReader;

use crate::{Problem, Text, TransformerType, Value};

pub(crate) fn all() -> Vec<TransformerType> {
    [
        text::types(),
        substitute::types(),
        time::types(),
        cast::types(),
        iso::types(),
    ]
    .concat()
}

/// A function without parameters.
fn plain(name: &str, function: fn(Value) -> Result<Value, Problem>) -> TransformerType {
    TransformerType::new(name, move |_| Ok(function))
}

/// Functions for text take any other value as Python would print it.
fn as_text(value: &Value) -> Result<Text, Problem> {
    match value.holds_record() {
        true => Err(Problem::new("a record is not text")),
        false => Ok(value.to_text()),
    }
}
