//! Tables as the sheets of a workbook, within Excel's limits.

use std::io::{self, Seek, Write};

use rust_xlsxwriter::{Format, Workbook, Worksheet};

use super::names::{Names, harmless, start};
use super::{Cell, Table};

/// Below the headings.
const MAX_ROWS: usize = 1_048_575;
const MAX_COLUMNS: usize = 16_384;
const MAX_TEXT: usize = 32_767;
const MAX_NAME: usize = 31;
const EXACT_DIGITS: usize = 15;
/// A sheet with more cells goes through a temporary file. Not all can: each keeps one open.
const CELLS_IN_MEMORY: usize = 20_000;
const LONG_TEXTS: &str = "Long texts";

type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// Writes a sheet for each table, and gives remarks on what Excel's limits have changed.
///
/// # Errors
///
/// If a table has more columns than a sheet, or `out` or a temporary file fails.
pub fn write_xlsx(tables: &[Table], out: &mut dyn Write) -> io::Result<Vec<String>> {
    let mut file = tempfile::tempfile()?;
    let remarks = Book::default().write(tables, MAX_ROWS, &mut file);
    let remarks = remarks.map_err(io::Error::other)?;
    file.rewind()?;
    io::copy(&mut file, out)?;
    Ok(remarks)
}

#[derive(Default)]
struct Book {
    workbook: Workbook,
    names: Names,
    long_texts: Option<Worksheet>,
    long_text_count: u32,
    remarks: Vec<String>,
}

impl Book {
    fn write(
        mut self,
        tables: &[Table],
        max_rows: usize,
        file: &mut std::fs::File,
    ) -> Result<Vec<String>> {
        // Excel keeps the first for itself.
        for reserved in ["History", LONG_TEXTS] {
            self.names.unique(reserved, MAX_NAME);
        }
        tables
            .iter()
            .try_for_each(|table| self.add(table, max_rows))?;
        if let Some(sheet) = self.long_texts {
            self.workbook.push_worksheet(sheet);
            self.remarks.push(format!(
                "texts that are too long for a cell are in the sheet `{LONG_TEXTS}`: {}",
                self.long_text_count
            ));
        }
        self.workbook.save_to_writer(file)?;
        Ok(self.remarks)
    }

    fn add(&mut self, table: &Table, max_rows: usize) -> Result<()> {
        let (name, layout) = (table.name(), table.layout()?);
        let (width, height) = (layout.headings.len(), table.of.members.len());
        if width > MAX_COLUMNS {
            let limit = format!("a sheet holds {MAX_COLUMNS}; use --format csv");
            return Err(format!("`{name}` has {width} columns, but {limit}").into());
        }
        let mut rows = table.rows(&layout);
        for first in (0..height).step_by(max_rows) {
            let count = max_rows.min(height - first);
            let mut sheet = match count * width > CELLS_IN_MEMORY {
                true => self.workbook.new_worksheet_with_constant_memory()?,
                false => Worksheet::new(),
            };
            let title = self.names.unique(&harmless(name), MAX_NAME);
            if first > 0 {
                let cause = format!("`{name}` has more rows than a sheet");
                self.remarks
                    .push(format!("{cause} and goes on in `{title}`"));
            } else if title != name {
                self.remarks
                    .push(format!("the sheet of `{name}` is called `{title}`"));
            }
            sheet.set_name(title)?.set_freeze_panes(1, 0)?;
            let bold = Format::new().set_bold();
            for (heading, column) in layout.headings.iter().zip(0..=u16::MAX) {
                sheet.set_column_width(column, (heading.len() + 4).clamp(14, 40) as f64)?;
                sheet.write_string_with_format(0, column, self.fitted(heading.clone())?, &bold)?;
            }
            for (cells, row) in rows.by_ref().take(count).zip(1..) {
                for (cell, column) in cells?.into_iter().zip(0..=u16::MAX) {
                    match cell {
                        Cell::Empty => continue,
                        Cell::Bool(it) => sheet.write_boolean(row, column, it),
                        Cell::Number(it) if let Some(number) = exact(&it) => {
                            sheet.write_number(row, column, number)
                        }
                        Cell::Number(it) | Cell::Text(it) => {
                            sheet.write_string(row, column, self.fitted(it)?)
                        }
                    }?;
                }
            }
            sheet.autofilter(0, 0, count as u32, width as u16 - 1)?;
            self.workbook.push_worksheet(sheet);
        }
        Ok(())
    }

    /// The text, or a pointer to the row that has it in pieces.
    fn fitted(&mut self, text: String) -> Result<String> {
        if text.len() <= MAX_TEXT || start(&text, MAX_TEXT).len() == text.len() {
            return Ok(text);
        }
        let sheet = match &mut self.long_texts {
            Some(sheet) => sheet,
            none => none
                .insert(self.workbook.new_worksheet_with_constant_memory()?)
                .set_name(LONG_TEXTS)?,
        };
        let (mut rest, mut column) = (text.as_str(), 0);
        while !rest.is_empty() {
            let piece = start(rest, MAX_TEXT);
            sheet.write_string(self.long_text_count, column, piece)?;
            (rest, column) = (&rest[piece.len()..], column + 1);
        }
        self.long_text_count += 1;
        let (row, start) = (self.long_text_count, start(&text, 100));
        Ok(format!(
            "[in full in row {row} of the sheet {LONG_TEXTS}] {start}…"
        ))
    }
}

/// None for infinity, and for an integer whose last digits Excel would turn into zeros.
fn exact(number: &str) -> Option<f64> {
    let is_long =
        !number.contains(['.', 'e']) && number.trim_start_matches('-').len() > EXACT_DIGITS;
    number
        .parse()
        .ok()
        .filter(|it: &f64| it.is_finite() && !is_long)
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use calamine::{Reader, Xlsx};
    use caoscrawler_core::{Key, Property, Record, Role};
    use caoscrawler_sync::{EmbeddedStore, ExportOptions, Harvest};

    use super::*;
    use crate::Snapshot;

    #[test]
    fn rows_beyond_the_limit_go_on_in_another_sheet() {
        let record = |number: u8| {
            let mut record = Record::new(Key::from_bytes([number; 16]), Role::Record);
            record.parents.push("Run".into());
            record
                .properties
                .push(Property::new("n", f64::from(number)));
            record
        };
        let mut harvest = Harvest::new(Path::new("cfood.yml"));
        harvest.add(Path::new("data"), (1..=5).map(record).collect());
        let folder = tempfile::tempdir().unwrap();
        let store = folder.path().join("store.db");
        EmbeddedStore::crawl(&store, harvest).unwrap();
        let snapshot = Snapshot::of(&store, &ExportOptions::default()).unwrap();
        let mut file = tempfile::tempfile().unwrap();
        let tables = snapshot.tables(&[]).unwrap();
        assert_eq!(
            Book::default().write(&tables, 3, &mut file).unwrap().len(),
            1
        );
        file.rewind().unwrap();
        let sheets = Xlsx::new(file).unwrap().worksheets();
        let columns = sheets.iter().map(|(name, cells)| {
            let column: Vec<_> = cells.rows().map(|row| row[1].to_string()).collect();
            format!("{name}: {}", column.join(" "))
        });
        assert_eq!(
            columns.collect::<Vec<_>>(),
            ["Run: n 1 2 3", "Run (2): n 4 5"]
        );
    }
}
