//! The SQLite file of a cache.
//!
//! It is used without locks and never synced, since the scan checks all that it reads. A file that
//! gives any error is deleted.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use caoscrawler_core::internal::CacheStorage;
use caoscrawler_core::internal::places::{Batch, compress, decompress};
use rusqlite::{Connection, OpenFlags, OptionalExtension, Params, Result};
use rustc_hash::FxHashMap;

use super::CacheUse;
use super::read_ahead::READ_AHEAD;
use crate::lock;

/// A crawl that is killed loses at most this much of its reading.
const TIME_BETWEEN_COMMITS: Duration = Duration::from_secs(60);
/// New entries go to the writing thread in parcels of about this size.
const PARCEL_BYTES: usize = 256 << 10;
const PARCELS_AHEAD: usize = 8;

const TABLES: &str = "\
    PRAGMA page_size = 16384; PRAGMA synchronous = OFF; BEGIN;
    CREATE TABLE IF NOT EXISTS entries (
        place BLOB PRIMARY KEY, number INTEGER NOT NULL, entry BLOB NOT NULL
    ) WITHOUT ROWID;
    CREATE TABLE IF NOT EXISTS batches (digest BLOB NOT NULL, owner INTEGER NOT NULL, claims BLOB NOT NULL);
    CREATE INDEX IF NOT EXISTS batches_by_digest ON batches (digest);
    CREATE INDEX IF NOT EXISTS batches_by_owner ON batches (owner, digest);
    CREATE TABLE IF NOT EXISTS counts (entries INTEGER NOT NULL, last_number INTEGER NOT NULL);";

static LAST_SERIAL: AtomicU64 = AtomicU64::new(0);

struct NewEntry {
    place: Vec<u8>,
    entry: Vec<u8>,
    /// `None` keeps those that it has.
    batches: Option<Vec<Batch>>,
}

pub(super) struct CacheFile {
    path: PathBuf,
    usage: CacheUse,
    tables: Mutex<Tables>,
    outbox: Mutex<Outbox>,
    /// It tells this file from all others that the process opens.
    serial: u64,
    /// One bit for the number of each earlier entry, which is set if the scan came to it.
    used: Vec<AtomicU64>,
}

#[derive(Default)]
struct Outbox {
    parcel: Vec<NewEntry>,
    bytes: usize,
    writer: Option<SyncSender<Vec<NewEntry>>>,
}

#[derive(Default)]
struct Tables {
    /// `None` after an error, and once the file is closed.
    connection: Option<Connection>,
    failure: Option<rusqlite::Error>,
    /// The number of entries and the highest number, when the file was opened and now.
    first_counts: (u32, u32),
    counts: (u32, u32),
}

fn execute(connection: &Connection, sql: &str, parameters: impl Params) -> Result<usize> {
    connection.prepare_cached(sql)?.execute(parameters)
}

pub(crate) fn remove(path: &Path) {
    let mut journal = path.as_os_str().to_owned();
    journal.push("-journal");
    for file in [path, journal.as_ref()] {
        // It may well be absent.
        let _ = fs::remove_file(file);
    }
}

impl CacheFile {
    pub fn open(path: PathBuf, usage: CacheUse) -> (Arc<CacheFile>, Option<JoinHandle<()>>) {
        let anew = || {
            remove(&path);
            Tables::open(&path, true)
        };
        let tables = match (usage.reads, usage.writes) {
            (true, true) => Tables::open(&path, true).or_else(|_| anew()),
            (false, true) => anew(),
            (true, false) => Tables::open(&path, false),
            (false, false) => Ok(Tables::default()),
        };
        let tables = tables.unwrap_or_else(|error| Tables {
            failure: Some(error),
            ..Tables::default()
        });
        let file = Arc::new(CacheFile {
            path,
            usage,
            serial: LAST_SERIAL.fetch_add(1, Relaxed) + 1,
            used: match tables.first_counts {
                (0, _) => Vec::new(),
                (_, last_number) => (0..=last_number / 64).map(|_| AtomicU64::new(0)).collect(),
            },
            tables: tables.into(),
            outbox: Mutex::default(),
        });
        if !usage.writes {
            return (file, None);
        }
        let ((sender, parcels), shared) = (sync_channel(PARCELS_AHEAD), file.clone());
        lock(&file.outbox).writer = Some(sender);
        let writer = thread::Builder::new().spawn(move || shared.write_all(&parcels));
        (file, writer.ok())
    }

