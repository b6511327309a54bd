//! What a record is recognised by.

use caoscrawler_core::{Key, Value};
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;
use xxhash_rust::xxh3::xxh3_128_with_seed;

use super::Digest;
use crate::harvest::Rules;
use crate::manner::Manner;

/// What makes a record the same in the next crawl. Entities are named by their index.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Search {
    /// The path of a File.
    Path(String),
    /// The `id` attribute.
    Id(String),
    /// What its identifiable names.
    Values {
        record_type: String,
        conditions: Vec<Condition>,
        referrers: Vec<usize>,
    },
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Condition {
    /// `None` is the record's name.
    pub property: Option<String>,
    pub items: Vec<Item>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Item {
    Null,
    Text(String),
    Entity(usize),
    /// The brackets of a list, which a server does not tell from its items.
    #[serde(skip)]
    Bracket(u8),
}

/// One piece of what is hashed for an identity.
#[derive(Clone, Copy)]
pub enum Part {
    Known(Digest),
    /// The identity of the entity with this index.
    Entity(usize),
}

impl Condition {
    /// Adds the items of `value`. A broken reference, which is reported elsewhere, counts as null.
    pub(super) fn add(
        &mut self,
        value: &Value,
        manner: &dyn Manner,
        target: &mut impl FnMut(Key) -> Option<usize>,
    ) {
        let bracket = |byte| {
            manner
                .habits()
                .keeps_brackets
                .then_some(Item::Bracket(byte))
        };
        match value {
            Value::Record(key) => self
                .items
                .push(target(*key).map_or(Item::Null, Item::Entity)),
            Value::List(items) => {
                self.items.extend(bracket(b'['));
                items.iter().for_each(|item| self.add(item, manner, target));
                self.items.extend(bracket(b']'));
            }
            _ => {
                let text = manner.spell(self.property.as_deref(), value);
                self.items.push(text.map_or(Item::Null, Item::Text));
            }
        }
    }
}

impl Item {
    pub fn entity_mut(&mut self) -> Option<&mut usize> {
        match self {
            Item::Entity(index) => Some(index),
            _ => None,
        }
    }

    pub fn entity(&self) -> Option<usize> {
        match self {
            Item::Entity(index) => Some(*index),
            _ => None,
        }
    }
}

impl Search {
    /// The entities that this one is known by.
    pub fn targets(&self) -> impl Iterator<Item = usize> {
        let conditions = match self {
            Search::Values { conditions, .. } => conditions.as_slice(),
            _ => &[],
        };
        conditions
            .iter()
            .flat_map(|it| &it.items)
            .filter_map(Item::entity)
    }

    pub fn referrers(&self) -> &[usize] {
        match self {
            Search::Values { referrers, .. } => referrers,
            _ => &[],
        }
    }

    /// Whether `holds` for one of its targets or referrers.
    pub fn rests_on(&self, holds: impl Fn(usize) -> bool) -> bool {
        self.targets()
            .chain(self.referrers().iter().copied())
            .any(holds)
    }

    /// The indices of its targets and referrers.
    pub fn entities_mut(&mut self) -> Vec<&mut usize> {
        let Search::Values {
            conditions,
            referrers,
            ..
        } = self
        else {
            return Vec::new();
        };
        let items = conditions.iter_mut().flat_map(|it| &mut it.items);
        items
            .filter_map(Item::entity_mut)
            .chain(referrers)
            .collect()
    }

    /// The identity of a record that is known by its source and its key alone.
    pub fn digest_of_place(source: i64, key: Key) -> Digest {
        let mut place = [0; 24];
        place[..8].copy_from_slice(&source.to_be_bytes());
        place[8..].copy_from_slice(&key.to_bytes());
        xxh3_128_with_seed(&place, 3)
    }

    /// The identity that the [`parts`](Self::parts) of a search by values and its referrers give.
    pub fn digest_of_parts(
        parts: impl IntoIterator<Item = Digest>,
        referrers: &mut Vec<Digest>,
    ) -> Digest {
        referrers.sort_unstable();
        referrers.dedup();
        let mut input = SmallVec::<u8, 256>::new();
        for part in parts
            .into_iter()
            .chain([1])
            .chain(referrers.iter().copied())
        {
            input.extend_from_slice_copy(&part.to_be_bytes());
        }
        xxh3_128_with_seed(&input, 4)
    }

    /// Equal for searches that find the same. `digest_of` stands in for other entities.
    pub fn digest(&self, manner: &dyn Manner, digest_of: impl Fn(usize) -> Digest) -> Digest {
        match self {
            Search::Path(path) => digest_of_text(path, 1, manner),
            Search::Id(id) => digest_of_text(id, 2, manner),
            Search::Values { referrers, .. } => {
                let parts = self.parts(manner).into_iter().map(|part| match part {
                    Part::Known(digest) => digest,
                    Part::Entity(index) => digest_of(index),
                });
                let referrers = referrers.iter().map(|it| digest_of(*it));
                Search::digest_of_parts(parts, &mut referrers.collect())
            }
        }
    }

    /// The digest of a path or an id as it is written.
    pub fn own_digest(&self) -> Digest {
        self.digest(&Rules::default(), |_| 0)
    }

    /// What is hashed for a search by values, before its referrers.
    pub fn parts(&self, manner: &dyn Manner) -> SmallVec<Part, 8> {
        let mut parts = SmallVec::new();
        let Search::Values {
            record_type,
            conditions,
            ..
        } = self
        else {
            return parts;
        };
        let of_text = |text: &str, seed| Part::Known(digest_of_text(text, seed, manner));
        parts.push(of_text(&record_type.to_lowercase(), 5));
        for Condition { property, items } in conditions {
            parts.push(of_text(
                &property.as_deref().unwrap_or("").to_lowercase(),
                6,
            ));
            parts.extend(items.iter().map(|item| match item {
                Item::Null => Part::Known(0),
                Item::Bracket(byte) => Part::Known(Digest::from(*byte)),
                // This is the seed of an id, because a reference may be given as one.
                Item::Text(text) => of_text(text, 2),
                Item::Entity(index) => Part::Entity(*index),
            }));
        }
        parts
    }
}

fn digest_of_text(text: &str, seed: u64, manner: &dyn Manner) -> Digest {
    xxh3_128_with_seed(manner.fold(text).as_bytes(), seed)
}
