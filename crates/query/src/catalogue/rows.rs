//! Turns a record into the rows of its tables.

use std::collections::BTreeSet;

use caoscrawler_reconcile::walk::{self, Item};
use caoscrawler_reconcile::{JsonRecord, json, type_name, type_names};
use caoscrawler_sqlite::Result;
use rusqlite::Connection;
use rusqlite::types::Value;

use super::layout::{Layout, Place, Slots, TypeLayout};
use super::shapes::{Kind, Uses};
use super::table::{Affinity, Table};
use crate::find::Version;

pub(super) struct Rows<'a> {
    connection: &'a Connection,
    layout: &'a Layout,
}

/// The key in a [`Layout`] of each type of a record.
pub(super) fn types_of(content: &JsonRecord) -> BTreeSet<String> {
    let names = type_names(content.type_code());
    names.iter().map(|it| it.to_lowercase()).collect()
}

impl<'a> Rows<'a> {
    pub fn new(connection: &'a Connection, layout: &'a Layout) -> Rows<'a> {
        Rows { connection, layout }
    }

    /// Adds a record to the list of all, and to the tables of the types that `is_wanted`.
    pub fn insert(
        &self,
        id: i64,
        version: &Version,
        is_wanted: impl Fn(&str) -> bool,
    ) -> Result<()> {
        self.insert_target(id, version)?;
        self.insert_in_types(id, version, is_wanted)
    }

    /// Adds a record to the list of all, unless it is there.
    pub fn insert_target(&self, id: i64, version: &Version) -> Result<()> {
        let (content, origin) = (&version.description.content, &version.description.origin);
        let label = content.label().map(|it| walk::text_of(it).into_owned());
        let row = [
            id.into(),
            type_name(content.type_code()).into(),
            label.into(),
            summary(content).into(),
            origin.clone().into(),
        ];
        self.layout.all_records.insert(self.connection, &row)
    }

    pub fn insert_in_types(
        &self,
        id: i64,
        version: &Version,
        is_wanted: impl Fn(&str) -> bool,
    ) -> Result<()> {
        let mut types = types_of(&version.description.content);
        types.retain(|it| is_wanted(it));
        let mut layouts = types.iter().filter_map(|it| self.layout.types.get(it));
        layouts.try_for_each(|it| self.insert_in(it, id, version))
    }

    fn insert_in(&self, layout: &TypeLayout, id: i64, version: &Version) -> Result<()> {
        let (main, content) = (&layout.main, &version.description.content);
        let mut row = empty_row(main, id);
        for (column, value) in layout.attributes.iter().zip(&content.attributes) {
            if let Some(column) = *column {
                row[column] = plain(value, main.columns[column].affinity);
            }
        }
        row[layout.origin] = version.description.origin.clone().into();
        if let Some(column) = layout.missing {
            row[column] = version.is_missing.into();
        }
        for uses in Uses::in_list(&content.properties) {
            match layout.properties.get(&uses.lowercase_name) {
                Some(Place::Single(slots)) => {
                    uses.items()
                        .for_each(|(item, it)| slots.fill(&mut row, main, item, it.unit));
                }
                Some(Place::List {
                    summary,
                    table,
                    slots,
                }) => {
                    self.insert_items(id, &uses, table, *slots)?;
                    let items = uses.items().map(|it| it.0);
                    let items = items.filter(|it| Kind::of(it) != Kind::Reference);
                    if let Some(column) = *summary {
                        row[column] = walk::text_of(&json::list(items)).into_owned().into();
                    }
                }
                None if let Some(more) = &layout.more => {
                    self.insert_without_place(id, &uses, more)?
                }
                None => {}
            }
        }
        main.insert(self.connection, &row)
    }

    fn insert_items(&self, id: i64, uses: &Uses<'_>, table: &Table, slots: Slots) -> Result<()> {
        uses.items()
            .zip(0_i64..)
            .try_for_each(|((item, property), position)| {
                let mut row = empty_row(table, id);
                row[1] = position.into();
                slots.fill(&mut row, table, item, property.unit);
                table.insert(self.connection, &row)
            })
    }

    fn insert_without_place(&self, id: i64, uses: &Uses<'_>, table: &Table) -> Result<()> {
        let empty_lists = uses.properties.iter().filter(|it| it.value == b"[]");
        let items = uses.items().chain(empty_lists.map(|it| (it.value, it)));
        items
            .zip(0_i64..)
            .try_for_each(|((item, property), position)| {
                let mut row = empty_row(table, id);
                (row[1], row[2]) = (json::unquote(property.name).into(), position.into());
                Slots::OF_MORE.fill(&mut row, table, item, property.unit);
                table.insert(self.connection, &row)
            })
    }
}

impl Slots {
    fn fill(self, row: &mut [Value], table: &Table, item: &[u8], unit: Option<&[u8]>) {
        match (Kind::of(item), self.reference, self.value) {
            (Kind::Reference, Some(column), _) => {
                row[column] = json::references(item).next().into()
            }
            (_, _, Some(column)) => row[column] = plain(item, table.columns[column].affinity),
            _ => {}
        }
        if let Some((column, unit)) = self.unit.zip(unit) {
            row[column] = json::unquote(unit).into();
        }
    }
}

fn empty_row(table: &Table, id: i64) -> Vec<Value> {
    let mut row = vec![Value::Null; table.columns.len()];
    row[0] = id.into();
    row
}

/// What SQLite has no type for stays JSON. So do truth values among others, where 1 is a number.
fn plain(value: &[u8], affinity: Affinity) -> Value {
    match (Item::of(value), Kind::of(value)) {
        (Item::Null, _) => Value::Null,
        (Item::Text(text), _) => text.into_owned().into(),
        (Item::Bool(truth), _) if affinity == Affinity::Boolean => truth.into(),
        (Item::Number(digits), Kind::Real) => digits.parse::<f64>().ok().into(),
        (Item::Number(digits), Kind::Integer | Kind::LargeInteger) => {
            digits.parse::<i64>().ok().into()
        }
        _ => walk::text_of(value).into_owned().into(),
    }
}

/// All that a record says besides its label and its references, for a search across the types.
fn summary(content: &JsonRecord) -> String {
    let attributes = content
        .set_attributes()
        .filter(|it| Some(it.1) != content.label());
    let attributes = attributes.map(|(name, value)| (name.as_bytes(), value, None));
    let properties = walk::properties(&content.properties).map(|it| (it.name, it.value, it.unit));
    let mut text = String::new();
    for (name, value, unit) in attributes.chain(properties) {
        let mut scalars = walk::scalars(value).map(walk::text_of);
        let Some(first) = scalars.next() else {
            continue;
        };
        let separator = if text.is_empty() { "" } else { "; " };
        text.extend([separator, &walk::text_of(name), ": ", &first]);
        scalars.for_each(|it| text.extend([", ", &it]));
        unit.iter()
            .for_each(|it| text.extend([" ", &walk::text_of(it)]));
    }
    text
}
