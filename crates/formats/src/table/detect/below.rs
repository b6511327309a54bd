//! What stands below a table, or among its rows: more tables, remarks, totals, the header again.

use std::collections::VecDeque;

use caoscrawler_core::{Position, Problem, Text};

use super::blocks::{self, Window};
use super::header::HeaderRow;
use super::shape::{CellKind, Shape, body, columns_below, starts_block, starts_table, title_above};
use super::watch::is_total;
use crate::table::options::{Header, TableOptions};
use crate::table::source::{Cursor, Format, Source};

/// What the first rows say of a table.
struct Outline {
    header: Shape,
    /// The columns that hold numbers or dates.
    data: Vec<usize>,
    /// How many cells its fullest row has filled.
    filled: usize,
    has_ragged_rows: bool,
}

#[derive(Default)]
struct Findings {
    /// The numbers of the rows that repeat the header, and the line of the first.
    repeats: Vec<usize>,
    first_repeat: u32,
    first_foreign: Option<Shape>,
    /// Whether rows of the table follow the first foreign one.
    goes_on: bool,
    /// The number of the row after the table's last.
    end: usize,
    /// The header of the next table, and whether it is surely one.
    next_table: Option<(Shape, bool)>,
}

/// Leaves out of `rows` what is surely no part of the table, and says what it found.
pub(in crate::table) fn examine<S: Source>(
    rows: &mut Cursor<S>,
    header: &HeaderRow,
    options: &TableOptions,
) -> Result<Vec<Problem>, Problem> {
    let found = search(rows, header)?;
    let mut messages = Vec::new();
    let is_placed = options.header != Header::Unstated || !options.skip.is_none();
    let all_rows = "`skipfooter: 0` says that all rows belong to the table";
    match &found.next_table {
        Some((next, true)) if !is_placed => {
            let advice = blocks::advice(rows, &[header.number, next.number])?;
            let message = "another table starts here; only the rows above it were read";
            messages.push(
                Problem::new(message)
                    .with_help(advice)
                    .at(Position::Line(next.line)),
            );
            rows.end_before(found.end);
        }
        Some((next, _)) => {
            let advice = blocks::advice(rows, &[header.number, next.number])?;
            let message = "another table seems to start here, but was read as rows of the first";
            let doubt = Problem::warning(message).with_help(format!("{all_rows}; or {advice}"));
            messages.push(doubt.at(Position::Line(next.line)));
        }
        None => {}
    }
    let is_reported = |it: &&Shape| found.next_table.is_some() && it.number >= found.end;
    if let Some(first) = found.first_foreign.as_ref().filter(|it| !is_reported(it)) {
        let remedy = match first.label.chars().next() {
            Some(mark @ ('#' | '%' | ';' | '!')) if rows.source.format() == Format::Lines => {
                format!("`comment: \"{mark}\"` leaves such rows out")
            }
            _ if found.goes_on => format!("{} in the list `skiprows` leaves it out", first.number),
            _ => {
                let count = rows.count()? - first.number;
                format!("`skipfooter: {count}` leaves it out with all that follows")
            }
        };
        let message = "the row was read as data, but does not look like the rows above it";
        let doubt = Problem::warning(message).with_help(format!("{remedy}, and {all_rows}"));
        messages.push(doubt.at(Position::Line(first.line)));
    }
    if !found.repeats.is_empty() {
        let doubt = Problem::warning("the header stands here again; such rows were skipped");
        messages.push(
            doubt
                .with_help(all_rows)
                .at(Position::Line(found.first_repeat)),
        );
        rows.leave_out(found.repeats);
    }
    Ok(messages)
}

