//! The sheets and columns that a schema asks for.

use caoscrawler_core::Problem;
use serde_json::Value as Json;

use super::ForeignKeys;
use crate::json::{dotted, plain};
use crate::layout::{ColumnType, MAX_DEPTH};
use crate::schema::{Kind, Node, Schema, Shape};
use crate::xlsx::MAX_COLUMNS;

/// In all sheets together. References can make a small schema unfold to any size.
const MAX_PROPERTIES: usize = 200_000;

#[derive(Clone)]
pub(super) struct Column<'a> {
    pub(super) role: ColumnType,
    pub(super) path: Vec<String>,
    pub(super) kind: Kind,
    pub(super) heading: String,
    pub(super) description: Option<&'a str>,
    pub(super) unit: Option<&'a str>,
    pub(super) is_required: bool,
    /// The sheet that has the value, which for a `FOREIGN` column is another.
    pub(super) home: usize,
}

pub(super) struct Sheet<'a> {
    pub(super) path: Vec<String>,
    pub(super) columns: Vec<Column<'a>>,
    parent: Option<usize>,
}

/// Where in the schema the planner is.
#[derive(Clone, Default)]
struct Place {
    path: Vec<String>,
    /// The titles since the sheet's list.
    titles: Vec<String>,
    sheet: Option<usize>,
    is_required: bool,
}

struct Planner<'a> {
    keys: &'a ForeignKeys,
    sheets: Vec<Sheet<'a>>,
    /// The objects around the current place.
    open: Vec<Vec<*const Json>>,
    count: usize,
}

/// Each sheet stands after the one that it refers to.
pub(super) fn sheets<'a>(
    schema: &'a Schema,
    keys: &'a ForeignKeys,
) -> Result<Vec<Sheet<'a>>, Problem> {
    let mut planner = Planner {
        keys,
        sheets: Vec::new(),
        open: Vec::new(),
        count: 0,
    };
    planner.object(&schema.root(), &Place::default())?;
    for index in 0..planner.sheets.len() {
        planner.link(index)?;
    }
    if planner.sheets.is_empty() && planner.count > 0 {
        return Err(Problem::new("no property of the schema has a column"));
    }
    for sheet in &planner.sheets {
        if sheet
            .columns
            .iter()
            .all(|it| it.role == ColumnType::Foreign)
        {
            return Err(fault(&sheet.path, "none of its properties has a column"));
        }
        if sheet.columns.len() >= MAX_COLUMNS as usize {
            return Err(fault(&sheet.path, "it needs more columns than a sheet has"));
        }
    }
    Ok(planner.sheets)
}

fn fault(path: &[String], cause: &str) -> Problem {
    Problem::new(format!("{}: {cause}", dotted(path)))
}

impl<'a> Planner<'a> {
    fn object(&mut self, object: &Node<'a>, place: &Place) -> Result<(), Problem> {
        if self.open.contains(&object.identity()) {
            return Err(fault(
                &place.path,
                "it contains itself, so a template would have no end",
            ));
        }
        self.open.push(object.identity());
        for name in object.property_names() {
            let mut inner = place.clone();
            inner.path.push(name.clone());
            self.count += 1;
            if self.count > MAX_PROPERTIES || inner.path.len() >= MAX_DEPTH {
                let cause = format!(
                    "the schema unfolds to more than the limit of {MAX_PROPERTIES} properties or {MAX_DEPTH} levels"
                );
                return Err(fault(&inner.path, &cause));
            }
            if name.trim().is_empty() {
                return Err(fault(&inner.path, "a property needs a name"));
            }
            let node = object.property(name).transpose();
            if let Some(node) = node.map_err(|cause| fault(&inner.path, &cause))? {
                let title = node.get("title").and_then(Json::as_str);
                inner.titles.push(title.unwrap_or(name).to_owned());
                inner.is_required &= object.required().any(|it| it == name);
                self.property(&node, inner)?;
            }
        }
        self.open.pop();
        Ok(())
    }

