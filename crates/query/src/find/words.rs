//! Looks for plain text in a record.

use caoscrawler_reconcile::{ATTRIBUTES, walk};
use caoscrawler_sqlite::Result;
use memchr::memmem::Finder;
use unicode_normalization::UnicodeNormalization;

use super::fields::Fields;

/// The form in which texts compare: without letter case, and with composed accents.
pub(super) fn fold(text: &str) -> String {
    if text.is_ascii() {
        return text.to_ascii_lowercase();
    }
    // The way through the capitals also makes `ß` equal to `ss`, and the two small sigmas equal.
    let lower = text.chars().flat_map(char::to_lowercase);
    let capitals = lower.flat_map(char::to_uppercase);
    let letters = capitals.flat_map(char::to_lowercase);
    letters.filter(|it| *it != '\u{307}').nfc().collect()
}

pub(super) struct Word(Finder<'static>);

impl Word {
    pub fn new(text: &str) -> Word {
        Word(Finder::new(&fold(text)).into_owned())
    }

    pub fn is_in_text(&self, text: &str) -> bool {
        self.0.find(fold(text).as_bytes()).is_some()
    }

    pub fn is_in_value(&self, value: &[u8]) -> bool {
        walk::scalars(value).any(|it| self.is_in_text(&walk::text_of(it)))
    }

    pub fn is_in(&self, record: Fields<'_>) -> Result<bool> {
        if self.is_in_text(record.origin()?) {
            return Ok(true);
        }
        for index in 0..ATTRIBUTES.len() {
            if self.is_in_value(&record.attribute(index)?) {
                return Ok(true);
            }
        }
        let properties = record.properties()?;
        // Most records are ruled out by one look at their JSON.
        let is_plain = properties.is_ascii() && !properties.contains(&b'\\');
        if is_plain && self.0.find(&properties.to_ascii_lowercase()).is_none() {
            return Ok(false);
        }
        Ok(walk::properties(properties).any(|it| self.is_in_value(it.value)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn letter_case_and_composition_do_not_count() {
        for (one, other) in [
            ("KÖLN", "Ko\u{308}ln"),
            ("STRASSE", "Straße"),
            ("ΟΔΟΣ", "οδος"),
            ("İzmir", "izmir"),
            ("µm", "μm"),
        ] {
            assert_eq!(fold(one), fold(other));
        }
        assert_ne!(fold("Köln"), fold("Koln"));
    }
}
