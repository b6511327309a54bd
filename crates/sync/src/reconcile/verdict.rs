//! The faults of a round, and what the next attempt must do without.

use caoscrawler_core::places::{ClaimBytes, Trail};
use caoscrawler_core::{Key, Problem};
use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::filters::IdSet;
use super::graph::{Node, Standing};
use super::round::Round;
use crate::embedded::failure::Result;
use crate::faults::Faults;

/// The `usize` in each of these is the position of a source.
#[derive(Default)]
pub(super) struct Verdict {
    pub faults: Faults,
    /// The ids of the merged records that have a fault.
    pub faulty_records: Option<IdSet>,
    has_rejections: bool,
    /// For some fresh batches, the claims that are left out. Their places are held.
    pub rejected: FxHashMap<(usize, u32), FixedBitSet>,
    pub held: Vec<(usize, Trail)>,
    /// Stored claims that would be mixed up with fresh ones, as when the rows of a table with a
    /// fault have moved. They are withdrawn, and their records are kept as they are stored.
    pub outdated: Vec<(usize, Key)>,
}

impl Verdict {
    pub fn is_final(&self) -> bool {
        self.rejected.is_empty() && self.outdated.is_empty()
    }
}

impl Round<'_> {
    /// Reports a fault of the claim of a node.
    pub fn blame(&mut self, index: usize, kind: &str, message: String) -> Result<()> {
        let origin = self.claim(index)?.record.origin;
        self.verdict.faults.add(kind, origin, Problem::new(message));
        Ok(())
    }

    /// Has the next attempt leave out the claim of a node.
    pub fn reject(&mut self, index: usize) -> Result<()> {
        self.graph.nodes.get_mut(index)?.flags |= Node::REJECTED;
        self.verdict.has_rejections = true;
        Ok(())
    }

    /// Whether the key of a fresh claim stood for another record in the last crawl.
    pub fn is_another_thing(&self, node: &Node) -> bool {
        let has_other_rules = self.sources[node.root as usize].has_new_settings;
        let is_the_same = node.has(Node::UNCHANGED) && (has_other_rules || node.has(Node::FAULTY));
        node.has(Node::HAS_OLD)
            && node.has(Node::REIDENTIFIED)
            && !node.has(Node::RETAINED)
            && !is_the_same
    }

    /// A retained claim follows a target further out to its new record, but not one in its own place.
    pub fn check_retained_reference(&mut self, index: usize, target: usize) -> Result<()> {
        let node = self.graph.nodes.get(index)?;
        if node.has(Node::RETAINED) && self.trail(index)? == self.trail(target)? {
            self.verdict
                .outdated
                .push((node.root as usize, self.graph.facts.get(index)?.key()));
        }
        Ok(())
    }

    /// A record with a fault stays as it is stored, so all changes to its claims are left out too.
    pub fn list_rejections(&mut self) -> Result<()> {
        let faulty = self.verdict.faulty_records.take();
        if faulty.is_none() && !self.verdict.has_rejections {
            return Ok(());
        }
        for index in 0..self.graph.nodes.len() {
            let (node, fact) = (self.graph.nodes.get(index)?, self.graph.facts.get(index)?);
            let is_change = !node.has(Node::UNCHANGED) || node.has(Node::REIDENTIFIED);
            let is_of_faulty =
                is_change && faulty.as_ref().is_some_and(|it| it.contains(fact.record()));
            let Standing::Fresh(batch) = self.graph.batches[node.batch as usize].standing else {
                continue;
            };
            if !node.has(Node::REJECTED) && !is_of_faulty {
                continue;
            }
            let place = (node.root as usize, self.trail(index)?);
            self.verdict
                .rejected
                .entry((place.0, batch))
                .or_default()
                .grow_and_insert(node.fresh_index as usize);
            if self.is_another_thing(&node) {
                self.verdict.outdated.push((place.0, fact.key()));
            }
            if self.verdict.held.last() != Some(&place) {
                self.verdict.held.push(place);
            }
        }
        Ok(())
    }

    fn trail(&mut self, index: usize) -> Result<Trail> {
        let node = self.graph.nodes.get(index)?;
        let (batch, position) = self.graph.locate(index, &node)?;
        Ok(Trail::from_bytes(
            ClaimBytes::new(batch.claim(position))?.trail,
        ))
    }
}
