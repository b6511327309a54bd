//! Reads a large store on several cores.

use std::ops::RangeInclusive;
use std::{panic, thread};

use caoscrawler_sqlite::{Access, Result, StoreFile, refused};

use super::read_in;
use super::selection::Selection;

/// Fewer are not worth a thread.
const IDS_OF_A_THREAD: i64 = 20_000;
const MOST_THREADS: i64 = 8;

pub(super) fn thread_count(store: &StoreFile) -> Result<i64> {
    let cores = thread::available_parallelism().map_or(1, |it| it.get() as i64);
    let threads = (store.last_id()? / IDS_OF_A_THREAD)
        .min(cores)
        .min(MOST_THREADS);
    // No other connection sees what is not committed.
    Ok(if store.access == Access::Write {
        1
    } else {
        threads.max(1)
    })
}

/// What `work` makes of each share of the ids, in ascending order.
///
/// Each thread has a connection of its own. They all see the same state, because the lock of the
/// first one keeps every crawl from writing.
pub(super) fn fold<T: Send>(
    selection: &Selection<'_>,
    work: impl Fn(&Selection<'_>, RangeInclusive<i64>) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let (store, options, referrers) = (
        selection.moment.store,
        selection.options,
        selection.referrers,
    );
    let (path, last_id, threads) = (&store.path, store.last_id()?, thread_count(store)?);
    if threads == 1 {
        return Ok(vec![work(selection, 0..=last_id)?]);
    }
    let (share, work) = (last_id / threads, &work);
    thread::scope(|scope| {
        let start = |number: i64| {
            let (first, is_last) = (number * share, number + 1 == threads);
            let ids = first..=if is_last { last_id } else { first + share - 1 };
            thread::Builder::new().spawn_scoped(scope, move || {
                let store = StoreFile::open(path, Access::Read)?;
                read_in(&store, options, referrers, |selection| work(selection, ids))
            })
        };
        let helpers: Vec<_> = (0..threads).map(start).collect();
        let each = helpers.into_iter().map(|helper| {
            let found = helper.map_err(refused)?.join();
            found.unwrap_or_else(|it| panic::resume_unwind(it))
        });
        each.collect()
    })
}
