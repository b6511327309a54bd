//! The rows of a text file, read through a window of it.

use caoscrawler_core::{Position, Problem, TextStream};

use super::split::{Cells, Separator, Split};
use crate::table::source::{Cell, Format, Source};

/// The longest row. Without a limit, an unclosed quote would pull the whole file into memory.
const MAX_ROW_BYTES: usize = 64 << 20;

pub(super) struct Lines {
    pub(super) separator: Separator,
    stream: TextStream,
    window: String,
    /// Whether the window still starts where the file does.
    is_at_start: bool,
    is_at_end: bool,
    /// The length of a `sep=` line, which is no row.
    preface: usize,
    /// Where in the window the next row starts.
    next: usize,
    cells: Cells,
    line: u32,
    next_line: u32,
}

impl Lines {
    pub(super) fn new(stream: TextStream, keeps_returns: bool) -> Result<Lines, Problem> {
        let mut lines = Lines {
            separator: Separator::Character(','),
            stream,
            window: String::new(),
            is_at_start: true,
            is_at_end: false,
            preface: 0,
            next: 0,
            cells: Cells::default(),
            line: 0,
            next_line: 1,
        };
        lines.cells.keeps_returns = keeps_returns;
        lines.read_more()?;
        // A logger that loses power leaves zeros too, but not in the first line.
        let mut first_line = lines
            .window
            .bytes()
            .take_while(|byte| !b"\r\n".contains(byte));
        if first_line.any(|byte| byte == 0) || lines.window.starts_with("PK\x03\x04") {
            return Err(Problem::new("this is not a text file")
                .with_help("a workbook needs `XLSXTableConverter`"));
        }
        Ok(lines)
    }

    /// The separator that a first line such as `sep=;` declares. Excel writes and reads those.
    pub(super) fn take_sep_line(&mut self, stays_a_row: bool) -> Option<char> {
        let line = self.window.split(['\n', '\r']).next()?;
        let unquoted = line
            .strip_prefix('"')
            .and_then(|line| line.strip_suffix('"'));
        let (key, rest) = unquoted.unwrap_or(line).split_at_checked(4)?;
        let mark = rest.chars().next()?;
        if !key.eq_ignore_ascii_case("sep=")
            || mark.is_alphanumeric()
            || rest.chars().any(|c| c != mark)
        {
            return None;
        }
        if !stays_a_row {
            self.preface = self.after_break(line.len());
        }
        Some(mark)
    }

    #[inline]
    fn after_break(&self, end: usize) -> usize {
        match &self.window.as_bytes()[end..] {
            [] => end,
            [b'\r', b'\n', ..] => end + 2,
            _ => end + 1,
        }
    }

    /// Drops the rows that were read. A long row doubles the window, so it is split few times.
    fn read_more(&mut self) -> Result<(), Problem> {
        const KEPT_BYTES: usize = 1 << 17;
        if self.next > KEPT_BYTES || !self.is_at_start {
            self.window.drain(..self.next);
            (self.next, self.is_at_start) = (0, false);
        }
        let pending = self.window.len() - self.next;
        let wanted = self.next + (pending * 2).min(MAX_ROW_BYTES);
        while !self.is_at_end && self.window.len() <= wanted {
            self.is_at_end = !self.stream.read_into(&mut self.window)?;
        }
        Ok(())
    }

    #[inline]
    fn read_row(&mut self) -> Result<bool, Problem> {
        loop {
            if self.is_at_end && self.next == self.window.len() {
                return Ok(false);
            }
            match self.cells.split(&self.window, self.next, &self.separator)? {
                // One more byte shows whether a `\r` has a `\n`.
                Split::EndsAt(end) if end + 1 < self.window.len() || self.is_at_end => {
                    self.next = self.after_break(end);
                    return Ok(true);
                }
                Split::OpenQuote if self.is_at_end => {
                    return Err(
                        Problem::new("a quote opens in this row and is never closed")
                            .with_help("a quote inside a quoted cell is written twice"),
                    );
                }
                _ if self.window.len() - self.next > MAX_ROW_BYTES => {
                    let limit = MAX_ROW_BYTES >> 20;
                    return Err(Problem::new(format!(
                        "the row is longer than the limit of {limit} MiB"
                    ))
                    .with_help("look for a quote that is never closed"));
                }
                _ => self.read_more()?,
            }
        }
    }
}

impl Source for Lines {
    #[inline]
    fn format(&self) -> Format {
        Format::Lines
    }

    fn rewind(&mut self) -> Result<(), Problem> {
        if !self.is_at_start {
            self.stream.rewind()?;
            self.window.clear();
            (self.next, self.is_at_start, self.is_at_end) = (0, true, false);
            self.read_more()?;
        }
        // The file may have changed.
        self.next = self.window.floor_char_boundary(self.preface);
        self.next_line = 1 + u32::from(self.preface > 0);
        Ok(())
    }

    #[inline]
    fn advance(&mut self) -> Result<bool, Problem> {
        self.line = self.next_line;
        let found = self
            .read_row()
            .map_err(|problem| problem.at(Position::Line(self.line)))?;
        self.next_line = self.line.saturating_add(1 + self.cells.inner_breaks);
        Ok(found)
    }

    #[inline]
    fn line(&self) -> u32 {
        self.line
    }

    #[inline]
    fn width(&self) -> usize {
        self.cells.len()
    }

    #[inline]
    fn cell(&self, position: usize) -> Cell<'_> {
        match self.cells.get(&self.window, position) {
            "" => Cell::Empty,
            text => Cell::Text(text),
        }
    }
}
