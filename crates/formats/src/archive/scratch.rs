//! The temporary folder that an archive is unpacked into.

use std::fs::{self, File};
use std::path::Path;
use std::sync::Once;
use std::time::Duration;

use caoscrawler_core::Problem;
use caoscrawler_core::internal::platform;
use tempfile::TempDir;

const PREFIX: &str = "caoscrawler-unpacked-";
/// A younger folder may be about to be locked.
const TIME_TO_LOCK: Duration = Duration::from_secs(60);

/// Is removed, with all in it, when it is dropped.
pub(super) struct Scratch {
    folder: TempDir,
    /// Tells other processes that the folder is in use, for as long as this one lives.
    _lock: Option<File>,
}

impl Scratch {
    pub(super) fn new() -> Result<Scratch, Problem> {
        static CLEANING: Once = Once::new();
        CLEANING.call_once(remove_abandoned);
        let folder = platform::private_folder(PREFIX).map_err(|error| {
            Problem::new(format!("no folder to unpack into can be made: {error}"))
                .with_help("set `TMPDIR` to a folder that you may write to")
        })?;

        let _lock = lock(folder.path());
        Ok(Scratch { folder, _lock })
    }

    pub(super) fn path(&self) -> &Path {
        self.folder.path()
    }
}

fn lock(folder: &Path) -> Option<File> {
    File::open(folder)
        .ok()
        .filter(|file| file.try_lock().is_ok())
}

/// Removes what killed crawls left behind.
fn remove_abandoned() {
    for entry in fs::read_dir(std::env::temp_dir())
        .into_iter()
        .flatten()
        .flatten()
    {
        let is_ours = entry
            .file_name()
            .to_str()
            .is_some_and(|name| name.starts_with(PREFIX));
        let age = || {
            entry
                .metadata()
                .ok()
                .filter(|it| it.is_dir())?
                .modified()
                .ok()?
                .elapsed()
                .ok()
        };
        if is_ours
            && age().is_some_and(|age| age > TIME_TO_LOCK)
            && let Some(_lock) = lock(&entry.path())
        {
            // What belongs to another user stays.
            let _ = fs::remove_dir_all(entry.path());
        }
    }
}
