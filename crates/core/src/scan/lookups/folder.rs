//! The folders around a match, as users know them: an archive is one of them.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use rustc_hash::FxHashMap;

use super::Library;
use super::listing::{Listed, Listing};
use super::uses::digest;
use crate::files::FileKind;
use crate::scan::cache::stamp::Stamp;
use crate::scan::scope::{Scope, joined};
use crate::{Content, Problem, Text, files, name_text};

/// The few files that a whole subtree asks for are among the first.
const MAX_REMEMBERED: usize = 1024;

pub(crate) struct Folder {
    path: PathBuf,
    pub(super) shown: Text,
    /// One that a path has led into has none, since `..` is worked out first.
    pub(super) parent: Option<Arc<Folder>>,
    pub(super) depth: u32,
    pub(super) kind: FolderKind,
    real_path: OnceLock<Option<PathBuf>>,
    /// With the files that `parts_of` may want, and with all entries.
    listings: [OnceLock<Result<Listing, Problem>>; 2],
    known: Mutex<FxHashMap<Text, Option<Found>>>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum FolderKind {
    Crawled,
    /// It lies in an archive.
    Copy,
    /// The cfood names it, so its links may lead anywhere.
    Trusted,
}

#[derive(Clone)]
pub(super) enum Found {
    File(Arc<FoundFile>),
    Folder(Arc<Folder>),
}

pub(super) struct FoundFile {
    pub path: PathBuf,
    pub shown: Text,
    pub stamp: Option<Stamp>,
    /// A hash of its name and stamp, unless it has only just changed.
    pub digest: Option<u64>,
    pub is_copy: bool,
}

impl Folder {
    fn new(path: &Path, shown: Text, kind: FolderKind, parent: Option<Arc<Folder>>) -> Arc<Folder> {
        Arc::new(Folder {
            path: path.to_owned(),
            shown,
            depth: parent.as_ref().map_or(0, |it| it.depth + 1),
            parent,
            kind,
            real_path: OnceLock::new(),
            listings: Default::default(),
            known: Mutex::default(),
        })
    }

    pub(super) fn trusted(path: &Path) -> Arc<Folder> {
        let shown = name_text(path.as_os_str());
        let path = if shown.is_empty() {
            Path::new(".")
        } else {
            path
        };
        Folder::new(path, shown, FolderKind::Trusted, None)
    }

    /// This one, then each one above it.
    pub(super) fn outwards(self: &Arc<Folder>) -> impl Iterator<Item = &Arc<Folder>> {
        std::iter::successors(Some(self), |it| it.parent.as_ref())
    }

    /// The scan has listed it, so no search must do that again.
    pub(crate) fn note_sidecars(&self, entries: Vec<Listed>) {
        let _ = self.listings[0].set(Ok(Listing::new(entries)));
    }

    /// The files that `parts_of` may want.
    pub(super) fn sidecars(&self, library: &Library<'_>) -> Result<&Listing, Problem> {
        let is_wanted = |name: &str| library.wants_listed(name);
        self.listing(0, &is_wanted)
    }

    fn listing(&self, which: usize, is_wanted: &dyn Fn(&str) -> bool) -> Result<&Listing, Problem> {
        let list = || Listing::of(&self.path, is_wanted).map_err(|it| it.about(self.shown.clone()));
        let listing = self.listings[which].get_or_init(list);
        listing.as_ref().map_err(Problem::clone)
    }

    fn known(&self) -> MutexGuard<'_, FxHashMap<Text, Option<Found>>> {
        self.known.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The entry called `name`. A link must lead into `bounds` or a folder above that.
    pub(super) fn find(
        &self,
        name: &str,
        bounds: &Arc<Folder>,
        library: &Library<'_>,
    ) -> Result<Option<Found>, Problem> {
        if let Some(found) = self.known().get(name) {
            return Ok(found.clone());
        }
        let (is_copy, mut found) = (self.kind == FolderKind::Copy, None);
        if !is_copy {
            let path = self.path.join(name);
            let is_link = files::ask(&path, |it| it.is_link(&path));
            found = self.follow(&Listed::new(name.into(), path, is_link), bounds, library)?;
        }
        // Such a name may be spelled in another way on the disk.
        if found.is_none()
            && (is_copy || !name.is_ascii() || name.contains('\\'))
            && let Some(listed) = self.listing(1, &|_| true)?.named(name)
        {
            found = self.follow(listed, bounds, library)?;
        }
        let mut known = self.known();
        Ok(match known.len() < MAX_REMEMBERED {
            true => known.entry(name.into()).or_insert(found).clone(),
            false => found,
        })
    }

