//! Replaces the open stored batches by what they have become.

use caoscrawler_core::internal::places::decode;
use rustc_hash::FxHashMap;
use serde_bytes::Bytes;

use super::round::Round;
use crate::batches::{Tag, TagFlags, hash_of_identity, hash_of_key, signature};
use crate::failure::Result;
use crate::update::{NewBatch, PlannedBatch, PlannedBatches, PlannedRoot, Write, WriteLog};

const FRAME_BYTES: usize = 256 << 10;

/// Gives the claims that all writes refer to.
pub(super) fn plan(round: &mut Round<'_>, writes: &mut WriteLog) -> Result<PlannedBatches> {
    let mut leaving = FxHashMap::<_, Vec<i64>>::default();
    for (root, source) in round.sources.iter().enumerate() {
        for batch in source.open_stored.ones().map(|index| &source.stored[index]) {
            leaving
                .entry((root, batch.digest))
                .or_default()
                .push(batch.id);
        }
    }
    let (graph, mut out) = (&mut round.graph, Vec::new());
    let mut arriving = Vec::new();
    for (number, batch) in graph.batches.iter().enumerate() {
        if let Some(twins) = leaving.get_mut(&(batch.root, batch.digest))
            && let Some(twin) = twins.last()
            && round.store.tags_of(*twin)?
                == batch
                    .nodes()
                    .map(|it| graph.tags.get(it))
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
            source: round.sources[root].row.id,
            id,
        }
        .append_to(&mut out);
    }
    for number in arriving {
        let batch = &graph.batches[number];

        let tags: Vec<Tag> = batch
            .nodes()
            .map(|it| graph.tags.get(it))
            .collect::<Result<_, _>>()?;
        let hashes = graph.frames.get(batch.hashes)?;
        let (tied_ids, targets): (Vec<u32>, &Bytes) = decode(&hashes)?;
        let keys = tags.iter().map(|it| hash_of_key(it.key())).chain(tied_ids);
        let identities = tags.iter().map(|it| hash_of_identity(it.identity()));
        Write::AddBatch(NewBatch {
            source: round.sources[batch.root].row.id,
            digest: batch.digest.to_be_bytes().into(),
            has_doubts: tags.iter().any(|it| it.has(TagFlags::DOUBTFUL)),
            signatures: [
                Bytes::new(&signature(keys)),
                targets,
                Bytes::new(&signature(identities)),
            ],
            tags: Bytes::new(bytemuck::cast_slice(&tags)),
            claims: number,
        })
        .append_to(&mut out);
        if out.len() >= FRAME_BYTES {
            writes.add(&out)?;
            out.clear();
        }
    }
    writes.add(&out)?;
    Ok(take_batches(round))
}

fn take_batches(round: &mut Round<'_>) -> PlannedBatches {
    let batches = round.graph.batches.iter().map(|it| PlannedBatch {
        root: it.root,
        digest: it.digest,
        compressed: it.compressed,
    });
    let roots = round.sources.iter().map(|it| PlannedRoot {
        source: it.row.id,
        folder: it.folder.clone(),
        root: it.root.clone(),
    });
    PlannedBatches {
        batches: batches.collect(),
        roots: roots.collect(),
        frames: std::mem::take(&mut round.graph.frames),
    }
}
