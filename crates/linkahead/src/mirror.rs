//! What earlier crawls know to be on a server: an embedded store with two more tables.
//!
//! Losing the file costs only time. So one that cannot be used is replaced.

use std::fs;
use std::path::{Path, PathBuf};

use caoscrawler_reconcile::{Failure, Update};
use caoscrawler_sqlite::{Access, Result, StoreFile, own_files};
use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

pub(super) const FILE_NAME: &str = "mirror.db";

const TABLES: &str = "\
    CREATE TABLE server_ids (record INTEGER PRIMARY KEY, id INTEGER NOT NULL);
    CREATE INDEX records_by_server_id ON server_ids (id);
    CREATE TABLE unsent_records (
        source INTEGER NOT NULL, record INTEGER NOT NULL, PRIMARY KEY (source, record)
    ) WITHOUT ROWID;";

/// The records that the next crawl of a source must compare.
const UNSENT: &str = "SELECT identity, record, NULL FROM unsent_records JOIN records ON id = record \
                      WHERE unsent_records.source = ?";

#[derive(Debug)]
pub(super) struct Mirror {
    pub path: PathBuf,
}

impl Mirror {
    /// With `ignores_file`, and where there is none, the result is empty.
    pub fn read(&self, ignores_file: bool) -> Result<StoreFile> {
        let store = match ignores_file || !self.path.exists() {
            true => StoreFile::in_memory(&self.path)?,
            false => StoreFile::open(&self.path, Access::Read)?,
        };
        with_tables(store)
    }

    /// Runs `work` in one transaction. If that fails, the file may no longer be true and goes.
    pub fn write(&self, work: impl FnOnce(&StoreFile) -> Result<()>) -> bool {
        let folder = self.path.parent().unwrap_or(&self.path);
        let written = fs::create_dir_all(folder)
            .map_err(Into::into)
            .and_then(|()| {
                let store = with_tables(StoreFile::open(&self.path, Access::Write)?)?;
                if store.is_new {
                    make_private(&self.path);
                    remove_ledgers(folder);
                }
                work(&store)?;
                store.commit()
            });
        let is_written = written.is_ok();
        if let Err(failure) = written {
            self.remove();
            let (path, failure) = (self.path.display(), Failure::from(failure));
            tracing::warn!(target: "warning", "cannot write {path}, so the next crawl will take longer: {failure}");
        }
        is_written
    }

    pub fn remove(&self) {
        for file in own_files(&self.path) {
            // Most of them do not exist.
            let _ = fs::remove_file(file);
        }
    }
}

/// What the mirror learns from a crawl.
#[derive(Debug)]
pub(super) struct MirrorUpdate {
    pub mirror: Mirror,
    /// Whether the file could not be used, so that the plan counts on an empty one.
    pub replaces_mirror: bool,
    pub update: Update,
    /// The local ids of the records that the crawl did not see, and that stay unsent.
    pub postponed: Vec<i64>,
    /// These three go by the index of an entity.
    pub local_ids: Vec<i64>,
    pub duplicates: FxHashMap<usize, usize>,
    /// The entities that the next crawl must compare again.
    pub unsettled: FixedBitSet,
}

impl MirrorUpdate {
    /// Stores the claims before the first request, with all that they change as unsent. So a crawl
    /// that is cut off leaves nothing untrue. `updated` are the ids that are about to be written.
    /// Tells whether [`finish`](Self::finish) has anything to do.
    pub fn begin(&self, sources: &[i64], updated: &[i64]) -> bool {
        if self.replaces_mirror {
            self.mirror.remove();
        }
        if self.update.is_empty() && self.local_ids.is_empty() {
            return false;
        }
        let is_written = self.mirror.write(|store| {
            store.write(&self.update, false)?;
            updated.iter().try_for_each(|id| distrust(store, *id))?;
            let unsent = self.local_ids.iter().chain(&self.postponed);
            set_unsent(store, sources, unsent.copied())
        });
        is_written && !self.local_ids.is_empty()
    }

    pub fn finish(&self, sources: &[i64], ids: &[Option<i64>]) {
        let first = |index| self.duplicates.get(&index).copied().unwrap_or(index);
        let all = self.local_ids.iter().copied().enumerate();
        self.mirror.write(|store| {
            all.clone()
                .try_for_each(|(index, record)| set_server_id(store, record, ids[first(index)]))?;
            let unsettled = all.filter(|(index, _)| self.unsettled.contains(first(*index)));
            let postponed = self.postponed.iter().copied();
            set_unsent(store, sources, unsettled.map(|it| it.1).chain(postponed))
        });
    }
}

fn with_tables(mut store: StoreFile) -> Result<StoreFile> {
    store.more_reminders = Some(UNSENT);
    if store.is_new {
        store.connection.execute_batch(TABLES)?;
    }
    Ok(store)
}

/// The server may show its records to fewer people than can read this folder.
fn make_private(file: &Path) {
    #[cfg(unix)]
    let _ = fs::set_permissions(file, std::os::unix::fs::PermissionsExt::from_mode(0o600));
}

/// Version 0.1 kept what it knew of a server in these files.
fn remove_ledgers(folder: &Path) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        if entry.file_name().to_string_lossy().starts_with("ledger-") {
            let _ = fs::remove_file(entry.path());
        }
    }
}

pub(super) fn server_id(store: &StoreFile, record: i64) -> Result<Option<i64>> {
    store.value("SELECT id FROM server_ids WHERE record = ?", [record])
}

/// The live records that stand for the one with this id on the server.
pub(super) fn records_on_server(store: &StoreFile, id: i64) -> Result<Vec<i64>> {
    let sql = "SELECT record FROM server_ids JOIN records ON records.id = record \
                   WHERE server_ids.id = ? AND NOT missing";
    store.rows(sql, [id], |row| Ok(row.get(0)?))
}

pub(super) fn set_server_id(store: &StoreFile, record: i64, id: Option<i64>) -> Result<()> {
    let sql = "INSERT OR REPLACE INTO server_ids VALUES (?, ?)";
    match id {
        Some(id) => store.execute(sql, [record, id]),
        None => store.execute("DELETE FROM server_ids WHERE record = ?", [record]),
    }
}

/// Makes `records` the unsent ones of these sources.
pub(super) fn set_unsent(
    store: &StoreFile,
    sources: &[i64],
    records: impl Iterator<Item = i64> + Clone,
) -> Result<()> {
    for source in sources {
        store.execute("DELETE FROM unsent_records WHERE source = ?", [source])?;
        let sql = "INSERT OR IGNORE INTO unsent_records VALUES (?, ?)";
        records
            .clone()
            .try_for_each(|record| store.execute(sql, [*source, record]))?;
    }
    Ok(())
}

/// Has each source that knows the server's record with this id compare it again.
pub(super) fn distrust(store: &StoreFile, id: i64) -> Result<()> {
    let sql = "INSERT OR IGNORE INTO unsent_records \
                   SELECT coalesce(records.source, claims.source), records.id \
                   FROM server_ids JOIN records ON records.id = server_ids.record \
                   LEFT JOIN claims ON claims.record = records.id \
                   WHERE server_ids.id = ? AND NOT missing";
    store.execute(sql, [id])
}
