//! `ZipFile`: an archive, whose entries are ordinary files and folders to its subtree.

use std::path::Path;

use caoscrawler_core::{
    Children, Context, ConverterType, FileReader, Problem, StructureElement, TextEncoding,
};

use super::reader::Archive;
use super::scratch::Scratch;

/// After this many entries have failed, the archive is given up.
const MAX_FAILED_ENTRIES: usize = 100;

pub(super) fn converter_type() -> ConverterType {
    ConverterType::for_files("ZipFile", |options| {
        Some(ZipFile {
            encoding: TextEncoding::option(options),
        })
    })
}

struct ZipFile {
    /// That of the entries' names.
    encoding: Option<TextEncoding>,
}

impl FileReader for ZipFile {
    fn read(
        &self,
        path: &Path,
        _: &StructureElement,
        cx: &mut Context<'_>,
    ) -> Result<Children, Problem> {
        let archive = Archive::open(path, self.encoding, cx)?;
        if !cx.has_subtree() {
            return Ok(Children::none());
        }
        let long_names = archive.tree.long_names();
        let scratch = unpack_all(archive, cx)?;
        cx.set_scratch_folder_with_names(scratch.path(), long_names);
        let entries = cx.list_folder(scratch.path())?;
        let entries = entries.into_iter().map(move |entry| {
            let _kept_until_all_are_scanned = &scratch;
            Ok(entry)
        });
        Ok(Children::stream(entries).with_distinct_names())
    }
}

fn unpack_all(mut archive: Archive, cx: &mut Context<'_>) -> Result<Scratch, Problem> {
    let sizes = archive.tree.nodes().map(|node| archive.size(node));
    archive
        .budget
        .take_bytes(sizes.fold(0, u64::saturating_add))?;
    let scratch = Scratch::new(&archive.budget)?;
    let mut failed = 0;
    for node in archive.tree.nodes() {
        if let Err(problem) = archive.unpack(node, scratch.path()) {
            cx.report(problem);
            failed += 1;
        }
        if failed == MAX_FAILED_ENTRIES {
            return Err(Problem::new(format!(
                "the archive is given up after {failed} entries failed"
            )));
        }
    }
    Ok(scratch)
}
