//! The rows of all sheets as records, each joined to the one that it belongs to.

use caoscrawler_core::Problem;
use rustc_hash::FxHashMap;
use serde_json::{Map, Value as Json};

use super::report::Faults;
use super::table::{ColumnKind, Key, Table};
use super::value;
use crate::json::{at, dotted, place, plain, quoted};
use crate::xlsx::Row;

const MAX_ROWS_NAMED: usize = 5;

/// A place in [`Entries::all`].
pub(super) type Id = usize;

pub(super) struct Entry<'a> {
    pub(super) table: &'a Table<'a>,
    pub(super) row: &'a Row,
    record: Json,
    parent: Option<Id>,
}

#[derive(Default)]
pub(super) struct Entries<'a> {
    /// Each stands after its parent.
    pub(super) all: Vec<Entry<'a>>,
    /// The members of each list, by its path and the entry that has it.
    pub(super) lists: FxHashMap<(&'a [String], Option<Id>), Vec<Id>>,
    pub(super) faults: Faults,
}

impl<'a> Entries<'a> {
    /// `tables` has outer lists before inner ones.
    pub(super) fn read(tables: &'a [Table<'a>], warn: &mut dyn FnMut(Problem)) -> Entries<'a> {
        let mut entries = Entries::default();
        for table in tables {
            let parents = entries.by_key(table);
            for &row in &table.layout.data {
                let Some(record) = entries.record(table, row, warn) else {
                    continue;
                };
                let is_top = table.parent.is_empty();
                let parent = (!is_top)
                    .then(|| entries.parent(table, row, &parents))
                    .flatten();
                if is_top || parent.is_some() {
                    let members = entries.lists.entry((table.path, parent)).or_default();
                    members.push(entries.all.len());
                }
                entries.all.push(Entry {
                    table,
                    row,
                    record,
                    parent,
                });
            }
        }
        entries
    }

    /// `None` for an empty row. A bad cell gives its text, which may still serve as a key.
    fn record(
        &mut self,
        table: &Table<'_>,
        row: &Row,
        warn: &mut dyn FnMut(Problem),
    ) -> Option<Json> {
        let (mut record, mut is_empty) = (Json::Null, true);
        for field in &table.fields {
            let (column, path) = (field.column.number, &field.column.path[table.path.len()..]);
            let slot = place(&mut record, path);
            let Some(cell) = row.cell(column) else {
                continue;
            };
            let found = match &field.content {
                ColumnKind::Scalar(kind) => value::scalar(cell, kind),
                ColumnKind::List(item) => value::list(cell, item),
                ColumnKind::Choice(choice) => value::is_ticked(cell).map(|is_ticked| {
                    let mut ticked = match slot.take() {
                        Json::Array(ticked) => ticked,
                        _ => Vec::new(),
                    };
                    ticked.extend(is_ticked.then(|| choice.clone()));
                    if ticked.is_empty() {
                        Json::Null
                    } else {
                        ticked.into()
                    }
                }),
            };
            if let (ColumnKind::Scalar(kind), Ok(Json::String(text))) = (&field.content, &found)
                && kind.is_date()
                && !kind.text
                && value::is_doubtful_date(text, kind)
            {
                let message = format!("{} is not a date, and stays text", quoted(text));
                let warning = Problem::warning(message).with_help("write it as 2024-02-27");
                warn(table.layout.sheet.locate(row.number, column, warning));
            }
            if !matches!(field.content, ColumnKind::Choice(_))
                && let Some(text) = found.as_ref().ok().and_then(value::padded_text)
            {
                let message = format!(
                    "{} starts or ends with a blank, which is kept",
                    quoted(text)
                );
                let warning = Problem::warning(message)
                    .with_help("delete it unless it is meant; in a list, write `a;b`");
                warn(table.layout.sheet.locate(row.number, column, warning));
            }
            *slot = found.unwrap_or_else(|cause| {
                let problem = Problem::new(format!("{} {cause}", dotted(path)));
                self.faults.add_bad_cell(table, row, column, problem);
                cell.text().into()
            });
            is_empty &= slot.is_null() || cell.is_blank();
        }
        (!is_empty).then_some(record)
    }

    /// The entries to which the rows of `table` can belong.
    fn by_key(&self, table: &Table<'_>) -> FxHashMap<Vec<String>, Vec<Id>> {
        let mut found: FxHashMap<_, Vec<Id>> = FxHashMap::default();
        for (id, entry) in self.all.iter().enumerate() {
            if entry.table.path == table.parent {
                let key = table.keys.iter().map(|key| self.key_of(entry, key));
                found.entry(key.collect()).or_default().push(id);
            }
        }
        found
    }

    /// The value that `entry`, or one around it, has for `key`.
    fn key_of(&self, entry: &Entry<'_>, key: &Key<'_>) -> String {
        if entry.table.path.len() == key.level {
            return plain(at(&entry.record, &key.column.path[key.level..]));
        }
        match entry.parent {
            Some(parent) => self.key_of(&self.all[parent], key),
            // Its own key is wrong, which is no fault of the rows below it.
            None => (entry.table.keys.iter())
                .find(|own| own.column.path == key.column.path)
                .map_or_else(String::new, |own| typed_key(entry.row, own)),
        }
    }

    fn parent(
        &mut self,
        table: &Table<'_>,
        row: &Row,
        parents: &FxHashMap<Vec<String>, Vec<Id>>,
    ) -> Option<Id> {
        let key: Vec<String> = table.keys.iter().map(|key| typed_key(row, key)).collect();
        let is_given = key.iter().any(|value| !value.is_empty());
        let fitting = parents.get(&key).map_or(&[][..], Vec::as_slice);
        if let (true, [parent]) = (is_given, fitting) {
            return Some(*parent);
        }
        let spell = |(key, value): (&Key<'_>, &String)| match value.as_str() {
            "" => format!("{} empty", dotted(&key.column.path)),
            _ => format!("{} {}", dotted(&key.column.path), quoted(value)),
        };
        let key: Vec<String> = table.keys.iter().zip(&key).map(spell).collect();
        let (key, list) = (key.join(" and "), dotted(table.parent));
        let message = match fitting {
            _ if !is_given => format!("the row does not say to which {list} it belongs"),
            [] => format!("no row of {list} has {key}"),
            _ => {
                let named = fitting.iter().take(MAX_ROWS_NAMED);
                let rows: Vec<_> = named
                    .map(|&it| self.all[it].row.number.to_string())
                    .collect();
                let more = if fitting.len() > rows.len() {
                    ", ..."
                } else {
                    ""
                };
                format!(
                    "several rows of {list} have {key}: rows {}{more}",
                    rows.join(", ")
                )
            }
        };
        let column = table.keys.first().map_or(1, |key| key.column.number);
        self.faults
            .add_bad_cell(table, row, column, Problem::new(message));
        None
    }

    /// Moves the records into their lists.
    pub(super) fn assemble(&mut self) -> Map<String, Json> {
        let mut lists: Vec<_> = self.lists.iter().collect();
        // Inner lists first, and those of one record in the order of their sheets.
        lists.sort_by_key(|((_, parent), members)| (std::cmp::Reverse(*parent), members[0]));
        let mut data = Map::new();
        for (&(path, parent), members) in lists {
            let records = members.iter().map(|&id| self.all[id].finish()).collect();
            match parent.map(|id| &mut self.all[id]) {
                Some(it) => *place(&mut it.record, &path[it.table.path.len()..]) = records,
                None => _ = data.insert(path[0].clone(), records),
            }
        }
        data
    }
}

