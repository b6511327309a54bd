//! The order in which the writes of a plan are made. Each step goes over all windows.

use caoscrawler_reconcile::{SyncError, SyncProgress};
use rustc_hash::FxHashSet;

use crate::batches::Batches;
use crate::plan::{Pending, Work};
use crate::query::is_pending;
use crate::windows::Windows;
use crate::writer::{Step, Writer};

type WindowStep<'a> = fn(&mut Writer<'a>) -> Result<(), SyncError>;

impl<'a> Writer<'a> {
    /// Afterwards `windows` hold the updates, unless `may_update`.
    pub fn run(
        &mut self,
        windows: &mut Windows,
        may_update: bool,
        progress: &SyncProgress,
    ) -> Result<(), SyncError> {
        let steps: [(WindowStep<'a>, bool); 6] = [
            (Writer::add_parents, may_update),
            (Writer::insert, true),
            (Writer::read_inserted, true),
            (|it| it.update(false), may_update),
            // A record loses its provisional name only after its referrers have been updated.
            (|it| it.update(true), may_update),
            (Writer::drop_finished, true),
        ];
        for (step, _) in steps.into_iter().filter(|it| it.1) {
            for number in 0..windows.len() {
                let written = self.written.len();
                self.work.writes = windows.get(number)?;
                self.leave_out(&FxHashSet::default());
                step(self).map_err(|error| match self.written.len() {
                    0 => error,
                    count => error.with_note(format!(
                        "{count} records were written before that; the next crawl goes on from there"
                    )),
                })?;
                windows.set(number, &std::mem::take(&mut self.work.writes))?;
                progress.advance(self.written.len() - written);
            }
        }
        Ok(())
    }

    fn those(&self, is_wanted: impl Fn(&Pending) -> bool) -> Vec<usize> {
        let wanted = self.work.writes.iter().filter(|it| is_wanted(it.1));
        wanted.map(|it| *it.0).collect()
    }

    /// The server checks a reference against the parents of its target, so these come first.
    fn add_parents(&mut self) -> Result<(), SyncError> {
        for (step, waits) in [(Step::Update, false), (Step::AddParents, true)] {
            let indices = self.those(|it| {
                it.stored.as_ref().is_some_and(|stored| {
                    it.draft.with_parents(stored).is_some()
                        && waits == (is_pending(stored) || it.draft.targets().next().is_some())
                })
            });
            self.send_all(step, Batches::in_order(indices, self.batch_size))?;
        }
        Ok(())
    }

    fn insert(&mut self) -> Result<(), SyncError> {
        let batches = Batches::of_inserts(&self.work, self.batch_size);
        self.send_all(Step::Insert, batches)
    }

    fn read_inserted(&mut self) -> Result<(), SyncError> {
        let is_absent = |target: usize| self.work.ids[target].is_none();
        let incomplete = self.those(|it| it.draft.targets().any(is_absent));
        self.incomplete.extend(incomplete);
        Ok(self.fetch(&self.those(|it| it.stored.is_none()))?)
    }

    fn update(&mut self, has_provisional_name: bool) -> Result<(), SyncError> {
        let indices =
            self.those(|it| it.stored.as_ref().is_some_and(is_pending) == has_provisional_name);
        self.send_all(Step::Update, Batches::in_order(indices, self.batch_size))
    }

    fn drop_finished(&mut self) -> Result<(), SyncError> {
        let Work { writes, ids, .. } = &mut self.work;
        writes.retain(|_, it| {
            let id_of = |index: usize| ids[index];
            let update = |stored| it.draft.to_update(stored, &id_of, it.is_partial);
            it.stored.as_ref().and_then(update).is_some()
        });
        Ok(())
    }
}
