//! What can go wrong with a store, in its user's words.

use std::path::Path;
use std::{fmt, io};

use rusqlite::ErrorCode;

use super::file::FORMAT;
use crate::error::{Cause, SyncError};

pub(crate) type Result<T, E = Failure> = std::result::Result<T, E>;

#[derive(Debug)]
pub(crate) enum Failure {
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
    TemporaryFile(io::Error),
    /// The records of the scan cannot be read back.
    Harvest(io::Error),
    /// Another crawl has written since the plan was made.
    Outdated,
    /// Says what is wrong with a request to this store.
    Refused(String),
    /// Says what a request names that the store does not have.
    Unknown(String),
    /// The error is complete, and not about the store.
    Other(SyncError),
}

impl Failure {
    pub fn damaged(cause: impl Into<String>) -> Failure {
        Failure::Damaged(cause.into())
    }

    pub fn at(self, store: &Path) -> SyncError {
        match self {
            Failure::Output(error) => SyncError::in_output(&error),
            Failure::TemporaryFile(error) => SyncError::in_temporary_file(error),
            Failure::Harvest(_) => SyncError::new(self).because_of(Cause::DamagedHarvest),
            Failure::Other(error) => error,
            Failure::Unknown(text) => SyncError::new(text).because_of(Cause::WrongRequest),
            _ if self.is_of_unusable_file() => {
                SyncError::in_store(store, self).because_of(Cause::UnusableFile)
            }
            other => SyncError::in_store(store, other),
        }
    }

    pub fn is_of_unusable_file(&self) -> bool {
        use ErrorCode::{ConstraintViolation, DatabaseCorrupt, NotADatabase, Unknown};
        match self {
            Failure::Foreign | Failure::Newer(_) | Failure::Damaged(_) => true,
            Failure::Sqlite(error) => matches!(
                error.sqlite_error_code(),
                None | Some(ConstraintViolation | DatabaseCorrupt | NotADatabase | Unknown)
            ),
            _ => false,
        }
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Failure {
        Failure::TemporaryFile(error)
    }
}

impl From<SyncError> for Failure {
    fn from(error: SyncError) -> Failure {
        Failure::Other(error)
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
                "the store has format {format}, but this caoscrawler knows only those up to {FORMAT}; \
                 use a newer one"
            ),
            Failure::Damaged(cause) => write!(f, "the store is damaged: {cause}"),
            Failure::Unreachable(error)
            | Failure::Output(error)
            | Failure::TemporaryFile(error) => error.fmt(f),
            Failure::Harvest(error) => write!(f, "cannot read the scanned records back: {error}"),
            Failure::Outdated => {
                f.write_str("another crawl has written in the meantime; try again")
            }
            Failure::Refused(cause) | Failure::Unknown(cause) => f.write_str(cause),
            Failure::Other(error) => error.fmt(f),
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
                    let ends = [" in SELECT", " in INSERT", " in --"].map(|sql| message.find(sql));
                    let cause =
                        &message[..ends.into_iter().flatten().min().unwrap_or(message.len())];
                    write!(f, "the store is damaged: {cause}")
                }
            },
        }
    }
}
