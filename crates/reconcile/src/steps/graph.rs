//! The claims of the open batches as nodes, and their references as edges.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use bytemuck::{CheckedBitPattern, NoUninit, Pod, Zeroable};
use caoscrawler_core::internal::places::{Claim, ClaimBytes, Trail, damaged, decode, decompress};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::holds::PlaceNumber;
use crate::spill::{Frame, Frames, Paged};
use crate::{Result, Tag, Unpacked};

const UNPACKED_BYTES: usize = 8 << 20;

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Node {
    /// A hash of what the claim says, without the targets of its references.
    pub content: u64,
    pub first_edge: u64,
    pub first_part: u64,
    pub edge_count: u32,
    pub part_count: u32,
    /// The position of its batch in [`Graph::batches`].
    pub batch: u32,
    /// Its position in the batch of the scan.
    pub fresh_index: u32,
    pub kind: u32,
    /// The held place for which its record must drop nothing.
    pub hold: PlaceNumber,
    pub root: u32,
    pub marks: Mark,
    pub padding: u16,
}

/// What a round has found out about a node.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(transparent)]
pub(super) struct Mark(u16);

bitflags::bitflags! {
    impl Mark: u16 {
        /// The store has a claim with this key.
        const HAS_OLD = 1;
        /// That claim has the same bytes.
        const UNCHANGED = 1 << 1;
        /// It is a stored claim that the scan did not confirm.
        const RETAINED = 1 << 2;
        /// It stands in for a rejected claim, and keeps its stored identity.
        const PINNED = 1 << 3;
        /// Its record must be merged again.
        const ACTIVE = 1 << 4;
        const DECIDED = 1 << 5;
        /// Its identity is new or differs from the stored one.
        const REIDENTIFIED = 1 << 6;
        /// Its role or its parents differ from the stored ones.
        const RETYPED = 1 << 7;
        /// A claim that referred to it has changed or is gone.
        const LOST_REFERRER = 1 << 8;
        /// It has no identity because of a fault, and so nothing that rests on it has one.
        const FAULTY = 1 << 9;
        const IS_WAITING = 1 << 10;
        const IN_CYCLE = 1 << 11;
        const BY_REFERRERS = 1 << 12;
        /// It has an id. Its only part is its identity, unless a File ties that id to a path.
        const BY_ID = 1 << 13;
        /// The next attempt leaves it out.
        const REJECTED = 1 << 14;
    }
}

impl Node {
    /// Whether it has at least one of `marks`.
    pub fn has(&self, marks: Mark) -> bool {
        self.marks.intersects(marks)
    }

    pub fn edges(&self) -> Range<usize> {
        self.first_edge as usize..self.first_edge as usize + self.edge_count as usize
    }

    pub fn parts(&self) -> Range<usize> {
        self.first_part as usize..self.first_part as usize + self.part_count as usize
    }
}

#[derive(Clone, Copy, NoUninit, CheckedBitPattern, Zeroable)]
#[repr(C)]
pub(super) struct Edge {
    /// A position in [`Graph::tags`], or one of the values for no target.
    pub target: u64,
    pub key_hash: u32,
    pub purpose: Purpose,
}

/// The edges of a node have their purposes in this order.
#[derive(Clone, Copy, PartialEq, NoUninit, CheckedBitPattern, Zeroable)]
#[repr(u32)]
pub(super) enum Purpose {
    InAttribute = 0,
    InProperty,
    Identifying,
    /// It leads to the File that ties the node's id to a path.
    ToPath,
}

impl Edge {
    pub const NOWHERE: u64 = u64::MAX;
    /// This plus a [`PlaceNumber`] is a target that is withdrawn in this crawl, and its hold.
    pub const GONE: u64 = 1 << 63;

    pub fn is_content(&self) -> bool {
        matches!(self.purpose, Purpose::InAttribute | Purpose::InProperty)
    }

    /// The hold of the target, if that is withdrawn.
    pub fn gone(&self) -> Option<PlaceNumber> {
        self.target.checked_sub(Edge::GONE)?.try_into().ok()
    }

    pub fn target(&self) -> Option<usize> {
        (self.target < Edge::GONE).then_some(self.target as usize)
    }
}

/// One piece of an identity: a digest, or the number of an edge whose target has that digest.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct PackedPart([u64; 2]);

impl PackedPart {
    /// The upper half of no digest that occurs.
    const EDGE: u64 = 1;

    pub fn of_digest(digest: u128) -> PackedPart {
        PackedPart(halves(digest))
    }

    pub fn of_edge(number: usize) -> PackedPart {
        PackedPart([PackedPart::EDGE, number as u64])
    }

    pub fn edge(self) -> Option<usize> {
        (self.0[0] == PackedPart::EDGE).then_some(self.0[1] as usize)
    }

    pub fn digest(self) -> u128 {
        whole(self.0)
    }
}

