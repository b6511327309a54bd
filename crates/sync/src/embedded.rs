//! The SQLite store as functions of its path.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Duration;

use caoscrawler_query::{
    Checked, ExportOptions, Group, Grouping, each_group, write_group_table, write_records,
};
use caoscrawler_reconcile::{Changes, Failure, Harvest, Planned, Store, SyncError};
use caoscrawler_sqlite::Access;
use caoscrawler_sqlite::{SqliteStore, StoreFile};

/// The store that needs no server: one SQLite file that any client can query.
///
/// These functions take its path. [`SqliteStore`] is the same store as a value.
/// A file that is not a store, or a store of a newer format, is refused and left as it is.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct EmbeddedStore;

impl EmbeddedStore {
    /// Whether a crawl could use `path`. Nothing is written and no file is created.
    ///
    /// # Errors
    ///
    /// If its folder does not exist, or it is anything but a store of a known format.
    pub fn check(path: &Path) -> Result<(), SyncError> {
        let opened = StoreFile::open(path, Access::Read);
        opened.map(drop).map_err(|failure| failure.at(path))
    }

    /// Deletes the records that have been missing for at least `age`, and gives their number.
    /// A dry run only counts them.
    ///
    /// # Errors
    ///
    /// If there is no store at `path`, or it cannot be written.
    pub fn prune(path: &Path, age: Duration, dry_run: bool) -> Result<u64, SyncError> {
        let access = if dry_run { Access::Read } else { Access::Write };
        StoreFile::with(path, access, |store| caoscrawler_sqlite::prune(store, age))
    }

    /// Drops the changes of the runs that are at least `age` old, and gives the number of those
    /// runs. A dry run only counts them.
    ///
    /// # Errors
    ///
    /// If there is no store at `path`, or it cannot be written.
    pub fn prune_history(path: &Path, age: Duration, dry_run: bool) -> Result<u64, SyncError> {
        let access = if dry_run { Access::Read } else { Access::Write };
        StoreFile::with(path, access, |store| {
            caoscrawler_sqlite::prune_history(store, age)
        })
    }

    /// Reads the whole store, and looks for damage and for broken references.
    ///
    /// # Errors
    ///
    /// If there is no store at `path`, or it cannot be opened.
    pub fn check_whole(path: &Path) -> Result<Checked, SyncError> {
        StoreFile::with(path, Access::Read, |store| caoscrawler_query::check(&store))
    }

    /// The files and folders that made or edited the record with this key.
    ///
    /// # Errors
    ///
    /// If there is no such record, or the store cannot be read.
    pub fn origins(path: &Path, key: i64) -> Result<Vec<String>, SyncError> {
        StoreFile::with(path, Access::Read, |store| {
            let unknown = || Failure::Unknown(format!("there is no record with the key {key}"));
            Ok(caoscrawler_reconcile::origins(&store, key)?.ok_or_else(unknown)?)
        })
    }

    /// Brings the store at `path` in line with `harvest`, in one transaction.
    ///
    /// # Errors
    ///
    /// If records contradict each other, or the store is locked, damaged or cannot be written.
    /// The store is then as it was, and an absent one stays absent.
    pub fn crawl(path: &Path, harvest: Harvest) -> Result<Changes, SyncError> {
        let store = SqliteStore::new(path);
        store.apply(store.plan(harvest)?)
    }

    /// What [`crawl`](Self::crawl) would answer. Nothing is written and no file is created.
    ///
    /// # Errors
    ///
    /// If records contradict each other, or the store cannot be read.
    pub fn dry_run(path: &Path, harvest: Harvest) -> Result<Changes, SyncError> {
        Ok(SqliteStore::new(path).plan(harvest)?.changes().clone())
    }

    /// Streams the records to `out` in the record format, with their ids as keys, and
    /// flushes it. `out` needs no buffer.
    ///
    /// # Errors
    ///
    /// If there is no store at `path`, it cannot be read, or `out` fails. Also if the options name
    /// a type or a property that no record has, or a run that the history does not reach.
    pub fn export(
        path: &Path,
        options: &ExportOptions,
        out: &mut dyn Write,
    ) -> Result<(), SyncError> {
        caoscrawler_query::read(path, options, |it| write_records(it, false, out)).map(drop)
    }

    /// The same, followed by the other records that those refer to. Gives the number of the first.
    #[doc(hidden)]
    pub fn export_with_targets(
        path: &Path,
        options: &ExportOptions,
        out: &mut dyn Write,
    ) -> Result<u64, SyncError> {
        caoscrawler_query::read(path, options, |it| write_records(it, true, out))
    }

    /// Writes the records as an aligned table for people to read, and gives their number.
    ///
    /// # Errors
    ///
    /// As for [`export`](Self::export).
    pub fn write_table(
        path: &Path,
        options: &ExportOptions,
        out: &mut dyn Write,
    ) -> Result<u64, SyncError> {
        caoscrawler_query::read(path, options, |it| caoscrawler_query::write_table(it, out))
    }

    /// Visits the groups of the records, and gives how many records are in none.
    #[doc(hidden)]
    pub fn each_group(
        path: &Path,
        (options, grouping): (&ExportOptions, &Grouping),
        visit: &mut dyn FnMut(Group<'_>) -> std::io::Result<()>,
    ) -> Result<u64, SyncError> {
        let visit = &mut |group: Group<'_>| Ok(visit(group).map_err(Failure::Output)?);
        caoscrawler_query::read(path, options, |it| each_group(it, grouping, visit))
    }

    /// Writes the groups as a table. Gives their number, and how many records are in none.
    #[doc(hidden)]
    pub fn write_group_table(
        path: &Path,
        (options, grouping): (&ExportOptions, &Grouping),
        out: &mut dyn Write,
    ) -> Result<[u64; 2], SyncError> {
        caoscrawler_query::read(path, options, |it| write_group_table(it, grouping, out))
    }

    /// The files that belong to the store at `path`, whether or not they exist. A scan must skip
    /// them. They are absolute, and the folders on the way to them are no links.
    pub fn own_files(path: &Path) -> Vec<PathBuf> {
        caoscrawler_sqlite::own_files(path)
    }
}
