//! One crawl from start to end: the lock, the cache, the scan, the store and the list of runs.
//!
//! ```
//! use caoscrawler_core::Registry;
//! use caoscrawler_engine::{CrawlOptions, Destination, Silent, crawl};
//!
//! let folder = tempfile::tempdir()?;
//! let [cfood, data, store] = ["cfood.yml", "data", "lab.db"].map(|it| folder.path().join(it));
//! std::fs::write(&cfood, "root: {type: Directory, match: data, records: {Lab: }}")?;
//! std::fs::create_dir(&data)?;
//!
//! let mut options = CrawlOptions::new(cfood, Destination::File(store));
//! options.folders.push(data);
//! let crawled = crawl(&options, &Registry::basic(), &Silent);
//! crawled.outcome?;
//! assert_eq!(crawled.run.inserted, 1);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod cache;
mod catalogue;
mod crawl;
mod error;
mod faults;
mod inputs;
mod maintenance;
mod observer;
mod options;
mod output;
mod past;
mod runs;
mod scanning;
mod shards;
mod state;
mod warnings;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub use crawl::{Crawled, crawl};
pub use error::Error;
#[doc(hidden)]
pub use faults::{StandingFault, standing_faults};
pub use inputs::{check_inputs, load_cfood};
pub use maintenance::{
    ListedSource, authorize, forget_source, move_source, prune, prune_history, sources,
};
pub use observer::{Observer, Progress, Silent};
pub use options::{CrawlOptions, Destination, ScanSettings};
#[doc(hidden)]
pub use output::write_file;
#[doc(hidden)]
pub use past::{history, last_crawls};
pub use runs::{Run, Status};
#[doc(hidden)]
pub use runs::{local_time, now};
pub use shards::{ScannedShard, scan_shard};
pub use state::{Lock, State, users_state_folder};
pub use warnings::KnownWarnings;

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
