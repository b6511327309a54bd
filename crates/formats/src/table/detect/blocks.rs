//! The tables of a file that has several.

use std::collections::VecDeque;

use caoscrawler_core::Problem;

use super::shape::{ROWS_COMPARED, Shape, next_shape, starts_block, starts_table};
use crate::table::source::{Cursor, Source};

const MOST_LISTED: usize = 12;

/// The shapes of all rows in turn, each with the one before it and some that follow.
#[derive(Default)]
pub(super) struct Window {
    shapes: VecDeque<Shape>,
    has_started: bool,
    /// The place of the current shape.
    at: usize,
}

impl Window {
    /// Moves on, and gives the shapes and the place of the current one. `seen` is called while
    /// `rows` stands on a row that is new to the window.
    pub(super) fn advance<S: Source>(
        &mut self,
        rows: &mut Cursor<S>,
        mut seen: impl FnMut(&Cursor<S>),
    ) -> Option<(&[Shape], usize)> {
        match (std::mem::replace(&mut self.has_started, true), self.at) {
            (false, _) => {}
            (true, 0) => self.at = 1,
            (true, _) => _ = self.shapes.pop_front(),
        }
        while self.shapes.len() < ROWS_COMPARED + 3
            && let Some(shape) = next_shape(rows)
        {
            seen(rows);
            self.shapes.push_back(shape);
        }
        (self.at < self.shapes.len()).then(|| (&*self.shapes.make_contiguous(), self.at))
    }
}

struct Table {
    header: Shape,
    rows: usize,
    has_data: bool,
}

/// Says for each table of the file which options read it.
pub(super) fn advice<S: Source>(rows: &mut Cursor<S>, known: &[usize]) -> Result<String, Problem> {
    rows.rewind()?;
    let (mut tables, mut window) = (Vec::<Table>::new(), Window::default());
    let mut is_open = false;
    while let Some((shapes, at)) = window.advance(rows, |_| {}) {
        let shape = &shapes[at];
        if known.contains(&shape.number) || starts_block(shapes, at) && starts_table(shapes, at) {
            let header = shape.clone();
            tables.push(Table {
                header,
                rows: 0,
                has_data: false,
            });
            is_open = true;
        } else if let Some(last) = tables.last_mut() {
            is_open &= !shape.is_section() && (!shape.follows_empty_row || !last.has_data);
            last.has_data |= !shape.is_units;
            last.rows += usize::from(is_open);
        }
        if tables.len() > MOST_LISTED {
            break;
        }
    }
    let mut advice = "give each table a rule of its own:".to_owned();
    for Table { header, rows, .. } in tables.iter().take(MOST_LISTED) {
        let (line, above) = (header.line, header.number);
        advice += &format!("\n  row {line}: `skiprows: {above}`, `nrows: {rows}`");
    }
    if tables.len() > MOST_LISTED {
        advice += "\n  and more";
    }
    Ok(advice)
}
