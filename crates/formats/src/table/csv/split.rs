//! Splitting one row of text into cells.
//!
//! The `csv` crate drops blank lines, which `skiprows` counts, and takes an unclosed quote for a
//! cell that runs to the end of the file.

use std::sync::Arc;

use caoscrawler_core::{Pattern, Problem, Text};

/// The most cells in a row.
pub(in crate::table) const MAX_COLUMNS: usize = 1_000_000;

#[derive(Clone)]
pub(in crate::table) enum Separator {
    Character(char),
    /// Any run of spaces and tabs.
    Blanks,
    /// A pattern with the groups `cell` and `separator`, and the user's text. As in pandas, quotes
    /// mean nothing here.
    Pattern(Arc<Pattern>, Text),
}

#[derive(Clone, Copy)]
struct Span {
    start: usize,
    end: usize,
    is_rewritten: bool,
}

/// How a file writes its cells, apart from the separator.
#[derive(Clone, Copy, Default)]
pub(in crate::table) struct Dialect {
    /// The rest of a line from this character on is no data.
    pub(in crate::table) comment: Option<u8>,
    pub(in crate::table) skips_initial_spaces: bool,
    pub(in crate::table) has_plain_quotes: bool,
    /// Whether a line break in quotes stays as it is written, or becomes `\n`.
    pub(in crate::table) keeps_returns: bool,
}

/// The cells of a row, as places in its text.
#[derive(Default)]
pub(in crate::table) struct Cells {
    spans: Vec<Span>,
    /// The cells that do not stand in the text as they are, such as those with doubled quotes.
    rewritten: String,
    /// How many line breaks stand in quotes.
    pub(in crate::table) inner_breaks: u32,
    /// Whether a quote that opened in an earlier line is closed in the middle of a cell.
    pub(in crate::table) has_stray_quote: bool,
    pub(in crate::table) is_remark: bool,
    pub(in crate::table) starts_with_quote: bool,
    pub(in crate::table) dialect: Dialect,
}

pub(in crate::table) enum Split {
    /// The row ends at this line break, or at the end of the text.
    EndsAt(usize),
    OpenQuote,
}

impl Cells {
    #[inline]
    pub(in crate::table) fn len(&self) -> usize {
        self.spans.len()
    }

    #[inline]
    pub(in crate::table) fn get<'a>(&'a self, text: &'a str, position: usize) -> &'a str {
        match self.spans.get(position) {
            Some(span) if span.is_rewritten => &self.rewritten[span.start..span.end],
            Some(span) => &text[span.start..span.end],
            None => "",
        }
    }

    /// Reads the row that starts at `start`.
    #[inline]
    pub(in crate::table) fn split(
        &mut self,
        text: &str,
        start: usize,
        separator: &Separator,
    ) -> Result<Split, Problem> {
        self.spans.clear();
        self.rewritten.clear();
        (self.inner_breaks, self.has_stray_quote) = (0, false);
        self.starts_with_quote = text.as_bytes().get(start) == Some(&b'"');
        let is_blank = |byte: &&u8| matches!(byte, b' ' | b'\t');
        let blanks = |rest: &[u8]| rest.iter().take_while(is_blank).count();
        let split = match *separator {
            Separator::Character(mark)
                if mark.is_ascii()
                    && let Some(end) = self.split_plain(text, start, mark as u8) =>
            {
                Split::EndsAt(end)
            }
            Separator::Character(mark) if mark.is_ascii() => {
                self.split_with(text, start, |rest| usize::from(rest[0] == mark as u8))
            }
            Separator::Character(mark) => {
                let mut buffer = [0; 4];
                let mark = mark.encode_utf8(&mut buffer).as_bytes();
                self.split_with(text, start, |rest| {
                    if rest.starts_with(mark) {
                        mark.len()
                    } else {
                        0
                    }
                })
            }
            Separator::Blanks => {
                let split =
                    self.split_with(text, start + blanks(&text.as_bytes()[start..]), blanks);
                if let Split::EndsAt(end) = split {
                    self.spans
                        .pop_if(|last| last.start == end && !last.is_rewritten);
                }
                split
            }
            Separator::Pattern(ref pattern, _) => self.split_by_pattern(text, start, pattern)?,
        };
        self.is_remark = false;
        if let (Split::EndsAt(end), ..=1) = (&split, self.spans.len()) {
            let line = &text.as_bytes()[start..*end];
            let first = line.get(blanks(line)).copied();
            self.is_remark = first.is_some() && first == self.dialect.comment;
            if first.is_none() || self.is_remark {
                self.spans.clear();
            }
        }
        if self.spans.len() > MAX_COLUMNS {
            return Err(Problem::new(format!(
                "the row has more cells than the limit of {MAX_COLUMNS}"
            )));
        }
        Ok(split)
    }

