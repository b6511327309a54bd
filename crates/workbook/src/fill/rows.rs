//! Spreading the data over rows, so that reading them gives it back.

use caoscrawler_core::Problem;
use rustc_hash::{FxHashMap, FxHashSet};
use serde_json::{Map, Value as Json};

use super::fault;
use super::target::Target;
use crate::json::{at, dotted, plain, quoted};
use crate::layout::{Column, ColumnType, MAX_DEPTH};
use crate::list;
use crate::schema::{Schema, Shape, Step};
use crate::xlsx::{MAX_TEXT, NewRow};

/// A target, and values for its `FOREIGN` columns.
type Key = (usize, Vec<String>);

#[derive(Default)]
struct Spreader<'a> {
    targets: &'a [Target<'a>],
    by_path: FxHashMap<&'a [String], usize>,
    schema: Option<&'a Schema>,
    /// For each target.
    rows: Vec<Vec<NewRow>>,
    /// The records around the current place, each with its target.
    open: Vec<(usize, &'a Json)>,
    path: Vec<String>,
    place: Vec<Step>,
    /// For each target, the targets of the lists in its records.
    children: Vec<Vec<usize>>,
    /// How many records have each key.
    parents: FxHashMap<Key, usize>,
    /// The key of each list that has records, and its place.
    used: Vec<(Key, Vec<Step>)>,
    homeless: FxHashSet<Vec<String>>,
    faults: Vec<Problem>,
    warnings: Vec<Problem>,
}

/// The new rows of each target.
pub(super) fn rows<'a>(
    targets: &'a [Target<'a>],
    data: &'a Map<String, Json>,
    schema: Option<&'a Schema>,
    warn: &mut dyn FnMut(Problem),
) -> Result<Vec<Vec<NewRow>>, Vec<Problem>> {
    let mut spreader = Spreader {
        targets,
        by_path: targets.iter().map(|it| it.path).zip(0..).collect(),
        schema,
        rows: vec![Vec::new(); targets.len()],
        children: vec![Vec::new(); targets.len()],
        ..Spreader::default()
    };
    for (index, child) in targets.iter().enumerate() {
        let mut around = (1..child.path.len()).rev();
        if let Some(&parent) = around.find_map(|it| spreader.by_path.get(&child.path[..it])) {
            spreader.children[parent].push(index);
            for key in targets[parent].present_keys(child) {
                *spreader.parents.entry((index, key)).or_default() += 1;
            }
        }
    }
    spreader.object(data, &mut Vec::new());
    for (key, place) in spreader.used {
        let names: Vec<_> = targets[key.0]
            .keys
            .iter()
            .map(|it| dotted(&it.0.path))
            .collect();
        let values: Vec<_> = key.1.iter().map(|it| quoted(it)).collect();
        let (names, values) = (names.join(", "), values.join(", "));
        let cause = match spreader.parents.get(&key) {
            _ if key.1.iter().all(String::is_empty) => format!("needs a value for its key {names}"),
            Some(2..) => format!("cannot be told apart: several records have {values} for {names}"),
            _ => continue,
        };
        spreader.faults.push(fault(&place, &cause));
    }
    spreader.warnings.into_iter().for_each(warn);
    if spreader.faults.is_empty() {
        Ok(spreader.rows)
    } else {
        Err(spreader.faults)
    }
}

impl<'a> Spreader<'a> {
    fn object(&mut self, object: &'a Map<String, Json>, row: &mut NewRow) {
        for (name, value) in object.iter().filter(|it| !it.1.is_null()) {
            self.path.push(name.clone());
            self.place.push(Step::Name(name.clone()));
            self.value(value, row);
            self.path.pop();
            self.place.pop();
        }
    }

    fn value(&mut self, value: &'a Json, row: &mut NewRow) {
        let (targets, path) = (self.targets, self.path.as_slice());
        let columns = self
            .open
            .last()
            .and_then(|it| targets[it.0].columns.get(path));
        match (value, columns, self.by_path.get(path)) {
            (_, Some(columns), _) => {
                if let Err(cause) = put(value, columns, row) {
                    self.faults.push(fault(&self.place, &cause));
                }
            }
            (Json::Array(records), _, Some(&target)) => self.list(target, records),
            _ if path.len() >= MAX_DEPTH => self.leave_out(value),
            (Json::Object(object), ..) => self.object(object, row),
            (Json::Array(items), ..) => match items.as_slice() {
                [] => {}
                // The original gives a list of references the columns of one record.
                [Json::Object(object)] if path.len() > 1 => self.object(object, row),
                _ if items
                    .iter()
                    .all(|it| it.as_object().is_some_and(Map::is_empty)) => {}
                _ => self.leave_out(value),
            },
            _ => self.leave_out(value),
        }
    }

