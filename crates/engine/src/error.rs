//! The ways in which a crawl can fail.

use std::{fmt, io};

use caoscrawler_core::Diagnostics;
use caoscrawler_sync::SyncError;

/// Why a crawl did not end well.
#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    /// One of the YAML files is invalid. The text says which.
    Invalid(&'static str, Diagnostics),
    /// The [`Observer`](crate::Observer) has heard of so many faults. The text says what follows.
    Faults(u64, &'static str),
    /// The text says what is wrong with an option, or with a file that is not data.
    WrongCall(String),
    /// The store failed, or refused the crawl.
    Store(SyncError),
    /// Another process has the store.
    Busy(String),
    /// The text says why the work cannot go on.
    Refused(String),
    /// The text says what could not be done.
    Io(String, io::Error),
}

impl Error {
    /// How many faults it stands for that a run has not counted already.
    pub(crate) fn uncounted_faults(&self) -> u64 {
        match self {
            Error::Faults(..) => 0,
            Error::Invalid(_, diagnostics) => diagnostics.error_count() as u64,
            Error::Store(error) => error.fault_count(),
            _ => 1,
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Error::Invalid(file, _) => write!(f, "the {file} is invalid"),
            Error::Faults(1, consequence) => write!(f, "1 fault; {consequence}"),
            Error::Faults(count, consequence) => write!(f, "{count} faults; {consequence}"),
            Error::Store(error) => error.fmt(f),
            Error::WrongCall(text) | Error::Busy(text) | Error::Refused(text) => f.write_str(text),
            Error::Io(what, error) => write!(f, "cannot {what}: {error}"),
        }
    }
}

impl std::error::Error for Error {}

impl From<SyncError> for Error {
    fn from(error: SyncError) -> Error {
        Error::Store(error)
    }
}
