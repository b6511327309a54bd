//! Records kept as bytes until somebody needs to look at them.

use std::io;

use bytes::Bytes;
use xxhash_rust::xxh3::xxh3_128;

use super::sink::RecordSink;
use crate::record::Record;
use crate::wire::{Wire, take_bytes};

const CHUNK_BYTES: usize = 1 << 20;
/// A smaller chunk is cheaper to copy than to keep apart.
const COPIED_BYTES: usize = 4 << 10;

/// A sink that keeps records in about a fifth of their size, and takes those of a
/// [`ScanCache`](crate::ScanCache) without reading them.
#[derive(Clone, Debug, Default)]
pub struct PackedRecords {
    /// Each holds whole records. The open one comes after the others.
    chunks: Vec<Bytes>,
    open: Vec<u8>,
    count: u64,
    /// A sum, so that it does not depend on how threads shared the work.
    digest: u128,
}

impl PackedRecords {
    /// How many records there are.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// Equal for two scans by one version of this program if they found the same records.
    pub fn digest(&self) -> u128 {
        self.digest
    }

    /// The records in their order. The bytes are freed on the way.
    pub fn into_records(mut self) -> impl Iterator<Item = Record> {
        self.close_chunk();
        self.chunks.into_iter().flat_map(|chunk| {
            let mut start = 0;
            std::iter::from_fn(move || {
                let mut rest = &chunk[start..];
                let record = Record::take(&mut rest);
                start = chunk.len() - rest.len();
                record
            })
        })
    }

    fn pack(&mut self, record: &Record) {
        let start = self.open.len();
        record.put(&mut self.open);
        self.count += 1;
        self.digest = self.digest.wrapping_add(xxh3_128(&self.open[start..]));
        if self.open.len() >= CHUNK_BYTES {
            self.close_chunk();
        }
    }

    pub(super) fn close_chunk(&mut self) {
        if !self.open.is_empty() {
            self.open.shrink_to_fit();
            self.chunks.push(std::mem::take(&mut self.open).into());
        }
    }

    pub(super) fn write(&self, out: &mut impl io::Write) -> io::Result<()> {
        let mut head = Vec::new();
        self.count.put(&mut head);
        self.digest.put(&mut head);
        let chunks = || {
            self.chunks
                .iter()
                .map(|chunk| &chunk[..])
                .chain([&self.open[..]])
        };
        chunks().map(<[u8]>::len).sum::<usize>().put(&mut head);
        [&head[..]]
            .into_iter()
            .chain(chunks())
            .try_for_each(|part| out.write_all(part))
    }

    /// `input` is a part of `whole`, which the records then share.
    pub(super) fn read(input: &mut &[u8], whole: &Bytes) -> Option<PackedRecords> {
        Some(PackedRecords {
            count: Wire::take(input)?,
            digest: Wire::take(input)?,
            chunks: vec![whole.slice_ref(take_bytes(input)?)],
            open: Vec::new(),
        })
    }
}

impl FromIterator<Record> for PackedRecords {
    fn from_iter<I: IntoIterator<Item = Record>>(records: I) -> PackedRecords {
        let mut packed = PackedRecords::default();
        records.into_iter().for_each(|record| packed.pack(&record));
        packed
    }
}

impl RecordSink for PackedRecords {
    fn push(&mut self, record: Record) -> io::Result<()> {
        self.pack(&record);
        Ok(())
    }

    fn append(&mut self, mut later: PackedRecords) -> io::Result<()> {
        self.count += later.count;
        self.digest = self.digest.wrapping_add(later.digest);
        later.close_chunk();
        for chunk in later.chunks {
            if chunk.len() < COPIED_BYTES && self.open.len() < CHUNK_BYTES {
                self.open.extend_from_slice(&chunk);
            } else {
                self.close_chunk();
                self.chunks.push(chunk);
            }
        }
        Ok(())
    }

    fn append_packed(&mut self, later: PackedRecords) -> io::Result<()> {
        self.append(later)
    }
}
