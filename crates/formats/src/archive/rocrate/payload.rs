//! The files of a crate. Those in a zip are unpacked one by one, when they are asked for.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use caoscrawler_core::internal::files;
use caoscrawler_core::internal::files::{FileKind, Mount, examine};
use caoscrawler_core::{Context, Problem};
use unicode_normalization::UnicodeNormalization;

use super::id;
use crate::archive::message::quoted;
use crate::archive::reader::Archive;
use crate::archive::tree::{NodeId, TOP, Tree, disk_name};
use crate::archive::unpacked::Unpacked;

/// The second is the name of RO-Crate 1.0.
pub(super) const METADATA_NAMES: [&str; 2] = ["ro-crate-metadata.json", "ro-crate-metadata.jsonld"];

pub(super) enum Payload {
    Folder {
        path: PathBuf,
        real_path: PathBuf,
    },
    Zip {
        unpacked: Arc<Unpacked>,
        /// The folder that has the metadata file.
        top: NodeId,
        _mount: Mount,
    },
}

/// The name of the metadata file, if `folder` is a crate.
pub(super) fn metadata_in(folder: &Path) -> Result<Option<&'static str>, Problem> {
    for name in METADATA_NAMES {
        let found =
            examine(&folder.join(name)).map_err(|error| Problem::from(error).within(name))?;
        if found.is_some_and(|it| it.kind == FileKind::File) {
            return Ok(Some(name));
        }
    }
    Ok(None)
}

fn no_crate() -> Problem {
    Problem::new(format!(
        "not an RO-Crate: there is no `{}`",
        METADATA_NAMES[0]
    ))
}

impl Payload {
    /// The crate in `folder`, and the name of its metadata file.
    pub(super) fn of_folder(folder: &Path) -> Result<(Payload, &'static str), Problem> {
        let name = metadata_in(folder)?.ok_or_else(no_crate)?;
        let (path, real_path) = (folder.to_owned(), files::real_path(folder)?);
        Ok((Payload::Folder { path, real_path }, name))
    }

    /// The crate in the zip `file`, and the name of its metadata file.
    pub(super) fn of_zip(
        file: &Path,
        cx: &mut Context<'_>,
    ) -> Result<(Payload, &'static str), Problem> {
        let archive = Archive::open(file, None, cx)?;
        let (top, name) = find_crate(&archive.tree)?;
        let (unpacked, _mount) = Unpacked::mount(archive, false)?;
        Ok((
            Payload::Zip {
                unpacked,
                top,
                _mount,
            },
            name,
        ))
    }

    pub(super) fn metadata_file(&self, name: &str) -> Result<PathBuf, Problem> {
        match self {
            // No id chose this name, so it may be a link like any crawled file.
            Payload::Folder { path, .. } => Ok(path.join(name)),
            Payload::Zip { .. } => self.file(name),
        }
    }

    pub(super) fn announce_scratch_folder(&self, cx: &mut Context<'_>) {
        if let Payload::Zip { unpacked, .. } = self {
            cx.set_scratch_folder(&unpacked.path_of(TOP));
        }
    }

    /// Where the file with this id is on disk, or would be: a crate need not hold all its files.
    pub(super) fn file(&self, id: &str) -> Result<PathBuf, Problem> {
        let outside = || {
            Problem::warning(format!(
                "{} lies outside the crate and is not read",
                quoted(id)
            ))
        };
        let decoded = id::decoded(id);
        // macOS stores `ö` as two characters, whatever the metadata has.
        let forms: [String; 2] = [decoded.nfd().collect(), decoded.nfc().collect()];
        let spellings = [id, &decoded, &forms[0], &forms[1]].map(id::path_parts);
        let mut spellings: Vec<_> = spellings
            .into_iter()
            .collect::<Option<_>>()
            .ok_or_else(outside)?;
        spellings.dedup();
        match self {
            Payload::Folder { path, real_path } => {
                let paths: Vec<_> = spellings.iter().map(|parts| below(path, parts)).collect();
                let unreadable = |error| Problem::from(error).within(quoted(id));
                for path in &paths {
                    if examine(path).map_err(unreadable)?.is_some() {
                        let real = files::real_path(path).map_err(unreadable)?;
                        let is_inside = real.starts_with(real_path);
                        return is_inside.then(|| path.clone()).ok_or_else(outside);
                    }
                }
                Ok(paths[0].clone())
            }
            Payload::Zip { unpacked, top, .. } => {
                let child = |folder, part: &&str| unpacked.archive.tree.child(folder, part);
                match spellings
                    .iter()
                    .find_map(|it| it.iter().try_fold(*top, child))
                {
                    Some(node) => unpacked.unpack(node).map(|_| unpacked.path_of(node)),
                    None => Ok(below(&unpacked.path_of(*top), &spellings[0])),
                }
            }
        }
    }
}

fn below(folder: &Path, parts: &[&str]) -> PathBuf {
    let mut path = folder.to_owned();
    path.extend(parts.iter().copied().map(disk_name));
    path
}

/// The outermost folder that has a metadata file, and that file's name.
fn find_crate(tree: &Tree) -> Result<(NodeId, &'static str), Problem> {
    let metadata = |folder| {
        let is_file = |name: &&str| {
            tree.child(folder, name)
                .and_then(|n| tree.entry(n))
                .is_some()
        };
        Some((folder, METADATA_NAMES.into_iter().find(is_file)?))
    };
    let depth = |folder| tree.parts(folder).len();
    let mut found: Vec<_> = tree.nodes().chain([TOP]).filter_map(metadata).collect();
    found.sort_by_cached_key(|&(folder, _)| depth(folder));
    match found[..] {
        [] => Err(no_crate()),
        [(one, _), (other, _), ..] if depth(one) == depth(other) => {
            let [one, other] = [one, other].map(|folder| quoted(&tree.parts(folder).join("/")));
            Err(
                Problem::new(format!("there are several crates, in {one} and {other}"))
                    .with_help("read it with `ZipFile`, and an `ROCrate` rule in its subtree"),
            )
        }
        [outermost, ..] => Ok(outermost),
    }
}
