//! The inserts and updates that would bring the server in line with a harvest.

use std::io::{self, Write};

use caoscrawler_core::{Attribute, Datatype, Key, Origin, Property, Record, Role, Value};
use caoscrawler_reconcile::{
    Changes, Faults, JsonRecord, Planned, Search, Update, id_of_key, key_of_id,
};
use serde::{Deserialize, Serialize};

use crate::draft::Draft;
use crate::entity::{canonical, is_reference, item_type};
use crate::mirror::MirrorUpdate;
use crate::windows::{Windows, Writes};
use crate::xml::Element;

/// What a crawl would write to a LinkAhead server.
#[derive(Debug)]
pub struct Plan {
    pub(super) windows: Windows,
    /// The id of each entity that is on the server, by its index.
    pub(super) ids: Vec<Option<i64>>,
    pub(super) changes: Changes,
    /// The warnings after this many are guesses, which the server settles when it is written to.
    pub(super) lasting_warnings: usize,
    /// Those so far, if the crawl keeps going.
    pub(super) faults: Option<Faults>,
    pub(super) mirror: MirrorUpdate,
}

/// The part of a plan that is still to be done. Withheld runs keep it, so it is a stored format.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(super) struct Work {
    /// By the index of their entity.
    pub writes: Writes,
    /// The id of each entity that is on the server.
    pub ids: Vec<Option<i64>>,
    /// Whether nothing is taken away from any record.
    pub partial: bool,
    pub unique_names: bool,
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Pending {
    pub draft: Draft,
    pub search: Search,
    pub pending_name: String,
    #[serde(skip)]
    pub stored: Option<Element>,
    /// Whether values and list items are only added.
    #[serde(skip)]
    pub is_partial: bool,
    #[serde(skip)]
    pub origin: Option<Origin>,
}

impl Planned for Plan {
    fn changes(&self) -> &Changes {
        &self.changes
    }

    fn local_update(&self) -> Option<&Update> {
        Some(&self.mirror.update).filter(|it| !it.is_empty())
    }
}

impl Plan {
    /// What carrying it out would change. New records have negative ids.
    pub fn changes(&self) -> &Changes {
        &self.changes
    }

    /// Writes a YAML file with the lists `insert` and `update`, which hold each entity's XML.
    ///
    /// # Errors
    ///
    /// If `out` fails.
    pub fn write_yaml(&self, out: &mut dyn Write) -> io::Result<()> {
        for (heading, is_stored) in [("insert", false), ("update", true)] {
            let mut is_empty = true;
            write!(out, "{heading}:")?;
            for writes in self.windows.iter() {
                let writes = writes.map_err(io::Error::other)?;
                let alike = writes
                    .iter()
                    .filter(|(_, it)| it.stored.is_some() == is_stored);
                for entity in alike.filter_map(|(index, it)| it.preview(*index, &self.ids)) {
                    write!(out, "\n- '{}'", yaml_safe(&entity.to_xml()))?;
                    is_empty = false;
                }
            }
            writeln!(out, "{}", if is_empty { " []" } else { "" })?;
        }
        Ok(())
    }
}

/// What YAML would refuse or take for a line break becomes a character reference of XML.
fn yaml_safe(xml: &str) -> String {
    let mut out = String::with_capacity(xml.len());
    for character in xml.chars() {
        match character {
            '\'' => out.push_str("''"),
            '\x7f'..='\u{9f}' | '\u{2028}' | '\u{2029}' | '\u{feff}' => {
                out += &format!("&#{};", u32::from(character));
            }
            other => out.push(other),
        }
    }
    out
}

pub(super) fn shown_id(ids: &[Option<i64>], index: usize) -> i64 {
    ids[index].unwrap_or(-1 - index as i64)
}

impl Pending {
    /// The entity as it will be, unless it is so already.
    pub fn preview(&self, index: usize, ids: &[Option<i64>]) -> Option<Element> {
        let id_of = |index| Some(shown_id(ids, index));
        match &self.stored {
            None => Some(self.draft.to_insert(shown_id(ids, index), &id_of)),
            Some(stored) => self.draft.to_update(stored, &id_of, self.is_partial),
        }
    }
}

/// An entity in the form in which changes are counted and shown.
pub(super) fn content(entity: &Element) -> JsonRecord {
    content_with(entity, |_, text| text.into())
}

/// The same with numbers, truth values and references as the record format has them.
pub(super) fn typed_content(entity: &Element) -> JsonRecord {
    content_with(entity, |datatype, text| match item_type(datatype) {
        it if is_reference(it) => match canonical(it, &text).parse() {
            Ok(id) => Value::Record(key_of_id(id)),
            Err(_) => text.into(),
        },
        it @ (Datatype::Integer | Datatype::Double | Datatype::Boolean) => {
            it.cast(&text.trim().into()).unwrap_or_else(|_| text.into())
        }
        _ => text.into(),
    })
}

fn content_with(entity: &Element, value_of: impl Fn(&Datatype, String) -> Value) -> JsonRecord {
    let role = if entity.is("File") {
        Role::File
    } else {
        Role::Record
    };
    let mut record = Record::new(Key::default(), role);
    record.parents = entity.all("Parent").map(|it| it.name().into()).collect();
    for attribute in [Attribute::Name, Attribute::Description, Attribute::Path] {
        let text = entity.get(attribute.name());
        record.set_attribute(attribute, text.map_or(Value::Null, Value::from));
    }
    for element in entity.all("Property") {
        let datatype = element.datatype();
        let texts = element.values().into_iter();
        let mut items = texts.map(|it| it.map_or(Value::Null, |text| value_of(&datatype, text)));
        let value = match element.all("Value").next() {
            Some(_) => Value::list(items),
            None => items.next().unwrap_or_default(),
        };
        let mut property = Property::new(element.name(), value);
        property.unit = element.get("unit").map(Into::into);
        record.properties.push(property);
    }
    let mut content = JsonRecord::default();
    content.fill(&record, &id_of_key);
    content
}