    /// As [`find`](Self::find), for an entry of a listing.
    pub(super) fn follow(
        &self,
        entry: &Listed,
        bounds: &Arc<Folder>,
        library: &Library<'_>,
    ) -> Result<Option<Found>, Problem> {
        let examine = || {
            self.examine(entry, bounds).inspect(|found| match found {
                Some(Found::File(it)) => library.note_taken(&it.shown),
                Some(Found::Folder(it)) => library.note_taken(&it.shown),
                None => {}
            })
        };
        entry.found.get_or_init(examine).clone()
    }

    fn examine(&self, entry: &Listed, bounds: &Arc<Folder>) -> Result<Option<Found>, Problem> {
        let (path, shown) = (&entry.path, || joined(&self.shown, &entry.name));
        let facts = match files::examine(path).map_err(|it| Problem::from(it).about(shown()))? {
            Some(facts) => facts,
            None if entry.is_link => {
                return Err(Problem::new("the link leads nowhere").about(shown()));
            }
            None => return Ok(None),
        };
        if entry.is_link && self.kind != FolderKind::Trusted && !bounds.encloses(path) {
            let problem =
                Problem::new(format!("`{}` is a link out of the crawled folder", shown()));
            return Err(problem.with_help(super::search::HELP_FOR_OUTSIDE));
        }
        Ok(Some(match facts.kind {
            FileKind::Folder => Found::Folder(Folder::new(path, shown(), self.kind, None)),
            _ => {
                let (shown, stamp) = (shown(), Stamp::from_facts(&facts));
                let settled = stamp.filter(|it| it.is_settled);
                Found::File(Arc::new(FoundFile {
                    path: path.clone(),
                    digest: settled.map(|it| digest(&(&shown, it))),
                    shown,
                    stamp,
                    is_copy: self.kind == FolderKind::Copy,
                }))
            }
        }))
    }

    /// A folder that the scan itself has entered through a link counts as crawled.
    fn encloses(self: &Arc<Folder>, link: &Path) -> bool {
        files::real_path(link).is_ok_and(|target| {
            self.outwards().any(|folder| {
                let real = folder
                    .real_path
                    .get_or_init(|| files::real_path(&folder.path).ok());
                real.as_ref().is_some_and(|it| target.starts_with(it))
            })
        })
    }

    /// The folder at `path`. A crate yields files from any depth below its own.
    fn down_to(self: Arc<Folder>, path: &Path) -> Option<Arc<Folder>> {
        if self.path == path {
            return Some(self);
        }
        let parent = self.down_to(path.parent()?)?;
        let shown = joined(&parent.shown, &files::ask(path, |it| it.name(path)));
        Some(Folder::new(path, shown, parent.kind, Some(parent)))
    }
}

impl Scope<'_> {
    /// The matched folder, or else that of the file that is being scanned.
    pub(crate) fn folder(self) -> Option<Arc<Folder>> {
        let place = self.place;
        match &place.element.content {
            Content::Directory(path) => Some(Arc::clone(place.folder.get_or_init(|| {
                let parent = self.folder_above(path);
                let kind = parent.as_ref().map_or(FolderKind::Crawled, |it| it.kind);
                Folder::new(path, place.file().clone(), kind, parent)
            }))),
            Content::File(path) => self.folder_above(path).or_else(|| {
                let folder = path.parent()?;
                let shown = name_text(folder.as_os_str());
                Some(Folder::new(folder, shown, FolderKind::Crawled, None))
            }),
            _ => place.parent()?.folder(),
        }
    }

    fn folder_above(self, path: &Path) -> Option<Arc<Folder>> {
        let nearest = self.chain().skip(1).find_map(|outer| {
            match outer
                .locals
                .scratch_path()
                .filter(|it| path.starts_with(it))
            {
                Some(copies) => Some(Arc::clone(outer.place.folder.get_or_init(|| {
                    let shown = outer.place.file().clone();
                    Folder::new(copies, shown, FolderKind::Copy, outer.folder())
                }))),
                None if matches!(outer.place.element.content, Content::Directory(_)) => {
                    outer.folder()
                }
                None => None,
            }
        });
        nearest?.down_to(path.parent()?)
    }
}
