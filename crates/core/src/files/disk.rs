//! The files that the operating system has.

use std::cell::RefCell;
use std::fs::{self, DirEntry, File, FileType, Metadata};
use std::io;
use std::path::{Path, PathBuf};

use super::text::name_text;
use super::waits::timed;
use super::{Entry, Facts, FileKind, Files, VisitEntry};
use crate::base::platform;

/// A folder with more files than this is shared among threads anyway.
const MOST_LISTED: usize = 16;

thread_local! {
    /// Files of the folder that this thread listed last. An entry keeps that folder open, which
    /// spares the system the walk along the path.
    static LISTED: RefCell<Vec<(PathBuf, DirEntry)>> = const { RefCell::new(Vec::new()) };
}

pub struct Disk;

impl Files for Disk {
    fn list(&self, folder: &Path, visit: &mut VisitEntry<'_>) -> io::Result<()> {
        let mut files = Vec::new();
        for entry in timed(|| fs::read_dir(folder))? {
            let entry = entry?;
            let (name, mut kind) = (entry.file_name(), entry.file_type());
            let mut path = PathBuf::with_capacity(folder.as_os_str().len() + 1 + name.len());
            path.extend([folder.as_os_str(), &name]);
            // Elsewhere an entry has metadata from the time of the listing, which may be out of date.
            if cfg!(unix) && files.len() < MOST_LISTED && kind.as_ref().is_ok_and(FileType::is_file)
            {
                files.push((path.clone(), entry));
            }
            let is_link = kind.as_ref().is_ok_and(FileType::is_symlink);
            if is_link {
                kind = timed(|| fs::metadata(&path)).map(|it| it.file_type());
            }
            let (name, kind) = (name_text(&name), kind.map(kind_of));
            let entry = Entry {
                name,
                path,
                kind,
                is_link,
            };
            if visit(entry).is_break() {
                break;
            }
        }
        LISTED.set(files);
        Ok(())
    }

    fn facts(&self, path: &Path) -> io::Result<Facts> {
        let listed = LISTED.with_borrow_mut(|files| {
            let position = files
                .iter()
                .position(|it| it.0.as_os_str() == path.as_os_str())?;
            Some(files.swap_remove(position).1)
        });
        let listed = listed.and_then(|entry| timed(|| entry.metadata()).ok());
        let metadata = listed
            .filter(Metadata::is_file)
            .map_or_else(|| timed(|| path.metadata()), Ok)?;
        Ok(Facts {
            kind: kind_of(metadata.file_type()),
            size: metadata.len(),
            modified: metadata.modified().ok(),
            inode_and_change: platform::inode_and_change_time(&metadata),
            access: platform::access(&metadata),
        })
    }

    fn open(&self, path: &Path) -> io::Result<File> {
        timed(|| platform::open_without_blocking(path))
    }

    fn real_path(&self, path: &Path) -> io::Result<PathBuf> {
        path.canonicalize()
    }

    fn is_link(&self, path: &Path) -> bool {
        path.is_symlink()
    }
}

fn kind_of(kind: FileType) -> FileKind {
    match kind.is_dir() {
        true => FileKind::Folder,
        false if kind.is_file() => FileKind::File,
        false => FileKind::Other,
    }
}
