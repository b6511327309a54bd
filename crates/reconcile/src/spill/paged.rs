//! An array of any length.

use std::fs::File;
use std::io;
use std::path::Path;

use bytemuck::Zeroable;
use caoscrawler_core::internal::places::{damaged, temporary_file};
use caoscrawler_core::internal::platform;

use super::{Plain, items_in};

const PAGE_BYTES: usize = 16 << 10;
const PAGES_IN_MEMORY: usize = 1024;

/// An array that is fast as long as most accesses are near earlier ones.
pub struct Paged<'a, T> {
    folder: Option<&'a Path>,
    file: Option<File>,
    /// Each page has one slot that it can be in.
    slots: Vec<Page<T>>,
    length: usize,
}

struct Page<T> {
    number: usize,
    is_changed: bool,
    items: Vec<T>,
}

impl<'a, T: Plain + Zeroable> Paged<'a, T> {
    const PAGE_ITEMS: usize = 1 << (PAGE_BYTES / size_of::<T>()).ilog2();

    pub fn new(folder: Option<&'a Path>) -> Self {
        Paged {
            folder,
            file: None,
            slots: Vec::new(),
            length: 0,
        }
    }

    pub fn len(&self) -> usize {
        self.length
    }

    #[inline]
    pub fn push(&mut self, item: T) -> io::Result<()> {
        let number = self.length / Self::PAGE_ITEMS;
        if self.length.is_multiple_of(Self::PAGE_ITEMS) {
            self.start_page(number)?;
        }
        self.length += 1;
        self.get_mut(self.length - 1).map(|place| *place = item)
    }

    #[inline]
    pub fn get(&mut self, index: usize) -> io::Result<T> {
        Ok(self.page_of(index)?.items[index % Self::PAGE_ITEMS])
    }

    #[inline]
    pub fn get_mut(&mut self, index: usize) -> io::Result<&mut T> {
        let page = self.page_of(index)?;
        page.is_changed = true;
        Ok(&mut page.items[index % Self::PAGE_ITEMS])
    }

    /// The index of the first item for which `is_before` does not hold.
    pub fn partition_point(&mut self, is_before: impl Fn(T) -> bool) -> io::Result<usize> {
        let (mut low, mut high) = (0, self.length);
        while low < high {
            let middle = low.midpoint(high);
            match is_before(self.get(middle)?) {
                true => low = middle + 1,
                false => high = middle,
            }
        }
        Ok(low)
    }

    #[inline]
    fn page_of(&mut self, index: usize) -> io::Result<&mut Page<T>> {
        if index >= self.length {
            return Err(damaged());
        }
        let number = index / Self::PAGE_ITEMS;
        if self.slots[number % PAGES_IN_MEMORY].number != number {
            self.load(number)?;
        }
        Ok(&mut self.slots[number % PAGES_IN_MEMORY])
    }

    fn start_page(&mut self, number: usize) -> io::Result<()> {
        if number >= PAGES_IN_MEMORY {
            return self.take_slot(number);
        }
        self.slots.push(Page {
            number,
            is_changed: true,
            items: vec![T::zeroed(); Self::PAGE_ITEMS],
        });
        Ok(())
    }

    #[cold]
    fn load(&mut self, number: usize) -> io::Result<()> {
        self.take_slot(number)?;
        let bytes = &mut [0; PAGE_BYTES][..Self::PAGE_ITEMS * size_of::<T>()];
        let (file, offset) = (self.file.as_ref(), number as u64 * bytes.len() as u64);
        platform::read_at(file.ok_or_else(damaged)?, bytes, offset)?;
        items_in(bytes).map(|items| self.slots[number % PAGES_IN_MEMORY].items = items)
    }

    /// Writes out the page that has the slot of this one.
    fn take_slot(&mut self, number: usize) -> io::Result<()> {
        let page = &mut self.slots[number % PAGES_IN_MEMORY];
        if page.is_changed {
            let file = match &self.file {
                Some(file) => file,
                None => self.file.insert(temporary_file(self.folder)?),
            };
            let bytes: &[u8] = bytemuck::cast_slice(&page.items);
            platform::write_at(file, bytes, page.number as u64 * bytes.len() as u64)?;
        }
        (page.number, page.is_changed) = (number, false);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn items_come_back_from_the_file() {
        let (mut array, count) = (Paged::<[u64; 512]>::new(None), 3 * 4 * PAGES_IN_MEMORY + 1);
        (0..count).for_each(|it| array.push([it as u64; 512]).unwrap());
        assert!(array.file.is_some());
        let scattered = || (0..count).map(|it| it * 7919 % count);
        scattered().for_each(|it| array.get_mut(it).unwrap()[1] += 1);
        assert!(scattered().all(|it| array.get(it).unwrap()[..2] == [it as u64, it as u64 + 1]));
        assert_eq!(array.partition_point(|it| it[0] < 5000).unwrap(), 5000);
        assert!(array.get(count).is_err());
    }
}
