//! From scanned records to a store.
//!
//! A [`Harvest`] is what one crawl found. The [`EmbeddedStore`], a SQLite file, gives its records
//! an identity, merges equal ones, compares them with what it holds and answers with the
//! [`Changes`], or with a [`SyncError`] and nothing written. [`Prefixes`] rewrite the paths of
//! Files beforehand. [`Identifiables`] say which records are the same. The other store is a
//! [`LinkAhead`] server, for which a harvest first becomes a [`Plan`].
//!
//! ```
//! use std::path::Path;
//!
//! use caoscrawler_core::{Key, Property, Record, Role};
//! use caoscrawler_sync::{EmbeddedStore, Harvest};
//!
//! let mut run = Record::new(Key::default(), Role::Record);
//! run.parents.push("Run".into());
//! run.properties.push(Property::new("depth", 2.5));
//!
//! let mut harvest = Harvest::new(Path::new("cfood.yml"));
//! harvest.add(Path::new("data"), [run].into_iter().collect());
//!
//! let folder = tempfile::tempdir()?;
//! let changes = EmbeddedStore::crawl(&folder.path().join("lab.db"), harvest)?;
//! assert_eq!(changes.summary(), "1 inserted, 0 updated, 0 unchanged, 0 missing");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod changes;
mod content;
mod embedded;
mod error;
mod harvest;
mod identity;
mod linkahead;
mod prefixes;

pub use changes::Changes;
pub use embedded::{EmbeddedStore, ExportOptions};
pub use error::SyncError;
pub use harvest::{Harvest, Root};
pub use identity::Identifiables;
pub use linkahead::{LinkAhead, LinkAheadOptions, Plan, SecurityMode};
pub use prefixes::Prefixes;
