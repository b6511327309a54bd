//! Decides which tables and columns the catalogue has. Nothing here depends on how large a count is.

use std::collections::{BTreeMap, BTreeSet};

use caoscrawler_core::Attribute;
use caoscrawler_reconcile::ATTRIBUTES;

use super::facts::{FieldFacts, TypeFacts};
use super::file::{SHAPES, STATE};
use super::names::Names;
use super::shapes::{Kind, MISSING, Shapes};
use super::table::{Affinity, Column, PrimaryKey, Table};

const ALL_RECORDS: &str = "all_records";
/// SQLite allows 2,000, and a few are needed besides those of the properties.
const MOST_COLUMNS: usize = 1_900;
const MOST_LINK_TABLES: usize = 200;
/// References have an index in any case.
const MOST_INDEXED_VALUES: usize = 32;

/// The keys of all maps here are names in lowercase.
pub(super) struct Layout {
    pub all_records: Table,
    /// The name of the table of findings, which gives way to a type.
    pub findings: String,
    pub types: BTreeMap<String, TypeLayout>,
}

/// The tables of one type.
#[derive(PartialEq)]
pub(super) struct TypeLayout {
    pub main: Table,
    /// The column of each attribute that some record has.
    pub attributes: [Option<usize>; ATTRIBUTES.len()],
    pub origin: usize,
    pub missing: Option<usize>,
    pub properties: BTreeMap<String, Place>,
    /// It has the properties that have no place, one value in a row.
    pub more: Option<Table>,
}

/// Where the values of one property go.
#[derive(PartialEq)]
pub(super) enum Place {
    Single(Slots),
    List {
        /// The column of the main table that shows the items which are no references.
        summary: Option<usize>,
        table: Box<Table>,
        slots: Slots,
    },
}

/// The columns for one value.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Slots {
    pub value: Option<usize>,
    pub reference: Option<usize>,
    pub unit: Option<usize>,
}

impl Layout {
    pub fn of(shapes: &Shapes) -> Layout {
        let facts = TypeFacts::of(shapes);
        let mut names = Names::default();
        let texts = ["type", "name", "content", "origin"]
            .map(|it| Column::new(it, Affinity::Text).searched());
        let mut columns = [&[Column::new("key", Affinity::Integer)], &texts[..]].concat();
        columns[1].is_indexed = true;
        let name = names.take(ALL_RECORDS);
        let all_records = Table::new(name, columns, PrimaryKey::Key, &mut names);
        names.take(SHAPES);
        names.take(STATE);
        names.take(super::findings::BATCHES);
        // The types choose first, so that no link table or index takes the name of one.
        let tables = facts
            .iter()
            .map(|(key, it)| (key.clone(), names.take_for_table(first(&it.spellings))));
        let tables: BTreeMap<_, _> = tables.collect();
        let types = facts.iter().map(|(key, facts)| {
            let builder = Builder {
                table: &tables[key],
                tables: &tables,
                names: &mut names,
                column_names: Names::default(),
                columns: Vec::new(),
            };
            (key.clone(), builder.build(facts))
        });
        Layout {
            types: types.collect(),
            findings: names.take("findings"),
            all_records,
        }
    }

    pub fn types(&self) -> impl Iterator<Item = &TypeLayout> {
        self.types.values()
    }

    pub fn tables(&self) -> impl Iterator<Item = &Table> {
        self.types()
            .flat_map(TypeLayout::tables)
            .chain([&self.all_records])
    }
}

impl TypeLayout {
    pub fn tables(&self) -> impl Iterator<Item = &Table> {
        let links = self.properties.values().filter_map(|place| match place {
            Place::List { table, .. } => Some(&**table),
            Place::Single(_) => None,
        });
        [&self.main].into_iter().chain(links).chain(&self.more)
    }

    pub fn warn_if_too_wide(&self) {
        if let Some(more) = &self.more {
            tracing::warn!(
                target: "warning",
                "the catalogue's table `{}` has no room for all properties; the others are in the table `{}`",
                self.main.name,
                more.name
            );
        }
    }
}

struct Builder<'a> {
    table: &'a str,
    /// The table of each type.
    tables: &'a BTreeMap<String, String>,
    names: &'a mut Names,
    column_names: Names,
    columns: Vec<Column>,
}

