//! Inline flags: `(?i)` and `(?i-s:...)`.

use super::cursor::Cursor;
use super::error::{PatternError, refuse};

#[derive(Clone, Copy, Default)]
pub(super) struct Flags {
    pub ascii: bool,
    pub ignore_case: bool,
    pub multiline: bool,
    pub dot_all: bool,
    pub verbose: bool,
}

/// The letters that a flag group turns on and off.
pub(super) struct FlagChange<'s> {
    pub on: &'s str,
    off: &'s str,
    /// Whether it ended in `)` and so applies to the whole pattern.
    pub global: bool,
}

impl<'s> FlagChange<'s> {
    /// Reads from after `(?` up to and including the `:` or `)`.
    pub fn read(cursor: &mut Cursor<'s>) -> Result<Self, PatternError> {
        let start = cursor.at;
        let on = letters(cursor, "aimsux");
        let turns_off = cursor.eat("-");
        let off = letters(cursor, "imsx");
        if turns_off && off.is_empty() {
            return refuse(cursor.at, "expected a flag to turn off: i, m, s or x");
        }
        if off.chars().any(|flag| on.contains(flag)) {
            return refuse(start, "a flag is turned both on and off");
        }
        check_alphabet(on, start)?;
        let global = !turns_off && !on.is_empty() && cursor.eat(")");
        if global || cursor.eat(":") {
            Ok(Self { on, off, global })
        } else if turns_off {
            refuse(
                cursor.at,
                "a flag can only be turned off for a group, as in `(?-i:...)`",
            )
        } else if on.is_empty() {
            refuse(
                start,
                "`(?` must be followed by one of `: = ! <= <! > # ( P< P=` or by flags",
            )
        } else {
            refuse(
                cursor.at,
                "expected `)`, `:` or one of the flags a, i, m, s, u and x",
            )
        }
    }

    pub fn apply(&self, flags: Flags) -> Flags {
        let state = |flag, was: bool| self.on.contains(flag) || (was && !self.off.contains(flag));
        Flags {
            ascii: state('a', flags.ascii) && !self.on.contains('u'),
            ignore_case: state('i', flags.ignore_case),
            multiline: state('m', flags.multiline),
            dot_all: state('s', flags.dot_all),
            verbose: state('x', flags.verbose),
        }
    }
}

pub(super) fn check_alphabet(letters: &str, at: usize) -> Result<(), PatternError> {
    if letters.contains('a') && letters.contains('u') {
        return refuse(at, "the flags `a` and `u` exclude each other");
    }
    Ok(())
}

fn letters<'s>(cursor: &mut Cursor<'s>, allowed: &str) -> &'s str {
    let start = cursor.at;
    while cursor.peek().is_some_and(|c| allowed.contains(c)) {
        cursor.take();
    }
    cursor.since(start)
}
