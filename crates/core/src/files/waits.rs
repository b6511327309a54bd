//! How long a thread has lately waited for the file system.

use std::cell::Cell;
use std::time::{Duration, Instant};

/// A call that the kernel answers from memory takes a few microseconds.
const SLOW_CALL: Duration = Duration::from_micros(150);
/// So many of a thread's last sixteen calls must be slow. Fewer may be the scheduler's doing.
const SLOW_CALLS: u32 = 4;
const SURELY_SLOW_CALLS: u32 = 8;
/// About so much work lies between two calls, so a thread for each such span fills the wait.
const WORK_FOR_A_CALL: Duration = Duration::from_micros(15);
const MOST_THREADS: usize = 128;

#[derive(Clone, Copy)]
struct RecentCalls {
    /// One bit for each call, which is set if it was slow.
    slow: u16,
    /// The running mean of the slow ones.
    wait: Duration,
    /// How many pieces of work the thread may hand over before it must see another slow call.
    handovers: u8,
}

thread_local! {
    static RECENT: Cell<RecentCalls> = const {
        Cell::new(RecentCalls { slow: 0, wait: Duration::ZERO, handovers: 0 })
    };
}

/// Makes a call that a file server must answer, and notes how long that took.
#[inline]
pub(crate) fn timed<T>(call: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let answer = call();
    RECENT.set(RECENT.get().with(start.elapsed()));
    answer
}

impl RecentCalls {
    fn with(self, time: Duration) -> RecentCalls {
        let is_slow = time >= SLOW_CALL;
        let wait = match (is_slow, self.slow) {
            (false, _) => self.wait,
            (true, 0) => time,
            (true, _) => (self.wait * 3 + time) / 4,
        };
        let slow = self.slow << 1 | u16::from(is_slow);
        // While it is in doubt, a thread hands over only the folder that it is in.
        let handovers = match (is_slow, slow.count_ones()) {
            (false, _) => 0,
            (true, ..SURELY_SLOW_CALLS) => 1,
            (true, _) => u8::MAX,
        };
        RecentCalls {
            slow,
            wait,
            handovers,
        }
    }

    /// How many threads would fill the waiting time, if the calls are slow.
    fn threads_that_help(self) -> Option<usize> {
        let threads = self.wait.as_micros() / WORK_FOR_A_CALL.as_micros();
        (self.slow.count_ones() >= SLOW_CALLS).then(|| threads.min(MOST_THREADS as u128) as usize)
    }
}

/// How many threads would fill this one's waits, if it should hand over its next piece of work.
#[inline]
pub(crate) fn take_handover() -> Option<usize> {
    let mut recent = RECENT.get();
    let threads = recent.threads_that_help()?;
    recent.handovers = recent.handovers.checked_sub(1)?;
    RECENT.set(recent);
    Some(threads)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn after(micros: &[u64]) -> Option<usize> {
        let start = RecentCalls {
            slow: 0,
            wait: Duration::ZERO,
            handovers: 0,
        };
        let times = micros.iter().map(|it| Duration::from_micros(*it));
        times.fold(start, RecentCalls::with).threads_that_help()
    }

    #[test]
    fn the_longer_the_wait_the_more_threads() {
        assert_eq!(after(&[3; 20]), None);
        assert_eq!(after(&[3, 5000, 3, 3, 9000, 3]), None);
        assert_eq!(after(&[300; 4]), Some(20));
        assert_eq!(after(&[20_000; 4]), Some(MOST_THREADS));
        assert_eq!(after(&[[1000; 14], [3; 14]].concat()), None);
    }
}
