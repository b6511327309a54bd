//! What a subtree does to the scan around it. Replaying these in order gives the sequential result.

use super::provenance::Deed;
use super::report::{Blame, Fault};
use super::shard::Subtree;
use super::store::{CollectionMode, RecordHandle};
use crate::record::{Attribute, Property, Record};
use crate::value::{Text, Value};
use crate::wire::{Wire, fields, tagged};

#[derive(Clone)]
pub(super) enum Edit {
    Parents(Vec<Text>),
    Attribute(Attribute, Value),
    /// Appending with a unit can fail when it is replayed, so it carries whom to blame.
    Property(Property, CollectionMode, Option<Box<Blame>>),
}

pub(super) enum Event {
    Edit(RecordHandle, Edit),
    Fault(Box<Fault>),
    Deed(Box<Deed>),
    /// Something was left out on purpose.
    Partial,
    /// The result depends on more than the file that it came from.
    Uncacheable,
    /// These three stand in the journal of a shard only.
    Open(Box<Record>),
    Close(usize),
    Subtree(Box<Subtree>),
}

fields! {
    RecordHandle { key, role, slot }
    Blame { origin, inner_path }
    Fault { problem, origin, inner_path }
}

impl Wire for Event {
    fn put(&self, out: &mut Vec<u8>) {
        match self {
            Event::Edit(record, Edit::Parents(parents)) => {
                out.push(0);
                record.put(out);
                parents.put(out);
            }
            Event::Edit(record, Edit::Attribute(attribute, value)) => {
                out.push(1);
                record.put(out);
                attribute.put(out);
                value.put(out);
            }
            Event::Edit(record, Edit::Property(property, mode, blame)) => {
                out.push(2);
                record.put(out);
                property.put(out);
                mode.put(out);
                blame.put(out);
            }
            Event::Fault(fault) => tagged(3, fault, out),
            Event::Partial => out.push(4),
            // A scan that keeps provenance stores no events.
            Event::Deed(_) | Event::Uncacheable => out.push(5),
            Event::Open(record) => tagged(6, record, out),
            Event::Close(depth) => tagged(7, depth, out),
            Event::Subtree(subtree) => tagged(8, subtree, out),
        }
    }

    fn take(input: &mut &[u8]) -> Option<Event> {
        Some(match u8::take(input)? {
            0 => Event::Edit(Wire::take(input)?, Edit::Parents(Wire::take(input)?)),
            1 => Event::Edit(
                Wire::take(input)?,
                Edit::Attribute(Wire::take(input)?, Wire::take(input)?),
            ),
            2 => Event::Edit(
                Wire::take(input)?,
                Edit::Property(Wire::take(input)?, Wire::take(input)?, Wire::take(input)?),
            ),
            3 => Event::Fault(Wire::take(input)?),
            4 => Event::Partial,
            5 => Event::Uncacheable,
            6 => Event::Open(Wire::take(input)?),
            7 => Event::Close(Wire::take(input)?),
            8 => Event::Subtree(Wire::take(input)?),
            _ => return None,
        })
    }
}
