//! Records that a plugin has left without a name. They count only if another one refers to them.

use rustc_hash::FxHashSet;

use super::{Destination, OpenRecord, OpenRecords, RecordHandle};
use crate::places::Edit;
use crate::scan::events::Event;
use crate::{Key, Record, Value};

#[derive(Default)]
pub(super) struct Spare {
    /// The open ones, each with whether a reference to it has been seen.
    open: Vec<(RecordHandle, bool)>,
    dropped: FxHashSet<Key>,
}

impl OpenRecords {
    /// While there is one, the scan stays on this thread and so sees every reference.
    #[inline]
    pub(crate) fn has_spare(&self) -> bool {
        self.spare.as_ref().is_some_and(|it| !it.open.is_empty())
    }

    pub(crate) fn set_spare(&mut self, record: RecordHandle, is_spare: bool) {
        let open = &mut self.spare.get_or_insert_default().open;
        open.retain(|(known, _)| known.key != record.key);
        open.extend(is_spare.then_some((record, false)));
    }

    pub(crate) fn was_dropped(&self, key: Key) -> bool {
        let spare = self.spare.as_ref();
        spare.is_some_and(|it| it.dropped.contains(&key))
    }

    /// Whether the record has such a value, or may get it from an edit that is only logged so far.
    pub(crate) fn may_have(&self, record: RecordHandle, is_it: &dyn Fn(&Value) -> bool) -> bool {
        let open = record.slot.checked_sub(self.outer);
        let open = open.and_then(|place| self.open.get(place));
        open.is_some_and(|it| has_value(it.builder.record(), is_it))
            || record.slot < self.outer.max(self.borrowed) && self.any_logged_property(is_it)
    }

    fn any_logged_property(&self, is_it: &dyn Fn(&Value) -> bool) -> bool {
        let Destination::Log(events) = &self.destination else {
            return false;
        };
        events.iter().any(|event| match event {
            Event::Edit(it) => matches!(&it.edit, Edit::Property(new, _) if is_it(&new.value)),
            _ => false,
        })
    }

    /// Runs before the records from `depth` on are closed.
    #[cold]
    pub(crate) fn drop_unreferenced(&mut self, depth: usize) {
        let Some(mut spare) = self.spare.take() else {
            return;
        };
        while let Some(place) = self.next_referenced(&spare, depth) {
            spare.open[place].1 = true;
        }
        let closing = &self.open[depth.saturating_sub(self.outer).min(self.open.len())..];
        let needs = |(record, _): &(RecordHandle, bool)| {
            let is_it = |value: &Value| refers_to(value, record.key);
            self.is_borrowed(*record)
                && closing
                    .iter()
                    .any(|it| has_value(it.builder.record(), &is_it))
        };
        // A file from the cache would not say that it needs the record.
        if spare.open.iter().any(needs) {
            self.note(Event::Uncacheable);
        }
        for (record, is_referenced) in spare.open.extract_if(.., |(it, _)| it.slot >= depth) {
            if !is_referenced {
                let is_it = |it: &mut OpenRecord| it.builder.record().key == record.key;
                let dropped = self.open.extract_if(.., is_it);
                dropped.for_each(|it| it.leave_last_state());
                spare.dropped.insert(record.key);
            }
        }
        self.spare = Some(spare);
    }

    /// A reference from an outer record may yet be overwritten, so it counts only at the end.
    fn next_referenced(&self, spare: &Spare, depth: usize) -> Option<usize> {
        let is_in_doubt = |key| spare.open.iter().any(|(it, seen)| it.key == key && !seen);
        spare.open.iter().position(|&(record, is_referenced)| {
            let (is_it, ends) = (|it: &Value| refers_to(it, record.key), record.slot >= depth);
            let first = if ends { 0 } else { depth };
            let others = self.open.iter().skip(first.saturating_sub(self.outer));
            let mut others = others.map(|it| it.builder.record());
            !is_referenced
                && (others.any(|it| has_value(it, &is_it) && !(ends && is_in_doubt(it.key)))
                    || ends && self.any_logged_property(&is_it))
        })
    }
}

fn has_value(record: &Record, is_it: &dyn Fn(&Value) -> bool) -> bool {
    record.properties.iter().any(|it| is_it(&it.value))
}

fn refers_to(value: &Value, key: Key) -> bool {
    match value {
        Value::Record(other) => *other == key,
        // A reference that was just added stands at the end of its list.
        Value::List(items) => items.iter().rev().any(|it| refers_to(it, key)),
        _ => false,
    }
}
