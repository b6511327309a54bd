//! Gives each record its entity, in rounds: first those whose identity rests on no other record,
//! then those that rest on these, and so on. A server is asked once a round.

use std::collections::hash_map::Entry;

use caoscrawler_core::{Attribute, Record, Text, nearest_name};
use rustc_hash::FxHashMap;

use super::graph::{Graph, Node, id_of, path_of, same_name};
use super::identifiables::{Identifiable, Identifiables};
use super::{
    Condition, Digest, Entity, Finding, Findings, Identified, Inquiry, Search, Store, Targets,
    describe,
};
use crate::error::{Faults, SyncError};

const UNDECIDED: usize = usize::MAX;

pub(super) fn group(
    roots: Vec<Vec<Record>>,
    identifiables: &Identifiables,
    store: &dyn Store,
    faults: &mut Faults,
) -> Result<Identified, SyncError> {
    let graph = Graph::new(&roots, identifiables, store);
    let count = graph.nodes.len();
    let mut rounds = Rounds {
        graph: &graph,
        identifiables,
        store,
        paths: paths_by_id(&roots),
        entity_of: vec![UNDECIDED; count],
        by_digest: FxHashMap::default(),
        by_id: FxHashMap::default(),
        digests: Vec::with_capacity(count),
        searches: Vec::new(),
        ids: Vec::new(),
    };
    let mut waits_for: Vec<_> = (0..count).map(|it| graph.awaited.of(it).len()).collect();
    let mut ready: Vec<_> = (0..count).filter(|node| waits_for[*node] == 0).collect();
    while !ready.is_empty() {
        rounds.decide(&ready, faults)?;
        let mut next = Vec::new();
        for &waiting in ready.iter().flat_map(|node| graph.awaiting.of(*node)) {
            waits_for[waiting] -= 1;
            if waits_for[waiting] == 0 {
                next.push(waiting);
            }
        }
        ready = next;
    }
    graph.report_cycles(|node| waits_for[node] > 0, faults);
    for node in (0..count).filter(|node| waits_for[*node] > 0) {
        rounds.entity_of[node] = rounds.add_entity(rounds.place(node), None);
    }

    let Rounds {
        entity_of,
        digests,
        searches,
        ids,
        ..
    } = rounds;
    let pairs =
        (0..count).flat_map(|node| graph.awaited.of(node).iter().map(move |it| (*it, node)));
    let dependents = pairs
        .map(|(awaited, node)| (entity_of[awaited], entity_of[node]))
        .collect();
    let mut targets = graph.by_key;
    for target in targets.iter_mut().flat_map(FxHashMap::values_mut) {
        *target = entity_of[*target];
    }
    let entity = |digest| Entity {
        digest,
        findings: Findings::new(),
    };
    let mut entities: Vec<_> = digests.into_iter().map(entity).collect();
    let findings = roots.into_iter().enumerate();
    let findings = findings.flat_map(|(root, all)| all.into_iter().map(move |it| (root, it)));
    for ((root, record), entity) in findings.zip(entity_of) {
        entities[entity].findings.push(Finding { root, record });
    }
    Ok(Identified {
        entities,
        targets: Targets(targets),
        searches,
        ids,
        dependents,
    })
}

struct Rounds<'a> {
    graph: &'a Graph<'a>,
    identifiables: &'a Identifiables,
    store: &'a dyn Store,
    paths: FxHashMap<Text, Text>,
    entity_of: Vec<usize>,
    by_digest: FxHashMap<Digest, usize>,
    by_id: FxHashMap<i64, usize>,
    /// These three have one item an entity, the last two for a server only.
    digests: Vec<Digest>,
    searches: Vec<Search>,
    ids: Vec<Option<i64>>,
}

