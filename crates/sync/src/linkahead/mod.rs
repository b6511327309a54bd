//! The store on a LinkAhead server.

mod api;
mod batches;
mod connection;
mod draft;
mod entity;
mod finder;
mod ledger;
mod names;
mod overlay;
mod plan;
mod planner;
mod query;
mod schema;
mod withheld;
mod writer;
mod xml;

use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

pub use plan::Plan;

use crate::changes::Changes;
use crate::error::SyncError;
use crate::harvest::Harvest;
use api::Api;
use connection::Connection;
use ledger::Ledger;
use plan::{NextLedger, Work};
use planner::Comparison;
use withheld::Withheld;
use writer::Writer;

/// What a crawl may write. The rest is withheld until it is [authorized](LinkAhead::authorize).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SecurityMode {
    /// Nothing.
    Retrieve,
    /// New records.
    Insert,
    /// New and changed records.
    Update,
}

/// How to work with the server.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LinkAheadOptions {
    /// How many look-ups run at once.
    pub connections: NonZeroUsize,
    /// How many records one request writes at most.
    pub batch_size: NonZeroUsize,
    /// Has the server refuse a name that is in use.
    pub unique_names: bool,
    /// Where withheld changes are kept, and what crawls know to be on each server.
    pub state_folder: PathBuf,
}

impl LinkAheadOptions {
    /// Eight connections, batches of 500, and any names.
    pub fn new(state_folder: PathBuf) -> LinkAheadOptions {
        LinkAheadOptions {
            connections: const { NonZeroUsize::new(8).unwrap() },
            batch_size: const { NonZeroUsize::new(500).unwrap() },
            unique_names: false,
            state_folder,
        }
    }

    /// The part of the state folder that belongs to the server in `pylinkahead.ini`.
    ///
    /// # Errors
    ///
    /// If there is no such file, or it is invalid.
    pub fn server_folder(&self) -> Result<PathBuf, SyncError> {
        Ok(self.folder_of(&Connection::configured_url()?))
    }

    fn folder_of(&self, url: &str) -> PathBuf {
        self.state_folder
            .join(format!("server-{:016x}", xxh3_64(url.as_bytes())))
    }

    fn withheld_folder(&self) -> PathBuf {
        self.state_folder.join("withheld")
    }
}

/// A LinkAhead server. Nothing is ever deleted there, and what people added stays.
pub struct LinkAhead {
    api: Api,
    options: LinkAheadOptions,
}

impl LinkAhead {
    /// The server that `pylinkahead.ini` names. This may ask for a password, but sends nothing.
    ///
    /// # Errors
    ///
    /// If there is no such file, it is invalid, or no password can be had.
    pub fn from_configuration(options: LinkAheadOptions) -> Result<LinkAhead, SyncError> {
        let api = Api {
            connection: Connection::from_configuration(options.connections.get())?,
            connections: options.connections,
        };
        Ok(LinkAhead { api, options })
    }

    /// The server's address.
    pub fn url(&self) -> &str {
        self.api.connection.url()
    }

    /// Compares `harvest` with the server. This only reads.
    ///
    /// # Errors
    ///
    /// If the server cannot be asked, or records contradict each other or its data model.
    pub fn plan(&self, harvest: Harvest) -> Result<Plan, SyncError> {
        let scope = &harvest.scope;
        let paths = scope
            .roots
            .iter()
            .map(|root| &root.path)
            .chain([&scope.cfood]);
        let name = paths.fold(0, |hash, path| {
            xxh3_64_with_seed(path.as_os_str().as_encoded_bytes(), hash)
        });
        let path = self
            .options
            .folder_of(self.url())
            .join(format!("{}{name:016x}", ledger::FILE_PREFIX));
        let old = Ledger::load(&path);
        let empty_roots: Vec<_> = scope.roots.iter().filter(|root| root.is_empty).collect();
        if old
            .as_ref()
            .is_some_and(|old| old.empty_roots < empty_roots.len() as u64)
            && !scope.allows_empty_roots
        {
            return Err(empty_roots[0].suddenly_empty());
        }
        let mut ledger = old.filter(|_| !scope.is_full).unwrap_or_default();
        let digest = harvest.digest();
        if let Some(changes) =
            Changes::of_repetition(&ledger.found).filter(|_| ledger.harvest == digest)
        {
            let (work, faults, next_ledger) = Default::default();
            return Ok(Plan {
                work,
                changes,
                faults,
                next_ledger,
            });
        }
        let Comparison {
            mut work,
            mut changes,
            scanned,
            faults,
        } = loop {
            match planner::compare(&self.api, &harvest, &ledger)? {
                Some(comparison) => break comparison,
                None => ledger = Ledger::default(),
            }
        };
        work.unique_names = self.options.unique_names;
        changes.skipped = faults.to_result().err();
        if !work.partial {
            ledger.records.clear();
        }
        (ledger.harvest, ledger.found) = (digest, changes.found());
        ledger.empty_roots = empty_roots.len() as u64;
        Ok(Plan {
            work,
            changes,
            faults: scope.keeps_going.then_some(faults),
            next_ledger: Some(NextLedger {
                path,
                ledger,
                scanned,
            }),
        })
    }

