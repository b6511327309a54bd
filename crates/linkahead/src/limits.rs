//! What the database behind a LinkAhead server is known not to hold. A newer one may hold more,
//! so such values are sent all the same.

use crate::xml::Element;

/// The most characters in a name, a path or a text of a query.
pub(super) const MAX_NAME_CHARS: usize = 255;
const MAX_TEXT_BYTES: usize = 65_535;

/// The first such value of `entity`, as a sentence that names it.
pub(super) fn unholdable_value(entity: &Element) -> Option<String> {
    let attributes = entity.attributes.iter().map(|(name, text)| {
        let is_name = matches!(name.as_str(), "name" | "path");
        Some(format!("`{name}` {}", excess(text, is_name)?))
    });
    let properties = entity.all("Property").map(|property| {
        let items = property.all("Value").map(|it| it.text.as_str());
        let mut texts = items
            .chain([property.text.as_str()])
            .chain(property.get("unit"));
        let excess = texts.find_map(|text| excess(text, false))?;
        Some(format!("`{}` {excess}", property.name()))
    });
    attributes.chain(properties).flatten().next()
}

/// Whether `query` asks for a text that no record of such a database has.
pub(super) fn seeks_unholdable_value(query: &str) -> bool {
    let unescaped = query
        .replace(r"\\", "_")
        .replace(r"\'", "_")
        .replace('\\', "");
    let mut literals = unescaped.split('\'').skip(1).step_by(2);
    literals.any(|text| excess(text, true).is_some())
}

fn excess(text: &str, is_name: bool) -> Option<String> {
    if let Some(wide) = text.chars().find(|it| it.len_utf8() == 4) {
        let code = u32::from(wide);
        return Some(format!(
            "has the character U+{code:X}, which takes four bytes"
        ));
    }
    match (text.chars().count(), text.len()) {
        (count, _) if is_name && count > MAX_NAME_CHARS => Some(format!(
            "has {count} characters, more than {MAX_NAME_CHARS}"
        )),
        (_, bytes) if bytes > MAX_TEXT_BYTES => {
            Some(format!("has {bytes} bytes, more than {MAX_TEXT_BYTES}"))
        }
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::query::quote;

    #[test]
    fn the_limit_of_a_query_counts_for_each_text() {
        let query = |text: &str| format!("FIND RECORD 'A' WITH 'b'={0} AND 'c'={0}", quote(text));
        assert!(!seeks_unholdable_value(&query(&"'\\*".repeat(85))));
        assert!(seeks_unholdable_value(&query(&("'\\*".repeat(85) + "x"))));
        assert!(seeks_unholdable_value(&query("\u{1f44d}")));
    }
}
