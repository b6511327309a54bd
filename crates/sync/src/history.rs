//! What each run changed, and what a record was before.

use std::io::Write;
use std::path::{Path, PathBuf};

use caoscrawler_linkahead::{Journal, LinkAheadOptions};
use caoscrawler_query::{HistoryFormat, Log, examples, write_record, write_run};
use caoscrawler_reconcile::{Failure, SyncError};
use caoscrawler_sqlite::{Access, Result, StoreFile};

/// The past changes of a store. Reading them needs no permission to write.
#[derive(Clone, Debug)]
pub struct History {
    path: PathBuf,
    is_of_server: bool,
}

impl History {
    /// That of the embedded store at `path`.
    pub fn of_store(path: &Path) -> History {
        History {
            path: path.to_owned(),
            is_of_server: false,
        }
    }

    /// What the runs with this state folder wrote to the server in `pylinkahead.ini`.
    ///
    /// # Errors
    ///
    /// If there is no such file, or it is invalid.
    pub fn of_server(options: &LinkAheadOptions) -> Result<History, SyncError> {
        Ok(History {
            path: options.server_folder()?.join(Journal::FILE_NAME),
            is_of_server: true,
        })
    }

    /// The number of the last run that is known to have changed a record, or 0.
    ///
    /// # Errors
    ///
    /// If there is no store, or it cannot be read.
    pub fn last_change(&self) -> Result<u64, SyncError> {
        self.read(|log| log.last_change().map(i64::cast_unsigned))
    }

    /// Writes what `run` changed in the records of these types, or in all records if no type is
    /// named. Gives the number of changes. Without any, nothing is written.
    ///
    /// # Errors
    ///
    /// If the history does not go back to that run or cannot be read, or `out` fails.
    pub fn write_run(
        &self,
        run: u64,
        types: &[String],
        format: HistoryFormat,
        out: &mut dyn Write,
    ) -> Result<u64, SyncError> {
        self.read(|log| write_run(log, signed(run), types, format, out))
    }

    /// Writes the changes of one record, the oldest first, and gives their number.
    ///
    /// # Errors
    ///
    /// If there is no such record, the history cannot be read, or `out` fails.
    pub fn write_record(
        &self,
        key: i64,
        format: HistoryFormat,
        out: &mut dyn Write,
    ) -> Result<u64, SyncError> {
        self.read(|log| {
            let entries = log.of_record(key)?;
            write_record(&entries, format, out).map_err(Failure::Output)?;
            Ok(entries.len() as u64)
        })
    }

    /// Up to `limit` changes of each kind, as the `examples` in [`Changes::to_json`](crate::Changes).
    #[doc(hidden)]
    pub fn examples(&self, run: u64, limit: usize) -> Result<serde_json::Value, SyncError> {
        self.read(|log| examples(log, signed(run), limit))
    }

    fn read<T>(&self, work: impl FnOnce(&dyn Log) -> Result<T>) -> Result<T, SyncError> {
        if self.is_of_server {
            let outcome = Journal::read(&self.path).and_then(|it| work(&it));
            return outcome.map_err(|failure| failure.at(&self.path));
        }
        StoreFile::with(&self.path, Access::Read, |store| work(&store))
    }
}

fn signed(run: u64) -> i64 {
    i64::try_from(run).unwrap_or(i64::MAX)
}
