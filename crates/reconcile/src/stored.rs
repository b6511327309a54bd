//! What the reconciler asks of a store. It only reads.

use std::path::PathBuf;

use crate::{
    Description, Digest, HashFilter, RemarkBatch, Result, Signature, StoredBatch, StoredRemark,
    StoredSource, Tag, Totals,
};

/// The claims and records that earlier crawls left. All calls see one state of the store.
pub trait StoredClaims {
    /// What is small enough to be read whole in every crawl.
    fn overview(&self) -> Result<Overview>;

    /// Counts the live records themselves, in case the totals of the overview are wrong.
    fn count(&self) -> Result<Totals>;

    /// The bytes of a batch, as the scan gave them.
    fn claims_of(&self, batch: &StoredBatch) -> Result<Vec<u8>>;

    /// One tag for each claim of a batch.
    fn tags_of(&self, batch: i64) -> Result<Vec<Tag>>;

    /// The source and the id of each batch whose signature has a hash that is `wanted`.
    fn batches_with(&self, signature: Signature, wanted: &HashFilter) -> Result<Vec<(i64, i64)>>;

    /// The remarks of a batch, in the order of their positions.
    fn remarks_of(&self, batch: i64) -> Result<Vec<StoredRemark>>;

    /// The record with this id, live or missing.
    fn record(&self, id: i64) -> Result<Option<StoredRecord>>;

    /// The id of a record that no claim has: one that the source `kept_by` keeps, or without
    /// that a missing one.
    fn unclaimed(&self, identity: Digest, kept_by: Option<i64>) -> Result<Option<i64>>;

    /// Visits the records that a crawl of `source` must look at, whatever its claims say.
    fn each_reminder(&self, source: i64, visit: &mut VisitReminder<'_>) -> Result<()>;

    /// Visits the tag and the origin of each live record of a source that has no places yet.
    fn each_unplaced(&self, source: i64, visit: &mut VisitUnplaced<'_>) -> Result<()>;
}

pub type VisitReminder<'a> = dyn FnMut(Digest, i64, Reminder<'_>) -> Result<()> + 'a;
pub type VisitUnplaced<'a> = dyn FnMut(Tag, &str) -> Result<()> + 'a;

#[derive(Clone, Default)]
pub struct Overview {
    /// The folder of the store, from which the sources are found after a move of both.
    pub folder: PathBuf,
    /// Every write raises it.
    pub generation: i64,
    /// The highest id that a record ever had.
    pub last_id: i64,
    /// In the order of their ids.
    pub sources: Vec<StoredSource>,
    /// In the order of their sources and ids.
    pub batches: Vec<StoredBatch>,
    pub remark_batches: Vec<RemarkBatch>,
    pub totals: Totals,
    /// The sources that keep a record.
    pub keeping_sources: Vec<i64>,
    pub has_missing: bool,
}

/// Why the record with some identity and id must be looked at.
pub enum Reminder<'a> {
    /// It holds more than its claims say, for as long as the place with this trail is held.
    Kept(&'a [u8]),
    /// The server may lack what it says.
    Unsent,
}

/// What one source says about a record.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct View {
    pub source: i64,
    pub description: Description,
}

pub struct StoredRecord {
    pub identity: Digest,
    pub description: Description,
    /// A missing record has none.
    pub views: Vec<View>,
    pub is_missing: bool,
}
