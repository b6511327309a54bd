//! Reads the entries that follow a wanted one too, since a thread scans in the order of their keys.

use std::cell::RefCell;
use std::ops::Range;

use rusqlite::{Connection, Result};

const FEWEST_ENTRIES: usize = 2;
const MOST_ENTRIES: usize = 128;
const MOST_BYTES: usize = 128 << 10;

thread_local! {
    pub(super) static READ_AHEAD: RefCell<ReadAhead> = RefCell::default();
}

/// All entries of one file from `first` to the last one here.
#[derive(Default)]
pub(super) struct ReadAhead {
    file: u64,
    first: Vec<u8>,
    bytes: Vec<u8>,
    entries: Vec<Entry>,
    /// Whether the file has no more.
    is_at_end: bool,
    /// The position after the entry that was last asked for.
    next: usize,
}

struct Entry {
    number: u32,
    place: Range<usize>,
    content: Range<usize>,
}

impl ReadAhead {
    pub fn covers(&self, file: u64, place: &[u8]) -> bool {
        let last = self.entries.last();
        let is_before_end = || last.is_some_and(|it| place <= &self.bytes[it.place.clone()]);
        self.file == file && *place >= *self.first && (self.is_at_end || is_before_end())
    }

    /// The number and the content of the entry of a place that it [covers](Self::covers).
    pub fn get(&mut self, place: &[u8]) -> Option<(u32, &[u8])> {
        let compare = |it: &Entry| self.bytes[it.place.clone()].cmp(place);
        let next = self.entries.get(self.next);
        let position = match next.is_some_and(|it| compare(it).is_eq()) {
            true => self.next,
            false => self.entries.binary_search_by(compare).ok()?,
        };
        self.next = position + 1;
        let entry = &self.entries[position];
        Some((entry.number, &self.bytes[entry.content.clone()]))
    }

    /// It reads more if the last ones were used up, and fewer if the thread has jumped.
    pub fn fill(&mut self, connection: &Connection, file: u64, first: &[u8]) -> Result<()> {
        let wanted = (2 * self.next).clamp(FEWEST_ENTRIES, MOST_ENTRIES);
        (self.file, self.next, self.is_at_end) = (file, 0, false);
        first.clone_into(&mut self.first);
        self.bytes.clear();
        self.entries.clear();
        let sql = "SELECT number, place, entry FROM entries WHERE place >= ? ORDER BY place";
        let mut select = connection.prepare_cached(sql)?;
        let mut rows = select.query([first])?;
        while self.entries.len() < wanted && self.bytes.len() < MOST_BYTES {
            let Some(row) = rows.next()? else {
                self.is_at_end = true;
                break;
            };
            let mut take = |column| {
                let start = self.bytes.len();
                self.bytes
                    .extend_from_slice(row.get_ref(column)?.as_blob()?);
                Result::<_>::Ok(start..self.bytes.len())
            };
            let (number, place, content) = (row.get(0)?, take(1)?, take(2)?);
            self.entries.push(Entry {
                number,
                place,
                content,
            });
        }
        Ok(())
    }
}
