//! The folder that belongs to a store: its lock, its caches and the list of its runs.

use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use caoscrawler_core::internal::platform;
use caoscrawler_sync::{EmbeddedStore, SqliteStore};
use xxhash_rust::xxh3::xxh3_64;

use crate::output::TEMPORARY_PREFIX;
use crate::{Destination, Error, output};

/// The folder that belongs to a store. Losing it costs only time and the list of runs.
#[derive(Debug)]
pub struct State {
    folder: PathBuf,
    /// `None` for a server.
    store: Option<PathBuf>,
}

/// The system releases it when the process ends in any way, so it is never stale.
#[derive(Debug)]
pub struct Lock(#[expect(dead_code, reason = "it is only held")] File);

impl State {
    /// That of `destination`. Nothing is created.
    ///
    /// # Errors
    ///
    /// If the server's configuration cannot be read.
    pub fn of(destination: &Destination) -> Result<State, Error> {
        Ok(match destination {
            Destination::LinkAhead(options) => State {
                folder: options.server_folder()?,
                store: None,
            },
            Destination::File(store) => {
                let mut folder = EmbeddedStore::own_files(store)
                    .swap_remove(0)
                    .into_os_string();
                folder.push("-state");
                State {
                    folder: folder.into(),
                    store: Some(store.clone()),
                }
            }
        })
    }

    /// As [`of`](Self::of), for a command that would create the folder.
    ///
    /// # Errors
    ///
    /// Also if the folder would lie beside a file that is no store.
    pub fn for_crawl(destination: &Destination) -> Result<State, Error> {
        let state = State::of(destination)?;
        if let Some(store) = state.store.as_ref().filter(|_| !state.folder.exists()) {
            EmbeddedStore::check(store)?;
        }
        Ok(state)
    }

    /// Its path.
    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// What a crawl must not take for data.
    pub(crate) fn own_files(&self) -> Vec<PathBuf> {
        let store = self.store.as_deref().into_iter();
        let store = store.flat_map(EmbeddedStore::own_files);
        store.chain([self.folder.clone()]).collect()
    }

    /// The number of the last run that the store itself knows of.
    pub(crate) fn last_run_in_store(&self) -> u64 {
        // A store that cannot be read fails the crawl later.
        let last_run = |it: &PathBuf| SqliteStore::new(it).last_run().ok();
        self.store.as_ref().and_then(last_run).unwrap_or(0)
    }

    /// `purpose` is the command, for the message that another process gets.
    pub(crate) fn lock(&self, purpose: &str) -> Result<Lock, Error> {
        self.lock_file("lock", purpose)
            .inspect(|_| self.remove_leftovers())
    }

    /// Keeps out a second crawl with `--slurm`. The store's own lock is for the join to take, so
    /// it is only tried.
    ///
    /// # Errors
    ///
    /// If either lock is taken, or cannot be had.
    pub fn lock_for_cluster(&self) -> Result<Lock, Error> {
        let lock = self.lock_file("slurm-lock", "crawl on the cluster")?;
        self.lock("crawl").map(|_| lock)
    }

    fn lock_file(&self, name: &str, purpose: &str) -> Result<Lock, Error> {
        let path = self.folder.join(name);
        let failed = |error| Error::Io(format!("lock {}", path.display()), error);
        fs::create_dir_all(&self.folder).map_err(failed)?;
        let file = File::options().append(true).create(true).open(&path);
        let file = file.map_err(failed)?;
        // In a file of its own, because Windows lets nobody read a locked one.
        let holder = self.folder.join(format!("{name}-holder"));
        match file.try_lock() {
            Ok(()) => {}
            Err(TryLockError::Error(error)) => {
                let advice = match self.store {
                    Some(_) => {
                        "put the store on one that has them, such as a local disk, with --store"
                    }
                    None => "name a folder on one that has them in CAOSCRAWLER_STATE_DIR",
                };
                return Err(Error::Refused(format!(
                    "{}. This file system seems to have no locks; {advice}",
                    failed(error)
                )));
            }
            Err(TryLockError::WouldBlock) => {
                let holder = fs::read_to_string(holder).ok().filter(|it| !it.is_empty());
                let holder = holder.as_deref().map_or("another process", str::trim);
                let store = self.store.as_ref().map(|it| it.to_string_lossy());
                let store = store.unwrap_or("the LinkAhead server".into());
                return Err(Error::Busy(format!("{store} is in use by {holder}")));
            }
        }
        let (process, host) = (std::process::id(), gethostname::gethostname());
        let (since, host) = (crate::runs::now(), host.display());
        let text = format!("the {purpose} that runs since {since}, process {process} on {host}\n");
        // A full disk must not keep `prune` from making room.
        let _ = fs::write(holder, text);
        Ok(Lock(file))
    }

    /// Of processes that were killed while they wrote.
    fn remove_leftovers(&self) {
        for entry in fs::read_dir(&self.folder).into_iter().flatten().flatten() {
            let name = entry.file_name();
            if name.to_string_lossy().starts_with(TEMPORARY_PREFIX) {
                let _ = fs::remove_file(entry.path());
            }
        }
    }

    pub(crate) fn file_of_source(&self, kind: &str, cfood: &Path, root: &Path) -> PathBuf {
        self.folder.join(name_for_source(kind, cfood, root))
    }

    /// Not synced to disk: whoever reads these files copes with damage.
    pub(crate) fn write(
        &self,
        path: &Path,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> io::Result<()> {
        let file = output::temporary_file(&self.folder)?;
        output::fill(file.as_file(), write)?;
        Ok(file.persist(path).map(drop)?)
    }
}

pub(crate) fn name_for_source(kind: &str, cfood: &Path, root: &Path) -> String {
    let paths = [cfood, root].map(|path| path.canonicalize().unwrap_or_else(|_| path.to_owned()));
    let name = paths
        .map(|path| path.into_os_string().into_encoded_bytes())
        .join(&0);
    format!("{kind}-{:016x}", xxh3_64(&name))
}

/// Where crawls into LinkAhead servers, and shards without a store, keep their state.
pub fn users_state_folder() -> PathBuf {
    let named = std::env::var_os("CAOSCRAWLER_STATE_DIR").filter(|it| !it.is_empty());
    named.map_or_else(|| platform::state_home().join("caoscrawler"), PathBuf::from)
}
