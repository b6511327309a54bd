//! The temporary folder that an archive is unpacked into.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use caoscrawler_core::Problem;
use tempfile::TempDir;

use super::budget::Budget;

/// An unpacked file is an ordinary element, so only its path tells which archive it came from.
static IN_USE: Mutex<BTreeMap<PathBuf, Budget>> = Mutex::new(BTreeMap::new());

fn in_use() -> MutexGuard<'static, BTreeMap<PathBuf, Budget>> {
    IN_USE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The budget of the archive that `file` was unpacked from.
pub(super) fn budget_around(file: &Path) -> Option<Budget> {
    let folders = in_use();
    file.ancestors().find_map(|f| folders.get(f)).cloned()
}

/// Is removed, with all in it, when it is dropped.
pub(super) struct Scratch(TempDir);

impl Scratch {
    pub(super) fn new(budget: &Budget) -> Result<Scratch, Problem> {
        let mut builder = tempfile::Builder::new();
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
        let folder = builder.prefix("caoscrawler-").tempdir().map_err(|error| {
            Problem::new(format!("no folder to unpack into can be made: {error}"))
                .with_help("set `TMPDIR` to a folder that you may write to")
        })?;
        in_use().insert(folder.path().to_owned(), budget.clone());
        Ok(Scratch(folder))
    }

    pub(super) fn path(&self) -> &Path {
        self.0.path()
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        in_use().remove(self.path());
    }
}
