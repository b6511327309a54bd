//! Faults by their cells, and the cell to which a violation of the schema goes back.

use caoscrawler_core::Problem;
use rustc_hash::FxHashSet;

use super::entries::{Entries, Id};
use super::table::Table;
use crate::json::dotted;
use crate::schema::{Step, Violation};
use crate::xlsx::Row;

/// The depth of a sheet's list, its name, a row and a column.
type Place = (usize, String, u32, u32);

#[derive(Default)]
pub(super) struct Faults {
    all: Vec<(Option<Place>, Problem)>,
    /// Cells that gave no value, which the schema would only object to again.
    bad_cells: FxHashSet<Place>,
}

fn place_of(table: &Table<'_>, row: &Row, column: u32) -> Place {
    (
        table.path.len(),
        table.layout.sheet.name.clone(),
        row.number,
        column,
    )
}

impl Faults {
    pub(super) fn add_bad_cell(
        &mut self,
        table: &Table<'_>,
        row: &Row,
        column: u32,
        problem: Problem,
    ) {
        self.bad_cells.insert(place_of(table, row, column));
        self.add(table, row, column, problem);
    }

    fn add(&mut self, table: &Table<'_>, row: &Row, column: u32, problem: Problem) {
        let problem = table.layout.sheet.locate(row.number, column, problem);
        self.all.push((Some(place_of(table, row, column)), problem));
    }

    pub(super) fn into_sorted(mut self) -> Vec<Problem> {
        self.all.sort_by(|a, b| a.0.cmp(&b.0));
        self.all.into_iter().map(|(_, problem)| problem).collect()
    }
}

impl Entries<'_> {
    pub(super) fn report(&mut self, violation: Violation) {
        let (mut path, mut owner) = (Vec::new(), None::<Id>);
        for step in violation.place {
            match step {
                Step::Name(name) => path.push(name),
                Step::Index(index) => {
                    let members = self.lists.get(&(&path, owner));
                    owner = members.and_then(|it| it.get(index).copied()).or(owner);
                }
            }
        }
        let about = |path: &[String]| match path {
            [] => Problem::new(format!("the data {}", violation.cause)),
            _ => Problem::new(format!("{} {}", dotted(path), violation.cause)),
        };
        let Some(entry) = owner.map(|id| &self.all[id]) else {
            return self.faults.all.push((None, about(&path)));
        };
        let (table, row) = (entry.table, entry.row);
        let concerned = table
            .layout
            .own
            .iter()
            .filter(|it| it.path.starts_with(&path));
        let is_bad = |column| {
            self.faults
                .bad_cells
                .contains(&place_of(table, row, column))
        };
        if concerned
            .clone()
            .any(|it| it.path == path && is_bad(it.number))
        {
            return;
        }
        let column = concerned
            .chain(&table.layout.own)
            .next()
            .map_or(1, |it| it.number);
        let name = path.get(table.path.len()..).filter(|it| !it.is_empty());
        self.faults
            .add(table, row, column, about(name.unwrap_or(&path)));
    }
}
