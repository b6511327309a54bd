//! A place in a file.

use std::fmt::{self, Write};

use serde::{Deserialize, Serialize};

use super::text::Text;

/// A place in a file. All numbers count from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Position {
    /// A line of text or a row of a sheet: `12`.
    Line(u32),
    /// A line and a column of text: `12:3`.
    LineColumn(u32, u32),
    /// A row and a column of a sheet: `C12`.
    Cell(u32, u32),
}

impl Position {
    /// The line and column of the byte `offset` in `text`.
    pub fn in_text(text: &str, offset: usize) -> Position {
        let before = &text[..text.floor_char_boundary(offset)];
        let line = before.matches('\n').count() + 1;
        let column = before.chars().rev().take_while(|&c| c != '\n').count() + 1;
        let narrow = |number| u32::try_from(number).unwrap_or(u32::MAX);
        Position::LineColumn(narrow(line), narrow(column))
    }

    pub(crate) fn to_text(self) -> Text {
        match self {
            Position::Line(line) => Text::from_number(line as usize),
            Position::LineColumn(line, column) => format!("{line}:{column}").into(),
            Position::Cell(row, column) => {
                let mut text = Text::default();
                push_column_letters(&mut text, column);
                text.push_str(&Text::from_number(row as usize));
                text
            }
        }
    }
}

fn push_column_letters(out: &mut Text, column: u32) {
    if let Some(index) = column.checked_sub(1) {
        push_column_letters(out, index / 26);
        let _ = out.write_char(char::from(b'A' + (index % 26) as u8));
    }
}

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.to_text())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cells_are_named_as_in_a_spreadsheet() {
        let names = [1, 26, 27, 702, 703].map(|column| Position::Cell(4, column).to_string());
        assert_eq!(names, ["A4", "Z4", "AA4", "ZZ4", "AAA4"]);
    }

    #[test]
    fn columns_count_characters() {
        assert_eq!(Position::in_text("a\nää!", 6), Position::LineColumn(2, 3));
    }
}
