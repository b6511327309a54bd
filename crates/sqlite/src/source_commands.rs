//! Lists, moves and forgets sources.

use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use caoscrawler_reconcile::{Changes, Location, StoredSource, SyncError, canonical, withdraw};

use crate::{Access, Result, SqlFailure, SqliteStore, StoreFile, refused};

/// A cfood together with one crawled folder.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Source {
    /// Its number in the store.
    pub id: i64,
    /// The absolute path of the cfood.
    pub cfood: PathBuf,
    /// The absolute path of the folder.
    pub folder: PathBuf,
    /// How many live records it finds.
    pub records: u64,
    /// When a crawl of it last wrote to the store, if that is known.
    pub last_change: Option<SystemTime>,
}

impl SqliteStore {
    /// The sources that are not forgotten, in the order of their ids.
    ///
    /// # Errors
    ///
    /// If there is no store, or it cannot be read.
    pub fn sources(&self) -> Result<Vec<Source>, SyncError> {
        StoreFile::with(self.path(), Access::Read, |store| {
            let totals = store.totals()?;
            let time = |seconds: i64| {
                UNIX_EPOCH.checked_add(Duration::from_secs(seconds.try_into().ok()?))
            };
            let rows = store.sources()?.into_iter();
            let sources = rows.filter(|it| !it.is_forgotten).map(|row| Source {
                id: row.id,
                cfood: row.cfood.absolute,
                folder: row.root.absolute,
                records: totals.of_source(row.id),
                last_change: row.last_change.and_then(time),
            });
            Ok(sources.collect())
        })
    }

    /// The source with this id.
    ///
    /// # Errors
    ///
    /// If there is none, and as [`sources`](Self::sources).
    pub fn source(&self, id: i64) -> Result<Source, SyncError> {
        let found = self.sources()?.into_iter().find(|it| it.id == id);
        found.ok_or_else(|| no_source(id).at(self.path()))
    }

    /// Gives a source another cfood or another folder. In its next crawl every record keeps its
    /// id, even a File whose path changes with the folder's name.
    ///
    /// # Errors
    ///
    /// If there is no such source, another source is at the new place, or the store cannot be written.
    pub fn move_source(
        &self,
        id: i64,
        cfood: Option<&Path>,
        folder: Option<&Path>,
    ) -> Result<(), SyncError> {
        StoreFile::with(self.path(), Access::Write, |store| {
            let all = store.sources()?;
            let mut moved = find(&all, id)?;
            let locate =
                |path: Option<&Path>| path.map(|it| Location::new(&canonical(it), store.folder()));
            moved.cfood = locate(cfood).unwrap_or(moved.cfood);
            moved.root = locate(folder).unwrap_or(moved.root);
            moved.is_moved = true;
            let paths = |it: &StoredSource| [it.cfood.absolute.clone(), it.root.absolute.clone()];
            let mut others = all.iter().filter(|it| it.id != id && !it.is_forgotten);
            if let Some(other) = others.find(|it| paths(it) == paths(&moved)) {
                return Err(refused(format!(
                    "source {0} has that cfood and that folder already; \
                     withdraw it first with `caoscrawler sources forget {0}`",
                    other.id
                )));
            }
            store.save_source(&moved, moved.last_change)?;
            store.commit()
        })
    }

    /// Withdraws all that a source says. The records that no other source finds become missing.
    /// The changes are kept under `run_number`, as with [`Harvest::set_run_number`](caoscrawler_reconcile::Harvest::set_run_number).
    ///
    /// # Errors
    ///
    /// If there is no such source, or the store cannot be written.
    pub fn forget_source(&self, id: i64, run_number: u64) -> Result<Changes, SyncError> {
        StoreFile::with(self.path(), Access::Write, |store| {
            let outcome = withdraw(&store, find(&store.sources()?, id)?, run_number)?;
            let changes = outcome.changes();
            store.write(&outcome.update, true)?;
            let sql = "SELECT id FROM remark_batches WHERE source = ?";
            for batch in store.rows(sql, [id], |row| Ok(row.get(0)?))? {
                store.remove_remark_batch(batch)?;
            }
            store.commit().map(|()| changes)
        })
    }
}

fn find(all: &[StoredSource], id: i64) -> Result<StoredSource> {
    let found = all.iter().find(|it| it.id == id && !it.is_forgotten);
    found.cloned().ok_or_else(|| no_source(id))
}

fn no_source(id: i64) -> SqlFailure {
    refused(format!(
        "there is no source {id}; `caoscrawler sources` lists them"
    ))
}
