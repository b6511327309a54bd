//! The writes of a plan in a temporary file, a few thousand at a time.

use std::collections::BTreeMap;
use std::io;
use std::path::Path;

use caoscrawler_core::internal::places::{decode_next, encode};
use caoscrawler_reconcile::{Failure, Frame, Frames, SyncError};

use crate::plan::Pending;

pub(super) type Writes = BTreeMap<usize, Pending>;

/// A record comes in the window of those that identify it, or in a later one.
#[derive(Debug)]
pub(super) struct Windows {
    frames: Frames,
    windows: Vec<Frame>,
}

impl Windows {
    pub fn new(folder: Option<&Path>) -> Windows {
        Windows {
            frames: Frames::new(folder),
            windows: Vec::new(),
        }
    }

    pub fn len(&self) -> usize {
        self.windows.len()
    }

    pub fn push(&mut self, writes: &Writes) -> Result<(), SyncError> {
        if writes.is_empty() {
            return Ok(());
        }
        self.windows.push(Frame::default());
        self.set(self.len() - 1, writes)
    }

    pub fn set(&mut self, number: usize, writes: &Writes) -> Result<(), SyncError> {
        let mut bytes = Vec::new();
        for (index, it) in writes {
            encode(&(index, it), &mut bytes);
            encode(&(&it.stored, it.is_partial, &it.origin), &mut bytes);
        }
        self.windows[number] = self.frames.add(&bytes).map_err(in_temporary_file)?;
        Ok(())
    }

    pub fn get(&self, number: usize) -> Result<Writes, SyncError> {
        let read = || {
            let (bytes, mut writes) = (self.frames.get(self.windows[number])?, Writes::new());
            let input = &mut &bytes[..];
            while !input.is_empty() {
                let (index, mut it): (usize, Pending) = decode_next(input)?;
                (it.stored, it.is_partial, it.origin) = decode_next(input)?;
                writes.insert(index, it);
            }
            Ok(writes)
        };
        read().map_err(in_temporary_file)
    }

    pub fn iter(&self) -> impl Iterator<Item = Result<Writes, SyncError>> {
        (0..self.len()).map(|number| self.get(number))
    }
}

fn in_temporary_file(error: io::Error) -> SyncError {
    Failure::TemporaryFile(error).at(Path::new(""))
}
