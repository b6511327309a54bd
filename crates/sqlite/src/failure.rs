//! What can go wrong with SQLite, in its user's words.

use std::path::Path;
use std::{fmt, io};

use caoscrawler_reconcile::{Failure, SyncError};
use rusqlite::ErrorCode;

pub type Result<T, E = SqlFailure> = std::result::Result<T, E>;

#[derive(Debug)]
pub enum SqlFailure {
    Sqlite(rusqlite::Error),
    Other(Failure),
}

impl SqlFailure {
    pub fn at(self, store: &Path) -> SyncError {
        Failure::from(self).at(store)
    }

    pub fn is_of_unusable_file(&self) -> bool {
        match self {
            SqlFailure::Sqlite(error) => matches!(explain(error), Failure::Unusable(_)),
            SqlFailure::Other(failure) => matches!(failure, Failure::Unusable(_)),
        }
    }
}

pub(crate) fn foreign_file() -> Failure {
    Failure::Unusable("this file is not a caoscrawler store".to_owned())
}

fn explain(error: &rusqlite::Error) -> Failure {
    use ErrorCode::*;
    let refused = |cause: &str| Failure::Refused(cause.to_owned());
    match error.sqlite_error_code() {
        Some(DatabaseBusy | DatabaseLocked) => refused(
            "the store is locked by another crawl or an open query; try again when that has ended",
        ),
        Some(NotADatabase) => foreign_file(),
        Some(ReadOnly) => refused("this needs permission to write to the store and its folder"),
        Some(CannotOpen | PermissionDenied) => {
            refused("cannot open the store; check the permissions of the file and its folder")
        }
        Some(TooBig) => refused("a record exceeds SQLite's limit of 1 GB"),
        None | Some(ConstraintViolation | DatabaseCorrupt | Unknown) => {
            // What follows ` in ` is our own SQL.
            let message = error.to_string();
            let ends = [" in SELECT", " in INSERT", " in --"].map(|sql| message.find(sql));
            Failure::damaged(&message[..ends.into_iter().flatten().min().unwrap_or(message.len())])
        }
        Some(_) => Failure::Refused(format!("cannot use the store: {error}")),
    }
}

impl From<SqlFailure> for Failure {
    fn from(failure: SqlFailure) -> Failure {
        match failure {
            SqlFailure::Sqlite(error) => explain(&error),
            SqlFailure::Other(failure) => failure,
        }
    }
}

impl From<Failure> for SqlFailure {
    fn from(failure: Failure) -> SqlFailure {
        SqlFailure::Other(failure)
    }
}

impl From<io::Error> for SqlFailure {
    fn from(error: io::Error) -> SqlFailure {
        SqlFailure::Other(error.into())
    }
}

impl From<SyncError> for SqlFailure {
    fn from(error: SyncError) -> SqlFailure {
        SqlFailure::Other(error.into())
    }
}

impl From<rusqlite::Error> for SqlFailure {
    fn from(error: rusqlite::Error) -> SqlFailure {
        SqlFailure::Sqlite(error)
    }
}

impl From<rusqlite::types::FromSqlError> for SqlFailure {
    fn from(_: rusqlite::types::FromSqlError) -> SqlFailure {
        Failure::damaged("a column holds a value of the wrong type").into()
    }
}

pub fn refused(cause: impl fmt::Display) -> SqlFailure {
    Failure::Refused(cause.to_string()).into()
}
