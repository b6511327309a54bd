//! New records that are made from their only claim when the plan is applied.
//!
//! Most records of a first crawl are of this kind. So they are spelled out on a second core while
//! the store is busy, and never wait in a file.

use std::io;

use caoscrawler_core::Text;
use caoscrawler_core::internal::places::{Claim, damaged, decode, decode_next, decompress};
use serde::{Deserialize, Serialize};
use serde_bytes::ByteArray;
use smallvec::SmallVec;

use super::writes::{LiveRecord, Write};
use crate::identity::set_targets;
use crate::{Description, Frame, Frames, Root, Unpacked};

#[derive(Clone, Serialize, Deserialize)]
pub struct DeferredInsert {
    pub id: i64,
    pub identity: ByteArray<16>,
    /// The position of the batch in [`PlannedBatches`], and of the claim in that.
    pub batch: usize,
    pub position: usize,
    /// The id for each reference of the claim.
    pub targets: SmallVec<i64, 2>,
}

/// The compressed claims that the writes of a plan refer to.
#[derive(Debug, Default)]
pub struct PlannedBatches {
    pub frames: Frames,
    pub batches: Vec<PlannedBatch>,
    pub roots: Vec<PlannedRoot>,
}

#[derive(Debug)]
pub struct PlannedBatch {
    pub root: usize,
    pub digest: u128,
    pub compressed: Frame,
}

#[derive(Debug)]
pub struct PlannedRoot {
    pub source: i64,
    /// The crawled folder as origins spell it.
    pub folder: Text,
    pub root: Root,
}

impl PlannedBatches {
    pub fn compressed(&self, batch: usize) -> io::Result<Vec<u8>> {
        self.frames
            .get(self.batches.get(batch).ok_or_else(damaged)?.compressed)
    }

    /// The same writes, with each deferred insert spelled out.
    pub fn spell_out(&self, mut writes: &[u8]) -> io::Result<Vec<u8>> {
        let (mut out, mut description) = (Vec::with_capacity(128 << 10), Description::default());
        let mut last: Option<(usize, Unpacked)> = None;
        while !writes.is_empty() {
            let whole = writes;
            let Write::InsertLater(insert) = decode_next(&mut writes)? else {
                out.extend_from_slice(&whole[..whole.len() - writes.len()]);
                continue;
            };
            let batch = self.batches.get(insert.batch).ok_or_else(damaged)?;
            let (_, claims) = match last.take().filter(|it| it.0 == insert.batch) {
                Some(same) => last.insert(same),
                None => {
                    let claims = decompress(&self.compressed(insert.batch)?, batch.digest);
                    last.insert((insert.batch, Unpacked::new(claims.ok_or_else(damaged)?)?))
                }
            };
            let PlannedRoot {
                source,
                folder,
                root,
            } = &self.roots[batch.root];
            let mut claim: Claim = decode(claims.claim(insert.position))?;
            claim.record.origin = claim.origin(folder);
            set_targets(&mut claim.record, &insert.targets);
            description.fill(&claim.record, root);
            Write::Insert(LiveRecord {
                id: insert.id,
                identity: insert.identity,
                digest: description.digest().into(),
                source: Some(*source),
                row: description.as_row(),
            })
            .append_to(&mut out);
        }
        Ok(out)
    }
}
