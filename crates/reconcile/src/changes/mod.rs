//! What a crawl changed, in numbers and examples.

mod difference;
mod render;

use std::collections::BTreeMap;

use caoscrawler_core::Fault;
use rustc_hash::FxHashMap;

use crate::faults::{FaultList, Faults};
use crate::{FindingChanges, JsonRecord, SyncError, type_names};
use difference::Difference;
pub use render::printable;

/// How many examples one kind of change gets for one record type, and for all types together.
pub const EXAMPLES_OF_A_TYPE: u64 = 3;
const EXAMPLES_OF_A_KIND: usize = 12;

/// What a crawl changed in the store, or would change.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Changes {
    /// Records that are new, or were missing and are found again.
    pub inserted: u64,
    /// Records whose content changed.
    pub updated: u64,
    /// Records that were found as they are stored, if perhaps at another origin.
    pub unchanged: u64,
    /// Records that this crawl marked as missing.
    pub missing: u64,
    /// Inserts and updates that a security mode held back. They are in no other count.
    pub withheld: u64,
    /// The id under which they can be authorized.
    pub withheld_run: Option<String>,
    /// The faults of the records that a crawl which [keeps going](crate::Harvest::keep_going) left out.
    pub skipped: Option<SyncError>,
    /// What became of the findings of the crawled sources.
    pub findings: FindingChanges,
    #[doc(hidden)]
    pub warnings: FaultList,
    pub(crate) source_ids: Vec<i64>,
    pub(crate) by_type: BTreeMap<String, ByKind<u64>>,
    pub(crate) examples: ByKind<Vec<Example>>,
}

impl Changes {
    /// The warnings and notes of the store, such as that two sources disagree.
    pub fn warnings(&self) -> &[Fault] {
        &self.warnings.0
    }

    /// The ids of the crawled sources, in the order of their folders.
    pub fn source_ids(&self) -> &[i64] {
        &self.source_ids
    }

    /// Takes out an insert or an update that was not made.
    #[doc(hidden)]
    pub fn retract(&mut self, is_insert: bool, type_name: &str) {
        let (kind, total) = match is_insert {
            true => (ChangeKind::Inserted, &mut self.inserted),
            false => (ChangeKind::Updated, &mut self.updated),
        };
        let of_type = self
            .by_type
            .get_mut(type_name)
            .map(|it| &mut it[kind as usize]);
        of_type
            .into_iter()
            .chain([total])
            .for_each(|count| *count = count.saturating_sub(1));
    }

    /// Takes out the updates, and perhaps the inserts, as they were not made.
    #[doc(hidden)]
    pub fn withhold(&mut self, inserts_too: bool, count: u64, run: String) {
        let inserts = inserts_too.then_some((ChangeKind::Inserted, &mut self.inserted));
        for (kind, total) in inserts
            .into_iter()
            .chain([(ChangeKind::Updated, &mut self.updated)])
        {
            *total = 0;
            self.examples[kind as usize].clear();
            self.by_type
                .values_mut()
                .for_each(|it| it[kind as usize] = 0);
        }
        (self.withheld, self.withheld_run) = (count, Some(run));
    }
}

/// What happened to a record.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ChangeKind {
    Inserted,
    Updated,
    Unchanged,
    Missing,
}

impl ChangeKind {
    pub fn name(self) -> &'static str {
        KIND_NAMES[self as usize]
    }

    /// That of a live record that was `old` and is `new`, with the one of them that describes it.
    pub fn of<T>(old: Option<T>, new: Option<T>) -> Option<(ChangeKind, T)> {
        match (old, new) {
            (None, Some(new)) => Some((ChangeKind::Inserted, new)),
            (Some(_), Some(new)) => Some((ChangeKind::Updated, new)),
            (Some(old), None) => Some((ChangeKind::Missing, old)),
            (None, None) => None,
        }
    }
}

/// One `T` for each of [`KIND_NAMES`], indexed by [`ChangeKind`].
type ByKind<T> = [T; KIND_NAMES.len()];

