//! The records of a harvest, and whose identity each must wait for.

use std::sync::Arc;

use caoscrawler_core::{Attribute, Key, Record, Role, Text, Value};
use rustc_hash::{FxHashMap, FxHashSet};

use super::identifiables::{Identifiable, Identifiables, climb};
use super::{Store, describe, each_reference};
use crate::error::Faults;

/// A longer cycle is cut in its message.
const SHOWN_MEMBERS: usize = 10;

pub(super) struct Node<'a> {
    pub root: usize,
    pub record: &'a Record,
    kind: usize,
}

/// What follows from one list of parents.
pub(super) struct Kind {
    pub identifiables: Vec<Arc<Identifiable>>,
    /// The parents and their ancestors, in lower case.
    types: FxHashSet<String>,
}

/// Pairs of nodes, to be looked up by the first.
#[derive(Default)]
pub(super) struct Edges {
    starts: Vec<usize>,
    ends: Vec<usize>,
}

pub(super) struct Graph<'a> {
    pub nodes: Vec<Node<'a>>,
    /// For each root, the first node that has each key.
    pub by_key: Vec<FxHashMap<Key, usize>>,
    kinds: Vec<Kind>,
    /// Who refers to a node, as far as its identifiable asks.
    pub referrers: Edges,
    pub awaited: Edges,
    pub awaiting: Edges,
}

