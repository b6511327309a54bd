//! A table as CSV.

use std::io::{self, Write};

use super::names::{Names, harmless};
use super::{Cell, Table};

/// At three bytes each, this is within the 255 bytes of a file's name.
const NAME_LENGTH: usize = 80;

/// A different, plain file name for each table.
pub fn csv_file_names(tables: &[Table]) -> Vec<String> {
    let mut names = Names::default();
    let name = |table: &Table| names.unique(&harmless(table.name()), NAME_LENGTH) + ".csv";
    tables.iter().map(name).collect()
}

impl Table<'_> {
    /// Writes it as CSV. Text that a spreadsheet would take for a formula gets a `'` before it.
    ///
    /// # Errors
    ///
    /// If `out` fails.
    pub fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let layout = self.layout()?;
        write_row(
            layout.headings.iter().cloned().map(Cell::Text).collect(),
            out,
        )?;
        self.rows(&layout).try_for_each(|row| write_row(row?, out))
    }
}

/// Writes values that are JSON as one row, by the same rules.
///
/// # Errors
///
/// If `out` fails.
pub fn write_csv_row(values: &[&[u8]], out: &mut dyn Write) -> io::Result<()> {
    let cell = |json: &&[u8]| match serde_json::from_slice(json) {
        Ok(serde_json::Value::Number(_)) => Cell::Number(String::from_utf8_lossy(json).into()),
        Ok(serde_json::Value::String(text)) => Cell::Text(text),
        _ => Cell::Text(String::from_utf8_lossy(json).into()),
    };
    write_row(values.iter().map(cell).collect(), out)
}

fn write_row(row: Vec<Cell>, out: &mut dyn Write) -> io::Result<()> {
    let fields: Vec<_> = row.into_iter().map(field).collect();
    writeln!(out, "{}", fields.join(","))
}

fn field(cell: Cell) -> String {
    let mut text = match cell {
        Cell::Empty => return String::new(),
        Cell::Bool(it) => return it.to_string(),
        Cell::Number(it) => return it,
        Cell::Text(it) => it,
    };
    let visible = text.trim_start_matches(|it: char| it.is_whitespace() || it.is_control());
    if visible.starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
        || text.starts_with(['\t', '\r'])
    {
        text.insert(0, '\'');
    }
    // Some programs also split at semicolons and tabs.
    match text.contains([',', ';', '\t', '"', '\r', '\n']) {
        true => format!("\"{}\"", text.replace('"', "\"\"")),
        false => text,
    }
}
