//! A scan in parts, each of which can run on another machine.
//!
//! Every shard walks the folders down to one depth: the trunk. Each element there, and each file
//! above, is a subtree that one shard scans. A shard applies nothing, but keeps a journal of the
//! trunk's records and edits with a place for each subtree. Replaying one journal, with each place
//! filled from its own shard, is the sequential scan.

mod join;
mod part;
mod subtree;

use std::fmt;
use std::io;
use std::path::Path;
use std::str::FromStr;

pub use part::Part;
pub(super) use subtree::{Split, Subtree};

use super::events::Event;
use super::packed::PackedRecords;
use super::walk::Worker;
use super::{Job, Scanner};
use crate::record::Key;
use part::Journal;

/// With this many subtrees to a shard, a hash spreads them about evenly.
const FOLDERS_FOR_EACH: usize = 32;
const MAX_DEPTH: usize = 16;

/// One of several shares of a scan. It is written `I/N`, with I from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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
    /// of that share, and [says](super::Report::why_not_split) if the cfood cannot be split.
    pub fn scan_shard(&mut self, root: &Path, part: &mut Part) -> io::Result<()> {
        let Shard { index, count } = part.shard;
        let mut depth = 1;
        while depth < MAX_DEPTH {
            let trunk = self.journal(
                root,
                Split {
                    depth,
                    count,
                    own: None,
                },
            )?;
            let folders = trunk.subtrees().filter(|it| it.is_folder).count();
            if folders == 0 || folders >= FOLDERS_FOR_EACH * count as usize {
                break;
            }
            depth += 1;
        }
        let journal = self.journal(
            root,
            Split {
                depth,
                count,
                own: Some(index),
            },
        )?;
        for event in &journal.events {
            match event {
                Event::Fault(fault) => self.report.add((**fault).clone()),
                Event::Subtree(subtree) => {
                    self.report.records += subtree.record_count;
                    subtree
                        .faults
                        .iter()
                        .for_each(|fault| self.report.add(fault.clone()));
                }
                _ => {}
            }
        }
        // Another shard may have come to the restricted path.
        self.restriction_found = true;
        part.fingerprint = self.fingerprint();
        part.journals.push(journal);
        Ok(())
    }

    fn journal(&mut self, root: &Path, split: Split) -> io::Result<Journal> {
        let mut worker = Worker::<PackedRecords>::branch(0);
        worker.store.keeps_journal = true;
        self.restriction_found = false;
        let job = Job {
            root,
            seed: Key::default(),
            cache: None,
            split: Some(split),
        };
        self.walk(job, &mut worker)?;
        Ok(Journal::new(
            worker.store.into_events(),
            worker.tally,
            self.restriction_found,
        ))
    }
}
