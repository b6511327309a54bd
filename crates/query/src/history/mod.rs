//! What each run changed, and what a record was before.

mod render;
mod stored;

use std::ops::ControlFlow::{self, Break, Continue};

use caoscrawler_reconcile::{ChangeKind, Description};
use caoscrawler_sqlite::Result;

pub use render::{write_record, write_run};

const KINDS: [ChangeKind; 3] = [
    ChangeKind::Inserted,
    ChangeKind::Updated,
    ChangeKind::Missing,
];

/// How changes are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum HistoryFormat {
    /// As a dry run shows them.
    Text,
    /// One object a line, with `run`, `time`, `key`, `change`, `old` and `new`.
    Json,
}

/// One change of one record. `None` is no live record.
pub struct Entry {
    pub run: i64,
    /// In seconds since 1970.
    pub time: i64,
    pub key: i64,
    pub old: Option<Description>,
    pub new: Option<Description>,
}

pub type Visitor<'a> = dyn FnMut(Entry) -> Result<ControlFlow<()>> + 'a;

/// Where changes are kept.
pub trait Log {
    /// The last run that changed a record, or 0.
    fn last_change(&self) -> Result<i64>;

    /// Visits the changes of one kind that a run made, in the order of their keys.
    fn each_of_run(&self, run: i64, kind: ChangeKind, visit: &mut Visitor<'_>) -> Result<()>;

    /// The oldest first.
    fn of_record(&self, key: i64) -> Result<Vec<Entry>>;
}

/// Up to `limit` changes of each kind that `run` made.
pub fn examples(log: &dyn Log, run: i64, limit: usize) -> Result<serde_json::Value> {
    let mut examples = Vec::new();
    for kind in KINDS {
        let end = examples.len() + limit;
        log.each_of_run(run, kind, &mut |entry| {
            examples.push(entry.example().to_json(kind.name()));
            let has_room = examples.len() < end;
            Ok(if has_room { Continue(()) } else { Break(()) })
        })?;
    }
    Ok(examples.into())
}
