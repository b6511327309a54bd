//! Gathers the faults and the warnings of a harvest in bounded memory.

use caoscrawler_core::{Fault, Origin, Problem};

use crate::error::SyncError;

/// How many faults of one kind an error spells out, and how many it keeps.
const SHOWN_ALIKE: u64 = 3;
const KEPT_ALIKE: usize = 10_000;
/// The kinds beyond this many are counted together.
const SHOWN_KINDS: usize = 20;

/// A fault holds no float, so its comparison is total.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct FaultList(pub Vec<Fault>);

impl Eq for FaultList {}

#[derive(Debug, Default)]
pub struct Faults {
    kinds: Vec<Alike>,
    of_other_kinds: Alike,
}

#[derive(Debug, Default)]
struct Alike {
    kind: String,
    kept: Vec<Fault>,
    count: u64,
}

/// An origin that names a file or a folder, and no rule of the cfood.
pub fn origin_of_path(path: &str) -> Origin {
    let mut origin = Origin::default();
    (origin.file, origin.rule) = (path.into(), u32::MAX);
    origin
}

impl Faults {
    /// Notes a fault or a warning. `kind` completes "and 7 more".
    pub fn add(&mut self, kind: &str, origin: Origin, problem: Problem) {
        let known = self.kinds.iter().position(|alike| alike.kind == kind);
        if known.is_none() && self.kinds.len() < SHOWN_KINDS {
            let kind = kind.to_owned();
            self.kinds.push(Alike {
                kind,
                ..Alike::default()
            });
        }
        let alike = self.kinds.iter_mut().find(|alike| alike.kind == kind);
        let alike = alike.unwrap_or(&mut self.of_other_kinds);
        alike.count += 1;
        if alike.kept.len() < KEPT_ALIKE {
            alike.kept.push(Fault::at(origin, problem));
        }
    }

    pub fn count(&self) -> u64 {
        self.all().map(|alike| alike.count).sum()
    }

    fn all(&self) -> impl Iterator<Item = &Alike> {
        self.kinds.iter().chain([&self.of_other_kinds])
    }

    pub fn to_list(&self) -> Vec<Fault> {
        self.all().flat_map(|it| it.kept.iter().cloned()).collect()
    }

    pub fn to_result(&self) -> Result<(), SyncError> {
        if self.kinds.is_empty() {
            return Ok(());
        }
        let mut lines = Vec::new();
        for Alike { kind, kept, count } in &self.kinds {
            lines.extend(kept.iter().take(SHOWN_ALIKE as usize).map(Fault::to_string));
            if *count > SHOWN_ALIKE {
                lines.push(format!("and {} more {kind}", count - SHOWN_ALIKE));
            }
        }
        if let count @ 1.. = self.of_other_kinds.count {
            lines.push(format!("and {count} more of other kinds"));
        }
        Err(SyncError::of_faults(lines, self.to_list(), self.count()))
    }
}
