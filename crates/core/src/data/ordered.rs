//! Small lists with look-up by name, which stay fast when they turn out large.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::value::Value;
use crate::Text;

/// Up to this length, searching a list is faster than keeping an index.
pub(crate) const UNINDEXED: usize = 32;

/// Up to this length a list doubles its room as usual, and is cheap to move.
const SHORT: usize = 1 << 16;

/// Appends to a list that may grow to a good part of the memory.
#[inline]
pub(crate) fn push_thriftily<T>(items: &mut Vec<T>, item: T) {
    if items.len() == items.capacity() && items.len() > SHORT {
        items.reserve_exact(items.len() / 4);
    }
    items.push(item);
}

/// The list without room to spare. It is moved, since an allocator may not shrink it in place.
pub(crate) fn fitted<T>(mut items: Vec<T>) -> Vec<T> {
    if items.len() == items.capacity() || items.len() > SHORT {
        return items;
    }
    let mut exact = Vec::with_capacity(items.len());
    exact.append(&mut items);
    exact
}

/// What can be the key of a mapping.
pub(crate) trait MapKey {
    fn as_value(&self) -> &Value;
}

impl MapKey for Value {
    fn as_value(&self) -> &Value {
        self
    }
}

/// A mapping being built. A repeated key keeps its first place and takes the last value.
pub(crate) struct OrderedEntries<K, V> {
    entries: Vec<(K, V)>,
    index: FxHashMap<(bool, Text), usize>,
}

impl<K, V> Default for OrderedEntries<K, V> {
    fn default() -> Self {
        OrderedEntries {
            entries: Vec::new(),
            index: FxHashMap::default(),
        }
    }
}

impl<K: MapKey, V> OrderedEntries<K, V> {
    /// Gives the key back if it was there already.
    pub(crate) fn insert(&mut self, key: K, value: V) -> Option<K> {
        if let Some(place) = self.find(key.as_value()) {
            self.entries[place].1 = value;
            return Some(key);
        }
        push_thriftily(&mut self.entries, (key, value));
        None
    }

    fn find(&mut self, key: &Value) -> Option<usize> {
        if self.entries.len() < UNINDEXED {
            return self.entries.iter().position(|(k, _)| k.as_value() == key);
        }
        let spelling = |key: &Value| (matches!(key, Value::Text(_)), key.to_text());
        for place in self.index.len()..self.entries.len() {
            let known = spelling(self.entries[place].0.as_value());
            self.index.insert(known, place);
        }
        self.index.get(&spelling(key)).copied()
    }

    pub(crate) fn into_vec(self) -> Vec<(K, V)> {
        self.entries
    }
}

/// The names that one scope binds. The latest binding of a name counts.
pub(crate) struct Bindings<T> {
    entries: SmallVec<(Text, T), 3>,
    index: Option<Box<FxHashMap<Text, usize>>>,
}

impl<T> Default for Bindings<T> {
    #[inline]
    fn default() -> Self {
        Bindings {
            entries: SmallVec::new(),
            index: None,
        }
    }
}

impl<T> Bindings<T> {
    #[inline]
    pub(crate) fn bind(&mut self, name: impl Into<Text>, value: T) {
        self.entries.push((name.into(), value));
        if self.entries.len() > UNINDEXED {
            self.index_latest();
        }
    }

    #[cold]
    fn index_latest(&mut self) {
        let from = self.index.as_ref().map_or(0, |_| self.entries.len() - 1);
        let index = self.index.get_or_insert_default();
        for (place, (name, _)) in self.entries.iter().enumerate().skip(from) {
            index.insert(name.clone(), place);
        }
    }

    #[inline]
    pub(crate) fn get(&self, name: &str) -> Option<&T> {
        match &self.index {
            None => self.entries.iter().rev().find(|(bound, _)| bound == name),
            Some(index) => index.get(name).map(|&place| &self.entries[place]),
        }
        .map(|(_, value)| value)
    }

    /// The bindings keep their places, on which the keys of records rest.
    pub(crate) fn rename(&mut self, name: &str, new_name: &str) {
        let named = self.entries.iter_mut().filter(|(bound, _)| bound == name);
        named.for_each(|(bound, _)| *bound = new_name.into());
        if self.index.take().is_some() {
            self.index_latest();
        }
    }

    /// Undoes all bindings but the first `kept`, and gives them.
    pub(crate) fn split_off(&mut self, kept: usize) -> Vec<(Text, T)> {
        let undone = self.entries.drain(kept..).collect();
        if self.index.take().is_some() && kept > UNINDEXED {
            self.index_latest();
        }
        undone
    }

    pub(crate) fn len(&self) -> usize {
        self.entries.len()
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (&Text, &T)> {
        self.entries.iter().map(|(name, value)| (name, value))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_latest_binding_counts_with_and_without_an_index() {
        let mut bindings = Bindings::default();
        for number in 0..UNINDEXED * 4 {
            let name = (number % 50).to_string();
            bindings.bind(name.as_str(), number);
            assert_eq!(bindings.get(&name), Some(&number));
        }
        assert_eq!(bindings.get("49"), Some(&99));
        assert_eq!(bindings.get("50"), None);
    }

    #[test]
    fn repeated_keys_are_found_with_and_without_an_index() {
        let mut entries = OrderedEntries::default();
        for number in 0..UNINDEXED as i64 * 4 {
            assert!(entries.insert(Value::Integer(number), 0).is_none());
            assert!(entries.insert(number.to_string().into(), 0).is_none());
            assert!(entries.insert(Value::Integer(number / 2), 1).is_some());
        }
    }
}
