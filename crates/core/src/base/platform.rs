//! All that differs between operating systems.

use std::ffi::OsString;
use std::fs::{File, Metadata, OpenOptions};
use std::path::{Path, PathBuf};
use std::process::{Child, Command};
use std::time::{Duration, Instant};
use std::{env, io};

/// Whether the names of files are subject to the rules of Windows.
pub const HAS_WINDOWS_NAMES: bool = cfg!(windows);

/// Linux ends a lease 45 seconds after it was asked for, and its NFS server after 90.
const PATIENCE_WITH_LEASES: Duration = Duration::from_secs(120);
const SHORTEST_PAUSE: Duration = Duration::from_millis(1);
const LONGEST_PAUSE: Duration = Duration::from_millis(100);

/// Opens `path` for reading without waiting, should it have turned into a named pipe. It waits
/// only for the holder of a lease, such as Samba, to give the file up.
pub(crate) fn open_without_blocking(path: &Path) -> io::Result<File> {
    let mut options = OpenOptions::new();
    options.read(true);
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::custom_flags(&mut options, libc::O_NONBLOCK);
    match options.open(path) {
        Err(error) if error.kind() == io::ErrorKind::WouldBlock && path.metadata()?.is_file() => {
            outwait_lease(|| options.open(path), PATIENCE_WITH_LEASES)
        }
        opened => opened,
    }
}

/// The refused open has told the holder to let go. An open that blocks would wait for that too,
/// but for ever if a pipe took the file's place meanwhile.
#[cold]
fn outwait_lease(open: impl Fn() -> io::Result<File>, patience: Duration) -> io::Result<File> {
    let start = Instant::now();
    while start.elapsed() < patience {
        std::thread::sleep(start.elapsed().clamp(SHORTEST_PAUSE, LONGEST_PAUSE));
        match open() {
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => {}
            opened => return opened,
        }
    }
    let message = "another program holds a lease on it, and does not give it up";
    Err(io::Error::new(io::ErrorKind::TimedOut, message))
}

/// Starts a program so that [`kill_group`] also reaches the programs that it starts.
pub(crate) fn spawn_in_own_group(command: &mut Command) -> io::Result<Child> {
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(command, 0);
    command.spawn()
}

pub(crate) fn kill_group(child: &mut Child) {
    #[cfg(unix)]
    let _ = nix::sys::signal::killpg(
        nix::unistd::Pid::from_raw(child.id().cast_signed()),
        nix::sys::signal::SIGKILL,
    );
    // These fail only if it has ended already.
    let _ = child.kill();
    let _ = child.wait();
}

/// Whether `error` says that a link leads nowhere, as opposed to somewhere we may not look.
pub fn leads_nowhere(error: &io::Error) -> bool {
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

/// Who owns a file, and what its permissions are.
#[derive(Clone, Copy, Debug)]
pub struct Access {
    /// The number of the user.
    pub owner: u32,
    /// The number of the group.
    pub group: u32,
    /// The bits of `chmod`.
    pub mode: u32,
}

pub(crate) fn access(metadata: &Metadata) -> Option<Access> {
    cfg_select! {
        unix => {
            use std::os::unix::fs::MetadataExt;
            Some(Access { owner: metadata.uid(), group: metadata.gid(), mode: metadata.mode() })
        }
        _ => None,
    }
}

/// Asks the system's name service for a user or a group.
pub(crate) fn account_name(is_group: bool, id: u32) -> io::Result<Option<String>> {
    cfg_select! {
        unix => {
            use nix::errno::Errno;
            use nix::unistd::{Group, User};
            let found = match is_group {
                true => Group::from_gid(id.into()).map(|it| Some(it?.name)),
                false => User::from_uid(id.into()).map(|it| Some(it?.name)),
            };
            match found {
                // Some name services say in these ways that they do not know the number.
                Err(Errno::ENOENT | Errno::ESRCH | Errno::EBADF | Errno::EPERM) => Ok(None),
                other => Ok(other?),
            }
        }
        _ => Ok(None),
    }
}

/// The folders on which something is mounted. Only Linux tells them.
pub(crate) fn mount_points() -> Vec<PathBuf> {
    let table = std::fs::read("/proc/self/mountinfo").unwrap_or_default();
    let lines = table.split(|byte| *byte == b'\n');
    let fields = lines.filter_map(|line| line.split(|byte| *byte == b' ').nth(4));
    fields
        .map(|it| os_string(&without_octal_escapes(it)).into())
        .collect()
}

/// The kernel writes a blank in a path as `\040`.
fn without_octal_escapes(field: &[u8]) -> Vec<u8> {
    let mut pieces = field.split(|byte| *byte == b'\\');
    let mut plain = pieces.next().unwrap_or_default().to_vec();
    for piece in pieces {
        let (digits, rest) = piece.split_at(piece.len().min(3));
        let digits = str::from_utf8(digits).ok();
        plain.extend(digits.and_then(|it| u8::from_str_radix(it, 8).ok()));
        plain.extend_from_slice(rest);
    }
    plain
}

/// Fills `bytes` from `offset` on. Several threads may do so at once.
pub fn read_at(file: &File, bytes: &mut [u8], offset: u64) -> io::Result<()> {
    #[cfg(unix)]
    return std::os::unix::fs::FileExt::read_exact_at(file, bytes, offset);
    #[cfg(windows)]
    return match std::os::windows::fs::FileExt::seek_read(file, bytes, offset)? == bytes.len() {
        true => Ok(()),
        false => Err(io::ErrorKind::UnexpectedEof.into()),
    };
}

/// Writes `bytes` from `offset` on.
pub fn write_at(file: &File, bytes: &[u8], offset: u64) -> io::Result<()> {
    #[cfg(unix)]
    return std::os::unix::fs::FileExt::write_all_at(file, bytes, offset);
    #[cfg(windows)]
    return match std::os::windows::fs::FileExt::seek_write(file, bytes, offset)? == bytes.len() {
        true => Ok(()),
        false => Err(io::ErrorKind::WriteZero.into()),
    };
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_wait_for_a_lease_has_an_end() {
        let leased = || Err(io::ErrorKind::WouldBlock.into());
        let error = outwait_lease(leased, Duration::from_millis(20)).unwrap_err();
        assert_eq!(error.kind(), io::ErrorKind::TimedOut);
    }

    #[test]
    #[cfg(unix)]
    fn a_pipe_is_refused_without_waiting() {
        let folder = tempfile::tempdir().unwrap();
        let pipe = folder.path().join("pipe");
        let made = std::process::Command::new("mkfifo").arg(&pipe).status();
        assert!(made.unwrap().success());
        let problem = crate::open_file(&pipe).unwrap_err();
        assert_eq!(problem.message(), "this is not a regular file");
    }
}
