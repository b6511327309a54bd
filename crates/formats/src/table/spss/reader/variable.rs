//! What a stored value means: its label, its date, or that it is missing.

use ambers::{MissingSpec, SpssMetadata};
use arrow::array::{Array, AsArray};
use arrow::datatypes::{DataType, Float64Type, Schema};
use caoscrawler_core::{Text, Value};
use rustc_hash::FxHashMap;

use super::time::Clock;

pub(super) const EMPTY: Value = Value::Float(f64::NAN);

#[derive(Default)]
pub(super) struct Variable {
    pub(super) name: Text,
    pub(super) is_numeric: bool,
    pub(super) clock: Option<Clock>,
    missing: Vec<MissingSpec>,
    /// By the bits of the number.
    number_labels: FxHashMap<u64, Text>,
    text_labels: FxHashMap<String, Text>,
}

/// Adding zero makes the two zeros one.
fn bits(number: f64) -> u64 {
    (number + 0.0).to_bits()
}

impl Variable {
    /// `clocks` has one item for each numeric variable.
    pub(super) fn all(
        metadata: &SpssMetadata,
        schema: &Schema,
        clocks: &[Option<Clock>],
    ) -> Vec<Variable> {
        let mut clocks = clocks.iter().copied();
        let mut variables = Vec::new();
        for field in schema.fields() {
            let name = field.name();
            let missing = metadata.variable_missing_values.get(name);
            let mut variable = Variable {
                name: name.as_str().into(),
                is_numeric: *field.data_type() == DataType::Float64,
                missing: missing.cloned().unwrap_or_default(),
                ..Variable::default()
            };
            if variable.is_numeric {
                variable.clock = clocks.next().flatten();
            }
            for (value, label) in metadata.value_labels(name).into_iter().flatten() {
                let label = label.as_str().into();
                match value {
                    ambers::Value::Numeric(n) => variable.number_labels.insert(bits(*n), label),
                    ambers::Value::String(text) => variable.text_labels.insert(text.clone(), label),
                };
            }
            variables.push(variable);
        }
        variables
    }

    pub(super) fn value(&self, column: &dyn Array, row: usize) -> Value {
        let value = if column.is_null(row) {
            None
        } else if let Some(numbers) = column.as_primitive_opt::<Float64Type>() {
            self.number(numbers.value(row))
        } else {
            let texts = column.as_string_view_opt();
            texts.and_then(|texts| self.text(texts.value(row)))
        };
        value.unwrap_or_else(|| self.gap())
    }

    fn has_labels(&self) -> bool {
        !self.number_labels.is_empty() || !self.text_labels.is_empty()
    }

    /// The original has two kinds: an empty cell, and null, which no converter matches.
    fn gap(&self) -> Value {
        if self.has_labels() || matches!(self.clock, Some(Clock::Date | Clock::Time)) {
            EMPTY
        } else {
            Value::Null
        }
    }

    fn number(&self, number: f64) -> Option<Value> {
        let is_missing = |spec: &MissingSpec| match *spec {
            MissingSpec::Value(missing) => missing == number,
            MissingSpec::Range { lo, hi } => (lo..=hi).contains(&number),
            MissingSpec::StringValue(_) => false,
        };
        if number.is_nan() || self.missing.iter().any(is_missing) {
            return None;
        }
        let is_whole = number.fract() == 0.0 && number.abs() < i64::MAX as f64;
        Some(if let Some(clock) = self.clock {
            clock.value(number).unwrap_or(Value::Float(number))
        } else if let Some(label) = self.number_labels.get(&bits(number)) {
            Value::Text(label.clone())
        } else if is_whole && !self.has_labels() {
            Value::Integer(number as i64)
        } else {
            Value::Float(number)
        })
    }

    fn text(&self, text: &str) -> Option<Value> {
        // SPSS cuts text to the variable's width in bytes, even within a character.
        let text = text.strip_suffix('\u{fffd}').unwrap_or(text);
        let is_missing = |spec: &_| matches!(spec, MissingSpec::StringValue(gap) if gap == text);
        if self.missing.iter().any(is_missing) {
            return None;
        }
        let label = self.text_labels.get(text).cloned();
        Some(Value::Text(label.unwrap_or_else(|| text.into())))
    }
}
