//! The entries of a folder.

use std::ops::ControlFlow;
use std::path::Path;

use super::context::Context;
use super::lookups::Listed;
use crate::files::FileKind;
use crate::{Content, Problem, StructureElement, files};

const USUAL_ENTRIES: usize = 64;

impl Context<'_> {
    /// The files and folders in `folder`, by code point. Links are followed, and whatever else is
    /// there, such as a pipe, is left out.
    pub fn list_folder(&mut self, folder: &Path) -> Result<Vec<StructureElement>, Problem> {
        self.note_use_of(folder);
        let unreadable = |error| Problem::new(format!("the folder cannot be read: {error}"));
        let mut elements = Vec::with_capacity(USUAL_ENTRIES);
        let (mut skipped, mut sidecars) = (Vec::new(), Vec::new());
        let library = &self.shared.library;
        files::list(folder, |entry| {
            let (name, path) = (entry.name, entry.path);
            if library.wants_listed(&name) {
                sidecars.push(Listed::new(name.clone(), path.clone(), entry.is_link));
            }
            match entry.kind {
                Ok(FileKind::Other) => {}
                Ok(_) if self.is_excluded(&path, &name) => {}
                Ok(FileKind::File) => {
                    elements.push(StructureElement::new(name, Content::File(path)))
                }
                Ok(FileKind::Folder) => {
                    self.note_if_mount_point(folder, &name, &path, entry.is_link);
                    elements.push(StructureElement::new(name, Content::Directory(path)));
                }
                Err(error) => skipped.push((name, error)),
            }
            ControlFlow::Continue(())
        })
        .map_err(unreadable)?;
        if library.wants_listings()
            && self.place.element.disk_path() == Some(folder)
            && let Some(own) = self.scope().folder()
        {
            own.note_sidecars(sidecars);
        }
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
        let real_folder =
            |file: &Path| files::real_path(std::path::absolute(file).ok()?.parent()?).ok();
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
