//! How two contents differ, for people to read.

use rustc_hash::FxHashMap;

use crate::json_record::{JsonRecord, json};

/// Longer values are cut.
const SHOWN_CHARS: usize = 80;
/// How much of what two long values have in common is shown before they part.
const LEAD_CHARS: usize = 20;

/// One field before and after. `None` is a field that is not there.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Difference {
    pub field: String,
    pub old: Option<String>,
    pub new: Option<String>,
}

pub(super) fn between(old: Option<&JsonRecord>, new: Option<&JsonRecord>) -> Vec<Difference> {
    let mut differences = Vec::new();
    let mut places = FxHashMap::default();
    for (is_new, content) in [(true, new), (false, old)] {
        let Some(content) = content else { continue };
        // The type of an inserted or missing record is in its heading already.
        for (is_property, field, value) in fields(content, old.is_some() && new.is_some()) {
            let key = (is_property, field.clone());
            let place = *places.entry(key).or_insert(differences.len());
            if place == differences.len() {
                let (old, new) = (None, None);
                differences.push(Difference { field, old, new });
            }
            let Difference { old, new, .. } = &mut differences[place];
            match if is_new { new } else { old } {
                Some(earlier) => earlier.extend([", ", &value]),
                unset => *unset = Some(value),
            }
        }
    }
    differences.retain(|difference| difference.old != difference.new);
    differences.iter_mut().for_each(shorten);
    differences
}

/// Each field's name and value, and before them whether it is a property.
fn fields(content: &JsonRecord, with_type: bool) -> Vec<(bool, String, String)> {
    let text = |json: &[u8]| String::from_utf8_lossy(json).into_owned();
    let mut fields = Vec::new();
    if with_type {
        fields.push((false, "role".to_owned(), content.role.name().to_owned()));
        fields.push((false, "parents".to_owned(), text(&content.parents)));
    }
    for (name, value) in content.set_attributes() {
        fields.push((false, name.to_owned(), text(value)));
    }
    for property in content.split_properties() {
        let mut value = text(property.value);
        if let Some(unit) = property.unit {
            value.extend([" ", &json::unquote(unit)]);
        }
        fields.push((true, json::unquote(property.name), value));
    }
    fields
}

/// Cuts long values down to the part in which they begin to differ.
fn shorten(Difference { old, new, .. }: &mut Difference) {
    let common = match (&old, &new) {
        (Some(old), Some(new)) => {
            let pairs = old.chars().zip(new.chars());
            pairs.take_while(|(old, new)| old == new).count()
        }
        _ => 0,
    };
    let skipped = if common + LEAD_CHARS > SHOWN_CHARS {
        common - LEAD_CHARS
    } else {
        0
    };
    for value in [old, new].into_iter().flatten() {
        let mut rest = value.chars().skip(skipped);
        let shown: String = rest.by_ref().take(SHOWN_CHARS).collect();
        let before = if skipped > 0 { "…" } else { "" };
        let after = if rest.next().is_some() { "…" } else { "" };
        *value = format!("{before}{shown}{after}");
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn long_values_show_where_they_differ() {
        let mut difference = Difference {
            field: String::new(),
            old: Some("ä".repeat(200) + "1"),
            new: Some("ä".repeat(200) + &"2".repeat(100)),
        };
        shorten(&mut difference);
        let lead = "ä".repeat(LEAD_CHARS);
        assert_eq!(difference.old.unwrap(), format!("…{lead}1"));
        let tail = "2".repeat(SHOWN_CHARS - LEAD_CHARS);
        assert_eq!(difference.new.unwrap(), format!("…{lead}{tail}…"));
    }
}
