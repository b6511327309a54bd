//! Writes all of a large selection in the order of a property.
//!
//! To fetch the records in that order would read the store many times. So it is read once, in
//! sorted batches, which wait in a temporary file until they are merged.

use std::collections::VecDeque;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::sync::mpsc::{self, SyncSender};
use std::{mem, panic, thread};

use caoscrawler_reconcile::Failure;
use caoscrawler_sqlite::{Result, SqlFailure, refused};
use itertools::kmerge_by;
use lz4_flex::block::{compress_prepend_size, decompress_size_prepended};
use tempfile::SpooledTempFile;

use super::lookup::{Lookup, Purpose};
use super::order::{Rank, compare};
use super::parallel;
use super::selection::Selection;

const BATCH_BYTES: usize = 8 << 20;
/// So much of a batch is compressed at once, and is in memory during the merge.
const BLOCK_BYTES: usize = 64 << 10;
const CHUNK_BYTES: usize = 256 << 10;

struct Line {
    rank: Option<Rank>,
    id: i64,
    /// Where it stands in its batch before that is sorted.
    bytes: Range<u32>,
}

impl Line {
    fn order(&self, other: &Line, reverse: bool) -> std::cmp::Ordering {
        compare(&self.rank, &other.rank, reverse).then(self.id.cmp(&other.id))
    }
}

/// The sorted text of a batch.
#[derive(Default)]
struct Text {
    /// The start and the length in the file of each block that is not read yet.
    blocks: VecDeque<(u64, usize)>,
    block: Vec<u8>,
    taken: usize,
}

impl Text {
    fn put_block(&mut self, block: &[u8], file: &mut SpooledTempFile) -> io::Result<()> {
        let packed = compress_prepend_size(block);
        self.blocks
            .push_back((file.stream_position()?, packed.len()));
        file.write_all(&packed)
    }

    /// A block has only whole lines.
    fn take(&mut self, length: usize, file: &mut SpooledTempFile) -> io::Result<&[u8]> {
        if self.taken == self.block.len()
            && let Some((start, length)) = self.blocks.pop_front()
        {
            let mut packed = vec![0; length];
            file.seek(SeekFrom::Start(start))?;
            file.read_exact(&mut packed)?;
            self.block = decompress_size_prepended(&packed).map_err(io::Error::other)?;
            self.taken = 0;
        }
        self.taken += length;
        let line = self.block.get(self.taken - length..self.taken);
        line.ok_or_else(|| io::ErrorKind::UnexpectedEof.into())
    }
}

/// The batches of one thread.
struct Batches {
    sorted: Vec<(Vec<Line>, Text)>,
    file: SpooledTempFile,
}

impl Batches {
    fn add(&mut self, lines: &mut Vec<Line>, all: &mut Vec<u8>, reverse: bool) -> io::Result<()> {
        let mut lines = mem::replace(lines, Vec::with_capacity(lines.len()));
        lines.sort_unstable_by(|one, other| one.order(other, reverse));
        let (mut text, mut block) = (Text::default(), Vec::new());
        for Line { bytes, .. } in &lines {
            if block.len() >= BLOCK_BYTES {
                text.put_block(&block, &mut self.file)?;
                block.clear();
            }
            block.extend_from_slice(&all[bytes.start as usize..bytes.end as usize]);
        }
        text.put_block(&block, &mut self.file)?;
        all.clear();
        self.sorted.push((lines, text));
        Ok(())
    }
}

fn no_room(error: io::Error) -> SqlFailure {
    let folder = std::env::temp_dir();
    refused(format!(
        "sorting needs a file in {}: {error}",
        folder.display()
    ))
}

/// Gives the number of the records. The selection must have no limit.
pub(super) fn write(selection: &Selection<'_>, out: &mut dyn Write) -> Result<u64> {
    let options = selection.options;
    let (name, reverse) = (options.sort.as_deref().unwrap_or("key"), options.reverse);
    let parts = parallel::fold(selection, |selection, ids| {
        let lookup = Lookup::new(selection.moment, name, Purpose::Collecting);
        let (mut lines, mut text) = (Vec::new(), Vec::new());
        let mut batches = Batches {
            sorted: Vec::new(),
            file: SpooledTempFile::new(BATCH_BYTES),
        };
        selection.each_within(ids, |id, record| {
            let found = lookup.in_record(id, record)?;
            let rank = found.collected().find_map(|it| Rank::of(it.value));
            let (version, start) = (record.whole(id)?, text.len());
            version
                .description
                .write_json(&mut text, id, version.is_missing);
            text.push(b'\n');
            // SQLite keeps a row below 1 GB.
            let bytes = start as u32..text.len() as u32;
            lines.push(Line { rank, id, bytes });
            if text.len() >= BATCH_BYTES {
                batches
                    .add(&mut lines, &mut text, reverse)
                    .map_err(no_room)?;
            }
            Ok(())
        })?;
        batches
            .add(&mut lines, &mut text, reverse)
            .map_err(no_room)?;
        Ok(batches)
    })?;

    let batches = parts.iter().flat_map(|it| &it.sorted).map(|it| &it.0);
    let count: usize = batches.clone().map(Vec::len).sum();
    if count == 0 {
        selection.check_conditions()?;
    } else if batches.flatten().all(|it| it.rank.is_none()) {
        selection.check_name(name)?;
    }
    thread::scope(|scope| {
        let (sender, chunks) = mpsc::sync_channel(8);
        let merger = thread::Builder::new()
            .spawn_scoped(scope, move || merge(parts, reverse, &sender))
            .map_err(refused)?;
        let written = chunks.into_iter().try_for_each(|it| out.write_all(&it));
        let merged = merger.join().unwrap_or_else(|it| panic::resume_unwind(it));
        merged.map_err(no_room)?;
        written
            .and_then(|()| out.flush())
            .map_err(Failure::Output)?;
        Ok(count as u64)
    })
}

/// Sends the text of all lines in their order. It stops when nobody takes it any more.
fn merge(mut parts: Vec<Batches>, reverse: bool, out: &SyncSender<Vec<u8>>) -> io::Result<()> {
    let (mut files, mut texts, mut batches) = (Vec::new(), Vec::new(), Vec::new());
    for Batches { sorted, file } in &mut parts {
        for (lines, text) in sorted {
            let number = texts.len();
            batches.push(lines.iter().map(move |line| (line, number)));
            texts.push((text, files.len()));
        }
        files.push(file);
    }
    let is_first =
        |one: &(&Line, usize), other: &(&Line, usize)| one.0.order(other.0, reverse).is_lt();
    let mut chunk = Vec::with_capacity(CHUNK_BYTES);
    for (line, number) in kmerge_by(batches, is_first) {
        if chunk.len() + line.bytes.len() > CHUNK_BYTES {
            let full = mem::replace(&mut chunk, Vec::with_capacity(CHUNK_BYTES));
            if out.send(full).is_err() {
                return Ok(());
            }
        }
        let (text, file) = &mut texts[number];
        chunk.extend_from_slice(text.take(line.bytes.len(), files[*file])?);
    }
    let _ = out.send(chunk);
    Ok(())
}