impl Builder<'_> {
    fn build(mut self, facts: &TypeFacts) -> TypeLayout {
        let key = Column::new(self.column_names.take("key"), Affinity::Integer);
        self.columns.push(key);
        let attributes = ATTRIBUTES.map(|attribute| {
            let field = facts.attributes.get(attribute.name().as_bytes())?;
            let (affinity, name) = (field.affinity()?, self.column_names.take(attribute.name()));
            let mut column = Column::new(name, affinity).searched();
            column.is_indexed = attribute != Attribute::Description;
            Some(push(&mut self.columns, column))
        });
        let has_missing = facts.attributes.contains_key(MISSING.as_bytes());
        self.column_names.take("origin");
        self.column_names.take("rowid");
        if has_missing {
            self.column_names.take(MISSING);
        }
        // The properties choose before the columns for their units do.
        let fields = facts.properties.values();
        let names = fields.map(|it| self.column_names.take(first(&it.spellings)));
        let (names, mut properties, mut lists) = (names.collect::<Vec<_>>(), BTreeMap::new(), 0);
        for ((key, field), name) in facts.properties.iter().zip(names) {
            let is_list = field.kinds.contains(&Kind::List);
            lists += usize::from(is_list);
            if self.columns.len() < MOST_COLUMNS && (!is_list || lists <= MOST_LINK_TABLES) {
                let place = if is_list {
                    self.list(name, field)
                } else {
                    self.single(name, field)
                };
                properties.insert(key.clone(), place);
            }
        }
        let origin = Column::new("origin", Affinity::Text).searched();
        let origin = push(&mut self.columns, origin);
        let missing =
            has_missing.then(|| push(&mut self.columns, Column::new(MISSING, Affinity::Boolean)));
        let more = (properties.len() < facts.properties.len()).then(|| self.more());
        let name = self.table.to_owned();
        let main = Table::new(name, self.columns, PrimaryKey::Key, self.names);
        TypeLayout {
            main,
            attributes,
            origin,
            missing,
            properties,
            more,
        }
    }

    fn single(&mut self, name: String, field: &FieldFacts) -> Place {
        let value_name = match (&field.targets, field.affinity()) {
            (Some(_), Some(_)) => self.column_names.take(&format!("{name} (value)")),
            _ => name.clone(),
        };
        let reference = self
            .reference(&name, field)
            .map(|it| push(&mut self.columns, it));
        let value = field.affinity().map(|affinity| {
            let mut column = Column::new(value_name, affinity).searched();
            column.is_indexed = self.columns.len() <= MOST_INDEXED_VALUES;
            push(&mut self.columns, column)
        });
        let unit = field.kinds.contains(&Kind::Unit).then(|| {
            let name = self.column_names.take(&format!("{name} (unit)"));
            push(&mut self.columns, Column::new(name, Affinity::Text))
        });
        Place::Single(Slots {
            value,
            reference,
            unit,
        })
    }

    fn list(&mut self, name: String, field: &FieldFacts) -> Place {
        let mut columns = vec![
            Column::reference("key", self.table),
            Column::new("position", Affinity::Integer),
        ];
        let has_unit = field.kinds.contains(&Kind::Unit);
        let unit = has_unit.then(|| Column::new("unit", Affinity::Text));
        let value = field
            .affinity()
            .map(|it| Column::new("value", it).indexed());
        let [value, reference, unit] =
            [value, self.reference("ref", field), unit].map(|it| Some(push(&mut columns, it?)));
        let table = self.names.take(&format!("{}_{name}", self.table));
        let summary = Column::new(name, Affinity::Text).searched();
        Place::List {
            summary: value.map(|_| push(&mut self.columns, summary)),
            table: Table::new(table, columns, PrimaryKey::KeyAndPosition, self.names).into(),
            slots: Slots {
                value,
                reference,
                unit,
            },
        }
    }

    /// It points to a type that all targets have, and best to the one that the property is named for.
    fn reference(&self, column: &str, field: &FieldFacts) -> Option<Column> {
        let types = field.targets.as_ref()?;
        let common = types
            .get(&first(&field.spellings).to_lowercase())
            .or(types.first());
        let table = common.and_then(|it| self.tables.get(it));
        Some(Column::reference(column, table.map_or(ALL_RECORDS, String::as_str)).indexed())
    }

    fn more(&mut self) -> Table {
        let columns = vec![
            Column::reference("key", self.table).indexed(),
            Column::new("property", Affinity::Text).indexed().searched(),
            Column::new("position", Affinity::Integer),
            Column::new("value", Affinity::Mixed).searched(),
            Column::reference("ref", ALL_RECORDS).indexed(),
            Column::new("unit", Affinity::Text),
        ];
        let name = self.names.take(&format!("{}_more", self.table));
        Table::new(name, columns, PrimaryKey::None, self.names)
    }
}

impl Slots {
    pub const OF_MORE: Slots = Slots {
        value: Some(3),
        reference: Some(4),
        unit: Some(5),
    };
}

/// Gives the position of `column`.
fn push(columns: &mut Vec<Column>, column: Column) -> usize {
    columns.push(column);
    columns.len() - 1
}

fn first(spellings: &BTreeSet<String>) -> &str {
    spellings.first().map_or("", String::as_str)
}
