//! One module for each command, with its arguments.

pub(crate) mod authoring;
pub(crate) mod authorize;
pub(crate) mod check;
pub(crate) mod crawl;
pub(crate) mod explain;
pub(crate) mod export;
pub(crate) mod find;
pub(crate) mod findings;
pub(crate) mod for_python;
mod groups;
pub(crate) mod history;
pub(crate) mod init;
pub(crate) mod origins;
pub(crate) mod prune;
pub(crate) mod report;
pub(crate) mod runs;
pub(crate) mod scan;
pub(crate) mod sources;
pub(crate) mod xlsx;
