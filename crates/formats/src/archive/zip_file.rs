//! `ZipFile`: an archive, whose entries are ordinary files and folders to its subtree.

use std::path::Path;

use caoscrawler_core::{
    Children, Context, ConverterType, FileReader, Problem, StructureElement, TextEncoding,
};

use super::reader::Archive;
use super::tree::TOP;
use super::unpacked::Unpacked;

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
        let (nodes, sizes) = (
            archive.tree.nodes(),
            archive.tree.nodes().map(|it| archive.size(it)),
        );
        archive
            .budget
            .take_bytes(sizes.fold(0, u64::saturating_add))?;
        let (unpacked, mount) = Unpacked::mount(archive, true)?;
        let failures = nodes.filter_map(|node| unpacked.unpack(node).err());
        for (failed, problem) in (1..).zip(failures) {
            cx.report(problem);
            if failed == MAX_FAILED_ENTRIES {
                return Err(Problem::new(format!(
                    "the archive is given up after {failed} entries failed"
                )));
            }
        }
        cx.set_scratch_folder(&unpacked.path_of(TOP));
        let entries = cx.list_folder(&unpacked.path_of(TOP))?;
        let entries = entries.into_iter().map(move |entry| {
            let _kept_until_all_are_scanned = &mount;
            Ok(entry)
        });
        Ok(Children::stream(entries).with_distinct_names())
    }
}
