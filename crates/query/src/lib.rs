//! Reads the SQLite store: search, history, the catalogue and the check of the whole.
//!
//! This crate is internal and promises nothing. Programs use `caoscrawler-sync`.

#![allow(missing_docs)]

mod catalogue;
mod check;
mod find;
mod history;

pub use catalogue::Catalogue;
pub use check::{Checked, check};
pub use find::{Condition, ExportOptions, read, write_records, write_table};
pub use history::{Entry, HistoryFormat, Log, Visitor, examples, write_record, write_run};
