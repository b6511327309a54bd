//! Has the claims that count analysed on all cores, and adds them to the graph.

use caoscrawler_core::places::{Batch, Claim, decode};
use rayon::prelude::*;

use super::analysis::{AnalysedBatch, AnalysedClaim, Recipe, analyse};
use super::graph::{Edge, Node, OpenBatch, Standing};
use super::holds::{NO_PLACE, PlaceNumber};
use super::links::Link;
use super::pipeline::Pipeline;
use super::round::Round;
use crate::embedded::batches::{Fact, hash_of_key};
use crate::embedded::failure::{Failure, Result};
use crate::identity::{Search, describe};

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
        let with_analysis = move |batch: Prepared| {
            let analysed = analyse(&batch.bytes, batch.root, context);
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
