//! Opens, recognises and commits the SQLite file.
//!
//! The store uses a rollback journal, because a write-ahead log needs shared memory, which network
//! file systems lack, and files beside the store, which a read-only user cannot create.

use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{fs, io};

use caoscrawler_reconcile::{Failure, SyncError, canonical, in_real_folder};
use rusqlite::types::FromSql;
use rusqlite::{Connection, OpenFlags, Params, Row};

use crate::failure::{Result, foreign_file, refused};
use crate::migration::{FORMAT, STEPS, migrate};

const APPLICATION_ID: i64 = i32::from_be_bytes(*b"caos") as i64;

/// Another crawl may take hours, so waiting for it is of little use.
const WAIT_FOR_CRAWL: Duration = Duration::from_secs(1);
/// How long a reader waits for a commit, and a commit for readers.
pub const WAIT_FOR_TURN: Duration = Duration::from_secs(30);
const CACHED_STATEMENTS: usize = 48;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    Read,
    /// Migrates the file if it must.
    Write,
}

/// A store inside a transaction. Dropping it undoes everything since it was opened.
pub struct StoreFile {
    pub connection: Connection,
    pub path: PathBuf,
    pub access: Access,
    /// Whether there was no store yet. It has empty tables now, for a reader in memory only.
    pub is_new: bool,
    /// A query for the reminders that tables of a mirror add. It has null for the place.
    pub more_reminders: Option<&'static str>,
    /// Stands last, to be dropped after the connection has rolled back.
    _created: Option<RemoveIfEmpty>,
}

impl StoreFile {
    pub fn open(path: &Path, access: Access) -> Result<StoreFile> {
        // Being absolute also keeps SQLite from giving `:memory:` and `file:` a meaning.
        let path = canonical(path);
        let exists = inspect(&path)?;
        let connection = match access {
            Access::Write => begin_writing(&path)?,
            _ if exists => begin_reading(&path)?,
            _ => Connection::open_in_memory()?,
        };
        let created = (access == Access::Write && !exists).then(|| RemoveIfEmpty(path.clone()));
        StoreFile::prepare(connection, path, access, created)
    }

    /// Has `work` use the store at `path`, which must exist.
    pub fn with<T>(
        path: &Path,
        access: Access,
        work: impl FnOnce(StoreFile) -> Result<T>,
    ) -> Result<T, SyncError> {
        let outcome = StoreFile::open(path, access).and_then(|store| match store.is_new {
            true => Err(refused("there is no store here; a crawl creates it")),
            false => work(store),
        });
        outcome.map_err(|failure| failure.at(path))
    }

    /// An empty store for a plan, whatever is at `path`.
    pub fn in_memory(path: &Path) -> Result<StoreFile> {
        let connection = Connection::open_in_memory()?;
        StoreFile::prepare(connection, canonical(path), Access::Read, None)
    }

    fn prepare(
        mut connection: Connection,
        path: PathBuf,
        access: Access,
        created: Option<RemoveIfEmpty>,
    ) -> Result<StoreFile> {
        let is_new = is_blank(&connection)?;
        let format = if is_new {
            0
        } else {
            check_format(header(&connection)?)?
        };
        if is_new {
            if access != Access::Write {
                connection = Connection::open_in_memory()?;
            }
            connection.pragma_update(None, "application_id", APPLICATION_ID)?;
        }
        connection.set_prepared_statement_cache_capacity(CACHED_STATEMENTS);
        let store = StoreFile {
            connection,
            path,
            access,
            is_new,
            more_reminders: None,
            _created: created,
        };
        migrate(&store, format, STEPS)?;
        Ok(store)
    }

    pub fn folder(&self) -> &Path {
        self.path.parent().unwrap_or(&self.path)
    }

    pub fn generation(&self) -> Result<i64> {
        self.number("SELECT generation FROM store_state", [])
    }

    /// The answer of a query that always has one.
    pub fn number(&self, sql: &str, parameters: impl Params) -> Result<i64> {
        Ok(self
            .connection
            .query_row(sql, parameters, |row| row.get(0))?)
    }

    pub fn execute(&self, sql: &str, parameters: impl Params) -> Result<()> {
        self.connection.prepare_cached(sql)?.execute(parameters)?;
        Ok(())
    }

