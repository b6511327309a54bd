//! The RecordStore: the records whose scope is open, and the edits to them.
//!
//! A cfood can write to an outer record but never read it. So a branch of the scan that runs on
//! another thread only logs such edits, and replaying the logs in order gives the sequential result.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::events::{Edit, Event};
use super::report::{Blame, Fault, Report};
use crate::ordered::UNINDEXED;
use crate::problem::Problem;
use crate::record::{Key, Property, Record, Role, same_name};
use crate::value::{Text, Value};

const USUAL_PROPERTIES: usize = 8;

/// A record in scope. It is valid until the match that made the record is finished.
#[derive(Clone, Copy, Debug)]
pub struct RecordHandle {
    pub(super) key: Key,
    pub(super) role: Role,
    /// Its place among all open records, counted from the root.
    pub(super) slot: usize,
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

/// What setting a property does if the record has one of that name.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum CollectionMode {
    /// It overwrites the value.
    #[default]
    Single,
    /// It appends to the value, which is a list: `+value`.
    List,
    /// It adds the property again: `*value`.
    Multiproperty,
}

enum Destination {
    /// The trunk of the scan owns every open record and the report.
    Report(Box<Report>),
    Log(Vec<Event>),
}

pub(super) struct RecordStore {
    /// How many open records belong to the scan that this one branched from.
    outer: usize,
    /// Edits to open records below this depth are logged as well as made.
    borrowed: usize,
    /// In the trunk of a shard, records are logged too, and count as outer ones at once.
    pub(super) keeps_journal: bool,
    open: Vec<OpenRecord>,
    destination: Destination,
}

impl RecordStore {
    pub(super) fn trunk(report: Report) -> RecordStore {
        RecordStore {
            outer: 0,
            borrowed: 0,
            keeps_journal: false,
            open: Vec::new(),
            destination: Destination::Report(Box::new(report)),
        }
    }

    pub(super) fn branch(outer: usize) -> RecordStore {
        RecordStore {
            outer,
            borrowed: 0,
            keeps_journal: false,
            open: Vec::new(),
            destination: Destination::Log(Vec::new()),
        }
    }

    /// A branch that can read the open records, which it keeps until [`Self::take_back`].
    pub(super) fn lend(&mut self) -> RecordStore {
        RecordStore {
            borrowed: self.depth(),
            open: std::mem::take(&mut self.open),
            ..RecordStore::branch(self.outer)
        }
    }

    pub(super) fn take_back(&mut self, branch: &mut RecordStore) {
        self.open = std::mem::take(&mut branch.open);
    }

    pub(super) fn is_borrowed(&self, handle: RecordHandle) -> bool {
        handle.slot < self.borrowed
    }

    pub(super) fn get_mut(&mut self, handle: RecordHandle) -> Option<&mut Record> {
        let open = self.open.get_mut(handle.slot.checked_sub(self.outer)?)?;
        open.index = None;
        Some(&mut open.record).filter(|record| record.key == handle.key)
    }

    /// How many records are open, the outer ones included.
    #[inline]
    pub(super) fn depth(&self) -> usize {
        self.outer + self.open.len()
    }

    pub(super) fn open(&mut self, record: Record) -> RecordHandle {
        let handle = RecordHandle {
            key: record.key,
            role: record.role,
            slot: self.depth(),
        };
        if self.keeps_journal {
            self.outer += 1;
            self.note(Event::Open(Box::new(record)));
            return handle;
        }
        self.open.push(OpenRecord {
            record,
            index: None,
        });
        handle
    }

    /// Takes out the records that were opened since the depth was `depth`.
    pub(super) fn close(&mut self, depth: usize) -> impl Iterator<Item = Record> {
        if self.keeps_journal {
            self.outer = depth;
            self.note(Event::Close(depth));
        }
        self.open
            .drain(depth - self.outer..)
            .map(|open| open.record)
    }

    #[inline]
    pub(super) fn edit(&mut self, handle: RecordHandle, edit: Edit) {
        let Some(own) = handle
            .slot
            .checked_sub(self.outer)
            .filter(|_| !self.keeps_journal)
        else {
            if let Destination::Log(events) = &mut self.destination {
                events.push(Event::Edit(handle, edit));
            }
            return;
        };
        if let (true, Destination::Log(events)) =
            (handle.slot < self.borrowed, &mut self.destination)
        {
            events.push(Event::Edit(handle, edit.clone()));
        }
        let open = self
            .open
            .get_mut(own)
            .filter(|o| o.record.key == handle.key);
        if let Some(Err(fault)) = open.map(|open| open.apply(edit)) {
            self.report(*fault);
        }
    }

