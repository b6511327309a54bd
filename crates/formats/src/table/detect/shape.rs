//! The outline of a row: which cells hold words and which hold data.

use caoscrawler_core::{Text, Value};

use super::units::is_unit;
use crate::table::cast::as_float;
use crate::table::number::spelling;
use crate::table::source::{Cell, Cursor, Source};
use crate::table::words::is_gap;

/// How many filled rows are looked at if they end in a table.
pub(in crate::table) const FEW_ROWS: usize = 100;
/// How many are looked at otherwise. A header further down needs an option.
pub(in crate::table) const MANY_ROWS: usize = 5000;
const SAMPLE_COLUMNS: usize = 256;
/// How many rows below a possible header show what its columns hold.
pub(super) const ROWS_COMPARED: usize = 10;
const LABEL_BYTES: usize = 60;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum CellKind {
    Nothing,
    Gap,
    Word,
    /// A number, a date or a boolean.
    Datum,
}

/// The outline of a row that holds something.
#[derive(Clone)]
pub(in crate::table) struct Shape {
    /// Its number as `skiprows` counts.
    pub(super) number: usize,
    pub(in crate::table) line: u32,
    pub(in crate::table) width: usize,
    /// The width without the empty cells at its end.
    pub(super) reach: usize,
    pub(super) cells: Vec<CellKind>,
    pub(super) filled: usize,
    /// The start of its first filled cell.
    pub(super) label: Text,
    pub(super) is_comment: bool,
    pub(super) is_units: bool,
    /// Whether its numbers rise or fall in even steps, as wavelengths and a plate's columns do.
    pub(super) is_scale: bool,
    pub(super) follows_empty_row: bool,
}

/// The shapes of the first rows.
pub(in crate::table) struct Sample {
    pub(in crate::table) shapes: Vec<Shape>,
    /// Whether they end in a table or with the file, so that more would not tell more.
    pub(in crate::table) is_enough: bool,
}

/// Looks at up to `most` filled rows.
pub(in crate::table) fn sample<S: Source>(rows: &mut Cursor<S>, most: usize) -> Sample {
    let (mut shapes, mut table_rows) = (Vec::new(), 0);
    let is_enough = loop {
        let is_in_table = shapes.len() >= FEW_ROWS && table_rows >= FEW_ROWS / 2;
        if is_in_table || shapes.len() == most {
            break is_in_table;
        }
        let Some(shape) = next_shape(rows) else {
            break true;
        };
        let is_table_row = shape.filled >= 3 || shape.filled == 2 && shape.starts_with_datum();
        table_rows = if is_table_row { table_rows + 1 } else { 0 };
        shapes.push(shape);
    };
    Sample { shapes, is_enough }
}

/// The shape of the next row that holds something.
pub(super) fn next_shape<S: Source>(rows: &mut Cursor<S>) -> Option<Shape> {
    let mut follows_empty_row = false;
    while rows.next_row().unwrap_or(false) {
        if !rows.source.is_blank_from(0) {
            return Some(Shape::of(&rows.source, rows.number(), follows_empty_row));
        }
        follows_empty_row |= !rows.source.is_remark();
    }
    None
}

