use std::fmt::Write;
use std::fs::DirEntry;
use std::path::{self, Path, PathBuf};

use caoscrawler_core::{DataModel, Origin, PackedRecords, Record};
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::Xxh3Default;

use crate::error::SyncError;
use crate::identity::Identifiables;

/// What one crawl found: the records of one cfood, root by root.
#[derive(Debug)]
pub struct Harvest {
    pub(crate) scope: Scope,
    pub(crate) rules: Rules,
    /// One list for each root of the scope.
    records: Vec<PackedRecords>,
}

/// What the user says about the records besides the cfood.
#[derive(Debug, Default)]
pub(crate) struct Rules {
    pub identifiables: Identifiables,
    pub model: Option<DataModel>,
}

/// What a crawl looked at, and so what it may change.
#[derive(Debug, Default)]
pub(crate) struct Scope {
    pub cfood: PathBuf,
    pub roots: Vec<Root>,
    pub partial: bool,
    pub is_full: bool,
    pub keeps_going: bool,
    pub allows_empty_roots: bool,
}

/// A crawled folder as it is now. It can be serialised for a crawl on another machine, by the same
/// version.
#[derive(Debug, Serialize, Deserialize)]
pub struct Root {
    pub(crate) path: PathBuf,
    /// As the place of a share is when that is not mounted.
    pub(crate) is_empty: bool,
    /// The folder as the user spelled it, which is how origins start.
    given: String,
    name: String,
}

impl Harvest {
    /// An empty, complete harvest of the cfood file at `cfood`.
    pub fn new(cfood: &Path) -> Harvest {
        Harvest {
            scope: Scope {
                cfood: canonical(cfood),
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

    /// Says that the scan left something out. The store then adds and updates, but drops nothing.
    pub fn set_partial(&mut self) {
        self.scope.partial = true;
    }

    /// Has every record compared with the store, whatever earlier crawls know of it.
    pub fn set_full(&mut self) {
        self.scope.is_full = true;
    }

    /// Has records with a fault left out instead of failing the crawl, which is then partial.
    /// So are those that are identified by them. [`Changes::skipped`](crate::Changes) has the faults.
    pub fn keep_going(&mut self) {
        self.scope.keeps_going = true;
    }

    /// Accepts an empty folder that was not empty in the last crawl.
    pub fn allow_empty_roots(&mut self) {
        self.scope.allows_empty_roots = true;
    }

    /// Equal for two harvests of the same sources only if storing the second would change nothing.
    pub(crate) fn digest(&self) -> u128 {
        let mut digest = Xxh3Default::new();
        digest.update(env!("CARGO_PKG_VERSION").as_bytes());
        let model = self.rules.model.as_ref().map_or(0, DataModel::fingerprint);
        for number in [model, self.rules.fingerprint(), self.scope.partial.into()] {
            digest.update(&number.to_le_bytes());
        }
        for (root, records) in self.scope.roots.iter().zip(&self.records) {
            digest.update(root.path.as_os_str().as_encoded_bytes());
            digest.update(root.given.as_bytes());
            digest.update(&records.digest().to_le_bytes());
        }
        digest.digest128()
    }

    pub(crate) fn unpack(&self) -> Vec<Vec<Record>> {
        self.records.iter().cloned().map(unpack).collect()
    }

    /// As [`unpack`](Self::unpack), and frees the bytes on the way.
    pub(crate) fn take_records(&mut self) -> Vec<Vec<Record>> {
        self.records.drain(..).map(unpack).collect()
    }
}

fn unpack(packed: PackedRecords) -> Vec<Record> {
    let mut records = Vec::with_capacity(packed.count() as usize);
    records.extend(packed.into_records());
    records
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
        let holds_data = |entry: std::io::Result<DirEntry>| {
            !entry.is_ok_and(|it| it.file_name() == "lost+found")
        };
        Root {
            is_empty: path
                .read_dir()
                .is_ok_and(|mut entries| !entries.any(holds_data)),
            given: given.trim_end_matches(path::is_separator).to_owned(),
            name: name.to_string_lossy().into_owned(),
            path,
        }
    }

    /// The folder as it was spelled.
    pub fn given(&self) -> &str {
        &self.given
    }

    pub(crate) fn suddenly_empty(&self) -> SyncError {
        SyncError::new(format_args!(
            "{}: the folder is empty, but was not in the last crawl; is the share mounted? \
             If it is meant to be empty, crawl with --allow-empty",
            self.given
        ))
    }

    /// Appends `origin` as seen from the root's parent, which no spelling of the root changes.
    pub(crate) fn write_origin(&self, out: &mut String, origin: &Origin) {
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
pub(crate) fn canonical(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| in_real_folder(path))
}

/// The absolute path with no link but, perhaps, its last name.
pub(crate) fn in_real_folder(path: &Path) -> PathBuf {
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
