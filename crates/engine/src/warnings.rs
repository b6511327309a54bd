//! Tells the warnings of a crawl from those that the last one had too.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use caoscrawler_core::{Diagnostics, Fault, Report, Severity};
use rustc_hash::FxHashSet;
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use crate::state::State;

/// The warnings that the last crawl of the same sources had.
#[derive(Debug, Default)]
pub struct KnownWarnings(Mutex<Hashes>);

#[derive(Debug, Default)]
struct Hashes {
    earlier: FxHashSet<u64>,
    current: FxHashSet<u64>,
}

impl KnownWarnings {
    fn hashes(&self) -> MutexGuard<'_, Hashes> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn note(&self, hash: u64) -> bool {
        let mut hashes = self.hashes();
        hashes.current.insert(hash);
        !hashes.earlier.contains(&hash)
    }

    /// Whether the last crawl lacked this message. The next one will know it.
    pub fn is_new_text(&self, message: &str) -> bool {
        self.note(xxh3_64(message.as_bytes()))
    }

    /// The same for a warning about a file. One that has only moved within its file is not new.
    pub fn is_new(&self, warning: &Fault) -> bool {
        let parts = [warning.origin.file.as_str(), warning.problem.message()];
        self.note(
            parts
                .iter()
                .fold(0, |hash, part| xxh3_64_with_seed(part.as_bytes(), hash)),
        )
    }

    /// The same for all warnings about one of the YAML files.
    pub fn are_new(&self, warnings: &Diagnostics) -> bool {
        self.is_new_text(&warnings.render(false))
    }

    pub(crate) fn note_diagnostics(&self, warnings: &Diagnostics) {
        if !warnings.is_empty() {
            self.are_new(warnings);
        }
    }

    pub(crate) fn note_report(&self, report: &Report) {
        for warning in report
            .faults()
            .filter(|it| it.problem.severity() == Severity::Warning)
        {
            self.is_new(warning);
        }
    }

    pub(crate) fn load(&self, files: &[PathBuf]) {
        let mut hashes = self.hashes();
        *hashes = Hashes::default();
        for bytes in files.iter().filter_map(|it| fs::read(it).ok()) {
            hashes
                .earlier
                .extend(bytes.as_chunks().0.iter().map(|it| u64::from_le_bytes(*it)));
        }
    }

    /// A crawl that did not see everything leaves the earlier warnings known.
    pub(crate) fn save(&self, state: &State, files: &[PathBuf], is_whole: bool) {
        let Hashes { earlier, current } = &*self.hashes();
        let mut all: Vec<_> = current
            .iter()
            .chain(earlier.iter().filter(|_| !is_whole))
            .collect();
        all.sort_unstable();
        all.dedup();
        let bytes: Vec<_> = all.into_iter().flat_map(|it| it.to_le_bytes()).collect();
        for file in files
            .iter()
            .filter(|it| fs::read(it).unwrap_or_default() != bytes)
        {
            // If this fails, the next crawl only prints them again.
            let _ = state.write(file, |out| out.write_all(&bytes));
        }
    }
}

impl State {
    /// One for each source. The parts of a scan in shards count as one source.
    pub(crate) fn warning_files(&self, cfood: &Path, folders: &[PathBuf]) -> Vec<PathBuf> {
        let of_parts = [PathBuf::new()];
        let folders = if folders.is_empty() {
            &of_parts
        } else {
            folders
        };
        folders
            .iter()
            .map(|it| self.file_of_source("warnings", cfood, it))
            .collect()
    }
}
