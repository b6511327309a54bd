//! Finding the header row, and the names in it.

use caoscrawler_core::{Position, Problem, Text};
use rustc_hash::{FxHashMap, FxHashSet};

use super::doubts;
use super::shape::{self, MANY_ROWS};
use super::title::{self, Verdict};
use crate::table::Reading;
use crate::table::options::Header;
use crate::table::source::{Cursor, Format, Source};

#[derive(Default)]
pub(in crate::table) struct HeaderRow {
    /// `None` if the table has no header.
    pub(in crate::table) cells: Option<Vec<Text>>,
    /// Its number as `skiprows` counts.
    pub(super) number: usize,
    pub(super) line: u32,
    /// The width of the widest row down to here that is no detected title.
    pub(super) width: usize,
    /// Whether rows above it were found not to belong to the table.
    pub(super) is_below_titles: bool,
    pub(super) is_quoted: bool,
}

/// Finds the header, and starts the data of `rows` below it.
pub(in crate::table) fn find<S: Source>(
    rows: &mut Cursor<S>,
    reading: &mut Reading<'_>,
) -> Result<HeaderRow, Problem> {
    let format = rows.source.format();
    let options = reading.options;
    let stated = match options.header {
        Header::Row(number) => Some(number),
        Header::Absent => return Ok(HeaderRow::default()),
        Header::Unstated if options.names.is_some() && format == Format::Lines => {
            return Ok(HeaderRow::default());
        }
        Header::Unstated => (reading.pandas_types || format == Format::Dataset).then_some(0),
    };
    let first_line = match stated {
        None => detect(rows, reading)?,
        Some(_) => 0,
    };
    rows.rewind()?;
    let mut header = HeaderRow::default();
    let mut passed = 0;
    while rows.next_row()? {
        if rows.is_blank_line() {
            continue;
        }
        let row = &rows.source;
        let is_header = match stated {
            Some(number) => passed == number,
            None => row.line() >= first_line && !row.is_empty_from(0),
        };
        if is_header || stated.is_some() {
            header.width = header.width.max(row.width());
        }
        if is_header {
            if let Some(damage) = row.damage() {
                return Err(damage.clone());
            }
            (header.number, header.is_quoted) = (rows.number(), row.starts_with_quote());
            header.line = row.line();
            header.cells = Some((0..row.width()).map(|at| row.cell(at).to_text()).collect());
            header.is_below_titles = stated.is_none() && passed > 0;
            if header.is_below_titles {
                let note = Problem::note("the header was found here; the rows above were skipped");
                reading.messages.push(note.at(Position::Line(row.line())));
            }
            rows.start_data();
            return Ok(header);
        }
        passed += 1;
    }
    match stated {
        Some(number) if passed > 0 => Err(Problem::new(format!(
            "`header` is {number}, but the last row is number {}",
            passed - 1
        ))),
        _ if format == Format::Lines && passed == 0 => {
            Err(Problem::new("the table has no header and no rows"))
        }
        _ => Ok(header),
    }
}

/// The line of the header.
fn detect<S: Source>(rows: &mut Cursor<S>, reading: &mut Reading<'_>) -> Result<u32, Problem> {
    rows.rewind()?;
    let shapes = shape::sample(rows, MANY_ROWS).shapes;
    let verdict = match reading.options.skip.is_none() {
        true => title::find_header(&shapes),
        false => Verdict::First,
    };
    reading.messages.extend(doubts::of_header(&shapes, verdict));
    Ok(match verdict.chosen() {
        0 if shapes.first().is_none_or(|it| !it.follows_empty_row) => 0,
        row => shapes[row].line,
    })
}

/// Names an empty cell `Unnamed: 2`, and numbers repeated names: `a`, `a.1`.
pub(in crate::table) fn distinct_names(mut names: Vec<Text>) -> Vec<Text> {
    let (unnamed, named): (Vec<usize>, Vec<usize>) =
        (0..names.len()).partition(|&at| names[at].is_empty());
    for &at in &unnamed {
        names[at] = format!("Unnamed: {at}").into();
    }
    let mut taken: FxHashSet<Text> = names.iter().cloned().collect();
    if taken.len() == names.len() {
        return names;
    }
    let mut repeats: FxHashMap<Text, usize> = FxHashMap::default();
    for at in named.into_iter().chain(unnamed) {
        let name = names[at].clone();
        let count = repeats.entry(name.clone()).or_default();
        while *count > 0 {
            names[at] = format!("{name}.{count}").into();
            if taken.insert(names[at].clone()) {
                break;
            }
            *count += 1;
        }
        *count += 1;
    }
    names
}
