//! The counts of live records, which spare a crawl counting those that it does not touch.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::changes::TypeCode;

/// The ids of the sources that find a record, in ascending order.
type SourceSet = SmallVec<i64, 2>;

/// The counts by sources and type, or the differences that a crawl makes to them.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Totals(FxHashMap<(SourceSet, TypeCode), i64>);

impl Totals {
    /// Each count that is not zero with its sources and its type, in their order.
    pub fn rows(&self) -> Vec<(&[i64], &[u8], i64)> {
        let all = self
            .0
            .iter()
            .map(|((sources, code), count)| (&sources[..], &code[..], *count));
        let mut rows: Vec<_> = all.filter(|it| it.2 > 0).collect();
        rows.sort_unstable();
        rows
    }

    pub fn add(&mut self, sources: impl IntoIterator<Item = i64>, type_code: &[u8], count: i64) {
        let mut sources: SourceSet = sources.into_iter().collect();
        sources.sort_unstable();
        let total = self.0.entry((sources, type_code.into())).or_default();
        *total = total.saturating_add(count);
    }

    pub fn append(&mut self, differences: Totals) {
        for ((sources, type_code), count) in differences.0 {
            self.add(sources, &type_code, count);
        }
        self.0.retain(|_, count| *count != 0);
    }

    /// The counts of the records that at least one of these sources finds.
    pub fn by_type(&self, wanted: &[i64]) -> FxHashMap<TypeCode, u64> {
        let mut by_type = FxHashMap::<_, u64>::default();
        for ((sources, type_code), count) in &self.0 {
            if sources.iter().any(|it| wanted.contains(it)) {
                let total = by_type.entry(type_code.clone()).or_default();
                *total = total.saturating_add(u64::try_from(*count).unwrap_or(0));
            }
        }
        by_type
    }

    pub fn of_source(&self, source: i64) -> u64 {
        self.by_type(&[source])
            .into_values()
            .fold(0, u64::saturating_add)
    }
}
