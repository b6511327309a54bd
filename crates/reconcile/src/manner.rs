//! The one value in which stores differ for the reconciler.

use std::borrow::Cow;

use caoscrawler_core::{Record, Text, Value};

use crate::error::SyncError;
use crate::harvest::Rules;

/// How a store compares values and inherits types.
pub trait Manner: Sync {
    fn habits(&self) -> Habits;

    /// Fetches what the other methods need to know about the names in `records`.
    fn learn(&self, _records: &mut dyn Iterator<Item = Record>) -> Result<(), SyncError> {
        Ok(())
    }

    /// Tells `fault` each type or property of `record` that the store lacks, with a message.
    fn check(&self, _record: &Record, _fault: &mut dyn FnMut(&str, String)) {}

    /// The direct parents of a record type, whose name is in lower case.
    fn parents_of(&self, record_type: &str) -> Vec<Text>;

    /// A value that is no list, as it identifies a record in `property` or else as a name.
    /// `None` is null.
    fn spell(&self, property: Option<&str>, value: &Value) -> Option<String>;

    /// A value that is no list, in a form that is equal for two claims that agree.
    fn comparable(&self, property: &str, value: &Value) -> Value {
        self.spell(Some(property), value)
            .map_or(Value::Null, Value::from)
    }

    /// What the store's comparison sees of a text.
    fn fold<'t>(&self, text: &'t str) -> Cow<'t, str> {
        text.into()
    }
}

#[derive(Clone, Copy)]
pub struct Habits {
    /// Whether `[a]` differs from `a`.
    pub keeps_brackets: bool,
    /// Whether the reconciler decides which record an identity stands for. Only then is a place
    /// enough to know a record by, and only then can a record keep its id under a new identity.
    pub gives_ids: bool,
    /// Whether the store only mirrors a server, to which changed records go. That server may hold
    /// more than the store knows.
    pub is_mirror: bool,
}

/// The manner of a store that has no data model but the user's.
impl Manner for Rules {
    fn habits(&self) -> Habits {
        Habits {
            keeps_brackets: true,
            gives_ids: true,
            is_mirror: false,
        }
    }

    fn parents_of(&self, record_type: &str) -> Vec<Text> {
        (self.model.as_ref()).map_or_else(Vec::new, |it| it.parents_of(record_type))
    }

    fn spell(&self, _: Option<&str>, value: &Value) -> Option<String> {
        (!value.is_null()).then(|| value.to_string())
    }

    fn comparable(&self, _: &str, value: &Value) -> Value {
        match *value {
            Value::Bool(flag) => Value::Integer(i64::from(flag)),
            // A column with gaps has floats where another file has integers.
            Value::Float(number) if (number as i64) as f64 == number => (number as i64).into(),
            _ => value.clone(),
        }
    }
}
