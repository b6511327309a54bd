//! The parts of Python 3.11 that a cfood is written in: its regular expressions, its date
//! formats, and the way it reads and prints numbers and text.

mod number;
mod pattern;
#[cfg(test)]
mod properties;
mod text;
mod time;
mod unicode;

pub(crate) use number::{parse_float, parse_integer, short_decimal, write_float};
pub use pattern::{MatchError, Pattern, PatternError};
pub(crate) use text::{is_space, write_quoted};
pub(crate) use time::{Moment, TimeFormat};
