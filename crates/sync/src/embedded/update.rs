//! All that one crawl writes to the file, in one transaction.

use std::path::Path;
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::Duration;

use super::deferred::PlannedBatches;
use super::failure::{Failure, Result};
use super::file::StoreFile;
use super::prune::seconds_ago;
use super::sources::SourceRow;
use super::totals::Totals;
use super::writes::Writer;
use crate::progress::{Phase, SyncProgress};
use crate::spill::{Frame, Frames};

const FRAMES_AHEAD: usize = 16;

/// Encoded [`Write`](super::writes::Write)s in their order.
#[derive(Debug)]
pub(crate) struct WriteLog {
    frames: Frames,
    order: Vec<Frame>,
    /// How many rows of `records` they change.
    pub records: u64,
}

impl WriteLog {
    pub fn new(folder: Option<&Path>) -> WriteLog {
        WriteLog {
            frames: Frames::new(folder),
            order: Vec::new(),
            records: 0,
        }
    }

    pub fn add(&mut self, writes: &[u8]) -> Result<()> {
        if !writes.is_empty() {
            self.order.push(self.frames.add(writes)?);
        }
        Ok(())
    }
}

#[derive(Debug)]
pub(crate) struct Update {
    /// That of the store when it was compared.
    pub generation: i64,
    pub run_number: u64,
    pub writes: WriteLog,
    pub batches: PlannedBatches,
    /// The sources whose row is new or differs, and all that are crawled if a record changes.
    pub sources: Vec<SourceRow>,
    /// The sources of format 1 that this crawl saw whole.
    pub placed_sources: Vec<i64>,
    /// `None` if they stay as they are.
    pub totals: Option<Totals>,
    pub progress: Arc<SyncProgress>,
}

impl Update {
    pub fn is_empty(&self) -> bool {
        self.writes.order.is_empty() && self.sources.is_empty() && self.totals.is_none()
    }

    pub fn write(&self, store: &StoreFile, keeps_history: bool) -> Result<()> {
        if store.generation()? != self.generation {
            return Err(Failure::Outdated);
        }
        self.progress.begin(Phase::Writing, self.writes.records);
        let (now, last_old_id) = (seconds_ago(Duration::ZERO), store.last_id()?);
        let wanted = i64::try_from(self.run_number).unwrap_or(0);
        let run = wanted.max(store.last_run()?.saturating_add(1));
        let sql = "UPDATE store_state SET history_start = ? WHERE history_start = 0";
        store.execute(sql, [run])?;
        for source in &self.placed_sources {
            store.execute("DELETE FROM kept_records WHERE source = ?", [source])?;
        }
        self.write_all(Writer::new(
            store,
            &self.batches,
            keeps_history.then_some(run),
            now,
        )?)?;
        if keeps_history && self.writes.records > 0 {
            let sql = "INSERT INTO runs SELECT ?, ?, ?, ?, token FROM store_state";
            store.execute(sql, [run, now, last_old_id, store.last_id()?])?;
            store.execute("UPDATE store_state SET token = random()", [])?;
        }
        self.sources.iter().try_for_each(|it| it.save(store, now))?;
        self.totals.iter().try_for_each(|it| it.save(store))
    }

    fn write_all(&self, mut writer: Writer<'_>) -> Result<()> {
        thread::scope(|scope| {
            let (sender, ready) = mpsc::sync_channel(FRAMES_AHEAD);
            let spell_out = move |frame: &Frame| {
                let writes = self.writes.frames.get(*frame);
                sender
                    .send(writes.and_then(|it| self.batches.spell_out(&it)))
                    .ok()
            };
            let helper = move || self.writes.order.iter().try_for_each(spell_out);
            thread::Builder::new()
                .spawn_scoped(scope, helper)
                .map_err(Failure::Unreachable)?;
            for writes in ready {
                self.progress.advance(writer.apply_all(&writes?)?);
            }
            writer.finish()
        })
    }
}

impl StoreFile {
    /// The number of the last run that changed a record, or 0.
    pub fn last_run(&self) -> Result<i64> {
        if !self.has_places {
            return Ok(0);
        }
        let sql = "SELECT max(0, coalesce((SELECT max(number) FROM runs), 0), history_start - 1) \
                   FROM store_state";
        Ok(self.connection.query_row(sql, [], |row| row.get(0))?)
    }
}
