//! Spreading the children of one element over threads, with the result of a sequential scan.
//!
//! Children are taken a window at a time, so a table of any length needs the same memory. A window
//! is halved again and again. A second half that no idle thread steals simply carries on with the
//! first half's worker; a stolen one gets a branch, which is absorbed in order.

use std::io;
use std::sync::{Mutex, PoisonError};

use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::xxh3_64;

use super::guard::guarded;
use super::output::Output;
use super::walk::{Siblings, Worker};
use crate::{Children, Problem, StructureElement};

/// For children that may each read from disk: one is worth a task.
const FILES: Pace = Pace {
    alone: 0,
    task: 1,
    window_per_thread: 32,
};
/// A window of this many files keeps even the largest pool busy.
const FILES_WHILE_WAITING: usize = 1024;
/// For rows and entries: most elements have too few to share.
const VALUES: Pace = Pace {
    alone: 128,
    task: 64,
    window_per_thread: 512,
};

struct Pace {
    /// How many children are scanned before any are shared.
    alone: usize,
    task: usize,
    window_per_thread: usize,
}

/// A child and how many earlier ones had its name.
type Child = Result<(StructureElement, u32), Problem>;

struct Numbered {
    children: Children,
    /// The iterator panicked. It is kept all the same, since earlier children may need it alive.
    broken: bool,
    /// By a hash of the name. A collision only raises a count.
    seen: FxHashMap<u64, u32>,
}

impl Numbered {
    /// Puts the next child, if there is one, where it stays until it is scanned.
    #[inline]
    fn take_into(&mut self, slot: &mut Option<Result<StructureElement, Problem>>) -> u32 {
        *slot = None;
        if !self.broken
            && let Err(problem) = guarded(|| *slot = self.children.next())
        {
            (self.broken, *slot) = (true, Some(Err(problem)));
        }
        match slot {
            Some(Ok(element)) if !self.children.names_differ => {
                let count = self.seen.entry(xxh3_64(element.name.as_bytes()));
                *count.and_modify(|n| *n += 1).or_insert(0)
            }
            _ => 0,
        }
    }
}

impl Iterator for Numbered {
    type Item = Child;

    #[inline]
    fn next(&mut self) -> Option<Child> {
        let mut slot = None;
        let occurrence = self.take_into(&mut slot);
        Some(slot?.map(|element| (element, occurrence)))
    }
}

impl<S: Output> Worker<S> {
    pub(crate) fn visit_children(
        &mut self,
        siblings: &Siblings<'_>,
        mut children: Children,
    ) -> io::Result<()> {
        let streaks = self.streak_plan(siblings).filter(|_| children.names_differ);
        if let Some(plan) = streaks {
            children = plan.gather(children);
        }
        let mut children = Numbered {
            children,
            broken: false,
            seen: FxHashMap::default(),
        };
        let (pools, opens_files) = (siblings.shared.threads, siblings.level.opens_files);
        let threads = siblings.shared.cores;
        let pace = if opens_files || streaks.is_some() {
            FILES
        } else {
            VALUES
        };
        let is_alone = threads == 1 && !(opens_files && pools.adapts());
        let alone = if is_alone || siblings.are_in_order() || self.store.has_spare() {
            usize::MAX
        } else {
            pace.alone
        };
        let mut slot = None;
        for _ in 0..alone {
            let occurrence = children.take_into(&mut slot);
            match &slot {
                Some(Ok(element)) => self.visit(siblings, element, occurrence)?,
                Some(Err(problem)) => self.report_child(siblings, problem.clone()),
                None => return Ok(()),
            }
        }
        drop(slot);
        let size = match opens_files && pools.adapts() {
            true => FILES_WHILE_WAITING.max(pace.window_per_thread * threads),
            false => pace.window_per_thread * threads,
        };
        let mut next_window = || -> Vec<_> { children.by_ref().take(size).map(Some).collect() };
        let mut window = next_window();
        while window.len() == size {
            let visit = || self.visit_window(siblings, &mut window, pace.task);
            let (visited, next) = rayon::join(visit, &mut next_window);
            visited?;
            window = next;
        }
        self.visit_window(siblings, &mut window, pace.task)
    }

    #[inline]
    fn visit_child(&mut self, siblings: &Siblings<'_>, child: Child) -> io::Result<()> {
        match child {
            Ok((element, occurrence)) => return self.visit(siblings, &element, occurrence),
            Err(problem) => self.report_child(siblings, problem),
        }
        Ok(())
    }

    fn visit_window(
        &mut self,
        siblings: &Siblings<'_>,
        window: &mut [Option<Child>],
        task: usize,
    ) -> io::Result<()> {
        let failure = &siblings.shared.sink_failure;
        if let Some(error) = failure.get() {
            return Err(io::Error::new(error.kind(), error.to_string()));
        }
        if window.len() <= task {
            // Each child is dropped by the thread that scanned it.
            let mut children = window.iter_mut().filter_map(Option::take);
            let visited = children.try_for_each(|child| self.visit_child(siblings, child));
            return visited.inspect_err(|error| {
                let _ = failure.set(io::Error::new(error.kind(), error.to_string()));
            });
        }
        if siblings.level.opens_files
            && let Some(pool) = siblings.shared.threads.pool_for_waiting()
        {
            return pool.install(|| self.visit_window(siblings, window, task));
        }
        let (first, second) = window.split_at_mut(window.len() / 2);
        let (depth, keeps_journal) = (self.store.depth(), self.store.keeps_journal);
        let worker = &mut *self;
        let relay = Mutex::new(None);
        let relay = || relay.lock().unwrap_or_else(PoisonError::into_inner);
        let (first, second) = rayon::join(
            || {
                let worker = worker;
                worker.visit_window(siblings, first, task)?;
                *relay() = Some(worker);
                io::Result::Ok(())
            },
            || {
                let free: Option<&mut Worker<S>> = relay().take();
                if let Some(worker) = free {
                    return worker.visit_window(siblings, second, task).map(|()| None);
                }
                let mut branch = Box::new(Worker::branch(
                    depth,
                    siblings.shared,
                    !siblings.can_be_places,
                ));
                branch.store.keeps_journal = keeps_journal;
                branch
                    .visit_window(siblings, second, task)
                    .map(|()| Some(branch))
            },
        );
        first?;
        second?.map_or(Ok(()), |branch| self.absorb(*branch))
    }
}
