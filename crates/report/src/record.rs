//! One line of the record format.
//!
//! Numbers keep their spelling, as neither `1e999` nor a big integer fits a number type.

use caoscrawler_reconcile::json;
use caoscrawler_reconcile::walk::{self, Item};

/// Deeper than any reader nests its values.
const MAX_DEPTH: usize = 1000;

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
    /// The store has checked the line.
    pub fn parse(line: &[u8]) -> Record {
        let (mut record, text) = (Record::default(), |it| walk::text_of(it).into_owned());
        let property = |it: walk::Property| Property {
            name: walk::text_of(it.name).into_owned(),
            value: read(it.value, 0),
            unit: it.unit.map(json::unquote),
        };
        for (name, value) in walk::members(line) {
            match &*walk::text_of(name) {
                "key" => record.key = text(value).parse().unwrap_or_default(),
                "role" => record.role = text(value),
                "origin" => record.origin = text(value),
                "missing" => record.missing = value == b"true",
                "parents" => record.parents = walk::leaves(value).map(text).collect(),
                "properties" => record.properties = walk::properties(value).map(property).collect(),
                name => record.attributes.push((name.to_owned(), read(value, 0))),
            }
        }
        record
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

fn read(text: &[u8], depth: usize) -> Value {
    let inner = |text| read(text, depth + 1);
    match Item::of(text) {
        Item::List if depth < MAX_DEPTH => {
            Value::List(json::items(text).into_iter().map(inner).collect())
        }
        Item::Mapping if depth < MAX_DEPTH => {
            let entry = |(key, it)| (json::unquote(key), inner(it));
            Value::Mapping(walk::members(text).map(entry).collect())
        }
        Item::Null | Item::List | Item::Mapping => Value::Null,
        Item::Bool(it) => Value::Bool(it),
        Item::Number(it) => Value::Number(it.to_owned()),
        Item::Text(it) => Value::Text(it.into_owned()),
        Item::Reference(key) => Value::Reference(key),
    }
}
