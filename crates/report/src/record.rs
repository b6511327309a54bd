//! One line of the record format.
//!
//! Numbers keep their spelling, as neither `1e999` nor a big integer fits a number type.

use std::io;

use jiter::{Jiter, Peek};

/// Deeper than any reader nests its values.
const MAX_DEPTH: usize = 1000;
/// A mapping in the data spells this key with an escape.
const REFERENCE: &[u8] = b"{\"ref\":";

pub(crate) enum Value {
    Null,
    Bool(bool),
    Number(String),
    Text(String),
    Reference(i64),
    List(Vec<Value>),
    Mapping(Vec<(String, Value)>),
}

pub(crate) struct Property {
    pub name: String,
    pub value: Value,
    pub unit: Option<String>,
}

#[derive(Default)]
pub(crate) struct Record {
    pub key: i64,
    pub role: String,
    pub parents: Vec<String>,
    /// `name`, `path` and the like, where set.
    pub attributes: Vec<(String, Value)>,
    pub properties: Vec<Property>,
    pub origin: String,
    pub missing: bool,
}

impl Record {
    pub fn parse(line: &[u8]) -> io::Result<Record> {
        let Some(Value::Mapping(fields)) = read(&mut Jiter::new(line), line, 0) else {
            let start = String::from_utf8_lossy(&line[..line.len().min(60)]);
            return Err(io::Error::other(format!("a record is damaged: {start}…")));
        };
        let mut record = Record::default();
        for (name, value) in fields {
            match (name.as_str(), value) {
                ("key", Value::Number(key)) => record.key = key.parse().unwrap_or_default(),
                ("role", Value::Text(role)) => record.role = role,
                ("origin", Value::Text(origin)) => record.origin = origin,
                ("missing", Value::Bool(missing)) => record.missing = missing,
                ("parents", Value::List(all)) => {
                    record.parents = all.iter().map(Value::plain).collect();
                }
                ("properties", Value::List(all)) => {
                    record.properties = all.into_iter().map(property).collect();
                }
                (_, value) => record.attributes.push((name, value)),
            }
        }
        Ok(record)
    }

    pub fn attribute(&self, name: &str) -> Option<&Value> {
        let found = self.attributes.iter().find(|it| it.0 == name);
        found.map(|it| &it.1)
    }

    /// What people know it by. It may be empty.
    pub fn label(&self) -> String {
        let path = self.attribute("path").filter(|_| self.role == "File");
        let label = path.or(self.attribute("name"));
        label.map(Value::plain).unwrap_or_default()
    }

    /// The label, but of a File's path only the last part.
    pub fn short_label(&self) -> String {
        let label = self.label();
        match label.rsplit_once('/') {
            Some((_, name)) if self.role == "File" && !name.is_empty() => name.to_owned(),
            _ => label,
        }
    }

    /// A record without parents is listed under its role.
    pub fn types(&self) -> &[String] {
        match self.parents.is_empty() {
            true => std::slice::from_ref(&self.role),
            false => &self.parents,
        }
    }
}

impl Value {
    /// The items of a list, or the value itself.
    pub fn items(&self) -> &[Value] {
        match self {
            Value::List(items) => items,
            other => std::slice::from_ref(other),
        }
    }

    pub fn reference(&self) -> Option<i64> {
        match self {
            Value::Reference(key) => Some(*key),
            _ => None,
        }
    }

    /// Text as it is, and all else as JSON.
    pub fn plain(&self) -> String {
        match self {
            Value::Text(text) => text.clone(),
            other => other.json(),
        }
    }

    fn json(&self) -> String {
        match self {
            Value::Null => "null".to_owned(),
            Value::Bool(it) => it.to_string(),
            Value::Number(it) => it.clone(),
            Value::Text(text) => quoted(text),
            Value::Reference(key) => format!("{{\"ref\": {key}}}"),
            Value::List(items) => {
                let items: Vec<_> = items.iter().map(Value::json).collect();
                format!("[{}]", items.join(", "))
            }
            Value::Mapping(entries) => {
                let entry = |(key, it): &(String, Value)| format!("{}: {}", quoted(key), it.json());
                let entries: Vec<_> = entries.iter().map(entry).collect();
                format!("{{{}}}", entries.join(", "))
            }
        }
    }
}

pub(crate) fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

fn property(fields: Value) -> Property {
    let (mut name, mut value, mut unit) = (String::new(), Value::Null, None);
    if let Value::Mapping(fields) = fields {
        for (field, content) in fields {
            match field.as_str() {
                "name" => name = content.plain(),
                "value" => value = content,
                "unit" => unit = Some(content.plain()),
                _ => {}
            }
        }
    }
    Property { name, value, unit }
}

fn read(json: &mut Jiter, line: &[u8], depth: usize) -> Option<Value> {
    let peek = json.peek().ok().filter(|_| depth < MAX_DEPTH)?;
    Some(match peek {
        Peek::Null => json.known_null().map(|()| Value::Null).ok()?,
        Peek::True | Peek::False => Value::Bool(json.known_bool(peek).ok()?),
        Peek::String => Value::Text(json.known_str().ok()?.to_owned()),
        Peek::Array => {
            let mut items = Vec::new();
            let mut next = json.known_array().ok()?;
            while next.is_some() {
                items.push(read(json, line, depth + 1)?);
                next = json.array_step().ok()?;
            }
            Value::List(items)
        }
        Peek::Object => {
            let is_reference = line.get(json.current_index()..)?.starts_with(REFERENCE);
            let mut entries = Vec::new();
            let mut next = json.known_object().ok()?.map(str::to_owned);
            while let Some(key) = next {
                entries.push((key, read(json, line, depth + 1)?));
                next = json.next_key().ok()?.map(str::to_owned);
            }
            match &entries[..] {
                [(_, Value::Number(key))] if is_reference => Value::Reference(key.parse().ok()?),
                _ => Value::Mapping(entries),
            }
        }
        _ => {
            let rest = line.get(json.current_index()..)?;
            let length = json.next_number_bytes().ok()?.len();
            Value::Number(str::from_utf8(rest.get(..length)?).ok()?.to_owned())
        }
    })
}
