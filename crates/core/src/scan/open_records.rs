//! The records whose scope is open, and the edits to them.
//!
//! A cfood can write to an outer record but never read it. So a branch of the scan that runs on
//! another thread only logs such edits, and replaying the logs in order gives the sequential result.

mod spare;

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use super::events::{Event, RecordEdit};
use super::report::{Fault, Report};
use crate::places::{Claim, EditLog, Gap, Hold, LogWriter, Owner, RecordBuilder, Trail};
use crate::{Key, Record, Role, Text, Value};

/// How far back a branch looks for an edit that a new one overwrites.
const RECENT_EVENTS: usize = 16;

/// A record in scope. It is valid until the match that made the record is finished.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct RecordHandle {
    pub(crate) key: Key,
    pub(crate) role: Role,
    /// Its position among all open records, counted from the root.
    pub(crate) slot: usize,
}

impl RecordHandle {
    /// A reference to the record, as the value of a property or a variable.
    pub fn reference(self) -> Value {
        Value::Record(self.key)
    }

    /// The record's role.
    pub fn role(self) -> Role {
        self.role
    }
}

enum Destination {
    /// The trunk of the scan owns every open record and the report.
    Report(Box<Report>),
    Log(Vec<Event>),
}

pub(crate) struct OpenRecords {
    /// How many open records belong to the scan that this one branched from.
    outer: usize,
    /// Edits to open records below this depth are logged. They are made too once `is_read` is set.
    borrowed: usize,
    /// Whether a plugin has looked at a borrowed record.
    is_read: bool,
    /// In the trunk of a shard, records are logged too, and count as outer ones at once.
    pub(crate) keeps_journal: bool,
    open: Vec<OpenRecord>,
    spare: Option<Box<spare::Spare>>,
    /// The identities of the logged faults that count once.
    told: FxHashSet<u64>,
    destination: Destination,
}

impl OpenRecords {
    pub(crate) fn trunk(report: Report) -> OpenRecords {
        OpenRecords {
            destination: Destination::Report(Box::new(report)),
            ..OpenRecords::branch(0)
        }
    }

    pub(crate) fn branch(outer: usize) -> OpenRecords {
        OpenRecords {
            outer,
            borrowed: 0,
            is_read: false,
            keeps_journal: false,
            open: Vec::new(),
            spare: None,
            told: FxHashSet::default(),
            destination: Destination::Log(Vec::new()),
        }
    }

    /// A branch that can read the open records, which it keeps until [`Self::take_back`].
    pub(crate) fn lend(&mut self) -> OpenRecords {
        OpenRecords {
            borrowed: self.depth(),
            open: std::mem::take(&mut self.open),
            spare: self.spare.take(),
            ..OpenRecords::branch(self.outer)
        }
    }

    pub(crate) fn take_back(&mut self, branch: &mut OpenRecords) {
        self.open = std::mem::take(&mut branch.open);
        self.spare = branch.spare.take();
    }

    pub(crate) fn is_borrowed(&self, handle: RecordHandle) -> bool {
        handle.slot < self.borrowed
    }

    #[inline]
    pub(crate) fn get_mut(&mut self, handle: RecordHandle) -> Option<&mut OpenRecord> {
        let open = self.open.get_mut(handle.slot.checked_sub(self.outer)?)?;
        Some(open).filter(|it| it.builder.record().key == handle.key)
    }

    /// How many records are open, the outer ones included.
    #[inline]
    pub(crate) fn depth(&self) -> usize {
        self.outer + self.open.len()
    }

    #[inline]
    pub(crate) fn open(&mut self, record: Record, owner: Option<Owner>) -> RecordHandle {
        let handle = RecordHandle {
            key: record.key,
            role: record.role,
            slot: self.depth(),
        };
        if self.keeps_journal {
            self.outer += 1;
            self.note(Event::Open(Box::new((record, owner))));
            return handle;
        }
        self.open.push(OpenRecord {
            builder: RecordBuilder::new(record),
            owner,
            log: None,
            has_unlogged_edits: false,
            last_state: None,
        });
        handle
    }

    /// Takes out the records that were opened since the depth was `depth`.
    pub(crate) fn close(&mut self, depth: usize) -> impl Iterator<Item = OpenRecord> {
        if self.keeps_journal {
            self.outer = depth;
            self.note(Event::Close(depth));
        }
        let first = depth.saturating_sub(self.outer).min(self.open.len());
        self.open
            .drain(first..)
            .inspect(OpenRecord::leave_last_state)
    }

    #[inline]
    pub(crate) fn edit(&mut self, edit: RecordEdit) {
        if edit.record.slot < self.outer || self.keeps_journal {
            return self.log_edit(edit);
        }
        if self.is_borrowed(edit.record) {
            self.log_edit(edit.clone());
            if !self.is_read {
                return;
            }
        }
        self.make(edit);
    }

    /// Brings the borrowed records up to date for a plugin. That cannot be taken back.
    pub(crate) fn begin_reading(&mut self) {
        if let (false, Destination::Log(events)) = (self.is_read, &self.destination) {
            let edits = events.iter().filter_map(|event| match event {
                Event::Edit(edit) => Some(edit.clone()),
                _ => None,
            });
            edits
                .collect::<Vec<_>>()
                .into_iter()
                .for_each(|it| self.make(it));
            self.is_read = true;
        }
    }

