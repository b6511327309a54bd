//! How far a scan has come.

use std::sync::atomic::{AtomicU64, Ordering};

use super::ScanOptions;

/// The counts of a running scan, for a progress display on another thread.
#[derive(Debug, Default)]
pub struct ScanProgress {
    files: AtomicU64,
    records: AtomicU64,
}

impl ScanProgress {
    /// How many files the scan has come to, whether or not a rule took them.
    pub fn files(&self) -> u64 {
        self.files.load(Ordering::Relaxed)
    }

    /// How many records it has found.
    pub fn records(&self) -> u64 {
        self.records.load(Ordering::Relaxed)
    }
}

/// What one worker has counted and not yet added to the shared counts, which is slower.
#[derive(Default)]
pub(crate) struct Unpublished {
    pub elements: u64,
    pub files: u64,
    pub records: u64,
}

impl Unpublished {
    pub fn add(&mut self, other: &Unpublished) {
        self.elements += other.elements;
        self.files += other.files;
        self.records += other.records;
    }

    pub fn publish(&mut self, options: &ScanOptions) {
        let counts = std::mem::take(self);
        for (total, count) in [
            (&*options.progress, counts.elements),
            (&options.counts.files, counts.files),
            (&options.counts.records, counts.records),
        ] {
            total.fetch_add(count, Ordering::Relaxed);
        }
    }
}
