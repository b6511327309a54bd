//! Sorts any number of items, by merging sorted runs.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::io;
use std::ops::Range;
use std::path::Path;

use caoscrawler_core::internal::places::Spool;
use rayon::slice::ParallelSliceMut;

use super::{Plain, items_in};

const RUN_BYTES: usize = 16 << 20;
/// How much of each run is in memory while the runs are merged.
const READ_BYTES: usize = 64 << 10;

pub struct Sorter<T> {
    spool: Spool,
    items: Vec<T>,
    runs: Vec<Run<T>>,
}

struct Run<T> {
    items: std::vec::IntoIter<T>,
    /// The part of the spool that follows `items`.
    rest: Range<u64>,
}

pub struct Sorted<T> {
    spool: Spool,
    runs: Vec<Run<T>>,
    /// The next item of each run, with the number of the run.
    heads: BinaryHeap<Reverse<(T, usize)>>,
}

impl<T: Plain + Ord> Sorter<T> {
    pub fn new(folder: Option<&Path>) -> Sorter<T> {
        Sorter {
            spool: Spool::new(folder),
            items: Vec::new(),
            runs: Vec::new(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.items.is_empty() && self.runs.is_empty()
    }

    #[inline]
    pub fn push(&mut self, item: T) -> io::Result<()> {
        if self.items.len() == 1 << (RUN_BYTES / size_of::<T>()).ilog2() {
            self.write_run()?;
        }
        self.items.push(item);
        Ok(())
    }

    #[cold]
    fn write_run(&mut self) -> io::Result<()> {
        self.items.par_sort_unstable();
        let start = self.spool.append(bytemuck::cast_slice(&self.items))?;
        self.items.clear();
        let (items, rest) = (Vec::new().into_iter(), start..self.spool.size());
        self.runs.push(Run { items, rest });
        Ok(())
    }

    pub fn finish(mut self) -> io::Result<Sorted<T>> {
        if self.runs.is_empty() {
            self.items.par_sort_unstable();
            let (items, rest) = (self.items.into_iter(), 0..0);
            self.runs.push(Run { items, rest });
        } else {
            self.write_run()?;
        }
        let mut heads = BinaryHeap::new();
        for (number, run) in self.runs.iter_mut().enumerate() {
            heads.extend(run.next(&self.spool)?.map(|it| Reverse((it, number))));
        }
        let (spool, runs) = (self.spool, self.runs);
        Ok(Sorted { spool, runs, heads })
    }
}

impl<T: Plain> Run<T> {
    #[inline]
    fn next(&mut self, spool: &Spool) -> io::Result<Option<T>> {
        if self.items.len() == 0 && !self.rest.is_empty() {
            let most = READ_BYTES.next_multiple_of(size_of::<T>()) as u64;
            let length = most.min(self.rest.end - self.rest.start);
            let bytes = spool.read(self.rest.start, length as usize)?;
            self.items = items_in(&bytes)?.into_iter();
            self.rest.start += length;
        }
        Ok(self.items.next())
    }
}

impl<T: Plain + Ord> Sorted<T> {
    #[inline]
    pub fn next(&mut self) -> io::Result<Option<T>> {
        self.next_if(|_| true)
    }

    /// Takes the next item if `is_wanted` holds for it.
    #[inline]
    pub fn next_if(&mut self, is_wanted: impl FnOnce(&T) -> bool) -> io::Result<Option<T>> {
        let Some(mut head) = self.heads.peek_mut().filter(|it| is_wanted(&it.0.0)) else {
            return Ok(None);
        };
        let Reverse((item, run)) = *head;
        match self.runs[run].next(&self.spool)? {
            Some(next) => head.0.0 = next,
            None => drop(PeekMut::pop(head)),
        }
        Ok(Some(item))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn runs_are_merged_in_order() {
        let (mut sorter, count) = (Sorter::<[u64; 512]>::new(None), 10_007);
        (0..count).for_each(|it| sorter.push([it * 7919 % count; 512]).unwrap());
        assert_eq!(sorter.runs.len(), 2);
        let mut sorted = sorter.finish().unwrap();
        assert_eq!(sorted.next_if(|it| it[0] > 0).unwrap(), None);
        assert!((0..count).all(|it| sorted.next().unwrap() == Some([it; 512])));
        assert_eq!(sorted.next().unwrap(), None);
    }
}
