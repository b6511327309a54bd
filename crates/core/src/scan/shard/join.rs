//! Puts the parts of a scan together.

use std::collections::VecDeque;

use bytes::Bytes;

use super::part::{Journal, Part};
use crate::scan::Scanner;
use crate::scan::events::Event;
use crate::scan::packed::PackedRecords;
use crate::scan::walk::Worker;
use crate::wire::Wire;

const SHOWN_SHARDS: usize = 20;

impl Scanner<'_> {
    /// The records of each root, as one scan with this cfood and these options would give them.
    /// The report gets the faults. `parts` have names for messages, and may come in any order.
    ///
    /// # Errors
    ///
    /// If a part is missing, repeated or foreign, or the shards did not see the same folders.
    pub fn join(&mut self, mut parts: Vec<(String, Part)>) -> Result<Vec<PackedRecords>, String> {
        parts.sort_by_key(|(_, part)| part.shard.index);
        self.check(&parts)?;
        let roots = parts.first().map_or(0, |(_, part)| part.journals.len());
        let mut journals: Vec<_> = parts
            .into_iter()
            .map(|(_, part)| part.journals.into_iter())
            .collect();
        let join_root = |_| self.replay(journals.iter_mut().filter_map(Iterator::next).collect());
        (0..roots)
            .map(join_root)
            .collect::<Option<_>>()
            .ok_or_else(|| "a part is damaged".to_owned())
    }

    fn check(&self, parts: &[(String, Part)]) -> Result<(), String> {
        let (first_name, first) = parts.first().ok_or("there are no parts")?;
        let trunks = |part: &Part| part.journals.iter().map(|it| it.trunk).collect::<Vec<_>>();
        for (name, part) in parts {
            if part.fingerprint != self.fingerprint() {
                return Err(format!(
                    "{name} was made with another cfood or other options"
                ));
            }
            if part.shard.count != first.shard.count || part.label() != first.label() {
                return Err(format!(
                    "{name} and {first_name} differ in their folders, options or number of shards"
                ));
            }
            if trunks(part) != trunks(first) {
                return Err(format!(
                    "{name} and {first_name} did not see the same folders, which must have changed in between"
                ));
            }
        }
        if let Some([(one, part), (other, _)]) = parts
            .array_windows()
            .find(|[one, other]| one.1.shard == other.1.shard)
        {
            return Err(format!(
                "shard {} is repeated: {one} and {other}",
                part.shard
            ));
        }
        let count = first.shard.count;
        let is_missing = |index: &u32| {
            parts
                .binary_search_by_key(index, |it| it.1.shard.index)
                .is_err()
        };
        let missing: Vec<_> = (0..count)
            .filter(is_missing)
            .take(SHOWN_SHARDS)
            .map(|it| format!("{it}/{count}"))
            .collect();
        match count as usize - parts.len() {
            0 => Ok(()),
            number => Err(format!(
                "{number} of {count} parts are missing: {}",
                missing.join(", ")
            )),
        }
    }

    /// `journals` are those of one root, by shard.
    fn replay(&mut self, mut journals: Vec<Journal>) -> Option<PackedRecords> {
        self.restriction_found |= journals.iter().any(|it| it.restriction_found);
        let mut results: Vec<VecDeque<_>> = journals.iter_mut().map(take_results).collect();
        let Journal { events, tally, .. } = journals.into_iter().next()?;
        let mut worker = Worker::trunk(std::mem::take(&mut self.report), PackedRecords::default());
        worker.tally = tally;
        for event in events {
            match event {
                Event::Open(record) => _ = worker.store.open(*record),
                Event::Close(depth) => {
                    worker.close_records(self.finisher.as_deref(), depth).ok()?
                }
                Event::Subtree(subtree) => {
                    let owner = subtree.owner(results.len() as u32);
                    let result = Bytes::from(results[owner as usize].pop_front()?);
                    let input = &mut &result[..];
                    let events = Wire::take(input)?;
                    worker.tally.append(Wire::take(input)?);
                    worker
                        .take_over(events, PackedRecords::read(input, &result)?)
                        .ok()?;
                }
                other => worker.store.note(other),
            }
        }
        Some(self.conclude(worker))
    }
}

fn take_results(journal: &mut Journal) -> VecDeque<Vec<u8>> {
    let results = journal.events.iter_mut().filter_map(|event| match event {
        Event::Subtree(subtree) => Some(std::mem::take(&mut subtree.result)),
        _ => None,
    });
    results.filter(|result| !result.is_empty()).collect()
}
