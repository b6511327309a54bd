//! Lets the other cores work on one window while the calling thread prepares the next.

use std::sync::mpsc::{self, Receiver};

/// Work on one window after the other, whose results come back in order.
pub(super) struct Pipeline<'s, 'scope, T> {
    scope: &'s rayon::Scope<'scope>,
    running: Option<Receiver<T>>,
}

impl<'s, 'scope, T: Send + 'scope> Pipeline<'s, 'scope, T> {
    pub fn new(scope: &'s rayon::Scope<'scope>) -> Self {
        Pipeline {
            scope,
            running: None,
        }
    }

    /// Starts `work`, and gives the result of the work before it.
    pub fn start(&mut self, work: impl FnOnce() -> T + Send + 'scope) -> Option<T> {
        // A thread of the pool must not wait for the pool, since it may be the only one.
        if rayon::current_thread_index().is_some() {
            return Some(work());
        }
        let (sender, receiver) = mpsc::channel();
        self.scope.spawn(move |_| drop(sender.send(work())));
        self.running.replace(receiver)?.recv().ok()
    }

    /// The result of the last work. If that has panicked, the scope passes the panic on.
    pub fn finish(&mut self) -> Option<T> {
        self.running.take()?.recv().ok()
    }
}
