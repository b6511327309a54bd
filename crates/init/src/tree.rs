//! Lists a sample of the tree, level by level.

use std::collections::{BTreeSet, HashSet};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use caoscrawler_core::internal::files;
use caoscrawler_core::internal::files::FileKind;

const FOLDERS_PER_LEVEL: usize = 1000;
const ENTRIES_PER_FOLDER: usize = 10_000;
const FILES_PER_LEVEL: usize = 200_000;
const MAX_DEPTH: usize = 30;

pub(crate) struct Entry {
    pub(crate) name: String,
    pub(crate) path: PathBuf,
}

/// What is not hidden.
#[derive(Default)]
pub(crate) struct Tree {
    pub(crate) files: Vec<Entry>,
    pub(crate) folder_names: BTreeSet<String>,
}

/// At most `count` of `items`, evenly spread.
pub(crate) fn spread<T>(items: &[T], count: usize) -> impl Iterator<Item = &T> {
    let count = count.min(items.len());
    (0..count).map(move |index| &items[index * items.len() / count])
}

pub(crate) fn sample(root: &Path, notes: &mut Vec<String>) -> Tree {
    let (mut tree, mut visited) = (Tree::default(), HashSet::new());
    let mut level = vec![root.to_owned()];
    for _ in 0..MAX_DEPTH {
        let mut next = Vec::new();
        let files_per_folder = FILES_PER_LEVEL / level.len().clamp(1, FOLDERS_PER_LEVEL);
        for folder in spread(&level, FOLDERS_PER_LEVEL) {
            // Links may run in a circle.
            if files::real_path(folder).is_ok_and(|it| !visited.insert(it)) {
                continue;
            }
            let (folders, files) = list(folder).unwrap_or_else(|error| {
                notes.push(format!("{} cannot be listed: {error}", folder.display()));
                Default::default()
            });
            let step = files.len().div_ceil(files_per_folder).max(1);
            tree.files.extend(files.into_iter().step_by(step));
            for Entry { name, path } in folders {
                tree.folder_names.insert(name);
                next.push(path);
            }
        }
        level = next;
    }
    tree
}

/// The folders and the files in `folder`.
fn list(folder: &Path) -> std::io::Result<(Vec<Entry>, Vec<Entry>)> {
    let (mut folders, mut files) = (Vec::new(), Vec::new());
    files::list(folder, |entry| {
        let (name, path) = (entry.name.to_string(), entry.path);
        match entry.kind {
            _ if name.starts_with('.') => {}
            Ok(FileKind::Folder) => folders.push(Entry { name, path }),
            Ok(FileKind::File) => files.push(Entry { name, path }),
            _ => {}
        }
        match folders.len() + files.len() < ENTRIES_PER_FOLDER {
            true => ControlFlow::Continue(()),
            false => ControlFlow::Break(()),
        }
    })?;
    for entries in [&mut folders, &mut files] {
        entries.sort_by(|a, b| a.path.cmp(&b.path));
    }
    Ok((folders, files))
}
