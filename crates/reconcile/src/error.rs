//! Why a store refused a crawl.

use std::fmt;

use caoscrawler_core::Fault;

use crate::faults::FaultList;

/// Why nothing was stored or exported. It displays as one line a fault, each with its place and
/// its cause. Many alike are summed up.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SyncError {
    lines: Vec<String>,
    faults: FaultList,
    fault_count: u64,
    cause: Cause,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cause {
    ClosedPipe,
    /// The records of the harvest could not be read back.
    DamagedHarvest,
    WrongRequest,
    Other,
}

impl SyncError {
    /// Whether the reader of an export went away, which deserves no message.
    pub fn is_closed_pipe(&self) -> bool {
        self.cause == Cause::ClosedPipe
    }

    /// Whether the records could not be read back from the cache of the scan. A scan with an
    /// empty cache mends that.
    pub fn is_damaged_harvest(&self) -> bool {
        self.cause == Cause::DamagedHarvest
    }

    /// Whether a type, a property, a record or a run was asked for that the store does not have.
    pub fn is_wrong_request(&self) -> bool {
        self.cause == Cause::WrongRequest
    }

    /// The number of independent faults, those that are only summed up included.
    pub fn fault_count(&self) -> u64 {
        self.fault_count
    }

    /// The faults that concern a record or a place, at most 10,000 of a kind.
    pub fn faults(&self) -> &[Fault] {
        &self.faults.0
    }

    #[doc(hidden)]
    pub fn new(message: impl fmt::Display) -> SyncError {
        SyncError::of_faults(vec![message.to_string()], Vec::new(), 1)
    }

    pub(crate) fn of_faults(lines: Vec<String>, faults: Vec<Fault>, count: u64) -> SyncError {
        SyncError {
            lines,
            faults: FaultList(faults),
            fault_count: count,
            cause: Cause::Other,
        }
    }

    pub(crate) fn because_of(self, cause: Cause) -> SyncError {
        SyncError { cause, ..self }
    }

    /// Adds a last line that is no fault of its own.
    #[doc(hidden)]
    pub fn with_note(mut self, note: String) -> SyncError {
        self.lines.push(note);
        self
    }
}

impl fmt::Display for SyncError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.lines.join("\n"))
    }
}

impl std::error::Error for SyncError {}
