//! From a schema to an empty workbook.

mod guide;
mod keys;
mod plan;
mod sheet;

use caoscrawler_core::Problem;
use rust_xlsxwriter::{DocProperties, ExcelDateTime, Workbook, XlsxError};
use rustc_hash::FxHashSet;

use crate::Schema;
pub use keys::ForeignKeys;

/// In UTF-16 units, as Excel counts.
const MAX_NAME: usize = 31;

/// The bytes of an empty workbook for `schema`. The same input gives the same bytes.
pub fn template(schema: &Schema, keys: &ForeignKeys) -> Result<Vec<u8>, Problem> {
    let sheets = plan::sheets(schema, keys)?;
    write(&sheets).map_err(|error| Problem::new(format!("it does not fit a workbook: {error}")))
}

fn write(sheets: &[plan::Sheet<'_>]) -> Result<Vec<u8>, XlsxError> {
    // Excel keeps this name for itself.
    let mut taken = FxHashSet::from_iter(["history".to_owned()]);
    let names: Vec<_> = sheets
        .iter()
        .map(|it| sheet_name(&it.path, &mut taken))
        .collect();
    let mut workbook = Workbook::new();
    let created = ExcelDateTime::from_ymd(2000, 1, 1)?;
    workbook.set_properties(&DocProperties::new().set_creation_datetime(&created));
    for (plan, name) in sheets.iter().zip(&names) {
        sheet::write(workbook.add_worksheet().set_name(name)?, plan, &names)?;
    }
    workbook.save_to_buffer()
}

/// The path joined with dots. If that is too long its end is kept, which tells sheets apart.
fn sheet_name(path: &[String], taken: &mut FxHashSet<String>) -> String {
    let is_barred =
        |letter: char| letter.is_control() || "[]:*?/\\\u{fffe}\u{ffff}".contains(letter);
    let mut full = path.join(".").replace(is_barred, "_");
    if full.starts_with('\'') || full.ends_with('\'') {
        full = full.replace('\'', "_");
    }
    let units = |text: &str| text.encode_utf16().count();
    let mut suffix = String::new();
    for number in 2.. {
        let budget = MAX_NAME - suffix.len();
        let name = if units(&full) <= budget {
            format!("{full}{suffix}")
        } else {
            let starts = full.char_indices().rev().map(|(start, _)| start);
            let start = starts.take_while(|&it| units(&full[it..]) < budget).last();
            format!("…{}{suffix}", &full[start.unwrap_or_default()..])
        };
        if taken.insert(name.to_lowercase()) {
            return name;
        }
        suffix = format!(" ({number})");
    }
    full
}
