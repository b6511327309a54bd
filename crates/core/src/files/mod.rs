//! Where files come from. All that reads the crawled data asks here.
//!
//! A path is on the [`disk`], unless some other [`Files`] are [mounted](mount) at a folder above it.

#![allow(missing_docs)]

mod disk;
pub(crate) mod text;
pub(crate) mod waits;

use std::any::Any;
use std::collections::BTreeMap;
use std::fs::File;
use std::io;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::{Arc, PoisonError, RwLock};
use std::time::SystemTime;

use crate::base::platform;
use crate::{Problem, Text};
pub use disk::Disk;
use text::name_text;

/// A tree of files. All threads of a scan call it, and links are followed.
pub trait Files: Any + Send + Sync {
    /// Visits the entries of `folder` in any order.
    fn list(
        &self,
        folder: &Path,
        visit: &mut dyn FnMut(Entry) -> ControlFlow<()>,
    ) -> io::Result<()>;

    /// What is known without opening it.
    fn facts(&self, path: &Path) -> io::Result<Facts>;

    /// Opens a file. This never waits for a pipe.
    fn open(&self, path: &Path) -> io::Result<File>;

    /// The same for all paths that lead to one file or folder.
    fn real_path(&self, path: &Path) -> io::Result<PathBuf>;

    /// Whether the last name of `path` is a link.
    fn is_link(&self, _path: &Path) -> bool {
        false
    }

    /// The name that users know the file or folder by.
    fn name(&self, path: &Path) -> Text {
        name_text(path.file_name().unwrap_or_default())
    }
}

pub type VisitEntry<'a> = dyn FnMut(Entry) -> ControlFlow<()> + 'a;

/// One name in a folder.
pub struct Entry {
    pub name: Text,
    pub path: PathBuf,
    /// It cannot be told for a link that leads nowhere.
    pub kind: io::Result<FileKind>,
    pub is_link: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FileKind {
    File,
    Folder,
    /// A pipe or a device.
    Other,
}

#[derive(Clone, Copy, Debug)]
pub struct Facts {
    pub kind: FileKind,
    pub size: u64,
    pub modified: Option<SystemTime>,
    /// The inode, and the nanoseconds from 1970 to the last change of content or metadata.
    pub inode_and_change: Option<(u64, i128)>,
    pub access: Option<platform::Access>,
}

static MOUNTS: RwLock<BTreeMap<PathBuf, Arc<dyn Files>>> = RwLock::new(BTreeMap::new());

/// Has `files` answer for `folder` and all in it, until it is dropped.
pub struct Mount(PathBuf);

pub fn mount(folder: &Path, files: Arc<dyn Files>) -> Mount {
    let mut mounts = MOUNTS.write().unwrap_or_else(PoisonError::into_inner);
    mounts.insert(folder.to_owned(), files);
    Mount(folder.to_owned())
}

impl Drop for Mount {
    fn drop(&mut self) {
        let mut mounts = MOUNTS.write().unwrap_or_else(PoisonError::into_inner);
        let files = mounts.remove(&self.0);
        // Dropping them may take long, as when their copies are removed.
        drop((mounts, files));
    }
}

/// Asks the files that `path` belongs to.
#[inline]
pub fn ask<T>(path: &Path, question: impl FnOnce(&dyn Files) -> T) -> T {
    let mounts = MOUNTS.read().unwrap_or_else(PoisonError::into_inner);
    let mut folders = (!mounts.is_empty())
        .then(|| path.ancestors())
        .into_iter()
        .flatten();
    let mounted = folders.find_map(|it| mounts.get(it).cloned());
    drop(mounts);
    question(mounted.as_deref().unwrap_or(&Disk))
}

pub fn list(folder: &Path, mut visit: impl FnMut(Entry) -> ControlFlow<()>) -> io::Result<()> {
    ask(folder, |it| it.list(folder, &mut visit))
}

pub fn facts(path: &Path) -> io::Result<Facts> {
    ask(path, |it| it.facts(path))
}

pub fn real_path(path: &Path) -> io::Result<PathBuf> {
    ask(path, |it| it.real_path(path))
}

/// Opens a regular file and gives its length. A pipe or a device is refused without waiting.
pub fn open_file(path: &Path) -> Result<(File, u64), Problem> {
    let file = ask(path, |it| it.open(path))?;
    let metadata = file.metadata()?;
    if metadata.is_dir() {
        return Err(Problem::new("this is a folder, not a file"));
    }
    if !metadata.is_file() {
        return Err(Problem::new("this is not a regular file"));
    }
    Ok((file, metadata.len()))
}

/// `None` if nothing is at `path`. Any other failure is an error, so that the records of a file
/// that is out of reach are not taken for gone.
pub fn examine(path: &Path) -> io::Result<Option<Facts>> {
    match facts(path) {
        Ok(facts) => Ok(Some(facts)),
        Err(error) if platform::leads_nowhere(&error) || is_impossible_name(&error) => Ok(None),
        Err(error) => Err(error),
    }
}

/// A name in a file may be too long for this system, or hold a zero, which no system call is given.
fn is_impossible_name(error: &io::Error) -> bool {
    error.kind() == io::ErrorKind::InvalidFilename
        || error.kind() == io::ErrorKind::InvalidInput && error.raw_os_error().is_none()
}
