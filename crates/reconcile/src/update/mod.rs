//! All that one crawl writes to a store, in one transaction.

mod deferred;
mod totals;
mod writes;

use std::sync::{Arc, mpsc};
use std::{io, thread};

use crate::{Frame, Phase, StoredSource, SyncProgress};
pub use deferred::{DeferredInsert, PlannedBatch, PlannedBatches, PlannedRoot};
pub use totals::Totals;
pub use writes::{Change, KeptRecord, LiveRecord, NewBatch, Write, WriteLog};

const FRAMES_AHEAD: usize = 16;

#[derive(Debug)]
pub struct Update {
    /// That of the store when it was compared.
    pub generation: i64,
    pub run_number: u64,
    pub writes: WriteLog,
    pub batches: PlannedBatches,
    /// The sources whose row is new or differs, and all that are crawled if a record changes.
    pub sources: Vec<StoredSource>,
    /// The sources that get their places, and so keep no record any more.
    pub placed_sources: Vec<i64>,
    /// `None` if they stay as they are.
    pub totals: Option<Totals>,
    pub progress: Arc<SyncProgress>,
}

impl Update {
    pub fn is_empty(&self) -> bool {
        self.writes.is_empty() && self.sources.is_empty() && self.totals.is_none()
    }

    /// Gives `apply` the encoded [`Write`]s in pieces, which another thread spells out meanwhile.
    /// `apply` answers with the number of records that it has written.
    pub fn each_piece<E: From<io::Error>>(
        &self,
        mut apply: impl FnMut(&[u8]) -> Result<usize, E>,
    ) -> Result<(), E> {
        self.progress.begin(Phase::Writing, self.writes.records);
        thread::scope(|scope| {
            let (sender, ready) = mpsc::sync_channel(FRAMES_AHEAD);
            let spell_out = move |frame: &Frame| {
                let writes = self.writes.frames.get(*frame);
                sender
                    .send(writes.and_then(|it| self.batches.spell_out(&it)))
                    .ok()
            };
            let helper = move || self.writes.order.iter().try_for_each(spell_out);
            thread::Builder::new().spawn_scoped(scope, helper)?;
            for writes in ready {
                self.progress.advance(apply(&writes?)?);
            }
            Ok(())
        })
    }
}
