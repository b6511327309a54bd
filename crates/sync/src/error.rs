use std::path::Path;
use std::{fmt, io};

use caoscrawler_core::{Key, Record};
use rustc_hash::FxHashSet;

/// How many faults of one kind are spelled out.
const SHOWN_ALIKE: u64 = 3;
/// How many kinds of faults are spelled out.
const SHOWN_KINDS: usize = 20;

/// Why nothing was stored or exported. It displays as one line a fault, each with its place and
/// its cause. Many alike are summed up.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SyncError {
    lines: Vec<String>,
    fault_count: u64,
    closed_pipe: bool,
}

impl SyncError {
    /// Whether the reader of an export went away, which deserves no message.
    pub fn is_closed_pipe(&self) -> bool {
        self.closed_pipe
    }

    /// The number of independent faults, those that are only summed up included.
    pub fn fault_count(&self) -> u64 {
        self.fault_count
    }

    pub(crate) fn new(message: impl fmt::Display) -> SyncError {
        SyncError {
            lines: vec![message.to_string()],
            fault_count: 1,
            closed_pipe: false,
        }
    }

    pub(crate) fn in_store(store: &Path, cause: impl fmt::Display) -> SyncError {
        SyncError::new(format_args!("{}: {cause}", store.display()))
    }

    /// Adds a last line that is no fault of its own.
    pub(crate) fn with_note(mut self, note: String) -> SyncError {
        self.lines.push(note);
        self
    }

    pub(crate) fn in_output(error: &io::Error) -> SyncError {
        SyncError {
            lines: vec![format!("cannot write the records: {error}")],
            fault_count: 1,
            closed_pipe: error.kind() == io::ErrorKind::BrokenPipe,
        }
    }
}

impl fmt::Display for SyncError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.lines.join("\n"))
    }
}

impl std::error::Error for SyncError {}

/// Gathers the independent faults of a harvest in bounded memory.
#[derive(Debug, Default)]
pub(crate) struct Faults {
    /// The root and the key of each record that has one.
    culprits: FxHashSet<(usize, Key)>,
    kinds: Vec<Alike>,
    of_other_kinds: u64,
}

#[derive(Debug)]
struct Alike {
    kind: String,
    shown: Vec<String>,
    count: u64,
}

impl Faults {
    /// Notes a fault. `kind` completes "and 7 more".
    pub fn add(&mut self, kind: String, message: impl FnOnce() -> String) {
        if let Some(alike) = self.kinds.iter_mut().find(|alike| alike.kind == kind) {
            alike.count += 1;
            if alike.count <= SHOWN_ALIKE {
                alike.shown.push(message());
            }
        } else if self.kinds.len() < SHOWN_KINDS {
            self.kinds.push(Alike {
                kind,
                shown: vec![message()],
                count: 1,
            });
        } else {
            self.of_other_kinds += 1;
        }
    }

    /// Notes a fault of a record of the root with this index.
    pub fn about(
        &mut self,
        root: usize,
        record: &Record,
        kind: String,
        cause: impl FnOnce() -> String,
    ) {
        self.culprits.insert((root, record.key));
        self.add(kind, || format!("{}: {}", record.origin, cause()));
    }

    pub fn culprits(&self) -> impl Iterator<Item = (usize, Key)> {
        self.culprits.iter().copied()
    }

    pub fn blames(&self, root: usize, key: Key) -> bool {
        self.culprits.contains(&(root, key))
    }

    pub fn count(&self) -> u64 {
        self.of_other_kinds + self.kinds.iter().map(|alike| alike.count).sum::<u64>()
    }

    pub fn to_result(&self) -> Result<(), SyncError> {
        if self.kinds.is_empty() {
            return Ok(());
        }
        let mut lines = Vec::new();
        for Alike { kind, shown, count } in &self.kinds {
            lines.extend_from_slice(shown);
            if *count > SHOWN_ALIKE {
                lines.push(format!("and {} more {kind}", count - SHOWN_ALIKE));
            }
        }
        if self.of_other_kinds > 0 {
            lines.push(format!("and {} more of other kinds", self.of_other_kinds));
        }
        Err(SyncError {
            lines,
            fault_count: self.count(),
            closed_pipe: false,
        })
    }
}
