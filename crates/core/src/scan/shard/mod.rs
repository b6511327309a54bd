//! A scan in parts, each of which can run on another machine.
//!
//! Every shard walks the folders down to one depth: the trunk. Each element there, and each file
//! above, is a subtree that one shard scans. A shard applies nothing, but keeps a journal of the
//! trunk's records and edits with a place for each subtree. Replaying one journal, with each place
//! filled from its own shard, is the sequential scan.

mod join;
mod part;
mod subtree;

use std::path::Path;
use std::str::FromStr;
use std::sync::PoisonError;
use std::{fmt, io};

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::Xxh3Default;

use super::cache::ScanCache;
use super::coverage::Tally;
use super::events::Event;
use super::open_records::OpenRecords;
use super::walk::Worker;
use super::{Job, Scanner};
use crate::base::encoding::{encode, encoded};
use crate::places::{Gap, Packer};
use crate::{Key, name_text};
use part::Journal;
pub use part::Part;
pub(crate) use subtree::Split;

/// With this many subtrees to a shard, a hash spreads them about evenly.
const FOLDERS_FOR_EACH: usize = 32;
const MAX_DEPTH: usize = 16;

/// One of several shares of a scan. It is written `I/N`, with I from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Shard {
    index: u32,
    count: u32,
}

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Shard, String> {
        let numbers = text
            .split_once('/')
            .and_then(|(index, count)| index.parse().ok().zip(count.parse().ok()));
        let shard = numbers.map(|(index, count)| Shard { index, count });
        shard
            .filter(|it| it.index < it.count)
            .ok_or_else(|| "a shard is I/N with I from 0 to N-1, such as 0/4".to_owned())
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}

impl Scanner<'_> {
    /// Scans the share of `root` that `part` is for, and adds it there. The report gets the faults
    /// of that share, and [says](crate::Report::why_not_split) if the cfood cannot be split.
    pub fn scan_shard(&mut self, root: &Path, part: &mut Part) -> io::Result<()> {
        self.scan_share(root, part, None)
    }

    /// As [`scan_shard`](Self::scan_shard), with a cache that belongs to this shard and this root.
    pub fn scan_shard_cached(
        &mut self,
        root: &Path,
        part: &mut Part,
        cache: &mut ScanCache,
    ) -> io::Result<()> {
        cache.is_partial = self.passes_over_cache();
        self.scan_share(root, part, Some(cache))
    }

    fn scan_share(
        &mut self,
        root: &Path,
        part: &mut Part,
        cache: Option<&ScanCache>,
    ) -> io::Result<()> {
        let shard = part.contents.shard;
        let mut split = Split {
            depth: 1,
            own: None,
            results: Default::default(),
        };
        while split.depth < MAX_DEPTH {
            let (events, _) = self.walk_trunk(root, &split, None)?;
            let is_folder = |it: &&Event| {
                matches!(
                    it,
                    Event::Subtree {
                        is_folder: true,
                        ..
                    }
                )
            };
            let folders = events.iter().filter(is_folder).count();
            if folders == 0 || folders >= FOLDERS_FOR_EACH * shard.count as usize {
                break;
            }
            split.depth += 1;
        }
        split.own = Some((shard, part.blocks.clone()));
        let (events, tally) = self.walk_trunk(root, &split, cache)?;
        let mut results = split
            .results
            .into_inner()
            .unwrap_or_else(PoisonError::into_inner);
        results.sort_unstable_by_key(|it| it.id);
        for event in &events {
            match event {
                Event::Fault(fault) => self.report.add((**fault).clone()),
                Event::Subtree { id, .. } => {
                    if let Ok(own) = results.binary_search_by_key(id, |it| it.id) {
                        self.report.records += results[own].record_count;
                        let faults = results[own].faults.drain(..);
                        faults.for_each(|fault| self.report.add(fault));
                    }
                }
                _ => {}
            }
        }
        let trunk = encoded(&(&events, tally));
        part.contents.journals.push(Journal {
            root: name_text(root.as_os_str()),
            trunk_digest: trunk_digest(&events),
            restriction_found: self.restriction_found,
            trunk: (part.blocks.append(&trunk)?, trunk.len()),
            subtrees: results.iter().map(|it| (it.id, it.block)).collect(),
        });
        part.contents.fingerprint = self.fingerprint();
        // Another shard may have come to the restricted path.
        self.restriction_found = true;
        Ok(())
    }

    fn walk_trunk(
        &mut self,
        root: &Path,
        split: &Split,
        cache: Option<&ScanCache>,
    ) -> io::Result<(Vec<Event>, Tally)> {
        let mut worker = Worker::new(
            OpenRecords::branch(0),
            Packer::new(self.spool.clone(), None),
        );
        worker.store.keeps_journal = true;
        self.restriction_found = false;
        let job = Job {
            root,
            element: None,
            seed: Key::default(),
            cache,
            split: Some(split),
        };
        self.walk(job, &mut worker)?;
        Ok((worker.store.take_events(), worker.tally))
    }
}

/// Mount points do not count, since each machine has its own.
fn trunk_digest(events: &[Event]) -> u128 {
    let (mut digest, mut bytes) = (Xxh3Default::new(), Vec::new());
    for event in events {
        if !matches!(event, Event::Gap(Gap::MountPoint(_))) {
            bytes.clear();
            encode(event, &mut bytes);
            digest.update(&bytes);
        }
    }
    digest.digest128()
}
