//! The ways in which one stored record is laid over another.

use rustc_hash::{FxHashMap, FxHashSet};

use super::json::Json;
use super::{ATTRIBUTES, JsonRecord, StoredProperty, folded, json};
use crate::pairs::{Pair, pair_up};

/// The name of a field, and two values as JSON.
pub type Disagreement<'a> = (String, &'a [u8], &'a [u8]);

impl JsonRecord {
    /// Takes from what another source says all that this content is silent about.
    pub fn complete_with(&mut self, other: &JsonRecord) {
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
    pub fn keep_unseen(&mut self, old: &JsonRecord, repeatable: &[String]) {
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

    /// Each attribute, and each property that stands once, to which both give another value.
    /// `repeatable` is as for [`keep_unseen`](Self::keep_unseen).
    pub fn disagreements<'a>(
        &'a self,
        other: &'a JsonRecord,
        repeatable: &[String],
    ) -> Vec<Disagreement<'a>> {
        let attributes = ATTRIBUTES
            .iter()
            .zip(self.attributes.iter().zip(&other.attributes));
        let mut all: Vec<_> = attributes
            .filter(|(_, (one, other))| !one.is_empty() && !other.is_empty())
            .map(|(attribute, (one, other))| (attribute.name().to_owned(), &one[..], &other[..]))
            .collect();
        let (own, others) = (self.split_properties(), other.split_properties());
        let mut repeated: FxHashSet<_> = repeated_names(&own)
            .chain(repeated_names(&others))
            .collect();
        repeated.extend(repeatable.iter().map(String::as_str));
        let values: FxHashMap<_, _> = others
            .iter()
            .map(|it| (&it.folded_name, it.value))
            .collect();
        for property in own
            .iter()
            .filter(|it| !repeated.contains(it.folded_name.as_str()))
        {
            let other = values.get(&property.folded_name);
            all.extend(other.map(|other| (json::unquote(property.name), property.value, *other)));
        }
        all.retain(|(_, one, other)| !json::mean_the_same(one, other));
        all
    }

    /// Takes out each list item, and else each field, that refers to a record which is lost.
    pub fn drop_references(&mut self, is_lost: &impl Fn(i64) -> bool) {
        let refers = |value: &[u8]| json::references(value).any(is_lost);
        self.attributes
            .iter_mut()
            .filter(|it| refers(it))
            .for_each(Json::clear);
        if !refers(&self.properties) {
            return;
        }
        let kept =
            self.split_properties()
                .into_iter()
                .filter_map(|property| match property.value {
                    value if !refers(value) => Some(property.whole.to_vec()),
                    list if json::is_list(list) => {
                        let items = json::items(list).into_iter().filter(|item| !refers(item));
                        Some(spelled(property.name, &json::list(items), property.unit))
                    }
                    _ => None,
                });
        self.properties = json::list(kept);
    }

    fn take_unset_attributes(&mut self, other: &JsonRecord) {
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
    spelled(new.name, &items, new.unit.or(old.unit))
}

fn spelled(name: &[u8], value: &[u8], unit: Option<&[u8]>) -> Json {
    let mut out = [b"{\"name\":", name, b",\"value\":", value].concat();
    if let Some(unit) = unit {
        out.extend_from_slice(b",\"unit\":");
        out.extend_from_slice(unit);
    }
    out.push(b'}');
    out
}
