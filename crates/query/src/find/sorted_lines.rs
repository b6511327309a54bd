//! Writes all of a large selection in the order of a property.
//!
//! To fetch the records in that order would read the store many times. So it is read once, in
//! sorted batches, which wait in a temporary file until they are merged.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Cursor, Read, Seek, SeekFrom, Write};
use std::mem;
use std::ops::Range;
use std::sync::Arc;

use caoscrawler_reconcile::Failure;
use caoscrawler_sqlite::{Result, SqlFailure, refused};

use super::lookup::{Lookup, Purpose};
use super::order::{Rank, compare};
use super::parallel;
use super::selection::Selection;

const BATCH_BYTES: usize = 8 << 20;
const BUFFER_BYTES: usize = 64 << 10;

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
        self.sort_into(reverse, BufWriter::with_capacity(BUFFER_BYTES, &*file))?;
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
    let mut parts = parallel::fold(selection, |selection, ids| {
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

    let mut texts: Vec<_> = parts
        .iter_mut()
        .map(|it| mem::take(&mut it.sorted))
        .collect();
    let mut merged = Vec::new();
    for (part, (batches, texts)) in parts.iter().zip(&texts).enumerate() {
        let mut start = 0;
        for (batch, (end, _)) in texts.iter().enumerate() {
            let lines = batches.lines[mem::replace(&mut start, *end)..*end].iter();
            merged.extend(lines.map(|line| (line, part as u32, batch as u32)));
        }
    }
    // This sort only merges what is sorted already.
    merged.sort_by(|one, other| order(reverse)(one.0, other.0));
    match merged.first() {
        None => selection.check_conditions()?,
        Some((line, ..)) if line.rank.is_none() => selection.check_name(name)?,
        Some(_) => {}
    }
    let (mut out, mut text) = (BufWriter::with_capacity(BUFFER_BYTES, out), Vec::new());
    for (line, part, batch) in &merged {
        text.resize(line.bytes.len(), 0);
        let (_, source) = &mut texts[*part as usize][*batch as usize];
        source.read_exact(&mut text).map_err(no_room)?;
        out.write_all(&text).map_err(Failure::Output)?;
    }
    out.flush().map_err(Failure::Output)?;
    Ok(merged.len() as u64)
}
