//! The store on a LinkAhead server.
//!
//! This crate is internal and promises nothing. Programs use `caoscrawler-sync`.

#![allow(missing_docs)]

mod api;
mod batches;
mod connection;
mod delivery;
mod draft;
mod entity;
mod finder;
mod journal;
mod limits;
mod matching;
mod mirror;
mod names;
mod overlay;
mod plan;
mod planner;
mod query;
mod refusals;
mod rereading;
mod roster;
mod schema;
mod shown;
mod steps;
mod stored;
mod times;
mod windows;
mod withheld;
mod writer;
mod xml;

use std::num::NonZeroUsize;
use std::path::PathBuf;

use caoscrawler_core::internal::places::KnownBatches;
use caoscrawler_reconcile::{Changes, Harvest, Phase, Store, SyncError, SyncProgress};
use caoscrawler_sqlite::SqliteStore;
use xxhash_rust::xxh3::xxh3_64;

use api::Api;
use connection::Connection;
pub use journal::Journal;
use journal::Scribe;
use mirror::{Mirror, distrust};
pub use plan::Plan;
use plan::Work;
use planner::Planner;
pub use shown::ShownEntities;
use windows::Windows;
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
    /// What [`Store::apply`] may write.
    pub security_mode: SecurityMode,
    /// In place of the state folder, for all but the withheld changes.
    #[doc(hidden)]
    pub mirror_folder: Option<PathBuf>,
}

