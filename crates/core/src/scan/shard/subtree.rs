//! The unit of work of a shard.

use std::io;
use std::sync::{Arc, Mutex, PoisonError};

use xxhash_rust::xxh3::xxh3_64;

use super::Shard;
use super::part::Block;
use crate::base::encoding::encoded;
use crate::places::{Packer, Spool};
use crate::scan::events::Event;
use crate::scan::output::Output;
use crate::scan::scope::Above;
use crate::scan::walk::{Siblings, Worker};
use crate::{Content, Fault, StructureElement};

/// How a scan is split, and what the subtrees of one shard have given.
pub(crate) struct Split {
    /// The depth of the subtrees, where the root's children have 1.
    pub depth: usize,
    /// Without a shard, only the trunk is walked.
    pub own: Option<(Shard, Arc<Spool>)>,
    pub results: Mutex<Vec<SubtreeResult>>,
}

pub(crate) struct SubtreeResult {
    pub id: u64,
    /// Its events, its tally and its claims.
    pub block: Block,
    pub record_count: u64,
    pub faults: Vec<Fault>,
}

impl Split {
    pub fn ends_at(&self, element: &StructureElement, depth: usize) -> bool {
        depth >= self.depth || !matches!(element.content, Content::Directory(_))
    }
}

/// The index of the shard that scans the subtree with this id.
pub(super) fn owner(id: u64, shards: u32) -> u32 {
    (id % u64::from(shards)) as u32
}

impl<S: Output> Worker<S> {
    pub(crate) fn visit_subtree(
        &mut self,
        split: &Split,
        siblings: &Siblings<'_>,
        element: &StructureElement,
        occurrence: u32,
    ) -> io::Result<()> {
        let above = match siblings.above {
            Above::Nothing(seed) => seed,
            Above::Scope(scope) => scope.place.key(),
        };
        let id = xxh3_64(&above.derive(&[&element.name], occurrence).to_bytes());
        if let Some((shard, blocks)) = &split.own
            && owner(id, shard.count) == shard.index
            && siblings.shared.why_not_split.get().is_none()
        {
            let mut worker = Worker::<Packer>::branch(self.store.depth(), siblings.shared, true);
            worker.offer(siblings, element, occurrence)?;
            self.unpublished.add(&worker.unpublished);
            let mut claims = worker.sink.save();
            for (header, batch) in claims.headers_mut().zip(worker.sink.batches()) {
                header.offset = blocks.append(&batch.read()?)?;
            }
            let events = worker.store.take_events();
            let bytes = encoded(&(&events, &worker.tally, claims));
            let faults = events.into_iter().filter_map(|event| match event {
                Event::Fault(fault) => Some(*fault),
                _ => None,
            });
            let result = SubtreeResult {
                id,
                block: (blocks.append(&bytes)?, bytes.len()),
                record_count: worker.records,
                faults: faults.collect(),
            };
            let results = split.results.lock();
            results.unwrap_or_else(PoisonError::into_inner).push(result);
        }
        let is_folder = matches!(element.content, Content::Directory(_));
        self.store.note(Event::Subtree { id, is_folder });
        Ok(())
    }
}
