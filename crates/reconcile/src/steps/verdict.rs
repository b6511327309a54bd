//! The faults of a round, and what the next attempt must do without.

use caoscrawler_core::Key;
use caoscrawler_core::internal::places::Trail;
use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::filters::IdSet;
use super::graph::{Mark, Standing};
use super::round::Round;
use crate::{Faults, Result};

/// The `usize` in each of these is the position of a source.
#[derive(Default)]
pub(super) struct Verdict {
    pub faults: Faults,
    /// The ids of the merged records that have a fault.
    pub faulty_records: Option<IdSet>,
    pub has_rejections: bool,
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

    /// A retained claim follows a target further out to its new record, but not one in its own place.
    pub fn check_retained_reference(
        round: &mut Round<'_>,
        index: usize,
        target: usize,
    ) -> Result<()> {
        let node = round.graph.nodes.get(index)?;
        if node.has(Mark::RETAINED) && round.graph.trail(index)? == round.graph.trail(target)? {
            round
                .verdict
                .outdated
                .push((node.root as usize, round.graph.tags.get(index)?.key()));
        }
        Ok(())
    }

    /// A record with a fault stays as it is stored, so all changes to its claims are left out too.
    pub fn list_rejections(round: &mut Round<'_>) -> Result<()> {
        let faulty = round.verdict.faulty_records.take();
        if faulty.is_none() && !round.verdict.has_rejections {
            return Ok(());
        }
        for index in 0..round.graph.nodes.len() {
            let (node, tag) = (round.graph.nodes.get(index)?, round.graph.tags.get(index)?);
            let is_change = !node.has(Mark::UNCHANGED) || node.has(Mark::REIDENTIFIED);
            let is_of_faulty =
                is_change && faulty.as_ref().is_some_and(|it| it.contains(tag.record()));
            let Standing::Fresh(batch) = round.graph.batches[node.batch as usize].standing else {
                continue;
            };
            if !node.has(Mark::REJECTED) && !is_of_faulty {
                continue;
            }
            let place = (node.root as usize, round.graph.trail(index)?);
            round
                .verdict
                .rejected
                .entry((place.0, batch))
                .or_default()
                .grow_and_insert(node.fresh_index as usize);
            if round.is_another_thing(&node) {
                round.verdict.outdated.push((place.0, tag.key()));
            }
            if round.verdict.held.last() != Some(&place) {
                round.verdict.held.push(place);
            }
        }
        Ok(())
    }
}
