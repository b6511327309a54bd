//! The entries of a folder.

use std::fs::{self, DirEntry};
use std::io;
use std::path::{Path, PathBuf};

use crate::input::name_text;
use crate::{Content, Context, Problem, StructureElement, platform};

const USUAL_ENTRIES: usize = 64;

impl Context<'_> {
    /// The files and folders in `folder`, by code point. Links are followed, and whatever else is
    /// there, such as a pipe, is left out.
    pub fn list_folder(&mut self, folder: &Path) -> Result<Vec<StructureElement>, Problem> {
        self.note_use_of(folder);
        let unreadable = |error| Problem::new(format!("the folder cannot be read: {error}"));
        let mut elements = Vec::with_capacity(USUAL_ENTRIES);
        let mut skipped = Vec::new();
        for entry in fs::read_dir(folder).map_err(unreadable)? {
            let entry = entry.map_err(unreadable)?;
            let name = entry.file_name();
            let mut path = PathBuf::with_capacity(folder.as_os_str().len() + 1 + name.len());
            path.extend([folder.as_os_str(), &name]);
            let name = name_text(&name);
            match content(&entry, path) {
                Ok(Some(Content::File(path) | Content::Directory(path)))
                    if self.is_excluded(&path, &name) => {}
                Ok(Some(content)) => elements.push(StructureElement::new(name, content)),
                Ok(None) => {}
                Err(error) => skipped.push((name, error)),
            }
        }
        skipped.sort_by(|(one, _), (other, _)| one.cmp(other));
        for (name, error) in skipped {
            if platform::leads_nowhere(&error) {
                self.report(Problem::warning(format!(
                    "`{name}` leads nowhere and is skipped"
                )));
            } else {
                self.report(Problem::warning(format!("`{name}` is skipped: {error}")));
                self.mark_partial();
            }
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
        kind = fs::metadata(&path)?.file_type();
    }
    Ok(if kind.is_dir() {
        Some(Content::Directory(path))
    } else {
        kind.is_file().then_some(Content::File(path))
    })
}
