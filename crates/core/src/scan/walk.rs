//! The walk: from a match to its records and its children.

use std::io;
use std::path::Path;
use std::sync::atomic::Ordering;

use super::cache::ScanCache;
use super::coverage::Tally;
use super::events::Event;
use super::packed::PackedRecords;
use super::report::{Fault, Report};
use super::scope::{Above, Locals, Place};
use super::sink::RecordSink;
use super::store::RecordStore;
use super::{Context, Finisher, Shared};
use crate::element::{Children, StructureElement};
use crate::plan::Level;
use crate::problem::Problem;

/// Progress is published after this many elements, or for each file, which may be slow to read.
const PROGRESS_STEP: u64 = 1024;

/// What one thread needs to scan a run of elements.
pub(super) struct Worker<S> {
    pub(super) store: RecordStore,
    pub(super) sink: S,
    pub(super) records: u64,
    pub(super) tally: Tally,
    unpublished: u64,
}

/// What all children of one element have in common.
#[derive(Clone, Copy)]
pub(super) struct Siblings<'a> {
    pub(super) shared: &'a Shared<'a>,
    pub(super) above: Above<'a>,
    pub(super) level: &'a Level,
    /// How many elements lie above them.
    pub(super) depth: usize,
}

impl<S: RecordSink> Worker<S> {
    pub(super) fn trunk(report: Report, sink: S) -> Worker<S> {
        Worker {
            store: RecordStore::trunk(report),
            sink,
            records: 0,
            tally: Tally::default(),
            unpublished: 0,
        }
    }

    /// A worker for elements that come after those of a worker with `depth` open records.
    pub(super) fn branch(depth: usize) -> Worker<S> {
        Worker {
            store: RecordStore::branch(depth),
            sink: S::default(),
            records: 0,
            tally: Tally::default(),
            unpublished: 0,
        }
    }

    pub(super) fn absorb(&mut self, branch: Worker<S>) -> io::Result<()> {
        self.replay(branch.store.into_events());
        self.records += branch.records;
        self.tally.append(branch.tally);
        self.unpublished += branch.unpublished;
        self.sink.append(branch.sink)
    }

    /// Takes the result of a subtree that comes next.
    pub(super) fn take_over(
        &mut self,
        events: Vec<Event>,
        records: PackedRecords,
    ) -> io::Result<()> {
        self.replay(events);
        self.records += records.count();
        self.sink.append_packed(records)
    }

    fn replay(&mut self, events: Vec<Event>) {
        events.into_iter().for_each(|event| self.store.note(event));
    }

    pub(super) fn publish_progress(&mut self, shared: &Shared<'_>) {
        let scanned = std::mem::take(&mut self.unpublished);
        shared
            .options
            .progress
            .fetch_add(scanned, Ordering::Relaxed);
    }

    /// Scans one element and all below it. Only the sink can fail.
    pub(super) fn visit(
        &mut self,
        siblings: &Siblings<'_>,
        element: &StructureElement,
        occurrence: u32,
    ) -> io::Result<()> {
        let shared = siblings.shared;
        let is_aside = || shared.explain(|it| !it.admits(siblings.above, element)) == Some(true);
        if !shared.admits(siblings.depth, &element.name) || is_aside() {
            return Ok(());
        }
        self.unpublished += 1;
        if self.unpublished >= PROGRESS_STEP || siblings.level.opens_files {
            self.publish_progress(shared);
        }
        match shared
            .split
            .filter(|it| self.store.keeps_journal && it.ends_at(element, siblings.depth))
        {
            Some(split) => self.visit_subtree(split, siblings, element, occurrence),
            None => self.offer(siblings, element, occurrence),
        }
    }

    /// All that comes after a match: the rule's transforms, its records and its subtree.
    #[inline]
    pub(super) fn follow_match(
        &mut self,
        siblings: &Siblings<'_>,
        place: &Place<'_>,
        locals: &mut Locals,
    ) -> io::Result<()> {
        let opened_before = self.store.depth();
        let mut children = None;
        self.context(siblings, place, locals)
            .attempt(|cx| cx.apply_rule(&mut children));
        if let Some(children) = children {
            let scope = super::scope::Scope { place, locals };
            let next = Siblings {
                shared: siblings.shared,
                above: Above::Scope(&scope),
                level: if place.rule.descends {
                    siblings.level
                } else {
                    &place.rule.subtree
                },
                depth: siblings.depth + 1,
            };
            self.visit_children(&next, children)?;
        }
        self.close_records(siblings.shared.finisher, opened_before)
    }

    #[inline]
    pub(super) fn context<'a>(
        &'a mut self,
        siblings: &Siblings<'a>,
        place: &'a Place<'a>,
        locals: &'a mut Locals,
    ) -> Context<'a> {
        Context {
            place,
            locals,
            store: &mut self.store,
            shared: siblings.shared,
            site: place.rule.site,
        }
    }

    #[inline]
    pub(super) fn close_records(
        &mut self,
        finisher: Option<&Finisher>,
        depth: usize,
    ) -> io::Result<()> {
        match self.store.depth() > depth {
            true => self.finish_records(finisher, depth),
            false => Ok(()),
        }
    }

    fn finish_records(&mut self, finisher: Option<&Finisher>, depth: usize) -> io::Result<()> {
        let mut faults = Vec::new();
        for mut record in self.store.close(depth) {
            if let Some(Err(problem)) = finisher.map(|finish| finish(&mut record)) {
                faults.push(Fault::new(record.origin.clone().into(), problem));
            }
            self.records += 1;
            self.sink.push(record)?;
        }
        faults
            .into_iter()
            .for_each(|fault| self.store.report(fault));
        Ok(())
    }

    /// Reports a problem that came in the place of a child against their parent.
    pub(super) fn report_child(&mut self, siblings: &Siblings<'_>, problem: Problem) {
        if let Above::Scope(parent) = siblings.above {
            self.context(siblings, parent.place, &mut Locals::default())
                .report(problem);
        }
    }
}

impl<'a> Siblings<'a> {
    /// The cache and the file, if the rule reads one and all of it is scanned.
    #[inline]
    pub(super) fn cache_for<'p>(&self, place: &Place<'p>) -> Option<(&'a ScanCache, &'p Path)> {
        let cache = self.shared.cache.filter(|_| place.rule.opens_files)?;
        let is_whole = self.shared.options.restrict_path.len() <= self.depth + 1;
        let path = place.element.file()?;
        (is_whole && !place.is_scratch_copy()).then_some((cache, path))
    }
}

impl Context<'_> {
    #[inline]
    fn apply_rule(&mut self, children: &mut Option<Children>) -> Result<(), Problem> {
        let Place { element, rule, .. } = *self.place;
        for transform in &rule.transforms {
            self.apply_transform(transform)?;
        }
        self.site = rule.site;
        rule.converter.create_records(element, self)?;
        if !rule.records.is_empty() {
            self.apply_records(&rule.records)?;
        }
        self.site = rule.site;
        self.shared
            .explain(|it| it.matched(self.place, self.locals));
        let found = rule.converter.children(element, self)?;
        if found.items.is_some() {
            *children = Some(found);
        }
        Ok(())
    }
}
