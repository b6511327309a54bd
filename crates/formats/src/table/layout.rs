//! Which cells of a row are read, and under what names.

use caoscrawler_core::{Position, Problem, Text, nearest_name};

use super::Reading;
use super::cast::Cast;
use super::column::{Column, Spelling};
use super::detect::extent::{self, Extent};
use super::detect::header::{self, HeaderRow};
use super::options::{ColumnRef, Dates, Index, Used};
use super::source::{Cursor, Format, Source};

/// The most rows times columns that are read from a sheet, empty cells included.
const MAX_SHEET_CELLS: u64 = 100_000_000;
const NAMES_SHOWN: usize = 20;

pub(super) struct Layout {
    /// The entries of a row, then the columns that name it.
    pub(super) columns: Vec<Column>,
    pub(super) entries: usize,
    pub(super) header: HeaderRow,
    /// The positions of the table's first column and of the one after its last.
    pub(super) left: usize,
    pub(super) right: usize,
    /// The most cells that a row may have.
    pub(super) width: usize,
    /// Whether an empty cell among a row's names repeats the one above.
    pub(super) fills_index: bool,
}

/// A column's position from the table's left edge, and its name.
type Slot = (usize, Text);

pub(super) fn plan<S: Source>(
    rows: &mut Cursor<S>,
    reading: &mut Reading<'_>,
) -> Result<Layout, Problem> {
    let format = rows.source.format();
    let header = header::find(rows, reading)?;
    let extent = extent::measure(rows, &header, reading)?;
    let (options, pandas_types) = (reading.options, reading.pandas_types);
    let own_names = match header.cells.clone() {
        Some(mut cells) => {
            cells.resize(extent.offset + extent.named, Text::default());
            let names = cells.drain(extent.offset..).map(|it| heading(it, reading));
            header::distinct_names(names.collect())
        }
        None => (0..extent.named).map(Text::from_number).collect(),
    };
    let (mut entries, index) = split(own_names, &extent, reading)?;
    let is_in_gap = |at: usize| {
        extent
            .gaps
            .iter()
            .any(|gap| gap.contains(&(extent.offset + at)))
    };
    entries.retain(|slot| !is_in_gap(slot.0));
    let entry_count = entries.len();
    entries.extend(index);

    let cells = extent.rows * entries.len() as u64;
    if format == Format::Sheet && cells > MAX_SHEET_CELLS {
        let corner = Position::Cell(extent.last_line, (extent.offset + extent.named) as u32);
        let limit = MAX_SHEET_CELLS / 1_000_000;
        let message = format!(
            "the sheet reaches to {corner}, which is more than the limit of {limit} million cells"
        );
        return Err(
            Problem::new(message).with_help("delete stray cells, or give `usecols` or `nrows`")
        );
    }
    let dated = match &options.dates {
        Dates::Index => (entry_count..entries.len()).collect(),
        Dates::Listed(columns) => find_all("parse_dates", columns, &entries)?,
    };
    reading.messages.extend(misspelt_casts(&entries, reading));
    let column = |(number, (position, name)): (usize, Slot)| {
        let words = options.words.of_column(&name, position, pandas_types);
        let mut column = Column::new(name, extent.offset + position, words, pandas_types);
        let as_key = reading.uses.is_key(&column.name).then_some(Cast::Text);
        if let Some(cast) = options.cast_of(&column.name, position).or(as_key) {
            column.cast(cast);
        }
        column.notation = options.notation.unwrap_or_default();
        column.spelling = match format {
            _ if pandas_types => Spelling::Dropped,
            _ if reading.uses.is_stored_as_text(&column.name) => Spelling::Kept,
            Format::Sheet if options.notation.is_none() => Spelling::KeptIfOwn,
            _ => Spelling::Dropped,
        };
        column.parses_dates = dated.contains(&number);
        column
    };
    let right = extent.offset + extent.named + extent.surplus;
    Ok(Layout {
        columns: entries.into_iter().enumerate().map(column).collect(),
        entries: entry_count,
        header,
        left: extent.offset,
        right,
        width: options.used.as_ref().map_or(right, |_| usize::MAX),
        fills_index: format == Format::Sheet && matches!(options.index, Index::Listed(_)),
    })
}

/// The name of a column. It keeps the blanks around it only for a rule that counts on them.
fn heading(cell: Text, reading: &Reading<'_>) -> Text {
    let (uses, trimmed) = (&reading.uses, cell.trim());
    let keeps_blanks = trimmed.len() == cell.len()
        || reading.pandas_types
        || uses.is_named_by_rule(&cell) && !uses.is_named_by_rule(trimmed);
    if keeps_blanks { cell } else { trimmed.into() }
}

/// Whether an option that has `wanted` means the column `name`.
pub(super) fn means(wanted: &str, name: &str) -> bool {
    wanted == name || wanted.trim() == name
}

