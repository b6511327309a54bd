//! Which cells of a row are read, and under what names.

use caoscrawler_core::{Position, Problem, Text};

use super::Reading;
use super::column::Column;
use super::extent::{self, Extent};
use super::header;
use super::options::{ColumnRef, Dates, Index, Used};
use super::source::{Cursor, Format, Source};

/// The most rows times columns that are read from a sheet, empty cells included.
const MAX_SHEET_CELLS: u64 = 100_000_000;
const NAMES_SHOWN: usize = 20;

pub(super) struct Layout {
    /// The entries of a row, then the columns that name it.
    pub(super) columns: Vec<Column>,
    pub(super) entries: usize,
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
    let own_names = match header.cells {
        Some(mut cells) => {
            cells.resize(extent.offset + extent.named, Text::default());
            header::distinct_names(cells.split_off(extent.offset))
        }
        None => (0..extent.named).map(Text::from_number).collect(),
    };
    let (mut entries, index) = split(own_names, &extent, reading)?;
    let entry_count = entries.len();
    entries.extend(index);

    let cells = u64::from(extent.last_line) * entries.len() as u64;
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
    let column = |(number, (position, name)): (usize, Slot)| {
        let words = options.words.of_column(&name, position, pandas_types);
        let mut column = Column::new(name, extent.offset + position, words, pandas_types);
        if let Some((_, cast)) = options.casts.iter().find(|(name, _)| *name == column.name) {
            column.cast(*cast);
        }
        column.parses_dates = dated.contains(&number);
        column
    };
    Ok(Layout {
        columns: entries.into_iter().enumerate().map(column).collect(),
        entries: entry_count,
        width: match options.used {
            Some(_) => usize::MAX,
            None => extent.offset + extent.named + extent.surplus,
        },
        fills_index: format == Format::Sheet && matches!(options.index, Index::Listed(_)),
    })
}

/// The columns that are entries, and those that name the rows.
fn split(
    own_names: Vec<Text>,
    extent: &Extent,
    reading: &mut Reading<'_>,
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
        if index.is_empty() {
            let message = "the rows have more cells than there are column names, so their first cells name them";
            reading.messages.push(Problem::note(message));
        }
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
        let found = position.or_else(|| slots.iter().position(|slot| slot.1 == name));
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
