//! What one crawl found, and how a store is to take it.

use std::fmt::Write;
use std::ops::ControlFlow;
use std::path::{self, Path, PathBuf};
use std::sync::Arc;
use std::time::UNIX_EPOCH;

use caoscrawler_core::internal::files;
use caoscrawler_core::{DataModel, Origin, PackedRecords};
use serde::{Deserialize, Serialize};

use crate::{Identifiables, MissingLimit, SyncError, SyncProgress};

/// What one crawl found: the records of one cfood, root by root.
#[derive(Debug)]
pub struct Harvest {
    #[doc(hidden)]
    pub scope: Scope,
    #[doc(hidden)]
    pub rules: Rules,
    /// One list for each root of the scope.
    pub(crate) records: Vec<PackedRecords>,
}

/// What the user says about the records besides the cfood.
#[derive(Debug, Default)]
pub struct Rules {
    pub identifiables: Identifiables,
    pub model: Option<DataModel>,
}

/// What a crawl looked at, and so what it may change.
#[derive(Debug, Default)]
pub struct Scope {
    pub cfood: PathBuf,
    pub roots: Vec<Root>,
    pub partial: bool,
    pub is_full: bool,
    pub keeps_going: bool,
    pub allows_empty_roots: bool,
    pub missing_limit: Option<MissingLimit>,
    pub run_number: u64,
    /// When the crawl started, in seconds since 1970.
    pub started: i64,
    pub lists_standing_findings: bool,
    pub temporary_folder: Option<PathBuf>,
    pub progress: Arc<SyncProgress>,
}

/// A crawled folder as it is now. It can be serialised for a crawl on another machine, by the same
/// version.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Root {
    pub(crate) path: PathBuf,
    /// As the place of a share is when that is not mounted.
    pub(crate) is_empty: bool,
    /// The folder as the user spelled it, which is how origins start.
    given: String,
    pub(crate) name: String,
}

impl Harvest {
    /// An empty, complete harvest of the cfood file at `cfood`.
    pub fn new(cfood: &Path) -> Harvest {
        Harvest {
            scope: Scope {
                cfood: canonical(cfood),
                started: UNIX_EPOCH
                    .elapsed()
                    .map_or(0, |it| it.as_secs().cast_signed()),
                ..Scope::default()
            },
            rules: Rules::default(),
            records: Vec::new(),
        }
    }

    /// Adds all records of the folder `root`, spelled as it was for the scan. Keys and references
    /// count within these records only. A root that was added before, in any spelling, is ignored.
    pub fn add(&mut self, root: &Path, records: PackedRecords) {
        self.add_root(Root::new(root), records);
    }

    /// As [`add`](Self::add), for a folder that was looked at earlier.
    pub fn add_root(&mut self, root: Root, records: PackedRecords) {
        if self.scope.roots.iter().all(|known| known.path != root.path) {
            self.scope.roots.push(root);
            self.records.push(records);
        }
    }

    /// Sets what makes two records the same.
    pub fn set_identifiables(&mut self, identifiables: Identifiables) {
        self.rules.identifiables = identifiables;
    }

    /// Has the records checked against `model` and their values cast to its datatypes.
    pub fn set_data_model(&mut self, model: DataModel) {
        self.rules.model = Some(model);
    }

    /// Says that any part may have been left out. The store then adds and updates, but drops
    /// nothing. The records of [`Scanner::scan_cached`](caoscrawler_core::Scanner::scan_cached)
    /// know by themselves which places are incomplete, so they do not need this.
    pub fn set_partial(&mut self) {
        self.scope.partial = true;
    }

    /// Has every record compared with the store, whatever earlier crawls know of it.
    pub fn set_full(&mut self) {
        self.scope.is_full = true;
    }

    /// Has a record with a fault stay as it is stored, instead of failing the crawl. So do the
    /// records that it identifies. [`Changes::skipped`](crate::Changes) has the faults.
    pub fn keep_going(&mut self) {
        self.scope.keeps_going = true;
    }

    /// Accepts that a folder or a mount point has become empty, or that a link leads nowhere.
    pub fn allow_empty_roots(&mut self) {
        self.scope.allows_empty_roots = true;
    }

