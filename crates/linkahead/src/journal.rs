//! What each run wrote to a server, in a SQLite file in the state folder.
//!
//! Each request is noted when the server has taken it, so a run that stops half way is covered too.

use std::path::{Path, PathBuf};
use std::time::Duration;

use caoscrawler_query::{Entry, Log, Visitor};
use caoscrawler_reconcile::{ChangeKind, Description, Failure};
use caoscrawler_sqlite::{Result, WAIT_FOR_TURN, refused, seconds_ago};
use rusqlite::{Connection, OpenFlags, Row};

use crate::plan::typed_content;
use crate::xml::Element;

/// As many as the list of runs has.
const KEPT_RUNS: i64 = 1000;
const TABLES: &str = "
    CREATE TABLE IF NOT EXISTS written (
        run INTEGER NOT NULL, key INTEGER NOT NULL, time INTEGER NOT NULL, old TEXT, new TEXT NOT NULL,
        PRIMARY KEY (run, key)
    );
    CREATE INDEX IF NOT EXISTS written_by_key ON written (key);";

pub struct Journal(Connection);

/// Notes the writes of one run. If that fails, the run goes on after a warning.
pub(super) struct Scribe {
    path: PathBuf,
    run: i64,
    time: i64,
    journal: Option<Journal>,
    has_failed: bool,
}

/// An entity that the server has taken.
pub(super) struct Written {
    pub origin: String,
    pub old: Option<Element>,
    pub new: Element,
}

impl Journal {
    pub const FILE_NAME: &str = "written.db";

    pub fn read(path: &Path) -> Result<Journal> {
        if !path.metadata().is_ok_and(|it| it.len() > 0) {
            let empty = Connection::open_in_memory()?;
            return Ok(empty.execute_batch(TABLES).map(|()| Journal(empty))?);
        }
        let connection = Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_WRITE)?;
        connection.busy_timeout(WAIT_FOR_TURN)?;
        connection.execute_batch("BEGIN")?;
        Ok(Journal(connection))
    }
}

impl Scribe {
    /// The run gets this number, or the next free one if it is 0.
    pub fn new(folder: &Path, run: u64) -> Scribe {
        Scribe {
            path: folder.join(Journal::FILE_NAME),
            run: i64::try_from(run).unwrap_or(0),
            time: seconds_ago(Duration::ZERO),
            journal: None,
            has_failed: false,
        }
    }

    pub fn note(&mut self, written: &[Written]) {
        if !written.is_empty()
            && !self.has_failed
            && let Err(failure) = self.try_to_note(written)
        {
            self.has_failed = true;
            let error = failure.at(&self.path);
            tracing::warn!(target: "warning", "`caoscrawler changes` will not list all that this run writes: {error}");
        }
    }

    fn try_to_note(&mut self, written: &[Written]) -> Result<()> {
        let journal = self.journal.take().map_or_else(|| self.open(), Ok)?;
        let transaction = self.journal.insert(journal).0.transaction()?;
        let mut upsert = transaction.prepare(
            "INSERT INTO written VALUES (?, ?, ?, ?, ?) ON CONFLICT DO UPDATE SET new = excluded.new",
        )?;
        for Written { origin, old, new } in written {
            let key = new.id().unwrap_or_default();
            let json = |entity| {
                let (mut record, mut out) = (Description::default(), Vec::new());
                record.origin.clone_from(origin);
                record.content = typed_content(entity);
                record.write_json(&mut out, key, false);
                String::from_utf8_lossy(&out).into_owned()
            };
            upsert.execute((self.run, key, self.time, old.as_ref().map(json), json(new)))?;
        }
        drop(upsert);
        Ok(transaction.commit()?)
    }

    fn open(&mut self) -> Result<Journal> {
        let folder = self.path.parent().unwrap_or(&self.path);
        std::fs::create_dir_all(folder).map_err(refused)?;
        let journal = Journal(Connection::open(&self.path)?);
        journal.0.busy_timeout(WAIT_FOR_TURN)?;
        journal.0.execute_batch(TABLES)?;
        self.run = self.run.max(journal.last_change()?.saturating_add(1));
        let sql = "DELETE FROM written WHERE run <= ?";
        journal.0.execute(sql, [self.run - KEPT_RUNS])?;
        Ok(journal)
    }
}

impl Log for Journal {
    fn last_change(&self) -> Result<i64> {
        let sql = "SELECT coalesce(max(run), 0) FROM written";
        Ok(self.0.query_row(sql, [], |row| row.get(0))?)
    }

    fn each_of_run(&self, run: i64, kind: ChangeKind, visit: &mut Visitor<'_>) -> Result<()> {
        if kind == ChangeKind::Missing {
            return Ok(());
        }
        let sql = "SELECT * FROM written WHERE run = ? AND (old IS NULL) = ? ORDER BY key";
        let mut select = self.0.prepare(sql)?;
        let mut rows = select.query((run, kind == ChangeKind::Inserted))?;
        while let Some(row) = rows.next()?
            && visit(entry(row)?)?.is_continue()
        {}
        Ok(())
    }

    fn of_record(&self, key: i64) -> Result<Vec<Entry>> {
        let sql = "SELECT * FROM written WHERE key = ? ORDER BY run";
        let mut select = self.0.prepare(sql)?;
        select.query_and_then([key], entry)?.collect()
    }
}

fn entry(row: &Row<'_>) -> Result<Entry> {
    let (run, key, time, old, new): (_, _, _, Option<String>, String) = row.try_into()?;
    let read = |text: String| {
        let damaged = || Failure::damaged(format!("the entry of record {key} is not valid"));
        Description::from_json(text.as_bytes()).ok_or_else(damaged)
    };
    Ok(Entry {
        run,
        time,
        key,
        old: old.map(read).transpose()?,
        new: Some(read(new)?),
    })
}
