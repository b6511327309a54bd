//! The columns that `records` and `claims` have in common.

use caoscrawler_core::{Key, Value, write_json_text};
use caoscrawler_reconcile::{ATTRIBUTES, Description, Failure, JsonRecord, Row, json, role_named};
use rusqlite::types::ValueRef;
use rusqlite::{Statement, ToSql};

use crate::failure::{Result, SqlFailure};
use caoscrawler_reconcile::json::Json;

/// Every statement lists them first, so that they always have the same numbers.
pub const COLUMNS: &str = "origin, role, parents, properties, \
                                  name, description, linkahead_id, path, file, checksum, size, place";
/// The same without `place`, which no export shows.
pub const CONTENT_COLUMNS: &str = "origin, role, parents, properties, \
                                  name, description, linkahead_id, path, file, checksum, size";
pub const PLACEHOLDERS: &str = "?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?";
pub const FIRST_ATTRIBUTE: usize = 4;
const PLACE: usize = FIRST_ATTRIBUTE + ATTRIBUTES.len();
pub const COLUMN_COUNT: usize = PLACE + 1;

/// Text and numbers become SQLite's own. What it has no type for is a blob of JSON.
fn bind_attribute(statement: &mut Statement, number: usize, value: &[u8]) -> Result<()> {
    let unescaped;
    let value = match value {
        [] => ValueRef::Null,
        [b'"', text @ .., b'"'] if !text.contains(&b'\\') => ValueRef::Text(text),
        [b'"', ..] => {
            unescaped = json::unquote(value);
            ValueRef::Text(unescaped.as_bytes())
        }
        _ => as_number(value).unwrap_or(ValueRef::Blob(value)),
    };
    Ok(statement.raw_bind_parameter(number, value)?)
}

fn as_number(value: &[u8]) -> Option<ValueRef<'static>> {
    let spelling = str::from_utf8(value).ok()?;
    if spelling.contains(['.', 'e']) {
        spelling.parse().ok().map(ValueRef::Real)
    } else {
        spelling.parse().ok().map(ValueRef::Integer)
    }
}

pub fn read_attribute(value: ValueRef) -> Option<Json> {
    let mut out = Json::new();
    match value {
        ValueRef::Null => {}
        ValueRef::Integer(number) => json::write_integer(&mut out, number),
        ValueRef::Real(number) => json::write_value(&mut out, &Value::Float(number), &|_| 0),
        ValueRef::Text(text) => write_json_text(&mut out, str::from_utf8(text).ok()?),
        ValueRef::Blob(text) => return json::is_valid(text).then(|| text.to_vec()),
    }
    Some(out)
}

/// Reads a row of the record `id`, and makes sure that it holds valid JSON.
pub fn read_description(row: &rusqlite::Row, id: i64) -> Result<Description> {
    let damaged = |index| {
        let column = row.as_ref().column_name(index).unwrap_or_default();
        SqlFailure::from(Failure::damaged(format_args!(
            "the column `{column}` of record {id} is not valid"
        )))
    };
    let text = |index| row.get_ref(index)?.as_str().map_err(|_| damaged(index));
    let list = |index| match text(index)?.as_bytes() {
        list if json::is_list(list) && json::is_valid(list) => Ok(list.to_vec()),
        _ => Err(damaged(index)),
    };
    let mut content = JsonRecord {
        role: role_named(text(1)?).ok_or_else(|| damaged(1))?,
        parents: list(2)?,
        properties: list(3)?,
        attributes: Default::default(),
    };
    for (index, attribute) in (FIRST_ATTRIBUTE..).zip(&mut content.attributes) {
        *attribute = read_attribute(row.get_ref(index)?).ok_or_else(|| damaged(index))?;
    }
    let origin = text(0)?.to_owned();
    let place = Key::from_bytes(row.get(PLACE).map_err(|_| damaged(PLACE))?);
    Ok(Description {
        origin,
        place,
        content,
    })
}

/// Binds the row and then `rest`, behind the first `before` parameters.
pub fn bind_row(
    row: &Row<'_>,
    statement: &mut Statement,
    before: usize,
    rest: &[&dyn ToSql],
) -> Result<()> {
    for (number, text) in (before + 1..).zip(row.texts) {
        statement.raw_bind_parameter(number, ValueRef::Text(text))?;
    }
    for (number, value) in (before + FIRST_ATTRIBUTE + 1..).zip(row.attributes) {
        bind_attribute(statement, number, value)?;
    }
    statement.raw_bind_parameter(before + PLACE + 1, row.place.to_bytes())?;
    for (number, value) in (before + COLUMN_COUNT + 1..).zip(rest) {
        statement.raw_bind_parameter(number, value)?;
    }
    Ok(())
}