const KIND_NAMES: [&str; 4] = ["inserted", "updated", "unchanged", "missing"];

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Example {
    id: i64,
    record_type: String,
    origin: String,
    differences: Vec<Difference>,
}

impl Example {
    pub fn new(
        id: i64,
        origin: &str,
        old: Option<&JsonRecord>,
        new: Option<&JsonRecord>,
    ) -> Example {
        Example {
            id,
            record_type: new
                .or(old)
                .map(|it| type_name(it.type_code()))
                .unwrap_or_default(),
            origin: origin.to_owned(),
            differences: difference::between(old, new),
        }
    }
}

/// The bytes of [`JsonRecord::type_code`].
pub type TypeCode = smallvec::SmallVec<u8, 40>;

/// Counts changes as they are decided, so that no list of them has to be kept.
#[derive(Clone, Default)]
pub struct Tally {
    by_parents: FxHashMap<TypeCode, ByKind<u64>>,
    examples: ByKind<Vec<Example>>,
}

impl Tally {
    pub fn unchanged(&mut self, type_code: &[u8], count: u64) {
        self.counts_of(type_code)[ChangeKind::Unchanged as usize] += count;
    }

    /// Counts inserts that give no example.
    pub fn inserted(&mut self, type_code: &[u8], count: u64) {
        self.counts_of(type_code)[ChangeKind::Inserted as usize] += count;
    }

    /// Notes that the live record `id` was `old` and is `new`. `None` is no live record.
    pub fn changed(
        &mut self,
        id: i64,
        origin: &str,
        old: Option<&JsonRecord>,
        new: Option<&JsonRecord>,
    ) {
        let Some((kind, content)) = ChangeKind::of(old, new) else {
            return;
        };
        let of_type = &mut self.counts_of(content.type_code())[kind as usize];
        *of_type += 1;
        let of_type = *of_type;
        let examples = &mut self.examples[kind as usize];
        if of_type <= EXAMPLES_OF_A_TYPE && examples.len() < EXAMPLES_OF_A_KIND {
            examples.push(Example::new(id, origin, old, new));
        }
    }

    fn counts_of(&mut self, type_code: &[u8]) -> &mut ByKind<u64> {
        self.by_parents.entry(type_code.into()).or_default()
    }

    /// Adds what was counted on another thread.
    pub fn append(&mut self, later: Tally) {
        for (key, counts) in later.by_parents {
            let own = self.by_parents.entry(key).or_default();
            own.iter_mut()
                .zip(counts)
                .for_each(|(own, more)| *own += more);
        }
        for (own, later) in self.examples.iter_mut().zip(later.examples) {
            for example in later {
                let alike = own
                    .iter()
                    .filter(|it| it.record_type == example.record_type);
                if (alike.count() as u64) < EXAMPLES_OF_A_TYPE && own.len() < EXAMPLES_OF_A_KIND {
                    own.push(example);
                }
            }
        }
    }

    pub fn finish(self, faults: &Faults, warnings: Vec<Fault>, source_ids: Vec<i64>) -> Changes {
        let mut by_type = BTreeMap::<_, ByKind<u64>>::new();
        let mut totals = ByKind::<u64>::default();
        for (key, counts) in self.by_parents.into_iter().filter(|it| it.1 != [0; 4]) {
            let of_type = by_type.entry(type_name(&key)).or_default();
            for (kind, count) in counts.into_iter().enumerate() {
                of_type[kind] += count;
                totals[kind] += count;
            }
        }
        let [inserted, updated, unchanged, missing] = totals;
        Changes {
            inserted,
            updated,
            unchanged,
            missing,
            by_type,
            examples: self.examples,
            skipped: faults.to_result().err(),
            warnings: FaultList(warnings),
            source_ids,
            ..Changes::default()
        }
    }
}

pub fn type_name(key: &[u8]) -> String {
    type_names(key).join(", ")
}