impl LinkAheadOptions {
    /// Eight connections, batches of 500, any names, and leave to write everything.
    pub fn new(state_folder: PathBuf) -> LinkAheadOptions {
        LinkAheadOptions {
            connections: const { NonZeroUsize::new(8).unwrap() },
            batch_size: const { NonZeroUsize::new(500).unwrap() },
            unique_names: false,
            state_folder,
            security_mode: SecurityMode::Update,
            mirror_folder: None,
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

    /// The local store that has what crawls know to be on that server, and their sources.
    ///
    /// # Errors
    ///
    /// As for [`server_folder`](Self::server_folder).
    pub fn mirror(&self) -> Result<SqliteStore, SyncError> {
        let path = self.server_folder()?.join(mirror::FILE_NAME);
        Ok(SqliteStore::new(path))
    }

    fn folder_of(&self, url: &str) -> PathBuf {
        let folder = self.mirror_folder.as_ref().unwrap_or(&self.state_folder);
        folder.join(format!("server-{:016x}", xxh3_64(url.as_bytes())))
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
    pub fn plan(&self, mut harvest: Harvest) -> Result<Plan, SyncError> {
        let mut replaces_mirror = false;
        loop {
            let planner = Planner {
                api: &self.api,
                harvest: &harvest,
                batch_size: self.options.batch_size.get(),
            };
            let mirror = self.mirror();
            let plan = mirror
                .read(replaces_mirror)
                .and_then(|it| planner.plan(&it, self.mirror(), replaces_mirror));
            match plan {
                Ok(Some(plan)) => return Ok(plan),
                Ok(None) if !harvest.scope.is_full => harvest.set_full(),
                Ok(None) => {
                    let message = "a record was deleted on the server during the crawl";
                    return Err(SyncError::new(message));
                }
                Err(failure) if failure.is_of_unusable_file() && !replaces_mirror => {
                    replaces_mirror = true
                }
                Err(failure) => return Err(failure.at(&mirror.path)),
            }
        }
    }

    /// Writes what `mode` allows of `plan`, and withholds the rest.
    ///
    /// # Errors
    ///
    /// If the server refuses a record or fails. What was written stays, and the next crawl completes it.
    pub fn apply(&self, plan: Plan, mode: SecurityMode) -> Result<Changes, SyncError> {
        Ok(self.write(plan, mode)?.0)
    }

    /// Also gives the id of each entity that is on the server afterwards.
    fn write(
        &self,
        plan: Plan,
        mode: SecurityMode,
    ) -> Result<(Changes, Vec<Option<i64>>), SyncError> {
        let Plan {
            mut windows,
            ids,
            mut changes,
            lasting_warnings,
            faults,
            mut mirror,
        } = plan;
        let work = Work {
            ids,
            unique_names: self.options.unique_names,
            ..Work::default()
        };
        let mut writer = Writer {
            faults,
            ..self.writer(work, mirror.update.run_number)
        };
        let updated = match mode {
            SecurityMode::Update => updated_ids(&windows, &writer.work.ids)?,
            _ => Vec::new(),
        };
        let is_mirrored = mirror.begin(changes.source_ids(), &updated);
        if mode != SecurityMode::Retrieve {
            changes.warnings.0.truncate(lasting_warnings);
            let progress = &mirror.update.progress;
            progress.begin(Phase::Writing, changes.inserted + changes.updated);
            writer.run(&mut windows, mode == SecurityMode::Update, progress)?;
        }
        changes.skipped = writer.faults.and_then(|faults| faults.to_result().err());
        for (index, (type_name, is_new)) in &writer.left_out {
            if !writer.written.contains(index) {
                changes.retract(*is_new, type_name);
            }
        }
        let mut work = writer.work;
        for writes in windows.iter() {
            work.writes.append(&mut writes?);
        }
        let unwritten = work.writes.keys().chain(writer.left_out.keys());
        mirror.unsettled.extend(unwritten.copied());
        mirror.unsettled.extend(writer.incomplete);
        if is_mirrored {
            mirror.finish(changes.source_ids(), &work.ids);
        }
        let ids = work.ids.clone();
        if mode != SecurityMode::Update && !work.writes.is_empty() {
            let count = work.writes.len() as u64;
            let run = Withheld::keep(&self.options.withheld_folder(), self.url(), work)?;
            changes.withhold(mode == SecurityMode::Retrieve, count, run);
        }
        Ok((changes, ids))
    }

    /// Writes the changes that were withheld under `run`, except to records that changed since.
    /// Each of those is named in a warning and counted as withheld.
    ///
    /// # Errors
    ///
    /// If there is no such run for this server, and as [`apply`](Self::apply).
    pub fn authorize(&self, run: &str) -> Result<Changes, SyncError> {
        self.authorize_as(run, 0)
    }

    /// The same, where the history keeps the writes under `number`.
    #[doc(hidden)]
    pub fn authorize_as(&self, run: &str, number: u64) -> Result<Changes, SyncError> {
        let folder = &self.options.withheld_folder();
        let withheld = Withheld::load(folder, run, self.url())?;
        let (mut writer, left_out) = withheld.hand_over(|work| self.writer(work, number))?;
        for record in &left_out {
            tracing::warn!(target: "warning", "{record} has changed on the server and is left out");
        }
        let writes = writer.work.writes.values();
        let updated = writes.filter(|it| it.stored.is_some()).count() as u64;
        let mut changes = Changes::default();
        changes.inserted = writer.work.writes.len() as u64 - updated;
        (changes.updated, changes.withheld) = (updated, left_out.len() as u64);
        let mut windows = Windows::new(None);
        windows.push(&writer.work.writes)?;
        let (updated, mirror) = (updated_ids(&windows, &writer.work.ids)?, self.mirror());
        if !updated.is_empty() && mirror.path.exists() {
            mirror.write(|store| updated.iter().try_for_each(|id| distrust(store, *id)));
        }
        writer.run(&mut windows, true, &SyncProgress::default())?;
        Withheld::forget(folder, run);
        Ok(changes)
    }

    fn mirror(&self) -> Mirror {
        Mirror {
            path: self.options.folder_of(self.url()).join(mirror::FILE_NAME),
        }
    }

    fn writer(&self, work: Work, run_number: u64) -> Writer<'_> {
        let (written, left_out, incomplete) = Default::default();
        Writer {
            api: &self.api,
            work,
            batch_size: self.options.batch_size.get(),
            scribe: Scribe::new(&self.options.folder_of(self.url()), run_number),
            faults: None,
            written,
            left_out,
            incomplete,
        }
    }
}

impl Store for LinkAhead {
    type Plan = Plan;

    fn plan(&self, harvest: Harvest) -> Result<Plan, SyncError> {
        LinkAhead::plan(self, harvest)
    }

    fn known_batches(&self) -> Option<KnownBatches> {
        SqliteStore::new(self.mirror().path).known_batches()
    }

    fn apply(&self, plan: Plan) -> Result<Changes, SyncError> {
        LinkAhead::apply(self, plan, self.options.security_mode)
    }
}

fn updated_ids(windows: &Windows, ids: &[Option<i64>]) -> Result<Vec<i64>, SyncError> {
    let mut updated = Vec::new();
    for writes in windows.iter() {
        updated.extend(writes?.keys().filter_map(|index| ids[*index]));
    }
    Ok(updated)
}
