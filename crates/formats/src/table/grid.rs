//! Cells in memory. Empty ones take no room.

use std::ops::Range;
use std::sync::Arc;

use caoscrawler_core::{Problem, Text, Value};

use super::source::{Cell, Format, Source};
use crate::part::{Marks, Step};

struct Placed {
    row: u32,
    column: u32,
    value: Value,
}

/// The cells of a sheet while it is read.
#[derive(Default)]
pub(super) struct Cells(Vec<Placed>);

/// The rows of a sheet, or of a part of it.
#[derive(Clone)]
pub(super) struct Grid {
    cells: Arc<Vec<Placed>>,
    /// Which of the cells belong to the part, and its first row.
    own: Range<usize>,
    first_row: u32,
    /// The cells of the current row.
    current: Range<usize>,
    rows_read: u32,
}

impl Cells {
    /// Sets a cell, in any order. Rows and columns count from 0.
    #[inline]
    pub(super) fn set(&mut self, row: u32, column: u32, value: Value) -> Result<(), Problem> {
        if self.0.try_reserve(1).is_err() {
            self.0 = Vec::new();
            return Err(Problem::new("there is not enough memory to read the file"));
        }
        self.0.push(Placed { row, column, value });
        Ok(())
    }

    pub(super) fn into_grid(mut self) -> Grid {
        let place = |cell: &Placed| (cell.row, cell.column);
        if !self.0.is_sorted_by_key(place) {
            self.0.sort_by_key(place);
        }
        Grid {
            own: 0..self.0.len(),
            cells: Arc::new(self.0),
            first_row: 0,
            current: 0..0,
            rows_read: 0,
        }
    }
}

impl Grid {
    /// The parts that `marks` bound, each with the text and the number of the row that starts it.
    pub(super) fn parts(mut self, marks: &Marks) -> Result<Vec<(Text, u32, Grid)>, Problem> {
        let mut parts = Vec::from_iter(
            marks
                .starts_inside()
                .then(|| (Text::default(), 1, self.clone())),
        );
        let mut is_inside = marks.starts_inside();
        while (is_inside || marks.takes_each || parts.is_empty()) && self.advance()? {
            let text = self.first_text();
            let step = marks.step(&text, is_inside)?;
            if let Some((.., last)) = parts
                .last_mut()
                .filter(|_| is_inside && step != Step::Inside)
            {
                last.own.end = self.current.start;
            }
            is_inside = matches!(step, Step::Inside | Step::Starts { .. });
            if let Step::Starts { belongs } = step {
                let mut part = self.clone();
                part.own.start = if belongs {
                    self.current.start
                } else {
                    self.current.end
                };
                part.first_row = self.rows_read - u32::from(belongs);
                parts.push((text, self.rows_read, part));
            }
        }
        if parts.is_empty() {
            Err(marks.start_not_found())
        } else {
            Ok(parts)
        }
    }

    fn first_text(&self) -> Text {
        let cells = self.cells[self.current.clone()].iter();
        cells
            .map(|it| it.value.to_text())
            .find(|it| !it.trim().is_empty())
            .unwrap_or_default()
    }
}

impl Source for Grid {
    #[inline]
    fn format(&self) -> Format {
        Format::Sheet
    }

    fn rewind(&mut self) -> Result<(), Problem> {
        (self.current, self.rows_read) = (self.own.start..self.own.start, self.first_row);
        Ok(())
    }

    #[inline]
    fn advance(&mut self) -> Result<bool, Problem> {
        let start = self.current.end;
        let rest = &self.cells[start..self.own.end];
        let count = rest.iter().take_while(|c| c.row == self.rows_read).count();
        self.current = start..start + count;
        self.rows_read = self.rows_read.saturating_add(1);
        Ok(!rest.is_empty())
    }

    /// The names of a dataset are no row of its file.
    #[inline]
    fn line(&self) -> u32 {
        self.rows_read
    }

    #[inline]
    fn width(&self) -> usize {
        let last = self.cells[self.current.clone()].last();
        last.map_or(0, |cell| cell.column as usize + 1)
    }

    #[inline]
    fn cell(&self, position: usize) -> Cell<'_> {
        let row = &self.cells[self.current.clone()];
        let found = match row.get(position) {
            Some(cell) if cell.column as usize == position => Ok(position),
            _ => row.binary_search_by_key(&position, |cell| cell.column as usize),
        };
        match found.map(|index| &row[index].value) {
            Ok(Value::Text(text)) => Cell::Text(text),
            Ok(value) => Cell::Typed(value),
            Err(_) => Cell::Empty,
        }
    }

    fn as_marks_see_it(&self) -> Option<Text> {
        (self.own == (0..self.cells.len())).then(|| self.first_text())
    }

    #[inline]
    fn next_filled(&self, position: usize) -> Option<usize> {
        let row = &self.cells[self.current.clone()];
        let next = row.get(row.partition_point(|cell| (cell.column as usize) < position))?;
        Some(next.column as usize)
    }

    #[inline]
    fn is_empty_from(&self, position: usize) -> bool {
        self.width() <= position
    }
}
