//! Recognises the file of a catalogue, and replaces it in one step.

use std::ffi::OsString;
use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

use caoscrawler_sqlite::{Result, WAIT_FOR_TURN, peek_at_header, refused};
use rusqlite::backup::{Backup, StepResult};
use rusqlite::{Connection, ErrorCode, OpenFlags};

use super::shapes::Shapes;

const APPLICATION_ID: i64 = i32::from_be_bytes(*b"caoc") as i64;
/// A catalogue of an older format is made anew.
const FORMAT: i64 = 1;
const CACHED_STATEMENTS: usize = 1000;
const SETTINGS: &str = "PRAGMA foreign_keys = OFF; PRAGMA cache_size = -32768;";

/// Datasette hides the tables whose names start with that of a search index.
pub(super) const SHAPES: &str = "all_records_fts_shapes";
pub(super) const STATE: &str = "all_records_fts_state";

/// What is at the path of a catalogue.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Existing {
    Catalogue,
    NothingOfValue,
}

pub(super) fn inspect(path: &Path, replaces_plain_file: bool) -> Result<Existing> {
    let refuse = |cause: &str| Err(refused(cause));
    let metadata = match fs::metadata(path) {
        Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(refused(error)),
        Err(_) if path.parent().is_some_and(Path::is_dir) => return Ok(Existing::NothingOfValue),
        Err(_) => return refuse("its folder does not exist"),
        Ok(metadata) if !metadata.is_file() => return refuse("this is not a regular file"),
        Ok(metadata) => metadata,
    };
    match peek_at_header(path) {
        Ok((APPLICATION_ID, FORMAT)) => Ok(Existing::Catalogue),
        Ok((APPLICATION_ID, format)) if format > FORMAT => {
            refuse("a newer caoscrawler wrote this file; use that, or delete the file")
        }
        Ok((APPLICATION_ID, _)) => Ok(Existing::NothingOfValue),
        _ if metadata.len() == 0 => Ok(Existing::NothingOfValue),
        Ok(_) => refuse("this file is another database; name another file"),
        Err(failure) if !failure.is_of_unusable_file() => Err(failure),
        Err(_) => match header_id(path).map_err(refused)? {
            // SQLite refuses a file that is cut short, as one is in the middle of a commit.
            Some(APPLICATION_ID) => Ok(Existing::Catalogue),
            None if replaces_plain_file => Ok(Existing::NothingOfValue),
            _ => refuse("this file is no catalogue; delete it, or name another file"),
        },
    }
}

/// The application id, if the file starts as those of SQLite do.
fn header_id(path: &Path) -> io::Result<Option<i64>> {
    let mut header = Vec::new();
    io::Read::read_to_end(&mut io::Read::take(File::open(path)?, 72), &mut header)?;
    let id = header
        .last_chunk()
        .filter(|_| header.starts_with(b"SQLite format 3\0"));
    Ok(id.map(|it| i32::from_be_bytes(*it).into()))
}

pub(super) fn open(path: &Path) -> Result<Connection> {
    let flags = OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX;
    let connection = Connection::open_with_flags(path, flags)?;
    connection.busy_timeout(WAIT_FOR_TURN)?;
    connection.set_prepared_statement_cache_capacity(CACHED_STATEMENTS);
    connection.execute_batch(SETTINGS)?;
    Ok(connection)
}

pub(super) fn begin_bookkeeping(
    connection: &Connection,
    shapes: &Shapes,
    token: Option<i64>,
) -> Result<()> {
    connection.execute_batch(&format!(
        "CREATE TABLE {SHAPES} (shape TEXT PRIMARY KEY, count INTEGER NOT NULL) WITHOUT ROWID;
         CREATE TABLE {STATE} (token INTEGER)"
    ))?;
    connection.execute(&format!("INSERT INTO {STATE} VALUES (?)"), [token])?;
    shapes.save(connection, &Shapes::default())
}

pub(super) fn explain(error: &rusqlite::Error) -> String {
    match error.sqlite_error_code() {
        Some(ErrorCode::DatabaseBusy | ErrorCode::DatabaseLocked) => {
            "an open query keeps it locked".to_owned()
        }
        Some(ErrorCode::ReadOnly | ErrorCode::CannotOpen | ErrorCode::PermissionDenied) => {
            "this needs permission to write to the file and its folder".to_owned()
        }
        _ => error.to_string(),
    }
}

/// The name is always the same, so that what a killed process left is used again.
pub(super) fn partial_path(path: &Path) -> PathBuf {
    let mut name = OsString::from(".caoscrawler-partial-");
    name.push(path.file_name().unwrap_or_default());
    path.with_file_name(name)
}

/// A catalogue that is being made beside its final place.
pub(super) struct NewFile {
    connection: Connection,
    target: PathBuf,
    partial: Partial,
}

struct Partial {
    path: PathBuf,
    /// It is locked.
    file: File,
}

impl NewFile {
    pub fn create(target: &Path) -> Result<NewFile> {
        let partial = Partial::take(partial_path(target)).map_err(refused)?;
        // Where SQLite's locks are of the same kind as ours, as on NFS, they would wait for it.
        let flags = OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX;
        let without_locks = if cfg!(windows) {
            "win32-none"
        } else {
            "unix-none"
        };
        let connection = Connection::open_with_flags_and_vfs(&partial.path, flags, without_locks)?;
        connection.set_prepared_statement_cache_capacity(CACHED_STATEMENTS);
        connection.execute_batch(&format!(
            "{SETTINGS} PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA threads = 2;
             PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {FORMAT}; BEGIN"
        ))?;
        Ok(NewFile {
            connection,
            target: target.to_owned(),
            partial,
        })
    }

    pub fn connection(&self) -> &Connection {
        &self.connection
    }

    pub fn publish(self, existing: Existing) -> Result<()> {
        self.connection.execute_batch("COMMIT")?;
        if existing == Existing::Catalogue {
            match self.copy_into_target() {
                Err(failure) if failure.is_of_unusable_file() => {}
                outcome => return outcome,
            }
        }
        self.rename().map_err(refused)
    }

    /// A server that has the old file open would never see one that was renamed over it.
    fn copy_into_target(&self) -> Result<()> {
        match Backup::new(&self.connection, &mut open(&self.target)?)?.step(-1)? {
            StepResult::Done => Ok(()),
            _ => Err(refused("an open query keeps it locked")),
        }
    }

    fn rename(&self) -> io::Result<()> {
        if let Ok(old) = fs::metadata(&self.target) {
            self.partial.file.set_permissions(old.permissions())?;
        }
        self.partial.file.sync_all()?;
        // SQLite would apply the journal of a former file to this one.
        let mut journal = self.target.clone().into_os_string();
        journal.push("-journal");
        match fs::remove_file(journal) {
            Err(error) if error.kind() != io::ErrorKind::NotFound => Err(error),
            _ => fs::rename(&self.partial.path, &self.target),
        }
    }
}

impl Partial {
    fn take(path: PathBuf) -> io::Result<Partial> {
        let file = File::options().append(true).create(true).open(&path)?;
        // The other process may have renamed it just before the lock was free.
        if matches!(file.try_lock(), Err(TryLockError::WouldBlock)) || !path.exists() {
            return Err(io::Error::other("another process is writing it"));
        }
        file.set_len(0)?;
        Ok(Partial { path, file })
    }
}

impl Drop for Partial {
    fn drop(&mut self) {
        // It is gone already if it was renamed.
        let _ = fs::remove_file(&self.path);
    }
}
