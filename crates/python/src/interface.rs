//! Elements and records as the Python interface exchanges them, in the form of `codec`.

use std::borrow::Cow;

use caoscrawler_core::internal::plugins::{Variables, create_records_apart, is_same};
use caoscrawler_core::{
    Attribute, Content, Problem, Property, Record, Role, StructureElement, Text, Value,
};

use crate::codec::{self, items, key_in};
use crate::records::content;

/// `None` if the request is of another version of the package.
pub fn elements(request: &str) -> Option<Vec<StructureElement>> {
    let element = |row: &Value| {
        let [kind, name, content] = items(row) else {
            return None;
        };
        let content = match kind.as_str()? {
            "folder" => Content::Directory(content.as_str()?.into()),
            "file" => Content::File(content.as_str()?.into()),
            _ => Content::Value(content.clone()),
        };
        Some(StructureElement::new(name.to_text(), content))
    };
    codec::decode(request.as_bytes())
        .ok()?
        .iter()
        .map(element)
        .collect()
}

/// As [`elements`].
pub fn records(request: &str) -> Option<Vec<Record>> {
    codec::decode(request.as_bytes())
        .ok()?
        .iter()
        .map(record)
        .collect()
}

/// A row has the key, the role, and the parents, attributes and properties.
fn record(row: &Value) -> Option<Record> {
    let [key, role, content] = items(row) else {
        return None;
    };
    let [parents, attributes, properties] = items(content) else {
        return None;
    };
    let role = if role.as_str()? == "File" {
        Role::File
    } else {
        Role::Record
    };
    let mut record = Record::new(key_in(key)?, role);
    record.origin.file = format!("record {}", u128::from_be_bytes(record.key.to_bytes())).into();
    record.parents = items(parents).iter().map(Value::to_text).collect();
    for &attribute in Attribute::ALL {
        let value = attributes.get(attribute.name());
        record.set_attribute(attribute, value.cloned().unwrap_or_default());
    }
    for [name, value, unit] in items(properties)
        .iter()
        .filter_map(|it| items(it).as_array())
    {
        let mut property = Property::new(name.to_text(), value.clone());
        property.unit = unit.as_str().map(Into::into);
        // Python has no other way to say that a property may stand several times.
        if let Some(first) = record
            .properties
            .iter_mut()
            .find(|it| it.name == property.name)
        {
            (first.repeats, property.repeats) = (true, true);
        }
        record.properties.push(property);
    }
    Some(record)
}

fn row(record: &Record) -> [Value; 3] {
    [
        record.key.to_string().into(),
        record.role.name().into(),
        content(record, Value::clone),
    ]
}

fn line(items: &[Value]) -> String {
    String::from_utf8_lossy(&codec::encode(items, &|key| key.to_string())).into_owned()
}

/// One record as one line.
pub fn record_line(record: &Record) -> String {
    line(&row(record))
}

/// The name, the value and Python's spelling of each variable.
struct Given(Vec<[Value; 3]>);

impl Variables for Given {
    fn lookup(&self, name: &str) -> Option<Cow<'_, Value>> {
        let [_, value, _] = self.0.iter().rfind(|it| it[0].as_str() == Some(name))?;
        Some(Cow::Borrowed(value))
    }

    fn append(&self, value: &Value, text: &mut Text) {
        let given = self.0.iter().find(|it| is_same(&it[1], value));
        text.push_str(&given.map_or(value, |it| &it[2]).to_text());
    }
}

/// Applies a rule's `records` to stores that a plugin has made, of which the scan knows nothing.
///
/// The request has that mapping, the variables, the records by name, and a key for each name that
/// may be new. The answer has the records, and the properties that were set.
pub fn records_in_copies(request: &str) -> Result<String, Problem> {
    let request = codec::decode(request.as_bytes()).map_err(Problem::new)?;
    let [definition, variables, Value::Map(known), new_keys] = &request[..] else {
        return Err(Problem::new("this is no request for records"));
    };
    let named = |(name, row): &(Value, Value)| Some((name.to_text(), record(row)?));
    let mut records: Vec<_> = known.iter().filter_map(named).collect();
    let mut given = items(variables).as_chunks().0.to_vec();
    let set = create_records_apart(definition, &mut records, |all| {
        for (name, record) in &mut all[known.len()..] {
            record.key = new_keys.get(name).and_then(key_in).unwrap_or_default();
            given.push([name.clone().into(), Value::Record(record.key), Value::Null]);
        }
        Given(given)
    })?;
    let rows = records
        .iter()
        .map(|(name, it)| (name.clone().into(), Value::list(row(it))));
    let set = set
        .into_iter()
        .map(|(record, name)| Value::list([record.into(), name.into()]));
    Ok(line(&[Value::map(rows), Value::list(set)]))
}