fn typed_key(row: &Row, key: &Key<'_>) -> String {
    let Some(cell) = row.cell(key.column.number) else {
        return String::new();
    };
    value::scalar(cell, &key.kind).map_or_else(|_| cell.text(), |value| plain(&value))
}

impl Entry<'_> {
    fn finish(&mut self) -> Json {
        let (mut record, start) = (self.record.take(), self.table.path.len());
        for link in &self.table.links {
            remove(&mut record, &link[start..]);
        }
        for list in &self.table.inline_lists {
            let slot = place(&mut record, &list[start..]);
            blank_empty_objects(slot);
            match slot {
                Json::Object(_) => *slot = vec![slot.take()].into(),
                Json::Null => remove(&mut record, &list[start..]),
                _ => {}
            }
        }
        let values = record.as_object_mut().into_iter().flat_map(Map::values_mut);
        values.for_each(blank_empty_objects);
        record
    }
}

fn remove(record: &mut Json, path: &[String]) {
    if let Some((name, parents)) = path.split_last()
        && let Some(entries) = place(record, parents).as_object_mut()
    {
        entries.shift_remove(name);
    }
}

fn blank_empty_objects(json: &mut Json) {
    if let Json::Object(entries) = json {
        entries.values_mut().for_each(blank_empty_objects);
        if entries.values().all(Json::is_null) {
            *json = Json::Null;
        }
    }
}
