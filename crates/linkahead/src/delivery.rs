//! Sends batch after batch, and decides what to do when a request fails.

use caoscrawler_reconcile::SyncError;

use crate::batches::Batches;
use crate::connection::{ConnectionError, ErrorKind};
use crate::limits::unholdable_value;
use crate::writer::{Outbound, Step, Stop, Writer};

/// How often a request is sent that is known to have done nothing.
const ATTEMPTS: u32 = 4;
/// How often the server is asked about a request that it may still be at work on. With the usual
/// pauses this takes half a minute.
const INQUIRIES: u32 = 7;
/// If the server fails on this many single entities in a row for no known reason, the fault is
/// not with the entities.
const MAX_FAILURES_IN_A_ROW: usize = 50;

const IN_DOUBT: &str = "the server may still be at work on this write, so it is not sent again; \
    crawl again when the server is idle, with a smaller --batch-size if it was too slow";

impl Writer<'_> {
    pub fn send_all(&mut self, step: Step, mut batches: Batches) -> Result<(), SyncError> {
        let mut failures_in_a_row = 0;
        while let Some(batch) = batches.next(&self.work) {
            let indices = batch.concat();
            let error = match self.deliver(step, &indices) {
                Ok(()) => {
                    failures_in_a_row = 0;
                    continue;
                }
                Err(Stop::Reduced | Stop::Outdated) => {
                    batches.take_back(batch);
                    continue;
                }
                Err(Stop::Fatal(error)) => return Err(error),
                Err(Stop::Request(error)) => error,
            };
            match (error.kind(), &self.entities(step, &indices)[..]) {
                (ErrorKind::TooLong, [only]) if indices.len() == 1 => self.blame(only, &error)?,
                (ErrorKind::TooLong, _) => batches.shorten(batch),
                (ErrorKind::Failed, [only]) if failures_in_a_row < MAX_FAILURES_IN_A_ROW => {
                    failures_in_a_row += usize::from(!is_suspect(only));
                    self.blame(only, &error)?;
                }
                (ErrorKind::Failed, [_, _, ..]) => batches.halve(batch),
                _ => return Err(error.into()),
            }
        }
        Ok(())
    }

    /// Sends what is left of `batch`, again and again only if that cannot write anything twice.
    fn deliver(&mut self, step: Step, batch: &[usize]) -> Result<(), Stop> {
        let mut failure = None;
        for attempt in 0.. {
            let entities = self.entities(step, batch);
            if entities.is_empty() {
                break;
            }
            let has_suspect = entities.iter().any(is_suspect);
            if let Some(error) = failure.take_if(|_| attempt > 1 || has_suspect) {
                return Err(Stop::Request(error));
            }
            let may_repeat = attempt + 1 < ATTEMPTS;
            let error = match self.send(step, entities, may_repeat) {
                Err(Stop::Outdated) => continue,
                Err(Stop::Request(error)) if error.may_pass() => error,
                outcome => return outcome,
            };
            tracing::debug!(target: "linkahead", "a write failed: {error}");
            match error.kind() {
                ErrorKind::Unsent if may_repeat => self.api.connection.pause(attempt),
                ErrorKind::Failed => {
                    if !has_suspect {
                        self.api.connection.pause(attempt);
                    }
                    self.ask_what_was_written(step, batch)?;
                    failure = Some(error);
                }
                ErrorKind::InDoubt if may_repeat => self.await_outcome(step, batch, &error)?,
                _ => return Err(Stop::Request(error)),
            }
        }
        if step == Step::Update {
            for index in batch {
                self.work.writes.remove(index);
            }
        }
        Ok(())
    }

    /// Waits until a request is seen to have been carried out. That it has been dropped can never
    /// be seen, so it is not sent again.
    fn await_outcome(
        &mut self,
        step: Step,
        batch: &[usize],
        error: &ConnectionError,
    ) -> Result<(), SyncError> {
        for inquiry in 0..INQUIRIES {
            self.api.connection.pause(inquiry);
            let Ok(has_written) = self.ask_what_was_written(step, batch) else {
                break;
            };
            // An update that is sent twice doubles nothing, so one sign of it is enough.
            if (has_written && step != Step::Insert) || self.entities(step, batch).is_empty() {
                return Ok(());
            }
        }
        Err(SyncError::new(error).with_note(IN_DOUBT.to_owned()))
    }
}

fn is_suspect(outbound: &Outbound) -> bool {
    unholdable_value(&outbound.entity).is_some()
}