impl<'a> Graph<'a> {
    pub fn new(roots: &'a [Vec<Record>], all: &Identifiables, store: &dyn Store) -> Graph<'a> {
        let mut nodes = Vec::with_capacity(roots.iter().map(Vec::len).sum());
        let (mut by_key, mut kinds) = (Vec::new(), Vec::new());
        let mut kind_of: FxHashMap<&[Text], usize> = FxHashMap::default();
        for (root, records) in roots.iter().enumerate() {
            let mut keys = FxHashMap::with_capacity_and_hasher(records.len(), Default::default());
            for record in records {
                let parents: &[Text] = if all.is_empty() { &[] } else { &record.parents };
                let kind = *kind_of.entry(parents).or_insert_with(|| {
                    kinds.push(Kind::new(parents, all, store));
                    kinds.len() - 1
                });
                keys.entry(record.key).or_insert(nodes.len());
                nodes.push(Node { root, record, kind });
            }
            by_key.push(keys);
        }
        let [referrers, awaited, awaiting] = Default::default();
        let mut graph = Graph {
            nodes,
            by_key,
            kinds,
            referrers,
            awaited,
            awaiting,
        };
        if !all.is_empty() {
            graph.connect();
        }
        graph
    }

    pub fn kind(&self, node: usize) -> &Kind {
        &self.kinds[self.nodes[node].kind]
    }

    pub fn target(&self, from: usize, key: Key) -> Option<usize> {
        self.by_key[self.nodes[from].root].get(&key).copied()
    }

    /// The identifiable that decides for `node`. An id or a path needs none.
    fn identifiable(&self, node: usize) -> Option<&Identifiable> {
        let record = self.nodes[node].record;
        match self.kind(node).identifiables.as_slice() {
            [only] if id_of(record).is_none() && path_of(record).is_none() => Some(only),
            _ => None,
        }
    }

    fn connect(&mut self) {
        let (mut referrers, mut awaited) = (Vec::new(), Vec::new());
        for (node, Node { record, .. }) in self.nodes.iter().enumerate() {
            let identifying = self.identifiable(node).map_or(&[][..], |it| &it.properties);
            let types = &self.kind(node).types;
            for property in &record.properties {
                let mut identifies = None;
                each_reference(&property.value, &mut |key| {
                    let Some(target) = self.target(node, key) else {
                        return;
                    };
                    let is_named = || identifying.iter().any(|it| same_name(it, &property.name));
                    if *identifies.get_or_insert_with(is_named) {
                        awaited.push((node, target));
                    }
                    let wanted = self.identifiable(target).map(|it| &it.referrer_types);
                    let fits = |name: &String| name == "*" || types.contains(name);
                    if target != node && wanted.is_some_and(|names| names.iter().any(fits)) {
                        referrers.push((target, node));
                    }
                });
            }
        }
        awaited.extend(&referrers);
        let count = self.nodes.len();
        self.referrers = Edges::new(count, referrers.into_iter());
        self.awaiting = Edges::new(count, awaited.iter().map(|&(from, to)| (to, from)));
        self.awaited = Edges::new(count, awaited.into_iter());
    }

    /// Names the members of each cycle among the nodes that still wait.
    pub fn report_cycles(&self, waits: impl Fn(usize) -> bool, faults: &mut Faults) {
        let mut seen_in_walk = FxHashMap::default();
        for start in (0..self.nodes.len()).filter(|node| waits(*node)) {
            let (mut path, mut next) = (Vec::new(), Some(start));
            while let Some(node) = next.filter(|node| !seen_in_walk.contains_key(node)) {
                seen_in_walk.insert(node, (start, path.len()));
                path.push(node);
                next = self.awaited.of(node).iter().copied().find(|it| waits(*it));
            }
            let closing = next.and_then(|node| seen_in_walk.get(&node));
            if let Some(&(_, first)) = closing.filter(|(walk, _)| *walk == start) {
                self.report_cycle(&path[first..], faults);
            }
        }
    }

    fn report_cycle(&self, members: &[usize], faults: &mut Faults) {
        let Node {
            root,
            record: first,
            ..
        } = self.nodes[members[0]];
        faults.about(root, first, "cycles".to_owned(), || {
            let others = members[1..].iter().map(|node| self.nodes[*node].record);
            let others = others.map(|it| format!("{} in {}", describe(it), it.origin));
            let mut chain: Vec<_> = others.take(SHOWN_MEMBERS).collect();
            if let Some(more @ 1..) = members.len().checked_sub(SHOWN_MEMBERS + 1) {
                chain.push(format!("{more} more"));
            }
            chain.push(
                if chain.is_empty() {
                    "itself"
                } else {
                    "the first"
                }
                .to_owned(),
            );
            let (first, chain) = (describe(first), chain.join(", and that by "));
            format!("the identifiables form a cycle: {first} is identified by {chain}")
        });
    }
}

impl Kind {
    fn new(parents: &[Text], all: &Identifiables, store: &dyn Store) -> Kind {
        let mut types = FxHashSet::default();
        climb(parents, |name| {
            types.insert(name.to_owned());
            store.parents_of(name)
        });
        let identifiables = all.of(parents, &|name| store.parents_of(name));
        Kind {
            identifiables,
            types,
        }
    }
}

impl Edges {
    /// A counting sort, to stay linear.
    pub fn new(nodes: usize, pairs: impl Iterator<Item = (usize, usize)> + Clone) -> Edges {
        let mut starts = vec![0; nodes + 2];
        pairs.clone().for_each(|(from, _)| starts[from + 2] += 1);
        for index in 2..starts.len() {
            starts[index] += starts[index - 1];
        }
        let mut ends = vec![0; starts[nodes + 1]];
        for (from, to) in pairs {
            ends[starts[from + 1]] = to;
            starts[from + 1] += 1;
        }
        Edges { starts, ends }
    }

    pub fn of(&self, node: usize) -> &[usize] {
        match self.starts.get(node..node + 2) {
            Some(&[start, end]) => &self.ends[start..end],
            _ => &[],
        }
    }
}

pub(super) fn same_name(one: &str, other: &str) -> bool {
    match one.is_ascii() && other.is_ascii() {
        true => one.eq_ignore_ascii_case(other),
        false => one.to_lowercase() == other.to_lowercase(),
    }
}

pub(super) fn id_of(record: &Record) -> Option<&Value> {
    record.attribute(Attribute::Id)
}

pub(super) fn path_of(record: &Record) -> Option<&Value> {
    let path = record.attribute(Attribute::Path);
    path.filter(|_| record.role == Role::File)
}
