//! The commands besides a crawl that need the lock or the state of a store.

use std::path::Path;
use std::slice;
use std::time::Duration;

use caoscrawler_sync::{
    Changes, EmbeddedStore, LinkAhead, LinkAheadOptions, Source, SqliteStore, SyncError,
};

use crate::runs::{Run, Status, local_time, now};
use crate::{Destination, Error, State, cache};

/// A source, and when it was last crawled.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ListedSource {
    /// What the store knows of it.
    pub source: Source,
    /// The start of its last crawl. If the list of runs is lost, it is the time of the last change.
    pub last_crawl: Option<String>,
}

/// The sources of a store. For a server they are those that this state folder has crawled into it.
///
/// # Errors
///
/// If there is no store, or it cannot be read.
pub fn sources(destination: &Destination) -> Result<Vec<ListedSource>, Error> {
    let listed = |source| ListedSource {
        source,
        last_crawl: None,
    };
    let sources = bookkeeping(destination)?.sources()?;
    let mut all: Vec<_> = sources.into_iter().map(listed).collect();
    let has_written = |it: &Run| matches!(it.status, Status::Done | Status::Faults);
    for run in State::of(destination)?.runs().filter(has_written) {
        let is_crawled = |it: &&mut ListedSource| run.sources.contains(&it.source.id);
        for listed in all.iter_mut().filter(is_crawled) {
            listed.last_crawl.get_or_insert_with(|| run.started.clone());
        }
        if all.iter().all(|it| it.last_crawl.is_some()) {
            break;
        }
    }
    for listed in all.iter_mut().filter(|it| it.last_crawl.is_none()) {
        listed.last_crawl = listed.source.last_change.and_then(local_time);
    }
    Ok(all)
}

/// Does [`SqliteStore::move_source`] under the store's lock.
///
/// # Errors
///
/// If the new cfood or folder does not exist, the store is in use, or it refuses.
pub fn move_source(
    destination: &Destination,
    id: i64,
    cfood: Option<&Path>,
    folder: Option<&Path>,
) -> Result<(), Error> {
    if let Some(cfood) = cfood.filter(|it| !it.is_file()) {
        let message = format!("{} is not a file", cfood.display());
        return Err(Error::WrongCall(message));
    }
    if let Some(folder) = folder.filter(|it| !it.is_dir()) {
        let message = format!("{} is not a folder", folder.display());
        return Err(Error::WrongCall(message));
    }
    let (store, state) = (bookkeeping(destination)?, State::of(destination)?);
    let source = store.source(id)?;
    let _lock = state.lock("move of a source")?;
    store.move_source(id, cfood, folder)?;
    state.remove_files_of(&source);
    Ok(())
}

/// Does [`SqliteStore::forget_source`] under the store's lock, as a run of its own.
///
/// # Errors
///
/// If the store is in use, or it refuses.
pub fn forget_source(destination: &Destination, id: i64) -> Result<Changes, Error> {
    let (store, state) = (bookkeeping(destination)?, State::of(destination)?);
    let source = store.source(id)?;
    let _lock = state.lock("withdrawal of a source")?;
    let mut run = Run::starting(&source.cfood, slice::from_ref(&source.folder));
    state.begin_run(&mut run);
    let outcome = store.forget_source(id, run.number).map_err(Error::from);
    // Nothing is deleted on a server.
    let outcome = outcome.map(|changes| match destination {
        Destination::File(_) => changes,
        Destination::LinkAhead(_) => Changes::default(),
    });
    run.conclude(outcome.as_ref().ok(), outcome.as_ref().err());
    state.end_run(&run);
    outcome.inspect(|_| state.remove_files_of(&source))
}

/// Does [`EmbeddedStore::prune`] under the store's lock.
///
/// # Errors
///
/// If there is no store, it is in use, or it cannot be written.
pub fn prune(store: &Path, age: Duration, dry_run: bool) -> Result<u64, Error> {
    prune_with(store, dry_run, |dry_run| {
        EmbeddedStore::prune(store, age, dry_run)
    })
}

/// Does [`EmbeddedStore::prune_history`] under the store's lock.
///
/// # Errors
///
/// As for [`prune`].
pub fn prune_history(store: &Path, age: Duration, dry_run: bool) -> Result<u64, Error> {
    prune_with(store, dry_run, |dry_run| {
        EmbeddedStore::prune_history(store, age, dry_run)
    })
}

fn prune_with(
    store: &Path,
    dry_run: bool,
    prune: impl Fn(bool) -> Result<u64, SyncError>,
) -> Result<u64, Error> {
    // This also keeps a state folder from being made beside what is no store.
    let count = prune(true)?;
    if dry_run {
        return Ok(count);
    }
    let _lock = State::of(&Destination::File(store.to_owned()))?.lock("prune")?;
    Ok(prune(false)?)
}

/// Does [`LinkAhead::authorize`] under the server's lock, as a run of its own. Also gives the
/// server's address.
///
/// # Errors
///
/// If a crawl into the server is running, and as that function.
pub fn authorize(options: LinkAheadOptions, run: &str) -> Result<(String, Changes), Error> {
    let state = State::of(&Destination::LinkAhead(options.clone()))?;
    let _lock = state.lock("authorization")?;
    let server = LinkAhead::from_configuration(options)?;
    let mut listed = Run {
        started: now(),
        cfood: format!("authorize {run}"),
        ..Run::default()
    };
    state.begin_run(&mut listed);
    let outcome = server.authorize_as(run, listed.number).map_err(Error::from);
    listed.conclude(outcome.as_ref().ok(), outcome.as_ref().err());
    state.end_run(&listed);
    Ok((server.url().to_owned(), outcome?))
}

fn bookkeeping(destination: &Destination) -> Result<SqliteStore, Error> {
    Ok(match destination {
        Destination::File(path) => SqliteStore::new(path),
        Destination::LinkAhead(options) => options.mirror()?,
    })
}

impl State {
    fn remove_files_of(&self, source: &Source) {
        for kind in ["cache", "warnings"] {
            cache::remove(&self.file_of_source(kind, &source.cfood, &source.folder));
        }
    }
}
