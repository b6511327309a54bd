//! The part of the server's data model that a harvest uses.

use caoscrawler_core::{Datatype, Record, Text};
use rustc_hash::{FxHashMap, FxHashSet};

use super::api::Api;
use super::query::quote;
use super::xml::Element;
use crate::error::{Faults, SyncError};
use crate::identity::climb;

/// By name in lower case. The error is the number of entities that the name could mean.
type Table = FxHashMap<String, Result<Definition, usize>>;

#[derive(Default)]
pub(super) struct Schema {
    types: Table,
    properties: Table,
}

pub(super) struct Definition {
    pub id: i64,
    /// Of its values when it is used as a property.
    pub datatype: Datatype,
    parents: Vec<Text>,
}

impl Schema {
    /// Fetches each name once, and reports the records that use one which the server lacks.
    pub fn fetch(
        api: &Api,
        roots: &[Vec<Record>],
        faults: &mut Faults,
    ) -> Result<Schema, SyncError> {
        let records = || roots.iter().flatten();
        let mut schema = Schema::default();
        let mut wanted = unknown(records().flat_map(|it| &it.parents), &schema.types);
        while !wanted.is_empty() {
            define(api, &wanted, "RECORDTYPE", &mut schema.types)?;
            let ancestors = schema.types.values().flatten().flat_map(|it| &it.parents);
            wanted = unknown(ancestors, &schema.types);
        }
        let names = records().flat_map(|it| &it.properties).map(|it| &it.name);
        let wanted = unknown(names, &schema.properties);
        define(api, &wanted, "ENTITY", &mut schema.properties)?;
        if schema
            .types
            .values()
            .chain(schema.properties.values())
            .any(Result::is_err)
        {
            for (root, records) in roots.iter().enumerate() {
                records
                    .iter()
                    .for_each(|record| schema.check(root, record, faults));
            }
        }
        Ok(schema)
    }

    fn check(&self, root: usize, record: &Record, faults: &mut Faults) {
        let types = record
            .parents
            .iter()
            .map(|name| (name, &self.types, "record type"));
        let properties = record
            .properties
            .iter()
            .map(|it| (&it.name, &self.properties, "property"));
        for (name, table, what) in types.chain(properties) {
            if let Some(Err(count)) = table.get(&name.to_lowercase()) {
                faults.about(
                    root,
                    record,
                    format!("faults in `{name}`"),
                    || match count {
                        0 => format!("the server has no {what} `{name}`"),
                        _ => format!(
                            "the server has {count} entities that the {what} `{name}` could mean"
                        ),
                    },
                );
            }
        }
    }

    pub fn record_type(&self, name: &str) -> Option<&Definition> {
        self.types.get(&name.to_lowercase())?.as_ref().ok()
    }

    pub fn property(&self, name: &str) -> Option<&Definition> {
        self.properties.get(&name.to_lowercase())?.as_ref().ok()
    }

    pub fn parents_of(&self, name: &str) -> Vec<Text> {
        self.record_type(name)
            .map_or_else(Vec::new, |it| it.parents.clone())
    }

    /// Whether `record` is of the type with this name or id, or of a descendant.
    pub fn is_a(&self, record: &Record, wanted: &str) -> bool {
        let (wanted, mut found) = (wanted.to_lowercase(), false);
        climb(&record.parents, |name| {
            found |= name == wanted
                || self
                    .record_type(name)
                    .is_some_and(|it| it.id.to_string() == wanted);
            self.parents_of(name)
        });
        found
    }
}

fn unknown<'a>(names: impl Iterator<Item = &'a Text>, table: &Table) -> Vec<Text> {
    let (mut spellings, mut seen) = (FxHashSet::default(), FxHashSet::default());
    let mut is_new = |name: String| !table.contains_key(&name) && seen.insert(name);
    let names = names.filter(|name| spellings.insert(*name));
    names
        .filter(|name| is_new(name.to_lowercase()))
        .cloned()
        .collect()
}

fn define(api: &Api, names: &[Text], role: &str, table: &mut Table) -> Result<(), SyncError> {
    let ask = |name: &Text| api.find(&format!("FIND {role} WITH name={}", quote(name)), false);
    for (name, hits) in names.iter().zip(api.concurrently(names, ask)?) {
        table.insert(
            name.to_lowercase(),
            choose(name, hits).map(|it| Definition::of(&it)),
        );
    }
    Ok(())
}

/// A Property before a RecordType before anything else. The error is the number of candidates.
fn choose(name: &str, mut hits: Vec<Element>) -> Result<Element, usize> {
    let preferences: [&dyn Fn(&Element) -> bool; 3] = [
        &|hit| hit.is("Property"),
        &|hit| hit.is("Property") || hit.is("RecordType"),
        &|hit| hit.name() == name,
    ];
    for is_preferred in preferences {
        if hits.iter().any(is_preferred) {
            hits.retain(is_preferred);
        }
    }
    <[Element; 1]>::try_from(hits)
        .map(|[only]| only)
        .map_err(|hits| hits.len())
}

impl Definition {
    fn of(entity: &Element) -> Definition {
        let id = entity.id().unwrap_or_default();
        let parents = entity
            .all("Parent")
            .map(Element::name)
            .filter(|name| !name.is_empty());
        Definition {
            id,
            datatype: match entity.is("Property") {
                true => entity.datatype(),
                false => Datatype::Record(id.to_string().into()),
            },
            parents: parents.map(Text::from).collect(),
        }
    }
}
