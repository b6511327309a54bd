//! Remembers what each file gave, so that an unchanged one is not opened again.

mod stamp;
mod visit;

use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Mutex, PoisonError};

use bytes::Bytes;
use rustc_hash::FxHashMap;

use super::packed::PackedRecords;
use super::sealed;
use crate::wire::{Wire, put_bytes, take_bytes};

/// The results of the files in one crawled folder, for [`Scanner::scan_cached`](crate::Scanner::scan_cached).
///
/// A result is used again if the file's size, times and inode, the variables and records in scope,
/// the cfood, the files that it names, the options and `context` are all as they were.
#[derive(Debug)]
pub struct ScanCache {
    context: u128,
    file: Bytes,
    /// By a hash of the file's place and its rule.
    old: FxHashMap<u128, OldEntry>,
    new: Mutex<Vec<(u128, Entry)>>,
    read: AtomicU64,
    /// Whether entries that the scan did not come to may still be right.
    pub(super) is_partial: bool,
}

#[derive(Debug)]
struct OldEntry {
    bytes: std::ops::Range<usize>,
    is_used: AtomicBool,
}

#[derive(Clone, Debug)]
struct Entry {
    /// A hash of all that the result depends on.
    conditions: u128,
    /// The events, then the tally.
    events: Bytes,
    records: PackedRecords,
}

impl ScanCache {
    /// The cache that [`write`](Self::write) gave `bytes` for. It is empty if they are damaged, or
    /// were written for another `context`: whatever the caller knows to affect a scan.
    pub fn new(bytes: Vec<u8>, context: u128) -> ScanCache {
        let file = Bytes::from(bytes);
        let old = index(&file, context).unwrap_or_default();
        ScanCache {
            context,
            file: if old.is_empty() { Bytes::new() } else { file },
            old,
            new: Mutex::default(),
            read: AtomicU64::new(0),
            is_partial: false,
        }
    }

    /// How often the scan had to read a file.
    pub fn files_read(&self) -> u64 {
        self.read.load(Ordering::Relaxed)
    }

    /// How often it did not.
    pub fn files_unchanged(&self) -> u64 {
        self.old
            .values()
            .filter(|it| it.is_used.load(Ordering::Relaxed))
            .count() as u64
    }

    /// Whether the scan has left it other than it was read.
    pub fn has_changed(&self) -> bool {
        let has_new = !self
            .new
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .is_empty();
        has_new || (!self.is_partial && self.files_unchanged() < self.old.len() as u64)
    }

    /// Writes the results of the scan, and after a partial one also the earlier ones.
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let new = self.new.lock().unwrap_or_else(PoisonError::into_inner);
        let renewed: rustc_hash::FxHashSet<_> = new.iter().map(|(place, _)| place).collect();
        sealed::write(out, |out| {
            out.write_all(&self.context.to_le_bytes())?;
            for (place, entry) in &self.old {
                let is_kept = self.is_partial || entry.is_used.load(Ordering::Relaxed);
                if is_kept && !renewed.contains(place) {
                    out.write_all(&place.to_le_bytes())?;
                    out.write_all(&self.file[entry.bytes.clone()])?;
                }
            }
            let mut head = Vec::new();
            for (place, entry) in new.iter() {
                head.clear();
                place.put(&mut head);
                entry.conditions.put(&mut head);
                put_bytes(&entry.events, &mut head);
                out.write_all(&head)?;
                entry.records.write(out)?;
            }
            Ok(())
        })
    }

    fn get(&self, place: u128, conditions: u128) -> Option<Entry> {
        let old = self.old.get(&place)?;
        let entry = Entry::read(&mut &self.file[old.bytes.clone()], &self.file)?;
        (entry.conditions == conditions).then(|| {
            old.is_used.store(true, Ordering::Relaxed);
            entry
        })
    }

    fn insert(&self, place: u128, entry: Entry) {
        self.new
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .push((place, entry));
    }
}

impl Entry {
    fn read(input: &mut &[u8], whole: &Bytes) -> Option<Entry> {
        Some(Entry {
            conditions: Wire::take(input)?,
            events: whole.slice_ref(take_bytes(input)?),
            records: PackedRecords::read(input, whole)?,
        })
    }
}

fn index(file: &Bytes, context: u128) -> Option<FxHashMap<u128, OldEntry>> {
    let content = sealed::open(file)?;
    let input = &mut &*content;
    u128::take(input).filter(|written_for| *written_for == context)?;
    let mut entries = FxHashMap::default();
    while !input.is_empty() {
        let place = u128::take(input)?;
        let start = content.len() - input.len();
        Entry::read(input, file)?;
        let bytes = start..content.len() - input.len();
        let is_used = AtomicBool::new(false);
        entries.insert(place, OldEntry { bytes, is_used });
    }
    Some(entries)
}
