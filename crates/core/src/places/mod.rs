//! What a scan hands to a store.
//!
//! A *place* is a folder or a file under one rule, and a [`Trail`] names it. A [`Claim`] is one
//! record as its place gave it. Claims travel in a [`Batch`], whose digest lets a store pass over
//! those that it has already. [`Gaps`] tell which places the scan did not see in full. The checks
//! of a cfood give a [`Remark`], which has batches of its own.

mod batch;
mod claim;
mod compression;
mod edit;
mod gaps;
mod packed;
mod packer;
mod remark;
pub(crate) mod sink;
mod spool;
mod trail;

pub use batch::{Batch, KnownBatches};
pub(crate) use batch::{BatchFiles, BatchHeader};
pub use claim::{Claim, ClaimBytes, Contribution, EditLog};
pub(crate) use claim::{LogWriter, Owner};
pub use compression::{compress, decompress};
pub use edit::{CollectionMode, Edit, RecordBuilder};
pub(crate) use gaps::Gap;
pub use gaps::{Gaps, Hold};
pub use packed::{PackedRecords, ScannedPlaces};
pub(crate) use packer::{Packer, SavedPacker};
pub use remark::{Objection, Remark};
pub use spool::{Spool, temporary_file};
pub use trail::Trail;

pub use crate::base::encoding::{damaged, decode, decode_next, encode, encoded};
