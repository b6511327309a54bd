//! Writes all of a large selection in the order of a property.
//!
//! To fetch the records in that order would read the store many times. So it is read once, in
//! sorted batches, which wait in a temporary file until they are merged.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Cursor, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::sync::Arc;
use std::sync::mpsc::{self, SyncSender};
use std::{mem, panic, thread};

use caoscrawler_reconcile::Failure;
use caoscrawler_sqlite::{Result, SqlFailure, refused};
use itertools::kmerge_by;

use super::lookup::{Lookup, Purpose};
use super::order::{Rank, compare};
use super::parallel;
use super::selection::Selection;

const BATCH_BYTES: usize = 8 << 20;
const BUFFER_BYTES: usize = 64 << 10;
const CHUNK_BYTES: usize = 256 << 10;

struct Line {
    rank: Option<Rank>,
    id: i64,
    /// Where it stands in its batch before that is sorted.
    bytes: Range<usize>,
}

/// The lines of one thread.
#[derive(Default)]
struct Batches {
    lines: Vec<Line>,
    /// For each sorted batch, where its lines end in `lines`, and their text.
    sorted: Vec<(usize, Box<dyn Read + Send>)>,
    text: Vec<u8>,
    file: Option<Arc<File>>,
}

/// Reads on from a position of its own in a file that others read too.
struct Section(Arc<File>, u64);

impl Read for Section {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.seek(SeekFrom::Start(self.1))?;
        let count = self.0.read(buffer)?;
        self.1 += count as u64;
        Ok(count)
    }
}

fn order(reverse: bool) -> impl Fn(&Line, &Line) -> std::cmp::Ordering {
    move |one, other| compare(&one.rank, &other.rank, reverse).then(one.id.cmp(&other.id))
}

impl Batches {
    fn sort_into(&mut self, reverse: bool, mut out: impl Write) -> io::Result<()> {
        let lines = &mut self.lines[self.sorted.last().map_or(0, |it| it.0)..];
        lines.sort_unstable_by(order(reverse));
        for line in lines {
            out.write_all(&self.text[line.bytes.clone()])?;
        }
        self.text.clear();
        out.flush()
    }

    fn put_aside(&mut self, reverse: bool) -> io::Result<()> {
        let mut file = match &self.file {
            Some(file) => Arc::clone(file),
            None => Arc::clone(self.file.insert(Arc::new(tempfile::tempfile()?))),
        };
        let start = file.stream_position()?;
        self.sort_into(reverse, BufWriter::with_capacity(CHUNK_BYTES, &*file))?;
        let text = BufReader::with_capacity(BUFFER_BYTES, Section(file, start));
        self.sorted.push((self.lines.len(), Box::new(text)));
        Ok(())
    }

    fn finish(mut self, reverse: bool) -> io::Result<Batches> {
        let mut last = Vec::with_capacity(self.text.len());
        self.sort_into(reverse, &mut last)?;
        self.sorted
            .push((self.lines.len(), Box::new(Cursor::new(last))));
        self.text = Vec::new();
        Ok(self)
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
        let mut batches = Batches::default();
        selection.each_within(ids, |id, record| {
            let found = lookup.in_record(id, record)?;
            let rank = found.collected().find_map(|it| Rank::of(it.value));
            let (version, text) = (record.whole(id)?, &mut batches.text);
            let start = text.len();
            version.description.write_json(text, id, version.is_missing);
            text.push(b'\n');
            let bytes = start..text.len();
            batches.lines.push(Line { rank, id, bytes });
            if batches.text.len() >= BATCH_BYTES {
                batches.put_aside(reverse).map_err(no_room)?;
            }
            Ok(())
        })?;
        batches.finish(reverse).map_err(no_room)
    })?;

    let mut lines = parts.iter().flat_map(|it| &it.lines);
    let count = lines.clone().count();
    if count == 0 {
        selection.check_conditions()?;
    } else if lines.all(|it| it.rank.is_none()) {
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
    let (mut texts, mut batches) = (Vec::new(), Vec::new());
    for Batches { lines, sorted, .. } in &mut parts {
        let mut start = 0;
        let lines = &*lines;
        for (end, text) in sorted {
            let number = texts.len();
            let lines = lines[mem::replace(&mut start, *end)..*end].iter();
            batches.push(lines.map(move |line| (line, number)));
            texts.push(text);
        }
    }
    let mut chunk = Vec::with_capacity(CHUNK_BYTES);
    for (line, number) in kmerge_by(batches, |one: &(&Line, _), other: &(&Line, _)| {
        order(reverse)(one.0, other.0).is_lt()
    }) {
        if chunk.len() + line.bytes.len() > CHUNK_BYTES {
            let full = mem::replace(&mut chunk, Vec::with_capacity(CHUNK_BYTES));
            if out.send(full).is_err() {
                return Ok(());
            }
        }
        let start = chunk.len();
        chunk.resize(start + line.bytes.len(), 0);
        texts[number].read_exact(&mut chunk[start..])?;
    }
    let _ = out.send(chunk);
    Ok(())
}
