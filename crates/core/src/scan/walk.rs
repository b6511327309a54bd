//! The walk: from a match to its records and its children.

use std::io;
use std::path::Path;
use std::sync::Arc;

use super::coverage::Tally;
use super::events::Event;
use super::lookups::uses::Uses;
use super::open_records::OpenRecords;
use super::output::Output;
use super::plan::Level;
use super::progress::Unpublished;
use super::report::Fault;
use super::scope::{Above, Locals, Place};
use super::{Context, Finisher, Shared};
use crate::places::{BatchFiles, SavedPacker};
use crate::{Children, Content, Problem, Severity, StructureElement};

/// Progress is published after this many elements, and sooner among files, which may be slow.
const PROGRESS_STEP: u64 = 1024;
const PROGRESS_STEP_AMONG_FILES: u64 = 8;

/// What one thread needs to scan a run of elements.
pub(crate) struct Worker<S> {
    pub(crate) store: OpenRecords,
    pub(crate) sink: S,
    pub(crate) records: u64,
    pub(crate) tally: Tally,
    pub(crate) unpublished: Unpublished,
    /// What a plugin has made of the element that was just offered to it.
    pub(crate) changed_element: Option<Box<StructureElement>>,
}

/// What all children of one element have in common.
#[derive(Clone, Copy)]
pub(crate) struct Siblings<'a> {
    pub(crate) shared: &'a Shared<'a>,
    pub(crate) above: Above<'a>,
    pub(crate) level: &'a Level,
    /// How many elements lie above them.
    pub(crate) depth: usize,
    /// Whether only folders lie above them, so that each file or folder among them is a place.
    pub(crate) can_be_places: bool,
    /// If they are the files of a streak, where they note what they rest on.
    pub(crate) streak: Option<&'a Arc<Uses>>,
}

impl<S: Output> Worker<S> {
    pub(crate) fn new(store: OpenRecords, sink: S) -> Worker<S> {
        Worker {
            store,
            sink,
            records: 0,
            tally: Tally::default(),
            unpublished: Unpublished::default(),
            changed_element: None,
        }
    }

    /// A worker for elements that come after those of a worker with `depth` open records.
    /// The batches inside a file go to the cache, so their bytes are kept unless that has them.
    pub(crate) fn branch(depth: usize, shared: &Shared<'_>, is_inside_file: bool) -> Worker<S> {
        let known = match (shared.options.known_batches.as_ref(), is_inside_file) {
            (Some(store), true) => shared.cache.map(|it| it.shared_with(store)),
            (known, _) => known,
        };
        Worker::new(OpenRecords::branch(depth), S::branch(shared.spool, known))
    }

    pub(crate) fn absorb(&mut self, mut branch: Worker<S>) -> io::Result<()> {
        self.replay(branch.store.take_events());
        self.records += branch.records;
        self.tally.append(branch.tally);
        self.unpublished.add(&branch.unpublished);
        self.sink.append(branch.sink)
    }

    /// Takes the saved result of a subtree that comes next. Its batches are in `files`.
    pub(crate) fn take_over(
        &mut self,
        events: Vec<Event>,
        tally: Tally,
        claims: SavedPacker,
        files: &Arc<dyn BatchFiles>,
    ) -> io::Result<()> {
        self.replay(events);
        self.tally.append(tally);
        self.records += claims.count();
        self.unpublished.records += claims.count();
        let packer = self.sink.packer();
        packer.map_or(Ok(()), |it| it.append_saved(claims, files))
    }

    pub(crate) fn replay(&mut self, events: Vec<Event>) {
        events.into_iter().for_each(|event| self.store.note(event));
    }

