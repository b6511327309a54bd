//! The store on a LinkAhead server.

mod api;
mod batches;
mod connection;
mod draft;
mod entity;
mod finder;
mod names;
mod overlay;
mod plan;
mod query;
mod schema;
mod withheld;
mod writer;
mod xml;

use std::num::NonZeroUsize;
use std::path::PathBuf;

pub use plan::Plan;

use crate::changes::Changes;
use crate::error::SyncError;
use crate::harvest::Harvest;
use api::Api;
use connection::Connection;
use plan::Work;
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
    /// Where withheld changes are kept.
    pub withheld_folder: PathBuf,
}

impl LinkAheadOptions {
    /// Eight connections, batches of 500, and any names.
    pub fn new(withheld_folder: PathBuf) -> LinkAheadOptions {
        LinkAheadOptions {
            connections: const { NonZeroUsize::new(8).unwrap() },
            batch_size: const { NonZeroUsize::new(500).unwrap() },
            unique_names: false,
            withheld_folder,
        }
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
        Plan::new(&self.api, harvest, self.options.unique_names)
    }

    /// Writes what `mode` allows of `plan`, and withholds the rest.
    ///
    /// # Errors
    ///
    /// If the server refuses a record or fails. What was written stays, and the next crawl completes it.
    pub fn apply(&self, plan: Plan, mode: SecurityMode) -> Result<Changes, SyncError> {
        let Plan { work, mut changes } = plan;
        let mut writer = self.writer(work);
        if mode != SecurityMode::Retrieve {
            writer.run(mode == SecurityMode::Update)?;
        }
        if mode != SecurityMode::Update && !writer.work.writes.is_empty() {
            let count = writer.work.writes.len() as u64;
            let run = Withheld::keep(&self.options.withheld_folder, self.url(), writer.work)?;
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
        let folder = &self.options.withheld_folder;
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
        writer.run(true)?;
        Withheld::forget(folder, run);
        Ok(changes)
    }

    fn writer(&self, work: Work) -> Writer<'_> {
        Writer {
            api: &self.api,
            work,
            batch_size: self.options.batch_size.get(),
            written: Default::default(),
        }
    }
}
