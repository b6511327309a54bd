//! The hidden marks that say what the rows and columns of a sheet are.

use std::collections::BTreeSet;

use caoscrawler_core::{Position, Problem};
use rustc_hash::FxHashMap;

use crate::json::{dotted, quoted};
use crate::xlsx::{Cell, Row, Sheet};

pub(crate) const COL_TYPE: &str = "COL_TYPE";
pub(crate) const PATH: &str = "PATH";
pub(crate) const IGNORE: &str = "IGNORE";
/// The most names in a path.
pub(crate) const MAX_DEPTH: usize = 100;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum ColumnType {
    Scalar,
    List,
    Choice,
    Foreign,
}

impl ColumnType {
    const ALL: [ColumnType; 4] = [Self::Scalar, Self::List, Self::Choice, Self::Foreign];

    fn of(cell: &Cell) -> Option<ColumnType> {
        Self::ALL.into_iter().find(|it| is_mark(cell, it.mark()))
    }

    pub(crate) fn mark(self) -> &'static str {
        match self {
            ColumnType::Scalar => "SCALAR",
            ColumnType::List => "LIST",
            ColumnType::Choice => "MULTIPLE_CHOICE",
            ColumnType::Foreign => "FOREIGN",
        }
    }
}

pub(crate) struct Column {
    pub(crate) number: u32,
    pub(crate) kind: ColumnType,
    /// Without the choice.
    pub(crate) path: Vec<String>,
    pub(crate) choice: Option<String>,
}

/// A sheet that has marks.
pub(crate) struct Layout<'a> {
    pub(crate) sheet: &'a Sheet,
    pub(crate) type_row: u32,
    pub(crate) last_marked_row: u32,
    /// There is at least one.
    pub(crate) own: Vec<Column>,
    pub(crate) foreign: Vec<Column>,
    /// The rows without a mark.
    pub(crate) data: Vec<&'a Row>,
}

/// The layouts of all sheets but those without marks, which hold people's notes.
pub(crate) fn layouts<'a>(
    sheets: &'a [Sheet],
    warn: &mut dyn FnMut(Problem),
) -> Result<Vec<Layout<'a>>, Vec<Problem>> {
    let mut faults = Vec::new();
    let layout = |sheet| Layout::read(sheet, &mut faults, warn);
    let layouts: Vec<_> = sheets.iter().filter_map(layout).collect();
    if faults.is_empty() && layouts.is_empty() {
        let message = format!("no sheet has a `{COL_TYPE}` row, so this is not a template");
        faults.push(Problem::new(message).with_help("its hidden rows and first column must stay"));
    }
    if faults.is_empty() {
        Ok(layouts)
    } else {
        Err(faults)
    }
}

fn is_mark(cell: &Cell, mark: &str) -> bool {
    matches!(cell, Cell::Text(text) if text.trim() == mark)
}

/// The first column, unless someone has put another before it.
fn mark_column(sheet: &Sheet) -> Option<u32> {
    let with = |mark| -> BTreeSet<u32> {
        let cells = sheet.rows.iter().flat_map(|row| &row.cells);
        cells
            .filter(|it| is_mark(&it.1, mark))
            .map(|it| it.0)
            .collect()
    };
    let (types, paths) = (with(COL_TYPE), with(PATH));
    let both = types.intersection(&paths).next().copied();
    both.or((types.contains(&1) || paths.contains(&1)).then_some(1))
}

/// Whether the sheet was one of a template, though its first column is gone.
fn has_lost_marks(sheet: &Sheet) -> bool {
    let first = sheet.rows.first();
    first.is_some_and(|row| row.cells.iter().all(|it| ColumnType::of(&it.1).is_some()))
}