    /// Scans one element and all below it. Only the sink can fail.
    pub(crate) fn visit(
        &mut self,
        siblings: &Siblings<'_>,
        element: &StructureElement,
        occurrence: u32,
    ) -> io::Result<()> {
        let shared = siblings.shared;
        if let Some(plan) = &siblings.level.streaks
            && let Some(streak) = element.custom()
        {
            return self.visit_streak(siblings, plan, streak);
        }
        let is_aside = || shared.explain(|it| !it.admits(siblings.above, element)) == Some(true);
        if !shared.admits(siblings.depth, &element.name) || is_aside() {
            return Ok(());
        }
        self.unpublished.elements += 1;
        self.unpublished.files += u64::from(siblings.can_be_places && element.file().is_some());
        let step = match siblings.level.opens_files {
            true => PROGRESS_STEP_AMONG_FILES,
            false => PROGRESS_STEP,
        };
        if self.unpublished.elements >= step {
            self.unpublished.publish(shared.options);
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
    pub(crate) fn follow_match(
        &mut self,
        siblings: &Siblings<'_>,
        place: &Place<'_>,
        locals: &mut Locals,
    ) -> io::Result<()> {
        let opened_before = self.store.depth();
        let mut children = None;
        self.context(siblings, place, locals)
            .attempt(|cx| cx.apply_rule(&mut children));
        if locals.checked.is_some() {
            self.take_remarks(locals)?;
        }
        if place.rule.descends && children.is_none() {
            self.tally.unseen_children += 1;
        }
        if let Some(children) = children {
            let scope = super::scope::Scope { place, locals };
            let counts = place.rule.subtree.has_bounds;
            let before = counts.then(|| self.begin_count(scope, siblings.shared));
            let next = Siblings {
                shared: siblings.shared,
                above: Above::Scope(&scope),
                level: if place.rule.descends {
                    siblings.level
                } else {
                    &place.rule.subtree
                },
                depth: siblings.depth + 1,
                can_be_places: place.is_place
                    && matches!(place.element.content, Content::Directory(_)),
                streak: None,
            };
            match place.rule.subtree.has_over {
                true => self.visit_values_and_children(&next, children)?,
                false => self.visit_children(&next, children)?,
            }
            if let Some(Some(before)) = before {
                self.end_count(scope, before)?;
            }
        }
        if place.rule.in_order {
            self.context(siblings, place, locals)
                .attempt(|cx| place.rule.converter.finish(place.element, cx));
            locals.lease = None;
        }
        self.close_records(siblings.shared.finisher, opened_before)
    }

    #[inline]
    pub(crate) fn context<'a>(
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

    #[inline(always)]
    pub(crate) fn close_records(
        &mut self,
        finisher: Option<&Finisher>,
        depth: usize,
    ) -> io::Result<()> {
        match self.store.depth() > depth {
            true => self.finish_records(finisher, depth),
            false => Ok(()),
        }
    }

    #[inline(never)]
    fn finish_records(&mut self, finisher: Option<&Finisher>, depth: usize) -> io::Result<()> {
        let (mut faults, mut last) = (Vec::new(), None);
        if self.store.has_spare() {
            self.store.drop_unreferenced(depth);
        }
        for mut open in self.store.close(depth) {
            if let Some(Err(problem)) = finisher.map(|finish| finish(open.builder.record_mut())) {
                let origin = open.builder.record().origin.clone();
                faults.push((open.trail(), Fault::new(origin.into(), problem)));
            }
            self.records += 1;
            self.unpublished.records += 1;
            let owner = open.owner.as_ref();
            last = owner.map(|it| (open.builder.record().key, it.is_inside_row));
            self.sink.push(open)?;
        }
        for (trail, fault) in faults {
            self.store.report_at(trail, fault);
        }
        last.map_or(Ok(()), |(key, is_inside_row)| {
            self.sink.end_match(key, is_inside_row)
        })
    }

    /// Reports a problem that came in the place of a child against their parent.
    pub(crate) fn report_child(&mut self, siblings: &Siblings<'_>, problem: Problem) {
        self.tally.unseen_children += u64::from(problem.severity() == Severity::Error);
        if let Above::Scope(parent) = siblings.above {
            self.context(siblings, parent.place, &mut Locals::default())
                .report_in(problem, Some(*parent));
        }
    }
}

impl Siblings<'_> {
    /// The file, if the scan is for a store, the rule reads a file, and all of that is scanned.
    #[inline]
    pub(crate) fn file_to_read<'p>(&self, place: &Place<'p>) -> Option<&'p Path> {
        let path = place.element.file().filter(|_| place.rule.opens_files)?;
        let is_whole = self.shared.options.restrict_path.len() <= self.depth + 1;
        let has_own_entry = self.shared.tracks_places && self.streak.is_none();
        (has_own_entry && is_whole && !place.is_scratch_copy()).then_some(path)
    }
}

impl Context<'_> {
    #[inline]
    fn apply_rule(&mut self, children: &mut Option<Children>) -> Result<(), Problem> {
        let Place { element, rule, .. } = *self.place;
        if !rule.facts.is_empty() {
            self.set_facts(&rule.facts)?;
        }
        for plan in &rule.reads {
            self.apply_read(plan)?;
        }
        for transform in &rule.transforms {
            self.apply_transform(transform)?;
        }
        if !rule.computes.is_empty() {
            self.apply_computes()?;
        }
        if !rule.checks.is_empty() || rule.report_to.is_some() {
            self.apply_checks()?;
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
        if found.items.is_some() || rule.subtree.has_over || rule.subtree.has_bounds {
            *children = Some(found);
        }
        Ok(())
    }
}
