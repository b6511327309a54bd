//! An archive as [`Files`]. They are copies in a scratch folder, each made when it is first needed.

use std::any::Any;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};
use std::time::SystemTime;

use caoscrawler_core::internal::files;
use caoscrawler_core::internal::files::{Disk, Entry, Facts, FileKind, Files, Mount, VisitEntry};
use caoscrawler_core::{Problem, Text};

use super::budget::Budget;
use super::message::quoted;
use super::reader::{Archive, unwritable};
use super::scratch::Scratch;
use super::tree::{NodeId, TOP};

pub(super) struct Unpacked {
    pub archive: Archive,
    scratch: Scratch,
    /// For each node, what became of its copy. A file has the time that the archive states.
    copies: Vec<OnceLock<Result<Option<SystemTime>, Problem>>>,
    /// Whether the budget has been charged for all copies at once.
    is_paid: bool,
}

/// The budget of the archive that `file` lies in.
pub(super) fn budget_around(file: &Path) -> Option<Budget> {
    files::ask(file, |files| {
        let unpacked = (files as &dyn Any).downcast_ref::<Unpacked>()?;
        Some(unpacked.archive.budget.clone())
    })
}

impl Unpacked {
    pub fn mount(archive: Archive, is_paid: bool) -> Result<(Arc<Unpacked>, Mount), Problem> {
        let unpacked = Arc::new(Unpacked {
            copies: vec![OnceLock::new(); archive.tree.nodes().end],
            scratch: Scratch::new()?,
            archive,
            is_paid,
        });
        let mount = files::mount(&unpacked.path_of(TOP), unpacked.clone());
        Ok((unpacked, mount))
    }

    pub fn path_of(&self, node: NodeId) -> PathBuf {
        let mut path = self.scratch.path().to_owned();
        path.extend(&self.archive.tree.relative_path(node));
        path
    }

    pub fn unpack(&self, node: NodeId) -> Result<Option<SystemTime>, Problem> {
        let (archive, tree) = (&self.archive, &self.archive.tree);
        let copy = || {
            if !self.is_paid {
                archive.budget.take_bytes(archive.size(node))?;
            }
            let copied = match tree.entry(node) {
                Some(entry) => {
                    self.unpack(tree.parent(node))?;
                    archive.write(entry, &self.path_of(node)).map(Some)
                }
                None => fs::create_dir_all(self.path_of(node))
                    .map(|()| None)
                    .map_err(unwritable),
            };
            copied.map_err(|problem| problem.within(quoted(&tree.parts(node).join("/"))))
        };
        self.copies[node].get_or_init(copy).clone()
    }

    fn node_at(&self, path: &Path) -> Option<NodeId> {
        let child =
            |folder, name: &std::ffi::OsStr| self.archive.tree.child(folder, name.to_str()?);
        let below = path.strip_prefix(self.scratch.path()).ok()?;
        below.iter().try_fold(TOP, child)
    }

    fn kind_of(&self, node: NodeId) -> FileKind {
        (self.archive.tree.entry(node)).map_or(FileKind::Folder, |_| FileKind::File)
    }
}

/// What the archive does not have is looked for on the disk: a plugin may have put a file beside
/// the copies, and an HDF5 file may name another through `..`.
impl Files for Unpacked {
    fn list(&self, folder: &Path, visit: &mut VisitEntry<'_>) -> io::Result<()> {
        let Some(node) = self.node_at(folder) else {
            return Disk.list(folder, visit);
        };
        let children = self.archive.tree.children(node).iter();
        let mut entries = children
            .filter(|it| self.unpack(**it).is_ok())
            .map(|&node| Entry {
                name: self.archive.tree.name(node).clone(),
                path: self.path_of(node),
                kind: Ok(self.kind_of(node)),
                is_link: false,
            });
        let _ = entries.try_for_each(visit);
        Ok(())
    }

    fn facts(&self, path: &Path) -> io::Result<Facts> {
        let Some(node) = self.node_at(path) else {
            return Disk.facts(path);
        };
        Ok(Facts {
            kind: self.kind_of(node),
            size: self.archive.size(node),
            modified: self.unpack(node).map_err(io::Error::other)?,
            inode_and_change: None,
            access: None,
        })
    }

    fn open(&self, path: &Path) -> io::Result<File> {
        if let Some(node) = self.node_at(path) {
            self.unpack(node).map_err(io::Error::other)?;
        }
        Disk.open(path)
    }

    fn real_path(&self, path: &Path) -> io::Result<PathBuf> {
        Disk.real_path(path)
    }

    fn name(&self, path: &Path) -> Text {
        let real = self
            .node_at(path)
            .map(|it| self.archive.tree.name(it).clone());
        real.unwrap_or_else(|| Disk.name(path))
    }
}
