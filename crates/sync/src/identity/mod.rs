//! Decides which records of a harvest are the same thing. No store takes part in that.

mod merge;

use std::collections::hash_map::Entry;

use caoscrawler_core::{Attribute, Key, Record, Role, Text, Value};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::error::{Faults, SyncError};

/// What makes a record the same in the next crawl.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Identity {
    /// The path of a File.
    Path(Text),
    /// The `id` attribute.
    Id(Text),
    /// Where it was found: the index of its root, and its key.
    Place(usize, Key),
}

/// One thing, however often it was found.
pub(crate) struct Entity {
    pub identity: Identity,
    /// One for each root that has it, in the order of the roots. They do not contradict each other.
    pub findings: Findings,
}

pub(crate) type Findings = SmallVec<[Finding; 1]>;

/// What one root says about an entity.
#[derive(Clone)]
pub(crate) struct Finding {
    pub root: usize,
    pub record: Record,
}

/// For each root, the index of the entity that each key stands for.
pub(crate) struct Targets(Vec<FxHashMap<Key, usize>>);

impl Targets {
    pub fn get(&self, root: usize, key: Key) -> Option<usize> {
        self.0.get(root)?.get(&key).copied()
    }
}

/// The entities of a harvest in the order of their first finding. Every reference has a target.
pub(crate) struct Identified {
    pub entities: Vec<Entity>,
    pub targets: Targets,
}

/// Identifies and merges the records of each root, or reports all conflicts among them.
pub(crate) fn identify(roots: Vec<Vec<Record>>) -> Result<Identified, SyncError> {
    let mut identified = group(roots);
    let Identified { entities, targets } = &mut identified;
    let mut faults = Faults::default();
    for entity in entities {
        for finding in &entity.findings {
            check_references(finding, targets, &mut faults);
        }
        if entity.findings.len() > 1 {
            merge::merge(entity, targets, &mut faults);
        }
    }
    faults.into_result().map(|()| identified)
}

fn group(roots: Vec<Vec<Record>>) -> Identified {
    let mut entities: Vec<Entity> = Vec::with_capacity(roots.iter().map(Vec::len).sum());
    let mut by_identity = FxHashMap::default();
    let mut targets = Vec::new();
    for (root, records) in roots.into_iter().enumerate() {
        let paths = paths_by_id(&records);
        let mut by_key = FxHashMap::with_capacity_and_hasher(records.len(), Default::default());
        for record in records {
            let identity = identity_of(&record, root, &paths);
            let next = entities.len();
            let index = match (&identity, by_key.entry(record.key)) {
                (Identity::Place(..), Entry::Vacant(free)) => *free.insert(next),
                (Identity::Place(..), Entry::Occupied(taken)) => *taken.get(),
                (_, target) => {
                    let index = *by_identity.entry(identity.clone()).or_insert(next);
                    target.or_insert(index);
                    index
                }
            };
            if index == next {
                let findings = Findings::new();
                entities.push(Entity { identity, findings });
            }
            entities[index].findings.push(Finding { root, record });
        }
        targets.push(by_key);
    }
    let targets = Targets(targets);
    Identified { entities, targets }
}

fn identity_of(record: &Record, root: usize, paths: &FxHashMap<Text, Text>) -> Identity {
    let id = id_of(record);
    let path_of_id = id.as_ref().and_then(|id| paths.get(id).cloned());
    match (path_of_id.or_else(|| path_of(record)), id) {
        (Some(path), _) => Identity::Path(path),
        (None, Some(id)) => Identity::Id(id),
        (None, None) => Identity::Place(root, record.key),
    }
}

/// A File with an id and a path ties the two together for all other records with that id.
fn paths_by_id(records: &[Record]) -> FxHashMap<Text, Text> {
    let mut paths = FxHashMap::default();
    for file in records.iter().filter(|record| record.role == Role::File) {
        if let Some(id) = id_of(file)
            && let Some(path) = path_of(file)
        {
            paths.entry(id).or_insert(path);
        }
    }
    paths
}

/// As text, because an id from a file name and one from a table cell mean the same.
fn id_of(record: &Record) -> Option<Text> {
    record.attribute(Attribute::Id).map(Value::to_text)
}

fn path_of(record: &Record) -> Option<Text> {
    let path = record.attribute(Attribute::Path);
    path.filter(|_| record.role == Role::File)
        .map(Value::to_text)
}

fn check_references(finding: &Finding, targets: &Targets, faults: &mut Faults) {
    let record = &finding.record;
    let attributes = record.attributes().map(|(it, value)| (it.name(), value));
    let properties = record.properties.iter().map(|it| (&*it.name, &it.value));
    let is_known = |key| targets.get(finding.root, key).is_some();
    for (name, value) in attributes.chain(properties) {
        if !all_references(value, &is_known) {
            faults.add(format!("broken references in `{name}`"), || {
                let origin = &record.origin;
                format!("{origin}: `{name}` refers to a record that the scan did not deliver")
            });
        }
    }
}

fn all_references(value: &Value, hold: &impl Fn(Key) -> bool) -> bool {
    match value {
        Value::Record(key) => hold(*key),
        Value::List(items) => items.iter().all(|item| all_references(item, hold)),
        Value::Map(entries) => entries.iter().all(|(_, item)| all_references(item, hold)),
        _ => true,
    }
}