    /// The positions of the outer records whose logged edits are made already.
    pub(crate) fn edited_in_place(&self) -> Range<usize> {
        self.outer..if self.is_read { self.borrowed } else { 0 }
    }

    #[inline]
    fn make(&mut self, edit: RecordEdit) {
        let Some(open) = self.get_mut(edit.record) else {
            return;
        };
        match &edit.from {
            Some(trail) => open.log().add(trail, edit.edit.clone()),
            None => open.has_unlogged_edits |= open.log.is_some(),
        }
        if let (Err(problem), Some(blame)) = (open.builder.apply(edit.edit), edit.blame) {
            let trail = edit.from.or_else(|| open.trail());
            self.report_at(trail, Fault::new(*blame, problem));
        }
    }

    /// A value that every row of a table overwrites is logged once.
    fn log_edit(&mut self, new: RecordEdit) {
        let Destination::Log(events) = &mut self.destination else {
            return;
        };
        if new.edit.overwrites() && !self.keeps_journal {
            for event in events.iter_mut().rev().take(RECENT_EVENTS) {
                let Event::Edit(old) = event else { continue };
                if old.record.slot == new.record.slot && old.edit.has_field_of(&new.edit) {
                    if old.from == new.from && old.edit.overwrites() {
                        return old.edit.absorb(new.edit);
                    }
                    break;
                }
            }
        }
        events.push(Event::Edit(new));
    }

    /// Adds the property, unless the record has one of that name or its edits must be logged.
    #[inline]
    pub(crate) fn add_if_new(
        &mut self,
        handle: RecordHandle,
        name: &Text,
        value: &Value,
    ) -> Option<()> {
        let is_own = !self.is_borrowed(handle);
        let open = self
            .get_mut(handle)
            .filter(|it| is_own && it.log.is_none())?;
        open.builder.add_if_new(name, value)
    }

    pub(crate) fn report(&mut self, fault: Fault) {
        self.note(Event::Fault(Box::new(fault)));
    }

    /// Reports a fault that leaves the place with this trail incomplete.
    pub(crate) fn report_at(&mut self, trail: Option<Trail>, fault: Fault) {
        if let Some(trail) = trail {
            self.note(Event::Gap(Gap::Held(trail, Hold::Incomplete)));
        }
        self.report(fault);
    }

    pub(crate) fn note(&mut self, event: Event) {
        match (event, &mut self.destination) {
            (Event::Edit(edit), _) => self.edit(edit),
            (Event::Fault(fault), Destination::Log(_))
                if fault.identity().is_some_and(|it| !self.told.insert(it)) => {}
            (event, Destination::Log(events)) => events.push(event),
            (Event::Fault(fault), Destination::Report(report)) => report.add(*fault),
            (Event::Gap(gap), Destination::Report(report)) => report.gaps.add(gap),
            (Event::Provenance(it), Destination::Report(report)) => report.provenance.add(*it),
            (Event::Partial, Destination::Report(report)) => report.partial = true,
            (_, Destination::Report(_)) => {}
        }
    }

    /// What a branch left for the scan that it branched from to do.
    pub(crate) fn take_events(&mut self) -> Vec<Event> {
        match &mut self.destination {
            Destination::Log(events) => std::mem::take(events),
            Destination::Report(_) => Vec::new(),
        }
    }

    pub(crate) fn into_report(self) -> Report {
        match self.destination {
            Destination::Report(report) => *report,
            Destination::Log(_) => Report::default(),
        }
    }
}

pub(crate) struct OpenRecord {
    pub(crate) builder: RecordBuilder,
    /// Only a scan for a store keeps track of places.
    pub(crate) owner: Option<Owner>,
    log: Option<Box<LogWriter>>,
    /// Whether the record may differ from what its log gives.
    has_unlogged_edits: bool,
    /// For a plugin that may read the record when it is finished.
    pub(super) last_state: Option<Arc<OnceLock<Record>>>,
}

impl OpenRecord {
    fn log(&mut self) -> &mut LogWriter {
        let builder = &mut self.builder;
        self.log
            .get_or_insert_with(|| Box::new(LogWriter::new(builder.record_mut())))
    }

    pub(crate) fn trail(&self) -> Option<Trail> {
        self.owner.as_ref().map(|it| it.trail.clone())
    }

    /// The record for a plugin, which may change it in any way.
    pub(crate) fn hand_out(&mut self, is_to_other_place: bool) -> &mut Record {
        if is_to_other_place {
            self.log();
        }
        self.has_unlogged_edits |= self.log.is_some();
        self.builder.record_mut()
    }

    #[inline]
    fn leave_last_state(&self) {
        if let Some(place) = &self.last_state {
            place.get_or_init(|| self.builder.record().clone());
        }
    }

    pub(crate) fn into_claim(self) -> Claim {
        let mut record = self.builder.finish();
        let mut log = self.log.map_or(EditLog::Empty, |log| log.finish());
        if self.has_unlogged_edits {
            let replayed = log.replay().ok().flatten();
            let is_same = replayed.is_some_and(|it| {
                (&it.parents, &it.properties) == (&record.parents, &record.properties)
                    && it.attributes().eq(record.attributes())
            });
            if !is_same {
                log = EditLog::Incomplete;
            }
        }
        let (trail, length) = self.owner.map(|it| (it.trail, it.path_length)).unzip();
        let below = record.origin.file.get(length.unwrap_or(0)..);
        record.origin.file = below.unwrap_or_default().into();
        let trail = trail.unwrap_or_default();
        Claim { trail, record, log }
    }
}
