//! How far a table reaches to the left and to the right.

use std::collections::BTreeSet;
use std::ops::Range;

use caoscrawler_core::{Position, Problem, Text};

use super::header::HeaderRow;
use super::surplus::{self, Surplus};
use crate::table::Reading;
use crate::table::options::{ColumnRef, Index, Used};
use crate::table::source::{Cursor, Format, Source};

/// After this many empty columns, a cell of a sheet is a stray one.
const WIDEST_GAP: usize = 50;

pub(in crate::table) struct Extent {
    /// How many empty columns stand to the left of the table.
    pub(in crate::table) offset: usize,
    /// How many columns the table has, without those that name its rows.
    pub(in crate::table) named: usize,
    /// How many more the rows have. They hold the rows' names.
    pub(in crate::table) surplus: usize,
    /// The empty columns between the table and the stray cells of a sheet.
    pub(in crate::table) gaps: Vec<Range<usize>>,
    /// How many rows a sheet has, and its last one.
    pub(in crate::table) rows: u64,
    pub(in crate::table) last_line: u32,
}

pub(in crate::table) fn measure<S: Source>(
    rows: &mut Cursor<S>,
    header: &HeaderRow,
    reading: &mut Reading<'_>,
) -> Result<Extent, Problem> {
    let is_text = rows.source.format() == Format::Lines;
    let (mut first, mut count, mut last_line) = (if is_text { 0 } else { header.width }, 0, 0);
    rows.survey(|row| {
        (first, count, last_line) = (first.max(row.width()), count + 1, row.line());
        !is_text
    })?;
    let own = match &header.cells {
        Some(cells) if is_text => cells.len(),
        _ => first,
    };
    let offset = empty_columns(rows, header, own, reading)?;
    let (own, first) = (own - offset, first.saturating_sub(offset));

    let options = reading.options;
    let picked = match &options.used {
        Some(Used::Listed(columns)) => Some(columns.len()),
        Some(Used::Letters(ranges)) => Some(ranges.iter().cloned().map(Iterator::count).sum()),
        None => None,
    };
    let mut named = match &options.names {
        Some(names) if picked == Some(names.len()) => own.max(names.len()),
        Some(names) if header.cells.is_some() && names.len() > own.max(first) => {
            let count = names.len();
            return Err(Problem::new(format!(
                "`names` has {count} names, but the table has {own} columns"
            )));
        }
        Some(names) => names.len(),
        None => own,
    };
    let mut surplus = first.saturating_sub(named);
    if picked == Some(named) {
        surplus = 0;
    } else if surplus > 0 && is_text {
        let meaning = surplus::judge(rows, header, (offset + named, offset + first), reading)?;
        named += if meaning == Surplus::Unnamed {
            surplus
        } else {
            0
        };
        surplus = if meaning == Surplus::RowNames {
            surplus
        } else {
            0
        };
    } else if matches!(options.index, Index::Off) && !reading.pandas_types {
        surplus = 0;
    } else if surplus > 0 && matches!(options.index, Index::Unstated) {
        let message = "the sheet has more columns than `names`, so its first cells name the rows";
        let help = "`usecols` says which columns the names are for";
        reading
            .messages
            .push(Problem::warning(message).with_help(help));
    }
    let mut gaps = Vec::new();
    if surplus == 0 && picked.is_none() && options.names.is_none() {
        if is_text && !reading.pandas_types {
            named = filled_width(rows, header, offset + named)?.saturating_sub(offset);
        } else if rows.source.format() == Format::Sheet && named > WIDEST_GAP {
            gaps = gaps_before_strays(rows, header, offset, reading)?;
        }
    }
    Ok(Extent {
        offset,
        named,
        surplus,
        gaps,
        rows: count,
        last_line,
    })
}

fn has_name(cell: &Text) -> bool {
    !cell.trim().is_empty()
}

/// The `width` without the columns at the right that have no name and hold nothing.
fn filled_width<S: Source>(
    rows: &mut Cursor<S>,
    header: &HeaderRow,
    width: usize,
) -> Result<usize, Problem> {
    let last_name = header
        .cells
        .iter()
        .find_map(|it| it.iter().rposition(has_name));
    let mut filled = last_name.map_or(0, |last| last + 1);
    if filled < width {
        rows.survey(|row| {
            let last = (filled..width).rfind(|&at| !row.cell(at).is_blank());
            filled = last.map_or(filled, |last| last + 1);
            filled < width
        })?;
    }
    Ok(if filled == 0 {
        width
    } else {
        filled.min(width)
    })
}

fn gaps_before_strays<S: Source>(
    rows: &mut Cursor<S>,
    header: &HeaderRow,
    offset: usize,
    reading: &mut Reading<'_>,
) -> Result<Vec<Range<usize>>, Problem> {
    let names = header.cells.iter().flatten().enumerate();
    let mut used: BTreeSet<usize> = names.filter(|it| has_name(it.1)).map(|it| it.0).collect();
    // No cell to the left of this can be new.
    let mut solid = offset;
    rows.survey(|row| {
        while used.contains(&solid) {
            solid += 1;
        }
        used.extend(std::iter::successors(row.next_filled(solid), |at| {
            row.next_filled(at + 1)
        }));
        true
    })?;
    let starts = std::iter::once(offset).chain(used.iter().map(|at| at + 1));
    let gaps = starts.zip(&used).map(|(start, &end)| start..end);
    let gaps: Vec<_> = gaps.filter(|gap| gap.len() >= WIDEST_GAP).collect();
    if let Some(gap) = gaps.first() {
        let mut line = header.line;
        rows.survey(|row| {
            line = if row.cell(gap.end).is_empty() {
                line
            } else {
                row.line()
            };
            line != row.line()
        })?;
        let message =
            "this cell is far to the right of the table; the empty columns between were left out";
        let doubt =
            Problem::warning(message).with_help("delete it, or name the columns in `usecols`");
        reading
            .messages
            .push(doubt.at(Position::Cell(line, gap.end as u32 + 1)));
    }
    Ok(gaps)
}

/// Counts the empty columns at the left, unless the cfood's column numbers allow for them.
fn empty_columns<S: Source>(
    rows: &mut Cursor<S>,
    header: &HeaderRow,
    width: usize,
    reading: &mut Reading<'_>,
) -> Result<usize, Problem> {
    let first_name = |cells: &Vec<Text>| cells.iter().position(|cell| !cell.is_empty());
    let mut count = header.cells.as_ref().and_then(first_name).unwrap_or(0);
    if count == 0 || reading.pandas_types {
        return Ok(0);
    }
    rows.survey(|row| {
        count = (0..count).take_while(|&at| row.cell(at).is_empty()).count();
        count > 0
    })?;
    let options = reading.options;
    let numbered = match (&options.used, &options.index) {
        (Some(Used::Letters(_)), _) => return Ok(0),
        (Some(Used::Listed(columns)), _) | (None, Index::Listed(columns)) => columns.as_slice(),
        (None, Index::One(column)) => std::slice::from_ref(column),
        (None, _) => &[],
    };
    let positions = numbered.iter().filter_map(|column| match column {
        ColumnRef::Position(position) => usize::try_from(*position).ok(),
        ColumnRef::Name(_) => None,
    });
    let allows_for_them = positions.min().is_some_and(|least| least >= count)
        && !header.is_below_titles
        || options
            .names
            .as_ref()
            .is_some_and(|names| names.len() == width);
    if count == 0 || allows_for_them {
        return Ok(0);
    }
    reading.messages.push(Problem::note(
        "the empty columns to the left of the table were skipped",
    ));
    Ok(count)
}
