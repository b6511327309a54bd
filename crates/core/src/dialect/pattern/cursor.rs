//! A reading position, and the escapes that patterns and replacement templates share.

use super::error::{PatternError, refuse};

#[derive(Clone, Copy)]
pub(super) struct Cursor<'s> {
    source: &'s str,
    pub at: usize,
}

/// What a backslash and digits stand for outside a set.
pub(super) enum Numbered {
    Char(char),
    Group(usize),
}

impl<'s> Cursor<'s> {
    pub fn new(source: &'s str) -> Self {
        Self { source, at: 0 }
    }

    pub fn rest(&self) -> &'s str {
        &self.source[self.at..]
    }

    pub fn since(&self, start: usize) -> &'s str {
        &self.source[start..self.at]
    }

    pub fn peek(&self) -> Option<char> {
        self.rest().chars().next()
    }

    pub fn take(&mut self) -> Option<char> {
        let c = self.peek()?;
        self.at += c.len_utf8();
        Some(c)
    }

    pub fn eat(&mut self, expected: &str) -> bool {
        let found = self.rest().starts_with(expected);
        if found {
            self.at += expected.len();
        }
        found
    }

    pub fn digits(&mut self, radix: u32, most: usize) -> &'s str {
        let start = self.at;
        let chars = self.rest().chars().take(most);
        self.at += chars.take_while(|c| c.is_digit(radix)).count();
        self.since(start)
    }

    /// A group's name or number, up to and without `close`.
    pub fn name(&mut self, close: char) -> Result<&'s str, PatternError> {
        match self.rest().split_once(close) {
            None => refuse(
                self.at,
                format!("this group name lacks its closing `{close}`"),
            ),
            Some(("", _)) => refuse(self.at, "the group name is missing"),
            Some((name, _)) => {
                self.at += name.len() + close.len_utf8();
                Ok(name)
            }
        }
    }

    /// The character after a backslash that was just taken.
    pub fn escaped(&mut self) -> Result<char, PatternError> {
        match self.take() {
            Some(c) => Ok(c),
            None => refuse(
                self.at - 1,
                r"a lone `\` at the end; write `\\` for a backslash",
            ),
        }
    }

    /// Reads the digits after a backslash, if there are any. A leading zero or three octal
    /// digits make a character; anything else is the number of a group.
    pub fn numbered(&mut self) -> Result<Option<Numbered>, PatternError> {
        let mut ahead = *self;
        let octal = ahead.digits(8, 3);
        if octal.starts_with('0') || octal.len() == 3 {
            return Ok(Some(Numbered::Char(self.octal()?)));
        }
        Ok(self.digits(10, 2).parse().ok().map(Numbered::Group))
    }

    pub fn octal(&mut self) -> Result<char, PatternError> {
        let start = self.at - 1;
        let digits = self.digits(8, 3);
        u8::from_str_radix(digits, 8).map(char::from).or_else(|_| {
            refuse(
                start,
                format!(r"the octal escape `\{digits}` is above `\377`"),
            )
        })
    }
}

/// The character that a letter stands for after a backslash, as in `\n`.
pub(super) fn control_character(letter: char) -> Option<char> {
    Some(match letter {
        'a' => '\x07',
        'b' => '\x08',
        'f' => '\x0c',
        'n' => '\n',
        'r' => '\r',
        't' => '\t',
        'v' => '\x0b',
        _ => return None,
    })
}
