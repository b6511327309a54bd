//! A cache that is read and written as a whole, for programs that keep it themselves.

use std::io::{self, Write};
use std::sync::{Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;
use serde_bytes::ByteBuf;
use xxhash_rust::xxh3::xxh3_128;

use super::CacheStorage;
use crate::base::encoding::{decode, encoded};
use crate::places::Batch;

#[derive(Default)]
pub(super) struct InMemory(Mutex<Tables>);

#[derive(Default)]
struct Tables {
    entries: FxHashMap<Vec<u8>, Stored>,
    batches: FxHashMap<u128, ByteBuf>,
    has_new: bool,
}

/// A place, its entry and its batches.
type SavedEntry = (Vec<u8>, ByteBuf, Vec<ByteBuf>);

struct Stored {
    entry: ByteBuf,
    batches: Vec<u128>,
    is_used: bool,
}

impl InMemory {
    pub fn read(file: &[u8]) -> InMemory {
        let whole = file.split_last_chunk();
        let whole = whole.filter(|(content, sum)| xxh3_128(content).to_le_bytes() == **sum);
        let saved: Option<Vec<SavedEntry>> = whole.and_then(|it| decode(it.0).ok());
        let mut tables = Tables::default();
        for (place, entry, batches) in saved.into_iter().flatten() {
            tables.insert(place, entry, batches, false);
        }
        InMemory(tables.into())
    }

    fn tables(&self) -> MutexGuard<'_, Tables> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn has_changed(&self, keeps_unused: bool) -> bool {
        let tables = self.tables();
        tables.has_new || (!keeps_unused && tables.entries.values().any(|it| !it.is_used))
    }

    pub fn write(&self, keeps_unused: bool, out: &mut dyn Write) -> io::Result<()> {
        let tables = self.tables();
        let kept = tables
            .entries
            .iter()
            .filter(|it| keeps_unused || it.1.is_used);
        let kept = kept.map(|(place, stored)| {
            let batches = stored
                .batches
                .iter()
                .filter_map(|it| tables.batches.get(it));
            (place, &stored.entry, batches.collect::<Vec<_>>())
        });
        let content = encoded(&kept.collect::<Vec<_>>());
        out.write_all(&content)?;
        out.write_all(&xxh3_128(&content).to_le_bytes())
    }
}

impl Tables {
    fn insert(&mut self, place: Vec<u8>, entry: ByteBuf, contents: Vec<ByteBuf>, is_used: bool) {
        let batches: Vec<_> = contents.iter().map(|it| xxh3_128(it)).collect();
        self.batches.extend(batches.iter().copied().zip(contents));
        let stored = Stored {
            entry,
            batches,
            is_used,
        };
        self.entries.insert(place, stored);
    }
}

impl CacheStorage for InMemory {
    fn entry(&self, place: &[u8]) -> Option<Vec<u8>> {
        let mut tables = self.tables();
        let stored = tables.entries.get_mut(place)?;
        stored.is_used = true;
        Some(stored.entry.to_vec())
    }

    fn put(&self, place: &[u8], entry: &[u8], batches: &[Batch]) {
        if let Ok(contents) = batches
            .iter()
            .map(|it| it.read().map(ByteBuf::from))
            .collect()
        {
            let mut tables = self.tables();
            tables.insert(
                place.to_vec(),
                ByteBuf::from(entry.to_vec()),
                contents,
                true,
            );
            tables.has_new = true;
        }
    }

    fn renew(&self, place: &[u8], entry: &[u8]) {
        let tables = &mut *self.tables();
        if let Some(stored) = tables.entries.get_mut(place) {
            (stored.entry, tables.has_new) = (entry.to_vec().into(), true);
        }
    }

    fn batch(&self, digest: u128) -> Option<Vec<u8>> {
        self.tables().batches.get(&digest).map(|it| it.to_vec())
    }
}
