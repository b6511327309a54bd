//! The options that all tables share. They have the names and meanings that pandas gives them.

use std::ops::RangeInclusive;

use caoscrawler_core::internal::declare_table;
use caoscrawler_core::{Options, Problem, Text, Value};

use super::cast::Cast;
use super::checks::Checks;
use super::layout::means;
use super::number::{Decimal, Groups, Notation};
use super::source::Format;
use super::words::Words;

pub(super) struct TableOptions {
    pub(super) header: Header,
    pub(super) names: Option<Vec<Text>>,
    pub(super) index: Index,
    pub(super) used: Option<Used>,
    pub(super) skip: Skip,
    pub(super) row_limit: usize,
    pub(super) words: Words,
    /// How many rows to skip at the end.
    pub(super) footer: Option<usize>,
    pub(super) notation: Option<Notation>,
    /// The types of single columns, by their names or numbers.
    pub(super) casts: Vec<(Text, Cast)>,
    /// The type of all other columns.
    cast: Option<Cast>,
    pub(super) dates: Dates,
    pub(super) checks: Checks,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Header {
    Unstated,
    Absent,
    Row(usize),
}

/// The columns that name the rows.
pub(super) enum Index {
    Unstated,
    /// `index_col: false`
    Off,
    One(ColumnRef),
    /// In a sheet, an empty cell of these repeats the one above, as under merged cells.
    Listed(Vec<ColumnRef>),
}

#[derive(Clone)]
pub(super) enum ColumnRef {
    /// A negative one counts from the right.
    Position(i64),
    Name(Text),
}

pub(super) enum Used {
    Listed(Vec<ColumnRef>),
    /// `A,C:E`
    Letters(Vec<RangeInclusive<usize>>),
}

/// The columns whose text is read as dates.
pub(super) enum Dates {
    Index,
    Listed(Vec<ColumnRef>),
}

#[derive(Clone)]
pub(super) enum Skip {
    First(usize),
    /// In ascending order.
    Listed(Vec<usize>),
}

impl Skip {
    #[inline]
    pub(super) fn covers(&self, row: usize) -> bool {
        match self {
            Skip::First(count) => row < *count,
            Skip::Listed(rows) => rows.binary_search(&row).is_ok(),
        }
    }

    pub(super) fn is_none(&self) -> bool {
        matches!(self, Skip::First(0))
    }
}

impl TableOptions {
    /// Reads the options of every table. A wrong one is reported, which refuses the cfood.
    pub(super) fn new(options: &mut Options<'_>) -> TableOptions {
        declare_table(options);
        let header = read(options, "header", "one row number or null", header);
        let absent = options.has("header").then_some(Header::Absent);
        let columns = "column numbers or names";
        TableOptions {
            header: header.or(absent).unwrap_or(Header::Unstated),
            names: read(options, "names", "a list of names that differ", names),
            index: read(options, "index_col", columns, index).unwrap_or(Index::Unstated),
            used: read(options, "usecols", columns, |value| {
                column_refs(value).map(Used::Listed)
            }),
            skip: read(options, "skiprows", "a count or a list of rows", skip)
                .unwrap_or(Skip::First(0)),
            row_limit: read(options, "nrows", "a count", count).unwrap_or(usize::MAX),
            ..TableOptions::for_values(options)
        }
    }

    /// As [`TableOptions::new`], with the options of text files and sheets.
    pub(super) fn for_format(options: &mut Options<'_>, format: Format) -> TableOptions {
        let mut table = TableOptions::new(options);
        let usecols = options.value("usecols").filter(|_| format == Format::Sheet);
        if let Some(ranges) = usecols.as_ref().and_then(letter_ranges) {
            table.used = Some(Used::Letters(ranges));
        }
        table.footer = read(options, "skipfooter", "a count", count);
        let types = "a mapping from columns to `str`, `int`, `float`, `bool`, `date` or `datetime`";
        let converter = |name: &str| match Cast::named(name)? {
            // To Python, the text `False` is true.
            Cast::Boolean if format == Format::Lines => Some(Cast::Flag),
            cast => Some(cast),
        };
        let converters = read(options, "converters", types, |it| casts(it, converter));
        // They overrule `dtype`.
        table.casts.splice(..0, converters.unwrap_or_default());
        let wanted = "true, false or a list of columns";
        if let Some(dates) = read(options, "parse_dates", wanted, dates) {
            table.dates = dates;
        }
        table.checks = Checks::new(options);
        table
    }

    /// Only the options that say how values are typed.
    pub(super) fn for_values(options: &mut Options<'_>) -> TableOptions {
        let mut table = TableOptions {
            header: Header::Absent,
            names: None,
            index: Index::Unstated,
            used: None,
            skip: Skip::First(0),
            row_limit: usize::MAX,
            words: Words::new(options),
            footer: None,
            notation: notation(options),
            casts: Vec::new(),
            cast: None,
            dates: Dates::Listed(Vec::new()),
            checks: Checks::default(),
        };
        table.read_dtype(options);
        table
    }

    fn read_dtype(&mut self, options: &mut Options<'_>) {
        let types = "`str`, `int`, `float` or `bool`, or a mapping from columns to those";
        read(options, "dtype", types, |value| {
            match value.as_str() {
                Some(name) => self.cast = Some(Cast::of_dtype(name)?),
                None => self.casts.extend(casts(value, Cast::of_dtype)?),
            }
            Some(())
        });
    }

