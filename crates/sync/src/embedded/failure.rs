//! What can go wrong with a store, in its user's words.

use std::path::Path;
use std::{fmt, io};

use rusqlite::ErrorCode;

use super::file::FORMAT;
use crate::error::SyncError;

pub(super) type Result<T, E = Failure> = std::result::Result<T, E>;

#[derive(Debug)]
pub(super) enum Failure {
    Absent,
    NoFolder,
    NotAFile,
    Foreign,
    Newer(i64),
    Damaged(String),
    Unreachable(io::Error),
    Sqlite(rusqlite::Error),
    /// The output of an export failed, not the store.
    Output(io::Error),
}

impl Failure {
    pub fn at(self, store: &Path) -> SyncError {
        match self {
            Failure::Output(error) => SyncError::in_output(&error),
            other => SyncError::in_store(store, other),
        }
    }
}

impl From<rusqlite::Error> for Failure {
    fn from(error: rusqlite::Error) -> Failure {
        Failure::Sqlite(error)
    }
}

impl From<rusqlite::types::FromSqlError> for Failure {
    fn from(_: rusqlite::types::FromSqlError) -> Failure {
        Failure::Damaged("a column holds a value of the wrong type".to_owned())
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Failure::Absent => f.write_str("there is no store here; a crawl creates it"),
            Failure::NoFolder => f.write_str("the folder for the store does not exist"),
            Failure::NotAFile => f.write_str("a store must be a regular file"),
            Failure::Foreign => f.write_str("this file is not a caoscrawler store"),
            Failure::Newer(format) => write!(
                f,
                "the store has format {format}, but this caoscrawler knows only format {FORMAT}; \
                 use a newer one"
            ),
            Failure::Damaged(cause) => write!(f, "the store is damaged: {cause}"),
            Failure::Unreachable(error) | Failure::Output(error) => error.fmt(f),
            Failure::Sqlite(error) => match error.sqlite_error_code() {
                Some(ErrorCode::DatabaseBusy | ErrorCode::DatabaseLocked) => f.write_str(
                    "the store is locked by another crawl or an open query; \
                     try again when that has ended",
                ),
                Some(ErrorCode::NotADatabase) => Failure::Foreign.fmt(f),
                Some(ErrorCode::ReadOnly) => {
                    f.write_str("this needs permission to write to the store and its folder")
                }
                Some(ErrorCode::CannotOpen | ErrorCode::PermissionDenied) => f.write_str(
                    "cannot open the store; check the permissions of the file and its folder",
                ),
                Some(ErrorCode::DiskFull | ErrorCode::SystemIoFailure | ErrorCode::OutOfMemory) => {
                    write!(f, "cannot use the store: {error}")
                }
                Some(ErrorCode::TooBig) => f.write_str("a record exceeds SQLite's limit of 1 GB"),
                _ => {
                    // What follows ` in ` is our own SQL.
                    let message = error.to_string();
                    let cause = message.split(" in SELECT").next().unwrap_or_default();
                    write!(f, "the store is damaged: {cause}")
                }
            },
        }
    }
}