    fn list(&mut self, target: usize, records: &'a [Json]) {
        if !self.open.is_empty() && !records.is_empty() {
            self.used.push((self.key(target), self.place.clone()));
        }
        for (index, record) in records.iter().enumerate() {
            self.place.push(Step::Index(index));
            match record {
                Json::Object(object) => self.record(target, record, object),
                _ => self.faults.push(fault(&self.place, "must be an object")),
            }
            self.place.pop();
        }
    }

    fn record(&mut self, target: usize, record: &'a Json, object: &'a Map<String, Json>) {
        let mut row = NewRow::new();
        self.open.push((target, record));
        for &child in &self.children[target] {
            let key = self.key(child);
            *self.parents.entry(key).or_default() += 1;
        }
        let earlier = self.used.len();
        self.object(object, &mut row);
        self.open.pop();
        if !row
            .iter()
            .all(|(_, value)| value.as_str().is_some_and(|it| it.trim().is_empty()))
        {
            let keys = self.key_values(target).filter(|it| !plain(it.1).is_empty());
            row.extend(keys.map(|(column, value)| (column, value.clone())));
            self.rows[target].push(row);
        } else if self.used.len() > earlier {
            self.faults.push(fault(
                &self.place,
                "has no value by which its lists could refer to it",
            ));
        }
    }

    /// What the open records have for the `FOREIGN` columns of `target`.
    fn key_values(&self, target: usize) -> impl Iterator<Item = (u32, &'a Json)> {
        self.targets[target].keys.iter().map(|&(column, level)| {
            let owner = self
                .open
                .iter()
                .find(|it| self.targets[it.0].path.len() == level);
            let value = owner.map_or(&Json::Null, |it| at(it.1, &column.path[level..]));
            (column.number, value)
        })
    }

    fn key(&self, target: usize) -> Key {
        (
            target,
            self.key_values(target).map(|it| plain(it.1)).collect(),
        )
    }

    /// Says once for each path that the template has no room for it.
    fn leave_out(&mut self, value: &Json) {
        if !self.homeless.insert(self.path.clone()) {
            return;
        }
        let shapes = self.schema.and_then(|it| it.along(&self.path).ok());
        if holds_only_files(value) || matches!(shapes.as_deref(), Some([.., Shape::File])) {
            let message = format!(
                "{} is left out, as files have no column",
                dotted(&self.path)
            );
            self.warnings.push(Problem::warning(message));
        } else {
            self.faults
                .push(fault(&self.place, "has no place in the template"));
        }
    }
}

fn holds_only_files(value: &Json) -> bool {
    match value {
        Json::String(text) => text.starts_with("data:"),
        Json::Array(items) => items.iter().all(holds_only_files),
        Json::Object(object) => object.values().all(holds_only_files),
        other => other.is_null(),
    }
}

/// Adds the cells for `value`, which belongs in `columns`.
fn put(value: &Json, columns: &[&Column], row: &mut NewRow) -> Result<(), String> {
    let is_single = |value: &Json| !(value.is_array() || value.is_object() || value.is_null());
    let items = value.as_array().filter(|items| items.iter().all(is_single));
    let cell = match (columns[0].kind, items.map(Vec::as_slice)) {
        (ColumnType::Scalar, _) if is_single(value) => value.clone(),
        (ColumnType::Scalar, _) => return Err("must be a single value".to_owned()),
        (_, None) => return Err("must be a list of texts, numbers or booleans".to_owned()),
        (ColumnType::Choice, Some(items)) => {
            for choice in items.iter().map(plain) {
                let column = columns
                    .iter()
                    .find(|it| it.choice.as_ref() == Some(&choice));
                let unknown = || format!("has {}, for which there is no column", quoted(&choice));
                row.push((column.ok_or_else(unknown)?.number, "x".into()));
            }
            return Ok(());
        }
        (_, Some([single])) if !single.is_string() => single.clone(),
        (_, Some(items)) => list::join(items.iter().map(plain)).into(),
    };
    match cell.as_str() {
        Some("") => {}
        Some(text) if text.len() > MAX_TEXT && text.encode_utf16().count() > MAX_TEXT => {
            return Err(format!(
                "is longer than the {MAX_TEXT} characters that a cell holds"
            ));
        }
        _ => row.push((columns[0].number, cell)),
    }
    Ok(())
}
