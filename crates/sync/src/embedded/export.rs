//! Writes the records in the record format.

use std::io::Write;

use caoscrawler_core::write_json_text;

use super::ExportOptions;
use super::columns::{COLUMN_COUNT, COLUMNS, Description};
use super::failure::{Failure, Result};
use super::file::StoreFile;
use crate::json_record::json::{self, Json};

const CHUNK_BYTES: usize = 64 * 1024;

pub(super) fn export(
    store: &StoreFile,
    options: &ExportOptions,
    out: &mut dyn Write,
) -> Result<()> {
    let sql =
        format!("SELECT {COLUMNS}, id, missing FROM records WHERE ? OR NOT missing ORDER BY id");
    let mut select = store.connection.prepare(&sql)?;
    let mut rows = select.query([options.include_missing])?;
    let mut chunk = Json::new();
    while let Some(row) = rows.next()? {
        let id = row.get(COLUMN_COUNT)?;
        write_fields(&mut chunk, id, &Description::read(row, id)?);
        let is_missing: bool = row.get(COLUMN_COUNT + 1)?;
        chunk.extend_from_slice(if is_missing {
            b",\"missing\":true}\n"
        } else {
            b"}\n"
        });
        if chunk.len() >= CHUNK_BYTES {
            out.write_all(&chunk).map_err(Failure::Output)?;
            chunk.clear();
        }
    }
    let written = out.write_all(&chunk).and_then(|()| out.flush());
    written.map_err(Failure::Output)
}

fn write_fields(
    out: &mut Json,
    id: i64,
    Description {
        origin, content, ..
    }: &Description,
) {
    out.extend_from_slice(b"{\"key\":");
    json::write_integer(out, id);
    out.extend_from_slice(b",\"role\":");
    write_json_text(out, content.role.name());
    out.extend_from_slice(b",\"parents\":");
    out.extend_from_slice(&content.parents);
    for (name, value) in content.set_attributes() {
        out.push(b',');
        write_json_text(out, name);
        out.push(b':');
        out.extend_from_slice(value);
    }
    out.extend_from_slice(b",\"properties\":");
    out.extend_from_slice(&content.properties);
    out.extend_from_slice(b",\"origin\":");
    write_json_text(out, origin);
}