impl Shape {
    fn of(row: &impl Source, number: usize, follows_empty_row: bool) -> Shape {
        let own = || (0..row.width().min(SAMPLE_COLUMNS)).map(|position| row.cell(position));
        let cells: Vec<CellKind> = own().map(kind).collect();
        let of_kind = |wanted| {
            let pairs = own().zip(&cells);
            pairs.filter_map(move |(cell, kind)| (*kind == wanted).then_some(cell))
        };
        let label = match own().find(|cell| !cell.is_blank()) {
            Some(Cell::Text(text)) => text.trim(),
            _ => "",
        };
        let is_comment = label.starts_with("# ") || label.starts_with("##");
        let is_filled = |kind: &CellKind| *kind != CellKind::Nothing;
        let filled = cells.iter().filter(|kind| is_filled(kind)).count();
        let is_a_unit = |cell: &Cell<'_>| matches!(cell, Cell::Text(text) if is_unit(text));
        // Only the first rows of a file, and those after a gap, can be below a header.
        let may_be_units = !cells.contains(&CellKind::Datum) && filled > 0;
        Shape {
            number,
            line: row.line(),
            width: row.width(),
            reach: cells.iter().rposition(is_filled).map_or(0, |last| last + 1),
            filled: if is_comment { 1 } else { filled },
            label: label[..label.floor_char_boundary(LABEL_BYTES)].into(),
            is_comment,
            is_units: may_be_units
                && of_kind(CellKind::Word).filter(is_a_unit).count() * 2 > filled,
            is_scale: is_scale(of_kind(CellKind::Datum)),
            follows_empty_row,
            cells,
        }
    }

    pub(super) fn has(&self, kind: CellKind) -> bool {
        self.cells.contains(&kind)
    }

    pub(super) fn at(&self, column: usize) -> CellKind {
        self.cells.get(column).copied().unwrap_or(CellKind::Nothing)
    }

    pub(super) fn is_wordy(&self) -> bool {
        !self.has(CellKind::Datum)
    }

    pub(super) fn starts_with_datum(&self) -> bool {
        self.cells.iter().find(|kind| **kind != CellKind::Nothing) == Some(&CellKind::Datum)
    }

    /// Whether its first filled cell has several words.
    pub(super) fn is_phrase(&self) -> bool {
        self.label.contains(' ')
    }

    /// `[Data]`
    pub(super) fn is_section(&self) -> bool {
        self.filled == 1 && self.label.starts_with('[') && self.label.ends_with(']')
    }

    /// `Operator:`
    pub(super) fn starts_with_key(&self) -> bool {
        self.label.ends_with([':', '='])
    }

    /// `,1,2,3`, as above the wells of a plate.
    pub(super) fn is_plate_header(&self) -> bool {
        let is_corner = self.at(0) == CellKind::Nothing || self.label == "<>";
        self.is_scale && is_corner && !self.cells[1..].contains(&CellKind::Word)
    }
}

fn kind(cell: Cell<'_>) -> CellKind {
    let is_datum = |text: &str| {
        let time = text.trim_end_matches(['A', 'P', 'M', 'Z']);
        let is_date = text.starts_with(|c: char| c.is_ascii_digit())
            && (time.len() == text.len() || time.contains(':'))
            && time
                .bytes()
                .all(|b| b.is_ascii_digit() || b"-./: T".contains(&b));
        is_date || spelling(text).is_some()
    };
    match cell {
        _ if cell.is_blank() => CellKind::Nothing,
        Cell::Text(text) if is_gap(text) => CellKind::Gap,
        Cell::Text(text) if is_datum(text.trim_ascii()) => CellKind::Datum,
        Cell::Typed(Value::Text(_)) | Cell::Text(_) | Cell::Empty => CellKind::Word,
        Cell::Typed(_) => CellKind::Datum,
    }
}

fn is_scale<'a>(data: impl Iterator<Item = Cell<'a>>) -> bool {
    let mut numbers = data.map(|cell| match cell {
        Cell::Text(text) => text.trim_ascii().parse().ok(),
        Cell::Typed(value) => as_float(value),
        Cell::Empty => None,
    });
    let (Some(Some(first)), Some(Some(mut last))) = (numbers.next(), numbers.next()) else {
        return false;
    };
    let (step, mut count): (f64, _) = (last - first, 2);
    let is_even = numbers.all(|number| {
        let before = std::mem::replace(&mut last, number.unwrap_or(f64::NAN));
        count += 1;
        // Two plates may stand side by side.
        (last - before - step).abs() < step.abs() / 10.0 || count > 4 && last == first
    });
    is_even && count >= 3
}

