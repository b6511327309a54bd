//! Keeping the white space at the ends of a workbook's shared texts.
//!
//! calamine trims a text that lacks `xml:space="preserve"`, which some programs leave out. The rare
//! workbook with such a text is read from a copy that has the attribute.

use std::io::{Read, Seek, Write};

use zip::result::ZipResult;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipArchive, ZipWriter};

use super::workbook::{Input, input};

const SHARED_TEXTS: &str = "xl/sharedStrings.xml";

/// The workbook, or its mended copy.
pub(super) fn preserved(file: Input) -> ZipResult<Input> {
    let mut archive = ZipArchive::new(file)?;
    let mut xml = Vec::new();
    let part = archive.index_for_name(SHARED_TEXTS);
    if let Some(index) = part {
        archive.by_index(index)?.read_to_end(&mut xml)?;
    }
    let tag_ends = memchr::memmem::find_iter(&xml, b"t>").map(|at| at + 1);
    let padded: Vec<usize> = tag_ends
        .filter(|&end| opens_padded_text(&xml, end))
        .collect();
    let mut file = if padded.is_empty() {
        archive.into_inner()
    } else {
        let mut copy = ZipWriter::new(tempfile::tempfile()?);
        for index in (0..archive.len()).filter(|&index| Some(index) != part) {
            copy.raw_copy_file(archive.by_index_raw(index)?)?;
        }
        let stored = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
        copy.start_file(SHARED_TEXTS, stored)?;
        let mut written = 0;
        for end in padded {
            copy.write_all(&xml[written..end])?;
            copy.write_all(br#" xml:space="preserve""#)?;
            written = end;
        }
        copy.write_all(&xml[written..])?;
        input(copy.finish()?)
    };
    file.rewind()?;
    Ok(file)
}

/// Whether the `>` at `end` closes `<t>` or `<x:t>`, and white space may start or end its text.
fn opens_padded_text(xml: &[u8], end: usize) -> bool {
    let name = xml[..end]
        .rsplit(|byte| b"<>".contains(byte))
        .next()
        .unwrap_or_default();
    let is_text_tag = xml[..end - name.len()].ends_with(b"<")
        && (name == b"t" || name.ends_with(b":t") && !name.starts_with(b"/"));
    is_text_tag && {
        let text = xml[end + 1..]
            .split(|&byte| byte == b'<')
            .next()
            .unwrap_or_default();
        let last_reference = text.rsplit(|&byte| byte == b'&').next().unwrap_or_default();
        text.trim_ascii().len() < text.len()
            || text.starts_with(b"&#")
            || last_reference.starts_with(b"#") && text.ends_with(b";")
    }
}
