//! The scan of one matched file, or its replay.

use std::io;
use std::path::Path;
use std::sync::atomic::Ordering;

use xxhash_rust::xxh3::xxh3_128;

use super::stamp::Stamp;
use super::{Entry, ScanCache};
use crate::problem::Severity;
use crate::scan::events::Event;
use crate::scan::packed::PackedRecords;
use crate::scan::scope::{Locals, Place, Scope};
use crate::scan::sink::RecordSink;
use crate::scan::walk::{Siblings, Worker};
use crate::wire::Wire;

impl<S: RecordSink> Worker<S> {
    /// Does what [`Worker::follow_match`] does for the file at `path`, from the cache if it can.
    pub(in crate::scan) fn follow_match_cached(
        &mut self,
        cache: &ScanCache,
        path: &Path,
        siblings: &Siblings<'_>,
        place: &Place<'_>,
        locals: &mut Locals,
    ) -> io::Result<()> {
        let scope = Scope { place, locals };
        let depth = self.store.depth();
        let key =
            Stamp::of(path).map(|stamp| key(scope, &stamp, depth, siblings.shared.fingerprint));
        let cached = key.and_then(|(place, conditions)| cache.get(place, conditions));
        let unpack = |entry: Entry| {
            let input = &mut &entry.events[..];
            Some((Wire::take(input)?, Wire::take(input)?, entry.records))
        };
        if let Some((events, tally, records)) = cached.and_then(unpack) {
            self.tally.append(tally);
            return self.take_over(events, records);
        }
        cache.read.fetch_add(1, Ordering::Relaxed);
        let Some((place_hash, conditions)) = key else {
            return self.follow_match(siblings, place, locals);
        };
        let mut reader = Worker::<PackedRecords>::branch(depth);
        let borrows = place.rule.in_order;
        if borrows {
            reader.store = self.store.lend();
        }
        reader.follow_match(siblings, place, locals)?;
        if borrows {
            self.store.take_back(&mut reader.store);
        }
        reader.publish_progress(siblings.shared);
        let (mut events, mut records) = (reader.store.into_events(), reader.sink);
        if events.iter().all(is_lasting) {
            let mut bytes = Vec::new();
            events.put(&mut bytes);
            reader.tally.put(&mut bytes);
            records.close_chunk();
            let entry = Entry {
                conditions,
                events: bytes.into(),
                records: records.clone(),
            };
            cache.insert(place_hash, entry);
        }
        self.tally.append(reader.tally);
        events.retain(|event| !(borrows && matches!(event, Event::Edit(..))));
        self.take_over(events, records)
    }
}

/// A fault may pass, as when a server was away, so a file that has one is read every time.
fn is_lasting(event: &Event) -> bool {
    match event {
        Event::Fault(fault) => fault.problem.severity() < Severity::Error,
        Event::Edit(..) => true,
        _ => false,
    }
}

/// The hash that an entry is found by, and the hash of all that it depends on.
fn key(scope: Scope<'_>, stamp: &Stamp, open_records: usize, fingerprint: u128) -> (u128, u128) {
    let mut input = Vec::with_capacity(512);
    scope.place.key().put(&mut input);
    scope.place.rule.site.put(&mut input);
    let place = xxh3_128(&input);
    fingerprint.put(&mut input);
    stamp.put(&mut input);
    scope.place.file().put(&mut input);
    open_records.put(&mut input);
    for Scope { place, locals } in scope.chain() {
        place.element.name.put(&mut input);
        locals.variables.len().put(&mut input);
        for (name, value) in locals.variables.iter() {
            name.put(&mut input);
            value.put(&mut input);
        }
        locals.records.len().put(&mut input);
        for (name, record) in locals.records.iter() {
            name.put(&mut input);
            record.put(&mut input);
        }
    }
    (place, xxh3_128(&input))
}
