//! The name of a place.

use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, Serializer};
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use crate::Text;
use crate::base::encoding::deserialize_bytes;

const END_OF_NAME: u8 = 0;
/// A rule is spelled as its number, by which trails sort, and then a hash of its name.
const NUMBER_BYTES: usize = 2;
const RULE_BYTES: usize = NUMBER_BYTES + 4;

/// The folders, files and rules that lead from a crawled folder to a place.
///
/// Trails sort as a scan comes to their places. The crawled folder has no name here, so that it
/// may move. A trail that ends in a name without a rule stands for that entry under every rule.
/// The empty trail is that of a record which no scan made.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Trail(Arc<[u8]>);

impl Trail {
    /// The trail that [`as_bytes`](Self::as_bytes) gave these bytes for.
    pub fn from_bytes(bytes: &[u8]) -> Trail {
        Trail(bytes.into())
    }

    /// The form in which it is stored.
    pub fn as_bytes(&self) -> &[u8] {
        &self.0
    }

    pub(crate) fn to_entry(&self, name: &str) -> Trail {
        Trail([&self.0, name.as_bytes(), &[END_OF_NAME]].concat().into())
    }

    pub(crate) fn to_place(&self, name: &str, rule_name: &str, rule_number: u32) -> Trail {
        let mut bytes = smallvec::SmallVec::<u8, 192>::from(self.as_bytes());
        bytes.extend_from_slice_copy(name.as_bytes());
        bytes.push(END_OF_NAME);
        bytes.extend_from_slice_copy(&u16::try_from(rule_number).unwrap_or(u16::MAX).to_be_bytes());
        bytes.extend_from_slice_copy(&(xxh3_64(rule_name.as_bytes()) as u32).to_be_bytes());
        Trail::from_bytes(&bytes)
    }

    /// Each name with the hash of its rule's name, if it has a rule.
    fn steps(&self) -> impl Iterator<Item = (&[u8], Option<&[u8]>)> {
        let mut rest = &self.0[..];
        std::iter::from_fn(move || {
            let end = memchr::memchr(END_OF_NAME, rest)?;
            let (name, after) = (&rest[..end], &rest[end + 1..]);
            rest = after.get(RULE_BYTES..).unwrap_or_default();
            Some((name, after.get(NUMBER_BYTES..RULE_BYTES)))
        })
    }

    /// The [`id`](Self::id) of each entry and each place on the way, the outermost first.
    pub fn ids(&self) -> impl Iterator<Item = u64> {
        let parts = self.steps().flat_map(|(name, rule)| [Some(name), rule]);
        parts.flatten().scan(0, |id, part| {
            *id = xxh3_64_with_seed(part, *id);
            Some(*id)
        })
    }

    /// A hash of the names alone, which stays when other rules are added to the cfood.
    pub fn id(&self) -> u64 {
        self.ids().last().unwrap_or(0)
    }

    /// The path of the folder or file, where `root` is that of the crawled folder.
    pub fn path_from(&self, root: &str) -> Text {
        let mut path = String::with_capacity(root.len() + self.0.len());
        path.push_str(root);
        for (name, _) in self.steps().skip(1) {
            if !path.is_empty() && !path.ends_with('/') {
                path.push('/');
            }
            path.push_str(str::from_utf8(name).unwrap_or("\u{fffd}"));
        }
        path.into()
    }
}

impl Serialize for Trail {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(&self.0)
    }
}

impl<'de> Deserialize<'de> for Trail {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Trail, D::Error> {
        deserialize_bytes(deserializer, |bytes| Some(Trail::from_bytes(bytes)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn root() -> Trail {
        Trail::default().to_place("", "root", 9)
    }

    #[test]
    fn trails_sort_by_name_and_then_by_the_order_of_rules() {
        let folder = root().to_place("a", "z", 1);
        let trails = [
            root(),
            folder.clone(),
            folder.to_place("x", "z", 0),
            root().to_place("a", "b", 2),
            root().to_place("a b", "z", 1),
        ];
        assert!(trails.is_sorted());
        assert_eq!(trails[2].path_from("data/"), "data/a/x");
    }

    #[test]
    fn an_entry_covers_its_places_and_ids_survive_new_rules() {
        let file = root().to_place("a", "one", 1).to_place("x", "f", 0);
        assert!(file.ids().any(|id| id == root().to_entry("a").id()));
        assert!(
            file.ids()
                .any(|id| id == root().to_place("a", "one", 5).id())
        );
        assert!(
            file.ids()
                .all(|id| id != root().to_place("a", "two", 1).id())
        );
    }
}
