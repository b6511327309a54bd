//! Files that a command writes.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

use tempfile::NamedTempFile;

use crate::error::Error;

pub(crate) const TEMPORARY_PREFIX: &str = ".caoscrawler-";

/// Replaces the file at `path` only by a complete one.
pub fn write_file(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Error> {
    replace(path, write).map_err(|error| Error::Io(format!("write {}", path.display()), error))
}

fn replace(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let old = fs::metadata(path).ok();
    // Such as /dev/stdout, which must not be replaced.
    if old.as_ref().is_some_and(|it| !it.is_file()) {
        return fill(&File::create(path)?, write);
    }
    let path = path.canonicalize().or_else(|_| std::path::absolute(path))?;
    let folder = path.parent().unwrap_or(&path);
    let file = temporary_file(folder)?;
    fill(file.as_file(), write)?;
    if let Some(old) = old {
        file.as_file().set_permissions(old.permissions())?;
    }
    file.as_file().sync_all()?;
    file.persist(&path)?;
    Ok(())
}

pub(crate) fn temporary_file(folder: &Path) -> io::Result<NamedTempFile> {
    // Made here, because `tempfile` would let only the owner read it.
    let create = |name: &Path| File::create_new(name);
    tempfile::Builder::new()
        .prefix(TEMPORARY_PREFIX)
        .make_in(folder, create)
}

pub(crate) fn fill(
    file: &File,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let mut out = BufWriter::new(file);
    write(&mut out).and_then(|()| out.flush())
}
