//! The counts of live records, which spare a crawl counting those that it does not touch.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::failure::{Failure, Result};
use super::file::StoreFile;
use crate::changes::TypeKey;

const COUNT: &str = "\
    SELECT coalesce(source, (SELECT group_concat(source) FROM claims WHERE record = id), '') || '',
           CASE parents WHEN '[]' THEN role ELSE parents END, count(*)
    FROM records WHERE NOT missing GROUP BY 1, 2";

/// The ids of the sources that find a record, in ascending order.
type SourceSet = SmallVec<[i64; 2]>;

/// The counts by sources and type, or the differences that a crawl makes to them.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Totals(FxHashMap<(SourceSet, TypeKey), i64>);

impl Totals {
    pub fn load(store: &StoreFile) -> Result<Totals> {
        Totals::read(store, "SELECT sources, type, records FROM totals")
    }

    /// Counts the records themselves.
    pub fn count(store: &StoreFile) -> Result<Totals> {
        Totals::read(store, COUNT)
    }

    fn read(store: &StoreFile, sql: &str) -> Result<Totals> {
        let mut totals = Totals::default();
        store.each_row(sql, [], |row| {
            let ids = row
                .get_ref(0)?
                .as_str()?
                .split_terminator(',')
                .map(str::parse);
            let ids: Result<SourceSet, _> = ids.collect();
            let ids = ids.map_err(|_| Failure::damaged("its totals are not valid"))?;
            totals.add(ids, row.get_ref(1)?.as_bytes()?, row.get(2)?);
            Ok(())
        })?;
        Ok(totals)
    }

    pub fn save(&self, store: &StoreFile) -> Result<()> {
        store.connection.execute("DELETE FROM totals", [])?;
        let mut insert = store
            .connection
            .prepare("INSERT INTO totals VALUES (?, ?, ?)")?;
        let mut rows: Vec<_> = self.0.iter().filter(|(_, count)| **count > 0).collect();
        rows.sort_unstable();
        for ((sources, type_key), count) in rows {
            let sources: Vec<_> = sources.iter().map(i64::to_string).collect();
            insert.execute((sources.join(","), String::from_utf8_lossy(type_key), count))?;
        }
        Ok(())
    }

    pub fn add(&mut self, sources: impl IntoIterator<Item = i64>, type_key: &[u8], count: i64) {
        let mut sources: SourceSet = sources.into_iter().collect();
        sources.sort_unstable();
        let total = self.0.entry((sources, type_key.into())).or_default();
        *total = total.saturating_add(count);
    }

    pub fn append(&mut self, differences: Totals) {
        for ((sources, type_key), count) in differences.0 {
            self.add(sources, &type_key, count);
        }
        self.0.retain(|_, count| *count != 0);
    }

    /// The counts of the records that at least one of these sources finds.
    pub fn by_type(&self, wanted: &[i64]) -> FxHashMap<TypeKey, u64> {
        let mut by_type = FxHashMap::<_, u64>::default();
        for ((sources, type_key), count) in &self.0 {
            if sources.iter().any(|it| wanted.contains(it)) {
                let total = by_type.entry(type_key.clone()).or_default();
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
