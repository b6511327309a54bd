//! The XLSX format, as far as reading cells and adding rows need it.
//!
//! Filling must leave all else in a template as it is, so it edits the XML of the sheets. No
//! spreadsheet library does that, and reading shares the code.

mod cells;
mod dates;
mod package;
mod splice;
mod xml;

use std::fmt::Display;
use std::rc::Rc;

use caoscrawler_core::{Position, Problem};
use jiff::civil::DateTime;
use serde_json::Number;

pub(crate) use package::Package;
pub(crate) use splice::{NewRow, add_rows};

use crate::json::{plain, quoted};

/// Excel's limits.
pub(crate) const MAX_ROWS: u32 = 1 << 20;
pub(crate) const MAX_COLUMNS: u32 = 1 << 14;
pub(crate) const MAX_TEXT: usize = 32_767;
/// Spreadsheet programs keep 15 digits.
pub(crate) const FIRST_ROUNDED: f64 = 1e15;

/// A cell that is not empty.
#[derive(Clone, Debug)]
pub(crate) enum Cell {
    Text(Rc<str>),
    Number(Number),
    Bool(bool),
    Moment(DateTime),
    /// A time of day or a duration, as `05:06:07`.
    Clock(Rc<str>),
    /// Such as `#DIV/0!`.
    Error(Rc<str>),
    /// A formula that was saved without its result.
    Uncalculated,
}

/// Rows and columns count from 1.
pub(crate) struct Row {
    pub(crate) number: u32,
    /// In the order of their columns.
    pub(crate) cells: Vec<(u32, Cell)>,
}

pub(crate) struct Sheet {
    pub(crate) name: String,
    /// Its file in the package.
    pub(crate) part: String,
    /// Those that have a cell, from the top.
    pub(crate) rows: Vec<Row>,
}

impl Cell {
    pub(crate) fn text(&self) -> String {
        match self {
            Cell::Text(text) | Cell::Clock(text) | Cell::Error(text) => text.to_string(),
            Cell::Number(number) => plain(&number.clone().into()),
            Cell::Bool(flag) => flag.to_string(),
            Cell::Moment(moment) if moment.time() == Default::default() => {
                moment.date().to_string()
            }
            Cell::Moment(moment) => moment.to_string(),
            Cell::Uncalculated => "=".to_owned(),
        }
    }

    pub(crate) fn is_blank(&self) -> bool {
        matches!(self, Cell::Text(text) if text.trim().is_empty())
    }
}

impl Row {
    pub(crate) fn cell(&self, column: u32) -> Option<&Cell> {
        let index = self.cells.binary_search_by_key(&column, |it| it.0).ok()?;
        Some(&self.cells[index].1)
    }

    /// The cell, unless it is only white space.
    pub(crate) fn filled(&self, column: u32) -> Option<&Cell> {
        self.cell(column).filter(|cell| !cell.is_blank())
    }
}

impl Sheet {
    /// `problem`, saying which cell of this sheet has it.
    pub(crate) fn locate(&self, row: u32, column: u32, problem: Problem) -> Problem {
        let (name, cell) = (quoted(&self.name), Position::Cell(row, column));
        problem.within(format_args!("sheet {name}, cell {cell}"))
    }
}

fn damaged(error: impl Display) -> Problem {
    Problem::new(format!("the workbook is damaged or cut off: {error}"))
}
