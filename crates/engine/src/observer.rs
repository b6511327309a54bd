//! What a crawl tells while it runs.

use std::sync::{Arc, Mutex};

use caoscrawler_core::{Cfood, Diagnostics, Report, ScanProgress};
use caoscrawler_sync::SyncProgress;

use crate::{Run, lock};

/// Hears what a crawl has to say. By default each method does nothing.
pub trait Observer {
    /// Gets the warnings about one of the YAML files.
    fn diagnostics(&self, _diagnostics: &Diagnostics) {}

    /// Gets the faults, warnings and notes of the scan, and later those of the store.
    fn report(&self, _report: &Report, _cfood: &Cfood) {}

    /// Gets the counts once the work begins. They change until the crawl returns.
    fn progress(&self, _progress: &Arc<Progress>) {}
}

/// An [`Observer`] that hears nothing.
#[derive(Clone, Copy, Debug, Default)]
pub struct Silent;

impl Observer for Silent {}

/// How far a crawl has come.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Progress {
    /// The counts of the scan.
    pub scan: Arc<ScanProgress>,
    /// Those of the store, which starts when the scan has ended.
    pub store: Arc<SyncProgress>,
    /// The last crawl of the same folders that came to its end, from which the work can be guessed.
    pub last_run: Option<Run>,
    folder: Mutex<String>,
}

impl Progress {
    pub(crate) fn after(last_run: Option<Run>) -> Progress {
        Progress {
            last_run,
            ..Progress::default()
        }
    }

    /// The folder that is being scanned.
    pub fn folder(&self) -> String {
        lock(&self.folder).clone()
    }

    /// Notes that the scan has come to another folder.
    pub fn enter(&self, folder: &std::path::Path) {
        *lock(&self.folder) = folder.display().to_string();
    }
}