    fn with<T>(&self, work: impl FnOnce(&Connection, &mut Tables) -> Result<T>) -> Option<T> {
        let tables = &mut *lock(&self.tables);
        let connection = tables.connection.take()?;
        let outcome = work(&connection, tables).map_err(|error| tables.failure = Some(error));
        tables.connection = outcome.is_ok().then_some(connection);
        outcome.ok()
    }

    fn write_all(&self, parcels: &Receiver<Vec<NewEntry>>) {
        let mut last_commit = Instant::now();
        for parcel in parcels {
            parcel.iter().for_each(|it| _ = self.write(it));
            if last_commit.elapsed() > TIME_BETWEEN_COMMITS {
                self.with(|connection, tables| tables.commit(connection, "COMMIT; BEGIN"));
                last_commit = Instant::now();
            }
        }
    }

    /// The lock is taken for one batch at a time, so that a large file does not stop the scan.
    fn write(&self, new: &NewEntry) -> Option<()> {
        let (number, mut old_batches) =
            self.with(|connection, tables| tables.put(connection, new))?;
        let batches = new.batches.as_ref()?;
        let is_new = |it: &&Batch| old_batches.remove(&it.digest()).is_none();
        for batch in batches.iter().filter(is_new) {
            let claims = compress(&batch.read().ok()?);
            let row = (batch.digest().to_be_bytes(), number, claims);
            self.with(|it, _| execute(it, "INSERT INTO batches VALUES (?, ?, ?)", row))?;
        }
        for row in old_batches.into_values() {
            self.with(|it, _| execute(it, "DELETE FROM batches WHERE rowid = ?", [row]))?;
        }
        Some(())
    }

    fn send(&self, place: &[u8], entry: &[u8], batches: Option<&[Batch]>) {
        let outbox = &mut *lock(&self.outbox);
        let Some(writer) = &outbox.writer else { return };
        outbox.bytes += entry.len();
        outbox.parcel.push(NewEntry {
            place: place.to_vec(),
            entry: entry.to_vec(),
            batches: batches.map(<[Batch]>::to_vec),
        });
        if outbox.bytes >= PARCEL_BYTES {
            outbox.bytes = 0;
            // Without its thread, the cache stays as it is.
            let _ = writer.send(std::mem::take(&mut outbox.parcel));
        }
    }

    pub fn stop_writer(&self) {
        let Outbox { parcel, writer, .. } = std::mem::take(&mut *lock(&self.outbox));
        writer.map(|it| it.send(parcel));
    }

    pub fn close(&self, drops_unused: bool) {
        if self.usage.writes {
            self.with(|connection, tables| {
                if drops_unused {
                    tables.drop_unused(connection, &self.used)?;
                }
                tables.commit(connection, "COMMIT")
            });
        }
        let tables = std::mem::take(&mut *lock(&self.tables));
        drop(tables.connection);
        if let Some(error) = tables.failure.filter(|_| self.usage.writes) {
            remove(&self.path);
            let path = self.path.display();
            tracing::warn!(target: "warning", "cannot use {path}, so the next crawl will take longer: {error}");
        }
    }
}

impl Tables {
    fn open(path: &Path, writes: bool) -> Result<Tables> {
        let bytes = path.as_os_str().as_encoded_bytes();
        let name: String = bytes.iter().map(|byte| format!("%{byte:02x}")).collect();
        // A dry run must not take the journal of a running crawl for that of a crashed one.
        let (access, parameter, start) = match writes {
            true => (
                OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_CREATE,
                "?nolock=1",
                TABLES,
            ),
            false => (OpenFlags::SQLITE_OPEN_READ_ONLY, "?immutable=1", "BEGIN"),
        };
        let flags = access | OpenFlags::SQLITE_OPEN_URI | OpenFlags::SQLITE_OPEN_NO_MUTEX;
        let connection = Connection::open_with_flags(format!("file:{name}{parameter}"), flags)?;
        connection.execute_batch(start)?;
        let counts = connection.query_row("SELECT * FROM counts", [], |row| {
            <(u32, u32)>::try_from(row)
        });
        let counts = counts.optional()?.unwrap_or_default();
        Ok(Tables {
            connection: Some(connection),
            first_counts: counts,
            counts,
            ..Tables::default()
        })
    }

