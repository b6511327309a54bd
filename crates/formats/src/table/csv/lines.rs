//! The rows of a text file, read through a window of it.

use std::ops::Range;

use caoscrawler_core::{Position, Problem, Text};

use super::split::{Cells, Dialect, Separator, Split};
use crate::lookalike;
use crate::part::PartText;
use crate::table::source::{Cell, Format, Source};

/// The longest row. Without a limit, an unclosed quote would pull the whole file into memory.
const MAX_ROW_BYTES: usize = 64 << 20;

const QUOTE_HELP: &str = "a quote inside a quoted cell is written twice; `quoting: 3` reads quotes as ordinary characters";

pub(super) struct Lines {
    pub(super) separator: Separator,
    stream: PartText,
    window: String,
    /// Whether the window still starts where the file does.
    is_at_start: bool,
    is_at_end: bool,
    /// The length of a `sep=` line, which is no row.
    preface: usize,
    /// Where in the window the next row starts.
    next: usize,
    /// Where the current row starts and ends.
    row: Range<usize>,
    cells: Cells,
    damage: Option<Problem>,
    /// Whether the file has shown a NUL so far.
    has_nuls: bool,
    /// Whether `quoting` says what quotes are.
    pub(super) trusts_quotes: bool,
    line: u32,
    next_line: u32,
}

impl Lines {
    pub(super) fn new(stream: PartText, dialect: Dialect) -> Result<Lines, Problem> {
        let mut lines = Lines {
            separator: Separator::Character(','),
            next_line: stream.first_line,
            stream,
            window: String::new(),
            is_at_start: true,
            is_at_end: false,
            preface: 0,
            next: 0,
            row: 0..0,
            cells: Cells::default(),
            damage: None,
            has_nuls: false,
            trusts_quotes: false,
            line: 0,
        };
        lines.cells.dialect = dialect;
        lines.read_more()?;
        let start =
            &lines.window.as_bytes()[..lines.window.len().min(lookalike::START_BYTES as usize)];
        lookalike::instead_of("a text table", start).map_or(Ok(lines), Err)
    }

    pub(super) fn dialect(&mut self) -> &mut Dialect {
        &mut self.cells.dialect
    }

    /// Whether the file starts with cells such as `1, "Kiel, pier"`: in quotes after a separator
    /// and a space, while no quote stands directly after a separator.
    pub(super) fn has_blanks_before_quotes(&self) -> bool {
        const SEPARATORS: [char; 4] = [',', ';', '\t', '|'];
        const QUOTES_SEEN: usize = 1000;
        let opening = self.window.match_indices('"').step_by(2).take(QUOTES_SEEN);
        let mut has_one = false;
        for before in opening.map(|(at, _)| &self.window[..at]) {
            if before.ends_with(SEPARATORS) {
                return false;
            }
            has_one |= before.trim_end_matches(' ').ends_with(SEPARATORS);
        }
        has_one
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
            let known = self.window.len();
            self.is_at_end = !self.stream.read_into(&mut self.window)?;
            self.has_nuls |= memchr::memchr(0, &self.window.as_bytes()[known..]).is_some();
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
                    (self.row, self.next) = (self.next..end, self.after_break(end));
                    return Ok(true);
                }
                Split::OpenQuote if self.is_at_end => {
                    return Err(
                        Problem::new("a quote opens in this row and is never closed")
                            .with_help(QUOTE_HELP),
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

    #[cold]
    fn find_damage(&self) -> Option<Problem> {
        let nuls = self.window[self.row.clone()].contains('\0');
        let (first, last) = (self.line, self.line.saturating_add(self.cells.inner_breaks));
        let damage = if nuls {
            lookalike::nuls_in_text()
        } else if self.cells.has_stray_quote {
            Problem::new(format!(
                "a quote opens in this row and is not closed in it, so the lines {first} to {last} were not read"
            ))
            .with_help(QUOTE_HELP)
        } else {
            return None;
        };
        Some(damage.at(Position::Line(first)))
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
        self.next_line = self.stream.first_line + u32::from(self.preface > 0);
        Ok(())
    }

    #[inline]
    fn advance(&mut self) -> Result<bool, Problem> {
        self.line = self.next_line;
        let found = self
            .read_row()
            .map_err(|problem| problem.at(Position::Line(self.line)))?;
        self.next_line = self.line.saturating_add(1 + self.cells.inner_breaks);
        self.damage = None;
        if found && (self.has_nuls || self.cells.has_stray_quote) {
            self.damage = self.find_damage();
        }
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

    #[inline]
    fn damage(&self) -> Option<&Problem> {
        self.damage.as_ref()
    }

    #[inline]
    fn is_remark(&self) -> bool {
        self.cells.is_remark
    }

    fn as_marks_see_it(&self) -> Option<Text> {
        let line = self.window[self.row.clone()].lines().next();
        self.stream
            .is_whole_file()
            .then(|| line.unwrap_or_default().into())
    }

    fn starts_with_quote(&self) -> bool {
        self.cells.starts_with_quote
    }

    #[inline]
    fn lacks_line_end(&self) -> bool {
        self.row.end == self.next
    }

    #[inline]
    fn may_have_swallowed_rows(&self) -> bool {
        let Separator::Character(mark) = self.separator else {
            return false;
        };
        let is_row = |line: &str| line.matches(mark).count() + 1 == self.width();
        self.cells.inner_breaks > 0
            && self.width() > 1
            && !self.trusts_quotes
            && self.window[self.row.clone()].lines().all(is_row)
    }
}
