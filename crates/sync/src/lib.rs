//! From scanned records to a store.
//!
//! A [`Harvest`] is what one crawl found. A [`Store`] compares it with what it holds, which gives
//! a plan, and then applies that plan. It answers with the [`Changes`] or with a [`SyncError`].
//! The two stores are a [`SqliteStore`] and a [`LinkAhead`] server. [`Identifiables`] say which
//! records are the same, and [`Prefixes`] rewrite the paths of Files beforehand.
//!
//! [`ExportOptions`] choose records of the embedded store, its [`History`] tells what each run
//! changed, and a [`Catalogue`] has its records in one table for each type. [`Findings`] are what
//! the checks of the cfoods object to.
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

mod embedded;
mod history;

#[doc(hidden)]
pub use caoscrawler_linkahead::ShownEntities;
pub use caoscrawler_linkahead::{LinkAhead, LinkAheadOptions, Plan, SecurityMode};
pub use caoscrawler_query::{
    Catalogue, Checked, Condition, ExportOptions, FindingFilter, Findings, HistoryFormat,
};
#[doc(hidden)]
pub use caoscrawler_query::{Group, Grouping, StoreChecks};
pub use caoscrawler_reconcile::{
    Changes, Finding, FindingChanges, Harvest, Identifiables, MissingLimit, Phase, Planned,
    Prefixes, Root, Store, SyncError, SyncProgress,
};
#[doc(hidden)]
pub use caoscrawler_reconcile::{Fate, is_under};
pub use caoscrawler_sqlite::{Source, SqlitePlan, SqliteStore};
pub use embedded::EmbeddedStore;
pub use history::History;
