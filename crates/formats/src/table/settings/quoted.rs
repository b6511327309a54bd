//! A cell in quotes may hold line breaks, as a spreadsheet saves it.

use caoscrawler_core::Text;

use super::line::is_comment;
use crate::table::csv::split::{Cells, Separator, Split};

/// Joins the lines of each such row. A quote that no line closes at the end of a cell is text.
pub(super) fn into_rows(lines: Vec<(u32, Text)>, separator: &Separator) -> Vec<(u32, Text)> {
    let (mut rows, mut rest) = (Vec::with_capacity(lines.len()), lines.as_slice());
    while let Some((number, line)) = rest.first() {
        let (row, length) = first_row(rest, separator).unwrap_or_else(|| (line.clone(), 1));
        rows.push((*number, row));
        rest = &rest[length..];
    }
    rows
}

/// The row and the number of its lines, if it has several.
fn first_row(lines: &[(u32, Text)], separator: &Separator) -> Option<(Text, usize)> {
    let mut row = lines.first()?.1.clone();
    if is_comment(&row) || !row.contains('"') || !is_left_open(&row, separator)? {
        return None;
    }
    for (index, (_, line)) in lines.iter().enumerate().skip(1) {
        ["\n", line].iter().for_each(|it| row.push_str(it));
        if !is_left_open(&format!("\"\n{line}"), separator)? {
            return Some((row, index + 1));
        }
    }
    None
}

/// `None` if the quotes are not those of a table.
fn is_left_open(text: &str, separator: &Separator) -> Option<bool> {
    let mut cells = Cells::default();
    cells.dialect.skips_initial_spaces = true;
    let split = cells.split(text, 0, separator).ok()?;
    (!cells.has_stray_quote).then_some(matches!(split, Split::OpenQuote))
}