    fn property(&mut self, node: &Node<'a>, place: Place) -> Result<(), Problem> {
        let shape = node.shape().map_err(|cause| fault(&place.path, &cause))?;
        let Some(home) = place.sheet else {
            let cause = "a record type must be an object, or a list of objects";
            return self.sheet(
                shape.object().ok_or_else(|| fault(&place.path, cause))?,
                place,
            );
        };
        let column = |role, kind| Column {
            role,
            kind,
            path: place.path.clone(),
            heading: place.titles.join("."),
            description: node.remark("description"),
            unit: node.remark("unit"),
            is_required: place.is_required,
            home,
        };
        let has_keys =
            self.keys.falls_back_on_id() || self.keys.given(&self.sheets[home].path).is_some();
        let columns = &mut self.sheets[home].columns;
        match shape {
            Shape::File => {}
            Shape::Scalar(kind) => columns.push(column(ColumnType::Scalar, kind)),
            Shape::List {
                item,
                is_ticked: false,
            } => columns.push(column(ColumnType::List, item)),
            Shape::List { item, .. } => {
                self.count += item.choices.len();
                for choice in item.choices.iter().map(plain) {
                    let mut column = column(ColumnType::Choice, Kind::text());
                    column.heading = format!("{}: {choice}", column.heading);
                    column.path.push(choice);
                    column.is_required = false;
                    columns.push(column);
                }
            }
            Shape::Object(object) => self.object(&object, &place)?,
            // The original asks for no keys here, and has room for one record.
            Shape::Records(item) if item.is_reference() && !has_keys => {
                self.object(&item, &place)?
            }
            Shape::Records(item) => self.sheet(&item, place)?,
        }
        Ok(())
    }

    fn sheet(&mut self, record: &Node<'a>, place: Place) -> Result<(), Problem> {
        let inner = Place {
            path: place.path.clone(),
            titles: Vec::new(),
            sheet: Some(self.sheets.len()),
            is_required: true,
        };
        let index = self.sheets.len();
        self.sheets.push(Sheet {
            path: place.path,
            columns: Vec::new(),
            parent: place.sheet,
        });
        self.object(record, &inner)?;
        // Records that hold only files, or nothing, need no sheet unless their lists do.
        if self.sheets.len() == index + 1 && self.sheets[index].columns.is_empty() {
            self.sheets.pop();
        }
        Ok(())
    }

    /// Leads a sheet with the `FOREIGN` columns of its parent, and the parent's keys.
    fn link(&mut self, index: usize) -> Result<(), Problem> {
        let Some(home) = self.sheets[index].parent else {
            return Ok(());
        };
        let list = dotted(&self.sheets[index].path);
        let parent = &mut self.sheets[home];
        let (id, given) = ([vec!["id".to_owned()]], self.keys.given(&parent.path));
        let keys = given
            .or(self.keys.falls_back_on_id().then_some(&id[..]))
            .ok_or_else(|| {
                fault(
                    &parent.path,
                    &format!("it needs foreign keys for the sheet of {list}"),
                )
                .with_help("name the properties that tell its records apart in a keys file")
            })?;
        let inherited = parent
            .columns
            .iter()
            .take_while(|it| it.role == ColumnType::Foreign);
        let mut foreign: Vec<Column<'a>> = inherited.cloned().collect();
        let first_own = foreign.len();
        for key in keys {
            let path = [parent.path.as_slice(), key].concat();
            if given.is_none() && !parent.columns.iter().any(|it| it.path.starts_with(&path)) {
                parent
                    .columns
                    .insert(first_own, link_column(path.clone(), home));
            }
            let is_key = |it: &&Column<'_>| it.path == path && it.role == ColumnType::Scalar;
            let column = parent.columns.iter().find(is_key).ok_or_else(|| {
                let cause = format!("its key {} is no property with a single value", dotted(key));
                fault(&parent.path, &cause)
            })?;
            foreign.push(Column {
                role: ColumnType::Foreign,
                heading: format!("{}.{}", parent.path.join("."), column.heading),
                is_required: true,
                ..column.clone()
            });
        }
        self.sheets[index].columns.splice(..0, foreign);
        Ok(())
    }
}

/// An `id` that is not in the schema. Without it nothing could be referred to.
fn link_column<'a>(path: Vec<String>, home: usize) -> Column<'a> {
    Column {
        role: ColumnType::Scalar,
        path,
        kind: Kind::text(),
        heading: "id".to_owned(),
        description: Some("Any label by which other sheets refer to this row"),
        unit: None,
        is_required: false,
        home,
    }
}
