//! The table `totals`.

use caoscrawler_reconcile::{Failure, Totals};

use crate::{Result, StoreFile};

const COUNT: &str = "\
    SELECT coalesce(source, (SELECT group_concat(source) FROM claims WHERE record = id), '') || '',
           CASE parents WHEN '[]' THEN role ELSE parents END, count(*)
    FROM records WHERE NOT missing GROUP BY 1, 2";

impl StoreFile {
    pub fn totals(&self) -> Result<Totals> {
        self.read_totals("SELECT sources, type, records FROM totals")
    }

    /// Counts the records themselves.
    pub fn counted_totals(&self) -> Result<Totals> {
        self.read_totals(COUNT)
    }

    fn read_totals(&self, sql: &str) -> Result<Totals> {
        let mut totals = Totals::default();
        self.each_row(sql, [], |row| {
            let ids = row.get_ref(0)?.as_str()?.split_terminator(',');
            let ids: Result<Vec<_>, _> = ids.map(str::parse).collect();
            let ids = ids.map_err(|_| Failure::damaged("its totals are not valid"))?;
            totals.add(ids, row.get_ref(1)?.as_bytes()?, row.get(2)?);
            Ok(())
        })?;
        Ok(totals)
    }

    pub(crate) fn save_totals(&self, totals: &Totals) -> Result<()> {
        self.execute("DELETE FROM totals", [])?;
        for (sources, type_code, count) in totals.rows() {
            let sources: Vec<_> = sources.iter().map(i64::to_string).collect();
            let row = (sources.join(","), String::from_utf8_lossy(type_code), count);
            self.execute("INSERT INTO totals VALUES (?, ?, ?)", row)?;
        }
        Ok(())
    }
}
