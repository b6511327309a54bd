//! The records of one type as rows and columns.

mod csv;
mod names;
mod xlsx;

use std::collections::HashMap;
use std::io;

pub use csv::{csv_file_names, write_csv_row};
use names::Names;
pub use xlsx::write_xlsx;

use crate::record::{Property, Record, Value, quoted};
use crate::snapshot::{Snapshot, Type};

const ATTRIBUTES: [&str; 7] = [
    "name",
    "description",
    "id",
    "path",
    "file",
    "checksum",
    "size",
];
const CACHED_LABELS: usize = 10_000;

/// The records of one type.
pub struct Table<'a> {
    snapshot: &'a Snapshot,
    pub(crate) of: &'a Type,
}

#[derive(Clone)]
enum Cell {
    Empty,
    Bool(bool),
    Number(String),
    Text(String),
}

/// What a column holds. A property has its name in lower case, and the how-manieth of that name it is.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Column {
    Key,
    Attribute(&'static str),
    Value(String, usize),
    Keys(String, usize),
    Unit(String, usize),
    Types,
    Origin,
    Missing,
}

struct Layout {
    headings: Vec<String>,
    places: HashMap<Column, usize>,
}

impl<'a> Table<'a> {
    pub(crate) fn new(snapshot: &'a Snapshot, of: &'a Type) -> Table<'a> {
        Table { snapshot, of }
    }

    /// The name of the type.
    pub fn name(&self) -> &str {
        &self.of.name
    }

    fn records(&self) -> impl Iterator<Item = io::Result<Record>> {
        self.of.members.iter().map(|it| self.snapshot.record(*it))
    }

    /// The columns that some record fills; properties in the order in which they first appear.
    fn layout(&self) -> io::Result<Layout> {
        let (mut ranks, mut spellings) = (HashMap::new(), HashMap::new());
        for record in self.records() {
            let record = record?;
            for column in own_cells(&record).map(|it| it.0) {
                let rank = match column {
                    Column::Key => (0, 0, 0),
                    Column::Attribute(name) => (
                        1,
                        ATTRIBUTES.iter().take_while(|it| **it != name).count(),
                        0,
                    ),
                    Column::Types => (3, 0, 0),
                    Column::Origin => (4, 0, 0),
                    _ => (5, 0, 0),
                };
                ranks.insert(column, rank);
            }
            for (property, lower, nth) in numbered(&record) {
                let name = || lower.clone();
                spellings
                    .entry(name())
                    .or_insert_with(|| property.name.clone());
                let next = (2, ranks.len(), 0);
                let (_, order, _) = *ranks.entry(Column::Value(name(), 1)).or_insert(next);
                ranks.insert(Column::Value(name(), nth), (2, order, 3 * nth));
                if has_references(&property.value) {
                    ranks.insert(Column::Keys(name(), nth), (2, order, 3 * nth + 1));
                }
                if property.unit.is_some() {
                    ranks.insert(Column::Unit(name(), nth), (2, order, 3 * nth + 2));
                }
            }
        }
        let mut columns: Vec<_> = ranks.into_iter().collect();
        columns.sort_by_key(|it| it.1);
        // The fixed columns keep their headings, whatever the properties are called.
        let mut names = Names::default();
        let mut headings = vec![String::new(); columns.len()];
        for of_properties in [false, true] {
            for (heading, (column, rank)) in headings.iter_mut().zip(&columns) {
                if (rank.0 == 2) == of_properties {
                    *heading = names.unique(&column.heading(&spellings), usize::MAX);
                }
            }
        }
        let places = columns.into_iter().map(|it| it.0).zip(0..).collect();
        Ok(Layout { headings, places })
    }

    fn rows(&self, layout: &Layout) -> impl Iterator<Item = io::Result<Vec<Cell>>> {
        let mut labels = HashMap::new();
        self.records().map(move |record| {
            let record = record?;
            if labels.len() > CACHED_LABELS {
                labels.clear();
            }
            let mut row = vec![Cell::Empty; layout.headings.len()];
            let mut put = |column, cell| row[layout.places[&column]] = cell;
            own_cells(&record).for_each(|(column, cell)| put(column, cell));
            for (Property { value, unit, .. }, name, nth) in numbered(&record) {
                for key in value.items().iter().filter_map(Value::reference) {
                    if let std::collections::hash_map::Entry::Vacant(free) = labels.entry(key) {
                        free.insert(self.snapshot.by_key(key)?.label());
                    }
                }
                let shown = |item: &Value| match item {
                    Value::Reference(key) if labels[key].is_empty() => {
                        Cell::Text(format!("#{key}"))
                    }
                    Value::Reference(key) => Cell::Text(labels[key].clone()),
                    other => Cell::of(other),
                };
                put(
                    Column::Value(name.clone(), nth),
                    joined(value.items().iter().map(shown)),
                );
                if has_references(value) {
                    let keys = value.items().iter().map(Value::reference);
                    let keys = keys.map(|key| key.map_or(Cell::Empty, Cell::key));
                    put(Column::Keys(name.clone(), nth), joined(keys));
                }
                if let Some(unit) = unit {
                    put(Column::Unit(name.clone(), nth), Cell::Text(unit.clone()));
                }
            }
            Ok(row)
        })
    }
}