/// The rows directly below `row`, up to the next empty row or section.
pub(super) fn body(shapes: &[Shape], row: usize) -> &[Shape] {
    let below = &shapes[row + 1..];
    // Units and empty rows may stand between a header and its data.
    let first = usize::from(below.first().is_some_and(|it| it.is_units));
    let ends =
        |(at, shape): (usize, &Shape)| at > first && shape.follows_empty_row || shape.is_section();
    &below[..below
        .iter()
        .enumerate()
        .position(ends)
        .unwrap_or(below.len())]
}

/// The columns in which the first of these rows hold data and no word.
pub(super) fn data_columns(rows: &[Shape]) -> Vec<usize> {
    let rows = &rows[..rows.len().min(ROWS_COMPARED)];
    let holds_data = |&column: &usize| {
        let has = |kind| rows.iter().any(|row| row.at(column) == kind);
        !has(CellKind::Word) && has(CellKind::Datum)
    };
    let widest = rows.iter().map(|row| row.reach).max().unwrap_or(0);
    (0..widest).filter(holds_data).collect()
}

/// The [`data_columns`] below `row`, and below its units if it has those.
pub(super) fn columns_below(shapes: &[Shape], row: usize) -> Vec<usize> {
    let near = &shapes[..shapes.len().min(row + 2 + ROWS_COMPARED)];
    match body(near, row) {
        [units, rest @ ..] if units.is_units => data_columns(rest),
        rows => data_columns(rows),
    }
}

/// Whether the row names columns, one of which holds nothing but data.
pub(in crate::table) fn heads_data(shapes: &[Shape], row: usize) -> bool {
    let header = &shapes[row];
    if !header.is_wordy() && !header.is_scale {
        return false;
    }
    let columns = columns_below(shapes, row);
    let is_named = |&column: &usize| header.at(column) == CellKind::Word;
    let has_row_names = || {
        shapes[row + 1..]
            .iter()
            .take(2)
            .any(|it| it.at(0) == CellKind::Word)
    };
    columns.iter().any(is_named)
        || header.is_plate_header() && !columns.is_empty() && has_row_names()
}

/// Whether an empty row, a section or a title of its own stands directly above the row.
pub(super) fn is_set_off(shapes: &[Shape], row: usize) -> bool {
    shapes[row].follows_empty_row || title_above(shapes, row).is_some()
}

/// Whether the row is [set off](is_set_off), or far fuller than a key and its value above it.
pub(super) fn starts_block(shapes: &[Shape], row: usize) -> bool {
    let is_caption = |above: &Shape| above.filled <= 2 && above.filled * 2 < shapes[row].filled;
    row == 0 || is_set_off(shapes, row) || is_caption(&shapes[row - 1])
}

/// The section or the title that stands alone directly above the row.
pub(super) fn title_above(shapes: &[Shape], row: usize) -> Option<&Shape> {
    let above = &shapes[row.checked_sub(1)?];
    let stands_alone = above.follows_empty_row || above.number == 0;
    let is_title = above.filled == 1 && !above.starts_with_datum() && stands_alone;
    (is_title || above.is_section()).then_some(above)
}

/// Whether a table starts with this row, wherever it stands.
pub(super) fn starts_table(shapes: &[Shape], row: usize) -> bool {
    let header = &shapes[row];
    if header.filled < 2 || header.starts_with_key() || !header.is_wordy() && !header.is_scale {
        return false;
    }
    let near = &shapes[..shapes.len().min(row + 2 + ROWS_COMPARED)];
    let rows = body(near, row).iter().filter(|it| it.filled >= 2).count();
    let has_section = title_above(shapes, row).is_some_and(Shape::is_section);
    // Two columns with one number below a word are settings far more often.
    rows >= if header.filled == 2 { 2 } else { 1 }
        && (heads_data(shapes, row) || has_section && header.is_wordy() && header.filled >= 3)
}
