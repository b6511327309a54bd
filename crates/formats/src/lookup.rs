//! Looking for a file that another one names.

use std::fs::Metadata;
use std::io::{self, ErrorKind};
use std::path::Path;

use caoscrawler_core::platform::leads_nowhere;

/// `None` if nothing is at `path`. Any other failure is an error, so that the records of a file
/// that is out of reach are not taken for gone.
pub(crate) fn examine(path: &Path) -> io::Result<Option<Metadata>> {
    match path.metadata() {
        Ok(metadata) => Ok(Some(metadata)),
        Err(error) if leads_nowhere(&error) || is_impossible_name(&error) => Ok(None),
        Err(error) => Err(error),
    }
}

/// A name in a file may be too long for this system, or hold a zero, which no system call is given.
fn is_impossible_name(error: &io::Error) -> bool {
    error.kind() == ErrorKind::InvalidFilename
        || error.kind() == ErrorKind::InvalidInput && error.raw_os_error().is_none()
}
