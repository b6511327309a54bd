//! The entities and the index over them.

use std::collections::{BTreeMap, BTreeSet};

use crate::model::{Base, Datatype, Stored};
use crate::values::{Comparable, fold};

pub(crate) type Ids = BTreeSet<i64>;

static NO_IDS: Ids = Ids::new();

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Key {
    Name(String),
    Path(String),
    ChildOf(i64),
    /// Children that are part of the data model, which are few.
    SubtypeOf(i64),
    /// Record types and properties by name.
    ModelName(String),
    Value(i64, Comparable),
}

#[derive(Default)]
pub(crate) struct Store {
    pub entities: BTreeMap<i64, Stored>,
    pub index: BTreeMap<Key, Ids>,
    /// The number of successful writes, which serves as the `etag`.
    pub writes: u64,
}

impl Store {
    /// Stores `entity` and returns what it replaces.
    pub fn put(&mut self, entity: Stored) -> Option<Stored> {
        let replaced = self.remove(entity.id);
        for key in keys(&entity) {
            self.index.entry(key).or_default().insert(entity.id);
        }
        self.entities.insert(entity.id, entity);
        replaced
    }

    pub fn remove(&mut self, id: i64) -> Option<Stored> {
        let entity = self.entities.remove(&id)?;
        for key in keys(&entity) {
            if self
                .index
                .get_mut(&key)
                .is_some_and(|ids| ids.remove(&id) && ids.is_empty())
            {
                self.index.remove(&key);
            }
        }
        Some(entity)
    }

    pub fn next_id(&self) -> i64 {
        self.entities.last_key_value().map_or(100, |(id, _)| id + 1)
    }

    pub fn ids(&self, key: &Key) -> &Ids {
        self.index.get(key).unwrap_or(&NO_IDS)
    }

    pub fn named(&self, name: &str) -> &Ids {
        self.ids(&Key::Name(fold(name)))
    }

    /// The entity with this id, and those with this name.
    pub fn called(&self, id_or_name: &str) -> Ids {
        let id = id_or_name
            .parse()
            .ok()
            .filter(|id| self.entities.contains_key(id));
        self.named(id_or_name).iter().copied().chain(id).collect()
    }

    pub fn name_of(&self, id: i64) -> String {
        let name = self
            .entities
            .get(&id)
            .and_then(|entity| entity.name.clone());
        name.unwrap_or_else(|| id.to_string())
    }

    pub fn datatype_name(&self, datatype: Datatype) -> String {
        let base = match datatype.base {
            Base::Type(id) => self.name_of(id),
            base => {
                let built_in = Base::BUILT_IN.iter().filter(|(_, other)| *other == base);
                built_in.map(|(name, _)| *name).collect()
            }
        };
        match datatype.is_list {
            true => format!("LIST<{base}>"),
            false => base,
        }
    }

    /// Whether `id` is one of `ancestors` or descends from one.
    pub fn is_a(&self, id: i64, ancestors: &Ids) -> bool {
        let mut seen = vec![id];
        let mut next = 0;
        while let Some(id) = seen.get(next) {
            if ancestors.contains(id) {
                return true;
            }
            for parent in self
                .entities
                .get(id)
                .iter()
                .flat_map(|entity| &entity.parents)
            {
                if !seen.contains(parent) {
                    seen.push(*parent);
                }
            }
            next += 1;
        }
        false
    }

    /// `roots` and all that `link` leads to from them, unless they are more than `limit`.
    pub fn descendants(&self, roots: &Ids, link: fn(i64) -> Key, limit: usize) -> Option<Ids> {
        let mut found = roots.clone();
        let mut pending: Vec<i64> = roots.iter().copied().collect();
        while let Some(id) = pending.pop() {
            let children = self.ids(&link(id));
            if found.len().max(children.len()) > limit {
                return None;
            }
            pending.extend(children.iter().filter(|&&child| found.insert(child)));
        }
        Some(found)
    }
}

fn keys(entity: &Stored) -> Vec<Key> {
    let mut keys = Vec::new();
    keys.extend(entity.name.as_deref().map(fold).map(Key::Name));
    keys.extend(entity.path.as_deref().map(fold).map(Key::Path));
    keys.extend(entity.parents.iter().copied().map(Key::ChildOf));
    if !entity.role.is_data() {
        keys.extend(entity.name.as_deref().map(fold).map(Key::ModelName));
        keys.extend(entity.parents.iter().copied().map(Key::SubtypeOf));
    }
    for field in &entity.fields {
        if field.values.is_empty() {
            keys.push(Key::Value(field.id, Comparable::Null));
        }
        let values = field.values.iter().flatten();
        let values = values.filter_map(|value| Comparable::of(field.datatype.base, value));
        keys.extend(values.map(|value| Key::Value(field.id, value)));
    }
    keys
}