    /// Gives the number of the entry, and the row of each batch that it had.
    fn put(
        &mut self,
        connection: &Connection,
        new: &NewEntry,
    ) -> Result<(u32, FxHashMap<u128, i64>)> {
        let number = self.counts.1.saturating_add(1);
        let sql = "INSERT OR IGNORE INTO entries VALUES (?, ?, ?)";
        if execute(connection, sql, (&new.place, number, &new.entry))? > 0 {
            self.counts = (self.counts.0.saturating_add(1), number);
            return Ok((number, FxHashMap::default()));
        }
        let sql = "UPDATE entries SET entry = ? WHERE place = ? RETURNING number";
        let number = connection
            .prepare_cached(sql)?
            .query_row((&new.entry, &new.place), |row| row.get(0))?;
        let mut select =
            connection.prepare_cached("SELECT digest, rowid FROM batches WHERE owner = ?")?;
        let rows = select.query_map([number], |row| {
            Ok((u128::from_be_bytes(row.get(0)?), row.get(1)?))
        })?;
        Ok((number, rows.collect::<Result<_>>()?))
    }

    fn drop_unused(&mut self, connection: &Connection, used: &[AtomicU64]) -> Result<()> {
        let (entries, last_number) = self.first_counts;
        let is_used = |number: u32| {
            used.get(number as usize / 64)
                .is_some_and(|it| it.load(Relaxed) >> (number % 64) & 1 == 1)
        };
        if (0..=last_number).filter(|it| is_used(*it)).count() >= entries as usize {
            return Ok(());
        }
        let mut select =
            connection.prepare("SELECT number, place FROM entries WHERE number <= ?")?;
        let mut rows = select.query([last_number])?;
        while let Some(row) = rows.next()? {
            let number: u32 = row.get(0)?;
            if !is_used(number) {
                // SQLite lets a query go on after its current row is deleted.
                let place: Vec<u8> = row.get(1)?;
                execute(connection, "DELETE FROM entries WHERE place = ?", [place])?;
                execute(connection, "DELETE FROM batches WHERE owner = ?", [number])?;
                self.counts.0 = self.counts.0.saturating_sub(1);
            }
        }
        Ok(())
    }

    fn commit(&self, connection: &Connection, sql: &str) -> Result<()> {
        if self.counts != self.first_counts {
            connection.execute("DELETE FROM counts", [])?;
            connection.execute("INSERT INTO counts VALUES (?, ?)", self.counts)?;
        }
        connection.execute_batch(sql)
    }
}

impl CacheStorage for CacheFile {
    fn entry(&self, place: &[u8]) -> Option<Vec<u8>> {
        if self.used.is_empty() {
            return None;
        }
        READ_AHEAD.with_borrow_mut(|ahead| {
            if !ahead.covers(self.serial, place) {
                self.with(|connection, _| ahead.fill(connection, self.serial, place))?;
            }
            let (number, entry) = ahead.get(place)?;
            if let Some(bits) = self.used.get(number as usize / 64) {
                bits.fetch_or(1 << (number % 64), Relaxed);
            }
            Some(entry.to_vec())
        })
    }

    fn put(&self, place: &[u8], entry: &[u8], batches: &[Batch]) {
        self.send(place, entry, Some(batches));
    }

    fn renew(&self, place: &[u8], entry: &[u8]) {
        self.send(place, entry, None);
    }

    fn digests(&self) -> Vec<u128> {
        let read = |connection: &Connection, _: &mut Tables| {
            let mut select = connection.prepare("SELECT digest FROM batches")?;
            select
                .query_map([], |row| row.get(0).map(u128::from_be_bytes))?
                .collect()
        };
        self.with(read).unwrap_or_default()
    }

    fn batch(&self, digest: u128) -> Option<Vec<u8>> {
        let compressed: Vec<u8> = self.with(|connection, _| {
            let mut select =
                connection.prepare_cached("SELECT claims FROM batches WHERE digest = ?")?;
            select
                .query_row([digest.to_be_bytes()], |row| row.get(0))
                .optional()
        })??;
        decompress(&compressed, digest)
    }
}
