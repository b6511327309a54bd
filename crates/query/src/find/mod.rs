//! Chooses records of the embedded store, as they are or as they were after a run.

mod comparison;
mod condition;
mod fields;
mod lookup;
mod moment;
mod parallel;
mod selection;
mod table;
mod types;
mod words;

use std::collections::BTreeSet;
use std::io::Write;
use std::path::Path;

use caoscrawler_reconcile::{Failure, SyncError};
use caoscrawler_sqlite::{Access, Result, StoreFile};

pub use condition::Condition;
pub(crate) use moment::{Moment, Version, history_start, undo_each};
pub use selection::Selection;
pub use table::write_table;
pub(crate) use types::TypeFilter;

const CHUNK_BYTES: usize = 64 * 1024;

/// Which records an export has. A record must fit every field that is set.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ExportOptions {
    /// The missing ones too, each with `"missing":true`.
    pub include_missing: bool,
    /// Those of one of these types, in any letter case. A record without parents has its role as type.
    pub types: Vec<String>,
    /// Those that have each of these texts in an attribute, a value or their origin, in any letter case.
    pub words: Vec<String>,
    /// Those that meet all of these.
    pub conditions: Vec<Condition>,
    /// As they were after the run with this number. After the last run they are as they are now.
    pub at: Option<u64>,
}

impl ExportOptions {
    /// Whether a chosen record may refer to one that is not chosen.
    pub(crate) fn is_filter(&self) -> bool {
        !(self.types.is_empty() && self.words.is_empty() && self.conditions.is_empty())
    }
}

/// Has `work` read the chosen records in one transaction.
pub fn read<T>(
    path: &Path,
    options: &ExportOptions,
    work: impl FnOnce(&Selection<'_>) -> Result<T>,
) -> Result<T, SyncError> {
    StoreFile::with(path, Access::Read, |store| {
        read_in(&store, options, |selection| {
            selection.check_types()?;
            work(selection)
        })
    })
}

fn read_in<T>(
    store: &StoreFile,
    options: &ExportOptions,
    work: impl FnOnce(&Selection<'_>) -> Result<T>,
) -> Result<T> {
    let moment = match options.at {
        Some(run) => Moment::after(store, i64::try_from(run).unwrap_or(i64::MAX))?,
        None => Moment::now(store),
    };
    work(&Selection::new(&moment, options))
}

/// Writes the records in the record format, and gives their number.
pub fn write_records(
    selection: &Selection<'_>,
    with_targets: bool,
    out: &mut dyn Write,
) -> Result<u64> {
    let (mut chunk, mut count) = (Vec::new(), 0);
    let mut write = |id, version: &Version| {
        version
            .description
            .write_json(&mut chunk, id, version.is_missing);
        chunk.push(b'\n');
        if chunk.len() >= CHUNK_BYTES {
            out.write_all(&chunk).map_err(Failure::Output)?;
            chunk.clear();
        }
        Ok(())
    };
    let mut targets = BTreeSet::new();
    selection.each(|id, version| {
        count += 1;
        if with_targets && selection.options.is_filter() {
            targets.extend(version.description.content.references());
        }
        write(id, version)
    })?;
    for id in targets {
        if let Some(target) = selection.moment.get(id)?
            && !selection.has(id, &target)?
        {
            write(id, &target)?;
        }
    }
    let written = out.write_all(&chunk).and_then(|()| out.flush());
    written
        .map(|()| count)
        .map_err(|it| Failure::Output(it).into())
}
