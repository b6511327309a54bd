//! Reading a few places of a file with few system calls.

use std::fs::File;
use std::io;
use std::path::Path;

use caoscrawler_core::{Problem, open_file};

/// Most headers fit into one read of this size.
const WINDOW_BYTES: usize = 8 << 10;

/// Bytes that are asked for by their position.
pub(crate) trait Source {
    /// The `count` bytes from `offset` on, or fewer if the source ends before. Memory is taken only
    /// for bytes that exist.
    fn at_most(&mut self, offset: u64, count: usize) -> Result<&[u8], Problem>;

    /// Whether the source is at least `end` bytes long.
    fn reaches(&mut self, end: u64) -> Result<bool, Problem>;

    /// The `count` bytes from `offset` on.
    #[inline]
    fn exactly(&mut self, offset: u64, count: usize) -> Result<&[u8], Problem> {
        let bytes = self.at_most(offset, count)?;
        if bytes.len() < count {
            return Err(cut_off());
        }
        Ok(bytes)
    }
}

pub(crate) fn cut_off() -> Problem {
    Problem::new("the file ends too early; it is cut off or damaged")
}

/// A file, and the part of it that was read last.
pub(crate) struct Window {
    file: File,
    length: u64,
    start: u64,
    bytes: Vec<u8>,
    has_failed: bool,
}

impl Window {
    pub(crate) fn open(path: &Path) -> Result<Window, Problem> {
        let (file, length) = open_file(path)?;
        if length == 0 {
            return Err(Problem::new("the file is empty"));
        }
        Ok(Window {
            file,
            length,
            start: 0,
            bytes: Vec::new(),
            has_failed: false,
        })
    }

    /// Whether the system refused a read. Unlike damage, that may pass, so it is never a warning.
    pub(crate) fn has_failed(&self) -> bool {
        self.has_failed
    }

    fn move_to(&mut self, offset: u64, count: usize) -> io::Result<()> {
        let count = (self.length - offset).min(count.max(WINDOW_BYTES) as u64);
        self.start = offset;
        self.bytes.resize(count as usize, 0);
        read_at(&self.file, offset, &mut self.bytes).inspect_err(|_| {
            self.bytes.clear();
            self.has_failed = true;
        })
    }
}

impl Source for Window {
    #[inline]
    fn at_most(&mut self, offset: u64, count: usize) -> Result<&[u8], Problem> {
        let count = self.length.saturating_sub(offset).min(count as u64);
        if count == 0 {
            return Ok(&[]);
        }
        if offset < self.start || offset + count > self.start + self.bytes.len() as u64 {
            self.move_to(offset, count as usize)?;
        }
        Ok(&self.bytes[(offset - self.start) as usize..][..count as usize])
    }

    #[inline]
    fn reaches(&mut self, end: u64) -> Result<bool, Problem> {
        Ok(end <= self.length)
    }
}

#[cfg(unix)]
fn read_at(file: &File, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, bytes, offset)
}

#[cfg(not(unix))]
fn read_at(mut file: &File, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
    io::Seek::seek(&mut file, io::SeekFrom::Start(offset))?;
    io::Read::read_exact(&mut file, bytes)
}
