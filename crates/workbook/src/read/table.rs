//! A sheet's columns, matched with the schema.

use caoscrawler_core::Problem;
use rustc_hash::FxHashSet;
use serde_json::Value as Json;

use crate::json::{dotted, quoted};
use crate::layout::{Column, ColumnType, Layout};
use crate::schema::{Kind, Schema, Shape};

pub(super) enum ColumnKind {
    Scalar(Kind),
    List(Kind),
    Choice(Json),
}

pub(super) struct Field<'a> {
    pub(super) column: &'a Column,
    pub(super) content: ColumnKind,
}

/// A `FOREIGN` column.
pub(super) struct Key<'a> {
    pub(super) column: &'a Column,
    pub(super) kind: Kind,
    /// The length of the path of the list that has the key.
    pub(super) level: usize,
}

/// A sheet whose rows are the records of one list.
pub(super) struct Table<'a> {
    pub(super) layout: &'a Layout<'a>,
    pub(super) path: &'a [String],
    /// The list that it is inside of. Empty for a record type.
    pub(super) parent: &'a [String],
    pub(super) fields: Vec<Field<'a>>,
    pub(super) keys: Vec<Key<'a>>,
    /// Lists whose one record stands in this sheet, the deepest first.
    pub(super) inline_lists: Vec<&'a [String]>,
    /// Columns that other sheets refer to and that are not in the schema.
    pub(super) links: Vec<&'a [String]>,
}

pub(super) fn tables<'a>(
    layouts: &'a [Layout<'a>],
    schema: &Schema,
) -> Result<Vec<Table<'a>>, Vec<Problem>> {
    let paths = |columns: &'a [Column]| columns.iter().map(|it| it.path.as_slice());
    let own: FxHashSet<_> = layouts.iter().flat_map(|it| paths(&it.own)).collect();
    let foreign: FxHashSet<_> = layouts.iter().flat_map(|it| paths(&it.foreign)).collect();
    let mut matcher = Matcher {
        schema,
        keys: &own & &foreign,
        faults: Vec::new(),
    };
    let mut tables: Vec<_> = layouts.iter().filter_map(|it| matcher.table(it)).collect();
    tables.sort_by_key(|table| table.path.len());
    if matcher.faults.is_empty() {
        Ok(tables)
    } else {
        Err(matcher.faults)
    }
}

struct Matcher<'a, 's> {
    schema: &'s Schema,
    /// The paths that one sheet refers to and another has.
    keys: FxHashSet<&'a [String]>,
    faults: Vec<Problem>,
}

/// The lengths at which a path with these shapes names a list of records.
fn levels(shapes: &[Shape<'_>]) -> Vec<usize> {
    let is_list =
        |(length, shape): &(usize, &Shape<'_>)| *length == 1 || matches!(shape, Shape::Records(_));
    (1..).zip(shapes).filter(is_list).map(|it| it.0).collect()
}

impl<'a> Matcher<'a, '_> {
    fn table(&mut self, layout: &'a Layout<'a>) -> Option<Table<'a>> {
        let common = layout.common_path();
        let lists = match self.schema.along(common) {
            Ok(shapes) if !shapes.is_empty() => Ok(levels(&shapes)),
            Ok(_) => Err("the sheet mixes columns of several record types".to_owned()),
            Err(cause) => Err(cause),
        };
        let fault = |cause| self.faults.push(layout.fault(&layout.own[0], cause));
        let mut lists = lists.map_err(fault).ok()?.into_iter().rev();
        let mut table = Table {
            layout,
            path: &common[..lists.next()?],
            parent: &common[..lists.next().unwrap_or(0)],
            fields: Vec::new(),
            keys: Vec::new(),
            inline_lists: Vec::new(),
            links: Vec::new(),
        };
        for column in layout.own.iter().chain(&layout.foreign) {
            if let Err(cause) = self.add(&mut table, column) {
                self.faults.push(layout.fault(column, cause));
            }
        }
        if layout.foreign.is_empty() && !table.parent.is_empty() {
            let parent = dotted(table.parent);
            let cause = format!("no `FOREIGN` column says to which {parent} a row belongs");
            self.faults.push(layout.fault(&layout.own[0], cause));
        }
        table
            .inline_lists
            .sort_by_key(|it| std::cmp::Reverse((it.len(), *it)));
        table.inline_lists.dedup();
        Some(table)
    }

    fn add(&self, table: &mut Table<'a>, column: &'a Column) -> Result<(), String> {
        let path = column.path.as_slice();
        let (name, is_key) = (dotted(path), self.keys.contains(path));
        let lists = levels(&self.schema.along(&path[..path.len() - 1])?);
        let shape = match self.schema.along(path) {
            Ok(mut shapes) => shapes.pop(),
            Err(_) if is_key => {
                table
                    .links
                    .extend((column.kind != ColumnType::Foreign).then_some(path));
                Some(Shape::Scalar(Kind::text()))
            }
            Err(cause) => return Err(cause),
        };
        let content = match (column.kind, shape) {
            (ColumnType::Foreign, Some(Shape::Scalar(kind))) => {
                let level = lists.last().copied().unwrap_or(1);
                if !table.parent.starts_with(&path[..level]) {
                    let own = dotted(table.path);
                    return Err(format!("{name} is no key of a list around {own}"));
                }
                table.keys.push(Key {
                    column,
                    kind,
                    level,
                });
                return Ok(());
            }
            (ColumnType::Scalar, Some(Shape::Scalar(kind))) => ColumnKind::Scalar(kind),
            (ColumnType::Scalar, Some(Shape::File)) => ColumnKind::Scalar(Kind::text()),
            (ColumnType::List, Some(Shape::List { item, .. })) => ColumnKind::List(item),
            (ColumnType::Choice, Some(Shape::List { item, .. })) => {
                let label = column.choice.as_deref().unwrap_or_default();
                let choice = item.choice(&label.into()).cloned();
                let choice = choice.or(item.text.then(|| label.into()));
                let unknown = || format!("{} is no choice of {name}", quoted(label));
                ColumnKind::Choice(choice.ok_or_else(unknown)?)
            }
            (kind, _) => {
                let mark = kind.mark();
                return Err(format!(
                    "a `{mark}` column does not fit {name} in the schema"
                ));
            }
        };
        let inner = lists.into_iter().filter(|&it| it > table.path.len());
        table.inline_lists.extend(inner.map(|level| &path[..level]));
        table.fields.push(Field { column, content });
        Ok(())
    }
}
