//! What a subtree does to the scan around it. Replaying these in order gives the sequential result.

use serde::{Deserialize, Serialize};

use super::checks::bounds::OpenCount;
use super::open_records::RecordHandle;
use super::provenance::ProvenanceEntry;
use super::report::{Blame, Fault};
use crate::Record;
use crate::places::{Edit, Gap, Owner, Remark, Trail};

#[derive(Serialize, Deserialize)]
pub(crate) enum Event {
    Edit(RecordEdit),
    Fault(Box<Fault>),
    Gap(Gap),
    /// Something was left out on purpose.
    Partial,
    /// The result depends on more than the file that it came from.
    Uncacheable,
    /// This variant and the next five stand only in the journal of a shard.
    Open(Box<(Record, Option<Owner>)>),
    Close(usize),
    Remark(Box<Remark>),
    /// The matches of the rule with this number count from here on.
    BeginCount(u32),
    EndCount(Box<OpenCount>),
    /// The hash of a subtree's place decides which shard scans it.
    Subtree {
        id: u64,
        is_folder: bool,
    },
    /// A scan that keeps provenance has neither a cache nor shards, so this is never encoded.
    #[serde(skip)]
    Provenance(Box<ProvenanceEntry>),
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct RecordEdit {
    pub record: RecordHandle,
    pub edit: Edit,
    /// The place that edits, if the record is of another one.
    pub from: Option<Trail>,
    /// Appending with a unit can fail when it is replayed, so such an edit says whom to blame.
    pub blame: Option<Box<Blame>>,
}
