//! Which element and rule set each property, and which rules matched each element.

#[cfg(test)]
mod tests;
mod write;

use rustc_hash::{FxHashMap, FxHashSet};

use super::plan::Site;
use super::scope::Scope;
use crate::{Content, Key, Text};

/// The original names files and folders by their Python class.
const CLASS_PREFIX: &str = "caoscrawler.structure_elements.structure_elements";

/// One step of a scan. Branches log these, so they arrive in the order of a sequential scan.
pub(crate) enum ProvenanceEntry {
    Matched { element: Text, rule: Site },
    Made { record: Key, variable: Text },
    Set { record: Key, name: Text, by: Match },
}

/// An element, by the names that lead to it, and the rule that it matched.
#[derive(Debug)]
pub(crate) struct Match {
    path: Box<str>,
    rule: Site,
    /// The files that its rule and those above it have read.
    read: Vec<Text>,
}

impl ProvenanceEntry {
    pub(crate) fn matched(Scope { place, .. }: Scope<'_>) -> ProvenanceEntry {
        let name = &place.element.name;
        let on_disk = |class| format!("{CLASS_PREFIX}.{class}: {name}, {}", place.file()).into();
        let element = match place.element.content {
            Content::Directory(_) => on_disk("Directory"),
            Content::File(_) => on_disk("File"),
            _ => name.clone(),
        };
        let rule = place.rule.site;
        ProvenanceEntry::Matched { element, rule }
    }

    pub(crate) fn read(Scope { place, .. }: Scope<'_>, file: &str) -> ProvenanceEntry {
        let name = file.rsplit('/').next().unwrap_or_default();
        let element = format!("{CLASS_PREFIX}.File: {name}, {file}").into();
        let rule = place.rule.site;
        ProvenanceEntry::Matched { element, rule }
    }

    pub(crate) fn set(scope: Scope<'_>, record: Key, name: &str) -> ProvenanceEntry {
        let (place, mut scopes) = (scope.place, scope.chain().collect::<Vec<_>>());
        scopes.reverse();
        let lookups = scopes.iter().flat_map(|it| it.lookups());
        let names: Vec<&str> = scopes
            .iter()
            .map(|it| it.place.element.name.as_str())
            .collect();
        let by = Match {
            path: names.join("/").into(),
            read: lookups.flat_map(|it| it.file_names()).cloned().collect(),
            rule: place.rule.site,
        };
        let name = name.into();
        ProvenanceEntry::Set { record, name, by }
    }
}

#[derive(Debug, Default)]
pub(crate) struct Provenance {
    /// Each record's variable, and the last match that set each of its properties.
    records: Vec<(Text, Vec<(Text, Match)>)>,
    record_places: FxHashMap<Key, usize>,
    property_places: FxHashMap<(usize, Text), usize>,
    /// Each element with the rules that matched it.
    usage: Vec<(Text, Vec<Site>)>,
    usage_places: FxHashMap<Text, usize>,
    used: FxHashSet<(usize, Site)>,
}

impl Provenance {
    pub(crate) fn add(&mut self, entry: ProvenanceEntry) {
        match entry {
            ProvenanceEntry::Matched { element, rule } => {
                let place = *self.usage_places.entry(element).or_insert_with_key(|key| {
                    self.usage.push((key.clone(), Vec::new()));
                    self.usage.len() - 1
                });
                if self.used.insert((place, rule)) {
                    self.usage[place].1.push(rule);
                }
            }
            ProvenanceEntry::Made { record, variable } => {
                self.record_places.insert(record, self.records.len());
                self.records.push((variable, Vec::new()));
            }
            ProvenanceEntry::Set { record, name, by } => {
                let Some(&record) = self.record_places.get(&record) else {
                    return;
                };
                let properties = &mut self.records[record].1;
                let place = self.property_places.entry((record, name.clone()));
                let place = *place.or_insert(properties.len());
                match properties.get_mut(place) {
                    Some(earlier) => earlier.1 = by,
                    None => properties.push((name, by)),
                }
            }
        }
    }
}
