//! What can go wrong with a pattern, and the limits that keep one cheap.

use std::error::Error;
use std::fmt;

use crate::Problem;

/// How deep groups may nest.
pub(super) const MAX_NESTING: usize = 50;
/// How many groups a pattern may have.
pub(super) const MAX_GROUPS: usize = 1_000;
/// How many characters and character ranges a pattern may come to, counted repeats written out.
pub(super) const MAX_COMPILED_SIZE: usize = 1_000_000;
/// How often one search may go back to try another way.
pub(super) const MAX_BACKTRACKING_STEPS: usize = 3_000_000;

/// Why a pattern or a replacement template was refused.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct PatternError {
    /// What is wrong and, for common slips, what to write instead.
    pub message: String,
    /// The byte offset of the fault in the source.
    pub offset: usize,
}

impl PatternError {
    pub(super) fn new(offset: usize, message: impl Into<String>) -> Self {
        let message = message.into();
        Self { message, offset }
    }

    pub(super) fn too_large(offset: usize) -> Self {
        let message = format!(
            "the pattern is too large: written out, it exceeds the size limit of \
             {MAX_COMPILED_SIZE}; use `*` or `+` in place of a large count"
        );
        Self::new(offset, message)
    }
}

impl fmt::Display for PatternError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl Error for PatternError {}

pub(super) fn refuse<T>(offset: usize, message: impl Into<String>) -> Result<T, PatternError> {
    Err(PatternError::new(offset, message))
}

/// A search was given up at a limit, so it is unknown whether the text matches.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct MatchError {
    pub(super) pattern: Box<str>,
    pub(super) limit: Limit,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Limit {
    Steps,
    Memory,
    /// An engine would not compile the pattern.
    Complexity,
}

impl fmt::Display for MatchError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the pattern `{}` ", self.pattern)?;
        match self.limit {
            Limit::Steps => write!(
                f,
                "reached the backtracking limit of {MAX_BACKTRACKING_STEPS} steps"
            ),
            Limit::Memory => {
                f.write_str("reached the backtracking limit of a million open choices")
            }
            Limit::Complexity => f.write_str("is too intricate to compile for this text"),
        }
    }
}

impl Error for MatchError {}

impl From<MatchError> for Problem {
    fn from(error: MatchError) -> Problem {
        Problem::new(error.to_string())
    }
}
