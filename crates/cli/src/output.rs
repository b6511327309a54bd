//! Files that a command writes.

use std::io::{self, Write};
use std::path::Path;

use crate::failure::Failure;

/// Replaces the file at `path` only by a complete one.
pub(crate) fn write_file(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Failure> {
    Ok(caoscrawler_engine::write_file(path, write)?)
}
