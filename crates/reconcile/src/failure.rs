//! What can go wrong with any store, before the store's path is put in front.

use std::path::Path;
use std::{fmt, io};

use crate::error::{Cause, SyncError};

pub type Result<T, E = Failure> = std::result::Result<T, E>;

#[derive(Debug)]
pub enum Failure {
    /// Says how the file is damaged, or that it is no store of a known format.
    Unusable(String),
    /// Says why the store cannot do what it is asked.
    Refused(String),
    /// Says what a request names that the store does not have.
    Unknown(String),
    /// The output of an export failed, not the store.
    Output(io::Error),
    TemporaryFile(io::Error),
    /// The records of the scan cannot be read back.
    Harvest(io::Error),
    /// The error is complete, and not about the store.
    Other(SyncError),
}

impl Failure {
    pub fn damaged(cause: impl fmt::Display) -> Failure {
        Failure::Unusable(format!("the store is damaged: {cause}"))
    }

    pub fn at(self, store: &Path) -> SyncError {
        match self {
            Failure::Unusable(cause) | Failure::Refused(cause) => {
                SyncError::new(format_args!("{}: {cause}", store.display()))
            }
            Failure::Unknown(text) => SyncError::new(text).because_of(Cause::WrongRequest),
            Failure::Output(error) => {
                let failure = SyncError::new(format_args!("cannot write the records: {error}"));
                match error.kind() {
                    io::ErrorKind::BrokenPipe => failure.because_of(Cause::ClosedPipe),
                    _ => failure,
                }
            }
            Failure::TemporaryFile(error) => {
                SyncError::new(format_args!("cannot use a temporary file: {error}"))
            }
            Failure::Harvest(_) => SyncError::new(self).because_of(Cause::DamagedHarvest),
            Failure::Other(error) => error,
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

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Failure::Unusable(it) | Failure::Refused(it) | Failure::Unknown(it) => f.write_str(it),
            Failure::Output(error) | Failure::TemporaryFile(error) => error.fmt(f),
            Failure::Harvest(error) => write!(f, "cannot read the scanned records back: {error}"),
            Failure::Other(error) => error.fmt(f),
        }
    }
}
