//! All that differs between operating systems. It serves the other crates of this project, and
//! is no part of the public interface.

use std::env;
use std::ffi::OsString;
use std::fs::{File, Metadata, OpenOptions};
use std::io;
use std::path::{Path, PathBuf};

/// Whether the names of files are subject to the rules of Windows.
pub const HAS_WINDOWS_NAMES: bool = cfg!(windows);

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

/// A file name that another file holds as bytes.
pub fn os_string(bytes: &[u8]) -> OsString {
    #[cfg(unix)]
    return std::os::unix::ffi::OsStringExt::from_vec(bytes.to_vec());
    #[cfg(not(unix))]
    return String::from_utf8_lossy(bytes).into_owned().into();
}

/// A temporary folder that other users cannot read.
pub fn private_folder(prefix: &str) -> io::Result<tempfile::TempDir> {
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
    builder.prefix(prefix).tempdir()
}

/// Where the user's programs keep what they must remember.
pub fn state_home() -> PathBuf {
    let variable = if cfg!(windows) {
        "LOCALAPPDATA"
    } else {
        "XDG_STATE_HOME"
    };
    let named = env::var_os(variable).filter(|it| !it.is_empty());
    named.map_or_else(
        || env::home_dir().unwrap_or_default().join(".local/state"),
        PathBuf::from,
    )
}

/// The program, with its arguments, that prints a password from the system's keyring.
pub fn keyring_lookup<'a>(service: &'a str, user: &'a str) -> (&'static str, [&'a str; 6]) {
    match cfg!(target_os = "macos") {
        true => (
            "security",
            ["find-generic-password", "-w", "-s", service, "-a", user],
        ),
        false => (
            "secret-tool",
            ["lookup", "--", "service", service, "username", user],
        ),
    }
}
