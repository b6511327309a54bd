//! The data set of a deflated file, unpacked only as far as it is asked for.

use caoscrawler_core::Problem;
use flate2::{Decompress, FlushDecompress, Status};

use crate::source::{Source, Window, cut_off};

const MAX_BYTES: u64 = 1 << 30;
const STEP_BYTES: usize = 8 << 10;

/// It forgets what lies before the offset that was asked for last.
pub(super) struct Inflated<'a> {
    file: &'a mut Window,
    /// Where the packed bytes start in the file.
    packed_start: u64,
    inflater: Decompress,
    is_finished: bool,
    /// The last bytes that were unpacked.
    bytes: Vec<u8>,
}

impl<'a> Inflated<'a> {
    pub(super) fn new(file: &'a mut Window, packed_start: u64) -> Inflated<'a> {
        Inflated {
            file,
            packed_start,
            inflater: Decompress::new(false),
            is_finished: false,
            bytes: Vec::new(),
        }
    }

    /// Unpacks up to `end` if there is so much, and gives the bytes from `offset` on.
    fn unpack(&mut self, offset: u64, end: u64) -> Result<&[u8], Problem> {
        while self.inflater.total_out() < end && !self.is_finished {
            self.bytes.drain(..self.index_of(offset));
            self.step()?;
        }
        Ok(&self.bytes[self.index_of(offset)..])
    }

    fn index_of(&self, offset: u64) -> usize {
        let wanted = self.inflater.total_out().saturating_sub(offset);
        self.bytes.len().saturating_sub(wanted as usize)
    }

    fn step(&mut self) -> Result<(), Problem> {
        let before = (self.inflater.total_in(), self.inflater.total_out());
        if before.1 > MAX_BYTES {
            let limit = MAX_BYTES >> 30;
            let message = format!("the header unpacks to more than the limit of {limit} GiB");
            return Err(Problem::new(message));
        }
        // To ask only up to a fixed boundary keeps the window from moving at each step.
        let count = STEP_BYTES - (before.0 % STEP_BYTES as u64) as usize;
        let packed = self.file.at_most(self.packed_start + before.0, count)?;
        let mut unpacked = [0; STEP_BYTES];
        let status = (self.inflater)
            .decompress(packed, &mut unpacked, FlushDecompress::None)
            .map_err(|_| Problem::new("the deflated data is damaged"))?;
        let after = (self.inflater.total_in(), self.inflater.total_out());
        self.bytes
            .extend_from_slice(&unpacked[..(after.1 - before.1) as usize]);
        self.is_finished = status == Status::StreamEnd;
        if after == before && !self.is_finished {
            return Err(cut_off());
        }
        Ok(())
    }
}

impl Source for Inflated<'_> {
    fn at_most(&mut self, offset: u64, count: usize) -> Result<&[u8], Problem> {
        let bytes = self.unpack(offset, offset + count as u64)?;
        Ok(&bytes[..count.min(bytes.len())])
    }

    fn reaches(&mut self, end: u64) -> Result<bool, Problem> {
        self.unpack(end, end)?;
        Ok(end <= self.inflater.total_out())
    }
}
