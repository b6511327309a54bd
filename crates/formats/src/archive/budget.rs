//! What one archive may unpack, together with all the archives inside it.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use caoscrawler_core::Problem;

/// Any archive may unpack to this size, and to [`MAX_RATIO`] times its own size more.
const BASE_BYTES: u64 = 4 << 30;
const MAX_RATIO: u64 = 200;
const MAX_ENTRIES: u64 = 1_000_000;
/// The outermost archive is the first level.
const MAX_NESTING: usize = 8;

#[derive(Clone)]
pub(super) struct Budget {
    totals: Arc<Totals>,
    level: usize,
}

/// Nothing is given back, so these bound the time as well as the space.
struct Totals {
    max_bytes: u64,
    bytes: AtomicU64,
    entries: AtomicU64,
}

impl Budget {
    /// For an archive of `length` bytes that lies in no other.
    pub(super) fn new(length: u64) -> Budget {
        let totals = Totals {
            max_bytes: length.saturating_mul(MAX_RATIO).saturating_add(BASE_BYTES),
            bytes: AtomicU64::new(0),
            entries: AtomicU64::new(0),
        };
        Budget {
            totals: Arc::new(totals),
            level: 1,
        }
    }

    /// For an archive that lies in the one with this budget.
    pub(super) fn nested(mut self) -> Result<Budget, Problem> {
        self.level += 1;
        if self.level > MAX_NESTING {
            return Err(refusal(format!(
                "archives are nested deeper than the limit of {MAX_NESTING} levels"
            )));
        }
        Ok(self)
    }

    pub(super) fn take_bytes(&self, count: u64) -> Result<(), Problem> {
        if take(&self.totals.bytes, count, self.totals.max_bytes) {
            return Ok(());
        }
        Err(refusal(format!(
            "{} unpacks to more than the limit of {} GiB plus {MAX_RATIO} times its size",
            self.subject(),
            BASE_BYTES >> 30,
        )))
    }

    pub(super) fn take_entries(&self, count: usize) -> Result<(), Problem> {
        if take(&self.totals.entries, count as u64, MAX_ENTRIES) {
            return Ok(());
        }
        Err(refusal(format!(
            "{} has more than the limit of {MAX_ENTRIES} files and folders",
            self.subject(),
        )))
    }

    fn subject(&self) -> &'static str {
        match self.level {
            1 => "the archive",
            _ => "with this one, the outermost archive",
        }
    }
}

fn take(total: &AtomicU64, count: u64, limit: u64) -> bool {
    let add = |taken: u64| taken.checked_add(count).filter(|&sum| sum <= limit);
    total
        .try_update(Ordering::Relaxed, Ordering::Relaxed, add)
        .is_ok()
}

pub(super) fn refusal(message: String) -> Problem {
    Problem::new(message).with_help("if you trust the archive, unpack it and crawl the folder")
}