impl Rounds<'_> {
    fn decide(&mut self, nodes: &[usize], faults: &mut Faults) -> Result<(), SyncError> {
        let Some(server) = self.store.server() else {
            for &node in nodes {
                let search = self.search(node, faults);
                self.entity_of[node] = self.entity_for(node, search);
            }
            return Ok(());
        };
        // Each distinct search is made once. A stored record counts by its id, however it is known.
        let (mut inquiries, mut digests) = (Vec::new(), Vec::new());
        let (mut places, mut asked) = (FxHashMap::default(), Vec::new());
        for &node in nodes {
            let search = self.search(node, faults);
            let with_ids = search.digest(Some(server), |entity| match self.ids[entity] {
                Some(id) => Search::Id(id.to_string()).digest(None, |_| 0),
                None => self.digests[entity],
            });
            if let Some(&entity) = self.by_digest.get(&with_ids) {
                self.entity_of[node] = entity;
                continue;
            }
            let place = *places.entry(with_ids).or_insert(inquiries.len());
            if place == inquiries.len() {
                digests.push(with_ids);
                inquiries.push(Inquiry {
                    digest: search.digest(Some(server), |entity| self.digests[entity]),
                    root: self.graph.nodes[node].root,
                    record: self.graph.nodes[node].record,
                    search,
                });
            }
            asked.push((node, place));
        }
        let found = server.look_up(&inquiries, &self.ids, faults)?;
        let mut entities = Vec::with_capacity(found.len());
        for ((inquiry, digest), id) in inquiries.into_iter().zip(digests).zip(found) {
            let known = id.and_then(|id| self.by_id.get(&id).copied());
            let entity = known.unwrap_or_else(|| self.add_entity(inquiry.search, id));
            self.by_id.extend(id.map(|id| (id, entity)));
            self.by_digest.insert(digest, entity);
            entities.push(entity);
        }
        for (node, place) in asked {
            self.entity_of[node] = entities[place];
        }
        Ok(())
    }

    fn entity_for(&mut self, node: usize, search: Search) -> usize {
        if let Search::Place(_, key) = search {
            // Most records are of this kind, and their key is in a table already.
            let first = self.graph.target(node, key).map(|it| self.entity_of[it]);
            let known = first.filter(|entity| *entity != UNDECIDED);
            return known.unwrap_or_else(|| self.add_entity(search, None));
        }
        let digest = search.digest(None, |entity| self.digests[entity]);
        match self.by_digest.entry(digest) {
            Entry::Occupied(known) => *known.get(),
            Entry::Vacant(free) => {
                self.digests.push(digest);
                *free.insert(self.digests.len() - 1)
            }
        }
    }

    fn add_entity(&mut self, search: Search, id: Option<i64>) -> usize {
        let server = self.store.server();
        let digest = search.digest(server, |entity| self.digests[entity]);
        self.digests.push(digest);
        if server.is_some() {
            self.searches.push(search);
            self.ids.push(id);
        }
        self.digests.len() - 1
    }

    fn place(&self, node: usize) -> Search {
        let node = &self.graph.nodes[node];
        let source = self.store.source(node.root);
        Search::Place(source.unwrap_or(node.root as i64), node.record.key)
    }

    fn search(&self, node: usize, faults: &mut Faults) -> Search {
        let Node { root, record, .. } = self.graph.nodes[node];
        if self.store.server().is_some() && faults.blames(root, record.key) {
            return self.place(node);
        }
        // As text, because an id from a file name and one from a table cell mean the same.
        let id = id_of(record).map(|id| id.to_text());
        let path_of_id = id.as_ref().and_then(|id| self.paths.get(id).cloned());
        let path = path_of_id.or_else(|| path_of(record).map(|path| path.to_text()));
        // A server may have given that id to another file, so there the id decides.
        let by_path = id.is_none() || self.store.server().is_none();
        let outcome = match (path, id, &self.graph.kind(node).identifiables[..]) {
            (Some(path), ..) if by_path => Ok(Search::Path(path.as_str().to_owned())),
            (_, Some(id), _) => Ok(Search::Id(id.as_str().to_owned())),
            (.., [only]) => self.search_by_values(node, only),
            (.., []) if self.store.source(root).is_some() => Ok(self.place(node)),
            (.., []) => Err(self.lacks_identifiable(record)),
            (.., [one, other, ..]) => Err(format!(
                "has two identifiables, those of `{}` and `{}`",
                one.record_type, other.record_type
            )),
        };
        outcome.unwrap_or_else(|cause| {
            let kind = format!("times: a record {cause}");
            faults.about(root, record, kind, || {
                format!("{} {cause}", describe(record))
            });
            self.place(node)
        })
    }

    fn lacks_identifiable(&self, record: &Record) -> String {
        let Some(parent) = record.parents.first() else {
            return "has no parent, no id and no path to be looked up by".to_owned();
        };
        match nearest_name(parent, self.identifiables.record_types()) {
            Some(near) => {
                format!("cannot be looked up: `{near}` has an identifiable, `{parent}` not")
            }
            None => {
                format!("cannot be looked up: give `{parent}` an entry in the identifiables (-i)")
            }
        }
    }

    fn search_by_values(&self, node: usize, by: &Identifiable) -> Result<Search, String> {
        let (record, server) = (self.graph.nodes[node].record, self.store.server());
        let record_type = by.record_type.as_str().to_owned();
        let lacks = |what: &str| format!("lacks {what}, which identifies the type `{record_type}`");
        let target = |key| Some(self.entity_of[self.graph.target(node, key)?]);
        let condition = |property: Option<&str>| Condition {
            property: property.map(str::to_owned),
            items: Vec::new(),
        };
        let mut conditions = Vec::new();
        if by.by_name {
            let name = record.attribute(Attribute::Name);
            let mut by_name = condition(None);
            by_name.add(name.ok_or_else(|| lacks("a `name`"))?, server, &|_| None);
            conditions.push(by_name);
        }
        for name in &by.properties {
            let all = record.properties.iter();
            let mut values = all.filter(|it| same_name(&it.name, name)).peekable();
            values
                .peek()
                .ok_or_else(|| lacks(&format!("the property `{name}`")))?;
            let mut by_value = condition(Some(name));
            values.for_each(|it| by_value.add(&it.value, server, &target));
            conditions.push(by_value);
        }
        let referrers = self.graph.referrers.of(node).iter();
        let mut referrers: Vec<_> = referrers.map(|it| self.entity_of[*it]).collect();
        referrers.sort_unstable();
        referrers.dedup();
        if referrers.is_empty() && !by.referrer_types.is_empty() {
            let types = by.referrer_types.join("` or `");
            return Err(lacks(&format!(
                "a reference from a record of the type `{types}`"
            )));
        }
        Ok(Search::Values {
            record_type,
            conditions,
            referrers,
        })
    }
}

/// A File with an id and a path ties the two together for all other records with that id.
fn paths_by_id(roots: &[Vec<Record>]) -> FxHashMap<Text, Text> {
    let mut paths = FxHashMap::default();
    for file in roots.iter().flatten() {
        if let Some((path, id)) = path_of(file).zip(id_of(file)) {
            paths.entry(id.to_text()).or_insert_with(|| path.to_text());
        }
    }
    paths
}
