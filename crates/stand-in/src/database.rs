//! What the database cannot hold. It fails with an SQL error, which the client sees as status 500.

use crate::model::MAX_NAME_CHARS;
use crate::xml::Element;

const MAX_TEXT_BYTES: usize = 65_535;

/// The character set has three bytes a character at most.
pub(crate) fn holds_characters(text: &str) -> bool {
    text.chars().all(|it| it.len_utf8() < 4)
}

pub(crate) fn holds(element: &Element) -> bool {
    let holds_text = |text: &str| text.len() <= MAX_TEXT_BYTES && holds_characters(text);
    let mut names = ["name", "path"]
        .into_iter()
        .filter_map(|it| element.get(it));
    let mut texts = ["description", "unit"]
        .into_iter()
        .filter_map(|it| element.get(it));
    names.all(|name| name.chars().count() <= MAX_NAME_CHARS && holds_characters(name))
        && texts.all(holds_text)
        && holds_text(&element.text)
        && element.children.iter().all(holds)
}
