//! How far a store has come.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU8, AtomicU64};

/// What a store is busy with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Phase {
    /// It has not started.
    Waiting,
    /// It finds out which of the records that changed are the same.
    Identifying,
    /// It compares them with what it holds.
    Comparing,
    /// It asks a server about them.
    Asking,
    /// It writes.
    Writing,
}

const PHASES: [Phase; 5] = [
    Phase::Waiting,
    Phase::Identifying,
    Phase::Comparing,
    Phase::Asking,
    Phase::Writing,
];

/// The phase and the counts of a store at work, for a progress display on another thread.
#[derive(Debug, Default)]
pub struct SyncProgress {
    phase: AtomicU8,
    done: AtomicU64,
    total: AtomicU64,
}

impl SyncProgress {
    /// What the store is busy with.
    pub fn phase(&self) -> Phase {
        PHASES[usize::from(self.phase.load(Relaxed))]
    }

    /// How many records this phase has done, and how many it has in all.
    pub fn records(&self) -> (u64, u64) {
        let total = self.total.load(Relaxed);
        (self.done.load(Relaxed).min(total), total)
    }

    #[doc(hidden)]
    pub fn begin(&self, phase: Phase, total: u64) {
        self.done.store(0, Relaxed);
        self.total.store(total, Relaxed);
        self.phase.store(phase as u8, Relaxed);
    }

    #[doc(hidden)]
    pub fn advance(&self, records: usize) {
        self.done.fetch_add(records as u64, Relaxed);
    }
}
