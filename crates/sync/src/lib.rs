//! From scanned records to a store.
//!
//! A [`Harvest`] is what one crawl found. A [`Store`] compares it with what it holds, which gives
//! a plan, and then applies that plan. It answers with the [`Changes`] or with a [`SyncError`].
//! The two stores are a [`SqliteStore`] and a [`LinkAhead`] server. [`Identifiables`] say which
//! records are the same, and [`Prefixes`] rewrite the paths of Files beforehand.
//!
//! [`ExportOptions`] choose records of the embedded store, its [`History`] tells what each run
//! changed, and a [`Catalogue`] has its records in one table for each type.
//!
//! ```
//! use std::path::Path;
//!
//! use caoscrawler_core::{Key, Property, Record, Role};
//! use caoscrawler_sync::{Harvest, SqliteStore, Store};
//!
//! let mut run = Record::new(Key::default(), Role::Record);
//! run.parents.push("Run".into());
//! run.properties.push(Property::new("depth", 2.5));
//!
//! let mut harvest = Harvest::new(Path::new("cfood.yml"));
//! harvest.add(Path::new("data"), [run].into_iter().collect());
//!
//! let folder = tempfile::tempdir()?;
//! let store = SqliteStore::new(folder.path().join("lab.db"));
//! let changes = store.apply(store.plan(harvest)?)?;
//! assert_eq!(changes.summary(), "1 inserted, 0 updated, 0 unchanged, 0 missing");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod catalogue;
mod changes;
mod embedded;
mod error;
mod faults;
mod harvest;
mod history;
mod identity;
mod json_record;
mod limit;
mod linkahead;
mod pairs;
mod prefixes;
mod progress;
mod query;
mod reconcile;
mod spill;
mod store;

pub use catalogue::Catalogue;
pub use changes::Changes;
pub use embedded::{Checked, EmbeddedStore, Source, SqlitePlan, SqliteStore};
pub use error::SyncError;
pub use harvest::{Harvest, Root};
pub use history::{History, HistoryFormat};
pub use identity::Identifiables;
pub use limit::MissingLimit;
#[doc(hidden)]
pub use linkahead::ShownEntities;
pub use linkahead::{LinkAhead, LinkAheadOptions, Plan, SecurityMode};
pub use prefixes::Prefixes;
pub use progress::{Phase, SyncProgress};
pub use query::{Condition, ExportOptions};
pub use store::{Planned, Store};
