//! Checks on a zipped workbook, before anything of it is held in memory.

use std::io::{self, BufRead, BufReader, Read};

use caoscrawler_core::Problem;
use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

use super::unpacked::Unpacked;
use super::workbook::{Input, MAX_WORKBOOK_CELLS, damaged, encrypted, input, too_many_cells};

const MAX_UNPACKED_BYTES: u64 = 4 << 30;
/// A part may always unpack to this size, and beyond it to `MAX_RATIO` times its packed size.
const FREE_BYTES: u64 = 64 << 20;
const MAX_RATIO: u64 = 200;
/// A repeated cell counts once more for each this many bytes of text.
const BYTES_A_CELL: u64 = 64;

pub(super) enum Package {
    Excel,
    BinaryExcel,
    OpenDocument,
}

/// What kind of workbook `file` is. A small one is replaced by its unpacked copy.
pub(super) fn inspect(file: &mut Input) -> Result<Package, Problem> {
    let mut archive = ZipArchive::new(&mut *file).map_err(damaged)?;
    let unpacked = check_parts(&mut archive)?;
    let package = kind(&mut archive)?;
    if let Some(copy) = unpacked.finish() {
        *file = input(copy);
    }
    Ok(package)
}

fn kind(archive: &mut ZipArchive<&mut Input>) -> Result<Package, Problem> {
    let has = |name| archive.index_for_name(name).is_some();
    if has("encrypted-package") {
        return Err(encrypted());
    }
    if has("xl/workbook.bin") {
        return Ok(Package::BinaryExcel);
    }
    if has("content.xml") {
        let content = archive.by_name("content.xml").map_err(damaged)?;
        check_spans(BufReader::new(content))?;
        return Ok(Package::OpenDocument);
    }
    Ok(Package::Excel)
}

/// Unpacks every part once. That shows its true size, and checks its checksum, which the reader of
/// the cells does not do because it stops after the last cell.
fn check_parts(archive: &mut ZipArchive<&mut Input>) -> Result<Unpacked, Problem> {
    let mut room = MAX_UNPACKED_BYTES;
    let mut unpacked = Unpacked::new(archive.decompressed_size());
    for index in 0..archive.len() {
        let part = archive.by_index_raw(index).map_err(damaged)?;
        if part.encrypted() {
            return Err(encrypted());
        }
        let (packed, mut size) = (part.compressed_size(), part.size());
        drop(part);
        let limit = packed.saturating_mul(MAX_RATIO).max(FREE_BYTES).min(room);
        if size <= limit {
            let part = archive.by_index(index).map_err(damaged)?;
            unpacked.start_part(&part.name().map_err(damaged)?);
            size = io::copy(&mut part.take(limit + 1), &mut unpacked).map_err(damaged)?;
        }
        if size > limit {
            let total = MAX_UNPACKED_BYTES >> 30;
            return Err(Problem::new(format!(
                "the workbook unpacks to more than the limit of {total} GiB, or of {MAX_RATIO} times its size"
            )));
        }
        room -= size;
    }
    Ok(unpacked)
}

/// Adds up what the sheets of an OpenDocument file span, where a few bytes can repeat a cell a
/// billion times. Faults in the XML are left to the reader of the cells.
fn check_spans(content: impl BufRead) -> Result<(), Problem> {
    let mut xml = quick_xml::Reader::from_reader(content);
    xml.config_mut().expand_empty_elements = true;
    xml.config_mut().check_end_names = false;
    let mut buffer = Vec::new();
    let (mut earlier, mut height, mut width) = (0u64, 0u64, 0u64);
    let (mut row, mut column, mut rows, mut copies) = (0u64, 0u64, 1, 1);
    loop {
        buffer.clear();
        match xml.read_event_into(&mut buffer) {
            Ok(Event::Start(tag)) => match tag.local_name().as_ref() {
                "table" => {
                    earlier = earlier.saturating_add(height.saturating_mul(width));
                    (height, width, row) = (0, 0, 0);
                }
                "table-row" => {
                    rows = repeats(&tag, "table:number-rows-repeated");
                    (row, column) = (row.saturating_add(rows), 0);
                }
                "table-cell" | "covered-table-cell" => {
                    let columns = repeats(&tag, "table:number-columns-repeated");
                    (column, copies) =
                        (column.saturating_add(columns), rows.saturating_mul(columns));
                    let holds = |key: &str| key.starts_with("office:") || key == "table:formula";
                    if tag
                        .attributes()
                        .flatten()
                        .any(|attribute| holds(attribute.key.as_ref()))
                    {
                        (height, width) = (row, width.max(column));
                    }
                }
                _ => {}
            },
            Ok(Event::Text(text)) if copies > 1 => {
                earlier =
                    earlier.saturating_add(copies.saturating_mul(text.len() as u64 / BYTES_A_CELL));
            }
            Ok(Event::End(tag)) if tag.local_name().as_ref() == "table-cell" => copies = 1,
            Ok(Event::Eof) | Err(_) => return Ok(()),
            Ok(_) => {}
        }
        if earlier.saturating_add(height.saturating_mul(width)) > MAX_WORKBOOK_CELLS {
            return Err(too_many_cells());
        }
    }
}

fn repeats(tag: &BytesStart<'_>, key: &str) -> u64 {
    let attribute = tag.try_get_attribute(key).ok().flatten();
    attribute
        .and_then(|attribute| attribute.value.parse().ok())
        .unwrap_or(1)
}
