//! How much of one file may be held in memory.

use caoscrawler_core::Problem;

const MAX_BYTES: u64 = 256 << 20;
const MAX_VALUES: usize = 20_000_000;

/// What a file has used so far. It is asked before the memory is taken.
#[derive(Default)]
pub(crate) struct Budget {
    bytes: u64,
    values: usize,
}

impl Budget {
    /// Accounts for `count` bytes that will be read, and gives that number back.
    pub(crate) fn spend_bytes(&mut self, count: u64) -> Result<usize, Problem> {
        self.bytes = self.bytes.saturating_add(count);
        if self.bytes > MAX_BYTES {
            let limit = MAX_BYTES >> 20;
            let message = format!("the header is larger than the limit of {limit} MiB");
            return Err(Problem::new(message));
        }
        Ok(count as usize)
    }

    pub(crate) fn spend_values(&mut self, count: usize) -> Result<(), Problem> {
        self.values = self.values.saturating_add(count);
        if self.values > MAX_VALUES {
            let limit = MAX_VALUES / 1_000_000;
            let message = format!("the header has more than the limit of {limit} million values");
            return Err(Problem::new(message));
        }
        Ok(())
    }
}