fn search<S: Source>(rows: &mut Cursor<S>, header: &HeaderRow) -> Result<Findings, Problem> {
    rows.rewind()?;
    let names = header.cells.as_deref().unwrap_or_default();
    let has_ragged_rows = rows.source.format() == Format::Sheet;
    let (mut found, mut window) = (Findings::default(), Window::default());
    let (mut outline, mut is_foreign, mut repeats) = (None, false, VecDeque::new());
    while let Some((shapes, at)) = window.advance(rows, |rows| {
        if rows.number() > header.number && has_names(&rows.source, names) {
            repeats.push_back(rows.number());
        }
    }) {
        let shape = &shapes[at];
        let Some(table) = &outline else {
            if shape.number >= header.number {
                outline = Some(Outline::of(shapes, at, has_ragged_rows));
                found.end = shape.number + 1;
            }
            continue;
        };
        let is_repeat = repeats.pop_front_if(|it| *it == shape.number).is_some();
        let has_title = title_above(shapes, at).is_some_and(|it| it.number > header.number);
        if is_repeat && !has_title {
            if found.repeats.is_empty() {
                found.first_repeat = shape.line;
            }
            found.repeats.push(shape.number);
            continue;
        }
        let has_rows = found.end > header.number + 1;
        if is_repeat || has_rows && starts_block(shapes, at) && starts_table(shapes, at) {
            let is_sure = has_title || is_foreign || table.differs_from(shapes, at);
            found.next_table = Some((shape.clone(), is_sure));
            break;
        }
        let is_last = at + 1 == shapes.len();
        let stays_foreign = is_foreign && !shape.follows_empty_row && !table.is_like(shape);
        is_foreign = has_rows && (stays_foreign || table.rejects(shape, is_last));
        if is_foreign {
            found.first_foreign.get_or_insert_with(|| shape.clone());
        } else if shape.filled >= 2 || !shape.follows_empty_row {
            found.goes_on |= found.first_foreign.is_some();
            found.end = shape.number + 1;
        }
    }
    Ok(found)
}

fn has_names(row: &impl Source, names: &[Text]) -> bool {
    let is_same = |(at, name): (usize, &Text)| row.cell(at).to_text() == *name;
    names.len() >= 2 && names.iter().enumerate().all(is_same)
}

impl Outline {
    fn of(shapes: &[Shape], row: usize, has_ragged_rows: bool) -> Outline {
        let rows = body(shapes, row);
        // What is below a short table must not count as a part of it.
        let is_row = |it: &&Shape| it.filled * 2 > rows[0].filled;
        let own = match rows.iter().take_while(is_row).count() {
            all @ 3.. if row + 1 + all == shapes.len() => all - 1,
            all => all,
        };
        Outline {
            header: shapes[row].clone(),
            data: columns_below(&shapes[..=row + own], row),
            filled: rows[..own].iter().map(|it| it.filled).max().unwrap_or(0),
            has_ragged_rows,
        }
    }

    fn words_among_data(&self, row: &Shape) -> usize {
        self.data
            .iter()
            .filter(|&&at| row.at(at) == CellKind::Word)
            .count()
    }

    fn is_like(&self, row: &Shape) -> bool {
        row.filled * 2 > self.filled && self.words_among_data(row) == 0
    }

    /// Whether the row is more likely a remark, a total or a setting than a row of the table.
    fn rejects(&self, row: &Shape, is_last: bool) -> bool {
        let is_short = !self.has_ragged_rows && row.width * 2 <= self.header.width;
        let is_sparse = row.filled * 2 <= self.filled;
        let starts_wrongly = self.data.first() == Some(&0) && row.at(0) == CellKind::Word;
        let is_remark = row.is_comment || row.is_section() || row.starts_with_key();
        self.header.filled >= 2
            && (starts_wrongly && (is_sparse || is_last || row.follows_empty_row)
                || is_last && !self.data.is_empty() && is_total(&row.label)
                || is_sparse && is_remark
                || is_sparse && row.follows_empty_row && !row.starts_with_datum()
                || is_short && row.filled == 1 && row.is_phrase() && !row.starts_with_datum())
    }

    /// Whether the table that starts at `row` cannot be more rows of this one.
    fn differs_from(&self, shapes: &[Shape], row: usize) -> bool {
        let next = &shapes[row];
        next.is_plate_header()
            || self.words_among_data(next) >= 2
            || next.reach > self.header.reach
            || !self.has_ragged_rows && next.width != self.header.width
    }
}
