//! The columns that `records` and `claims` have in common.

use caoscrawler_core::{Key, Record, Role, Value, write_json_text};
use rusqlite::types::ValueRef;
use rusqlite::{Statement, ToSql};
use serde::{Deserialize, Serialize};
use serde_bytes::Bytes;
use xxhash_rust::xxh3::xxh3_128_with_seed;

use super::failure::{Failure, Result};
use crate::harvest::Root;
use crate::identity::id_of_key;
use crate::json_record::json::{self, Json};
use crate::json_record::{ATTRIBUTES, JsonRecord, type_key, walk};

/// Every statement lists them first, so that they always have the same numbers.
pub(crate) const COLUMNS: &str = "origin, role, parents, properties, \
                                  name, description, linkahead_id, path, file, checksum, size, place";
/// The same without `place`, which no export shows.
pub(crate) const CONTENT_COLUMNS: &str = "origin, role, parents, properties, \
                                  name, description, linkahead_id, path, file, checksum, size";
pub(crate) const PLACEHOLDERS: &str = "?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?";
pub(crate) const FIRST_ATTRIBUTE: usize = 4;
const PLACE: usize = FIRST_ATTRIBUTE + ATTRIBUTES.len();
pub(crate) const COLUMN_COUNT: usize = PLACE + 1;

/// A record's content and where it was found.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Description {
    pub origin: String,
    /// Its key in the scan, by which it is recognised when the identifiables change.
    pub place: Key,
    pub content: JsonRecord,
}

impl Description {
    /// Becomes that of `record`, whose references hold ids. The buffers are used again.
    pub fn fill(&mut self, record: &Record, root: &Root) {
        self.place = record.key;
        self.content.fill(record, &id_of_key);
        self.origin.clear();
        root.write_origin(&mut self.origin, &record.origin);
    }

    /// The value of the column `digest`.
    pub fn digest(&self) -> [u8; 16] {
        let content = &self.content;
        let head = [self.origin.as_str(), content.role.name()].map(str::as_bytes);
        let lists = [&content.parents, &content.properties];
        let tail = content.attributes.iter().chain(lists).map(Vec::as_slice);
        let parts = head.into_iter().chain(tail);
        let digest = parts.fold(
            u128::from_be_bytes(self.place.to_bytes()),
            |digest, part| digest.rotate_left(1) ^ xxh3_128_with_seed(part, digest as u64),
        );
        digest.to_be_bytes()
    }

    pub fn as_row(&self) -> Row<'_> {
        let content = &self.content;
        let texts = [
            self.origin.as_bytes(),
            content.role.name().as_bytes(),
            &content.parents,
            &content.properties,
        ];
        Row {
            texts: texts.map(Bytes::new),
            attributes: content.attributes.each_ref().map(|it| Bytes::new(it)),
            place: self.place,
        }
    }

    /// Appends it in the record format, without a line break.
    pub fn write_json(&self, out: &mut Json, id: i64, is_missing: bool) {
        let content = &self.content;
        out.extend_from_slice(b"{\"key\":");
        json::write_integer(out, id);
        out.extend_from_slice(b",\"role\":");
        write_json_text(out, content.role.name());
        out.extend_from_slice(b",\"parents\":");
        out.extend_from_slice(&content.parents);
        for (name, value) in content.set_attributes() {
            out.push(b',');
            write_json_text(out, name);
            out.push(b':');
            out.extend_from_slice(value);
        }
        out.extend_from_slice(b",\"properties\":");
        out.extend_from_slice(&content.properties);
        out.extend_from_slice(b",\"origin\":");
        write_json_text(out, &self.origin);
        if is_missing {
            out.extend_from_slice(b",\"missing\":true");
        }
        out.push(b'}');
    }

    /// Reads what [`write_json`](Self::write_json) wrote.
    pub fn from_json(text: &[u8]) -> Option<Description> {
        let members: Vec<_> = json::is_valid(text).then(|| walk::members(text).collect())?;
        let member = |name: &str| {
            let found = members.iter().find(|it| walk::text_of(it.0) == name);
            found.map(|it| it.1)
        };
        Some(Description {
            origin: json::unquote(member("origin")?),
            place: Key::default(),
            content: JsonRecord {
                role: role_named(&json::unquote(member("role")?))?,
                parents: member("parents")?.to_vec(),
                attributes: ATTRIBUTES.map(|it| member(it.name()).unwrap_or_default().to_vec()),
                properties: member("properties")?.to_vec(),
            },
        })
    }

    /// Reads a row of the record `id`, and makes sure that it holds valid JSON.
    pub fn read(row: &rusqlite::Row, id: i64) -> Result<Description> {
        let damaged = |index| {
            let column = row.as_ref().column_name(index).unwrap_or_default();
            Failure::Damaged(format!("the column `{column}` of record {id} is not valid"))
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
}

pub(crate) fn role_named(name: &str) -> Option<Role> {
    [Role::Record, Role::File]
        .into_iter()
        .find(|it| it.name() == name)
}

/// The values of [`COLUMNS`] on their way to SQLite.
#[derive(Serialize, Deserialize)]
pub(crate) struct Row<'a> {
    #[serde(borrow)]
    texts: [&'a Bytes; FIRST_ATTRIBUTE],
    attributes: [&'a Bytes; ATTRIBUTES.len()],
    place: Key,
}

impl Row<'_> {
    pub fn type_key(&self) -> &[u8] {
        type_key(self.texts[1], self.texts[2])
    }

    /// Binds the row and then `rest`, behind the first `before` parameters.
    pub fn bind(
        &self,
        statement: &mut Statement,
        before: usize,
        rest: &[&dyn ToSql],
    ) -> Result<()> {
        for (number, text) in (before + 1..).zip(self.texts) {
            statement.raw_bind_parameter(number, ValueRef::Text(text))?;
        }
        for (number, value) in (before + FIRST_ATTRIBUTE + 1..).zip(self.attributes) {
            bind_attribute(statement, number, value)?;
        }
        statement.raw_bind_parameter(before + PLACE + 1, self.place.to_bytes())?;
        for (number, value) in (before + COLUMN_COUNT + 1..).zip(rest) {
            statement.raw_bind_parameter(number, value)?;
        }
        Ok(())
    }
}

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

pub(crate) fn read_attribute(value: ValueRef) -> Option<Json> {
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
