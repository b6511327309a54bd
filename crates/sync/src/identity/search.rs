//! What a record is recognised by.

use caoscrawler_core::{Key, Value};
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;
use xxhash_rust::xxh3::xxh3_128_with_seed;

use super::{Digest, Server};

/// What makes a record the same in the next crawl. Entities are named by their index.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Search {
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
    /// Where it was found: its source and its key. A record with a fault has this too.
    #[serde(skip)]
    Place(i64, Key),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Condition {
    /// `None` is the record's name.
    pub property: Option<String>,
    pub items: Vec<Item>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Item {
    Null,
    Text(String),
    Entity(usize),
    /// The brackets of a list, which a server does not tell from its items.
    #[serde(skip)]
    Bracket(u8),
}

impl Condition {
    /// Adds the items of `value`. A broken reference, which is reported elsewhere, counts as null.
    pub(super) fn add(
        &mut self,
        value: &Value,
        server: Option<&dyn Server>,
        target: &impl Fn(Key) -> Option<usize>,
    ) {
        let bracket = |byte| server.is_none().then_some(Item::Bracket(byte));
        match value {
            Value::Record(key) => self
                .items
                .push(target(*key).map_or(Item::Null, Item::Entity)),
            Value::List(items) => {
                self.items.extend(bracket(b'['));
                items.iter().for_each(|item| self.add(item, server, target));
                self.items.extend(bracket(b']'));
            }
            _ => {
                let text = match server {
                    Some(server) => server.spell(self.property.as_deref(), value),
                    None => (!value.is_null()).then(|| value.to_string()),
                };
                self.items.push(text.map_or(Item::Null, Item::Text));
            }
        }
    }
}

impl Item {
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

    /// Equal for searches that find the same. `digest_of` stands in for other entities.
    pub(crate) fn digest(
        &self,
        server: Option<&dyn Server>,
        digest_of: impl Fn(usize) -> Digest,
    ) -> Digest {
        let of_text = |text: &str, seed| match server {
            Some(server) => xxh3_128_with_seed(server.fold(text).as_bytes(), seed),
            None => xxh3_128_with_seed(text.as_bytes(), seed),
        };
        let mut input = SmallVec::<[u8; 256]>::new();
        let mut push = |part: Digest| input.extend_from_slice(&part.to_be_bytes());
        match self {
            Search::Path(path) => return of_text(path, 1),
            Search::Id(id) => return of_text(id, 2),
            Search::Place(source, key) => {
                let mut place = [0; 24];
                place[..8].copy_from_slice(&source.to_be_bytes());
                place[8..].copy_from_slice(&key.to_bytes());
                return xxh3_128_with_seed(&place, 3);
            }
            Search::Values {
                record_type,
                conditions,
                referrers,
            } => {
                push(of_text(&record_type.to_lowercase(), 5));
                for Condition { property, items } in conditions {
                    push(of_text(
                        &property.as_deref().unwrap_or("").to_lowercase(),
                        6,
                    ));
                    for item in items {
                        push(match item {
                            Item::Null => 0,
                            Item::Bracket(byte) => Digest::from(*byte),
                            // The seed of an id: a reference may be given as one.
                            Item::Text(text) => of_text(text, 2),
                            Item::Entity(index) => digest_of(*index),
                        });
                    }
                }
                push(1);
                let mut referrers: Vec<_> = referrers.iter().map(|it| digest_of(*it)).collect();
                referrers.sort_unstable();
                referrers.into_iter().for_each(push);
            }
        }
        xxh3_128_with_seed(&input, 4)
    }
}
