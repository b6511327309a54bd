//! Collections that keep a fixed amount in memory, and the rest in a temporary file.

mod frames;
mod paged;
mod sorter;

use std::io;

use bytemuck::{CheckedBitPattern, NoUninit};
use caoscrawler_core::internal::places::damaged;

pub use frames::{Frame, Frames};
pub use paged::Paged;
pub use sorter::{Sorted, Sorter};

/// What can be written as its bytes, and is checked when it is read back.
pub trait Plain: NoUninit + CheckedBitPattern + Send {}

impl<T: NoUninit + CheckedBitPattern + Send> Plain for T {}

fn items_in<T: Plain>(bytes: &[u8]) -> io::Result<Vec<T>> {
    let item = |bytes| bytemuck::checked::try_pod_read_unaligned(bytes).map_err(|_| damaged());
    bytes.chunks_exact(size_of::<T>()).map(item).collect()
}
