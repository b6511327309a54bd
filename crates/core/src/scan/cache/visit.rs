//! The reading of one matched file, or its replay from the cache.

use std::io;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::conditions::conditions;
use super::stamp::Stamp;
use crate::places::Packer;
use crate::scan::events::Event;
use crate::scan::lookups::uses::{Used, Uses};
use crate::scan::output::Output;
use crate::scan::scope::{Locals, Place, Scope};
use crate::scan::walk::{Siblings, Worker};
use crate::{Problem, Severity};

/// Reading a larger file is work for a core, not waiting for a server.
const LARGE_FILE_BYTES: u64 = 256 << 10;

impl<S: Output> Worker<S> {
    /// Does what [`Worker::follow_match`] does for the file at `path`, from the cache if it can.
    /// A file that changes meanwhile is read once more.
    pub(crate) fn follow_file(
        &mut self,
        path: &Path,
        siblings: &Siblings<'_>,
        place: &Place<'_>,
        locals: &mut Locals,
    ) -> io::Result<()> {
        let (shared, depth) = (siblings.shared, self.store.depth());
        let mut stamp = Stamp::of(path);
        let cache = shared.cache.map(|cache| (cache, cache_key(place)));
        let conditions = |stamp: Option<Stamp>, locals: &Locals| {
            let stamp = stamp.filter(|it| it.is_settled)?;
            let scope = Scope { place, locals };
            let addressee = place.rule.has_checks.then(|| scope.addressee());
            Some(conditions(
                scope,
                &place.rule.unused,
                &(stamp, depth, addressee),
                shared,
            ))
        };
        if let Some((cache, key)) = &cache {
            let check = |used: &mut Used| used.check(Scope { place, locals }, shared);
            if let Some((events, tally, claims)) =
                conditions(stamp, locals).and_then(|it| cache.get(key, it, check))
            {
                cache.unchanged.fetch_add(1, Ordering::Relaxed);
                return self.take_over(events, tally, claims, &cache.batch_files);
            }
            cache.read.fetch_add(1, Ordering::Relaxed);
        }
        for _ in 0..2 {
            let (conditions, bound) = (conditions(stamp, locals), locals.sizes());
            let may_use_others = !shared.library.plans.is_empty() || !place.rule.unused.is_empty();
            let uses = (cache.is_some() && may_use_others).then(|| Arc::new(Uses::new(true)));
            if uses.is_some() {
                locals.reads.get_or_insert_default().uses.clone_from(&uses);
            }
            let mut reader = self.read_aside(stamp, siblings, place, locals)?;
            let edited_in_place = reader.store.edited_in_place();
            let before = std::mem::replace(&mut stamp, Stamp::of(path));
            if before
                .zip(stamp)
                .is_some_and(|(one, other)| one.differs_from(&other))
            {
                locals.undo_since(bound);
                // What a plugin has done to an outer record would be done twice.
                match edited_in_place.is_empty() {
                    true => continue,
                    false => break,
                }
            }
            let mut events = reader.store.take_events();
            // Only a rule inside an archive can read what lies in it.
            if locals.scratch_path().is_some() {
                shared.library.with_taken(|it| reader.tally.settle_with(it));
            }
            if let (Some((cache, key)), Some(conditions)) = (&cache, conditions)
                && events.iter().all(is_lasting)
                && let Some(used) = uses.map_or_else(|| Some(Used::default()), |it| it.finish())
            {
                cache.put_result(key, conditions, &used, &events, &reader);
            }
            events.retain(|event| !matches!(event, Event::Edit(it) if edited_in_place.contains(&it.record.slot)));
            return self.take_aside(events, reader);
        }
        let problem = Problem::new("the file changes while it is read")
            .with_help("the next crawl reads it again");
        self.context(siblings, place, locals).fail(problem);
        Ok(())
    }

    /// Takes what a worker of its own has found.
    pub(super) fn take_aside(
        &mut self,
        events: Vec<Event>,
        reader: Worker<Packer>,
    ) -> io::Result<()> {
        self.replay(events);
        self.records += reader.records;
        self.tally.append(reader.tally);
        self.unpublished.add(&reader.unpublished);
        let packer = self.sink.packer();
        packer.map_or(Ok(()), |it| it.append(reader.sink))
    }

    /// Reads the file into a worker of its own, whose result can be kept or thrown away.
    fn read_aside(
        &mut self,
        stamp: Option<Stamp>,
        siblings: &Siblings<'_>,
        place: &Place<'_>,
        locals: &mut Locals,
    ) -> io::Result<Worker<Packer>> {
        let mut reader = Worker::branch(self.store.depth(), siblings.shared, true);
        let sees_outer_records = place.rule.in_order || self.store.has_spare();
        if sees_outer_records {
            reader.store = self.store.lend();
        }
        let may_move = locals.lease.is_none() && !siblings.is_below_lease();
        let mut read = || reader.follow_match(siblings, place, locals);
        match may_move && stamp.is_some_and(|it| it.size > LARGE_FILE_BYTES) {
            true => siblings.shared.threads.on_a_core(read)?,
            false => read()?,
        }
        if sees_outer_records {
            self.store.take_back(&mut reader.store);
        }
        Ok(reader)
    }
}

/// A fault may pass, as when a server was away, so a file that has one is read every time.
pub(super) fn is_lasting(event: &Event) -> bool {
    match event {
        Event::Fault(fault) => fault.problem.severity() < Severity::Error,
        Event::Edit(_) => true,
        _ => false,
    }
}

/// It sorts as the scan goes, so that entries which are read together lie together.
fn cache_key(place: &Place<'_>) -> Vec<u8> {
    let mut key = place.trail().as_bytes().to_vec();
    if !place.is_place || place.occurrence > 0 {
        key.extend(place.key().to_bytes());
    }
    key
}