    /// What `read` makes of the first row, if there is one.
    pub fn row<T>(
        &self,
        sql: &str,
        parameters: impl Params,
        read: impl FnOnce(&Row) -> Result<T>,
    ) -> Result<Option<T>> {
        let mut select = self.connection.prepare_cached(sql)?;
        select.query(parameters)?.next()?.map(read).transpose()
    }

    /// The first column of the first row, if there is one.
    pub fn value<T: FromSql>(&self, sql: &str, parameters: impl Params) -> Result<Option<T>> {
        self.row(sql, parameters, |row| Ok(row.get(0)?))
    }

    pub fn each_row(
        &self,
        sql: &str,
        parameters: impl Params,
        mut visit: impl FnMut(&Row) -> Result<()>,
    ) -> Result<()> {
        let mut select = self.connection.prepare_cached(sql)?;
        let mut rows = select.query(parameters)?;
        while let Some(row) = rows.next()? {
            visit(row)?;
        }
        Ok(())
    }

    pub fn rows<T>(
        &self,
        sql: &str,
        parameters: impl Params,
        read: impl FnMut(&Row) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut select = self.connection.prepare_cached(sql)?;
        select.query_and_then(parameters, read)?.collect()
    }

    pub fn commit(self) -> Result<()> {
        if self.access == Access::Write {
            self.connection
                .execute_batch("UPDATE store_state SET generation = generation + 1; COMMIT")?;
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
        Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(refused(error)),
        Err(_) if path.parent().is_some_and(Path::is_dir) => return Ok(false),
        Err(_) => return Err(refused("the folder for the store does not exist")),
    };
    if !metadata.is_file() {
        return Err(refused("a store must be a regular file"));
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
pub fn peek_at_header(path: &Path) -> Result<(i64, i64)> {
    let bytes = path.as_os_str().as_encoded_bytes();
    let name: String = bytes.iter().map(|byte| format!("%{byte:02x}")).collect();
    let uri = format!("file:{name}?immutable=1");
    let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI;
    header(&Connection::open_with_flags(uri, flags)?)
}

fn header(connection: &Connection) -> Result<(i64, i64)> {
    let pragma = |name| connection.pragma_query_value(None, name, |row| row.get(0));
    Ok((pragma("application_id")?, pragma("user_version")?))
}

fn check_format(header: (i64, i64)) -> Result<i64> {
    let failure = match header {
        (APPLICATION_ID, format @ 1..=FORMAT) => return Ok(format),
        (APPLICATION_ID, format) if format > FORMAT => Failure::Unusable(format!(
            "the store has format {format}, but this caoscrawler knows only those up to {FORMAT}; \
             use a newer one"
        )),
        (APPLICATION_ID, format) => Failure::damaged(format_args!("there is no format {format}")),
        _ => foreign_file(),
    };
    Err(failure.into())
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
    connection.execute_batch("BEGIN")?;
    Ok(connection)
}

fn begin_writing(path: &Path) -> Result<Connection> {
    let connection = connect(path, OpenFlags::SQLITE_OPEN_CREATE)?;
    connection.busy_timeout(WAIT_FOR_CRAWL)?;
    // Up to 32 MB of changed pages stay in memory. Writing one locks readers out until the commit.
    // The unused part of a page is cleared, so that it keeps no stale copy of a record.
    connection.execute_batch(
        "PRAGMA foreign_keys = OFF; PRAGMA page_size = 16384; PRAGMA cache_size = -32768;
         PRAGMA secure_delete = FAST; BEGIN IMMEDIATE",
    )?;
    connection.busy_timeout(WAIT_FOR_TURN)?;
    Ok(connection)
}

/// The files that belong to the store at `path`, whether or not they exist.
pub fn own_files(path: &Path) -> Vec<PathBuf> {
    let real = canonical(path);
    let beside = ["", "-journal", "-wal", "-shm"].map(|suffix| {
        let mut name = real.clone().into_os_string();
        name.push(suffix);
        PathBuf::from(name)
    });
    let link = Some(in_real_folder(path)).filter(|link| *link != real);
    beside.into_iter().chain(link).collect()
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
    fn readers_see_the_old_state_during_a_write() {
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
