//! Elements and records as JSON that loses no type. `caoscrawler/_values.py` describes the form.

use std::io::{self, BufWriter, Write};

use caoscrawler_core::{
    Attribute, Content, Key, Property, Record, Role, StructureElement, Value, write_json_value,
};

pub(super) fn items(value: &Value) -> Option<&[Value]> {
    match value {
        Value::List(items) => Some(items),
        _ => None,
    }
}

pub(super) fn element(json: &Value) -> Option<StructureElement> {
    let [kind, name, content] = items(json)? else {
        return None;
    };
    let content = match kind.as_str()? {
        "folder" => Content::Directory(content.as_str()?.into()),
        "file" => Content::File(content.as_str()?.into()),
        _ => Content::Value(untagged(content)?),
    };
    Some(StructureElement::new(name.to_text(), content))
}

pub(super) fn record(json: &Value) -> Option<Record> {
    let [key, role, parents, Value::Map(attributes), properties] = items(json)? else {
        return None;
    };
    let role = if role.as_str()? == "File" {
        Role::File
    } else {
        Role::Record
    };
    let mut record = Record::new(key_of(key)?, role);
    record.origin.file = format!("record {}", key.as_str()?).into();
    record.parents = items(parents)?.iter().map(Value::to_text).collect();
    for (name, value) in attributes.iter() {
        let attribute = Attribute::ALL
            .iter()
            .find(|it| Some(it.name()) == name.as_str())?;
        record.set_attribute(*attribute, untagged(value)?);
    }
    for property in items(properties)? {
        let [name, value, unit] = items(property)? else {
            return None;
        };
        let mut property = Property::new(name.to_text(), untagged(value)?);
        property.unit = unit.as_str().map(Into::into);
        record.properties.push(property);
    }
    // Python has no other way to say that a property may stand several times.
    for index in 1..record.properties.len() {
        let (earlier, later) = record.properties.split_at_mut(index);
        if let Some(first) = earlier.iter_mut().find(|it| it.name == later[0].name) {
            (first.repeats, later[0].repeats) = (true, true);
        }
    }
    Some(record)
}

fn key_of(key: &Value) -> Option<Key> {
    Some(Key::default().derive(&[key.as_str()?], 0))
}

fn untagged(json: &Value) -> Option<Value> {
    match json {
        Value::List(items) => Some(Value::list(
            items.iter().map(untagged).collect::<Option<Vec<_>>>()?,
        )),
        Value::Map(entries) => match entries
            .first()
            .and_then(|it| Some((it.0.as_str()?, &it.1)))?
        {
            ("time", text) => Some(Value::Temporal(text.to_text())),
            ("float", text) => Some(Value::Float(text.as_str()?.parse().ok()?)),
            ("record", key) => Some(Value::Record(key_of(key)?)),
            ("mapping", pairs) => {
                let pairs = items(pairs)?.chunks_exact(2);
                let entries = pairs.map(|it| untagged(&it[0]).zip(untagged(&it[1])));
                Some(Value::map(entries.collect::<Option<Vec<_>>>()?))
            }
            _ => None,
        },
        scalar => Some(scalar.clone()),
    }
}

fn tagged(value: &Value) -> Value {
    let tag = |name: &str, content: Value| Value::map([(name.into(), content)]);
    match value {
        Value::List(items) => Value::list(items.iter().map(tagged)),
        Value::Temporal(text) => tag("time", text.clone().into()),
        Value::Float(number) if !number.is_finite() => tag("float", number.to_string().into()),
        Value::Record(key) => tag("record", key.to_string().into()),
        Value::Map(entries) => {
            let parts = entries.iter().flat_map(|(key, it)| [key, it]);
            tag("mapping", Value::list(parts.map(tagged)))
        }
        scalar => scalar.clone(),
    }
}

/// One record a line.
pub(super) fn write_records(records: &[Record], out: impl Write) -> io::Result<()> {
    let (mut out, mut line) = (BufWriter::new(out), Vec::new());
    for record in records {
        let attributes = record
            .attributes()
            .map(|(it, value)| (it.name().into(), tagged(value)));
        let properties = record.properties.iter().map(|it| {
            let unit = it.unit.clone().map_or(Value::Null, Value::Text);
            Value::list([it.name.clone().into(), tagged(&it.value), unit])
        });
        let json = Value::list([
            record.key.to_string().into(),
            record.role.name().into(),
            Value::list(record.parents.iter().cloned().map(Value::Text)),
            Value::map(attributes),
            Value::list(properties),
        ]);
        line.clear();
        write_json_value(&mut line, &json, &mut |_, _| {});
        line.push(b'\n');
        out.write_all(&line)?;
    }
    out.flush()
}
