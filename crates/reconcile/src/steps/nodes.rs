//! Has the claims that count analysed on all cores, and adds them to the graph.

use caoscrawler_core::Key;
use caoscrawler_core::internal::places::{Batch, Claim, decode};
use rayon::prelude::*;

use super::analysis::{AnalysedBatch, AnalysedClaim, Recipe, analyse};
use super::graph::{Edge, Mark, OpenBatch, Purpose, Standing};
use super::holds::{NO_PLACE, PlaceNumber};
use super::identities::Identifier;
use super::links::{Link, Links};
use super::pairing::Pairer;
use super::pipeline::Pipeline;
use super::round::Round;
use crate::batches::{Tag, TagFlags, hash_of_key};
use crate::{Failure, Phase, Result};

const WINDOW_BYTES: usize = 1 << 20;

/// What the store knows of a claim.
pub(super) struct Pairing {
    pub old: Option<Tag>,
    pub marks: Mark,
    pub hold: PlaceNumber,
    fresh_index: u32,
}

impl Pairing {
    pub fn new(fresh_index: usize) -> Pairing {
        Pairing {
            old: None,
            marks: Mark::empty(),
            hold: NO_PLACE,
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

type Analysed = Vec<(Prepared, std::io::Result<AnalysedBatch>)>;

/// Makes a node of each claim that counts.
pub(super) struct Loader<'r, 's, 'a> {
    pub round: &'r mut Round<'a>,
    pub links: Links,
    identifier: Identifier,
    /// The batches that are analysed together, and their size.
    window: Vec<Prepared>,
    bytes: usize,
    pipeline: Pipeline<'s, 'a, Analysed>,
}

impl<'a> Loader<'_, '_, 'a> {
    pub fn run(round: &mut Round<'a>) -> Result<(Links, Identifier)> {
        let (context, sources) = (round.context, round.sources);
        let open = sources
            .iter()
            .flat_map(|it| it.open_fresh.ones().map(|index| it.fresh[index].count()));
        (context.scope.progress).begin(Phase::Identifying, open.map(u64::from).sum());
        rayon::in_place_scope(|scope| {
            let mut loader = Loader {
                round,
                links: Links::new(context.temporary_folder()),
                identifier: Identifier::default(),
                window: Vec::new(),
                bytes: 0,
                pipeline: Pipeline::new(scope),
            };
            (0..sources.len()).try_for_each(|root| Pairer::run(&mut loader, root))?;
            loader.analyse()?;
            let last = loader.pipeline.finish();
            loader.add_batches(last)?;
            Ok((loader.links, loader.identifier))
        })
    }

    pub fn add(&mut self, batch: Prepared) -> Result<()> {
        self.bytes += batch.bytes.len();
        self.window
            .extend(Some(batch).filter(|it| !it.pairings.is_empty()));
        match self.bytes >= WINDOW_BYTES {
            true => self.analyse(),
            false => Ok(()),
        }
    }

    pub fn withdraw_key(&mut self, root: u32, key: Key, hold: PlaceNumber) -> Result<()> {
        self.round.wanted.referrers_of(key);
        self.links.withdraw(root, key, hold)
    }

    fn analyse(&mut self) -> Result<()> {
        let (batches, context) = (std::mem::take(&mut self.window), self.round.context);
        self.bytes = 0;
        // The analysis reports a claim that is damaged.
        let claims = batches.iter().flat_map(|it| Batch::claims(&it.bytes));
        let claims = claims.map_while(|it| decode::<Claim>(it.ok()?.bytes).ok());
        context.manner.learn(&mut claims.map(|it| it.record))?;
        let with_analysis = move |batch: Prepared| {
            let analysed = analyse(&batch.bytes, batch.root, context);
            (batch, analysed)
        };
        let work = move || batches.into_par_iter().map(with_analysis).collect();
        let earlier = self.pipeline.start(work);
        self.add_batches(earlier)
    }

    fn add_batches(&mut self, batches: Option<Analysed>) -> Result<()> {
        for (prepared, analysed) in batches.into_iter().flatten() {
            self.round
                .context
                .scope
                .progress
                .advance(prepared.pairings.len());
            self.add_batch(prepared, analysed.map_err(Failure::Harvest)?)?;
        }
        Ok(())
    }

    fn add_batch(&mut self, prepared: Prepared, analysed: AnalysedBatch) -> Result<()> {
        let (graph, root) = (&mut self.round.graph, prepared.root as u32);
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
                let root = if purpose == Purpose::ToPath {
                    Link::ANY_ROOT
                } else {
                    root
                };
                self.links
                    .add(Link::reference(root, key, graph.edges.len()))?;
            }
            let target = near.map_or(Edge::NOWHERE, |it| first_node + u64::from(it));
            graph.edges.push(Edge {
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
        let round = &mut *self.round;
        let (index, source) = (round.graph.nodes.len(), &round.sources[node.root as usize]);
        let mut tag = pairing.old.unwrap_or_else(|| Tag::new(key, 0, 0));
        (node.hold, node.fresh_index) = (pairing.hold, pairing.fresh_index);
        node.marks |= pairing.marks;
        node.marks.set(Mark::HAS_OLD, pairing.old.is_some());
        let is_active = match node.has(Mark::RETAINED) {
            true => source.has_new_settings && !node.has(Mark::PINNED),
            false => {
                let renews_all = source.has_new_settings
                    || source.holds.is_everywhere
                    || round.context.scope.is_full;
                renews_all || !node.has(Mark::UNCHANGED) || tag.has(TagFlags::DOUBTFUL)
            }
        };
        if is_active {
            node.marks |= Mark::ACTIVE;
            tag.flags = TagFlags::empty();
            tag.flags
                .set(TagFlags::BY_REFERRERS, node.has(Mark::BY_REFERRERS));
            tag.flags.set(TagFlags::TIES_ID, tied_id.is_some());
        } else if source.has_new_settings {
            tag.flags |= TagFlags::DOUBTFUL;
        }
        let waits = matches!(recipe, Recipe::Waits) && !node.has(Mark::PINNED);
        node.marks.set(Mark::DECIDED, !waits);
        self.identifier.undecided += usize::from(waits);
        round.graph.nodes.push(node)?;
        round.graph.tags.push(tag)?;
        if let Some(id) = tied_id {
            self.links
                .add(Link::definition(Link::ANY_ROOT, id, index))?;
            if !node.has(Mark::UNCHANGED) {
                round.wanted.referrers_of(id);
            }
        }
        if !is_active {
            return Ok(());
        }
        if !faults.is_empty() && !node.has(Mark::RETAINED) {
            for (name, message) in faults {
                round.blame(index, &format!("faults in `{name}`"), message)?;
            }
            round.reject(index)?;
        }
        match recipe {
            Recipe::Known(identity) => round.set_identity(index, identity),
            Recipe::Faulty(cause) => round.fail(index, Some(cause)),
            Recipe::Waits => Ok(()),
        }
    }
}
