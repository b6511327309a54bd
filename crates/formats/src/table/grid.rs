//! Cells in memory. Empty ones take no room.

use std::ops::Range;

use caoscrawler_core::{Problem, Value};

use super::source::{Cell, Format, Source};

struct Placed {
    row: u32,
    column: u32,
    value: Value,
}

pub(super) struct Grid {
    cells: Vec<Placed>,
    /// The cells of the current row.
    current: Range<usize>,
    rows_read: u32,
}

impl Grid {
    pub(super) fn sheet() -> Grid {
        Grid {
            cells: Vec::new(),
            current: 0..0,
            rows_read: 0,
        }
    }

    /// Sets a cell, in any order. Rows and columns count from 0.
    #[inline]
    pub(super) fn set(&mut self, row: u32, column: u32, value: Value) -> Result<(), Problem> {
        if self.cells.try_reserve(1).is_err() {
            self.cells = Vec::new();
            return Err(Problem::new("there is not enough memory to read the file"));
        }
        self.cells.push(Placed { row, column, value });
        Ok(())
    }

    /// Must follow the last [`Grid::set`].
    pub(super) fn sort(&mut self) {
        let place = |cell: &Placed| (cell.row, cell.column);
        if !self.cells.is_sorted_by_key(place) {
            self.cells.sort_by_key(place);
        }
    }
}

impl Source for Grid {
    #[inline]
    fn format(&self) -> Format {
        Format::Sheet
    }

    fn rewind(&mut self) -> Result<(), Problem> {
        (self.current, self.rows_read) = (0..0, 0);
        Ok(())
    }

    #[inline]
    fn advance(&mut self) -> Result<bool, Problem> {
        let start = self.current.end;
        let rest = &self.cells[start..];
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