impl Column {
    /// `spellings` has the first spelling of each property.
    fn heading(&self, spellings: &HashMap<String, String>) -> String {
        let property = |name: &str, nth: usize, part: &str| match nth {
            1 => format!("{}{part}", spellings[name]),
            _ => format!("{} ({nth}){part}", spellings[name]),
        };
        match self {
            Column::Key => "key".to_owned(),
            Column::Attribute(name) => (*name).to_owned(),
            Column::Value(name, nth) => property(name, *nth, ""),
            Column::Keys(name, nth) => property(name, *nth, " (key)"),
            Column::Unit(name, nth) => property(name, *nth, " (unit)"),
            Column::Types => "parents".to_owned(),
            Column::Origin => "origin".to_owned(),
            Column::Missing => "missing".to_owned(),
        }
    }
}

impl Cell {
    fn key(key: i64) -> Cell {
        Cell::Number(key.to_string())
    }

    fn of(value: &Value) -> Cell {
        match value {
            Value::Null => Cell::Empty,
            Value::Bool(it) => Cell::Bool(*it),
            Value::Number(it) => Cell::Number(it.clone()),
            other => Cell::Text(other.plain()),
        }
    }
}

fn has_references(value: &Value) -> bool {
    value.items().iter().any(|it| it.reference().is_some())
}

/// All cells but those of properties.
fn own_cells(record: &Record) -> impl Iterator<Item = (Column, Cell)> {
    let attribute = |name| Some((Column::Attribute(name), Cell::of(record.attribute(name)?)));
    let parents = record.parents.iter().cloned().map(Cell::Text);
    let others = [
        Some((Column::Key, Cell::key(record.key))),
        (parents.len() > 1).then(|| (Column::Types, joined(parents))),
        Some((Column::Origin, Cell::Text(record.origin.clone()))),
        record
            .missing
            .then_some((Column::Missing, Cell::Bool(true))),
    ];
    ATTRIBUTES
        .map(attribute)
        .into_iter()
        .chain(others)
        .flatten()
}

/// Each property with its name in lower case, and the how-manieth of its name it is, from 1.
fn numbered(record: &Record) -> impl Iterator<Item = (&Property, String, usize)> {
    let mut counts = HashMap::new();
    record.properties.iter().map(move |property| {
        let name = property.name.to_lowercase();
        let count = counts.entry(name.clone()).or_insert(0);
        *count += 1;
        (property, name, *count)
    })
}

/// Items that could be mistaken for several are quoted.
fn joined(mut items: impl ExactSizeIterator<Item = Cell>) -> Cell {
    if items.len() < 2 {
        return items.next().unwrap_or(Cell::Empty);
    }
    let texts = items.map(|item| match item {
        Cell::Empty => String::new(),
        Cell::Bool(it) => it.to_string(),
        Cell::Text(it) if it.is_empty() || it.starts_with('"') || it.contains(';') => quoted(&it),
        Cell::Number(it) | Cell::Text(it) => it,
    });
    Cell::Text(texts.collect::<Vec<_>>().join("; "))
}