    pub(super) fn cast_of(&self, name: &str, position: usize) -> Option<Cast> {
        let find = |key: &str| self.casts.iter().find(|(wanted, _)| means(wanted, key));
        let own = find(name).or_else(|| find(&Text::from_number(position)));
        own.map(|(_, cast)| *cast).or(self.cast)
    }

    /// Whether the options say where the table ends.
    pub(super) fn has_end(&self) -> bool {
        self.footer.is_some() || self.row_limit < usize::MAX
    }
}

/// `decimal` and `thousands`.
fn notation(options: &mut Options<'_>) -> Option<Notation> {
    let decimal = read(options, "decimal", "`.` or `,`", |v| match v.as_str()? {
        "." => Some(Decimal::Point),
        "," => Some(Decimal::Comma),
        _ => None,
    });
    let wanted = "`,`, `.`, `'` or a space, and differ from `decimal`";
    let grouped = read(options, "thousands", wanted, |value| {
        Some(match (value.as_str()?, decimal) {
            (",", None | Some(Decimal::Point)) => (Decimal::Point, Groups::Commas),
            (".", None | Some(Decimal::Comma)) => (Decimal::Comma, Groups::Unstated),
            (" " | "'" | "\u{a0}" | "\u{202f}", _) => (decimal.unwrap_or_default(), Groups::Spaces),
            _ => return None,
        })
    });
    let (decimal, groups) = grouped.or(decimal.map(|it| (it, Groups::Unstated)))?;
    Some(Notation { decimal, groups })
}

/// The value of `key` as `parse` reads it. If that fails, the error says what is `wanted`.
pub(super) fn read<T>(
    options: &mut Options<'_>,
    key: &str,
    wanted: &str,
    parse: impl FnOnce(&Value) -> Option<T>,
) -> Option<T> {
    let value = options.value(key)?;
    let parsed = parse(&value);
    if parsed.is_none() {
        let message = format!("`{key}` must be {wanted}, not {}", value.excerpt());
        options.report(key, &Problem::new(message));
    }
    parsed
}

/// The items of a list. Anything else counts as a list of it.
pub(super) fn items(value: &Value) -> &[Value] {
    match value {
        Value::List(items) => items,
        other => std::slice::from_ref(other),
    }
}

pub(super) fn texts(value: &Value) -> Option<Vec<Text>> {
    let is_scalar = |item: &Value| !matches!(item, Value::List(_) | Value::Map(_));
    let text = |item| is_scalar(item).then(|| item.to_text());
    items(value).iter().map(text).collect()
}

/// A number may be quoted, as it is when a macro puts it there.
fn integer(value: &Value) -> Option<i64> {
    match value {
        Value::Integer(number) => Some(*number),
        Value::Float(number) if number.fract() == 0.0 => Some(*number as i64),
        Value::Bool(flag) => Some(i64::from(*flag)),
        other => other.as_str()?.trim().parse().ok(),
    }
}

fn count(value: &Value) -> Option<usize> {
    integer(value)?.try_into().ok()
}

fn header(value: &Value) -> Option<Header> {
    match items(value) {
        [word] if word.as_str() == Some("infer") => Some(Header::Unstated),
        [row] => count(row).map(Header::Row),
        _ => None,
    }
}

fn names(value: &Value) -> Option<Vec<Text>> {
    let names = texts(value)?;
    let distinct: rustc_hash::FxHashSet<_> = names.iter().collect();
    (distinct.len() == names.len()).then_some(names)
}

fn column_refs(value: &Value) -> Option<Vec<ColumnRef>> {
    let column = |item: &Value| match integer(item) {
        Some(position) => Some(ColumnRef::Position(position)),
        None => Some(ColumnRef::Name(item.as_str()?.into())),
    };
    items(value).iter().map(column).collect()
}

fn index(value: &Value) -> Option<Index> {
    match value {
        Value::Bool(false) => Some(Index::Off),
        Value::List(_) => column_refs(value).map(Index::Listed),
        _ => column_refs(value)?.pop().map(Index::One),
    }
}

fn skip(value: &Value) -> Option<Skip> {
    let Value::List(rows) = value else {
        return count(value).map(Skip::First);
    };
    let mut rows: Vec<usize> = rows.iter().map(count).collect::<Option<_>>()?;
    rows.sort_unstable();
    Some(Skip::Listed(rows))
}

fn letter_ranges(value: &Value) -> Option<Vec<RangeInclusive<usize>>> {
    let position = |letters: &str| {
        let letters = letters.trim().to_ascii_uppercase();
        let valid =
            (1..=3).contains(&letters.len()) && letters.bytes().all(|b| b.is_ascii_uppercase());
        let add = |sum, letter: u8| sum * 26 + usize::from(letter - b'A') + 1;
        valid.then(|| letters.bytes().fold(0, add) - 1)
    };
    let range = |part: &str| {
        let (first, last) = part.split_once(':').unwrap_or((part, part));
        Some(position(first)?..=position(last)?)
    };
    value.as_str()?.split(',').map(range).collect()
}

fn casts(value: &Value, named: impl Fn(&str) -> Option<Cast>) -> Option<Vec<(Text, Cast)>> {
    let Value::Map(entries) = value else {
        return None;
    };
    let cast = |(column, name): &(Value, Value)| Some((column.to_text(), named(name.as_str()?)?));
    entries.iter().map(cast).collect()
}

fn dates(value: &Value) -> Option<Dates> {
    let flag = value.to_text().to_ascii_lowercase();
    match flag.as_str() {
        "true" => Some(Dates::Index),
        "false" => Some(Dates::Listed(Vec::new())),
        _ => column_refs(value).map(Dates::Listed),
    }
}
