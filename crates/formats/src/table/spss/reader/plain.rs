//! A file in which every numeric variable seems to have a plain format.
//!
//! ambers turns the numbers of a date into days, and user-missing values such as 99 are lost.

use std::fs::File;
use std::io::{Read, Result, Seek, SeekFrom};
use std::sync::Arc;

/// SPSS's code for the format `F`.
const PLAIN_FORMAT: u8 = 5;

pub(super) struct PlainNumbers {
    file: File,
    offset: u64,
    /// In ascending order.
    format_offsets: Arc<[u64]>,
}

impl PlainNumbers {
    pub(super) fn new(file: File, format_offsets: Arc<[u64]>) -> PlainNumbers {
        PlainNumbers {
            file,
            offset: 0,
            format_offsets,
        }
    }
}

impl Read for PlainNumbers {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        let length = self.file.read(buffer)?;
        let start = self.offset;
        self.offset += length as u64;
        let [first, end] =
            [start, self.offset].map(|limit| self.format_offsets.partition_point(|&at| at < limit));
        for at in &self.format_offsets[first..end] {
            buffer[(at - start) as usize] = PLAIN_FORMAT;
        }
        Ok(length)
    }
}

impl Seek for PlainNumbers {
    fn seek(&mut self, to: SeekFrom) -> Result<u64> {
        self.offset = self.file.seek(to)?;
        Ok(self.offset)
    }
}
