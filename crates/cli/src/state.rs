//! The folder that belongs to a store: its lock, its caches and the list of its runs.

use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::UNIX_EPOCH;

use caoscrawler_core::{ScanCache, platform};
use caoscrawler_sync::{EmbeddedStore, LinkAheadOptions};
use xxhash_rust::xxh3::{xxh3_64, xxh3_128};

use crate::args::{Crawl, Scanning};
use crate::failure::Failure;
use crate::output;
use crate::output::TEMPORARY_PREFIX;

pub(crate) struct State {
    pub(crate) folder: PathBuf,
    /// How messages call the store.
    store: String,
}

/// The system releases it when the process ends in any way, so it is never stale.
pub(crate) struct Lock(#[expect(dead_code, reason = "it is only held")] File);

impl State {
    /// That of the store which a crawl is for.
    pub(crate) fn of_crawl(arguments: &Crawl) -> Result<State, Failure> {
        if arguments.server.linkahead {
            return State::of_server();
        }
        let state = State::of_store(&arguments.store.path);
        // No state folder is made beside what is no store.
        if !state.folder.exists() {
            EmbeddedStore::check(&arguments.store.path)?;
        }
        Ok(state)
    }

    /// What that crawl must not take for data.
    pub(crate) fn own_files(&self, arguments: &Crawl) -> Vec<PathBuf> {
        let store =
            (!arguments.server.linkahead).then(|| EmbeddedStore::own_files(&arguments.store.path));
        store
            .into_iter()
            .flatten()
            .chain([self.folder.clone()])
            .collect()
    }

    pub(crate) fn of_store(store: &Path) -> State {
        let mut folder = EmbeddedStore::own_files(store)
            .swap_remove(0)
            .into_os_string();
        folder.push("-state");
        State {
            folder: folder.into(),
            store: store.display().to_string(),
        }
    }

    pub(crate) fn of_server() -> Result<State, Failure> {
        Ok(State {
            folder: LinkAheadOptions::new(users_folder()).server_folder()?,
            store: "the LinkAhead server".to_owned(),
        })
    }

    /// `purpose` is the command, for the message that another process gets.
    pub(crate) fn lock(&self, purpose: &str) -> Result<Lock, Failure> {
        self.lock_file("lock", purpose)
            .inspect(|_| self.remove_leftovers())
    }

    /// Keeps out a second crawl with `--slurm`. The store's own lock is for the join to take, so
    /// it is only tried.
    pub(crate) fn lock_for_cluster(&self) -> Result<Lock, Failure> {
        let lock = self.lock_file("slurm-lock", "crawl on the cluster")?;
        self.lock("crawl").map(|_| lock)
    }

    fn lock_file(&self, name: &str, purpose: &str) -> Result<Lock, Failure> {
        let path = self.folder.join(name);
        let failed = |error| Failure::Io(format!("lock {}", path.display()), error);
        fs::create_dir_all(&self.folder).map_err(failed)?;
        let file = File::options()
            .append(true)
            .create(true)
            .open(&path)
            .map_err(failed)?;
        // In a file of its own, because Windows lets nobody read a locked one.
        let holder = self.folder.join(format!("{name}-holder"));
        match file.try_lock() {
            Ok(()) => {}
            Err(TryLockError::Error(error)) => return Err(failed(error)),
            Err(TryLockError::WouldBlock) => {
                let holder = fs::read_to_string(holder).ok().filter(|it| !it.is_empty());
                let holder = holder.as_deref().map_or("another process", str::trim);
                return Err(Failure::Busy(format!(
                    "{} is in use by {holder}",
                    self.store
                )));
            }
        }
        let (process, host) = (std::process::id(), gethostname::gethostname());
        let since = crate::runs::now();
        // A full disk must not keep `prune` from making room.
        let _ = fs::write(
            holder,
            format!(
                "the {purpose} that runs since {since}, process {process} on {}\n",
                host.display()
            ),
        );
        Ok(Lock(file))
    }

    /// Of processes that were killed while they wrote.
    fn remove_leftovers(&self) {
        for entry in fs::read_dir(&self.folder).into_iter().flatten().flatten() {
            if entry
                .file_name()
                .to_string_lossy()
                .starts_with(TEMPORARY_PREFIX)
            {
                let _ = fs::remove_file(entry.path());
            }
        }
    }

    fn cache_file(&self, scanning: &Scanning, root: &Path) -> PathBuf {
        let paths = [&scanning.cfood, root].map(|path| path.canonicalize().unwrap_or_default());
        let name = paths
            .map(|path| path.into_os_string().into_encoded_bytes())
            .join(&0);
        self.folder.join(format!("cache-{:016x}", xxh3_64(&name)))
    }

    pub(crate) fn load_cache(&self, scanning: &Scanning, root: &Path, ignore: bool) -> ScanCache {
        let bytes = (!ignore).then(|| fs::read(self.cache_file(scanning, root)).ok());
        ScanCache::new(bytes.flatten().unwrap_or_default(), cache_context(scanning))
    }

    pub(crate) fn save_cache(&self, scanning: &Scanning, root: &Path, cache: &ScanCache) {
        let path = self.cache_file(scanning, root);
        if let Err(error) = self.write(&path, |out| cache.write(out)) {
            let path = path.display();
            tracing::warn!(target: "warning", "cannot write {path}, so the next crawl will take longer: {error}");
        }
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

/// Where crawls into LinkAhead servers keep their state.
pub(crate) fn users_folder() -> PathBuf {
    let named = std::env::var_os("CAOSCRAWLER_STATE_DIR").filter(|it| !it.is_empty());
    named.map_or_else(|| platform::state_home().join("caoscrawler"), PathBuf::from)
}

/// What affects the records besides the cfood and the scan's options. The executable itself is
/// part of it, since a program with converters of its own keeps our version number.
fn cache_context(scanning: &Scanning) -> u128 {
    let program = std::env::current_exe().and_then(fs::metadata).ok();
    let built = program.map(|it| (it.len(), it.modified().unwrap_or(UNIX_EPOCH)));
    let prefixes = [&scanning.remove_prefix, &scanning.add_prefix];
    xxh3_128(format!("{:?}", (env!("CARGO_PKG_VERSION"), built, prefixes)).as_bytes())
}
