//! From a filled workbook to JSON.

mod entries;
mod report;
mod table;
mod value;

use std::path::Path;

use caoscrawler_core::Problem;
use serde_json::Value as Json;

use crate::Schema;
use crate::layout::layouts;
use crate::xlsx::Package;
use entries::Entries;

/// Empty cells count, since each becomes a null.
const MAX_VALUES: usize = 50_000_000;

/// The data in the workbook at `path`, with a list for each record type that has rows.
///
/// The result fits `schema`, with null standing for an absent value. The error lists every bad
/// cell with its sheet and cause.
pub fn to_json(
    path: &Path,
    schema: &Schema,
    warn: &mut dyn FnMut(Problem),
) -> Result<Json, Vec<Problem>> {
    let sheets = Package::open(path).and_then(|mut package| package.sheets());
    let sheets = sheets.map_err(|problem| vec![problem])?;
    let layouts = layouts(&sheets, warn)?;
    let values = layouts.iter().map(|it| it.data.len() * it.own.len());
    if values.sum::<usize>() > MAX_VALUES {
        let limit = MAX_VALUES / 1_000_000;
        let message = format!("the sheets span more than the limit of {limit} million cells");
        return Err(vec![Problem::new(message)]);
    }
    let tables = table::tables(&layouts, schema)?;
    let mut entries = Entries::read(&tables, warn);
    let data = entries.assemble();
    for violation in schema.violations(&data) {
        entries.report(violation);
    }
    match entries.faults.into_sorted() {
        faults if faults.is_empty() => Ok(data.into()),
        faults => Err(faults),
    }
}
