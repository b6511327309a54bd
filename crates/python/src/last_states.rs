//! The content that records had at their end, for a plugin that has kept their objects.

use std::collections::HashMap;
use std::sync::{Arc, OnceLock};

use caoscrawler_core::internal::plugins;
use caoscrawler_core::{Context, Key, Record, RecordHandle};

#[derive(Default)]
pub(crate) struct LastStates(HashMap<Key, Arc<OnceLock<Record>>>);

impl LastStates {
    pub fn keep(&mut self, key: Key, record: RecordHandle, cx: &mut Context<'_>) {
        self.0
            .extend(plugins::last_state(cx, record).map(|it| (key, it)));
    }

    /// `None` until the record is finished.
    pub fn of(&self, key: Key) -> Option<&Record> {
        self.0.get(&key)?.get()
    }

    /// Python has no object for the record any more.
    pub fn forget(&mut self, key: Key) {
        self.0.remove(&key);
    }
}
