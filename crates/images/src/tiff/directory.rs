//! The structure of a TIFF file: a chain of directories, one for each page, that list tags.

use std::collections::HashSet;

use caoscrawler_core::Problem;

use crate::number::ByteOrder;
use crate::source::{Source, Window, cut_off};

const MAX_TAGS: u64 = 4096;
const MAX_PAGES: usize = 10_000_000;

/// A tag as its directory lists it.
pub(super) struct Entry {
    pub(super) code: u16,
    pub(super) field_type: u16,
    pub(super) count: u64,
    /// The value if it fits, and else its offset.
    slot: [u8; 8],
}

pub(super) struct Tiff {
    file: Window,
    pub(super) order: ByteOrder,
    /// The bytes of an offset: 8 in BigTIFF, and else 4.
    offset_size: usize,
    pub(super) first_page: u64,
}

impl Tiff {
    pub(super) fn new(mut file: Window) -> Result<Tiff, Problem> {
        let (order, offset_size) = match file.at_most(0, 4)? {
            b"II*\0" => (ByteOrder::Little, 4),
            b"MM\0*" => (ByteOrder::Big, 4),
            b"II+\0" => (ByteOrder::Little, 8),
            b"MM\0+" => (ByteOrder::Big, 8),
            _ => return Err(Problem::new("this is not a TIFF file")),
        };
        let first_page = order.unsigned(file.exactly(offset_size as u64, offset_size)?);
        if first_page == 0 {
            return Err(Problem::new("the TIFF file has no page")
                .with_help("the program that writes it may not have finished"));
        }
        Ok(Tiff {
            file,
            order,
            offset_size,
            first_page,
        })
    }

    /// The entries of the directory at `offset`.
    pub(super) fn entries(&mut self, offset: u64) -> Result<Vec<Entry>, Problem> {
        let (start, length) = self.span_of_entries(offset)?;
        let (order, offset_size, entry_size) = (self.order, self.offset_size, self.entry_size());
        let entry = |bytes: &[u8]| {
            let (count, value) = bytes[4..].split_at(offset_size);
            let mut slot = [0; 8];
            slot[..offset_size].copy_from_slice(value);
            Entry {
                code: order.unsigned(&bytes[..2]) as u16,
                field_type: order.unsigned(&bytes[2..4]) as u16,
                count: order.unsigned(count),
                slot,
            }
        };
        let bytes = self.file.exactly(start, length)?;
        Ok(bytes.chunks_exact(entry_size).map(entry).collect())
    }

    /// Fails unless the file holds all `length` bytes of the entry's value.
    pub(super) fn check_extent(&mut self, entry: &Entry, length: u64) -> Result<(), Problem> {
        match self.offset_of(entry, length) {
            Some(offset) if !self.file.reaches(offset.saturating_add(length))? => Err(cut_off()),
            _ => Ok(()),
        }
    }

    /// The first `count` bytes of the entry's value, which has `length` bytes in all.
    pub(super) fn value_bytes<'a>(
        &'a mut self,
        entry: &'a Entry,
        length: u64,
        count: usize,
    ) -> Result<&'a [u8], Problem> {
        match self.offset_of(entry, length) {
            Some(offset) => self.file.exactly(offset, count),
            None => Ok(&entry.slot[..count]),
        }
    }

    /// The number of pages, and a warning if their chain breaks off after these.
    pub(super) fn count_pages(&mut self) -> Result<(usize, Option<Problem>), Problem> {
        let mut pages = 0;
        let mut offset = self.first_page;
        let mut visited = HashSet::new();
        let cause = loop {
            let next = match self.next_page(offset) {
                Ok(next) => next,
                Err(cause) if pages == 0 => return Err(cause),
                Err(cause) => break cause,
            };
            pages += 1;
            if next == 0 {
                return Ok((pages, None));
            }
            if pages == MAX_PAGES {
                let limit = MAX_PAGES / 1_000_000;
                let message = format!("the file has more than the limit of {limit} million pages");
                return Err(Problem::new(message));
            }
            visited.insert(offset);
            if visited.contains(&next) {
                break Problem::new("the pages run in a circle");
            }
            offset = next;
        };
        let warning = self.as_warning(cause)?;
        let context = format!("pages are counted only up to page {pages}");
        Ok((pages, Some(warning.within(context))))
    }

    /// A warning about damage that leaves the first page whole. A failed read stays a fault.
    pub(super) fn as_warning(&self, cause: Problem) -> Result<Problem, Problem> {
        if self.file.has_failed() {
            return Err(cause);
        }
        Ok(Problem::warning(cause.message()))
    }

    fn next_page(&mut self, offset: u64) -> Result<u64, Problem> {
        let (start, length) = self.span_of_entries(offset)?;
        self.number_at(start + length as u64, self.offset_size)
    }

    /// Where the entries of the directory at `offset` start, and how many bytes they have.
    fn span_of_entries(&mut self, offset: u64) -> Result<(u64, usize), Problem> {
        let count_size = if self.offset_size == 8 { 8 } else { 2 };
        match self.number_at(offset, count_size)? {
            0 => Err(Problem::new("a list of tags is empty; the file is damaged")),
            count @ 1..=MAX_TAGS => Ok((
                offset + count_size as u64,
                count as usize * self.entry_size(),
            )),
            count => Err(Problem::new(format!(
                "a list has {count} tags, more than the limit of {MAX_TAGS}; the file is probably \
                 damaged"
            ))),
        }
    }

    /// `None` if a value of `length` bytes stands in the entry itself.
    fn offset_of(&self, entry: &Entry, length: u64) -> Option<u64> {
        let slot = &entry.slot[..self.offset_size];
        (length > slot.len() as u64).then(|| self.order.unsigned(slot))
    }

    fn number_at(&mut self, offset: u64, size: usize) -> Result<u64, Problem> {
        Ok(self.order.unsigned(self.file.exactly(offset, size)?))
    }

    fn entry_size(&self) -> usize {
        4 + 2 * self.offset_size
    }
}
