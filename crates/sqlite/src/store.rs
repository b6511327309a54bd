//! The embedded store behind the [`Store`] trait.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use caoscrawler_core::internal::places::KnownBatches;
use caoscrawler_reconcile::{Changes, Harvest, Planned, Store, SyncError, Update, reconcile};

use crate::{Access, Result, StoreFile};

/// The embedded store in the SQLite file at one path. Applying a plan is one transaction.
#[derive(Clone, Debug)]
pub struct SqliteStore {
    path: PathBuf,
}

/// What a crawl would write to a [`SqliteStore`].
#[derive(Debug)]
pub struct SqlitePlan {
    changes: Changes,
    /// `None` if there is nothing to write.
    update: Option<Update>,
}

impl SqliteStore {
    /// The store at `path`. The file is not looked at yet, and the first crawl creates it.
    pub fn new(path: impl Into<PathBuf>) -> SqliteStore {
        SqliteStore { path: path.into() }
    }

    /// The path as it was given.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The number of the last run that changed a record, or 0.
    ///
    /// # Errors
    ///
    /// If the file is no store, or cannot be read.
    pub fn last_run(&self) -> Result<u64, SyncError> {
        self.with_file(Access::Read, |store| {
            store.last_run().map(i64::cast_unsigned)
        })
    }

    fn with_file<T>(
        &self,
        access: Access,
        work: impl FnOnce(StoreFile) -> Result<T>,
    ) -> Result<T, SyncError> {
        let outcome = StoreFile::open(&self.path, access).and_then(work);
        outcome.map_err(|failure| failure.at(&self.path))
    }
}

impl Store for SqliteStore {
    type Plan = SqlitePlan;

    fn plan(&self, harvest: Harvest) -> Result<SqlitePlan, SyncError> {
        self.with_file(Access::Read, |store| {
            let outcome = reconcile(&store, &harvest, None)?;
            Ok(SqlitePlan {
                changes: outcome.changes(),
                update: Some(outcome.update).filter(|it| store.is_new || !it.is_empty()),
            })
        })
    }

    fn known_batches(&self) -> Option<KnownBatches> {
        let digests = self.with_file(Access::Read, |store| {
            let of_claims = store.batches()?.into_iter().map(|it| it.digest);
            let of_remarks = store
                .remark_batches()?
                .into_iter()
                .filter_map(|it| it.digest);
            Ok(of_claims.chain(of_remarks).collect())
        });
        digests.ok().map(Arc::new)
    }

    fn apply(&self, plan: SqlitePlan) -> Result<Changes, SyncError> {
        if let Some(update) = plan.update {
            self.with_file(Access::Write, |store| {
                store.write(&update, true)?;
                store.commit()
            })?;
        }
        Ok(plan.changes)
    }
}

impl Planned for SqlitePlan {
    fn changes(&self) -> &Changes {
        &self.changes
    }

    fn local_update(&self) -> Option<&Update> {
        self.update.as_ref()
    }
}
