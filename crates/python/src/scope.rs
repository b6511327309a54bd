//! A plugin's questions about variables and records.

use caoscrawler_core::{
    Attribute, Context, Key, Problem, Property, Record, RecordHandle, Role, Text, Value,
};

use crate::codec::{items, key_in};

/// The key, `o` if the record is open or `c` if it is closed, and `f` for a File or else `r`.
pub(crate) fn name_of(key: Key, cx: Option<&Context<'_>>) -> String {
    let suffix = match cx
        .and_then(|cx| cx.record_with_key(key))
        .map(RecordHandle::role)
    {
        None => "cr",
        Some(Role::File) => "of",
        Some(_) => "or",
    };
    format!("{key}{suffix}")
}

pub(crate) fn answer(
    question: &str,
    arguments: &[Value],
    cx: &mut Context<'_>,
) -> Result<Value, Problem> {
    let name = arguments.first().map(Value::to_text).unwrap_or_default();
    let flagged = |names: Vec<(Text, bool)>| {
        Value::list(
            names
                .into_iter()
                .map(|(name, flag)| Value::list([name.into(), flag.into()])),
        )
    };
    let handle = |cx: &Context<'_>, name: &Value| cx.record_with_key(key_in(name)?);
    Ok(match (question, arguments) {
        ("has_variable", _) => cx.variable(&name).is_some().into(),
        ("has_record", _) => cx.record(&name).is_some().into(),
        ("get_variable", _) => Value::list(cx.variable(&name).map(|it| it.into_owned())),
        ("get_record", _) => Value::list(cx.record(&name).map(RecordHandle::reference)),
        ("variable_names", _) => flagged(cx.variable_names()),
        ("record_names", _) => flagged(cx.record_names()),
        ("substitute", _) => cx.substitute(&name)?,
        ("create_records", [definition]) => pairs(cx.create_records(definition)?),
        ("set_variable", [_, value]) => {
            cx.set_variable(&name, value.clone());
            Value::Null
        }
        ("new_record", [_, is_file]) => {
            let role = if *is_file == true.into() {
                Role::File
            } else {
                Role::Record
            };
            let record = cx.new_record(&name, role);
            let key = cx
                .open_record(record)
                .map(|record| record.key)
                .unwrap_or_default();
            name_of(key, Some(cx)).into()
        }
        ("bind_record", [_, Value::Record(key)]) => {
            cx.bind_record(&name, cx.record_with_key(*key).ok_or_else(finished)?);
            Value::Null
        }
        ("read_record", [record]) => {
            let record = handle(cx, record).and_then(|handle| cx.open_record(handle));
            record.map_or(Value::Null, |record| content(record))
        }
        ("write_record", [record, content]) => {
            write(handle(cx, record).ok_or_else(finished)?, content, cx)?;
            Value::Null
        }
        _ => return Err(Problem::new(format!("`{question}` is not known"))),
    })
}

pub(crate) fn pairs(pairs: Vec<(Text, Text)>) -> Value {
    Value::list(
        pairs
            .into_iter()
            .map(|(record, name)| Value::list([record.into(), name.into()])),
    )
}

fn finished() -> Problem {
    Problem::new("a record was changed after its element was finished")
}

fn content(record: &Record) -> Value {
    let attributes = record
        .attributes()
        .map(|(it, value)| (it.name().into(), value.clone()));
    let properties = record.properties.iter().map(|it| {
        Value::list([
            it.name.clone().into(),
            it.value.clone(),
            it.unit.clone().map_or(Value::Null, Value::Text),
        ])
    });
    let parents = record.parents.iter().cloned().map(Value::Text);
    Value::list([
        Value::list(parents),
        Value::map(attributes),
        Value::list(properties),
    ])
}

fn write(handle: RecordHandle, content: &Value, cx: &mut Context<'_>) -> Result<(), Problem> {
    let [parents, attributes, properties] = items(content) else {
        return Err(Problem::new("this is no record"));
    };
    let name = |value: &Value, what| match value {
        Value::Null => Err(Problem::new(format!("a {what} needs a name"))),
        name => Ok(name.to_text()),
    };
    let parents = items(parents).iter().map(|it| name(it, "parent"));
    cx.set_parents(handle, parents.collect::<Result<_, _>>()?);
    for &attribute in Attribute::ALL {
        cx.set_attribute(
            handle,
            attribute,
            attributes
                .get(attribute.name())
                .cloned()
                .unwrap_or_default(),
        )?;
    }
    let record = cx.open_record(handle).ok_or_else(finished)?;
    let old = std::mem::take(&mut record.properties);
    for (place, row) in items(properties).iter().enumerate() {
        if let [key, value, unit] = items(row) {
            let mut property = Property::new(name(key, "property")?, value.clone());
            property.unit = Some(unit).filter(|it| !it.is_null()).map(Value::to_text);
            property.repeats = old
                .get(place)
                .is_some_and(|it| it.repeats && it.name == property.name);
            record.properties.push(property);
        }
    }
    Ok(())
}
