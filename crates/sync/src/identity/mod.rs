//! Decides which records of a harvest are the same thing, for any store.

mod graph;
mod identifiables;
mod merge;
mod rounds;
mod search;
mod skipping;

use caoscrawler_core::{Attribute, DataModel, Key, Record, Role, Text, Value};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

pub use identifiables::Identifiables;
pub(crate) use identifiables::climb;
pub(crate) use search::{Condition, Item, Search};

use crate::error::{Faults, SyncError};
use crate::harvest::Rules;

/// The hash of an identity. The embedded store keeps it, so its making is part of that format.
pub(crate) type Digest = u128;

/// What a store contributes to identity.
pub(crate) trait Store {
    /// The direct parents of a record type, whose name is in lower case.
    fn parents_of(&self, record_type: &str) -> Vec<Text>;

    /// A lasting number for a root, if the store can know a record by where it was found.
    fn source(&self, root: usize) -> Option<i64>;

    /// A store that gives each property a datatype and finds records by queries.
    fn server(&self) -> Option<&dyn Server> {
        None
    }
}

/// A store with its own idea of which values and records are equal.
pub(crate) trait Server {
    /// A value that is no list, as the server would keep it in `property` or else as a name.
    /// `None` is null.
    fn spell(&self, property: Option<&str>, value: &Value) -> Option<String>;

    /// What the server's comparison sees of a text.
    fn fold(&self, text: &str) -> String;

    /// The id of the stored record that each search finds. `ids` has those of earlier entities.
    fn look_up(
        &self,
        inquiries: &[Inquiry],
        ids: &[Option<i64>],
        faults: &mut Faults,
    ) -> Result<Vec<Option<i64>>, SyncError>;
}

/// A search, and the first record that gave it.
pub(crate) struct Inquiry<'a> {
    pub search: Search,
    pub root: usize,
    pub record: &'a Record,
    /// The same in every crawl, whatever is stored already.
    pub digest: Digest,
}

/// One thing, however often it was found.
pub(crate) struct Entity {
    pub digest: Digest,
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

/// The entities of a harvest, each after all that its identity rests on. Every reference has a
/// target.
pub(crate) struct Identified {
    pub entities: Vec<Entity>,
    pub targets: Targets,
    /// For a [`Server`] only: how each entity was looked for, and the id that was found.
    pub searches: Vec<Search>,
    pub ids: Vec<Option<i64>>,
    /// Pairs of an entity and one whose identity rests on it.
    dependents: Vec<(usize, usize)>,
}

/// Identifies and merges the records of each root, and adds all that is wrong to `faults`.
pub(crate) fn identify(
    mut roots: Vec<Vec<Record>>,
    rules: &Rules,
    store: &dyn Store,
    faults: &mut Faults,
) -> Result<Identified, SyncError> {
    if let Some(model) = &rules.model {
        for (root, records) in roots.iter_mut().enumerate() {
            records
                .iter_mut()
                .for_each(|record| cast(model, root, record, faults));
        }
    }
    let mut identified = rounds::group(roots, &rules.identifiables, store, faults)?;
    let Identified {
        entities, targets, ..
    } = &mut identified;
    for index in 0..entities.len() {
        for finding in &entities[index].findings {
            check_references(finding, targets, faults);
        }
        if entities[index].findings.len() > 1 {
            merge::merge(entities, index, targets, store.server(), faults);
        }
    }
    if let Some(model) = &rules.model {
        for Finding { root, record } in entities.iter().flat_map(|it| &it.findings) {
            let target = |key| Some(&entities[targets.get(*root, key)?].findings[0].record);
            model.check(record, &target, &mut |name, message| {
                faults.about(*root, record, format!("faults in `{name}`"), || message);
            });
        }
    }
    Ok(identified)
}

fn cast(model: &DataModel, root: usize, record: &mut Record, faults: &mut Faults) {
    let mut found = Vec::new();
    model.cast(record, &mut |name, message| {
        found.push((format!("faults in `{name}`"), message));
    });
    for (kind, message) in found {
        faults.about(root, record, kind, || message);
    }
}

fn check_references(finding: &Finding, targets: &Targets, faults: &mut Faults) {
    let record = &finding.record;
    let attributes = record.attributes().map(|(it, value)| (it.name(), value));
    let properties = record.properties.iter().map(|it| (&*it.name, &it.value));
    for (name, value) in attributes.chain(properties) {
        let mut is_broken = false;
        each_reference(value, &mut |key| {
            is_broken |= targets.get(finding.root, key).is_none();
        });
        if is_broken {
            faults.about(
                finding.root,
                record,
                format!("broken references in `{name}`"),
                || format!("`{name}` refers to a record that the scan did not deliver"),
            );
        }
    }
}

fn each_reference(value: &Value, visit: &mut impl FnMut(Key)) {
    match value {
        Value::Record(key) => visit(*key),
        Value::List(items) => items.iter().for_each(|item| each_reference(item, visit)),
        Value::Map(entries) => entries.iter().for_each(|it| each_reference(&it.1, visit)),
        _ => {}
    }
}

/// A record for a message: ``the Person `ida` ``.
pub(crate) fn describe(record: &Record) -> String {
    if let (Role::File, Some(path)) = (record.role, record.attribute(Attribute::Path)) {
        return format!("the File `{path}`");
    }
    let kind = record.parents.first().map_or("record", Text::as_str);
    match [Attribute::Name, Attribute::Id].map(|it| record.attribute(it)) {
        [Some(name), _] => format!("the {kind} `{name}`"),
        [None, Some(id)] => format!("the {kind} with the id {id}"),
        [None, None] => format!("the {kind}"),
    }
}
