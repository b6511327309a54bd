//! Carries out an update.

use std::time::Duration;

use caoscrawler_reconcile::Update;

use crate::writes::Writer;
use crate::{Result, StoreFile, refused, seconds_ago};

impl StoreFile {
    pub fn write(&self, update: &Update, keeps_history: bool) -> Result<()> {
        if self.generation()? != update.generation {
            let cause = "another crawl has written in the meantime; try again";
            return Err(refused(cause));
        }
        let (now, last_old_id) = (seconds_ago(Duration::ZERO), self.last_id()?);
        let wanted = i64::try_from(update.run_number).unwrap_or(0);
        let run = wanted.max(self.last_run()?.saturating_add(1));
        let sql = "UPDATE store_state SET history_start = ? WHERE history_start = 0";
        self.execute(sql, [run])?;
        for source in &update.placed_sources {
            self.execute("DELETE FROM kept_records WHERE source = ?", [source])?;
        }
        let mut writer = Writer::new(self, &update.batches, keeps_history.then_some(run), now)?;
        update.each_piece(|writes| writer.apply_all(writes))?;
        writer.finish()?;
        if keeps_history && update.writes.records > 0 {
            let sql = "INSERT INTO runs SELECT ?, ?, ?, ?, token FROM store_state";
            self.execute(sql, [run, now, last_old_id, self.last_id()?])?;
            self.execute("UPDATE store_state SET token = random()", [])?;
        }
        for source in &update.sources {
            self.save_source(source, now)?;
        }
        update.totals.iter().try_for_each(|it| self.save_totals(it))
    }

    /// The number of the last run that changed a record, or 0.
    pub fn last_run(&self) -> Result<i64> {
        let sql = "SELECT max(0, coalesce((SELECT max(number) FROM runs), 0), history_start - 1) \
                   FROM store_state";
        self.number(sql, [])
    }
}
