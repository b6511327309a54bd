//! The writes that a plan consists of. They wait in a temporary file until they are applied.

use std::path::Path;

use caoscrawler_core::internal::places::encode;
use serde::{Deserialize, Serialize};
use serde_bytes::{ByteArray, Bytes};

use super::deferred::DeferredInsert;
use crate::{Frame, Frames, Result, Row, StoredRemark};

type Hash = ByteArray<16>;

#[derive(Serialize, Deserialize)]
pub enum Write<'a> {
    Insert(#[serde(borrow)] LiveRecord<'a>),
    InsertLater(DeferredInsert),
    Update(#[serde(borrow)] LiveRecord<'a>, Change),
    MarkMissing(i64),
    /// Deletes the views of a record.
    ClearViews(i64),
    AddView {
        record: i64,
        source: i64,
        #[serde(borrow)]
        row: Row<'a>,
    },
    Keep(#[serde(borrow)] KeptRecord<'a>),
    Release(#[serde(borrow)] KeptRecord<'a>),
    AddBatch(#[serde(borrow)] NewBatch<'a>),
    RemoveBatch {
        source: i64,
        id: i64,
    },
    AddRemarks {
        source: i64,
        digest: Hash,
        remarks: Vec<StoredRemark>,
    },
    /// The id of a batch, and the positions in it.
    RemoveRemarks(i64, Vec<i64>),
}

#[derive(Serialize, Deserialize)]
pub struct LiveRecord<'a> {
    pub id: i64,
    pub identity: Hash,
    pub digest: Hash,
    /// `None` if several sources find it.
    pub source: Option<i64>,
    #[serde(borrow)]
    pub row: Row<'a>,
}

/// What the history says about an update.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Change {
    Updated,
    Revived,
    /// It has another origin.
    Moved,
    /// An export does not show it.
    Unseen,
}

#[derive(Serialize, Deserialize)]
pub struct KeptRecord<'a> {
    pub source: i64,
    pub identity: Hash,
    #[serde(borrow)]
    pub place: &'a Bytes,
    pub record: i64,
}

#[derive(Serialize, Deserialize)]
pub struct NewBatch<'a> {
    pub source: i64,
    pub digest: Hash,
    pub has_doubts: bool,
    /// Its keys, its targets and its identities.
    #[serde(borrow)]
    pub signatures: [&'a Bytes; 3],
    pub tags: &'a Bytes,
    /// Its position among the planned batches.
    pub claims: usize,
}

impl Write<'_> {
    pub fn append_to(&self, out: &mut Vec<u8>) {
        encode(self, out);
    }
}

/// Encoded [`Write`]s in their order.
#[derive(Debug)]
pub struct WriteLog {
    pub(super) frames: Frames,
    pub(super) order: Vec<Frame>,
    /// How many records they change.
    pub records: u64,
}

impl WriteLog {
    pub fn new(folder: Option<&Path>) -> WriteLog {
        WriteLog {
            frames: Frames::new(folder),
            order: Vec::new(),
            records: 0,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.order.is_empty()
    }

    pub fn add(&mut self, writes: &[u8]) -> Result<()> {
        if !writes.is_empty() {
            self.order.push(self.frames.add(writes)?);
        }
        Ok(())
    }
}
