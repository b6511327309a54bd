//! The inserts and updates that would bring the server in line with a harvest.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::PathBuf;

use caoscrawler_core::{Attribute, Key, Property, Record, Role, Value};
use serde::{Deserialize, Serialize};

use super::draft::Draft;
use super::ledger::Ledger;
use super::planner::Scanned;
use super::xml::Element;
use crate::changes::Changes;
use crate::content::Content;
use crate::error::Faults;
use crate::identity::Search;

/// What a crawl would write to a LinkAhead server.
#[derive(Debug)]
pub struct Plan {
    pub(super) work: Work,
    pub(super) changes: Changes,
    /// Those so far, if the crawl keeps going.
    pub(super) faults: Option<Faults>,
    /// `None` if the harvest is the same as the last.
    pub(super) next_ledger: Option<NextLedger>,
}

/// The ledger that is saved once the work is done and these entities are entered.
#[derive(Debug)]
pub(super) struct NextLedger {
    pub path: PathBuf,
    pub ledger: Ledger,
    pub scanned: Vec<Option<Scanned>>,
}

/// The part of a plan that is still to be done. Withheld runs keep it, so it is a stored format.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(super) struct Work {
    /// By the index of their entity.
    pub writes: BTreeMap<usize, Pending>,
    /// The id of each entity that is on the server.
    pub ids: Vec<Option<i64>>,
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
            let writes = self.work.writes.iter();
            let writes = writes.filter(|(_, it)| it.stored.is_some() == is_stored);
            let mut entities = writes
                .filter_map(|(index, it)| self.work.preview(*index, it))
                .peekable();
            writeln!(
                out,
                "{heading}:{}",
                if entities.peek().is_none() { " []" } else { "" }
            )?;
            for entity in entities {
                writeln!(out, "- '{}'", yaml_safe(&entity.to_xml()))?;
            }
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

impl Work {
    pub fn shown_id(&self, index: usize) -> i64 {
        self.ids[index].unwrap_or(-1 - index as i64)
    }

    /// The entity as it will be, unless it is so already.
    pub fn preview(&self, index: usize, pending: &Pending) -> Option<Element> {
        let id_of = |index| Some(self.shown_id(index));
        match &pending.stored {
            None => Some(pending.draft.to_insert(self.shown_id(index), &id_of)),
            Some(stored) => pending.draft.to_update(stored, &id_of, self.partial),
        }
    }
}

/// An entity in the form in which changes are counted and shown.
pub(super) fn content(entity: &Element) -> Content {
    let role = if entity.is("File") {
        Role::File
    } else {
        Role::Record
    };
    let mut record = Record::new(Key::default(), role);
    record.parents = entity.all("Parent").map(|it| it.name().into()).collect();
    for attribute in [Attribute::Name, Attribute::Description, Attribute::Path] {
        record.set_attribute(
            attribute,
            entity
                .get(attribute.name())
                .map_or(Value::Null, Value::from),
        );
    }
    for element in entity.all("Property") {
        let mut items = element
            .values()
            .into_iter()
            .map(|it| it.map_or(Value::Null, Value::from));
        let value = match element.all("Value").next() {
            Some(_) => Value::list(items),
            None => items.next().unwrap_or_default(),
        };
        let mut property = Property::new(element.name(), value);
        property.unit = element.get("unit").map(Into::into);
        record.properties.push(property);
    }
    let mut content = Content::default();
    content.fill(&record, &|_| 0);
    content
}
