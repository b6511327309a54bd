//! The last pass, which yields one mapping for each row.

use std::sync::Arc;

use caoscrawler_core::{Position, Problem, StructureElement, Text, Value};

use super::checks::RowChecks;
use super::column::Column;
use super::layout::Layout;
use super::source::{Cursor, Format, Source};

pub(super) struct Rows<S> {
    cursor: Cursor<S>,
    layout: Layout,
    checks: RowChecks,
    /// Whether a row may end in more separators than the header.
    allows_empty_surplus: bool,
    /// The cells that name the current row.
    labels: Vec<(Value, Value)>,
    count: usize,
    has_ended: bool,
}

impl<S: Source> Rows<S> {
    pub(super) fn new(
        cursor: Cursor<S>,
        layout: Layout,
        checks: RowChecks,
        pandas_types: bool,
    ) -> Rows<S> {
        let label = |column: &Column| (column.name.clone().into(), Value::Float(f64::NAN));
        Rows {
            labels: layout.columns[layout.entries..].iter().map(label).collect(),
            cursor,
            layout,
            checks,
            allows_empty_surplus: !pandas_types,
            count: 0,
            has_ended: false,
        }
    }

    #[inline]
    fn current(&mut self) -> Result<StructureElement, Problem> {
        let row = &self.cursor.source;
        let (line, width) = (row.line(), self.layout.width);
        if let Some(damage) = row.damage() {
            return Err(damage.clone());
        }
        if row.width() > width && !(self.allows_empty_surplus && row.is_blank_from(width)) {
            return Err(too_wide(row.width(), width).at(Position::Line(line)));
        }
        let place = |column: &Column| match row.format() {
            Format::Sheet => Position::Cell(line, column.position as u32 + 1),
            Format::Lines | Format::Dataset => Position::Line(line),
        };
        let (columns, index) = self.layout.columns.split_at(self.layout.entries);
        for (column, (_, label)) in index.iter().zip(&mut self.labels) {
            let cell = row.cell(column.position);
            if !(self.layout.fills_index && cell.is_empty()) {
                *label = column
                    .value(cell)
                    .map_err(|problem| problem.at(place(column)))?;
            }
        }
        let mut entries = Vec::with_capacity(columns.len());
        for column in columns {
            match column.value(row.cell(column.position)) {
                Ok(value) => entries.push((Value::Text(column.name.clone()), value)),
                Err(problem) => return Err(problem.at(place(column))),
            }
        }
        let entry = |at: usize| {
            entries
                .get(at)
                .unwrap_or_else(|| &self.labels[at - entries.len()])
        };
        self.checks
            .check(entry, line)
            .map_err(|problem| problem.at(Position::Line(line)))?;
        let mapping = Value::Map(Arc::new(entries));
        Ok(StructureElement::from_value(self.name(), mapping).at(Position::Line(line)))
    }

    #[inline]
    fn name(&self) -> Text {
        match self.labels.as_slice() {
            [] => Text::from_number(self.count - 1),
            [(_, label)] => label.to_text(),
            labels => {
                // Python's spelling of a tuple.
                let list = Value::list(labels.iter().map(|(_, label)| label.clone())).to_text();
                format!("({})", &list[1..list.len() - 1]).into()
            }
        }
    }
}

#[cold]
fn too_wide(found: usize, expected: usize) -> Problem {
    Problem::new(format!(
        "the row has {found} cells, but the table has {expected} columns"
    ))
    .with_help(
        "a cell that holds the separator needs quotes; `sep` and `skiprows` say where the table \
         is, and `names` gives more columns their names",
    )
}

impl<S: Source> Iterator for Rows<S> {
    type Item = Result<StructureElement, Problem>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.has_ended {
            return None;
        }
        let advanced = self.cursor.next_data();
        if advanced == Ok(true) {
            self.count += 1;
            return Some(self.current());
        }
        self.has_ended = true;
        advanced.err().map(Err)
    }
}
