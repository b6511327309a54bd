//! Opening a workbook by its content, whatever its name ends in.

use std::fmt::Display;
use std::io::{BufReader, Read, Seek};
use std::path::Path;

use calamine::{
    DataRef, Ods, OdsError, Reader, SheetType, Xls, XlsError, XlsOptions, Xlsb, Xlsx, XlsxError,
};
use caoscrawler_core::{Context, Position, Problem, Value, open_file};

use super::package::{self, Package};
use super::{cell, spaces};
use crate::lookalike;
use crate::table::grid::{Cells, Grid};
use crate::table::layout::listing;

/// The most cells, empty ones included, in an .xls or .ods file. Those are read whole.
pub(super) const MAX_WORKBOOK_CELLS: u64 = 10_000_000;

/// A file, or its copy in memory.
pub(super) type Input = BufReader<Box<dyn Seekable>>;

pub(super) trait Seekable: Read + Seek {}

impl<T: Read + Seek> Seekable for T {}

pub(super) fn input(source: impl Seekable + 'static) -> Input {
    BufReader::new(Box::new(source))
}

/// The cells of the sheet that `wanted` names or numbers, or of the first.
pub(super) fn load(
    path: &Path,
    wanted: Option<&Value>,
    cx: &mut Context<'_>,
) -> Result<Grid, Problem> {
    let mut file = input(open_file(path)?.0);
    let mut start = Vec::new();
    file.by_ref()
        .take(lookalike::START_BYTES)
        .read_to_end(&mut start)?;
    file.rewind()?;
    match start.as_slice() {
        [b'P', b'K', ..] => {
            let package = package::inspect(&mut file)?;
            file.rewind()?;
            match package {
                Package::Excel => load_xlsx(file, wanted, cx),
                Package::BinaryExcel => load_xlsb(file, wanted),
                Package::OpenDocument => load_ods(file, wanted),
            }
        }
        [0xd0, 0xcf, 0x11, 0xe0, ..] => load_xls(file, wanted),
        [] => Err(Problem::new("the file is empty")),
        other => Err(
            lookalike::instead_of("a workbook", other).unwrap_or_else(|| {
                Problem::new("this is not an Excel or OpenDocument workbook")
                    .with_help("if it is text with a workbook's ending, use `CSVTableConverter`")
            }),
        ),
    }
}

fn load_xlsx(file: Input, wanted: Option<&Value>, cx: &mut Context<'_>) -> Result<Grid, Problem> {
    let file = spaces::preserved(file).map_err(damaged)?;
    let mut workbook = Xlsx::new(file).map_err(damaged)?;
    let name = choose(&workbook, wanted)?;
    let from_1904 = workbook.has_1904_epoch();
    // Cell by cell, so that neither a declared size nor a stray cell takes memory.
    let mut cells = workbook.worksheet_cells_reader(&name).map_err(damaged)?;
    let mut grid = Cells::default();
    let mut uncalculated = None;
    while let Some(found) = cells.next_cell_with_formula_metadata().map_err(damaged)? {
        let (row, column) = found.pos;
        if let Some(value) = cell::value(&found.value, from_1904) {
            grid.set(row, column, value)?;
        } else if found.formula.is_some() && found.value == DataRef::Empty {
            uncalculated.get_or_insert(Position::Cell(
                row.saturating_add(1),
                column.saturating_add(1),
            ));
        }
    }
    if let Some(first) = uncalculated {
        let warning = Problem::warning("a formula was saved without its result and reads as empty");
        cx.report(
            warning
                .at(first)
                .with_help("open the workbook in a spreadsheet program and save it"),
        );
    }
    Ok(grid.into_grid())
}

fn load_xlsb(file: Input, wanted: Option<&Value>) -> Result<Grid, Problem> {
    let mut workbook = Xlsb::new(file).map_err(damaged)?;
    let name = choose(&workbook, wanted)?;
    let from_1904 = workbook.has_1904_epoch();
    let mut cells = workbook.worksheet_cells_reader(&name).map_err(damaged)?;
    let mut grid = Cells::default();
    while let Some(found) = cells.next_cell().map_err(damaged)? {
        let (row, column) = found.get_position();
        if let Some(value) = cell::value(found.get_value(), from_1904) {
            grid.set(row, column, value)?;
        }
    }
    Ok(grid.into_grid())
}

fn load_xls(mut file: Input, wanted: Option<&Value>) -> Result<Grid, Problem> {
    // An encrypted .xlsx has the container of an .xls.
    if let Err(XlsxError::Password) = Xlsx::new(&mut file) {
        return Err(encrypted());
    }
    file.rewind()?;
    let mut options = XlsOptions::default();
    options.max_cells = MAX_WORKBOOK_CELLS as usize;
    let workbook = Xls::new_with_options(file, options).map_err(|error| match error {
        XlsError::Password => encrypted(),
        XlsError::CellLimitExceeded { .. } => too_many_cells(),
        other => damaged(other),
    })?;
    let from_1904 = workbook.has_1904_epoch();
    copy_sheet(workbook, wanted, from_1904)
}

fn load_ods(file: Input, wanted: Option<&Value>) -> Result<Grid, Problem> {
    let workbook = Ods::new(file).map_err(|error| match error {
        OdsError::Password => encrypted(),
        other => damaged(other),
    })?;
    copy_sheet(workbook, wanted, false)
}

fn copy_sheet<W: Reader<Input, Error: Display>>(
    mut workbook: W,
    wanted: Option<&Value>,
    from_1904: bool,
) -> Result<Grid, Problem> {
    let name = choose(&workbook, wanted)?;
    let range = workbook.worksheet_range(&name).map_err(damaged)?;
    drop(workbook);
    let (top, left) = range.start().unwrap_or_default();
    let mut grid = Cells::default();
    for (row, column, found) in range.used_cells() {
        if let Some(value) = cell::owned_value(found, from_1904) {
            grid.set(top + row as u32, left + column as u32, value)?;
        }
    }
    Ok(grid.into_grid())
}

/// Sheets that hold only a chart or macros do not count.
fn choose(workbook: &impl Reader<Input>, wanted: Option<&Value>) -> Result<String, Problem> {
    let sheets = workbook
        .sheets_metadata()
        .iter()
        .filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let names: Vec<&String> = sheets.map(|sheet| &sheet.name).collect();
    let Some(&first) = names.first() else {
        return Err(Problem::new("the workbook has no sheet with cells"));
    };
    let Some(wanted) = wanted else {
        return Ok(first.clone());
    };
    let text = wanted.to_text();
    let by_number = || match wanted {
        Value::Integer(number) => names.get(usize::try_from(*number).ok()?),
        _ => None,
    };
    let found = names
        .iter()
        .find(|name| text == name.as_str())
        .or_else(by_number);
    found.map(|&name| name.clone()).ok_or_else(|| {
        Problem::new(format!("the workbook has no sheet `{text}`"))
            .with_help(format!("its sheets are {}", listing(&names)))
    })
}

pub(super) fn damaged(error: impl Display) -> Problem {
    Problem::new(format!("the workbook is damaged or cut off: {error}"))
}

pub(super) fn encrypted() -> Problem {
    Problem::new("the workbook is encrypted").with_help("save a copy without a password")
}

pub(super) fn too_many_cells() -> Problem {
    let limit = MAX_WORKBOOK_CELLS / 1_000_000;
    Problem::new(format!(
        "the sheets span more than the limit of {limit} million cells for this format"
    ))
    .with_help("delete stray cells, or save the workbook as .xlsx")
}
