//! The part of the server's data model that a harvest uses.

use caoscrawler_core::{Datatype, Record, Text};
use rustc_hash::{FxHashMap, FxHashSet};

use super::api::Api;
use super::query::quote;
use super::xml::Element;
use crate::error::{Faults, SyncError};
use crate::identity::climb;

/// Both tables are by name in lower case.
#[derive(Default)]
pub(super) struct Schema {
    types: FxHashMap<String, Definition>,
    properties: FxHashMap<String, Definition>,
}

pub(super) struct Definition {
    pub id: i64,
    /// Of its values when it is used as a property.
    pub datatype: Datatype,
    parents: Vec<Text>,
}

impl Schema {
    /// Fetches each name once, or reports all that the server lacks.
    pub fn fetch(api: &Api, roots: &[Vec<Record>]) -> Result<Schema, SyncError> {
        let records = || roots.iter().flatten();
        let (mut schema, mut faults) = (Schema::default(), Faults::default());

        let mut seen = FxHashSet::default();
        let names = records().flat_map(|it| it.parents.iter().map(move |name| (name.clone(), it)));
        let mut wanted = distinct(names, &mut seen);
        while !wanted.is_empty() {
            let found = define(api, &wanted, "RECORDTYPE", &mut faults)?;
            let ancestors = found.iter().flat_map(|(_, definition, user)| {
                definition.parents.iter().map(|name| (name.clone(), *user))
            });
            wanted = distinct(ancestors, &mut seen);
            schema
                .types
                .extend(found.into_iter().map(|it| (it.0, it.1)));
        }

        let names =
            records().flat_map(|it| it.properties.iter().map(move |p| (p.name.clone(), it)));
        let wanted = distinct(names, &mut FxHashSet::default());
        let found = define(api, &wanted, "ENTITY", &mut faults)?;
        schema
            .properties
            .extend(found.into_iter().map(|it| (it.0, it.1)));
        faults.into_result().map(|()| schema)
    }

    pub fn record_type(&self, name: &str) -> Option<&Definition> {
        self.types.get(&name.to_lowercase())
    }

    pub fn property(&self, name: &str) -> Option<&Definition> {
        self.properties.get(&name.to_lowercase())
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
                    .types
                    .get(name)
                    .is_some_and(|it| it.id.to_string() == wanted);
            self.parents_of(name)
        });
        found
    }
}

/// The names that were not `seen` yet, each with the first record that uses it.
fn distinct<'a>(
    names: impl Iterator<Item = (Text, &'a Record)>,
    seen: &mut FxHashSet<String>,
) -> Vec<(Text, &'a Record)> {
    names
        .filter(|(name, _)| seen.insert(name.to_lowercase()))
        .collect()
}

fn define<'a>(
    api: &Api,
    wanted: &[(Text, &'a Record)],
    role: &str,
    faults: &mut Faults,
) -> Result<Vec<(String, Definition, &'a Record)>, SyncError> {
    let ask =
        |(name, _): &(Text, _)| api.find(&format!("FIND {role} WITH name={}", quote(name)), false);
    let what = if role == "ENTITY" {
        "property"
    } else {
        "record type"
    };
    let mut found = Vec::new();
    for ((name, user), hits) in wanted.iter().zip(api.concurrently(wanted, ask)?) {
        match choose(name, hits) {
            Ok(entity) => found.push((name.to_lowercase(), Definition::of(&entity), *user)),
            Err(count) => faults.at(
                &user.origin,
                format!("faults in `{name}`"),
                || match count {
                    0 => format!("the server has no {what} `{name}`"),
                    _ => format!(
                        "the server has {count} entities that the {what} `{name}` could mean"
                    ),
                },
            ),
        }
    }
    Ok(found)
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
