//! Compact sets of hashes and of ids.

use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};

const MOST_EXACT_HASHES: usize = 200_000;
const BITS: usize = 1 << 26;

/// A set of hashes of a fixed size. Once it has many, it also answers yes to some others.
pub enum HashFilter {
    Exact(FxHashSet<u32>),
    Rough(FixedBitSet),
}

impl Default for HashFilter {
    fn default() -> HashFilter {
        HashFilter::Exact(FxHashSet::default())
    }
}

impl HashFilter {
    pub fn insert(&mut self, hash: u32) {
        match self {
            HashFilter::Rough(bits) => bits.insert(hash as usize % BITS),
            HashFilter::Exact(hashes) => {
                hashes.insert(hash);
                if hashes.len() > MOST_EXACT_HASHES {
                    let mut bits = FixedBitSet::with_capacity(BITS);
                    bits.extend(hashes.iter().map(|it| *it as usize % BITS));
                    *self = HashFilter::Rough(bits);
                }
            }
        }
    }

    #[inline]
    pub fn contains(&self, hash: u32) -> bool {
        match self {
            HashFilter::Exact(hashes) => hashes.contains(&hash),
            HashFilter::Rough(bits) => bits.contains(hash as usize % BITS),
        }
    }

    pub fn is_empty(&self) -> bool {
        matches!(self, HashFilter::Exact(hashes) if hashes.is_empty())
    }
}

/// A set of ids that takes a few bits for each where they lie close together.
#[derive(Debug, Default)]
pub struct IdSet(FxHashMap<i64, u64>);

impl IdSet {
    pub fn insert(&mut self, id: i64) {
        *self.0.entry(id >> 6).or_default() |= 1 << (id & 63);
    }

    pub fn contains(&self, id: i64) -> bool {
        self.0
            .get(&(id >> 6))
            .is_some_and(|bits| bits & (1 << (id & 63)) != 0)
    }

    /// Whether it was there.
    pub fn remove(&mut self, id: i64) -> bool {
        let was_there = self.contains(id);
        self.0
            .entry(id >> 6)
            .and_modify(|bits| *bits &= !(1 << (id & 63)));
        was_there
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_filter_that_grows_forgets_nothing() {
        let hashes = || (0..2 * MOST_EXACT_HASHES as u32).map(|it| it.wrapping_mul(0x9e37_79b9));
        let mut filter = HashFilter::default();
        hashes().for_each(|it| filter.insert(it));
        assert!(matches!(filter, HashFilter::Rough(_)));
        assert!(hashes().all(|it| filter.contains(it)));
        assert!((1..1000).filter(|it| filter.contains(*it)).count() < 50);
    }
}
