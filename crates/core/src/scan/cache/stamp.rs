//! What tells that a file is unchanged without opening it.

use std::path::Path;
use std::time::{SystemTime, UNIX_EPOCH};

use serde::Serialize;

use crate::files;

const SECOND: i128 = 1_000_000_000;
/// A file system with fractions of a second takes them from a clock that ticks every few
/// milliseconds. One without may round to two seconds.
const FINE_TICK: i128 = SECOND / 40;
const COARSE_TICK: i128 = 2 * SECOND + FINE_TICK;
/// A modification time further ahead than any clock is wrong was set on purpose, or by a camera.
const MAX_SKEW: i128 = 24 * 3600 * SECOND;

/// Times are nanoseconds since 1970.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize)]
pub(crate) struct Stamp {
    pub size: u64,
    inode: u64,
    modified: i128,
    /// When the content or the metadata last changed. Nobody can set this one.
    changed: i128,
    /// Whether the last change is so long ago that the next one must leave other times.
    pub is_settled: bool,
}

impl Stamp {
    /// The same at whatever time it was taken.
    pub(crate) fn timeless(self) -> Stamp {
        Stamp {
            is_settled: true,
            ..self
        }
    }

    /// `None` if the file cannot be examined.
    pub(crate) fn of(path: &Path) -> Option<Stamp> {
        Stamp::from_facts(&files::facts(path).ok()?)
    }

    /// `facts` must be fresh.
    pub(crate) fn from_facts(facts: &files::Facts) -> Option<Stamp> {
        let now = nanoseconds(SystemTime::now());
        let modified = nanoseconds(facts.modified?);
        let (inode, changed) = facts.inode_and_change.unwrap_or((0, modified));
        Some(Stamp {
            size: facts.size,
            inode,
            modified,
            changed,
            is_settled: is_settled([modified, changed], now),
        })
    }

    pub(crate) fn differs_from(&self, other: &Stamp) -> bool {
        self.timeless() != other.timeless()
    }
}

fn is_settled(times: [i128; 2], now: i128) -> bool {
    times.into_iter().all(|time| {
        let tick = if time % SECOND == 0 {
            COARSE_TICK
        } else {
            FINE_TICK
        };
        time < now - tick || time > now + MAX_SKEW
    })
}

fn nanoseconds(time: SystemTime) -> i128 {
    match time.duration_since(UNIX_EPOCH) {
        Ok(after) => after.as_nanos().cast_signed(),
        Err(before) => -before.duration().as_nanos().cast_signed(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_change_within_the_clocks_resolution_is_not_trusted() {
        let now = 1_000_000 * SECOND + SECOND / 2;
        let is_settled = |modified, changed| is_settled([modified, changed], now);
        let (old, whole_second) = (now - SECOND / 10, now - SECOND - SECOND / 2);
        assert!(is_settled(old, old));
        assert!(!is_settled(old, now - 1000) && !is_settled(now - 1000, old));
        assert!(!is_settled(whole_second, whole_second));
        assert!(
            !is_settled(now + 60 * SECOND, old),
            "the server's clock is ahead"
        );
        assert!(is_settled(now + 2 * MAX_SKEW, old));
    }
}
