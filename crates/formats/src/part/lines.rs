//! The text of a file or of a part of it, and its lines.

use std::ops::Range;
use std::sync::Arc;

use caoscrawler_core::{Position, Problem, TextStream};

use super::{Marks, Step};

const MAX_LINE_BYTES: usize = 64 << 20;

/// A text that can be read piece by piece, any number of times.
pub(crate) struct PartText {
    /// The number of its first line in the file.
    pub(crate) first_line: u32,
    /// Its first piece, and whether that was given since the last rewind.
    start: Arc<str>,
    has_started: bool,
    /// Where the rest comes from, unless the first piece is all.
    rest: Option<Rest>,
    /// Which bytes of the text belong to the part, and how many were passed.
    bytes: Range<usize>,
    passed: usize,
}

struct Rest {
    stream: TextStream,
    /// Whether it stands after the first piece.
    is_after_start: bool,
}

impl PartText {
    pub(super) fn of_file(mut stream: TextStream) -> Result<PartText, Problem> {
        let mut start = String::new();
        let has_more = stream.read_into(&mut start)?;
        let rest = has_more.then_some(Rest {
            stream,
            is_after_start: true,
        });
        Ok(PartText {
            rest,
            ..PartText::held(start.into(), 1)
        })
    }

    pub(super) fn held(start: Arc<str>, first_line: u32) -> PartText {
        PartText {
            first_line,
            start,
            has_started: false,
            rest: None,
            bytes: 0..usize::MAX,
            passed: 0,
        }
    }

    pub(super) fn first_line_has_nuls(&self) -> bool {
        self.start
            .bytes()
            .take_while(|it| !b"\r\n".contains(it))
            .any(|it| it == 0)
    }

    pub(crate) fn is_whole_file(&self) -> bool {
        self.first_line == 1 && self.bytes.end == usize::MAX
    }

    pub(crate) fn rewind(&mut self) -> Result<(), Problem> {
        (self.has_started, self.passed) = (false, 0);
        if let Some(rest) = self.rest.as_mut().filter(|it| !it.is_after_start) {
            rest.stream.rewind()?;
            rest.stream.read_into(&mut String::new())?;
            rest.is_after_start = true;
        }
        Ok(())
    }

    /// Appends the next piece to `text`, and says whether more may follow.
    pub(crate) fn read_into(&mut self, text: &mut String) -> Result<bool, Problem> {
        let known = text.len();
        let has_more = match (
            std::mem::replace(&mut self.has_started, true),
            &mut self.rest,
        ) {
            (false, rest) => {
                text.push_str(&self.start);
                rest.is_some()
            }
            (true, Some(rest)) => {
                rest.is_after_start = false;
                rest.stream.read_into(text)?
            }
            (true, None) => false,
        };
        let (passed, length) = (self.passed, text.len() - known);
        // The file may have changed since the part was found.
        let within = |offset: usize| {
            text.floor_char_boundary(known + offset.saturating_sub(passed).min(length))
        };
        let (start, end) = (within(self.bytes.start), within(self.bytes.end));
        text.truncate(end);
        text.drain(known..start);
        self.passed += length;
        Ok(has_more && self.passed < self.bytes.end)
    }
}

pub(crate) struct LineReader {
    text: PartText,
    window: String,
    /// Where in the window the next line starts, and how many bytes came before the window.
    next: usize,
    dropped: usize,
    number: u32,
    is_at_end: bool,
}

impl LineReader {
    pub(crate) fn new(text: PartText) -> LineReader {
        let number = text.first_line - 1;
        LineReader {
            text,
            window: String::new(),
            next: 0,
            dropped: 0,
            number,
            is_at_end: false,
        }
    }

    /// The number of the next line, and its text without the line break.
    pub(crate) fn next_line(&mut self) -> Result<Option<(u32, &str)>, Problem> {
        self.number = self.number.saturating_add(1);
        let mut searched = 0;
        let (length, end) = loop {
            let rest = &self.window.as_bytes()[self.next..];
            let found = memchr::memchr2(b'\n', b'\r', &rest[searched..]).map(|at| searched + at);
            match found {
                // One more byte shows whether a `\r` has a `\n`.
                Some(at) if at + 1 < rest.len() || self.is_at_end => {
                    break (at, at + 1 + usize::from(rest[at..].starts_with(b"\r\n")));
                }
                None if self.is_at_end && rest.is_empty() => return Ok(None),
                None if self.is_at_end => break (rest.len(), rest.len()),
                _ if rest.len() > MAX_LINE_BYTES => {
                    let message = format!(
                        "the line is longer than the limit of {} MiB",
                        MAX_LINE_BYTES >> 20
                    );
                    return Err(Problem::new(message).at(Position::Line(self.number)));
                }
                _ => searched = found.unwrap_or(rest.len()),
            }
            self.window.drain(..self.next);
            self.dropped += std::mem::take(&mut self.next);
            let has_more = self.text.read_into(&mut self.window);
            self.is_at_end = !has_more.map_err(|it| it.at(Position::Line(self.number)))?;
        };
        let start = self.next;
        self.next += end;
        Ok(Some((self.number, &self.window[start..start + length])))
    }

    /// Reads as far as the first part goes, and gives that from its start.
    pub(super) fn into_first_part(mut self, marks: &Marks) -> Result<PartText, Problem> {
        let (mut start, mut end) = (marks.starts_inside().then_some((0, 1)), usize::MAX);
        while end == usize::MAX {
            let before = self.dropped + self.next;
            let Some((number, line)) = self.next_line()? else {
                break;
            };
            match marks.step(line, start.is_some())? {
                Step::Starts { belongs: true } => start = Some((before, number)),
                Step::Starts { belongs: false } => {
                    start = Some((self.dropped + self.next, number + 1))
                }
                Step::Stops => end = before,
                Step::Outside | Step::Inside => {}
            }
        }
        let (start, first_line) = start.ok_or_else(|| marks.start_not_found())?;
        self.text.rewind()?;
        Ok(PartText {
            first_line,
            bytes: start..end,
            ..self.text
        })
    }
}