    /// Has the store refuse the harvest if one source would lose more records than this.
    pub fn set_missing_limit(&mut self, limit: MissingLimit) {
        self.scope.missing_limit = Some(limit);
    }

    /// Sets the number under which the store keeps the changes, unless it has used that already.
    pub fn set_run_number(&mut self, number: u64) {
        self.scope.run_number = number;
    }

    /// Sets where work waits that does not fit in memory. The default is the system's folder.
    pub fn set_temporary_folder(&mut self, folder: &Path) {
        self.scope.temporary_folder = Some(folder.to_owned());
    }

    /// Has the store count its work in `progress`.
    pub fn set_progress(&mut self, progress: Arc<SyncProgress>) {
        self.scope.progress = progress;
    }
}

impl Rules {
    /// Changes with anything that can give a record another identity.
    pub fn fingerprint(&self) -> u64 {
        if self.identifiables.is_empty() {
            return 0;
        }
        self.identifiables.fingerprint() ^ self.model.as_ref().map_or(0, DataModel::fingerprint)
    }
}

impl Root {
    /// Looks at the folder, which is spelled as it is for the scan.
    pub fn new(given: &Path) -> Root {
        let path = canonical(given);
        let name = path.file_name().unwrap_or_default();
        let given = given.to_string_lossy();
        let mut holds_data = false;
        let listed = files::list(&path, |entry| {
            holds_data = entry.name != "lost+found";
            if holds_data {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        });
        Root {
            is_empty: listed.is_ok() && !holds_data,
            given: given.trim_end_matches(path::is_separator).to_owned(),
            name: name.to_string_lossy().into_owned(),
            path,
        }
    }

    /// A folder that is not looked at, for a source that finds nothing.
    pub(crate) fn unseen(path: PathBuf) -> Root {
        Root {
            is_empty: true,
            given: path.to_string_lossy().into_owned(),
            name: String::new(),
            path,
        }
    }

    /// The folder as it was spelled.
    pub fn given(&self) -> &str {
        &self.given
    }

    pub(crate) fn suddenly_empty(&self) -> SyncError {
        SyncError::new(format_args!(
            "{}: the folder is empty now, but had files in the last crawl; is the share mounted? \
             If it is meant to be empty, crawl with --allow-empty",
            self.given
        ))
    }

    /// Appends `origin` as seen from the root's parent, which no spelling of the root changes.
    #[doc(hidden)]
    pub fn write_origin(&self, out: &mut String, origin: &Origin) {
        match origin.file.strip_prefix(&self.given) {
            Some(rest) if rest.is_empty() || rest.starts_with(path::is_separator) => {
                out.push_str(&self.name);
                let below = rest.trim_start_matches(path::is_separator);
                if !below.is_empty() {
                    out.push('/');
                    out.push_str(below);
                }
            }
            _ => out.push_str(&origin.file),
        }
        if let Some(position) = origin.position {
            // Writing to a `String` cannot fail.
            let _ = write!(out, ":{position}");
        }
    }
}

/// The absolute path without links, as far as it exists.
pub fn canonical(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| in_real_folder(path))
}

/// The absolute path with no link but, perhaps, its last name.
pub fn in_real_folder(path: &Path) -> PathBuf {
    let absolute = path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let folder = absolute.parent().and_then(|up| up.canonicalize().ok());
    match (folder, absolute.file_name()) {
        (Some(folder), Some(name)) => folder.join(name),
        _ => absolute,
    }
}

#[cfg(test)]
mod tests {
    use caoscrawler_core::Position;

    use super::*;

    #[test]
    fn origins_do_not_depend_on_the_spelling_of_the_root() {
        let absolute = canonical(Path::new("src"));
        for given in ["src", "src/", "./src", absolute.to_str().unwrap()] {
            let mut origin = Origin::default();
            origin.file = Path::new(given).join("a.csv").to_str().unwrap().into();
            origin.position = Some(Position::Line(3));
            let mut written = String::new();
            Root::new(Path::new(given)).write_origin(&mut written, &origin);
            assert_eq!(written, "src/a.csv:3");
        }
    }
}
