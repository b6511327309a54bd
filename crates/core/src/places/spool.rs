//! Bytes that wait in memory while they are few, and else in a temporary file.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use crate::base::platform;

/// A small crawl then needs no temporary file.
const FIRST_BYTES_IN_MEMORY: usize = 2 << 20;
const WRITE_BYTES: usize = 256 << 10;

/// Bytes that are appended once and read in any order, by any thread.
#[derive(Debug, Default)]
pub struct Spool {
    folder: Option<PathBuf>,
    file: OnceLock<File>,
    end: Mutex<End>,
}

#[derive(Debug, Default)]
struct End {
    /// How many bytes are in the file. Those in `pending` follow them.
    written: u64,
    pending: Vec<u8>,
}

/// A file without a name in `folder`, or else in the system's temporary folder.
pub fn temporary_file(folder: Option<&Path>) -> io::Result<File> {
    let folder = folder.map_or_else(std::env::temp_dir, Path::to_owned);
    tempfile::tempfile_in(&folder).map_err(|error| {
        let message = format!("no temporary file in {}: {error}", folder.display());
        io::Error::new(error.kind(), message)
    })
}

impl Spool {
    /// An empty spool, whose file will be in `folder` or else in the system's temporary folder.
    pub fn new(folder: Option<&Path>) -> Spool {
        Spool {
            folder: folder.map(Path::to_owned),
            ..Spool::default()
        }
    }

    /// A spool that starts with the content of `file`, and is only read.
    pub(crate) fn of_file(file: File) -> io::Result<Spool> {
        let (written, pending) = (file.metadata()?.len(), Vec::new());
        Ok(Spool {
            folder: None,
            file: file.into(),
            end: End { written, pending }.into(),
        })
    }

    /// The same for bytes in memory.
    pub(crate) fn of_bytes(pending: Vec<u8>) -> Spool {
        Spool {
            end: End {
                written: 0,
                pending,
            }
            .into(),
            ..Spool::default()
        }
    }

    fn end(&self) -> MutexGuard<'_, End> {
        self.end.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The offset that the next bytes will get.
    pub fn size(&self) -> u64 {
        let end = self.end();
        end.written + end.pending.len() as u64
    }

    /// Appends `bytes`, and gives their offset.
    pub fn append(&self, bytes: &[u8]) -> io::Result<u64> {
        let end = &mut *self.end();
        let offset = end.written + end.pending.len() as u64;
        let capacity = match self.file.get() {
            Some(_) => WRITE_BYTES,
            None => FIRST_BYTES_IN_MEMORY,
        };
        let is_large = self.file.get().is_some() && bytes.len() > WRITE_BYTES / 4;
        if end.pending.len() + bytes.len() <= capacity && !is_large {
            end.pending.extend_from_slice(bytes);
            return Ok(offset);
        }
        let file = match self.file.get() {
            Some(file) => file,
            None => {
                let file = temporary_file(self.folder.as_deref())?;
                self.file.get_or_init(|| file)
            }
        };
        platform::write_at(file, &end.pending, end.written)?;
        platform::write_at(file, bytes, offset)?;
        end.written = offset + bytes.len() as u64;
        end.pending.clear();
        end.pending.shrink_to(WRITE_BYTES);
        Ok(offset)
    }

    /// The `length` bytes at `offset`.
    pub fn read(&self, offset: u64, length: usize) -> io::Result<Vec<u8>> {
        let end = self.end();
        let last = offset.checked_add(length as u64);
        let last = last.filter(|last| *last <= end.written + end.pending.len() as u64);
        let last = last.ok_or_else(crate::base::encoding::damaged)?;
        let mut bytes = vec![0; length];
        let in_file = (end.written.clamp(offset, last) - offset) as usize;
        let start = offset.saturating_sub(end.written) as usize;
        bytes[in_file..].copy_from_slice(&end.pending[start..][..length - in_file]);
        drop(end);
        if let Some(file) = self.file.get() {
            platform::read_at(file, &mut bytes[..in_file], offset)?;
        }
        Ok(bytes)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_range_comes_back_from_memory_and_from_the_file() {
        let (spool, mut all) = (Spool::default(), Vec::new());
        for number in 0..=255 {
            let piece = vec![number; 10_000 + usize::from(number)];
            assert_eq!(spool.append(&piece).unwrap(), all.len() as u64);
            all.extend(piece);
        }
        assert!(spool.file.get().is_some() && !spool.end().pending.is_empty());
        for (start, end) in [(0, all.len()), (5, 20_000), (all.len() - 9, all.len())] {
            assert!(spool.read(start as u64, end - start).unwrap() == all[start..end]);
        }
        assert!(spool.read(1, all.len()).is_err());
    }
}
