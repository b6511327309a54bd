//! Reads the claims of one batch, and notes for each what its identity is made of.

use std::sync::Arc;

use caoscrawler_core::internal::places::{Batch, compress, decode, encode, encoded};
use caoscrawler_core::{Attribute, Key, Record};
use rustc_hash::FxHashMap;
use serde_bytes::Bytes;
use xxhash_rust::xxh3::{xxh3_64, xxh3_128};

use super::Context;
use super::graph::{Mark, Node, PackedPart, Purpose};
use super::kinds::NumberedKind;
use crate::batches::{hash_of_key, signature};
use crate::identity::{Digest, Part, Search, map_references};

/// What is known of an identity from the claim alone.
pub(super) enum Recipe {
    Known(Digest),
    /// It rests on other claims, and the node has its parts.
    Waits,
    /// This completes a sentence about the record.
    Faulty(String),
}

pub(super) struct AnalysedClaim {
    /// Its edges and parts count from those of the batch.
    pub node: Node,
    pub key: Key,
    pub recipe: Recipe,
    /// The key of the id that it ties to a path.
    pub tied_id: Option<Key>,
    /// The name and the message of each fault against the data model.
    pub faults: Vec<(String, String)>,
}

#[derive(Default)]
pub(super) struct AnalysedBatch {
    pub claims: Vec<AnalysedClaim>,
    /// The target and the purpose of each edge.
    pub edges: Vec<(Key, Purpose)>,
    /// For each edge, the position of its target if that is in this batch. Most are.
    pub near_targets: Vec<Option<u32>>,
    pub parts: Vec<PackedPart>,
    pub digest: u128,
    pub compressed: Vec<u8>,
    pub hashes: Vec<u8>,
}

/// The key under which all records with the id of `record` find the File that has it.
pub(super) fn id_key(record: &Record) -> Option<Key> {
    let id = Search::Id(record.attribute(Attribute::Id)?.to_string());
    Some(Key::from_bytes(id.own_digest().to_be_bytes()))
}

/// Analyses the claims in `bytes`, which are of the root at this position.
pub(super) fn analyse(
    bytes: &[u8],
    root: usize,
    context: &Context<'_>,
) -> std::io::Result<AnalysedBatch> {
    let mut analyser = Analyser {
        context,
        source: context.crawled[root],
        batch: AnalysedBatch::default(),
        recent_kinds: Vec::new(),
        scratch: Vec::new(),
    };
    analyser.batch.claims.reserve(Batch::claims(bytes).count());
    for claim in Batch::claims(bytes) {
        let bytes = claim?.bytes;
        // The log of edits follows, and is of no use here.
        let (_trail, record): (&Bytes, _) = decode(bytes)?;
        analyser.add(record, bytes);
    }
    let mut analysed = analyser.batch;
    if !analysed.edges.is_empty() {
        let keys = analysed.claims.iter().enumerate().rev();
        let positions: FxHashMap<_, _> = keys
            .map(|(position, it)| (it.key, position as u32))
            .collect();
        analysed.near_targets = analysed
            .edges
            .iter()
            .map(|it| positions.get(&it.0).copied())
            .collect();
    }
    let tied_ids: Vec<_> = analysed
        .claims
        .iter()
        .filter_map(|it| it.tied_id.map(hash_of_key))
        .collect();
    let edges = analysed.edges.iter().zip(&analysed.near_targets);
    let mut targets: Vec<_> = edges
        .filter(|it| it.1.is_none())
        .map(|(edge, _)| hash_of_key(edge.0))
        .collect();
    targets.sort_unstable();
    targets.dedup();
    let targets = signature(targets);
    analysed.hashes = encoded(&(tied_ids, Bytes::new(&targets)));
    (analysed.digest, analysed.compressed) = (xxh3_128(bytes), compress(bytes));
    Ok(analysed)
}

struct Analyser<'a> {
    context: &'a Context<'a>,
    source: i64,
    batch: AnalysedBatch,
    recent_kinds: Vec<Arc<NumberedKind>>,
    scratch: Vec<u8>,
}

impl Analyser<'_> {
    fn add(&mut self, mut record: Record, bytes: &[u8]) {
        let Context {
            rules,
            manner,
            habits,
            ..
        } = *self.context;
        let mut faults = Vec::new();
        let mut note = |name: &str, message| faults.push((name.to_owned(), message));
        rules
            .model
            .iter()
            .for_each(|model| model.cast(&mut record, &mut note));
        manner.check(&record, &mut note);

        let kind = self.context.kinds.of(&record, &mut self.recent_kinds);
        let mut identifying = Vec::new();
        let search = kind.kind.search(&record, manner, &mut |key| {
            identifying.push((key, Purpose::Identifying));
            Some(identifying.len() - 1)
        });
        let AnalysedBatch { edges, parts, .. } = &mut self.batch;
        let (first_edge, first_part, key) = (edges.len(), parts.len(), record.key);
        map_references(&mut record, &mut |key, is_in_property| {
            edges.push(match is_in_property {
                true => (key, Purpose::InProperty),
                false => (key, Purpose::InAttribute),
            });
            Key::default()
        });
        let (mut marks, mut tied_id) = (Mark::empty(), None);
        let id = id_key(&record).filter(|_| habits.gives_ids);
        let recipe = match (&search, id) {
            (Err(cause), _) => Recipe::Faulty(cause.clone()),
            // The record's own fault says more than that it cannot be looked up.
            (Ok(None), _) if !habits.gives_ids && faults.is_empty() => {
                Recipe::Faulty(rules.identifiables.lack_entry_for(&record))
            }
            (Ok(None), _) => Recipe::Known(Search::digest_of_place(self.source, key)),
            (Ok(Some(search)), Some(id)) => {
                tied_id = matches!(search, Search::Path(_)).then_some(id);
                marks = Mark::BY_ID;
                parts.push(PackedPart::of_digest(search.own_digest()));
                edges.push((id, Purpose::ToPath));
                Recipe::Waits
            }
            (Ok(Some(search @ Search::Values { .. })), _)
                if kind.kind.asks_for_referrers() || !identifying.is_empty() =>
            {
                marks.set(Mark::BY_REFERRERS, kind.kind.asks_for_referrers());
                parts.extend(search.parts(manner).into_iter().map(|part| match part {
                    Part::Known(digest) => PackedPart::of_digest(digest),
                    Part::Entity(number) => PackedPart::of_edge(edges.len() - first_edge + number),
                }));
                edges.extend(identifying);
                Recipe::Waits
            }
            (Ok(Some(search)), _) => Recipe::Known(search.digest(manner, |_| 0)),
        };
        // A claim that is known by its place has no equal, so any hash of it serves.
        let content = if matches!(search, Ok(None)) {
            xxh3_64(bytes)
        } else {
            (record.key, record.origin) = Default::default();
            self.scratch.clear();
            encode(&record, &mut self.scratch);
            xxh3_64(&self.scratch)
        };
        let node = Node {
            content,
            first_edge: first_edge as u64,
            first_part: first_part as u64,
            edge_count: (edges.len() - first_edge) as u32,
            part_count: (parts.len() - first_part) as u32,
            kind: kind.number,
            marks,
            ..Node::default()
        };
        self.batch.claims.push(AnalysedClaim {
            node,
            key,
            recipe,
            tied_id,
            faults,
        });
    }
}
