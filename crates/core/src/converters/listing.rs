//! The entries of a folder.

use std::fs::{self, DirEntry};
use std::io;
use std::path::{Path, PathBuf};

use crate::cache::stamp::{MOST_LISTED, note_listed};
use crate::input::name_text;
use crate::scan::timed;
use crate::{Content, Context, Problem, StructureElement};

const USUAL_ENTRIES: usize = 64;

impl Context<'_> {
    /// The files and folders in `folder`, by code point. Links are followed, and whatever else is
    /// there, such as a pipe, is left out.
    pub fn list_folder(&mut self, folder: &Path) -> Result<Vec<StructureElement>, Problem> {
        self.note_use_of(folder);
        let unreadable = |error| Problem::new(format!("the folder cannot be read: {error}"));
        let mut elements = Vec::with_capacity(USUAL_ENTRIES);
        let (mut skipped, mut files) = (Vec::new(), Vec::new());
        // Elsewhere an entry has metadata from the time of the listing, which may be out of date.
        let is_for_stamps = cfg!(unix) && self.reads_files_for_store();
        let is_unpacked = self
            .scope()
            .chain()
            .any(|it| it.locals.scratch_folder.is_some());
        for entry in timed(|| fs::read_dir(folder)).map_err(unreadable)? {
            let entry = entry.map_err(unreadable)?;
            let name = entry.file_name();
            let mut path = PathBuf::with_capacity(folder.as_os_str().len() + 1 + name.len());
            path.extend([folder.as_os_str(), &name]);
            let name = match name_text(&name) {
                name if is_unpacked => self.scope().real_name(name),
                name => name,
            };
            match content(&entry, path) {
                Ok(Some(Content::File(path) | Content::Directory(path)))
                    if self.is_excluded(&path, &name) => {}
                Ok(Some(content)) => {
                    if let Content::Directory(path) = &content {
                        let is_link = entry.file_type().is_ok_and(|it| it.is_symlink());
                        self.note_if_mount_point(folder, &name, path, is_link);
                    }
                    if let Content::File(path) = &content
                        && is_for_stamps
                        && files.len() < MOST_LISTED
                        && entry.file_type().is_ok_and(|it| it.is_file())
                    {
                        files.push((path.clone(), entry));
                    }
                    elements.push(StructureElement::new(name, content));
                }
                Ok(None) => {}
                Err(error) => skipped.push((name, error)),
            }
        }
        note_listed(files);
        skipped.sort_by(|(one, _), (other, _)| one.cmp(other));
        if skipped.is_empty() && elements.iter().all(|it| it.name == "lost+found") {
            self.note_empty_folder(folder);
        }
        for (name, error) in skipped {
            self.report_entry(folder, &name, &error);
        }
        elements.sort_unstable_by(|one, other| {
            let by_path = || one.disk_path().cmp(&other.disk_path());
            one.name.cmp(&other.name).then_with(by_path)
        });
        Ok(elements)
    }

    fn is_excluded(&self, path: &Path, name: &str) -> bool {
        let real_folder = |file: &Path| {
            std::path::absolute(file)
                .ok()?
                .parent()?
                .canonicalize()
                .ok()
        };
        self.options().excluded_files.iter().any(|excluded| {
            excluded
                .as_os_str()
                .as_encoded_bytes()
                .ends_with(name.as_bytes())
                && excluded.file_name() == path.file_name()
                && real_folder(excluded) == real_folder(path)
        })
    }
}

fn content(entry: &DirEntry, path: PathBuf) -> io::Result<Option<Content>> {
    let mut kind = entry.file_type()?;
    if kind.is_symlink() {
        kind = timed(|| fs::metadata(&path))?.file_type();
    }
    Ok(if kind.is_dir() {
        Some(Content::Directory(path))
    } else {
        kind.is_file().then_some(Content::File(path))
    })
}