/// A `u128` would need padding in most of the items that are sorted.
pub(super) fn halves(number: u128) -> [u64; 2] {
    [(number >> 64) as u64, number as u64]
}

pub(super) fn whole([high, low]: [u64; 2]) -> u128 {
    u128::from(high) << 64 | u128::from(low)
}

/// Where a batch stands among those of its source.
#[derive(Clone, Copy)]
pub(super) enum Standing {
    Fresh(u32),
    /// It holds what is retained of the stored batch at this position.
    Retained(u32),
}

/// A batch as it is to be stored.
pub(super) struct OpenBatch {
    pub root: usize,
    pub standing: Standing,
    pub first_node: usize,
    pub count: u32,
    pub digest: u128,
    pub compressed: Frame,
    /// The hashes of the ids that it ties to paths, and the signature of its targets.
    pub hashes: Frame,
}

impl OpenBatch {
    pub fn nodes(&self) -> Range<usize> {
        self.first_node..self.first_node + self.count as usize
    }
}

/// The batches that were unpacked last.
#[derive(Default)]
pub(super) struct RecentBatches {
    batches: FxHashMap<usize, Arc<Unpacked>>,
    bytes: usize,
}

impl RecentBatches {
    pub fn get(
        &mut self,
        number: usize,
        read: impl FnOnce() -> Result<Vec<u8>>,
    ) -> Result<Arc<Unpacked>> {
        if let Some(known) = self.batches.get(&number) {
            return Ok(known.clone());
        }
        let batch = Arc::new(Unpacked::new(read()?)?);
        if self.bytes > UNPACKED_BYTES {
            *self = RecentBatches::default();
        }
        self.bytes += batch.size();
        self.batches.insert(number, batch.clone());
        Ok(batch)
    }
}

pub(super) struct Graph<'a> {
    pub nodes: Paged<'a, Node>,
    /// One for each node, and then those of the targets in closed batches.
    pub tags: Paged<'a, Tag>,
    pub edges: Paged<'a, Edge>,
    pub parts: Paged<'a, PackedPart>,
    /// Sorted pairs of a node and of one whose reference identifies it.
    pub referrers: Paged<'a, [u64; 2]>,
    pub batches: Vec<OpenBatch>,
    pub frames: Frames,
    recent: RecentBatches,
}

impl<'a> Graph<'a> {
    pub fn new(folder: Option<&'a Path>) -> Graph<'a> {
        Graph {
            nodes: Paged::new(folder),
            tags: Paged::new(folder),
            edges: Paged::new(folder),
            parts: Paged::new(folder),
            referrers: Paged::new(folder),
            batches: Vec::new(),
            frames: Frames::new(folder),
            recent: RecentBatches::default(),
        }
    }

    /// The node at a position in `tags`, unless that is in a closed batch.
    pub fn open_node(&mut self, index: usize) -> Result<Option<Node>> {
        Ok((index < self.nodes.len())
            .then(|| self.nodes.get(index))
            .transpose()?)
    }

    pub fn referrers_of(&mut self, node: usize) -> Result<Vec<usize>> {
        let mut referrers = Vec::new();
        for index in self.referrers.partition_point(|it| it[0] < node as u64)?..self.referrers.len()
        {
            match self.referrers.get(index)? {
                [target, referrer] if target == node as u64 => referrers.push(referrer as usize),
                _ => break,
            }
        }
        Ok(referrers)
    }

    /// The id for each reference of a claim, or 0 where it has no target.
    pub fn target_ids(&mut self, node: &Node) -> Result<SmallVec<i64, 2>> {
        let mut ids = SmallVec::new();
        for edge in node.edges() {
            let edge = self.edges.get(edge)?;
            if !edge.is_content() {
                break;
            }
            let target = edge.target().map(|it| self.tags.get(it)).transpose()?;
            ids.push(target.map_or(0, |it| it.record()));
        }
        Ok(ids)
    }

    /// The batch of a node, and its position there.
    pub fn locate(&mut self, index: usize, node: &Node) -> Result<(Arc<Unpacked>, usize)> {
        let batch = &self.batches[node.batch as usize];
        let read = || {
            Ok(
                decompress(&self.frames.get(batch.compressed)?, batch.digest)
                    .ok_or_else(damaged)?,
            )
        };
        Ok((
            self.recent.get(node.batch as usize, read)?,
            index - batch.first_node,
        ))
    }

    pub fn trail(&mut self, index: usize) -> Result<Trail> {
        let node = self.nodes.get(index)?;
        let (batch, position) = self.locate(index, &node)?;
        Ok(Trail::from_bytes(
            ClaimBytes::new(batch.claim(position))?.trail,
        ))
    }

    pub fn claim(&mut self, index: usize) -> Result<Claim> {
        let node = self.nodes.get(index)?;
        let (batch, position) = self.locate(index, &node)?;
        Ok(decode(batch.claim(position))?)
    }
}
