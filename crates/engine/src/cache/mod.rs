//! The cache of one crawled folder, as a SQLite file that is read and written by entry.

mod file;
mod read_ahead;

use std::fs;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::UNIX_EPOCH;

use caoscrawler_core::ScanCache;
use caoscrawler_core::internal::{cache_in, is_cache_partial};
use xxhash_rust::xxh3::xxh3_128;

use crate::options::ScanSettings;
use file::CacheFile;
pub(crate) use file::remove;

#[derive(Clone, Copy)]
pub(crate) struct CacheUse {
    pub reads: bool,
    pub writes: bool,
}

/// It holds what the files say, so it is saved when it is dropped, whatever became of the crawl.
pub(crate) struct OpenCache {
    pub cache: ScanCache,
    file: Arc<CacheFile>,
    writer: Option<std::thread::JoinHandle<()>>,
    /// Whether the scan has come to its end, so that unused entries are of files that are gone.
    is_scanned: bool,
}

impl OpenCache {
    pub fn new(path: PathBuf, settings: &ScanSettings, usage: CacheUse) -> OpenCache {
        let (file, writer) = CacheFile::open(path, usage);
        OpenCache {
            cache: cache_in(file.clone(), context(settings)),
            file,
            writer,
            is_scanned: false,
        }
    }

    /// The last entries are then written while the store is at work.
    pub fn finish_scan(&mut self) {
        self.is_scanned = true;
        self.file.stop_writer();
    }
}

impl Drop for OpenCache {
    fn drop(&mut self) {
        self.file.stop_writer();
        if let Some(writer) = self.writer.take() {
            // Its work is lost if it has panicked, which costs only time.
            let _ = writer.join();
        }
        self.file
            .close(self.is_scanned && !is_cache_partial(&self.cache));
    }
}

/// What affects the records besides the cfood and the scan's options. The executable itself is
/// part of it, since a program with converters of its own keeps our version number.
fn context(settings: &ScanSettings) -> u128 {
    let program = std::env::current_exe().and_then(fs::metadata).ok();
    let built = program.map(|it| (it.len(), it.modified().unwrap_or(UNIX_EPOCH)));
    let prefixes = [&settings.remove_prefix, &settings.add_prefix];
    xxh3_128(format!("{:?}", (env!("CARGO_PKG_VERSION"), built, prefixes)).as_bytes())
}
