//! The Python processes: one for plugins that keep state, else one for each thread that needs it.

use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use caoscrawler_core::internal::plugins;
use caoscrawler_core::{Context, Problem, Registry, Value};
use xxhash_rust::xxh3::xxh3_128;

use crate::PythonOptions;
use crate::built_in::BuiltIns;
use crate::codec::items;
use crate::session::Session;

pub(crate) type Shared = Arc<Mutex<Session>>;

pub(crate) struct Host {
    /// It reads the cfood.
    pub first: Shared,
    keeps_state: AtomicBool,
    fingerprint: Mutex<u128>,
    pool: Mutex<Pool>,
    was_returned: Condvar,
}

struct Pool {
    /// What a new session starts as. The first one may be busy for long.
    model: Session,
    free: Vec<Shared>,
    size: usize,
    cores: usize,
}

/// A session that one match has for itself and its subtree.
struct Lease(Arc<Host>, Shared);

impl Drop for Lease {
    fn drop(&mut self) {
        lock(&self.0.pool).free.push(self.1.clone());
        self.0.was_returned.notify_one();
    }
}

pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Host {
    pub fn new(options: PythonOptions, built_in: Registry) -> Host {
        let model = Session::new(options, BuiltIns::new(built_in));
        let first = Arc::new(Mutex::new(model.another()));
        let pool = Pool {
            model,
            free: vec![first.clone()],
            size: 1,
            cores: std::thread::available_parallelism().map_or(1, NonZeroUsize::get),
        };
        Host {
            first,
            keeps_state: AtomicBool::new(false),
            fingerprint: Mutex::new(0),
            pool: Mutex::new(pool),
            was_returned: Condvar::new(),
        }
    }

    /// Gives the name by which Python finds it again.
    pub fn load(&self, package: &str, name: &str, is_class: bool) -> Result<String, Problem> {
        let source = format!("{package}:{name}");
        let (_, answer) = self.set_up("load", &[source.as_str().into(), is_class.into()])?;
        self.depend_on(&answer);
        if items(&answer).last() != Some(&true.into()) {
            lock(&self.first).is_in_order = true;
            self.keeps_state.store(true, Ordering::Relaxed);
        }
        Ok(source)
    }

    /// As [`Session::set_up`], for all sessions to come.
    pub fn set_up(&self, name: &str, arguments: &[Value]) -> Result<(Value, Value), Problem> {
        let mut first = lock(&self.first);
        let answer = first.set_up(name, arguments)?;
        lock(&self.pool).model = first.another();
        Ok(answer)
    }

    pub fn depend_on(&self, value: &Value) {
        let mut fingerprint = lock(&self.fingerprint);
        *fingerprint = fingerprint.rotate_left(1) ^ xxh3_128(value.to_text().as_bytes());
    }

    pub fn fingerprint(&self) -> u128 {
        *lock(&self.fingerprint)
    }

    pub fn keeps_state(&self) -> bool {
        self.keeps_state.load(Ordering::Relaxed)
    }

    /// The session in which this match may have left something.
    pub fn held(&self, cx: &Context<'_>) -> Option<Shared> {
        if self.keeps_state() {
            return Some(self.first.clone());
        }
        Some(plugins::lease(cx)?.downcast_ref::<Lease>()?.1.clone())
    }

    /// The session for this match. It waits if all are in use.
    pub fn session(self: &Arc<Host>, cx: &mut Context<'_>) -> Shared {
        self.held(cx).unwrap_or_else(|| {
            let session = self.take(cx.options().threads);
            plugins::set_lease(cx, Some(Arc::new(Lease(self.clone(), session.clone()))));
            session
        })
    }

    fn take(&self, threads: Option<NonZeroUsize>) -> Shared {
        let mut pool = lock(&self.pool);
        loop {
            if let Some(session) = pool.free.pop() {
                return session;
            }
            if pool.size < threads.map_or(pool.cores, NonZeroUsize::get) {
                pool.size += 1;
                return Arc::new(Mutex::new(pool.model.another()));
            }
            let woken = self.was_returned.wait(pool);
            pool = woken.unwrap_or_else(PoisonError::into_inner);
        }
    }
}
