//! Where cells come from, and which of their rows count.

use caoscrawler_core::{Problem, Text, Value};

use super::options::Skip;

/// One cell, before its column has a type.
#[derive(Clone, Copy)]
pub(super) enum Cell<'a> {
    Empty,
    /// Text that may spell a number, a boolean or a missing value. It is never empty.
    Text(&'a str),
    /// A value whose type the file states.
    Typed(&'a Value),
}

impl Cell<'_> {
    #[inline]
    pub(super) fn is_empty(self) -> bool {
        matches!(self, Cell::Empty)
    }

    pub(super) fn to_text(self) -> Text {
        match self {
            Cell::Empty => Text::default(),
            Cell::Text(text) => text.into(),
            Cell::Typed(value) => value.to_text(),
        }
    }
}

/// What sort of file the rows are from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Format {
    /// Each row has its own number of cells.
    Lines,
    /// All rows are as wide as the widest.
    Sheet,
    /// The first row names the columns and every other row counts, so nothing is detected.
    #[cfg_attr(not(feature = "spss"), allow(dead_code))]
    Dataset,
}

/// The rows of a file, one at a time. They are read more than once.
pub(super) trait Source: Send + 'static {
    fn format(&self) -> Format;

    /// Goes back to before the first row.
    fn rewind(&mut self) -> Result<(), Problem>;

    /// Moves to the next row, if there is one. An error ends the rows.
    fn advance(&mut self) -> Result<bool, Problem>;

    /// Where the row starts, for messages.
    fn line(&self) -> u32;

    /// How many cells the row has. A blank line has none.
    fn width(&self) -> usize;

    /// A cell of the row. Those beyond its width are empty.
    fn cell(&self, position: usize) -> Cell<'_>;

    /// Whether no cell from `position` on holds anything.
    #[inline]
    fn is_empty_from(&self, position: usize) -> bool {
        (position..self.width()).all(|position| self.cell(position).is_empty())
    }
}

/// The rows that `skiprows` leaves, and of those the ones below the header.
pub(super) struct Cursor<S> {
    pub(super) source: S,
    skip: Skip,
    /// How many rows were read, skipped ones included.
    read: usize,
    /// How many rows stand above the data.
    above: usize,
    taken: usize,
    limit: usize,
    keeps_empty_rows: bool,
    pub(super) empty_rows: usize,
}

impl<S: Source> Cursor<S> {
    pub(super) fn new(source: S, skip: Skip, limit: usize, keeps_empty_rows: bool) -> Cursor<S> {
        Cursor {
            source,
            skip,
            read: 0,
            above: 0,
            taken: 0,
            limit,
            keeps_empty_rows,
            empty_rows: 0,
        }
    }

    pub(super) fn rewind(&mut self) -> Result<(), Problem> {
        (self.read, self.taken, self.empty_rows) = (0, 0, 0);
        self.source.rewind()
    }

    /// Moves to the next row that is not skipped, be it blank.
    #[inline]
    pub(super) fn next_row(&mut self) -> Result<bool, Problem> {
        while self.source.advance()? {
            self.read += 1;
            if !self.skip.covers(self.read - 1) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether this is a blank line, which no option but `skiprows` counts.
    #[inline]
    pub(super) fn is_blank_line(&self) -> bool {
        self.source.format() == Format::Lines && self.source.width() == 0
    }

    /// Says that the data starts after the current row.
    pub(super) fn start_data(&mut self) {
        self.above = self.read;
    }

    /// Moves to the next row of data.
    #[inline]
    pub(super) fn next_data(&mut self) -> Result<bool, Problem> {
        while self.taken < self.limit && self.next_row()? {
            if self.read <= self.above || self.is_blank_line() {
                continue;
            }
            if self.keeps_empty_rows || !self.source.is_empty_from(0) {
                self.taken += 1;
                return Ok(true);
            }
            self.empty_rows += 1;
        }
        Ok(false)
    }

    /// Shows the rows of data to `visit` while it says true. A fault in the file just ends the
    /// pass: the last pass, which yields the rows, reports it.
    #[inline]
    pub(super) fn survey(&mut self, mut visit: impl FnMut(&S) -> bool) -> Result<(), Problem> {
        self.rewind()?;
        while self.next_data().unwrap_or(false) && visit(&self.source) {}
        Ok(())
    }
}
