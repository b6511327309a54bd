//! Reads the claims that count, on all cores, and notes for each what its identity is made of.

use std::sync::Arc;

use caoscrawler_core::places::{Batch, Claim, compress, decode, encode, encoded};
use caoscrawler_core::{Attribute, Key, Record};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use serde_bytes::Bytes;
use xxhash_rust::xxh3::{xxh3_64, xxh3_128};

use super::Context;
use super::graph::{Edge, Node, OpenBatch, PackedPart, Standing};
use super::holds::{NO_PLACE, PlaceNumber};
use super::kinds::NumberedKind;
use super::links::Link;
use super::pipeline::Pipeline;
use super::round::Round;
use crate::embedded::batches::{Fact, hash_of_key, signature};
use crate::embedded::failure::{Failure, Result};
use crate::identity::{Digest, Part, Search, describe, map_references};

const WINDOW_BYTES: usize = 1 << 20;

/// What the store knows of a claim.
pub(super) struct Pairing {
    pub old: Option<Fact>,
    /// Those of its [`Node`].
    pub flags: u32,
    pub keeper: PlaceNumber,
    fresh_index: u32,
}

impl Pairing {
    pub fn new(fresh_index: usize) -> Pairing {
        Pairing {
            old: None,
            flags: 0,
            keeper: NO_PLACE,
            fresh_index: fresh_index as u32,
        }
    }
}

/// The claims of one batch as they are to be stored.
pub(super) struct Prepared {
    root: usize,
    standing: Standing,
    bytes: Vec<u8>,
    pairings: Vec<Pairing>,
}

impl Prepared {
    pub fn new(root: usize, standing: Standing, capacity: usize) -> Prepared {
        Prepared {
            root,
            standing,
            bytes: Vec::with_capacity(capacity),
            pairings: Vec::new(),
        }
    }

    pub fn add(&mut self, claim: &[u8], pairing: Pairing) -> Result<()> {
        self.pairings.push(pairing);
        Ok(Batch::append_claim(&mut self.bytes, claim)?)
    }
}

/// The batches that are analysed together.
pub(super) struct Window<'s, 'a> {
    batches: Vec<Prepared>,
    bytes: usize,
    pipeline: Pipeline<'s, 'a, Analysed>,
}

type Analysed = Vec<(Prepared, std::io::Result<AnalysedBatch>)>;

impl<'s, 'a> Window<'s, 'a> {
    pub fn new(scope: &'s rayon::Scope<'a>) -> Window<'s, 'a> {
        Window {
            batches: Vec::new(),
            bytes: 0,
            pipeline: Pipeline::new(scope),
        }
    }
}

/// What is known of an identity from the claim alone.
enum Recipe {
    Known(Digest),
    /// It rests on other claims, and the node has its parts.
    Waits,
    /// This completes a sentence about the record.
    Faulty(String),
}

struct AnalysedClaim {
    /// Its edges and parts count from those of the batch.
    node: Node,
    key: Key,
    recipe: Recipe,
    /// The key of the id that it ties to a path.
    tied_id: Option<Key>,
    /// The name and the message of each fault against the data model.
    faults: Vec<(String, String)>,
}

#[derive(Default)]
struct AnalysedBatch {
    claims: Vec<AnalysedClaim>,
    /// The target and the purpose of each edge.
    edges: Vec<(Key, u32)>,
    /// For each edge, the position of its target if that is in this batch. Most are.
    near_targets: Vec<Option<u32>>,
    parts: Vec<PackedPart>,
    digest: u128,
    compressed: Vec<u8>,
    hashes: Vec<u8>,
}

/// The key under which all records with the id of `record` find the File that has it.
pub(super) fn id_key(record: &Record) -> Option<Key> {
    let id = Search::Id(record.attribute(Attribute::Id)?.to_string());
    Some(Key::from_bytes(id.digest(None, |_| 0).to_be_bytes()))
}

impl<'a> Round<'a> {
    pub fn prepare(&mut self, window: &mut Window<'_, 'a>, batch: Prepared) -> Result<()> {
        window.bytes += batch.bytes.len();
        window
            .batches
            .extend(Some(batch).filter(|it| !it.pairings.is_empty()));
        match window.bytes >= WINDOW_BYTES {
            true => self.analyse(window),
            false => Ok(()),
        }
    }

    pub fn finish_analysis(&mut self, mut window: Window<'_, 'a>) -> Result<()> {
        self.analyse(&mut window)?;
        self.add_batches(window.pipeline.finish())
    }

