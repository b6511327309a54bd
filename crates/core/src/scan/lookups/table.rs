//! The rows of a table that is read. They are kept encoded, which takes a tenth of the memory.

use std::sync::OnceLock;

use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use crate::base::encoding::{decode_next, encode, encoded};
use crate::expression::keys::{by_text, entry, place_of};
use crate::files::text::composed;
use crate::{Position, Problem, Text, Value, nearest_name};

#[derive(Default)]
pub(super) struct Table {
    /// The keys of the first row. A row with the same ones has only its values encoded.
    columns: Vec<Value>,
    bytes: Vec<u8>,
    starts: Vec<usize>,
    key_column: Option<Text>,
    index: FxHashMap<Text, u32>,
    first_without_key: Option<Option<Position>>,
    /// Few tables are used as a whole.
    whole: OnceLock<Value>,
}

pub(super) struct TableBuilder {
    table: Table,
    positions: Vec<Option<Position>>,
}

/// Blanks around a key cannot be seen in a table, so they are never meant.
fn key_text(cell: &Value) -> Option<Text> {
    let text = (!cell.is_null()).then(|| cell.to_text())?;
    let text = Some(text.trim()).filter(|it| !it.is_empty())?;
    Some(composed(text).map_or_else(|| text.into(), Text::from))
}

fn at(problem: Problem, position: Option<Position>) -> Problem {
    position.into_iter().fold(problem, Problem::at)
}

impl TableBuilder {
    pub fn new(key_column: Option<Text>) -> TableBuilder {
        TableBuilder {
            table: Table {
                key_column,
                ..Table::default()
            },
            positions: Vec::new(),
        }
    }

    pub fn push(&mut self, row: &Value, position: Option<Position>) -> Result<(), Problem> {
        let number = self.table.starts.len();
        let Value::Map(cells) = row else {
            let message = format!("item {number} is {}, not a mapping", row.kind());
            return Err(at(Problem::new(message), position));
        };
        if !self.index(row, position).map_err(|it| at(it, position))? {
            self.table.first_without_key.get_or_insert(position);
            return Ok(());
        }
        let table = &mut self.table;
        if number == 0 {
            table.columns = cells.iter().map(|it| it.0.clone()).collect();
        }
        let is_regular = cells.iter().map(|it| &it.0).eq(&table.columns);
        table.starts.push(table.bytes.len());
        encode(&is_regular, &mut table.bytes);
        match is_regular {
            true => cells.iter().for_each(|it| encode(&it.1, &mut table.bytes)),
            false => encode(row, &mut table.bytes),
        }
        Ok(())
    }

    /// Gives whether the row is to be kept.
    fn index(&mut self, row: &Value, position: Option<Position>) -> Result<bool, Problem> {
        let Some(column) = &self.table.key_column else {
            return Ok(true);
        };
        let cell = entry(row, &column.clone().into());
        let Some(key) = key_text(cell.ok_or_else(|| no_column(column, row))?) else {
            return Ok(false);
        };
        let number = u32::try_from(self.positions.len());
        let number = number.map_err(|_| Problem::new("the table has too many rows"))?;
        self.positions.push(position);
        let Some(earlier) = self.table.index.insert(key.clone(), number) else {
            return Ok(true);
        };
        let places = match (self.positions[earlier as usize], position) {
            (Some(first), Some(second)) => format!("lines {first} and {second}"),
            _ => format!("items {earlier} and {number}"),
        };
        let problem = Problem::new(format!(
            "the key {:?} occurs twice, in {places}",
            key.as_str()
        ));
        Err(problem.with_help("without `key`, a table is the list of its rows"))
    }

    pub fn finish(mut self) -> Table {
        self.table.bytes.shrink_to_fit();
        self.table
    }
}

fn no_column(column: &str, row: &Value) -> Problem {
    let names: Vec<_> = crate::Children::of_value(row)
        .flatten()
        .map(|it| it.name)
        .collect();
    let help = match nearest_name(column, names.iter().map(Text::as_str)) {
        Some(near) => format!("did you mean `{near}`?"),
        None => format!(
            "the columns are {}",
            Value::list(names.into_iter().map(Value::from)).excerpt()
        ),
    };
    Problem::new(format!("there is no column `{column}` to be the `key`")).with_help(help)
}

impl Table {
    pub fn is_list(&self) -> bool {
        self.key_column.is_none()
    }

    pub fn len(&self) -> usize {
        self.starts.len()
    }

    pub fn warning(&self) -> Option<Problem> {
        let (position, column) = (self.first_without_key?, self.key_column.as_ref()?);
        let message = format!("rows with an empty `{column}` cannot be looked up");
        Some(at(Problem::warning(message), position))
    }

    pub fn number_of(&self, key: &Value) -> Option<usize> {
        match self.is_list() {
            true => place_of(key, self.len()),
            false => by_text(key, |text| self.index.get(text.trim())).map(|it| *it as usize),
        }
    }

    pub fn row(&self, number: usize) -> Value {
        let input = &mut &self.bytes[self.starts[number]..];
        let is_regular = decode_next(input).unwrap_or(false);
        let mut next = || decode_next::<Value>(input).unwrap_or_default();
        match is_regular {
            true => Value::map(self.columns.iter().map(|name| (name.clone(), next()))),
            false => next(),
        }
    }

    pub fn digest(&self) -> u64 {
        xxh3_64_with_seed(&encoded(&self.columns), xxh3_64(&self.bytes))
    }

    pub fn whole(&self) -> &Value {
        self.whole.get_or_init(|| self.decoded())
    }

    fn decoded(&self) -> Value {
        if self.is_list() {
            return Value::list((0..self.len()).map(|it| self.row(it)));
        }
        let mut keys: Vec<_> = self.index.iter().collect();
        keys.sort_unstable_by_key(|it| it.1);
        let entry = |(key, number): (&Text, &u32)| (key.clone().into(), self.row(*number as usize));
        Value::map(keys.into_iter().map(entry))
    }
}
