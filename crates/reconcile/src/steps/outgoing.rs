//! The records that a server must be asked about.

use std::io;
use std::path::Path;

use caoscrawler_core::Record;
use caoscrawler_core::internal::places::{decode, encoded};
use serde::{Deserialize, Serialize};

use super::filters::IdSet;
use crate::{Digest, Frame, Frames};

/// A merged record, whose references hold local ids.
#[derive(Serialize, Deserialize)]
pub struct Outgoing {
    pub id: i64,
    pub identity: Digest,
    /// Whether the scan may have missed some of it, so that nothing must be taken away.
    pub is_partial: bool,
    /// The records whose references identify it.
    pub referrers: Vec<i64>,
    pub record: Record,
}

/// They wait in a temporary file, in the order of the scan.
#[derive(Debug)]
pub struct OutgoingRecords {
    frames: Frames,
    order: Vec<Frame>,
    pub ids: Vec<i64>,
    /// The records that are left for a later crawl.
    pub postponed: Vec<i64>,
    /// The records that nobody finds any more.
    pub lost: IdSet,
}

impl OutgoingRecords {
    pub fn new(folder: Option<&Path>) -> OutgoingRecords {
        OutgoingRecords {
            frames: Frames::new(folder),
            order: Vec::new(),
            ids: Vec::new(),
            postponed: Vec::new(),
            lost: IdSet::default(),
        }
    }

    pub fn add(&mut self, record: &Outgoing) -> io::Result<()> {
        self.order.push(self.frames.add(&encoded(record))?);
        self.ids.push(record.id);
        Ok(())
    }

    pub fn get(&self, index: usize) -> io::Result<Outgoing> {
        decode(&self.frames.get(self.order[index])?)
    }
}
