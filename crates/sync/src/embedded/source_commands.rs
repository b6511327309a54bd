//! Lists, moves and forgets sources.

use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use super::SqliteStore;
use super::failure::{Failure, Result};
use super::file::{Access, StoreFile};
use super::sources::{Location, SourceRow};
use super::totals::Totals;
use crate::changes::Changes;
use crate::error::SyncError;
use crate::harvest::{Harvest, Root, canonical};
use crate::reconcile::reconcile_as;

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
        self.with_existing(Access::Plan, |store| {
            let totals = Totals::load(&store)?;
            let time = |seconds: i64| {
                UNIX_EPOCH.checked_add(Duration::from_secs(seconds.try_into().ok()?))
            };
            let rows = SourceRow::load_all(&store)?.into_iter();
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
        self.with_existing(Access::Write, |store| {
            let all = SourceRow::load_all(&store)?;
            let mut moved = find(&all, id)?;
            let locate = |path: Option<&Path>| path.map(|it| Location::new(&canonical(it), &store));
            moved.cfood = locate(cfood).unwrap_or(moved.cfood);
            moved.root = locate(folder).unwrap_or(moved.root);
            moved.is_moved = true;
            let paths = |it: &SourceRow| [it.cfood.absolute.clone(), it.root.absolute.clone()];
            let mut others = all.iter().filter(|it| it.id != id && !it.is_forgotten);
            if let Some(other) = others.find(|it| paths(it) == paths(&moved)) {
                return Err(Failure::Refused(format!(
                    "source {0} has that cfood and that folder already; \
                     withdraw it first with `caoscrawler sources forget {0}`",
                    other.id
                )));
            }
            moved.save(&store, moved.last_change)?;
            store.commit()
        })
    }

    /// Withdraws all that a source says. The records that no other source finds become missing.
    /// The changes are kept under `run_number`, as with [`Harvest::set_run_number`].
    ///
    /// # Errors
    ///
    /// If there is no such source, or the store cannot be written.
    pub fn forget_source(&self, id: i64, run_number: u64) -> Result<Changes, SyncError> {
        self.with_existing(Access::Write, |store| {
            let all = SourceRow::load_all(&store)?;
            let mut row = find(&all, id)?;
            let mut harvest = Harvest::new(&row.cfood.absolute);
            harvest.add_root(Root::unseen(row.root.absolute.clone()), Default::default());
            harvest.set_run_number(run_number);
            (row.is_forgotten, row.is_moved, row.identity_rules) = (true, false, 0);
            let outcome = reconcile_as(&store, &harvest, None, &all, vec![row])?;
            let changes = outcome.changes();
            outcome.update.write(&store, true)?;
            store.commit().map(|()| changes)
        })
    }
}

fn find(all: &[SourceRow], id: i64) -> Result<SourceRow> {
    let found = all
        .iter()
        .find(|it| it.id == id && !it.is_forgotten)
        .cloned();
    found.ok_or_else(|| no_source(id))
}

fn no_source(id: i64) -> Failure {
    Failure::Refused(format!(
        "there is no source {id}; `caoscrawler sources` lists them"
    ))
}

impl SqliteStore {
    pub(crate) fn with_existing<T>(
        &self,
        access: Access,
        work: impl FnOnce(StoreFile) -> Result<T>,
    ) -> Result<T, SyncError> {
        self.with_file(access, |store| match store.is_new {
            true => Err(Failure::Absent),
            false => work(store),
        })
    }
}
