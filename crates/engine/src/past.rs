//! Joins the list of runs with what the store knows: its history and its sources.

use std::path::Path;

use caoscrawler_sync::{History, Source, SqliteStore};
use jiff::{SignedDuration, Timestamp};

use crate::{Destination, Error, Run, State, Status};

/// A crawl that failed before it had a source may have been a slip, and is dropped after this time.
const AGE_WITHOUT_SOURCE: SignedDuration = SignedDuration::from_hours(7 * 24);

/// The history of a store, and the number of the last run that has ended.
///
/// # Errors
///
/// If there is no store, or it cannot be read.
pub fn history(destination: &Destination) -> Result<(History, u64), Error> {
    let (history, in_store) = match destination {
        Destination::File(path) => (History::of_store(path), SqliteStore::new(path).last_run()?),
        Destination::LinkAhead(options) => (History::of_server(options)?, 0),
    };
    let state = State::of(destination)?;
    let ended = state.runs().find(|it| it.status != Status::Unfinished);
    let listed = ended.map_or(0, |it| it.number);
    let last = listed.max(in_store).max(history.last_change()?);
    Ok((history, last))
}

/// The last crawl of every source, the newest first, whether or not it failed.
/// Then come the sources that have no crawl on record.
///
/// # Errors
///
/// If there is no store, or it cannot be read.
pub fn last_crawls(store: &Path) -> Result<(Vec<Run>, Vec<Source>), Error> {
    last_crawls_of(&Destination::File(store.to_owned()))
}

pub(crate) fn last_crawls_of(destination: &Destination) -> Result<(Vec<Run>, Vec<Source>), Error> {
    let sources = SqliteStore::new(destination.local_file()?).sources()?;
    let (mut unseen, mut last, mut newest) = (sources.clone(), Vec::<Run>::new(), None);
    for run in State::of(destination)?.runs() {
        let started = run.started.parse::<Timestamp>().unwrap_or_default();
        let is_recent = newest.get_or_insert(started).duration_since(started) < AGE_WITHOUT_SOURCE;
        if !is_recent && unseen.is_empty() {
            break;
        }
        let count = unseen.len();
        unseen.retain(|it| !run.is_of(it));
        let is_stray = run.sources.is_empty() && !sources.iter().any(|it| run.is_of(it));
        if unseen.len() < count
            || (is_stray && is_recent && last.iter().all(|it| it.paths() != run.paths()))
        {
            last.push(run);
        }
    }
    Ok((last, unseen))
}

impl Run {
    /// The runs of earlier versions have their paths only as they were given.
    fn paths(&self) -> (&str, &[String]) {
        match &self.absolute_paths[..] {
            [cfood, folders @ ..] => (cfood, folders),
            [] => (&self.cfood, &self.folders),
        }
    }

    fn is_of(&self, source: &Source) -> bool {
        if !self.sources.is_empty() {
            return self.sources.contains(&source.id);
        }
        let (cfood, folders) = self.paths();
        let has_folder = folders.is_empty() || folders.iter().any(|it| source.folder.ends_with(it));
        source.cfood.ends_with(cfood) && has_folder
    }
}