    fn analyse(&mut self, window: &mut Window<'_, 'a>) -> Result<()> {
        let (batches, context) = (std::mem::take(&mut window.batches), self.context);
        window.bytes = 0;
        if let Some(server) = context.server {
            let claims = batches.iter().flat_map(|it| Batch::claims(&it.bytes));
            let claims: Result<Vec<Claim>, _> = claims.map(|it| decode(it?.bytes)).collect();
            server.learn(
                &mut claims
                    .map_err(Failure::Harvest)?
                    .iter()
                    .map(|it| &it.record),
            )?;
        }
        let with_analysis = move |batch| {
            let analysed = analyse(&batch, context);
            (batch, analysed)
        };
        let earlier = window
            .pipeline
            .start(move || batches.into_par_iter().map(with_analysis).collect());
        self.add_batches(earlier)
    }

    fn add_batches(&mut self, batches: Option<Analysed>) -> Result<()> {
        for (prepared, analysed) in batches.into_iter().flatten() {
            self.context.scope.progress.advance(prepared.pairings.len());
            self.add_batch(prepared, analysed.map_err(Failure::Harvest)?)?;
        }
        Ok(())
    }

    fn add_batch(&mut self, prepared: Prepared, analysed: AnalysedBatch) -> Result<()> {
        let (graph, root) = (&mut self.graph, prepared.root as u32);
        let (batch, first_edge, first_part) =
            (graph.batches.len(), graph.edges.len(), graph.parts.len());
        graph.batches.push(OpenBatch {
            root: prepared.root,
            standing: prepared.standing,
            first_node: graph.nodes.len(),
            count: prepared.pairings.len() as u32,
            digest: analysed.digest,
            compressed: graph.frames.add(&analysed.compressed)?,
            hashes: graph.frames.add(&analysed.hashes)?,
        });
        analysed
            .parts
            .into_iter()
            .try_for_each(|it| graph.parts.push(it))?;
        let first_node = graph.nodes.len() as u64;
        for ((key, purpose), near) in analysed.edges.into_iter().zip(analysed.near_targets) {
            if near.is_none() {
                let root = if purpose == Edge::TO_PATH {
                    Link::ANY_ROOT
                } else {
                    root
                };
                self.add_reference(Link::reference(root, key, self.graph.edges.len()))?;
            }
            let target = near.map_or(Edge::NOWHERE, |it| first_node + u64::from(it));
            self.graph.edges.push(Edge {
                target,
                key_hash: hash_of_key(key),
                purpose,
            })?;
        }
        for (mut claim, pairing) in analysed.claims.into_iter().zip(prepared.pairings) {
            let node = &mut claim.node;
            (node.batch, node.root) = (batch as u32, root);
            node.first_edge += first_edge as u64;
            node.first_part += first_part as u64;
            self.add_node(claim, &pairing)?;
        }
        Ok(())
    }

    fn add_node(&mut self, claim: AnalysedClaim, pairing: &Pairing) -> Result<()> {
        let AnalysedClaim {
            mut node,
            key,
            recipe,
            tied_id,
            faults,
        } = claim;
        let (index, source) = (self.graph.nodes.len(), &self.sources[node.root as usize]);
        let mut fact = pairing.old.unwrap_or_else(|| Fact::new(key, 0, 0));
        (node.keeper, node.fresh_index) = (pairing.keeper, pairing.fresh_index);
        node.flags |= pairing.flags
            | if pairing.old.is_some() {
                Node::HAS_OLD
            } else {
                0
            };
        let is_active = match node.has(Node::RETAINED) {
            true => source.has_new_settings && !node.has(Node::PINNED),
            false => {
                let renews_all = source.has_new_settings
                    || source.holds.is_everywhere
                    || self.context.scope.is_full;
                renews_all || !node.has(Node::UNCHANGED) || fact.has(Fact::DOUBTFUL)
            }
        };
        if is_active {
            node.flags |= Node::ACTIVE;
            fact.flags = if node.has(Node::BY_REFERRERS) {
                Fact::BY_REFERRERS
            } else {
                0
            };
            fact.flags |= if tied_id.is_some() { Fact::TIES_ID } else { 0 };
        } else if source.has_new_settings {
            fact.flags |= Fact::DOUBTFUL;
        }
        let waits = matches!(recipe, Recipe::Waits) && !node.has(Node::PINNED);
        node.flags |= if waits { 0 } else { Node::DECIDED };
        self.undecided += usize::from(waits);
        self.graph.nodes.push(node)?;
        self.graph.facts.push(fact)?;
        if let Some(id) = tied_id {
            self.links
                .push(Link::definition(Link::ANY_ROOT, id, index))?;
            if !node.has(Node::UNCHANGED) {
                self.wanted.referrers_of(id);
            }
        }
        if !is_active {
            return Ok(());
        }
        if !faults.is_empty() && !node.has(Node::RETAINED) {
            for (name, message) in faults {
                self.blame(index, &format!("faults in `{name}`"), message)?;
            }
            self.reject(index)?;
        }
        match recipe {
            Recipe::Known(identity) => self.set_identity(index, identity),
            Recipe::Faulty(cause) => self.fail(index, Some(cause)),
            Recipe::Waits => Ok(()),
        }
    }

