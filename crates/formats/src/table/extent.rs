//! How far a table reaches to the left and to the right.

use caoscrawler_core::Problem;

use super::Reading;
use super::header::HeaderRow;
use super::options::{ColumnRef, Index, Used};
use super::source::{Cursor, Format, Source};

/// How many rows show whether the first one's surplus cells are the rule.
const SAMPLE_ROWS: usize = 100;

pub(super) struct Extent {
    /// How many empty columns stand to the left of the table.
    pub(super) offset: usize,
    /// How many columns the header covers, or the first row if there is none.
    pub(super) named: usize,
    /// How many more the rows have. They hold the rows' names.
    pub(super) surplus: usize,
    /// The last row of a sheet.
    pub(super) last_line: u32,
}

pub(super) fn measure<S: Source>(
    rows: &mut Cursor<S>,
    header: &HeaderRow,
    reading: &mut Reading<'_>,
) -> Result<Extent, Problem> {
    let is_text = rows.source.format() == Format::Lines;
    let (mut widths, mut widest, mut last_line) = (Vec::new(), header.width, 0);
    rows.survey(|row| {
        if widths.len() < SAMPLE_ROWS {
            widths.push(row.width());
        }
        (widest, last_line) = (widest.max(row.width()), row.line());
        !is_text || widths.len() < SAMPLE_ROWS
    })?;
    let first = if is_text {
        widths.first().copied().unwrap_or(0)
    } else {
        widest
    };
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
    let named = match &options.names {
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
    if picked == Some(named) || matches!(options.index, Index::Off) && !reading.pandas_types {
        surplus = 0;
    }
    if surplus > 0 && is_text && !reading.pandas_types {
        let end = offset + named;
        let mut only_separators = true;
        rows.survey(|row| {
            only_separators = row.is_empty_from(end);
            only_separators
        })?;
        let as_wide = widths
            .iter()
            .filter(|&&width| width == end + surplus)
            .count();
        if only_separators {
            reading.messages.push(Problem::note(
                "the separators that end the rows were ignored",
            ));
        }
        if only_separators || as_wide * 2 <= widths.len() {
            surplus = 0;
        }
    }
    Ok(Extent {
        offset,
        named,
        surplus,
        last_line,
    })
}

/// Counts the empty columns at the left, unless the cfood's column numbers allow for them.
fn empty_columns<S: Source>(
    rows: &mut Cursor<S>,
    header: &HeaderRow,
    width: usize,
    reading: &mut Reading<'_>,
) -> Result<usize, Problem> {
    let first_name = |cells: &Vec<_>| {
        cells
            .iter()
            .position(|cell: &caoscrawler_core::Text| !cell.is_empty())
    };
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
