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

    /// Whether it holds nothing but white space.
    #[inline]
    pub(super) fn is_blank(self) -> bool {
        match self {
            Cell::Empty => true,
            Cell::Text(text) => text.trim_start().is_empty(),
            Cell::Typed(_) => false,
        }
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

    /// The first cell from `position` on that is not empty.
    #[inline]
    fn next_filled(&self, position: usize) -> Option<usize> {
        (position..self.width()).find(|&position| !self.cell(position).is_empty())
    }

    /// Whether no cell from `position` on holds anything.
    #[inline]
    fn is_empty_from(&self, position: usize) -> bool {
        self.next_filled(position).is_none()
    }

    /// Whether no cell from `position` on holds more than white space.
    #[inline]
    fn is_blank_from(&self, position: usize) -> bool {
        std::iter::successors(self.next_filled(position), |at| self.next_filled(at + 1))
            .all(|at| self.cell(at).is_blank())
    }

    /// Why the cells of this row cannot be trusted. The rows after it still can.
    #[inline]
    fn damage(&self) -> Option<&Problem> {
        None
    }

    /// Whether this is a line of nothing but a comment.
    #[inline]
    fn is_remark(&self) -> bool {
        false
    }

    /// The text on which `start_at` is tried. `None` if the rows are a part already.
    fn as_marks_see_it(&self) -> Option<Text> {
        None
    }

    fn starts_with_quote(&self) -> bool {
        false
    }

    /// Whether the file ends in this row, before a line break.
    #[inline]
    fn lacks_line_end(&self) -> bool {
        false
    }

    /// Whether the row has several lines, each of which would be a row as wide without the quotes.
    #[inline]
    fn may_have_swallowed_rows(&self) -> bool {
        false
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
    /// The number of the first row that no longer counts.
    end: usize,
    /// The numbers of more rows to skip, in ascending order.
    left_out: Vec<usize>,
    pub(super) empty_rows: usize,
    /// Whether a blank line or an empty row stood between two rows of data.
    pub(super) saw_gap: bool,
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
            end: usize::MAX,
            left_out: Vec::new(),
            empty_rows: 0,
            saw_gap: false,
        }
    }

    pub(super) fn rewind(&mut self) -> Result<(), Problem> {
        (self.read, self.taken, self.empty_rows) = (0, 0, 0);
        self.source.rewind()
    }

    /// Moves to the next row that is not skipped, be it blank.
    #[inline]
    pub(super) fn next_row(&mut self) -> Result<bool, Problem> {
        while self.read < self.end && self.source.advance()? {
            self.read += 1;
            let number = self.number();
            if !self.skip.covers(number) && self.left_out.binary_search(&number).is_err() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The number of the current row, from 0 and with skipped ones.
    #[inline]
    pub(super) fn number(&self) -> usize {
        self.read - 1
    }

    /// How many rows there are, skipped and blank ones included.
    pub(super) fn count(&mut self) -> Result<usize, Problem> {
        self.rewind()?;
        while self.next_row().unwrap_or(false) {}
        Ok(self.read)
    }

    pub(super) fn end_before(&mut self, number: usize) {
        self.end = number;
    }

    pub(super) fn leave_out(&mut self, numbers: Vec<usize>) {
        self.left_out = numbers;
    }

    /// Whether rows are left out that no option names.
    pub(super) fn is_narrowed(&self) -> bool {
        self.end < usize::MAX || !self.left_out.is_empty()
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
        let mut follows_gap = false;
        while self.taken < self.limit && self.next_row()? {
            if self.read <= self.above {
                continue;
            }
            if !self.is_blank_line() {
                if self.keeps_empty_rows || !self.source.is_empty_from(0) {
                    self.taken += 1;
                    self.saw_gap |= follows_gap;
                    return Ok(true);
                }
                self.empty_rows += 1;
            }
            follows_gap = true;
        }
        Ok(false)
    }

    /// Shows the sound rows of data to `visit` while it says true. A fault in the file just ends the
    /// pass: the last pass, which yields the rows, reports it.
    #[inline]
    pub(super) fn survey(&mut self, mut visit: impl FnMut(&S) -> bool) -> Result<(), Problem> {
        self.rewind()?;
        while self.next_data().unwrap_or(false)
            && (self.source.damage().is_some() || visit(&self.source))
        {}
        Ok(())
    }
}