    /// Adds the property, unless the record has one of that name or its edits must be logged.
    #[inline]
    pub(super) fn add_if_new(
        &mut self,
        handle: RecordHandle,
        name: &Text,
        value: &Value,
    ) -> Option<()> {
        let own = handle
            .slot
            .checked_sub(self.outer)
            .filter(|_| !self.is_borrowed(handle))?;
        let open = self
            .open
            .get_mut(own)
            .filter(|it| it.record.key == handle.key)?;
        open.find(name).is_none().then(|| {
            let properties = &mut open.record.properties;
            // Growing from nothing would copy them twice on the way.
            properties.reserve(if properties.is_empty() {
                USUAL_PROPERTIES
            } else {
                1
            });
            properties.push(Property::new(name.clone(), value.clone()));
        })
    }

    pub(super) fn report(&mut self, fault: Fault) {
        self.note(Event::Fault(Box::new(fault)));
    }

    pub(super) fn note(&mut self, event: Event) {
        match (event, &mut self.destination) {
            (Event::Edit(handle, edit), _) => self.edit(handle, edit),
            (event, Destination::Log(events)) => events.push(event),
            (Event::Fault(fault), Destination::Report(report)) => report.add(*fault),
            (Event::Deed(deed), Destination::Report(report)) => report.provenance.add(*deed),
            (Event::Partial, Destination::Report(report)) => report.partial = true,
            (_, Destination::Report(_)) => {}
        }
    }

    /// What a branch left for the scan that it branched from to do.
    pub(super) fn into_events(self) -> Vec<Event> {
        match self.destination {
            Destination::Log(events) => events,
            Destination::Report(_) => Vec::new(),
        }
    }

    pub(super) fn into_report(self) -> Report {
        match self.destination {
            Destination::Report(report) => *report,
            Destination::Log(_) => Report::default(),
        }
    }
}

struct OpenRecord {
    record: Record,
    index: Option<Box<PropertyIndex>>,
}

/// The first place of each name in lower case, for a record with many properties.
#[derive(Default)]
struct PropertyIndex {
    places: FxHashMap<String, usize>,
    covered: usize,
}

impl OpenRecord {
    #[inline]
    fn apply(&mut self, edit: Edit) -> Result<(), Box<Fault>> {
        match edit {
            Edit::Parents(parents) => self.record.parents = parents,
            Edit::Attribute(attribute, value) => self.record.set_attribute(attribute, value),
            Edit::Property(new, CollectionMode::Multiproperty, _) => {
                self.record.properties.push(new);
            }
            Edit::Property(mut new, mode, blame) => match (self.find(&new.name), mode) {
                (Some(old), CollectionMode::List) => return append(old, new, blame),
                (Some(old), _) => {
                    old.value = new.value;
                    old.unit = new.unit.or(old.unit.take());
                }
                (None, _) => {
                    if mode == CollectionMode::List {
                        new.value = Value::list([new.value]);
                    }
                    self.record.properties.push(new);
                }
            },
        }
        Ok(())
    }

    #[inline]
    fn find(&mut self, name: &str) -> Option<&mut Property> {
        let properties = &mut self.record.properties;
        if properties.len() <= UNINDEXED {
            return properties.iter_mut().find(|old| same_name(&old.name, name));
        }
        let index = self.index.get_or_insert_default();
        for (place, property) in properties.iter().enumerate().skip(index.covered) {
            index
                .places
                .entry(property.name.to_lowercase())
                .or_insert(place);
        }
        index.covered = properties.len();
        properties.get_mut(*index.places.get(&name.to_lowercase())?)
    }
}

fn append(old: &mut Property, new: Property, blame: Option<Box<Blame>>) -> Result<(), Box<Fault>> {
    if let (Some(first), Some(second), Some(blame)) = (&old.unit, &new.unit, blame)
        && first != second
    {
        let name = &old.name;
        let message = format!("the list `{name}` has the unit `{first}`, this item `{second}`");
        return Err(Box::new(Fault::new(*blame, Problem::new(message))));
    }
    old.unit = old.unit.take().or(new.unit);
    match &mut old.value {
        Value::List(items) => Arc::make_mut(items).push(new.value),
        Value::Null => old.value = Value::list([new.value]),
        single => *single = Value::list([std::mem::take(single), new.value]),
    }
    Ok(())
}
