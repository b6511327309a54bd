//! Tells the warnings of a crawl from those that the last one had too.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use caoscrawler_core::{Diagnostics, Fault, Report, Severity};
use rustc_hash::FxHashSet;
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use crate::{State, lock};

/// The warnings that the last crawl of the same sources had.
#[derive(Debug, Default)]
pub struct KnownWarnings(Mutex<Hashes>);

#[derive(Debug, Default)]
struct Hashes {
    earlier: FxHashSet<u64>,
    current: FxHashSet<u64>,
}

impl KnownWarnings {
    fn note(&self, hash: u64) -> bool {
        let mut hashes = lock(&self.0);
        hashes.current.insert(hash);
        !hashes.earlier.contains(&hash)
    }

    /// Whether the last crawl lacked this message. The next one will know it.
    pub fn is_new_text(&self, message: &str) -> bool {
        self.note(xxh3_64(message.as_bytes()))
    }

    /// The same for a warning about a file. One that has only moved within its file is not new.
    pub fn is_new(&self, warning: &Fault) -> bool {
        let file = xxh3_64_with_seed(warning.origin.file.as_bytes(), 0);
        let message = warning.problem.message();
        self.note(xxh3_64_with_seed(message.as_bytes(), file))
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
        let is_warning = |it: &&Fault| it.problem.severity() == Severity::Warning;
        for warning in report.faults().filter(is_warning) {
            self.is_new(warning);
        }
    }

    pub(crate) fn load(&self, files: &[PathBuf]) {
        let mut hashes = lock(&self.0);
        *hashes = Hashes::default();
        for bytes in files.iter().filter_map(|it| fs::read(it).ok()) {
            let earlier = bytes.as_chunks().0.iter().map(|it| u64::from_le_bytes(*it));
            hashes.earlier.extend(earlier);
        }
    }

    /// A crawl that did not see everything leaves the earlier warnings known.
    pub(crate) fn save(&self, state: &State, files: &[PathBuf], is_whole: bool) {
        let Hashes { earlier, current } = &*lock(&self.0);
        let kept = earlier.iter().filter(|_| !is_whole);
        let mut all: Vec<_> = current.iter().chain(kept).collect();
        all.sort_unstable();
        all.dedup();
        let bytes: Vec<_> = all.into_iter().flat_map(|it| it.to_le_bytes()).collect();
        let is_stale = |file: &&PathBuf| fs::read(file).unwrap_or_default() != bytes;
        for file in files.iter().filter(is_stale) {
            // If this fails, the next crawl only prints them again.
            let _ = state.write(file, |out| out.write_all(&bytes));
        }
    }
}

impl State {
    /// One for each source. The parts of a scan in shards count as one source.
    pub(crate) fn warning_files(&self, cfood: &Path, folders: &[PathBuf]) -> Vec<PathBuf> {
        let file = |folder: &PathBuf| self.file_of_source("warnings", cfood, folder);
        match folders {
            [] => vec![file(&PathBuf::new())],
            _ => folders.iter().map(file).collect(),
        }
    }
}
