//! The unit of work of a shard.

use std::io;

use xxhash_rust::xxh3::xxh3_64;

use crate::element::{Content, StructureElement};
use crate::scan::events::Event;
use crate::scan::packed::PackedRecords;
use crate::scan::report::Fault;
use crate::scan::scope::Above;
use crate::scan::sink::RecordSink;
use crate::scan::walk::{Siblings, Worker};
use crate::wire::{Wire, put_bytes, take_bytes};

#[derive(Clone, Copy)]
pub(in crate::scan) struct Split {
    /// That of the subtrees, where the root's children have 1.
    pub depth: usize,
    pub count: u32,
    /// `None` walks the trunk only.
    pub own: Option<u32>,
}

#[derive(Default)]
pub(in crate::scan) struct Subtree {
    /// A hash of its place, which decides whose it is.
    pub id: u64,
    /// Its events, its tally and its records. It is empty if the subtree is another shard's.
    pub result: Vec<u8>,
    /// The rest is for the shard itself, and is not written.
    pub is_folder: bool,
    pub record_count: u64,
    pub faults: Vec<Fault>,
}

impl Split {
    pub fn ends_at(&self, element: &StructureElement, depth: usize) -> bool {
        depth >= self.depth || !matches!(element.content, Content::Directory(_))
    }
}

impl Subtree {
    pub fn owner(&self, count: u32) -> u32 {
        (self.id % u64::from(count)) as u32
    }
}

impl<S: RecordSink> Worker<S> {
    pub(in crate::scan) fn visit_subtree(
        &mut self,
        split: Split,
        siblings: &Siblings<'_>,
        element: &StructureElement,
        occurrence: u32,
    ) -> io::Result<()> {
        let above = match siblings.above {
            Above::Nothing(seed) => seed,
            Above::Scope(scope) => scope.place.key(),
        };
        let mut subtree = Subtree {
            id: xxh3_64(&above.derive(&[&element.name], occurrence).to_bytes()),
            is_folder: matches!(element.content, Content::Directory(_)),
            ..Subtree::default()
        };
        if split.own == Some(subtree.owner(split.count))
            && siblings.shared.why_not_split.get().is_none()
        {
            let mut worker = Worker::<PackedRecords>::branch(self.store.depth());
            worker.offer(siblings, element, occurrence)?;
            worker.publish_progress(siblings.shared);
            let events = worker.store.into_events();
            events.put(&mut subtree.result);
            worker.tally.put(&mut subtree.result);
            worker.sink.write(&mut subtree.result)?;
            subtree.record_count = worker.records;
            subtree
                .faults
                .extend(events.into_iter().filter_map(|event| match event {
                    Event::Fault(fault) => Some(*fault),
                    _ => None,
                }));
        }
        self.store.note(Event::Subtree(Box::new(subtree)));
        Ok(())
    }
}

impl Wire for Subtree {
    fn put(&self, out: &mut Vec<u8>) {
        self.id.put(out);
        put_bytes(&self.result, out);
    }

    fn take(input: &mut &[u8]) -> Option<Subtree> {
        Some(Subtree {
            id: Wire::take(input)?,
            result: take_bytes(input)?.to_vec(),
            ..Subtree::default()
        })
    }
}
