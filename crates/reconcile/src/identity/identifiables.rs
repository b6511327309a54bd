//! The identifiables file: which values make a record of each type the same as another.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use caoscrawler_core::{Diagnostics, Located, Problem, Text, Value, nearest_name, read_yaml_file};
use rustc_hash::FxHashSet;
use xxhash_rust::xxh3::xxh3_64;

use crate::manner::Manner;

const REFERENCED_BY: &str = "is_referenced_by";

/// What identifies the records of each type, as the file of `-i` says.
#[derive(Clone, Debug, Default)]
pub struct Identifiables {
    /// By the type's name in lower case.
    by_type: BTreeMap<String, Arc<Identifiable>>,
}

/// The entry of one type.
#[derive(Debug, Default)]
pub struct Identifiable {
    pub record_type: Text,
    pub by_name: bool,
    /// Sorted without letter case, so that the order in the file is no part of an identity.
    pub properties: Vec<Text>,
    /// In lower case and sorted. `*` is any type.
    pub referrer_types: Vec<String>,
}

impl Identifiables {
    /// Reads the file at `path`, and gives its warnings too.
    ///
    /// # Errors
    ///
    /// All that is wrong with the file.
    pub fn load(path: &Path) -> Result<(Identifiables, Diagnostics), Diagnostics> {
        read_yaml_file(path, |document| {
            let mut by_type = BTreeMap::new();
            if document.value().is_null() {
                document.report(&Problem::warning("the file is empty, so no records merge"));
            } else if document.entries().is_none() {
                let problem = Problem::new("this must map each record type to a list");
                document.report(&problem.with_help("for example `Sample: [name, project]`"));
            }
            for (name, items) in document.entries().into_iter().flatten() {
                let entry = Identifiable::read(name.value().to_text(), items);
                let folded = entry.record_type.to_lowercase();
                if by_type.insert(folded, Arc::new(entry)).is_some() {
                    let problem = Problem::new("this type has an entry already");
                    name.report(&problem.with_help("names compare without letter case"));
                }
            }
            Identifiables { by_type }
        })
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.by_type.is_empty()
    }

    pub(crate) fn ask_for_referrers(&self) -> bool {
        self.by_type
            .values()
            .any(|it| !it.referrer_types.is_empty())
    }

    pub(crate) fn record_types(&self) -> impl Iterator<Item = &str> {
        self.by_type.values().map(|it| it.record_type.as_str())
    }

    /// For each of `types` its own entry, else those of its nearest ancestors. None stands twice.
    pub(crate) fn of(&self, types: &[Text], manner: &dyn Manner) -> Vec<Arc<Identifiable>> {
        let mut found = Vec::new();
        climb(types, |name| match self.by_type.get(name) {
            Some(entry) => {
                found.push(entry.clone());
                Vec::new()
            }
            None => manner.parents_of(name),
        });
        found
    }

    /// Equal for files that differ only in spelling and order.
    pub(crate) fn fingerprint(&self) -> u64 {
        let entries = self.by_type.iter().map(|(name, entry)| {
            let properties: Vec<_> = entry
                .properties
                .iter()
                .map(|it| it.to_lowercase())
                .collect();
            serde_json::json!([name, entry.by_name, properties, entry.referrer_types])
        });
        xxh3_64(serde_json::Value::from_iter(entries).to_string().as_bytes())
    }
}

/// Visits `types` and then whatever `visit` answers, each name once and in lower case.
pub fn climb(types: &[Text], mut visit: impl FnMut(&str) -> Vec<Text>) {
    let mut seen = FxHashSet::default();
    let mut pending: Vec<_> = types.iter().rev().cloned().collect();
    while let Some(name) = pending.pop() {
        let name = name.to_lowercase();
        if seen.insert(name.clone()) {
            pending.extend(visit(&name));
        }
    }
}

impl Identifiable {
    fn read(record_type: Text, list: Located<'_>) -> Identifiable {
        let mut entry = Identifiable {
            record_type,
            ..Identifiable::default()
        };
        let items: Vec<_> = list.items().into_iter().flatten().collect();
        if items.is_empty() {
            let problem = Problem::new("this must be a list of at least one property");
            list.report(&problem.with_help("for example `[name]` or `[date, project]`"));
        }
        for item in items {
            match item.entries() {
                Some(entries) => entries.for_each(|(key, value)| entry.add_entry(key, value)),
                None => entry.add_property(item),
            }
        }
        entry.properties.sort_by_key(|name| name.to_lowercase());
        entry.properties.dedup_by_key(|name| name.to_lowercase());
        entry.referrer_types.sort();
        entry.referrer_types.dedup();
        entry
    }

    fn add_entry(&mut self, key: Located<'_>, value: Located<'_>) {
        let name = key.value().to_text();
        if name != REFERENCED_BY {
            let problem = Problem::warning("this counts as a property, and its value is ignored");
            key.report(&match nearest_name(&name, [REFERENCED_BY]) {
                Some(meant) => problem.with_help(format!("did you mean `{meant}`?")),
                None => problem,
            });
            return self.add_property(key);
        }
        let types: Vec<_> = value.items().map_or(vec![value], Iterator::collect);
        if types.is_empty() {
            value.report(&Problem::new("this must list at least one type, or `'*'`"));
        }
        let names = types.into_iter().filter_map(name_at);
        self.referrer_types
            .extend(names.map(|name| name.to_lowercase()));
    }

    fn add_property(&mut self, item: Located<'_>) {
        match name_at(item) {
            Some(name) if name.eq_ignore_ascii_case("name") => self.by_name = true,
            Some(name) if name == REFERENCED_BY => {
                let problem = Problem::new("this needs the types that refer to the record");
                item.report(&problem.with_help("write `is_referenced_by: [Experiment]`"));
            }
            name => self.properties.extend(name),
        }
    }
}

fn name_at(item: Located<'_>) -> Option<Text> {
    match item.value() {
        value @ (Value::Null | Value::Bool(_) | Value::List(_) | Value::Map(_)) => {
            let problem = Problem::new(format!("this must be a name, but is {}", value.kind()));
            item.report(&problem.with_help("put a name such as `no` or `on` in quotes"));
            None
        }
        value => Some(value.to_text()),
    }
}
