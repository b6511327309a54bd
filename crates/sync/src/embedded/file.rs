//! Opens, recognises, creates and commits the SQLite file.
//!
//! The store uses a rollback journal, because a write-ahead log needs shared memory, which network
//! file systems lack, and files beside the store, which a read-only user cannot create.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{fs, io};

use rusqlite::{Connection, OpenFlags};

use super::failure::{Failure, Result};
use crate::harvest::canonical;

/// The `user_version` of the stores that this code reads and writes.
pub(super) const FORMAT: i64 = 1;
const APPLICATION_ID: i64 = i32::from_be_bytes(*b"caos") as i64;

/// Another crawl may take hours, so waiting for it is of little use.
const WAIT_FOR_CRAWL: Duration = Duration::from_secs(1);
/// How long a reader waits for a commit, and a commit for readers.
const WAIT_FOR_TURN: Duration = Duration::from_secs(30);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Access {
    Read,
    Write,
}

/// A store inside a transaction. Dropping it undoes everything since it was opened.
pub(super) struct StoreFile {
    pub connection: Connection,
    pub path: PathBuf,
    pub access: Access,
    /// Whether there was no store yet. It has empty tables now, for a reader in memory only.
    pub is_new: bool,
    /// Stands last, to be dropped after the connection has rolled back.
    _created: Option<RemoveIfEmpty>,
}

impl StoreFile {
    pub fn open(path: &Path, access: Access) -> Result<StoreFile> {
        // Being absolute also keeps SQLite from giving `:memory:` and `file:` a meaning.
        let path = canonical(path);
        let exists = inspect(&path)?;
        let mut connection = match access {
            Access::Write => begin_writing(&path)?,
            Access::Read if exists => begin_reading(&path)?,
            Access::Read => Connection::open_in_memory()?,
        };
        let created = (access == Access::Write && !exists).then(|| RemoveIfEmpty(path.clone()));
        let is_new = is_blank(&connection)?;
        if !is_new {
            check_format(header(&connection)?)?;
        } else {
            if access == Access::Read {
                connection = Connection::open_in_memory()?;
            }
            connection.pragma_update(None, "application_id", APPLICATION_ID)?;
            connection.pragma_update(None, "user_version", FORMAT)?;
            connection.execute_batch(include_str!("schema.sql"))?;
        }
        Ok(StoreFile {
            connection,
            path,
            access,
            is_new,
            _created: created,
        })
    }

    /// Changed pages stay in the cache until the commit. Once they fill it, they push out even the
    /// inner pages of a table, and each look-up reads those again.
    pub fn lift_cache_limit(&self) -> Result<()> {
        if self.access == Access::Write {
            self.connection
                .pragma_update(None, "cache_size", 1_000_000)?;
        }
        Ok(())
    }

    pub fn commit(self) -> Result<()> {
        if self.access == Access::Write {
            self.connection.execute_batch("COMMIT")?;
        }
        Ok(())
    }
}

/// SQLite creates its file on opening, but a failed first crawl must leave none.
struct RemoveIfEmpty(PathBuf);

impl Drop for RemoveIfEmpty {
    fn drop(&mut self) {
        if fs::symlink_metadata(&self.0).is_ok_and(|file| file.len() == 0) {
            // If it stays, the next crawl takes it for no store.
            let _ = fs::remove_file(&self.0);
        }
    }
}

/// Whether the file exists. Refuses what is not ours before SQLite can recover or checkpoint it.
fn inspect(path: &Path) -> Result<bool> {
    let metadata = match fs::metadata(path) {
        Ok(metadata) => metadata,
        Err(error) if error.kind() != io::ErrorKind::NotFound => {
            return Err(Failure::Unreachable(error));
        }
        Err(_) if path.parent().is_some_and(Path::is_dir) => return Ok(false),
        Err(_) => return Err(Failure::NoFolder),
    };
    if !metadata.is_file() {
        return Err(Failure::NotAFile);
    }
    // An error decides nothing here: without locks, a commit in progress looks like damage.
    if metadata.len() > 0
        && let Ok(header) = peek_at_header(path)
    {
        check_format(header)?;
    }
    Ok(true)
}

/// Reads through SQLite, as closing a descriptor of our own would release this process's locks.
fn peek_at_header(path: &Path) -> Result<(i64, i64)> {
    let mut uri = String::from("file:");
    for byte in path.as_os_str().as_encoded_bytes() {
        // Writing to a `String` cannot fail.
        let _ = write!(uri, "%{byte:02x}");
    }
    let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI;
    header(&Connection::open_with_flags(uri + "?immutable=1", flags)?)
}

fn header(connection: &Connection) -> Result<(i64, i64)> {
    let pragma = |name| connection.pragma_query_value(None, name, |row| row.get(0));
    Ok((pragma("application_id")?, pragma("user_version")?))
}

fn check_format(header: (i64, i64)) -> Result<()> {
    match header {
        (APPLICATION_ID, FORMAT) => Ok(()),
        (APPLICATION_ID, format) if format > FORMAT => Err(Failure::Newer(format)),
        (APPLICATION_ID, format) => Err(Failure::Damaged(format!("there is no format {format}"))),
        _ => Err(Failure::Foreign),
    }
}

fn is_blank(connection: &Connection) -> Result<bool> {
    let query = "SELECT NOT EXISTS (SELECT 1 FROM sqlite_schema)";
    Ok(connection.query_row(query, [], |row| row.get(0))?)
}

fn connect(path: &Path, more: OpenFlags) -> Result<Connection> {
    let flags = OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX | more;
    Ok(Connection::open_with_flags(path, flags)?)
}

/// The file is opened for writing where that is allowed, so that SQLite can undo a crashed commit.
fn begin_reading(path: &Path) -> Result<Connection> {
    let connection = connect(path, OpenFlags::empty())?;
    connection.busy_timeout(WAIT_FOR_TURN)?;
    connection.execute_batch("PRAGMA query_only = ON; BEGIN")?;
    Ok(connection)
}

fn begin_writing(path: &Path) -> Result<Connection> {
    let connection = connect(path, OpenFlags::SQLITE_OPEN_CREATE)?;
    connection.busy_timeout(WAIT_FOR_CRAWL)?;
    // Changed pages stay in memory, because writing one would lock readers out until the commit.
    connection.execute_batch(
        "PRAGMA cache_spill = OFF; PRAGMA foreign_keys = OFF; PRAGMA page_size = 16384;
         BEGIN IMMEDIATE",
    )?;
    connection.busy_timeout(WAIT_FOR_TURN)?;
    Ok(connection)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_store_that_is_never_committed_leaves_no_file() {
        let folder = tempfile::tempdir().unwrap();
        drop(StoreFile::open(&folder.path().join("store.db"), Access::Write).unwrap());
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
    }

    #[test]
    fn readers_see_the_old_state_during_a_write_beyond_the_cache() {
        let folder = tempfile::tempdir().unwrap();
        let open = |access| StoreFile::open(&folder.path().join("store.db"), access).unwrap();
        open(Access::Write).commit().unwrap();
        let writer = open(Access::Write);
        let insert =
            "INSERT INTO sources VALUES (1, '', '', '', '', randomblob(8000000), 0, 0, 0, 0)";
        writer.connection.execute_batch(insert).unwrap();
        let reader = open(Access::Read);
        let count = "SELECT count(*) FROM sources";
        let count: i64 = reader
            .connection
            .query_row(count, [], |row| row.get(0))
            .unwrap();
        assert_eq!(count, 0);
    }
}
