//! Samples the tree. Folders that one rule will take are looked at together.

use std::collections::{BTreeSet, HashSet};
use std::path::PathBuf;

use caoscrawler_core::{Registry, name_text};
use regex_automata::meta::Regex;

use crate::files::{self, FileRule};
use crate::names::Shape;

const FOLDERS_PER_RULE: usize = 100;
const ENTRIES_PER_FOLDER: usize = 10_000;
const MAX_DEPTH: usize = 12;
const MAX_RULES: usize = 200;

pub(crate) struct Entry {
    pub(crate) name: String,
    pub(crate) path: PathBuf,
}

/// What the folders of one rule hold.
#[derive(Default)]
pub(crate) struct Level {
    pub(crate) folders: Vec<FolderRule>,
    pub(crate) files: Vec<FileRule>,
}

pub(crate) struct FolderRule {
    /// None for the folders that fit no shape.
    pub(crate) shape: Option<Shape>,
    /// The patterns of earlier rules, as no folder may be taken twice.
    pub(crate) except: Vec<String>,
    pub(crate) example: String,
    pub(crate) level: Level,
}

pub(crate) struct Sampler<'a> {
    registry: &'a Registry,
    visited: HashSet<PathBuf>,
    rules: usize,
    pub(crate) notes: Vec<String>,
}

/// At most `count` of `items`, evenly spread.
pub(crate) fn spread<T>(items: &[T], count: usize) -> impl Iterator<Item = &T> {
    let count = count.min(items.len());
    (0..count).map(move |index| &items[index * items.len() / count])
}

impl Sampler<'_> {
    pub(crate) fn new(registry: &Registry) -> Sampler<'_> {
        let (visited, rules, notes) = Default::default();
        Sampler {
            registry,
            visited,
            rules,
            notes,
        }
    }

    pub(crate) fn level(&mut self, parents: &[PathBuf], depth: usize) -> Level {
        let (mut folders, files) = self.list(parents);
        let files = files::rules(&files, self.registry, &mut self.notes);
        let mut level = Level {
            folders: Vec::new(),
            files,
        };
        if let Some(first) = folders
            .first()
            .filter(|_| depth == MAX_DEPTH || self.rules >= MAX_RULES)
        {
            self.notes.push(format!(
                "{} and the folders beside it get no rule: a draft has at most {MAX_DEPTH} levels \
                 and about {MAX_RULES} rules for folders",
                first.path.display()
            ));
            return level;
        }
        let shapes = Shape::find(
            &folders
                .iter()
                .map(|it| it.name.as_str())
                .collect::<BTreeSet<_>>(),
        );
        for shape in shapes.into_iter().map(Some).chain([None]) {
            let pattern = shape
                .as_ref()
                .map(|it| it.pattern(false).0)
                .unwrap_or_default();
            let Ok(regex) = Regex::new(&format!("(?s)^{pattern}")) else {
                continue;
            };
            let taken: Vec<_> = folders
                .extract_if(.., |it| regex.is_match(&it.name))
                .collect();
            let Some(first) = taken.first() else { continue };
            let earlier = level.folders.iter().filter_map(|it| it.shape.as_ref());
            let rivals = earlier.filter(|it| shape.as_ref().is_none_or(|own| own.may_overlap(it)));
            let except = rivals.map(|it| it.pattern(false).0).collect();
            let paths: Vec<_> = spread(&taken, FOLDERS_PER_RULE)
                .map(|it| it.path.clone())
                .collect();
            self.rules += 1;
            level.folders.push(FolderRule {
                shape,
                except,
                example: first.name.clone(),
                level: self.level(&paths, depth + 1),
            });
        }
        level
    }

    /// The folders and the files in `parents` that are not hidden.
    fn list(&mut self, parents: &[PathBuf]) -> (Vec<Entry>, Vec<Entry>) {
        let (mut folders, mut files) = (Vec::new(), Vec::new());
        for parent in parents {
            // Links may run in a circle.
            if parent
                .canonicalize()
                .is_ok_and(|it| !self.visited.insert(it))
            {
                continue;
            }
            let listing = match parent.read_dir() {
                Ok(listing) => listing,
                Err(error) => {
                    self.notes
                        .push(format!("{} cannot be listed: {error}", parent.display()));
                    continue;
                }
            };
            for found in listing.flatten().take(ENTRIES_PER_FOLDER) {
                let name = name_text(&found.file_name()).as_str().to_owned();
                let entry = Entry {
                    name,
                    path: found.path(),
                };
                match entry.path.metadata() {
                    _ if entry.name.starts_with('.') => {}
                    Ok(it) if it.is_dir() => folders.push(entry),
                    Ok(it) if it.is_file() => files.push(entry),
                    _ => {}
                }
            }
        }
        for entries in [&mut folders, &mut files] {
            entries.sort_by(|a, b| a.path.cmp(&b.path));
        }
        (folders, files)
    }
}
