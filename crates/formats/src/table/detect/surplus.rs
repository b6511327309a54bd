//! What it means that the first row of a text table has more cells than there are names.

use caoscrawler_core::{Position, Problem};
use rustc_hash::FxHashSet;

use super::header::HeaderRow;
use crate::table::Reading;
use crate::table::options::Index;
use crate::table::source::{Cursor, Source};

/// How many first cells are compared with each other.
const NAMES_COMPARED: usize = 10_000;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Surplus {
    /// They are no part of the table. A row in which they hold something is a fault.
    Nothing,
    /// The first cells name the rows, as R writes them.
    RowNames,
    /// The last columns have no names.
    Unnamed,
}

/// What all rows say of the cells from `named` to `width`.
#[derive(Default)]
struct Evidence {
    rows: usize,
    /// How many rows are as wide as the first, and how many end with the names.
    as_wide: usize,
    as_named: usize,
    /// How many hold something beyond the names.
    filled: usize,
    has_unfit_name: bool,
    has_other_than_quoted_numbers: bool,
    first_line: u32,
}

pub(super) fn judge<S: Source>(
    rows: &mut Cursor<S>,
    header: &HeaderRow,
    (named, width): (usize, usize),
    reading: &mut Reading<'_>,
) -> Result<Surplus, Problem> {
    let seen = gather(rows, named, width)?;
    let options = reading.options;
    let is_from_r =
        width == named + 1 && !seen.has_other_than_quoted_numbers && !seen.has_unfit_name;
    let is_regular = seen.as_named == 0 && seen.as_wide * 2 > seen.rows;
    let has_corner = header
        .cells
        .as_ref()
        .is_some_and(|it| it.first().is_some_and(|it| it.trim().is_empty()));
    let may_be_names =
        width == named + 1 && !seen.has_unfit_name && !has_corner && seen.filled * 2 > seen.rows;
    let surplus = match options.index {
        _ if reading.pandas_types => Surplus::RowNames,
        _ if seen.filled == 0 && !(is_from_r && header.is_quoted) => {
            let note = Problem::note("the separators that end the rows were ignored");
            reading.messages.push(note);
            return Ok(Surplus::Nothing);
        }
        // R writes no ragged rows, and an unnamed column is in every row too.
        _ if !is_regular => return Ok(Surplus::Nothing),
        Index::Off => return Ok(Surplus::Unnamed),
        Index::One(_) | Index::Listed(_) => return Ok(Surplus::RowNames),
        Index::Unstated if is_from_r || may_be_names || options.names.is_some() => {
            Surplus::RowNames
        }
        Index::Unstated => Surplus::Unnamed,
    };
    if !matches!(options.index, Index::Unstated) {
        return Ok(surplus);
    }
    let start = "the rows have more cells than there are column names";
    let help = "`index_col: 0` says that the first cells name the rows, `index_col: false` that \
                the last columns have no names, and `skiprows` that the header is further down";
    let doubt = |taken| Problem::warning(format!("{start}; {taken}")).with_help(help);
    reading.messages.push(match surplus {
        Surplus::RowNames if is_from_r && header.is_quoted => {
            Problem::note(format!("{start}, so their first cells name them"))
        }
        Surplus::RowNames => {
            doubt("the first were taken for the rows' names").at(Position::Line(seen.first_line))
        }
        _ => doubt("the last were read as `Unnamed`").at(Position::Line(seen.first_line)),
    });
    Ok(surplus)
}

fn gather<S: Source>(
    rows: &mut Cursor<S>,
    named: usize,
    width: usize,
) -> Result<Evidence, Problem> {
    let (mut seen, mut names) = (Evidence::default(), FxHashSet::default());
    rows.survey(|row| {
        if seen.rows == 0 {
            seen.first_line = row.line();
        }
        seen.rows += 1;
        seen.as_wide += usize::from(row.width() == width);
        seen.as_named += usize::from(row.width() == named);
        seen.filled += usize::from(!row.is_blank_from(named));
        if seen.rows <= NAMES_COMPARED {
            let name = row.cell(0).to_text();
            let is_number = row.starts_with_quote() && name.bytes().all(|it| it.is_ascii_digit());
            seen.has_other_than_quoted_numbers |= !is_number;
            seen.has_unfit_name |= name.is_empty() || !names.insert(name);
        }
        true
    })?;
    Ok(seen)
}
