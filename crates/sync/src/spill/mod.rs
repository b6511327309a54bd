//! Collections that keep a fixed amount in memory, and the rest in a temporary file.

mod frames;
mod paged;
mod sorter;

pub(crate) use frames::{Frame, Frames};
pub(crate) use paged::Paged;
pub(crate) use sorter::{Sorted, Sorter};
