//! What a converter can see and do.

use std::borrow::Cow;
use std::path::Path;
use std::sync::atomic::Ordering;

use super::coverage::misfit::Misfit;
use super::events::{Event, RecordEdit};
use super::open_records::{OpenRecords, RecordHandle};
use super::plan::Site;
use super::plugins::lent_values::note_list;
use super::provenance::ProvenanceEntry;
use super::report::{Blame, Fault};
use super::scope::{Locals, Place, Scope};
use super::{ScanOptions, Shared};
use crate::data::value::settled;
use crate::files::text::composed;
use crate::places::{Edit, Hold};
use crate::{
    Attribute, CollectionMode, Pattern, Problem, Property, Record, Role, Severity,
    StructureElement, Text, Value,
};

/// The scope of one match: its variables and its records, chained to those of the matches above.
///
/// Records can be written but not read. That keeps subtrees independent of each other.
pub struct Context<'a> {
    pub(crate) place: &'a Place<'a>,
    pub(crate) locals: &'a mut Locals,
    pub(crate) store: &'a mut OpenRecords,
    pub(crate) shared: &'a Shared<'a>,
    /// What a fault is blamed on: the rule, or the part of it that is running.
    pub(crate) site: Site,
}

impl Context<'_> {
    #[inline]
    pub(crate) fn scope(&self) -> Scope<'_> {
        Scope {
            place: self.place,
            locals: self.locals,
        }
    }

    /// The options of this scan.
    pub fn options(&self) -> &ScanOptions {
        self.shared.options
    }

    /// Whether any rule will see the children.
    #[inline]
    pub fn has_subtree(&self) -> bool {
        self.place.rule.wants_children
    }

    /// The value of a variable of this scope or one above.
    pub fn variable(&self, name: &str) -> Option<Cow<'_, Value>> {
        if let Some(uses) = self.scope().uses()
            && (self.scope().chain()).any(|it| it.place.rule.unused.iter().any(|it| it == name))
        {
            uses.has_unnamed.store(true, Ordering::Relaxed);
        }
        if self.shared.cache.is_some() {
            self.scope().load(|it| it == name, self.shared).ok()?;
        }
        self.scope().variable(name)
    }

    /// The value of a variable that this match has set.
    pub fn own_variable(&self, name: &str) -> Option<&Value> {
        self.locals.variables.get(name)
    }

    /// Sets a variable for this match and its subtree.
    #[inline]
    pub fn set_variable(&mut self, name: &str, value: Value) {
        self.locals.changes.forget(name);
        self.locals.variables.bind(name, value);
    }

    /// Whether `pattern` fits the start of `text`. If so, its named groups become variables.
    #[inline]
    pub fn capture(&mut self, pattern: &Pattern, text: &str) -> Result<bool, Problem> {
        self.capture_as(pattern, text, Text::from)
    }

    /// As [`capture`](Self::capture), for the name of a file or folder. macOS stores `ö` as two
    /// characters, so a name that does not fit is tried in composed form too.
    #[inline]
    pub fn capture_name(&mut self, pattern: &Pattern, name: &str) -> Result<bool, Problem> {
        if self.capture(pattern, name)? {
            return Ok(true);
        }
        composed(name).map_or(Ok(false), |name| self.capture(pattern, &name))
    }

    /// As [`capture`](Self::capture). A group is often the whole text, which is then only cloned.
    #[inline]
    pub(crate) fn capture_text(&mut self, pattern: &Pattern, text: &Text) -> Result<bool, Problem> {
        self.capture_as(pattern, text, |group| match group.len() == text.len() {
            true => text.clone(),
            false => group.into(),
        })
    }

    #[inline]
    fn capture_as<'t>(
        &mut self,
        pattern: &Pattern,
        text: &'t str,
        own: impl Fn(&'t str) -> Text,
    ) -> Result<bool, Problem> {
        let variables = &mut self.locals.variables;
        let fits = pattern.each_group(text, |name, group| {
            variables.bind(
                name.clone(),
                group.map_or(Value::Null, |it| Value::Text(own(it))),
            );
        })?;
        if !fits {
            self.note_misfit(|| Misfit::Text {
                pattern: pattern.source().into(),
                text: text.into(),
            });
        }
        if self.place.rule.debug_match {
            super::trace::pattern(self, pattern, text, fits);
        }
        Ok(fits)
    }

    #[inline]
    pub(crate) fn note_misfit(&mut self, misfit: impl FnOnce() -> Misfit) {
        if self.locals.notes_misfits {
            self.locals.misfit = Some(Box::new(misfit()));
        }
    }

    /// The elements that lead to this one, the nearest first.
    pub fn elements_above(&self) -> impl Iterator<Item = &StructureElement> {
        self.scope()
            .chain()
            .skip(1)
            .map(|scope| scope.place.element)
    }

    /// The record called `name` in this scope or one above.
    #[inline]
    pub fn record(&self, name: &str) -> Option<RecordHandle> {
        self.scope().record(name)
    }

    /// Makes a record without parents. It is in scope as the record and the variable `name`, and
    /// is finished after the subtree.
    pub fn new_record(&mut self, name: &str, role: Role) -> RecordHandle {
        let handle = self.open_new_record(name, role);
        self.set_variable(name, handle.reference());
        handle
    }

    #[inline]
    pub(crate) fn open_new_record(&mut self, name: &str, role: Role) -> RecordHandle {
        let records = &self.locals.records;
        let occurrence = records.get(name).map_or(0, |_| records.len() as u32);
        let mut record = Record::new(self.place.key().derive(&[name], occurrence), role);
        record.origin = self.place.origin();
        let restriction = self.shared.options.restrict_path.len();
        let is_whole = restriction == 0 || restriction <= self.scope().chain().count();
        record.is_numbered = is_whole && self.place.is_numbered();
        let owner = self.shared.tracks_places.then(|| self.place.owner());
        let handle = self.store.open(record, owner);
        self.note(|_| ProvenanceEntry::Made {
            record: handle.key,
            variable: name.into(),
        });
        self.locals.records.bind(name, handle);
        handle
    }

    /// Replaces the record's parents.
    pub fn set_parents(&mut self, record: RecordHandle, parents: Vec<Text>) {
        self.edit(record, Edit::parents(parents), None);
    }

    /// Sets an attribute, or clears it if `value` is null. An id must be a whole number.
    pub fn set_attribute(
        &mut self,
        record: RecordHandle,
        attribute: Attribute,
        value: Value,
    ) -> Result<(), Problem> {
        let edit = Edit::Attribute(attribute, value).settled()?;
        self.note(|scope| ProvenanceEntry::set(scope, record.key, attribute.name()));
        self.edit(record, edit, None);
        Ok(())
    }

    /// Sets, extends or repeats a property, as `mode` says.
    #[inline]
    pub fn set_property(
        &mut self,
        record: RecordHandle,
        mut property: Property,
        mode: CollectionMode,
    ) {
        self.note(|scope| ProvenanceEntry::set(scope, record.key, &property.name));
        let list = matches!(property.value, Value::List(_)).then(|| property.value.clone());
        property.value = settled(property.value);
        if mode == CollectionMode::List {
            self.note_addition(record, &property.name);
        } else if let Some(given) = list {
            note_list(self, record, &property.name, &given, &property.value);
        }
        let can_fail = mode == CollectionMode::List && property.unit.is_some();
        let blame = can_fail.then(|| Box::new(self.blame()));
        self.edit(record, Edit::Property(property, mode), blame);
    }

    #[inline]
    fn edit(&mut self, record: RecordHandle, edit: Edit, blame: Option<Box<Blame>>) {
        let from = self
            .is_of_other_place(record)
            .then(|| self.place.trail().clone());
        self.store.edit(RecordEdit {
            record,
            edit,
            from,
            blame,
        });
    }

    /// Whether a store must be told which place edits this record.
    #[inline]
    pub(crate) fn is_of_other_place(&self, record: RecordHandle) -> bool {
        self.shared.tracks_places && record.slot < self.place.first_slot
    }

    /// Reports a warning, a note or a fault about the element, and goes on.
    pub fn report(&mut self, problem: Problem) {
        self.report_in(problem, None);
    }

    /// `outer` is the scope of the element, unless that is the context's own.
    pub(crate) fn report_in(&mut self, problem: Problem, outer: Option<Scope<'_>>) {
        let mut fault = Fault::new(self.blame(), problem);
        if fault.problem.severity() == Severity::Error {
            self.hold(Hold::Incomplete);
            fault.addressee = outer
                .unwrap_or(self.scope())
                .addressee_of(&fault.origin.file);
        }
        self.store.report(fault);
    }

    /// Says that the files in `folder` are temporary copies of what the element holds. Records and
    /// messages then name them below the element, the same at every scan.
    pub fn set_scratch_folder(&mut self, folder: &Path) {
        self.locals.scratch_folder = Some(folder.into());
    }

    /// Says that something was left out on purpose, so that its records are not taken for gone.
    pub fn mark_partial(&mut self) {
        self.shared.root_is_settled.store(true, Ordering::Relaxed);
        self.hold(Hold::Incomplete);
        self.store.note(Event::Partial);
    }

    /// Says that the result depends on more than the matched file, such as a file that it links
    /// to. A crawl then reads it every time.
    pub fn forbid_caching(&mut self) {
        self.store.note(Event::Uncacheable);
    }

    /// Says that the result depends on the file or folder at `path`. This
    /// [forbids caching](Self::forbid_caching) unless it is the matched file or a copy from it.
    pub fn note_use_of(&mut self, path: &Path) {
        let scopes = || self.scope().chain();
        let is_below_other = scopes().any(|it| {
            it.place
                .element
                .file()
                .is_some_and(|file| file.as_os_str() != path.as_os_str())
        });
        let copies = || scopes().filter_map(|it| it.locals.scratch_path());
        if is_below_other && !copies().any(|folder| path.starts_with(folder)) {
            self.forbid_caching();
        }
    }

    /// Notes a step, which is only worked out if provenance is asked for.
    #[inline]
    pub(crate) fn note(&mut self, entry: impl FnOnce(Scope<'_>) -> ProvenanceEntry) {
        if self.shared.options.provenance {
            let entry = Box::new(entry(self.scope()));
            self.store.note(Event::Provenance(entry));
        }
    }

    pub(crate) fn blame(&self) -> Blame {
        let mut origin = self.place.origin();
        origin.rule = self.site;
        Blame {
            origin,
            inner_path: self.place.inner_path(),
        }
    }
}
