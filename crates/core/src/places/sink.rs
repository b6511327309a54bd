//! Where finished records go.

use std::fs::File;
use std::io::{self, Seek, Write};

use super::packed::PackedRecords;
use crate::Record;

/// Takes the records of a scan, each when its subtree is finished.
///
/// A branch of the scan on another thread fills a `default()` sink, which is later appended to the
/// one before it. So the order is always that of a sequential scan. An error ends the scan.
pub trait RecordSink: Default + Send {
    /// Takes the next record.
    fn push(&mut self, record: Record) -> io::Result<()>;

    /// Takes the records of `later`, which come next.
    fn append(&mut self, later: Self) -> io::Result<()>;

    /// Takes the records that come next from a cache.
    fn append_packed(&mut self, later: PackedRecords) -> io::Result<()> {
        later
            .into_results()
            .try_for_each(|record| self.push(record?))
    }
}

impl RecordSink for Vec<Record> {
    fn push(&mut self, mut record: Record) -> io::Result<()> {
        record.properties.shrink_to_fit();
        Vec::push(self, record);
        Ok(())
    }

    fn append(&mut self, mut later: Self) -> io::Result<()> {
        Vec::append(self, &mut later);
        Ok(())
    }
}

/// Output is written in pieces of this size.
const WRITE_BYTES: usize = 128 << 10;
/// A branch that has to wait for its turn keeps this much in memory, the rest in a temporary file.
const WAITING_BYTES: usize = 2 << 20;

/// Writes records as JSON Lines, in memory that does not grow with their number.
#[derive(Default)]
pub struct JsonLines {
    pending: Vec<u8>,
    target: Target,
}

#[derive(Default)]
enum Target {
    Output(Box<dyn Write + Send>),
    #[default]
    Waiting,
    Spilled(File),
    /// There is no place for temporary files.
    Memory,
}

impl JsonLines {
    /// A sink that writes to `output`. Call [`JsonLines::flush`] after the scan.
    pub fn new(output: impl Write + Send + 'static) -> JsonLines {
        JsonLines {
            pending: Vec::new(),
            target: Target::Output(Box::new(output)),
        }
    }

    /// Writes what is still pending.
    pub fn flush(&mut self) -> io::Result<()> {
        self.drain()?.flush()
    }

    /// Empties `pending` into the target if it can, and gives the place for what comes next.
    fn drain(&mut self) -> io::Result<&mut dyn Write> {
        if matches!(self.target, Target::Waiting) {
            self.target = tempfile::tempfile().map_or(Target::Memory, Target::Spilled);
        }
        let writer: &mut dyn Write = match &mut self.target {
            Target::Output(output) => output,
            Target::Spilled(file) => file,
            Target::Waiting | Target::Memory => return Ok(&mut self.pending),
        };
        writer.write_all(&self.pending)?;
        self.pending.clear();
        Ok(writer)
    }

    fn capacity(&self) -> usize {
        match self.target {
            Target::Waiting => WAITING_BYTES,
            _ => WRITE_BYTES,
        }
    }
}

impl RecordSink for JsonLines {
    fn push(&mut self, record: Record) -> io::Result<()> {
        record.write_json(&mut self.pending);
        if self.pending.len() >= self.capacity() {
            self.drain()?;
        }
        Ok(())
    }

    fn append(&mut self, later: JsonLines) -> io::Result<()> {
        if let Target::Spilled(mut file) = later.target {
            file.rewind()?;
            let mut spilled = io::BufReader::with_capacity(WRITE_BYTES, file);
            io::copy(&mut spilled, self.drain()?)?;
        }
        if self.pending.len() + later.pending.len() < self.capacity() {
            self.pending.extend_from_slice(&later.pending);
            return Ok(());
        }
        self.drain()?.write_all(&later.pending)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::record::{Key, Property, Role};

    #[test]
    fn spilled_branches_keep_their_order() {
        let record = |number: i64| {
            let mut record = Record::new(Key::default(), Role::Record);
            record
                .properties
                .push(Property::new("x".repeat(50_000), number));
            record
        };
        let filled = |numbers: std::ops::Range<i64>| {
            let mut sink = JsonLines::default();
            numbers.for_each(|number| sink.push(record(number)).unwrap());
            sink
        };
        let output = tempfile::NamedTempFile::new().unwrap();
        let mut trunk = JsonLines::new(output.reopen().unwrap());
        trunk.push(record(0)).unwrap();
        let mut branch = filled(1..3);
        let large = filled(3..100);
        assert!(matches!(large.target, Target::Spilled(_)));
        branch.append(large).unwrap();
        branch.append(filled(100..101)).unwrap();
        trunk.append(branch).unwrap();
        trunk.flush().unwrap();

        let mut expected = Vec::new();
        (0..101).for_each(|number| record(number).write_json(&mut expected));
        assert!(std::fs::read(output.path()).unwrap() == expected);
    }
}
