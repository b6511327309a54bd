//! The tables of a file that has several.

use std::collections::VecDeque;
use std::ops::Range;

use caoscrawler_core::{Problem, Text};

use super::shape::{ROWS_COMPARED, Shape, next_shape, starts_block, starts_table};
use crate::table::source::{Cursor, Source};

const MOST_LISTED: usize = 12;
/// How much of a line goes into a pattern for it.
const MARK_BYTES: usize = 40;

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
    /// The number of the title above it, and of the row after its last.
    title: Option<usize>,
    end: usize,
    rows: usize,
    has_data: bool,
}

/// Says for each table of the file which keys read it. `known` are the numbers of some headers.
pub(super) fn advice<S: Source>(rows: &mut Cursor<S>, known: &[usize]) -> Result<String, Problem> {
    let tables = find(rows, known)?;
    let mut advice = "give each table a rule of its own:".to_owned();
    for table in tables.iter().take(MOST_LISTED) {
        advice += &format!("\n  row {}: {}", table.header.line, keys(rows, table)?);
    }
    if tables.len() > MOST_LISTED {
        advice += "\n  and more; `each_part: true` reads all that start alike";
    }
    Ok(advice)
}

fn find<S: Source>(rows: &mut Cursor<S>, known: &[usize]) -> Result<Vec<Table>, Problem> {
    rows.rewind()?;
    let (mut tables, mut window) = (Vec::<Table>::new(), Window::default());
    let mut is_open = false;
    while tables.len() <= MOST_LISTED
        && let Some((shapes, at)) = window.advance(rows, |_| {})
    {
        let shape = &shapes[at];
        if known.contains(&shape.number) || starts_block(shapes, at) && starts_table(shapes, at) {
            let is_title = |it: &&Shape| it.filled <= 2 && it.number + 1 == shape.number;
            let title = shapes[..at].last().filter(is_title).map(|it| it.number);
            let (header, end) = (shape.clone(), shape.number + 1);
            tables.push(Table {
                header,
                title,
                end,
                rows: 0,
                has_data: false,
            });
            is_open = true;
        } else if let Some(last) = tables.last_mut() {
            is_open &= !shape.is_section() && (!shape.follows_empty_row || !last.has_data);
            last.has_data |= !shape.is_units;
            if is_open {
                (last.rows, last.end) = (last.rows + 1, shape.number + 1);
            }
        }
    }
    Ok(tables)
}

/// Patterns where they are sure to find the table, since those also fit the next file. Else counts.
fn keys<S: Source>(rows: &mut Cursor<S>, table: &Table) -> Result<String, Problem> {
    let (above, count) = (table.header.number, table.rows);
    let after = table
        .title
        .map(|title| mark(rows, 0, title))
        .transpose()?
        .flatten();
    let start = match (after, mark(rows, 0, above)?) {
        (Some(title), _) => format!("`start_after: {title}`"),
        (None, Some(header)) => format!("`start_at: {header}`"),
        (None, None) => return Ok(format!("`skiprows: {above}`, `nrows: {count}`")),
    };
    Ok(match mark(rows, above + 1, table.end)? {
        Some(stop) => format!("{start}, `stop_before: {stop}`"),
        None if rows.count()? <= table.end => start,
        None => format!("{start}, `nrows: {count}`"),
    })
}

/// A pattern, as YAML, of which the row `wanted` is the first to fit from the row `from` on.
fn mark<S: Source>(
    rows: &mut Cursor<S>,
    from: usize,
    wanted: usize,
) -> Result<Option<String>, Problem> {
    const PADDING: [char; 5] = [' ', '\t', ',', ';', '"'];
    let Some(line) = lines(rows, wanted..wanted + 1, |_| true)? else {
        return Ok(None);
    };
    let start = line[..line.floor_char_boundary(MARK_BYTES)].trim_end_matches(PADDING);
    let fits = |line: &str| match start {
        "" => line.trim_end_matches(PADDING).is_empty(),
        start => line.starts_with(start),
    };
    let mut pattern = String::from(if start.is_empty() { r#"[\s,;"]*$"# } else { "" });
    for character in start.chars() {
        match character {
            '\'' => pattern += "''",
            '\t' => pattern += r"\t",
            _ if r"\.+*?()|[]{}^$".contains(character) => pattern.extend(['\\', character]),
            _ => pattern.push(character),
        }
    }
    Ok(lines(rows, from..wanted, fits)?
        .is_none()
        .then(|| format!("'{pattern}'")))
}

/// The first of these rows whose text `fits`.
fn lines<S: Source>(
    rows: &mut Cursor<S>,
    numbers: Range<usize>,
    fits: impl Fn(&str) -> bool,
) -> Result<Option<Text>, Problem> {
    rows.rewind()?;
    while rows.next_row().unwrap_or(false) && rows.number() < numbers.end {
        let text = numbers
            .contains(&rows.number())
            .then(|| rows.source.as_marks_see_it());
        if let Some(text) = text.flatten().filter(|it| fits(it)) {
            return Ok(Some(text));
        }
    }
    Ok(None)
}
