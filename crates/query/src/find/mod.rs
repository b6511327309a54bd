//! Chooses records of the embedded store, as they are or as they were after a run.

mod comparison;
mod condition;
mod fields;
mod groups;
mod lookup;
mod moment;
mod order;
mod parallel;
mod referrers;
mod selection;
mod sorted_lines;
mod table;
mod types;
mod under;
mod words;

use std::collections::BTreeSet;
use std::io::Write;
use std::path::Path;

use caoscrawler_reconcile::{Failure, SyncError};
use caoscrawler_sqlite::{Access, Result, StoreFile};

pub use condition::Condition;
pub(crate) use fields::Fields;
pub(crate) use groups::members_of_groups;
pub use groups::{Group, Grouping, each_group};
pub(crate) use lookup::{Lookup, Purpose};
pub(crate) use moment::{Moment, Version, history_start, undo_each};
pub use selection::Selection;
pub(crate) use selection::warn_if_unknown;
pub use table::{write_group_table, write_table};
pub(crate) use types::TypeFilter;
pub(crate) use under::in_store;

use referrers::Referrers;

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
    /// Whether it is enough to meet one of the `conditions`.
    pub any: bool,
    /// Those that have no value, or null, for each of these properties.
    pub lacks: Vec<String>,
    /// Those that a live record of each of these types refers to.
    pub referenced_by: Vec<String>,
    /// Those that no live record of these types refers to.
    pub not_referenced_by: Vec<String>,
    /// Those whose origin is one of these folders or files, or lies in it. Each is spelled as
    /// origins are, or is a path on the disk.
    pub under: Vec<String>,
    /// The property that orders them, in place of their keys. Those without it come last.
    pub sort: Option<String>,
    /// Whether the largest value comes first.
    pub reverse: bool,
    /// No more than so many.
    pub limit: Option<u64>,
}

impl ExportOptions {
    /// Whether a chosen record may refer to one that is not chosen.
    pub(crate) fn is_filter(&self) -> bool {
        !self.types.is_empty() || self.looks_inside() || self.limit.is_some()
    }

    /// Whether more than its type decides about a record.
    fn looks_inside(&self) -> bool {
        let lists = [
            &self.words,
            &self.lacks,
            &self.referenced_by,
            &self.not_referenced_by,
            &self.under,
        ];
        !self.conditions.is_empty() || lists.iter().any(|it| !it.is_empty())
    }
}

/// Has `work` read the chosen records in one transaction.
pub fn read<T>(
    path: &Path,
    options: &ExportOptions,
    work: impl FnOnce(&Selection<'_>) -> Result<T>,
) -> Result<T, SyncError> {
    StoreFile::with(path, Access::Read, |store| {
        select(&store, options, |selection| {
            selection.check_types()?;
            selection.warn_of_slips("")?;
            work(selection)
        })
    })
}

/// As [`read`], but a type that no record has is no error.
pub(crate) fn select<T>(
    store: &StoreFile,
    options: &ExportOptions,
    work: impl FnOnce(&Selection<'_>) -> Result<T>,
) -> Result<T> {
    let options = &ExportOptions {
        under: under::in_store(store, &options.under)?,
        ..options.clone()
    };
    read_in(store, options, &Referrers::of(store, options)?, work)
}

fn read_in<T>(
    store: &StoreFile,
    options: &ExportOptions,
    referrers: &Referrers,
    work: impl FnOnce(&Selection<'_>) -> Result<T>,
) -> Result<T> {
    let moment = match options.at {
        Some(run) => Moment::after(store, i64::try_from(run).unwrap_or(i64::MAX))?,
        None => Moment::now(store),
    };
    work(&Selection::new(&moment, options).with(referrers))
}

/// Writes the records in the record format, and gives their number.
pub fn write_records(
    selection: &Selection<'_>,
    with_targets: bool,
    out: &mut dyn Write,
) -> Result<u64> {
    let options = selection.options;
    let adds_targets = with_targets && options.is_filter();
    if (options.sort.is_some() || options.reverse) && options.limit.is_none() && !adds_targets {
        return sorted_lines::write(selection, out);
    }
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
        if adds_targets {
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