    /// Splits a row without quotes or comments, as most are, and gives its end.
    #[inline]
    fn split_plain(&mut self, text: &str, start: usize, mark: u8) -> Option<usize> {
        if self.dialect.comment.is_some() || self.dialect.skips_initial_spaces {
            return None;
        }
        let rest = &text.as_bytes()[start..];
        let length = memchr::memchr3(b'\n', b'\r', b'"', rest)
            .filter(|&at| rest[at] != b'"' && at < MAX_COLUMNS)?;
        let mut cell = start;
        for (at, _) in (start..).zip(&rest[..length]).filter(|it| *it.1 == mark) {
            self.push(std::mem::replace(&mut cell, at + 1), at);
        }
        self.push(cell, start + length);
        Some(start + length)
    }

    /// `separator` gives the length of the one that its bytes start with, or 0.
    #[inline]
    fn split_with(
        &mut self,
        text: &str,
        mut at: usize,
        separator: impl Fn(&[u8]) -> usize,
    ) -> Split {
        let bytes = text.as_bytes();
        let comment = self.dialect.comment.unwrap_or(b'\n');
        loop {
            while self.dialect.skips_initial_spaces && bytes.get(at) == Some(&b' ') {
                at += 1;
            }
            let start = at;
            let is_quoted = bytes.get(at) == Some(&b'"') && !self.dialect.has_plain_quotes;
            if is_quoted {
                match closing_quote(bytes, at + 1) {
                    Some(closing) => at = closing + 1,
                    None => return Split::OpenQuote,
                }
            }
            let after_quotes = at;
            let mut length = 0;
            while at < bytes.len() && !matches!(bytes[at], b'\n' | b'\r') && bytes[at] != comment {
                length = separator(&bytes[at..]);
                if length > 0 {
                    break;
                }
                at += 1;
            }
            if is_quoted {
                self.push_quoted(text, start + 1, after_quotes - 1, at);
            } else {
                self.push(start, at);
            }
            if length == 0 && bytes.get(at) == Some(&comment) {
                return Split::EndsAt(line_end(text, at));
            }
            if length == 0 || self.spans.len() > MAX_COLUMNS {
                return Split::EndsAt(at);
            }
            at += length;
        }
    }

    #[inline]
    fn push(&mut self, start: usize, end: usize) {
        self.spans.push(Span {
            start,
            end,
            is_rewritten: false,
        });
    }

    /// What follows the closing quote, up to `end`, belongs to the cell too.
    fn push_quoted(&mut self, text: &str, start: usize, closing: usize, end: usize) {
        let (inner, tail) = (&text[start..closing], &text[closing + 1..end]);
        if tail.is_empty() && memchr::memchr3(b'"', b'\n', b'\r', inner.as_bytes()).is_none() {
            return self.push(start, closing);
        }
        let (start, earlier_breaks) = (self.rewritten.len(), self.inner_breaks);
        let mut characters = inner.chars().peekable();
        while let Some(mut character) = characters.next() {
            let before_newline = characters.peek() == Some(&'\n');
            match character {
                '"' => _ = characters.next(),
                '\r' if before_newline && self.dialect.keeps_returns => {}
                '\r' if before_newline => continue,
                '\r' | '\n' => {
                    self.inner_breaks += 1;
                    character = if self.dialect.keeps_returns {
                        character
                    } else {
                        '\n'
                    };
                }
                _ => {}
            }
            self.rewritten.push(character);
        }
        self.has_stray_quote |= self.inner_breaks > earlier_breaks && !tail.trim().is_empty();
        self.rewritten.push_str(tail);
        self.spans.push(Span {
            start,
            end: self.rewritten.len(),
            is_rewritten: true,
        });
    }

    fn split_by_pattern(
        &mut self,
        text: &str,
        start: usize,
        pattern: &Pattern,
    ) -> Result<Split, Problem> {
        let line_end = line_end(text, start);
        let comment = self.dialect.comment;
        let comment =
            comment.and_then(|mark| memchr::memchr(mark, &text.as_bytes()[start..line_end]));
        let data_end = comment.map_or(line_end, |length| start + length);
        let line = text[start..data_end].trim_start();
        let mut at = data_end - line.len();
        let end = at + line.trim_end().len();
        while self.spans.len() <= MAX_COLUMNS {
            let (mut cell, mut separator) = (0, 0);
            pattern.captures(&text[at..end], |name, group| match name {
                "cell" => cell = group.map_or(0, str::len),
                "separator" => separator = group.map_or(0, str::len),
                _ => {}
            })?;
            if separator == 0 {
                break;
            }
            self.push(at, at + cell);
            at += cell + separator;
        }
        self.push(at, end);
        Ok(Split::EndsAt(line_end))
    }
}

/// Where the line break after `start` is, or the end of the text.
#[inline]
pub(in crate::table) fn line_end(text: &str, start: usize) -> usize {
    memchr::memchr2(b'\n', b'\r', &text.as_bytes()[start..])
        .map_or(text.len(), |length| start + length)
}

#[inline]
fn closing_quote(bytes: &[u8], mut at: usize) -> Option<usize> {
    loop {
        at += memchr::memchr(b'"', &bytes[at..])?;
        if bytes.get(at + 1) != Some(&b'"') {
            return Some(at);
        }
        at += 2;
    }
}
