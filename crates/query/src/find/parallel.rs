//! Searches a large store on several cores.

use std::{panic, thread};

use caoscrawler_sqlite::{Access, Result, StoreFile, refused};

use super::read_in;
use super::selection::Selection;

/// Fewer are not worth a thread.
const IDS_OF_A_THREAD: i64 = 20_000;
const MOST_THREADS: i64 = 8;

/// The ids of the chosen records in ascending order, or `None` if threads would not help.
///
/// Each thread has a connection of its own. They all see the same state, because the lock of the
/// first one keeps every crawl from writing.
pub(super) fn matching_ids(selection: &Selection<'_>) -> Result<Option<Vec<i64>>> {
    let (store, options) = (selection.moment.store, selection.options);
    if options.words.is_empty() && options.conditions.is_empty() {
        return Ok(None);
    }
    let cores = thread::available_parallelism().map_or(1, |it| it.get() as i64);
    let (path, last_id) = (&store.path, store.last_id()?);
    let threads = (last_id / IDS_OF_A_THREAD).min(cores).min(MOST_THREADS);
    if threads < 2 {
        return Ok(None);
    }
    let share = last_id / threads;
    thread::scope(|scope| {
        let start = |number: i64| {
            let (first, is_last) = (number * share, number + 1 == threads);
            let ids = first..=if is_last { last_id } else { first + share - 1 };
            thread::Builder::new().spawn_scoped(scope, move || {
                let store = StoreFile::open(path, Access::Read)?;
                read_in(&store, options, |selection| selection.ids_within(ids))
            })
        };
        let mut all = Vec::new();
        for helper in (0..threads).map(start).collect::<Vec<_>>() {
            let found = helper.map_err(refused)?.join();
            all.extend(found.unwrap_or_else(|it| panic::resume_unwind(it))?);
        }
        Ok(Some(all))
    })
}
