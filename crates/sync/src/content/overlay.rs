//! The ways in which one content is laid over another.

use std::hash::Hash;

use rustc_hash::{FxHashMap, FxHashSet};

use super::json::{self, Json};
use super::{Content, StoredProperty, folded};

impl Content {
    /// Takes from what another source says all that this content is silent about.
    pub fn complete_with(&mut self, other: &Content) {
        self.take_unset_attributes(other);

        let mut parents = json::items(&self.parents);
        let mut known: FxHashSet<_> = parents.iter().map(|name| folded(name)).collect();
        let others = json::items(&other.parents).into_iter();
        parents.extend(others.filter(|name| known.insert(folded(name))));
        self.parents = json::list(parents);

        let (own, others) = (self.split_properties(), other.split_properties());
        let known: FxHashSet<_> = own.iter().map(|own| &own.folded_name).collect();
        let added = others.iter().filter(|it| !known.contains(&it.folded_name));
        self.properties = json::list(own.iter().chain(added).map(|property| property.whole));
    }

    /// Keeps all of `old` that a partial crawl, which gave this content, may have failed to see.
    /// `repeatable` are the names, in lower case, of the properties that were set as `*value`.
    pub fn keep_unseen(&mut self, old: &Content, repeatable: &[String]) {
        self.take_unset_attributes(old);

        let parents = [&old.parents, &self.parents].map(|list| json::items(list));
        let parents = pair_up(&parents[0], &parents[1], |name| folded(name));
        self.parents = json::list(parents.into_iter().map(Pair::newest));

        let (old, new) = (old.split_properties(), self.split_properties());
        let mut repeated: FxHashSet<_> = repeated_names(&old).chain(repeated_names(&new)).collect();
        repeated.extend(repeatable.iter().map(String::as_str));
        // A repeated property has nothing but its value to be recognised by.
        let pairs = pair_up(&old, &new, |property| {
            let name = property.folded_name.as_str();
            (name, repeated.contains(name).then_some(property.value))
        });
        self.properties = json::list(pairs.into_iter().map(|pair| match pair {
            Pair::Both(old, new) if json::is_list(old.value) => with_all_items(old, new),
            pair => pair.newest().whole.to_vec(),
        }));
    }

    /// Whether both have an attribute, or a property that stands once, with different values.
    pub fn contradicts(&self, other: &Content) -> bool {
        let mut attributes = self.attributes.iter().zip(&other.attributes);
        let (own, others) = (self.split_properties(), other.split_properties());
        let repeated: FxHashSet<_> = repeated_names(&own)
            .chain(repeated_names(&others))
            .collect();
        let values: FxHashMap<_, _> = own.iter().map(|it| (&it.folded_name, it.value)).collect();
        let mut single = others
            .iter()
            .filter(|it| !json::is_list(it.value) && !repeated.contains(it.folded_name.as_str()));
        attributes.any(|(one, other)| !one.is_empty() && !other.is_empty() && one != other)
            || single.any(|it| {
                values
                    .get(&it.folded_name)
                    .is_some_and(|own| *own != it.value)
            })
    }

    fn take_unset_attributes(&mut self, other: &Content) {
        for (own, other) in self.attributes.iter_mut().zip(&other.attributes) {
            if own.is_empty() {
                own.clone_from(other);
            }
        }
    }
}

fn repeated_names<'a>(properties: &'a [StoredProperty]) -> impl Iterator<Item = &'a str> {
    let mut seen = FxHashSet::default();
    let names = properties.iter().map(|it| it.folded_name.as_str());
    names.filter(move |name| !seen.insert(*name))
}

/// The property `new` with the items of the list `old` that it lacks.
fn with_all_items(old: &StoredProperty, new: &StoredProperty) -> Json {
    let new_items = match new.value {
        b"null" => Vec::new(),
        list if json::is_list(list) => json::items(list),
        scalar => vec![scalar],
    };
    let old_items = json::items(old.value);
    let items = pair_up(&old_items, &new_items, |item| *item);
    let items = json::list(items.into_iter().map(Pair::newest));
    let mut out = [b"{\"name\":", new.name, b",\"value\":", &items].concat();
    if let Some(unit) = new.unit.or(old.unit) {
        out.extend_from_slice(b",\"unit\":");
        out.extend_from_slice(unit);
    }
    out.push(b'}');
    out
}

enum Pair<'a, T> {
    Both(&'a T, &'a T),
    One(&'a T),
}

impl<'a, T> Pair<'a, T> {
    fn newest(self) -> &'a T {
        let (Pair::Both(_, newest) | Pair::One(newest)) = self;
        newest
    }
}

/// All items of both lists, an old and a new one paired where their keys are equal.
///
/// If `new` lacks nothing, its order counts, which is that of a complete crawl. Otherwise the old
/// order stays, so that seeing less is no change.
fn pair_up<'a, T, K: Hash + Eq>(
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
