//! The names in a folder, for `parts_of` and for a name that has several spellings.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::Library;
use super::folder::Found;
use crate::files::text::composed;
use crate::{Problem, Text, files};

/// In a longer list, names are found through their parts.
const UNINDEXED: usize = 32;

pub(crate) struct Listed {
    pub name: Text,
    pub path: PathBuf,
    pub is_link: bool,
    /// What it is, once a search has come to it.
    pub(super) found: OnceLock<Result<Option<Found>, Problem>>,
}

impl Listed {
    pub fn new(name: Text, path: PathBuf, is_link: bool) -> Listed {
        Listed {
            name,
            path,
            is_link,
            found: OnceLock::new(),
        }
    }
}

pub(super) struct Listing {
    entries: Vec<Listed>,
    by_name: OnceLock<FxHashMap<Text, usize>>,
    cuts: OnceLock<Vec<Cut>>,
    /// Each entry stands under the sum of its parts, which does not depend on their order.
    by_parts: OnceLock<FxHashMap<u64, SmallVec<usize, 2>>>,
}

/// The parts of a name and its ending, which starts at the first dot of the last part.
pub(crate) fn parts_and_ending(name: &str) -> (&str, &str) {
    let last = name.rfind('_').map_or(0, |it| it + 1);
    name.split_at(name[last..].find('.').map_or(name.len(), |dot| last + dot))
}

/// A name for `parts_of`, cut once. Each part is a hash, with the ending as its seed.
pub(super) struct Cut(SmallVec<u64, 8>);

impl Cut {
    pub fn new(name: &str) -> Cut {
        let (parts, ending) = parts_and_ending(name);
        let seed = xxh3_64(ending.as_bytes());
        let each = parts.as_bytes().split(|it| *it == b'_');
        let mut hashes: SmallVec<_, 8> = each.map(|it| xxh3_64_with_seed(it, seed)).collect();
        hashes.sort_unstable();
        hashes.dedup();
        Cut(hashes)
    }
}

impl Library<'_> {
    pub(crate) fn wants_listings(&self) -> bool {
        self.plans.iter().any(|it| it.by_parts)
    }

    /// Whether some `parts_of` may want a file of this name.
    pub(crate) fn wants_listed(&self, name: &str) -> bool {
        let mut plans = self.plans.iter();
        plans.any(|it| it.by_parts && name.ends_with(it.ending.as_str()))
    }
}

impl Listing {
    pub fn new(entries: Vec<Listed>) -> Listing {
        Listing {
            entries,
            by_name: OnceLock::new(),
            cuts: OnceLock::new(),
            by_parts: OnceLock::new(),
        }
    }

    pub fn of(folder: &Path, is_wanted: &dyn Fn(&str) -> bool) -> Result<Listing, Problem> {
        let mut entries = Vec::new();
        files::list(folder, |entry| {
            if is_wanted(&entry.name) {
                entries.push(Listed::new(entry.name, entry.path, entry.is_link));
            }
            ControlFlow::Continue(())
        })?;
        Ok(Listing::new(entries))
    }

    pub fn named(&self, name: &str) -> Option<&Listed> {
        let key = |name: &str| composed(name).map_or_else(|| name.into(), Text::from);
        let places = || {
            self.entries
                .iter()
                .enumerate()
                .map(|(place, it)| (key(&it.name), place))
        };
        let place = self
            .by_name
            .get_or_init(|| places().collect())
            .get(&key(name))?;
        Some(&self.entries[*place])
    }

    /// Those with the ending of `name` that have only parts of it. Fewer parts come first.
    pub fn within(&self, name: &Cut) -> SmallVec<&Listed, 4> {
        if self.entries.is_empty() {
            return SmallVec::new();
        }
        let cuts = self
            .cuts
            .get_or_init(|| self.entries.iter().map(|it| Cut::new(&it.name)).collect());
        let fits = |place: &usize| cuts[*place].0.iter().all(|it| name.0.contains(it));
        let mut found: SmallVec<usize, 4> = match self.candidates(cuts, &name.0) {
            Some(places) => places.into_iter().filter(fits).collect(),
            None => (0..cuts.len()).filter(fits).collect(),
        };
        found.sort_unstable_by_key(|it| (cuts[*it].0.len(), &self.entries[*it].name));
        found.iter().map(|it| &self.entries[*it]).collect()
    }

    /// The entries for each subset of `parts`, unless there are far more subsets than entries.
    fn candidates(&self, cuts: &[Cut], parts: &[u64]) -> Option<Vec<usize>> {
        let subsets = 1_usize.checked_shl(parts.len().try_into().ok()?)?;
        if cuts.len() <= UNINDEXED || subsets > 8 * cuts.len() {
            return None;
        }
        let index = self.by_parts.get_or_init(|| {
            let mut index = FxHashMap::<u64, SmallVec<_, 2>>::default();
            for (place, cut) in cuts.iter().enumerate() {
                let sum = cut.0.iter().copied().fold(0, u64::wrapping_add);
                index.entry(sum).or_default().push(place);
            }
            index
        });
        let sum = |subset: usize| {
            let chosen = parts
                .iter()
                .enumerate()
                .filter(|it| subset >> it.0 & 1 == 1);
            chosen.fold(0_u64, |sum, it| sum.wrapping_add(*it.1))
        };
        let found = (1..subsets).filter_map(|it| index.get(&sum(it)));
        Some(found.flatten().copied().collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_listing_finds_what_a_short_one_does() {
        let names = [
            "b_a_x.json",
            "x.json",
            "a_x.json",
            "a_y.json",
            "a_x.old.json",
            "x.tsv",
            "1.5T_x.json",
        ];
        for others in [0, 1000] {
            let all = (0..others).map(|it| format!("n{it}_x.json"));
            let entries = all
                .chain(names.map(String::from))
                .map(|name| Listed::new(name.into(), PathBuf::new(), false));
            let listing = Listing::new(entries.collect());
            let found = listing.within(&Cut::new("a_b_1.5T_x.json"));
            let found: Vec<_> = found.iter().map(|it| it.name.as_str()).collect();
            assert_eq!(found, ["x.json", "1.5T_x.json", "a_x.json", "b_a_x.json"]);
            assert_eq!(listing.by_parts.get().is_some(), others > 0);
        }
    }
}
