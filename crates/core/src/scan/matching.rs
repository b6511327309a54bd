//! Offers one element to the rules of its level, and keeps count.

use std::io;
use std::sync::OnceLock;
use std::sync::atomic::Ordering;

use super::coverage::misfit::Miss;
use super::events::Event;
use super::output::Output;
use super::plan::Rule;
use super::provenance::ProvenanceEntry;
use super::scope::{Above, Locals, Place};
use super::walk::{Siblings, Worker};
use super::{Context, trace};
use crate::places::Hold;
use crate::{Content, Problem, StructureElement};

/// Far beyond any real tree, and well within the stack.
const MAX_RECURSION: usize = 500;

impl<S: Output> Worker<S> {
    #[inline]
    pub(crate) fn offer(
        &mut self,
        siblings: &Siblings<'_>,
        element: &StructureElement,
        occurrence: u32,
    ) -> io::Result<()> {
        self.offer_to(&siblings.level.rules, siblings, element, occurrence, false)
    }

    /// `rules` are those of the level that have not had the element yet.
    fn offer_to(
        &mut self,
        rules: &[Rule],
        siblings: &Siblings<'_>,
        element: &StructureElement,
        occurrence: u32,
        mut is_taken: bool,
    ) -> io::Result<()> {
        let is_place = siblings.can_be_places && element.disk_path().is_some();
        let first_slot = match siblings.above {
            Above::Scope(parent) if !is_place => parent.place.first_slot,
            _ => self.store.depth(),
        };
        let place = |rule| Place {
            is_place,
            first_slot,
            trail: OnceLock::new(),
            above: siblings.above,
            element,
            occurrence,
            rule,
            key: OnceLock::new(),
            file: OnceLock::new(),
            folder: OnceLock::new(),
        };
        let (level, mut rules) = (siblings.level, rules.iter());
        while let Some(rule) = rules.next() {
            if rule.over.is_some() {
                continue;
            }
            if rule.otherwise && is_taken {
                siblings.shared.explain(|it| it.passed_over(&place(rule)));
                continue;
            }
            is_taken |= self.try_rule(siblings, &place(rule))?;
            if let Some(changed) = self.changed_element.take() {
                return self.offer_to(rules.as_slice(), siblings, &changed, occurrence, is_taken);
            }
        }
        if let Some(descent) = &level.descent {
            is_taken |= self.try_rule(siblings, &place(descent))?;
        }
        if !is_taken
            && siblings.shared.options.coverage
            && let (Some(_), Some(rule), Above::Scope(_)) =
                (element.disk_path(), level.rules.first(), siblings.above)
        {
            let is_folder = matches!(element.content, Content::Directory(_));
            let path = || place(rule).file().clone();
            match siblings.shared.library.may_take(&element.name, is_folder) {
                true => self.tally.add_unless_read(path(), is_folder),
                false => self.tally.add_untaken(&element.name, is_folder, path),
            }
        }
        Ok(())
    }

    /// As [`try_rule`](Self::try_rule), for the value of `over`, which no other rule gets.
    pub(super) fn try_value(
        &mut self,
        siblings: &Siblings<'_>,
        place: &Place<'_>,
    ) -> io::Result<bool> {
        let is_taken = self.try_rule(siblings, place);
        self.changed_element = None;
        is_taken
    }

    /// Gives whether the rule took the element, if only to fail on it.
    #[inline(always)]
    fn try_rule(&mut self, siblings: &Siblings<'_>, place: &Place<'_>) -> io::Result<bool> {
        let (shared, opened_before) = (siblings.shared, self.store.depth());
        let mut locals = Locals::default();
        if shared.explainer.is_some()
            || (shared.options.near_misses && self.tally.wants_miss(place.rule))
        {
            locals.notes_misfits = true;
        }
        if let Some(uses) = siblings.streak {
            locals.reads.get_or_insert_default().uses = Some(uses.clone());
        }
        // It stays `None` after a fault.
        let mut matched = None;
        self.context(siblings, place, &mut locals).attempt(|cx| {
            matched = Some(cx.try_match(siblings.depth)?);
            Ok(())
        });
        let is_taken = matched != Some(false);
        // A program's own converter may take files that its pattern does not fit.
        if is_taken && siblings.streak.is_some() && !place.rule.goes_by_name {
            self.store.note(Event::Uncacheable);
        }
        match matched {
            Some(true) => match siblings
                .file_to_read(place)
                .filter(|_| self.store.depth() == opened_before)
            {
                Some(path) => self.follow_file(path, siblings, place, &mut locals)?,
                None => self.follow_match(siblings, place, &mut locals)?,
            },
            Some(false) if locals.notes_misfits => self.note_miss(siblings, place, &mut locals),
            _ => {}
        }
        if place.rule.in_order {
            self.changed_element = locals.changes.take_element();
        }
        if shared.options.coverage || place.rule.bounds.is_some() {
            self.tally.count(place.rule, is_taken);
        }
        self.close_records(shared.finisher, opened_before)
            .map(|()| is_taken)
    }

    #[cold]
    fn note_miss(&mut self, siblings: &Siblings<'_>, place: &Place<'_>, locals: &mut Locals) {
        let miss = Miss::new(place, locals.misfit.take());
        siblings.shared.explain(|it| it.missed(place, &miss));
        self.tally.add_miss(place.rule.number, miss);
    }
}

impl Context<'_> {
    #[inline(always)]
    fn try_match(&mut self, depth: usize) -> Result<bool, Problem> {
        let Place { element, rule, .. } = *self.place;
        let mut matched = rule.converter.matches(element, self)?;
        if matched && !rule.early_facts.is_empty() {
            self.set_facts(&rule.early_facts)?;
        }
        if matched && let Some(when) = &rule.when {
            matched = self.holds(when)?;
        }
        if rule.debug_match {
            trace::verdict(self, matched);
        }
        if !matched {
            return Ok(false);
        }
        if rule.descends && depth > MAX_RECURSION {
            return Err(Problem::new(format!(
                "it lies deeper than the limit of {MAX_RECURSION} levels"
            )));
        }
        self.note(ProvenanceEntry::matched);
        if self.place.parent().is_none() {
            self.shared.root_is_settled.store(true, Ordering::Relaxed);
        }
        if let Some(path) = element.disk_path() {
            self.note_disk_match(path);
        }
        Ok(true)
    }

    /// Reports the fault that ends a rule's work on its element.
    #[cold]
    pub(crate) fn fail(&mut self, problem: Problem) {
        self.shared
            .explain(|it| it.failed(self.place, problem.message()));
        self.shared.root_is_settled.store(true, Ordering::Relaxed);
        self.hold(Hold::Unread);
        self.report(problem);
    }

    fn note_disk_match(&mut self, path: &std::path::Path) {
        self.note_use_of(path);
        let escaped = self.place.element.name.contains('\\');
        if escaped && path.file_name().is_some_and(|name| name.to_str().is_none()) {
            let warning = "the name is not UTF-8; its other bytes are written as \\xNN";
            self.report(Problem::warning(warning).with_help("rename it, for example with convmv"));
        }
    }
}
