//! The executable, run as a user runs it.

mod archives;
mod authoring;
mod bad_input;
mod cases;
mod catalogue;
mod check;
#[cfg(unix)]
mod checks;
mod crawl;
mod diagnostics;
mod find;
mod hdf5;
mod history;
mod identity;
mod incremental;
mod init;
mod instruments;
mod language;
#[cfg(target_os = "linux")]
mod leases;
mod linkahead;
mod lookups;
mod manual;
mod manual_links;
#[cfg(unix)]
mod migration;
mod nightly;
mod plugins;
mod properties;
mod python_interface;
#[cfg(unix)]
mod questions;
mod records;
mod recursion;
mod report;
mod sandbox;
mod shards;
#[cfg(target_os = "linux")]
mod slips;
mod slurm;
mod spss;
mod tables;
mod tables_messy;
mod tables_sheets;
mod workbooks;
mod xml;