impl<'a> Layout<'a> {
    fn read(
        sheet: &'a Sheet,
        faults: &mut Vec<Problem>,
        warn: &mut dyn FnMut(Problem),
    ) -> Option<Layout<'a>> {
        let marks = mark_column(sheet).or_else(|| has_lost_marks(sheet).then_some(0))?;
        let (mut types, mut paths, mut data) = (Vec::new(), Vec::new(), Vec::new());
        let mut last_marked_row = 0;
        for row in &sheet.rows {
            let Some(mark) = row.filled(marks) else {
                data.push(row);
                continue;
            };
            last_marked_row = row.number;
            match mark.text().trim() {
                COL_TYPE => types.push(row),
                PATH => paths.push(row),
                IGNORE => {}
                other => {
                    let message = format!("the row is skipped for its mark {}", quoted(other));
                    let warning = Problem::warning(message).with_help("data rows have no mark");
                    warn(sheet.locate(row.number, marks, warning));
                }
            }
        }
        let in_sheet = |text| Problem::new(format!("sheet {} has {text}", quoted(&sheet.name)));
        let fault = match (types.as_slice(), paths.len()) {
            ([], _) => in_sheet(format!("no `{COL_TYPE}` row")),
            ([_, second, ..], _) => {
                let message = format!("this is a second `{COL_TYPE}` row");
                sheet.locate(second.number, marks, Problem::new(message))
            }
            (_, 0) => in_sheet(format!("no `{PATH}` row")),
            ([types], 1..=MAX_DEPTH) => {
                let earlier = faults.len();
                let columns = columns(sheet, marks, types, &paths, faults).into_iter();
                let (foreign, own): (Vec<_>, _) =
                    columns.partition(|it| it.kind == ColumnType::Foreign);
                return (faults.len() == earlier && !own.is_empty()).then_some(Layout {
                    sheet,
                    type_row: types.number,
                    last_marked_row,
                    own,
                    foreign,
                    data,
                });
            }
            _ => in_sheet(format!("more than the limit of {MAX_DEPTH} `{PATH}` rows")),
        };
        faults.push(fault);
        None
    }

    /// The longest path below which all the sheet's own columns lie.
    pub(crate) fn common_path(&self) -> &[String] {
        let parents = self.own.iter().map(|it| &it.path[..it.path.len() - 1]);
        let common = parents.reduce(|common, path| {
            let alike = common.iter().zip(path).take_while(|(a, b)| a == b);
            &common[..alike.count()]
        });
        common.unwrap_or_default()
    }

    /// A fault of a whole column.
    pub(crate) fn fault(&self, column: &Column, message: String) -> Problem {
        self.sheet
            .locate(self.type_row, column.number, Problem::new(message))
    }
}

fn columns(
    sheet: &Sheet,
    marks: u32,
    types: &Row,
    paths: &[&Row],
    faults: &mut Vec<Problem>,
) -> Vec<Column> {
    let cells = paths.iter().chain([&types]).flat_map(|row| &row.cells);
    let numbers: BTreeSet<u32> = cells.filter(|it| !it.1.is_blank()).map(|it| it.0).collect();
    let (mut columns, mut seen) = (Vec::new(), FxHashMap::default());
    for number in numbers.into_iter().filter(|&number| number != marks) {
        let names = paths.iter().filter_map(|row| row.filled(number));
        let path: Vec<String> = names.map(Cell::text).collect();
        let column = match types.filled(number) {
            Some(mark) if is_mark(mark, IGNORE) => continue,
            // The heading of a column that someone added.
            Some(mark) if path.is_empty() && ColumnType::of(mark).is_none() => continue,
            Some(mark) => Column::new(number, mark, path.clone()),
            None => Err(format!("the column {} has no type", dotted(&path))),
        };
        let column = column.and_then(|column| match seen.insert(path.clone(), number) {
            Some(other) => {
                let other = Position::Cell(types.number, other);
                Err(format!("{} has a column at {other} already", dotted(&path)))
            }
            None => Ok(column),
        });
        match column {
            Ok(column) => columns.push(column),
            Err(cause) => faults.push(sheet.locate(types.number, number, Problem::new(cause))),
        }
    }
    columns
}

impl Column {
    fn new(number: u32, mark: &Cell, mut path: Vec<String>) -> Result<Column, String> {
        let kind = ColumnType::of(mark);
        let kind = kind.ok_or_else(|| format!("{} is no column type", quoted(&mark.text())))?;
        let choice = path.pop_if(|_| kind == ColumnType::Choice);
        if path.len() < 2 {
            return Err("the column's path does not name a record type and a property".to_owned());
        }
        Ok(Column {
            number,
            kind,
            path,
            choice,
        })
    }
}
