//! The mapping that a data set becomes.

use std::collections::HashSet;

use caoscrawler_core::{Text, Value};
use dicom_core::Tag;

/// About as many elements as a scanner writes into an image.
const USUAL_ELEMENTS: usize = 128;

#[derive(Default)]
pub(super) struct Entries {
    entries: Vec<(Value, Value)>,
    last_tag: Option<Tag>,
    /// Tags must rise. As long as they do, no keyword can stand twice.
    is_out_of_order: bool,
}

impl Entries {
    pub(super) fn for_a_file() -> Entries {
        Entries {
            entries: Vec::with_capacity(USUAL_ELEMENTS),
            ..Entries::default()
        }
    }

    pub(super) fn add(&mut self, tag: Tag, keyword: Text, value: Value) {
        self.is_out_of_order |= self.last_tag.replace(tag) >= Some(tag);
        self.entries.push((keyword.into(), value));
    }

    pub(super) fn text_of(&self, keyword: &str) -> Option<&str> {
        let mut entries = self.entries.iter();
        let (_, value) = entries.rfind(|(key, _)| key.as_str() == Some(keyword))?;
        value.as_str()
    }

    /// Of two elements with one tag, the last stays.
    pub(super) fn into_value(mut self) -> Value {
        if self.is_out_of_order {
            let mut seen = HashSet::new();
            self.entries.reverse();
            self.entries.retain(|(key, _)| seen.insert(key.to_string()));
            self.entries.reverse();
        }
        Value::Map(self.entries.into())
    }
}
