//! Puts the parts of a scan together.

use std::io;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::part::Part;
use super::subtree::owner;
use crate::base::encoding::{damaged, decode};
use crate::places::{BatchFiles, Packer};
use crate::scan::coverage::Tally;
use crate::scan::events::Event;
use crate::scan::open_records::OpenRecords;
use crate::scan::walk::Worker;
use crate::{PackedRecords, Scanner};

const SHOWN_SHARDS: usize = 20;

impl Scanner<'_> {
    /// The records of each root, as one scan with this cfood and these options would give them.
    /// The report gets the faults. `parts` have names for messages, and may come in any order.
    ///
    /// # Errors
    ///
    /// If a part is missing, repeated or foreign, or the shards did not see the same folders.
    pub fn join(&mut self, mut parts: Vec<(String, Part)>) -> Result<Vec<PackedRecords>, String> {
        parts.sort_by_key(|(_, part)| part.contents.shard.index);
        self.check(&parts)?;
        let parts: Vec<_> = parts.into_iter().map(|(_, part)| part).collect();
        let roots = parts.first().map_or(0, |it| it.contents.journals.len());
        let joined: io::Result<_> = (0..roots).map(|root| self.replay(&parts, root)).collect();
        joined.map_err(|error| format!("the parts cannot be joined: {error}"))
    }

    fn check(&self, parts: &[(String, Part)]) -> Result<(), String> {
        let (first_name, first) = parts.first().ok_or("there are no parts")?;
        let trunks = |part: &Part| {
            part.contents
                .journals
                .iter()
                .map(|it| it.trunk_digest)
                .collect::<Vec<_>>()
        };
        for (name, part) in parts {
            if part.contents.fingerprint != self.fingerprint() {
                return Err(format!(
                    "{name} was made with another cfood or other options"
                ));
            }
            if part.contents.shard.count != first.contents.shard.count
                || part.label() != first.label()
            {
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
            .find(|[one, other]| one.1.contents.shard == other.1.contents.shard)
        {
            return Err(format!(
                "shard {} is repeated: {one} and {other}",
                part.contents.shard
            ));
        }
        let count = first.contents.shard.count;
        let is_missing = |index: &u32| {
            parts
                .binary_search_by_key(index, |it| it.1.contents.shard.index)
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

    /// Replays the trunk of one root, with each subtree from the part of its shard.
    fn replay(&mut self, parts: &[Part], root: usize) -> io::Result<PackedRecords> {
        let journals: Vec<_> = parts.iter().map(|it| &it.contents.journals[root]).collect();
        self.restriction_found |= journals.iter().any(|it| it.restriction_found);
        let (offset, length) = journals[0].trunk;
        let (events, tally): (Vec<Event>, Tally) =
            decode(&parts[0].blocks.as_ref().read(offset, length)?)?;
        let records = OpenRecords::trunk(std::mem::take(&mut self.report));
        let mut worker = Worker::new(records, Packer::new(self.spool.clone(), None));
        worker.tally = tally;
        let mut counted_from = FxHashMap::default();
        for event in events {
            match event {
                Event::Open(opened) => _ = worker.store.open(opened.0, opened.1),
                Event::Close(depth) => worker.close_records(self.finisher.as_deref(), depth)?,
                Event::Remark(remark) => worker.add_remark(*remark)?,
                Event::BeginCount(rule) => {
                    let tally = &worker.tally;
                    counted_from.insert(rule, (tally.matches_of(rule), tally.unseen_children));
                }
                Event::EndCount(count) => {
                    let (matches, unseen) = *counted_from.get(&count.rule).ok_or_else(damaged)?;
                    let more = worker.tally.matches_of(count.rule) - matches;
                    if let Some(remark) = count.close(more, worker.tally.unseen_children > unseen) {
                        worker.add_remark(remark)?;
                    }
                }
                Event::Subtree { id, .. } => {
                    let shard = owner(id, parts.len() as u32) as usize;
                    let (subtrees, blocks) = (&journals[shard].subtrees, &parts[shard].blocks);
                    let found = subtrees.binary_search_by_key(&id, |it| it.0);
                    let (offset, length) = subtrees[found.map_err(|_| damaged())?].1;
                    let (events, tally, claims) = decode(&blocks.read(offset, length)?)?;
                    let files: Arc<dyn BatchFiles> = blocks.clone();
                    worker.take_over(events, tally, claims, &files)?;
                    worker.unpublished.publish(&self.options);
                }
                other => worker.store.note(other),
            }
        }
        for (part, journal) in parts.iter().zip(&journals).skip(1) {
            if worker.tally.has_doubts() {
                let bytes = part
                    .blocks
                    .as_ref()
                    .read(journal.trunk.0, journal.trunk.1)?;
                worker
                    .tally
                    .note_reads_of(decode::<(Vec<Event>, Tally)>(&bytes)?.1);
            }
        }
        Ok(self.conclude_packed(worker, journals[0].root.clone()))
    }
}
