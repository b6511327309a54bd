//! A copy of a small workbook in memory, without compression.
//!
//! Every part is unpacked for its checksum. With the copy, the reader of the cells need not unpack
//! it again.

use std::io::{self, Cursor, Write};

use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

const MAX_BYTES: usize = 8 << 20;

/// Takes the parts as they are unpacked. It gives up, without an error, when they are too large.
pub(super) struct Unpacked {
    copy: Option<ZipWriter<Cursor<Vec<u8>>>>,
    room: usize,
}

impl Unpacked {
    /// `declared_bytes` is what the archive says that its parts unpack to.
    pub(super) fn new(declared_bytes: Option<u128>) -> Unpacked {
        let bytes = declared_bytes.filter(|&bytes| bytes <= MAX_BYTES as u128);
        let buffer = bytes.map(|bytes| Vec::with_capacity(bytes as usize + (16 << 10)));
        Unpacked {
            copy: buffer.map(|buffer| ZipWriter::new(Cursor::new(buffer))),
            room: MAX_BYTES,
        }
    }

    pub(super) fn start_part(&mut self, name: &str) {
        let stored = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
        self.copy
            .take_if(|copy| copy.start_file(name, stored).is_err());
    }

    pub(super) fn finish(self) -> Option<Cursor<Vec<u8>>> {
        self.copy?.finish().ok()
    }
}

impl Write for Unpacked {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.room = self.room.saturating_sub(bytes.len());
        self.copy
            .take_if(|copy| self.room == 0 || copy.write_all(bytes).is_err());
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_part_that_is_larger_than_declared_ends_the_copy() {
        for (bytes, is_kept) in [(100, true), (MAX_BYTES + 1, false)] {
            let mut unpacked = Unpacked::new(Some(100));
            unpacked.start_part("xl/workbook.xml");
            unpacked.write_all(&vec![b' '; bytes]).unwrap();
            assert_eq!(unpacked.finish().is_some(), is_kept);
        }
    }
}
