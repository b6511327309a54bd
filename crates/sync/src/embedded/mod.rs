//! The store in a SQLite file.

mod columns;
mod crawl;
mod describer;
mod export;
mod failure;
mod file;
mod prune;
mod sources;
mod tables;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Duration;

use caoscrawler_core::Text;

use crate::changes::Changes;
use crate::error::{Faults, SyncError};
use crate::harvest::{Harvest, Rules, canonical, in_real_folder};
use crate::identity::{Store, identify};
use failure::Failure;
use file::{Access, StoreFile};
use sources::Sources;

/// The store that needs no server: one SQLite file that any client can query.
///
/// A file that is not a store, or a store of a newer format, is refused and left as it is.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct EmbeddedStore;

/// Which records an export has.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ExportOptions {
    /// The missing ones too, each with `"missing":true`.
    pub include_missing: bool,
}

impl EmbeddedStore {
    /// Whether a crawl could use `path`. Nothing is written and no file is created.
    ///
    /// # Errors
    ///
    /// If its folder does not exist, or it is anything but a store of a known format.
    pub fn check(path: &Path) -> Result<(), SyncError> {
        StoreFile::open(path, Access::Read)
            .map(drop)
            .map_err(|failure| failure.at(path))
    }

    /// Deletes the records that have been missing for at least `age`, and gives their number.
    /// A dry run only counts them.
    ///
    /// # Errors
    ///
    /// If there is no store at `path`, or it cannot be written.
    pub fn prune(path: &Path, age: Duration, dry_run: bool) -> Result<u64, SyncError> {
        StoreFile::open(path, if dry_run { Access::Read } else { Access::Write })
            .and_then(|store| prune::prune(store, age))
            .map_err(|failure| failure.at(path))
    }

    /// Brings the store at `path` in line with `harvest`, in one transaction.
    ///
    /// # Errors
    ///
    /// If records contradict each other, or the store is locked, damaged or cannot be written.
    /// The store is then as it was, and an absent one stays absent.
    pub fn crawl(path: &Path, harvest: Harvest) -> Result<Changes, SyncError> {
        synchronise(path, harvest, Access::Write)
    }

    /// What [`crawl`](Self::crawl) would answer. Nothing is written and no file is created.
    ///
    /// # Errors
    ///
    /// If records contradict each other, or the store cannot be read.
    pub fn dry_run(path: &Path, harvest: Harvest) -> Result<Changes, SyncError> {
        synchronise(path, harvest, Access::Read)
    }

    /// Streams the records to `out` in the record format, with their ids as keys, and
    /// flushes it. `out` needs no buffer.
    ///
    /// # Errors
    ///
    /// If there is no store at `path`, it cannot be read, or `out` fails.
    pub fn export(
        path: &Path,
        options: &ExportOptions,
        out: &mut dyn Write,
    ) -> Result<(), SyncError> {
        StoreFile::open(path, Access::Read)
            .and_then(|store| export::export(&store, options, out))
            .map_err(|failure| failure.at(path))
    }

    /// The files that belong to the store at `path`, whether or not they exist. A scan must skip
    /// them. They are absolute, and the folders on the way to them are no links.
    pub fn own_files(path: &Path) -> Vec<PathBuf> {
        let real = canonical(path);
        let beside = ["", "-journal", "-wal", "-shm"].map(|suffix| {
            let mut name = real.clone().into_os_string();
            name.push(suffix);
            PathBuf::from(name)
        });
        let link = Some(in_real_folder(path)).filter(|link| *link != real);
        beside.into_iter().chain(link).collect()
    }
}

fn synchronise(path: &Path, mut harvest: Harvest, access: Access) -> Result<Changes, SyncError> {
    let in_store = |failure: Failure| failure.at(path);
    let store = StoreFile::open(path, access).map_err(in_store)?;
    let sources = Sources::of(&store, &harvest.scope, &harvest.rules).map_err(in_store)?;
    if let Some(root) = sources
        .suddenly_empty
        .filter(|_| !harvest.scope.allows_empty_roots)
    {
        return Err(harvest.scope.roots[root].suddenly_empty());
    }
    let digest = harvest.digest();
    let repetition = sources.repetition(&store, digest).map_err(in_store)?;
    if let Some(changes) = repetition.filter(|_| !harvest.scope.is_full) {
        return Ok(changes);
    }

    let (records, mut faults) = (harvest.take_records(), Faults::default());
    let Harvest { scope, rules, .. } = &mut harvest;
    let mut identified = identify(
        records,
        rules,
        &Offline {
            sources: &sources,
            rules,
        },
        &mut faults,
    )?;
    let skipped = match faults.to_result() {
        Err(error) if !scope.keeps_going => return Err(error),
        outcome => outcome.err(),
    };
    identified.leave_out(&faults);
    scope.partial |= skipped.is_some();
    let (mut changes, found) =
        crawl::crawl(&store, scope, &sources, identified).map_err(in_store)?;
    // A partial crawl that changes nothing leaves what is known of the last complete one.
    if !scope.partial || store.connection.total_changes() > 0 {
        let repeatable = skipped.is_none().then_some((digest, found));
        sources.remember(&store, repeatable).map_err(in_store)?;
    }
    store.commit().map_err(in_store)?;
    changes.skipped = skipped;
    Ok(changes)
}

struct Offline<'a> {
    sources: &'a Sources,
    rules: &'a Rules,
}

impl Store for Offline<'_> {
    fn parents_of(&self, record_type: &str) -> Vec<Text> {
        let model = self.rules.model.as_ref();
        model.map_or_else(Vec::new, |model| model.parents_of(record_type))
    }

    fn source(&self, root: usize) -> Option<i64> {
        Some(self.sources.crawled[root])
    }
}
