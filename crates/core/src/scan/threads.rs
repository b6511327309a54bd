//! The threads of a scan: one for each core, and many more while a file server makes them wait.

use std::io;
use std::num::NonZeroUsize;
use std::sync::OnceLock;

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::files::waits::take_handover;

/// A waiting thread takes on other subtrees on top of its own, so it needs more than the default.
const STACK_BYTES: usize = 32 << 20;

pub(crate) struct Threads {
    pub working: ThreadPool,
    adapts: bool,
    /// It is started when it is first needed, and stays `None` if that fails.
    waiting: OnceLock<Option<ThreadPool>>,
}

fn pool(threads: usize) -> io::Result<ThreadPool> {
    let builder = ThreadPoolBuilder::new().num_threads(threads);
    builder
        .stack_size(STACK_BYTES)
        .build()
        .map_err(io::Error::other)
}

impl Threads {
    /// Exactly `fixed` threads, or else as many as help.
    pub fn new(fixed: Option<NonZeroUsize>) -> io::Result<Threads> {
        let cores = || std::thread::available_parallelism().ok();
        Ok(Threads {
            working: pool(fixed.or_else(cores).map_or(1, NonZeroUsize::get))?,
            adapts: fixed.is_none(),
            waiting: OnceLock::new(),
        })
    }

    pub fn adapts(&self) -> bool {
        self.adapts
    }

    /// The larger pool, if this thread is a working one whose calls have been slow.
    #[inline]
    pub fn pool_for_waiting(&self) -> Option<&ThreadPool> {
        self.working
            .current_thread_index()
            .filter(|_| self.adapts)?;
        let threads = take_handover()?.max(2 * self.working.current_num_threads());
        self.waiting.get_or_init(|| pool(threads).ok()).as_ref()
    }

    /// Runs `work` on a working thread. Many large files at once would only cost memory.
    pub fn on_a_core<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        self.working.install(work)
    }
}
