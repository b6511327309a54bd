//! Reads the SQLite store: search, findings, history, the catalogue and the check of the whole.
//!
//! This crate is internal and promises nothing. Programs use `caoscrawler-sync`.

#![allow(missing_docs)]

mod catalogue;
mod check;
mod find;
mod findings;
mod history;

pub use catalogue::Catalogue;
pub use check::{Checked, check};
pub use find::{
    Condition, ExportOptions, Group, Grouping, each_group, read, write_group_table, write_records,
    write_table,
};
pub use findings::{FindingFilter, Findings, StoreChecks};
pub use history::{Entry, HistoryFormat, Log, Visitor, examples, write_record, write_run};
