//! A rule's `records` for stores that a plugin has made, of which the scan knows nothing.
//!
//! Request and answer are JSON. A record is `{"ref": number}` there, and any other object of Python
//! is a mapping that comes back as it is.

use std::borrow::Cow;

use caoscrawler_core::internal::plugins::{Variables, create_records_apart, is_same};
use caoscrawler_core::{
    Attribute, Key, Problem, Property, Record, Role, Text, Value, parse_json, write_json_value,
};

use crate::codec::items;
use crate::records::content;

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

/// A new record has a negative number: -1 for the first that the answer lists, and so on.
fn reference(number: i64) -> Value {
    Value::Record(Key::from_bytes(i128::from(number).to_le_bytes()))
}

fn with_references(value: &Value) -> Value {
    match (value, value.get("ref")) {
        (Value::List(items), _) => Value::list(items.iter().map(with_references)),
        (_, Some(Value::Integer(number))) => reference(*number),
        _ => value.clone(),
    }
}

/// Reads the name, whether it is a File, and the content. The properties are one flat list.
fn record(row: &Value) -> Option<(Text, Record)> {
    let [name, Value::Bool(is_file), parents, attributes, properties] = items(row) else {
        return None;
    };
    let role = if *is_file { Role::File } else { Role::Record };
    let mut record = Record::new(Key::default(), role);
    record.parents = items(parents).iter().map(Value::to_text).collect();
    for &attribute in Attribute::ALL {
        let value = attributes.get(attribute.name());
        record.set_attribute(attribute, value.cloned().unwrap_or_default());
    }
    for [name, value, unit] in items(properties).as_chunks().0 {
        let mut property = Property::new(name.to_text(), value.clone());
        property.unit = unit.as_str().map(Text::from);
        record.properties.push(property);
    }
    Some((name.to_text(), record))
}

/// Takes the mapping, the variables and the records. Gives the records, and the properties set.
pub fn create_records_in_copies(request: &str) -> Result<String, Problem> {
    let request = parse_json(request, &mut drop)?;
    let [definition, variables, known] = items(&request) else {
        return Err(Problem::new("this is no request for records"));
    };
    let (variables, known) = (with_references(variables), with_references(known));
    let mut records: Vec<_> = items(&known).iter().filter_map(record).collect();
    let set = create_records_apart(definition, &mut records, |all| {
        let given = items(&variables).as_chunks().0.iter().cloned();
        let new = all.iter().zip(1..).skip(items(&known).len());
        Given(
            given
                .chain(
                    new.map(|(it, number)| [it.0.clone().into(), reference(-number), Value::Null]),
                )
                .collect(),
        )
    })?;
    let row = |(name, record): (Text, Record)| {
        let is_file = record.role == Role::File;
        Value::list([name.into(), is_file.into(), content(&record, Value::clone)])
    };
    let set = set
        .into_iter()
        .map(|(record, name)| Value::list([record.into(), name.into()]));
    let answer = Value::list([Value::list(records.into_iter().map(row)), Value::list(set)]);
    let mut json = Vec::new();
    write_json_value(&mut json, &answer, &mut |out, key| {
        out.extend(i128::from_le_bytes(key.to_bytes()).to_string().bytes());
    });
    Ok(String::from_utf8_lossy(&json).into_owned())
}
