//! From JSON to a filled workbook.

mod references;
mod rows;
mod target;

use std::path::Path;

use caoscrawler_core::Problem;
use serde_json::{Map, Value as Json};

use crate::Schema;
use crate::json::quoted;
use crate::layout::layouts;
use crate::schema::Step;
use crate::xlsx::{MAX_ROWS, Package, add_rows};

/// The bytes of the workbook at `template`, with `data` below the rows that it has.
///
/// `data` has a list of records, or one record, for each record type. It is checked against
/// `schema`, if there is one. A value that has no column is an error, except that files are left
/// out with a warning.
pub fn fill(
    template: &Path,
    data: &Json,
    schema: Option<&Schema>,
    warn: &mut dyn FnMut(Problem),
) -> Result<Vec<u8>, Vec<Problem>> {
    let of_template = |problem: Problem| vec![problem.within(template.display())];
    let mut package = Package::open(template).map_err(of_template)?;
    let sheets = package.sheets().map_err(of_template)?;
    let layouts = layouts(&sheets, &mut |warning| {
        warn(warning.within(template.display()))
    });
    let layouts =
        layouts.map_err(|all| all.into_iter().flat_map(of_template).collect::<Vec<_>>())?;
    let mut data = with_lists(data).map_err(|problem| vec![problem])?;
    references::reduce_to_names(&mut data, &layouts);
    let violations = schema.map(|it| it.violations(&data)).unwrap_or_default();
    if !violations.is_empty() {
        return Err(violations
            .iter()
            .map(|it| fault(&it.place, &it.cause))
            .collect());
    }
    let targets = target::targets(&layouts, &data);
    let mut parts = Vec::new();
    for (target, rows) in targets
        .iter()
        .zip(rows::rows(&targets, &data, schema, warn)?)
    {
        let (sheet, first) = (target.layout.sheet, target.first_free_row());
        if first as usize + rows.len() > MAX_ROWS as usize + 1 {
            let name = quoted(&sheet.name);
            let message = format!("sheet {name} would have more than Excel's {MAX_ROWS} rows");
            return Err(vec![Problem::new(message)]);
        }
        let filled = package
            .part(&sheet.part)
            .and_then(|xml| add_rows(&xml, first, &rows));
        parts.push((sheet.part.as_str(), filled.map_err(of_template)?));
    }
    package.with_parts(&parts).map_err(of_template)
}

/// The data with a list for each record type that has records.
fn with_lists(data: &Json) -> Result<Map<String, Json>, Problem> {
    let unfit = || Problem::new("the data must be an object whose keys are record types");
    let mut lists = Map::new();
    for (name, records) in data.as_object().ok_or_else(unfit)? {
        let records = match records {
            Json::Null => continue,
            Json::Array(_) => records.clone(),
            single => vec![single.clone()].into(),
        };
        lists.insert(name.clone(), records);
    }
    Ok(lists)
}

/// Such as "`Cruise[0].days` is required".
fn fault(place: &[Step], cause: &str) -> Problem {
    let spell = |step: &Step| match step {
        Step::Name(name) => format!(".{name}"),
        Step::Index(index) => format!("[{index}]"),
    };
    let place: String = place.iter().map(spell).collect();
    Problem::new(match place.strip_prefix('.') {
        Some(place) => format!("{} {cause}", quoted(place)),
        None => format!("the data {cause}"),
    })
}
