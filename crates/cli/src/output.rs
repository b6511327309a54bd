//! Where the results of a command go.

use std::io::{self, BufWriter, Seek, Write};
use std::path::Path;

use crate::failure::Failure;

const BYTES_IN_MEMORY: usize = 16 << 20;

/// Replaces the file at `path` only by a complete one.
pub(crate) fn write_file(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Failure> {
    Ok(caoscrawler_engine::write_file(path, write)?)
}

/// Prints what `write` gives only after it has returned. A pager that is left open then keeps no
/// crawl from writing to the store.
pub(crate) fn print_afterwards<T>(
    write: impl FnOnce(&mut dyn Write) -> Result<T, Failure>,
) -> Result<T, Failure> {
    let mut waiting = BufWriter::new(tempfile::spooled_tempfile(BYTES_IN_MEMORY));
    let result = write(&mut waiting)?;
    let mut waiting = waiting.into_inner().map_err(io::Error::from)?;
    waiting.rewind()?;
    let mut out = io::stdout().lock();
    let mut waiting = io::BufReader::with_capacity(1 << 16, waiting);
    io::copy(&mut waiting, &mut out)?;
    Ok(out.flush().map(|()| result)?)
}
