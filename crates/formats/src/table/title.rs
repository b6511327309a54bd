//! Telling title rows from the header.

use caoscrawler_core::Value;

use super::number::spelling;
use super::source::{Cell, Cursor, Source};
use super::words::is_usual_gap;

/// How many filled rows are looked at. A header further down needs the option.
const SAMPLE_ROWS: usize = 100;
const SAMPLE_COLUMNS: usize = 256;
/// How many rows below a possible header show what its columns hold.
const ROWS_COMPARED: usize = 10;

#[derive(Clone, Copy, PartialEq)]
enum CellKind {
    Nothing,
    Gap,
    Word,
    /// A number, a date or a boolean.
    Datum,
}

/// The outline of a row that holds something.
pub(super) struct Shape {
    pub(super) line: u32,
    pub(super) width: usize,
    cells: Vec<CellKind>,
    filled: usize,
    is_comment: bool,
    /// Whether its first filled cell has several words.
    is_phrase: bool,
    follows_empty_row: bool,
}

/// Which of the shapes is the header.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Verdict {
    First,
    /// The first, though this one could be.
    FirstOr(usize),
    /// This one, though the first could be.
    Probably(usize),
    /// This one, since the rows above are too short for the table.
    BelowShortRows(usize),
    Surely(usize),
}

/// The shapes of the first rows.
pub(super) fn sample<S: Source>(rows: &mut Cursor<S>) -> Vec<Shape> {
    let mut shapes = Vec::new();
    let mut follows_empty_row = false;
    while shapes.len() < SAMPLE_ROWS && rows.next_row().unwrap_or(false) {
        let is_empty = rows.source.is_empty_from(0);
        if !is_empty {
            shapes.push(Shape::of(&rows.source, follows_empty_row));
        }
        follows_empty_row = is_empty;
    }
    shapes
}

impl Shape {
    fn of(row: &impl Source, follows_empty_row: bool) -> Shape {
        let cells = || (0..row.width().min(SAMPLE_COLUMNS)).map(|position| row.cell(position));
        let first = match cells().find(|cell| !cell.is_empty()) {
            Some(Cell::Text(text)) => text,
            _ => "",
        };
        let is_comment = first.starts_with("# ") || first.starts_with("##");
        let filled = cells().filter(|cell| !cell.is_empty()).count();
        Shape {
            line: row.line(),
            width: row.width(),
            cells: cells().map(content).collect(),
            filled: if is_comment { 1 } else { filled },
            is_comment,
            is_phrase: first.trim().contains(' '),
            follows_empty_row,
        }
    }

    fn has(&self, content: CellKind) -> bool {
        self.cells.contains(&content)
    }
}

fn content(cell: Cell<'_>) -> CellKind {
    let is_datum = |text: &str| {
        let is_date = text.starts_with(|c: char| c.is_ascii_digit())
            && text
                .bytes()
                .all(|b| b.is_ascii_digit() || b"-./: T".contains(&b));
        is_date || spelling(text).is_some()
    };
    match cell {
        Cell::Empty => CellKind::Nothing,
        Cell::Text(text) if is_usual_gap(text) => CellKind::Gap,
        Cell::Text(text) if is_datum(text) => CellKind::Datum,
        Cell::Text(_) | Cell::Typed(Value::Text(_)) => CellKind::Word,
        Cell::Typed(_) => CellKind::Datum,
    }
}

/// The first row is the header unless there is evidence against it.
pub(super) fn find_header(shapes: &[Shape]) -> Verdict {
    let most = shapes.iter().map(|shape| shape.filled).max().unwrap_or(0);
    let Some(full) = shapes
        .iter()
        .position(|s| s.filled >= 2 && s.filled * 3 > most * 2)
    else {
        return Verdict::First;
    };
    let several = shapes.iter().position(|s| s.filled >= 2).unwrap_or(full);
    if several < full && ends_preamble(shapes, full) {
        return Verdict::Surely(full);
    }
    if several > 0 && shapes[several].filled * 2 >= most {
        return below_titles(shapes, several);
    }
    if full > 0 && heads_data(shapes, full) && shapes[0].filled * 2 <= most {
        return Verdict::FirstOr(full);
    }
    Verdict::First
}

/// Whether the row is all words, one of which stands above nothing but data.
fn heads_data(shapes: &[Shape], row: usize) -> bool {
    let (header, below) = (&shapes[row], &shapes[row + 1..]);
    let heads = |column: usize| {
        let cells = || {
            below
                .iter()
                .take(ROWS_COMPARED)
                .filter_map(|s| s.cells.get(column))
        };
        header.cells[column] == CellKind::Word
            && cells().any(|cell| *cell == CellKind::Datum)
            && cells().all(|cell| *cell != CellKind::Word)
    };
    !header.has(CellKind::Datum) && (0..header.cells.len()).any(heads)
}

/// Whether the rows above are a block such as an instrument writes: `Operator,AB`.
fn ends_preamble(shapes: &[Shape], row: usize) -> bool {
    let (above, header) = (&shapes[..row], &shapes[row]);
    // One name too few is how a header says that the rows have labels.
    let are_short = above.iter().all(|shape| shape.width + 1 < header.width)
        || row > 1 && above.iter().all(|shape| shape.width < header.width);
    let are_sparse = above.iter().all(|shape| shape.filled * 2 <= header.filled);
    let is_set_off = header.follows_empty_row;
    (is_set_off || are_short) && heads_data(shapes, row)
        || is_set_off && are_sparse && !header.has(CellKind::Datum)
}

/// Judges a row above which each row has one cell.
fn below_titles(shapes: &[Shape], row: usize) -> Verdict {
    let (above, header) = (&shapes[..row], &shapes[row]);
    let first = &shapes[0];
    let is_wordy = !header.has(CellKind::Datum);
    let is_wide = header.filled >= 3;
    let is_set_off = shapes[1..=row].iter().any(|shape| shape.follows_empty_row);
    // As in `,value`, which has a column of row labels.
    let names_second_of_two = header.width == 2 && first.cells[0] == CellKind::Nothing;
    if names_second_of_two && !is_set_off {
        Verdict::First
    } else if heads_data(shapes, row)
        || is_set_off && (is_wordy || is_wide && header.has(CellKind::Word))
    {
        Verdict::Surely(row)
    } else if above.iter().all(|shape| shape.width + 1 < header.width) {
        Verdict::BelowShortRows(row)
    } else if first.is_comment && first.width == header.width {
        Verdict::First
    } else if is_wordy && first.is_phrase {
        Verdict::Probably(row)
    } else if is_wordy || is_wide {
        Verdict::FirstOr(row)
    } else {
        Verdict::First
    }
}
