//! Pieces of bytes that are written once and read back whole.

use std::io;
use std::path::Path;

use caoscrawler_core::internal::places::Spool;

/// Where one piece lies in its [`Frames`].
#[derive(Clone, Copy, Debug, Default)]
pub struct Frame {
    offset: u64,
    length: usize,
}

#[derive(Debug, Default)]
pub struct Frames(Spool);

impl Frames {
    pub fn new(folder: Option<&Path>) -> Frames {
        Frames(Spool::new(folder))
    }

    pub fn add(&self, bytes: &[u8]) -> io::Result<Frame> {
        let (offset, length) = (self.0.append(bytes)?, bytes.len());
        Ok(Frame { offset, length })
    }

    pub fn get(&self, frame: Frame) -> io::Result<Vec<u8>> {
        self.0.read(frame.offset, frame.length)
    }
}
