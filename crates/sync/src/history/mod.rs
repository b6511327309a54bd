//! What each run changed, and what a record was before.

mod embedded;
mod render;

use std::io::Write;
use std::ops::ControlFlow::{self, Break, Continue};
use std::path::{Path, PathBuf};

use crate::changes::Kind;
use crate::embedded::SqliteStore;
use crate::embedded::columns::Description;
use crate::embedded::failure::{Failure, Result};
use crate::embedded::file::Access;
use crate::error::SyncError;
use crate::linkahead::{Journal, LinkAheadOptions};

const KINDS: [Kind; 3] = [Kind::Inserted, Kind::Updated, Kind::Missing];

/// The past changes of a store. Reading them needs no permission to write.
#[derive(Clone, Debug)]
pub struct History {
    path: PathBuf,
    is_of_server: bool,
}

/// How changes are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum HistoryFormat {
    /// As a dry run shows them.
    Text,
    /// One object a line, with `run`, `time`, `key`, `change`, `old` and `new`.
    Json,
}

/// One change of one record. `None` is no live record.
pub(crate) struct Entry {
    pub run: i64,
    /// In seconds since 1970.
    pub time: i64,
    pub key: i64,
    pub old: Option<Description>,
    pub new: Option<Description>,
}

pub(crate) type Visitor<'a> = dyn FnMut(Entry) -> Result<ControlFlow<()>> + 'a;

/// Where changes are kept.
pub(crate) trait Log {
    /// The last run that changed a record, or 0.
    fn last_change(&self) -> Result<i64>;

    /// Visits the changes of one kind that a run made, in the order of their keys.
    fn each_of_run(&self, run: i64, kind: Kind, visit: &mut Visitor<'_>) -> Result<()>;

    /// The oldest first.
    fn of_record(&self, key: i64) -> Result<Vec<Entry>>;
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
        self.read(|log| render::write_run(log, signed(run), types, format, out))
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
            render::write_record(&entries, format, out).map_err(Failure::Output)?;
            Ok(entries.len() as u64)
        })
    }

    /// Up to `limit` changes of each kind, as the `examples` in [`Changes::to_json`](crate::Changes).
    #[doc(hidden)]
    pub fn examples(&self, run: u64, limit: usize) -> Result<serde_json::Value, SyncError> {
        self.read(|log| {
            let mut examples = Vec::new();
            for kind in KINDS {
                let end = examples.len() + limit;
                log.each_of_run(signed(run), kind, &mut |entry| {
                    examples.push(entry.example().to_json(kind.name()));
                    Ok(if examples.len() < end {
                        Continue(())
                    } else {
                        Break(())
                    })
                })?;
            }
            Ok(examples.into())
        })
    }

    fn read<T>(&self, work: impl FnOnce(&dyn Log) -> Result<T>) -> Result<T, SyncError> {
        if self.is_of_server {
            let outcome = Journal::read(&self.path).and_then(|it| work(&it));
            return outcome.map_err(|failure| failure.at(&self.path));
        }
        SqliteStore::new(&self.path).with_existing(Access::Read, |store| work(&store))
    }
}

fn signed(run: u64) -> i64 {
    i64::try_from(run).unwrap_or(i64::MAX)
}
