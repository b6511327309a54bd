//! Works out what a crawl changes: claims in, changes out. It knows no database.
//!
//! [`reconcile`] compares a [`Harvest`] with the [`StoredClaims`] of a store, in the store's
//! [`Manner`]. The [`Outcome`] has the [`Changes`] for people and the [`Update`] for the store.
//!
//! This crate is internal and promises nothing. Programs use `caoscrawler-sync`.

#![allow(missing_docs)]

mod batches;
mod changes;
mod error;
mod failure;
mod faults;
mod findings;
mod harvest;
mod identity;
mod json_record;
mod limit;
mod manner;
mod origins;
mod pairs;
mod prefixes;
mod progress;
mod sources;
mod spill;
mod steps;
mod store;
mod stored;
mod update;

pub use batches::{Signature, StoredBatch, Tag, Unpacked, damaged_batch};
pub use changes::{ChangeKind, Changes, Example, Tally, TypeCode, printable, type_name};
pub use error::SyncError;
pub use failure::{Failure, Result};
pub use faults::{Faults, origin_of_path};
pub use findings::{Fate, Finding, FindingChanges, RemarkBatch, StoredRemark, is_under};
pub use harvest::{Harvest, Root, canonical, in_real_folder};
pub use identity::{
    Condition, Digest, Identifiables, Item, Kind, Picked, Search, climb, describe, drop_references,
    each_reference, id_of_key, key_of_id, map_references, merge, unite,
};
pub use json_record::{
    ATTRIBUTES, Description, JsonRecord, Row, json, role_named, type_code, type_names, walk,
};
pub use limit::MissingLimit;
pub use manner::{Habits, Manner};
pub use origins::origins;
pub use prefixes::Prefixes;
pub use progress::{Phase, SyncProgress};
pub use sources::{Location, StoredSource};
pub use spill::{Frame, Frames};
pub use steps::{HashFilter, Outcome, Outgoing, OutgoingRecords, reconcile, withdraw};
pub use store::{Planned, Store};
pub use stored::{
    Overview, Reminder, StoredClaims, StoredRecord, View, VisitReminder, VisitUnplaced,
};
pub use update::{Change, LiveRecord, NewBatch, PlannedBatches, Totals, Update, Write};