/// A rule may give types to columns that only some files have, so only a near miss is told.
fn misspelt_casts(slots: &[Slot], reading: &Reading<'_>) -> Vec<Problem> {
    let casts = &reading.options.casts;
    let has_cast = |name: &&str| casts.iter().any(|(wanted, _)| means(wanted, name));
    let names = || slots.iter().map(|slot| slot.1.as_str());
    let absent = casts.iter().filter(|(wanted, _)| {
        wanted.parse::<usize>().is_err() && !names().any(|name| means(wanted, name))
    });
    let doubt = |(wanted, _): &(Text, _)| {
        let near = nearest_name(wanted, names().filter(|it| !has_cast(it)))?;
        let message = format!("`{wanted}` is given a type, but the table has no such column");
        Some(Problem::warning(message).with_help(format!("did you mean `{near}`?")))
    };
    absent.filter_map(doubt).collect()
}

/// The columns that are entries, and those that name the rows.
fn split(
    own_names: Vec<Text>,
    extent: &Extent,
    reading: &Reading<'_>,
) -> Result<(Vec<Slot>, Vec<Slot>), Problem> {
    let options = reading.options;
    let first = [ColumnRef::Position(0)];
    let index = match &options.index {
        Index::One(column) => std::slice::from_ref(column),
        Index::Listed(columns) => columns,
        // The original reads `false` as 0.
        Index::Off if reading.pandas_types => &first[..],
        Index::Off | Index::Unstated => &[],
    };
    let (names, late_names) = match &options.names {
        Some(names) if names.len() == own_names.len() => (names.clone(), None),
        names => (own_names, names.as_ref()),
    };
    let mut slots: Vec<Slot> = (0..extent.named + extent.surplus)
        .map(|at| (at, Text::default()))
        .collect();
    let mut labels = Vec::new();
    if extent.surplus > 0 {
        let by_position = index
            .iter()
            .all(|column| matches!(column, ColumnRef::Position(_)));
        let chosen = if index.len() == extent.surplus && by_position {
            find_all("index_col", index, &slots)?
        } else {
            (0..extent.surplus).collect()
        };
        labels = take(&mut slots, &chosen);
    }
    slots.truncate(names.len());
    slots
        .iter_mut()
        .zip(names)
        .for_each(|(slot, name)| slot.1 = name);
    if let Some(used) = &options.used {
        let mut chosen = match used {
            Used::Listed(columns) => find_all("usecols", columns, &slots)?,
            Used::Letters(ranges) => ranges
                .iter()
                .cloned()
                .flatten()
                .filter(|&at| at < slots.len())
                .collect(),
        };
        chosen.sort_unstable();
        chosen.dedup();
        slots = take(&mut slots, &chosen);
    }
    for (slot, name) in slots.iter_mut().zip(late_names.into_iter().flatten()) {
        slot.1 = name.clone();
    }
    if late_names.is_some_and(|names| names.len() != slots.len()) {
        return Err(Problem::new(
            "`names` and `usecols` do not cover the same columns",
        ));
    }
    if labels.is_empty() && extent.named > 0 {
        let chosen = find_all("index_col", index, &slots)?;
        labels = take(&mut slots, &chosen);
    }
    Ok((slots, labels))
}

/// Moves the `chosen` slots out, in that order.
fn take(slots: &mut Vec<Slot>, chosen: &[usize]) -> Vec<Slot> {
    let taken: Vec<Slot> = chosen.iter().map(|&at| slots[at].clone()).collect();
    let gone: rustc_hash::FxHashSet<usize> = taken.iter().map(|slot| slot.0).collect();
    slots.retain(|slot| !gone.contains(&slot.0));
    taken
}

fn find_all(option: &str, wanted: &[ColumnRef], slots: &[Slot]) -> Result<Vec<usize>, Problem> {
    let find = |column: &ColumnRef| {
        let (name, position) = match column {
            ColumnRef::Name(name) => (name.clone(), None),
            ColumnRef::Position(number) => {
                let from_left = if *number < 0 {
                    number + slots.len() as i64
                } else {
                    *number
                };
                (number.to_string().into(), usize::try_from(from_left).ok())
            }
        };
        let position = position.filter(|&at| at < slots.len());
        let found = position.or_else(|| slots.iter().position(|slot| means(&name, &slot.1)));
        found.ok_or_else(|| {
            let names: Vec<Text> = slots.iter().map(|slot| slot.1.clone()).collect();
            no_such_column(option, &name, &names)
        })
    };
    wanted.iter().map(find).collect()
}

pub(super) fn no_such_column(option: &str, name: &str, known: &[Text]) -> Problem {
    Problem::new(format!(
        "`{option}` has `{name}`, but the table has no such column"
    ))
    .with_help(format!("its columns are {}", listing(known)))
}

/// Names for a message.
pub(super) fn listing(names: &[impl AsRef<str>]) -> String {
    let quoted = names
        .iter()
        .take(NAMES_SHOWN)
        .map(|name| format!("`{}`", name.as_ref()));
    let more = (names.len() > NAMES_SHOWN).then(|| "…".to_owned());
    quoted.chain(more).collect::<Vec<_>>().join(", ")
}
