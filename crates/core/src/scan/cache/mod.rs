//! Remembers what each file gave, so that an unchanged one is not opened again.

mod conditions;
mod memory;
pub(crate) mod stamp;
pub(crate) mod streak;
mod visit;

use std::fmt;
use std::io::{self, Write};
use std::panic::RefUnwindSafe;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

use serde::Serialize;
use serde::de::DeserializeOwned;
use xxhash_rust::xxh3::xxh3_128_with_seed;

use super::events::Event;
use super::lookups::uses::{Standing, Used};
use super::walk::Worker;
use crate::base::encoding::{damaged, decode, decode_next, encode, encoded};
use crate::places::{Batch, BatchFiles, BatchHeader, KnownBatches, Packer};
use memory::InMemory;

/// Keeps the entries of a [`ScanCache`], about one for each file and rule. All threads of a scan call it.
///
/// It may lose or damage anything, since the scan checks what it gets. So no call can fail.
pub trait CacheStorage: Send + Sync + RefUnwindSafe {
    /// The entry that was last put for `place`.
    fn entry(&self, place: &[u8]) -> Option<Vec<u8>>;

    /// Replaces the entry of `place` and the batches that belong to it.
    fn put(&self, place: &[u8], entry: &[u8], batches: &[Batch]);

    /// Replaces the entry of `place`, and keeps its batches.
    fn renew(&self, place: &[u8], entry: &[u8]);

    /// The bytes of the batch with this digest.
    fn batch(&self, digest: u128) -> Option<Vec<u8>>;

    /// The digests of batches that [`put`](Self::put) would not need to read again.
    fn digests(&self) -> Vec<u128> {
        Vec::new()
    }
}

/// The results of the files in one crawled folder, for [`Scanner::scan_cached`](crate::Scanner::scan_cached).
///
/// A result is used again if the file's size, times and inode, the variables and records in scope,
/// the values that it has read elsewhere, the cfood, the files that it names,
/// the options and `context` are all as they were.
pub struct ScanCache {
    context: u128,
    storage: Arc<dyn CacheStorage>,
    batch_files: Arc<dyn BatchFiles>,
    /// The storage again, if it is the one that [`ScanCache::write`] saves.
    memory: Option<Arc<InMemory>>,
    shared_batches: OnceLock<KnownBatches>,
    read: AtomicU64,
    unchanged: AtomicU64,
    /// Whether entries that the scan did not come to may still be right.
    pub(crate) is_partial: bool,
}

impl ScanCache {
    /// A cache in memory, from the `bytes` that [`write`](Self::write) gave. It is empty if they are
    /// damaged, or were written for another `context`: whatever the caller knows to affect a scan.
    pub fn new(bytes: Vec<u8>, context: u128) -> ScanCache {
        let memory = Arc::new(InMemory::read(&bytes));
        ScanCache {
            memory: Some(memory.clone()),
            ..cache_in(memory, context)
        }
    }

    /// How often the scan had to read a file.
    pub fn files_read(&self) -> u64 {
        self.read.load(Ordering::Relaxed)
    }

    /// How often it did not.
    pub fn files_unchanged(&self) -> u64 {
        self.unchanged.load(Ordering::Relaxed)
    }

    /// Whether the scan has left it other than it was read.
    pub fn has_changed(&self) -> bool {
        let memory = self.memory.as_ref();
        memory.is_some_and(|it| it.has_changed(self.is_partial))
    }

    /// Writes the results of the scan, and after a partial one also the earlier ones.
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let memory = self.memory.as_ref();
        memory.map_or(Ok(()), |it| it.write(self.is_partial, out))
    }

    /// Those of the store's batches that the cache has too, so that nobody needs their bytes.
    pub(crate) fn shared_with(&self, store: &KnownBatches) -> &KnownBatches {
        let digests = || {
            self.storage
                .digests()
                .into_iter()
                .filter(|it| store.contains(it))
        };
        self.shared_batches
            .get_or_init(|| Arc::new(digests().collect()))
    }

    /// One hash vouches both for the content of an entry and for what it depends on.
    fn seal(&self, content: &[u8], conditions: u128) -> [u8; 16] {
        let seed = self.context as u64 ^ (self.context >> 64) as u64;
        (xxh3_128_with_seed(content, seed) ^ conditions).to_le_bytes()
    }

    pub(crate) fn get<T: DeserializeOwned>(
        &self,
        place: &[u8],
        conditions: u128,
        check: impl FnOnce(&mut Used) -> Standing,
    ) -> Option<T> {
        let bytes = self.storage.entry(place)?;
        let (content, seal) = bytes.split_last_chunk()?;
        let content = (*seal == self.seal(content, conditions)).then_some(content)?;
        let mut rest = content;
        let mut used = decode_next(&mut rest).ok()?;
        match check(&mut used) {
            Standing::Outdated => return None,
            Standing::Unchanged => {}
            Standing::Renewed => {
                let mut bytes = [&encoded(&used), rest].concat();
                bytes.extend(self.seal(&bytes, conditions));
                self.storage.renew(place, &bytes);
            }
        }
        decode(rest).ok()
    }

    pub(crate) fn put(
        &self,
        place: &[u8],
        conditions: u128,
        used: &Used,
        content: &impl Serialize,
        batches: &[Batch],
    ) {
        let mut bytes = Vec::with_capacity(1024);
        encode(&(used, content), &mut bytes);
        bytes.extend(self.seal(&bytes, conditions));
        self.storage.put(place, &bytes, batches);
    }

    /// Keeps what `reader` has found, in the form that [`Worker::take_over`] takes.
    fn put_result(
        &self,
        place: &[u8],
        conditions: u128,
        used: &Used,
        events: &[Event],
        reader: &Worker<Packer>,
    ) {
        let content = (events, &reader.tally, reader.sink.save());
        let batches: Vec<_> = reader.sink.batches().cloned().collect();
        self.put(place, conditions, used, &content, &batches);
    }
}

impl fmt::Debug for ScanCache {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ScanCache")
            .field("read", &self.read)
            .field("unchanged", &self.unchanged)
            .finish_non_exhaustive()
    }
}

struct CachedBatches(Arc<dyn CacheStorage>);

impl BatchFiles for CachedBatches {
    fn read(&self, header: &BatchHeader) -> io::Result<Vec<u8>> {
        let digest = u128::from_be_bytes(header.digest);
        self.0.batch(digest).ok_or_else(damaged)
    }
}

/// A cache that reads and writes each entry by itself.
pub fn cache_in(storage: Arc<dyn CacheStorage>, context: u128) -> ScanCache {
    ScanCache {
        context,
        batch_files: Arc::new(CachedBatches(storage.clone())),
        storage,
        memory: None,
        shared_batches: OnceLock::new(),
        read: AtomicU64::new(0),
        unchanged: AtomicU64::new(0),
        is_partial: false,
    }
}

/// Whether the scan passed over files on purpose, so that their entries should stay.
pub fn is_cache_partial(cache: &ScanCache) -> bool {
    cache.is_partial
}
