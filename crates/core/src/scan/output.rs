//! Where a worker puts its finished records: into a caller's sink, or into batches for a store.

use std::io;
use std::sync::Arc;

use super::open_records::OpenRecord;
use crate::places::{KnownBatches, Packer, Spool};
use crate::{Key, RecordSink};

pub(crate) trait Output: Send + Sized {
    /// An output for a branch of the scan, to be appended later.
    fn branch(spool: &Arc<Spool>, known: Option<&KnownBatches>) -> Self;

    fn push(&mut self, record: OpenRecord) -> io::Result<()>;

    /// Follows the records of one match, the last of which has this key.
    fn end_match(&mut self, key: Key, is_inside_row: bool) -> io::Result<()>;

    fn append(&mut self, later: Self) -> io::Result<()>;

    /// The packer, if the records are for a store.
    fn packer(&mut self) -> Option<&mut Packer>;
}

pub(crate) struct ToSink<S>(pub S);

impl<S: RecordSink> Output for ToSink<S> {
    fn branch(_: &Arc<Spool>, _: Option<&KnownBatches>) -> Self {
        ToSink(S::default())
    }

    #[inline]
    fn push(&mut self, record: OpenRecord) -> io::Result<()> {
        self.0.push(record.builder.finish())
    }

    #[inline]
    fn end_match(&mut self, _: Key, _: bool) -> io::Result<()> {
        Ok(())
    }

    fn append(&mut self, later: Self) -> io::Result<()> {
        self.0.append(later.0)
    }

    #[inline]
    fn packer(&mut self) -> Option<&mut Packer> {
        None
    }
}

impl Output for Packer {
    fn branch(spool: &Arc<Spool>, known: Option<&KnownBatches>) -> Packer {
        Packer::new(spool.clone(), known.cloned())
    }

    #[inline]
    fn push(&mut self, record: OpenRecord) -> io::Result<()> {
        self.add(&record.into_claim())
    }

    #[inline]
    fn end_match(&mut self, key: Key, is_inside_row: bool) -> io::Result<()> {
        Packer::end_match(self, key, is_inside_row)
    }

    fn append(&mut self, later: Packer) -> io::Result<()> {
        Packer::append(self, later)
    }

    #[inline]
    fn packer(&mut self) -> Option<&mut Packer> {
        Some(self)
    }
}
