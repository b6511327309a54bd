//! What differs between operating systems.

use std::fs::{File, Metadata, OpenOptions};
use std::io;
use std::path::Path;

/// Opens `path` for reading without waiting, should it have turned into a named pipe.
pub(crate) fn open_without_blocking(path: &Path) -> io::Result<File> {
    let mut options = OpenOptions::new();
    options.read(true);
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::custom_flags(&mut options, libc::O_NONBLOCK);
    options.open(path)
}

/// Whether `error` says that a link leads nowhere, as opposed to somewhere we may not look.
pub(crate) fn leads_nowhere(error: &io::Error) -> bool {
    #[cfg(unix)]
    if error.raw_os_error() == Some(libc::ELOOP) {
        return true;
    }
    matches!(
        error.kind(),
        io::ErrorKind::NotFound | io::ErrorKind::NotADirectory
    )
}

/// The inode, and the nanoseconds from 1970 to the last change of content or metadata.
#[cfg(unix)]
pub(crate) fn inode_and_change_time(metadata: &Metadata) -> Option<(u64, i128)> {
    use std::os::unix::fs::MetadataExt;
    let changed = i128::from(metadata.ctime()) * 1_000_000_000 + i128::from(metadata.ctime_nsec());
    Some((metadata.ino(), changed))
}

#[cfg(not(unix))]
pub(crate) fn inode_and_change_time(_: &Metadata) -> Option<(u64, i128)> {
    None
}
