//! The store in a SQLite file: its formats, its transactions and its writes.
//!
//! This crate is internal and promises nothing. Programs use `caoscrawler-sync`.

#![allow(missing_docs)]

mod claims;
mod columns;
mod failure;
mod file;
mod format_1;
mod migration;
mod prune;
mod remarks;
mod source_commands;
mod sources;
mod store;
mod totals;
mod type_index;
mod update;
mod writes;

pub use columns::{
    COLUMN_COUNT, COLUMNS, CONTENT_COLUMNS, FIRST_ATTRIBUTE, read_attribute, read_description,
};
pub use failure::{Result, SqlFailure, refused};
pub use file::{Access, StoreFile, WAIT_FOR_TURN, own_files, peek_at_header};
pub use prune::{prune, prune_history, seconds_ago};
pub use remarks::{REMARK_COLUMNS, read_remark};
pub use source_commands::Source;
pub use store::{SqlitePlan, SqliteStore};