    /// Reports that a node has no identity. Without a `cause`, that follows from another fault.
    pub fn fail(&mut self, index: usize, cause: Option<String>) -> Result<()> {
        let node = self.graph.nodes.get(index)?;
        if node.has(Node::RETAINED) {
            self.graph.facts.get_mut(index)?.flags |= Fact::DOUBTFUL;
            return Ok(());
        }
        if let Some(cause) = cause {
            let message = format!("{} {cause}", describe(&self.graph.claim(index)?.record));
            self.blame(index, &format!("times: a record {cause}"), message)?;
        }
        self.reject(index)?;
        self.graph.nodes.get_mut(index)?.flags |= Node::FAULTY;
        let (source, key) = (
            self.sources[node.root as usize].row.id,
            self.graph.facts.get(index)?.key(),
        );
        self.set_identity(index, Search::digest_of_place(source, key))
    }
}

fn analyse(batch: &Prepared, context: &Context<'_>) -> std::io::Result<AnalysedBatch> {
    let mut analyser = Analyser {
        context,
        source: context.crawled[batch.root],
        batch: AnalysedBatch::default(),
        recent_kinds: Vec::new(),
        scratch: Vec::new(),
    };
    analyser.batch.claims.reserve(batch.pairings.len());
    for claim in Batch::claims(&batch.bytes) {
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
    (analysed.digest, analysed.compressed) = (xxh3_128(&batch.bytes), compress(&batch.bytes));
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
        let Context { rules, server, .. } = *self.context;
        let mut faults = Vec::new();
        let mut note = |name: &str, message| faults.push((name.to_owned(), message));
        rules
            .model
            .iter()
            .for_each(|model| model.cast(&mut record, &mut note));
        server
            .iter()
            .for_each(|server| server.check(&record, &mut note));

        let kind = self.context.kinds.of(&record, &mut self.recent_kinds);
        let mut identifying = Vec::new();
        let search = kind.kind.search(&record, server, &mut |key| {
            identifying.push((key, Edge::IDENTIFYING));
            Some(identifying.len() - 1)
        });
        let AnalysedBatch { edges, parts, .. } = &mut self.batch;
        let (first_edge, first_part, key) = (edges.len(), parts.len(), record.key);
        map_references(&mut record, &mut |key, is_in_property| {
            edges.push((
                key,
                if is_in_property {
                    Edge::IN_PROPERTY
                } else {
                    Edge::IN_ATTRIBUTE
                },
            ));
            Key::default()
        });
        let (mut flags, mut tied_id) = (0, None);
        let id = id_key(&record).filter(|_| server.is_none());
        let recipe = match (&search, id) {
            (Err(cause), _) => Recipe::Faulty(cause.clone()),
            // The record's own fault says more than that it cannot be looked up.
            (Ok(None), _) if server.is_some() && faults.is_empty() => {
                Recipe::Faulty(rules.identifiables.lack_entry_for(&record))
            }
            (Ok(None), _) => Recipe::Known(Search::digest_of_place(self.source, key)),
            (Ok(Some(search)), Some(id)) => {
                tied_id = matches!(search, Search::Path(_)).then_some(id);
                flags = Node::BY_ID;
                parts.push(PackedPart::of_digest(search.digest(None, |_| 0)));
                edges.push((id, Edge::TO_PATH));
                Recipe::Waits
            }
            (Ok(Some(search @ Search::Values { .. })), _)
                if kind.kind.asks_for_referrers() || !identifying.is_empty() =>
            {
                flags = if kind.kind.asks_for_referrers() {
                    Node::BY_REFERRERS
                } else {
                    0
                };
                parts.extend(search.parts(server).into_iter().map(|part| match part {
                    Part::Known(digest) => PackedPart::of_digest(digest),
                    Part::Entity(number) => PackedPart::of_edge(edges.len() - first_edge + number),
                }));
                edges.extend(identifying);
                Recipe::Waits
            }
            (Ok(Some(search)), _) => Recipe::Known(search.digest(server, |_| 0)),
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
            flags,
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
