//! Replaces the open stored batches by what they have become.

use caoscrawler_core::places::decode;
use rustc_hash::FxHashMap;
use serde_bytes::Bytes;

use super::round::Round;
use crate::embedded::batches::{Fact, hash_of_identity, hash_of_key, signature};
use crate::embedded::deferred::{PlannedBatch, PlannedBatches, PlannedRoot};
use crate::embedded::failure::Result;
use crate::embedded::update::WriteLog;
use crate::embedded::writes::{NewBatch, Write};
use crate::spill::Frames;

const FRAME_BYTES: usize = 256 << 10;

impl Round<'_> {
    /// Gives the claims that all writes refer to.
    pub fn write_batches(&mut self, writes: &mut WriteLog) -> Result<PlannedBatches> {
        let mut leaving = FxHashMap::<_, Vec<i64>>::default();
        for (root, source) in self.sources.iter().enumerate() {
            for batch in source.open_stored.ones().map(|index| &source.stored[index]) {
                leaving
                    .entry((root, batch.digest))
                    .or_default()
                    .push(batch.id);
            }
        }
        let (graph, mut out) = (&mut self.graph, Vec::new());
        let mut arriving = Vec::new();
        for (number, batch) in graph.batches.iter().enumerate() {
            let nodes = batch.first_node..batch.first_node + batch.count as usize;
            if let Some(twins) = leaving.get_mut(&(batch.root, batch.digest))
                && let Some(twin) = twins.last()
                && self.store.facts_of(*twin)?
                    == nodes
                        .map(|it| graph.facts.get(it))
                        .collect::<Result<Vec<_>, _>>()?
            {
                twins.pop();
            } else {
                arriving.push(number);
            }
        }
        // Removing first lets the new batches have the pages of the old ones.
        let mut leaving: Vec<_> = leaving
            .into_iter()
            .flat_map(|((root, _), ids)| ids.into_iter().map(move |id| (root, id)))
            .collect();
        leaving.sort_unstable();
        for (root, id) in leaving {
            Write::RemoveBatch {
                source: self.sources[root].row.id,
                id,
            }
            .append_to(&mut out);
        }
        for number in arriving {
            let batch = &graph.batches[number];
            let nodes = batch.first_node..batch.first_node + batch.count as usize;
            let facts: Vec<Fact> = nodes
                .map(|it| graph.facts.get(it))
                .collect::<Result<_, _>>()?;
            let hashes = graph.frames.get(batch.hashes)?;
            let (tied_ids, targets): (Vec<u32>, &Bytes) = decode(&hashes)?;
            let keys = facts.iter().map(|it| hash_of_key(it.key())).chain(tied_ids);
            let identities = facts.iter().map(|it| hash_of_identity(it.identity()));
            Write::AddBatch(NewBatch {
                source: self.sources[batch.root].row.id,
                digest: batch.digest.to_be_bytes().into(),
                has_doubts: facts.iter().any(|it| it.has(Fact::DOUBTFUL)),
                signatures: [
                    Bytes::new(&signature(keys)),
                    targets,
                    Bytes::new(&signature(identities)),
                ],
                facts: Bytes::new(bytemuck::cast_slice(&facts)),
                claims: number,
            })
            .append_to(&mut out);
            if out.len() >= FRAME_BYTES {
                writes.add(&out)?;
                out.clear();
            }
        }
        writes.add(&out)?;
        Ok(self.take_batches())
    }

    fn take_batches(&mut self) -> PlannedBatches {
        let batches = self.graph.batches.iter().map(|it| PlannedBatch {
            root: it.root,
            digest: it.digest,
            compressed: it.compressed,
        });
        let roots = self.sources.iter().map(|it| PlannedRoot {
            source: it.row.id,
            folder: it.folder.clone(),
            root: it.root.clone(),
        });
        PlannedBatches {
            batches: batches.collect(),
            roots: roots.collect(),
            frames: std::mem::replace(&mut self.graph.frames, Frames::new(None)),
        }
    }
}
