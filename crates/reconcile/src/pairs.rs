//! Unites an old list and a new one, so that nothing is lost.

use std::hash::Hash;

use rustc_hash::FxHashMap;

pub enum Pair<'a, T> {
    Both(&'a T, &'a T),
    One(&'a T),
}

impl<'a, T> Pair<'a, T> {
    pub fn newest(self) -> &'a T {
        let (Pair::Both(_, newest) | Pair::One(newest)) = self;
        newest
    }
}

/// All items of both lists, an old and a new one paired where their keys are equal.
///
/// If `new` lacks nothing, its order counts, which is that of a complete crawl. Otherwise the old
/// order stays, so that seeing less is no change.
pub fn pair_up<'a, T, K: Hash + Eq>(
    old: &'a [T],
    new: &'a [T],
    key: impl Fn(&'a T) -> K,
) -> Vec<Pair<'a, T>> {
    let mut unpaired: FxHashMap<K, Vec<usize>> = FxHashMap::default();
    for (index, item) in new.iter().enumerate().rev() {
        unpaired.entry(key(item)).or_default().push(index);
    }
    let mut partners = vec![None; new.len()];
    let mut pairs = Vec::with_capacity(old.len());
    for item in old {
        pairs.push(match unpaired.get_mut(&key(item)).and_then(Vec::pop) {
            Some(index) => {
                partners[index] = Some(item);
                Pair::Both(item, &new[index])
            }
            None => Pair::One(item),
        });
    }
    let lacks_nothing = partners.iter().flatten().count() == old.len();
    if lacks_nothing {
        pairs.clear();
    }
    for (item, partner) in new.iter().zip(partners) {
        match partner {
            None => pairs.push(Pair::One(item)),
            Some(partner) if lacks_nothing => pairs.push(Pair::Both(partner, item)),
            Some(_) => {}
        }
    }
    pairs
}

#[cfg(test)]
mod tests {
    use super::*;

    fn united(old: &str, new: &str) -> String {
        let pairs = pair_up(old.as_bytes(), new.as_bytes(), |letter| *letter);
        let letters = pairs.into_iter().map(|pair| char::from(*pair.newest()));
        letters.collect()
    }

    #[test]
    fn seeing_less_changes_nothing() {
        assert_eq!(united("abca", "ca"), "abca");
        assert_eq!(united("abc", ""), "abc");
    }

    #[test]
    fn seeing_everything_gives_the_new_order() {
        assert_eq!(united("ac", "abc"), "abc");
        assert_eq!(united("a", "aa"), "aa");
    }

    #[test]
    fn other_new_items_come_last() {
        assert_eq!(united("ac", "bc"), "acb");
    }
}