    /// Writes what `mode` allows of `plan`, and withholds the rest.
    ///
    /// # Errors
    ///
    /// If the server refuses a record or fails. What was written stays, and the next crawl completes it.
    pub fn apply(&self, plan: Plan, mode: SecurityMode) -> Result<Changes, SyncError> {
        let Plan {
            work,
            mut changes,
            faults,
            next_ledger,
        } = plan;
        let Some(NextLedger {
            path,
            mut ledger,
            scanned,
        }) = next_ledger
        else {
            return Ok(changes);
        };
        let is_stored: Vec<_> = work.ids.iter().map(Option::is_some).collect();
        let mut writer = Writer {
            faults,
            ..self.writer(work)
        };
        if mode != SecurityMode::Retrieve && !writer.work.writes.is_empty() {
            // If the writes fail or are cut off, nothing is known of the server.
            let empty_roots = ledger.empty_roots;
            Ledger {
                empty_roots,
                ..Ledger::default()
            }
            .save(&path);
            self.write(&mut writer, mode == SecurityMode::Update)?;
        }
        changes.skipped = writer.faults.and_then(|faults| faults.to_result().err());
        let mut unsettled: FxHashSet<_> = writer.work.writes.keys().copied().collect();
        for (index, pending) in &writer.left_out {
            unsettled.insert(*index);
            if !writer.written.contains(index) {
                let parents: Vec<_> = pending
                    .draft
                    .parents
                    .iter()
                    .map(|it| it.1.as_str())
                    .collect();
                changes.retract(!is_stored[*index], &parents.join(", "));
            }
        }
        if !unsettled.is_empty() || changes.skipped.is_some() {
            ledger.harvest = 0;
        }
        for (index, scanned) in scanned.iter().enumerate() {
            let Some(scanned) = scanned else { continue };
            match scanned
                .entry(index, &writer.work.ids)
                .filter(|_| !unsettled.contains(&index))
            {
                Some(entry) => ledger.records.insert(scanned.digest, entry),
                None => ledger.records.remove(&scanned.digest),
            };
        }
        ledger.save(&path);
        if mode != SecurityMode::Update && !writer.work.writes.is_empty() {
            let count = writer.work.writes.len() as u64;
            let run = Withheld::keep(&self.options.withheld_folder(), self.url(), writer.work)?;
            changes.withhold(mode == SecurityMode::Retrieve, count, run);
        }
        Ok(changes)
    }

    /// Writes the changes that were withheld under `run`, except to records that changed since.
    /// Each of those is named in a warning and counted as withheld.
    ///
    /// # Errors
    ///
    /// If there is no such run for this server, and as [`apply`](Self::apply).
    pub fn authorize(&self, run: &str) -> Result<Changes, SyncError> {
        let folder = &self.options.withheld_folder();
        let withheld = Withheld::load(folder, run, self.url())?;
        let (mut writer, left_out) = withheld.hand_over(|work| self.writer(work))?;
        for record in &left_out {
            tracing::warn!(target: "warning", "{record} has changed on the server and is left out");
        }
        let writes = writer.work.writes.values();
        let updated = writes.filter(|it| it.stored.is_some()).count() as u64;
        let changes = Changes {
            inserted: writer.work.writes.len() as u64 - updated,
            updated,
            withheld: left_out.len() as u64,
            ..Changes::default()
        };
        self.write(&mut writer, true)?;
        Withheld::forget(folder, run);
        Ok(changes)
    }

    /// What other crawls know of the records that get an update is no longer true.
    fn write(&self, writer: &mut Writer<'_>, may_update: bool) -> Result<(), SyncError> {
        let Work { writes, ids, .. } = &writer.work;
        let updated: FxHashSet<_> = writes.keys().filter_map(|index| ids[*index]).collect();
        if may_update && !updated.is_empty() {
            Ledger::forget_everywhere(&self.options.folder_of(self.url()), &updated);
        }
        writer.run(may_update)
    }

    fn writer(&self, work: Work) -> Writer<'_> {
        Writer {
            api: &self.api,
            work,
            batch_size: self.options.batch_size.get(),
            written: FxHashSet::default(),
            faults: None,
            left_out: Vec::new(),
        }
    }
}

/// Only its owner can read the file, and it gets its name when it is complete.
fn write_whole(path: &Path, content: &[u8]) -> io::Result<()> {
    let folder = path.parent().unwrap_or(path);
    std::fs::create_dir_all(folder)?;
    let mut file = tempfile::NamedTempFile::new_in(folder)?;
    file.write_all(content)?;
    file.as_file().sync_all()?;
    file.persist(path)?;
    Ok(())
}
