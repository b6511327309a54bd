//! A plugin's questions about records.

use caoscrawler_core::internal::plugins;
use caoscrawler_core::{
    Attribute, Context, Key, Problem, Property, Record, RecordHandle, Role, Value,
};

use crate::codec::{items, key_in};
use crate::last_states::LastStates;
use crate::objects::Objects;

/// What a record is called that the plugin has put under no name.
const UNNAMED: &str = "<record>";

/// The key, and `f` for a File or else `r`.
pub(crate) fn name_of(key: Key, cx: Option<&Context<'_>>) -> String {
    let role = cx.and_then(|cx| cx.record_with_key(key));
    match role.map(RecordHandle::role) {
        Some(Role::File) => format!("{key}f"),
        _ => format!("{key}r"),
    }
}

pub(crate) fn answer(
    question: &str,
    arguments: &[Value],
    cx: &mut Context<'_>,
) -> Result<Value, Problem> {
    let handle = |cx: &Context<'_>, name: &Value| cx.record_with_key(key_in(name)?);
    Ok(match (question, arguments) {
        ("has_record", [name]) => cx.record(&name.to_text()).is_some().into(),
        ("get_record", [name]) => Value::list(cx.record(&name.to_text()).map(|it| it.reference())),
        ("record_names", []) => {
            let named = cx.record_names().into_iter().filter(|it| it.0 != UNNAMED);
            Value::map(named.map(|(name, is_own)| (name.into(), is_own.into())))
        }
        ("new_record", [name, is_file]) => {
            let role = match *is_file == true.into() {
                true => Role::File,
                false => Role::Record,
            };
            let name = name.as_str().unwrap_or(UNNAMED);
            bind(name, cx, |cx| {
                plugins::new_record_without_variable(cx, name, role)
            })
        }
        ("bind_record", [name, record]) => {
            let (name, record) = (name.to_text(), handle(cx, record).ok_or_else(finished)?);
            bind(&name, cx, |cx| {
                cx.bind_record(&name, record);
                record
            })
        }
        ("remove_record", [name]) => {
            let name = name.to_text();
            let before = cx.record(&name);
            plugins::rename_record(cx, &name, UNNAMED);
            if cx.record(&name).is_some() {
                return Err(cannot_remove(&name));
            }
            Value::list([Value::Null, spare_if_unnamed(before, cx)])
        }
        ("was_dropped", [record]) => match (handle(cx, record), key_in(record)) {
            (None, Some(key)) => plugins::was_dropped(cx, key).into(),
            _ => Value::Null,
        },
        _ => return Err(Problem::new(format!("`{question}` is not known"))),
    })
}

/// Whether the record is open, and its content. It is null for a finished record that Python has
/// never had.
pub(crate) fn read(
    name: &Value,
    objects: &Objects,
    last_states: &mut LastStates,
    cx: Option<&mut Context<'_>>,
) -> Option<Value> {
    let key = key_in(name)?;
    if let Some(cx) = cx
        && let Some(handle) = cx.record_with_key(key)
    {
        last_states.keep(key, handle, cx);
        let open = cx.open_record(handle)?;
        return Some(Value::list([
            true.into(),
            content(open, |it| objects.give_known(it)),
        ]));
    }
    let finished = last_states.of(key)?;
    Some(Value::list([
        false.into(),
        content(finished, |it| objects.give_known(it)),
    ]))
}

/// Has `put` give `name` to a record. Gives that record's name in Python, and the record that has
/// lost its last name by this.
fn bind(
    name: &str,
    cx: &mut Context<'_>,
    put: impl FnOnce(&mut Context<'_>) -> RecordHandle,
) -> Value {
    let before = (name != UNNAMED).then(|| cx.record(name)).flatten();
    let record = put(cx);
    plugins::set_spare(cx, record, name == UNNAMED);
    let Value::Record(key) = record.reference() else {
        return Value::Null;
    };
    Value::list([name_of(key, Some(cx)).into(), spare_if_unnamed(before, cx)])
}

/// Gives a reference to `record` if it has no name any more.
fn spare_if_unnamed(record: Option<RecordHandle>, cx: &mut Context<'_>) -> Value {
    let unnamed = record.filter(|record| {
        let names = cx.record_names().into_iter().filter(|it| it.0 != UNNAMED);
        let mut named = names.filter_map(|(name, _)| cx.record(&name));
        named.all(|it| it.reference() != record.reference())
    });
    unnamed
        .into_iter()
        .for_each(|it| plugins::set_spare(cx, it, true));
    unnamed.map_or(Value::Null, RecordHandle::reference)
}

pub(crate) fn cannot_remove(name: &str) -> Problem {
    Problem::new(format!(
        "`del` can remove only what this rule has set, and `{name}` is not that"
    ))
}

fn finished() -> Problem {
    Problem::new("a record was changed after its element was finished")
}

pub(crate) fn content(record: &Record, form: impl Fn(&Value) -> Value) -> Value {
    let attributes = record
        .attributes()
        .map(|(it, value)| (it.name().into(), value.clone()));
    let properties = record.properties.iter().map(|it| {
        Value::list([
            it.name.clone().into(),
            form(&it.value),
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

pub(crate) fn write(
    name: &Value,
    content: &Value,
    objects: &Objects,
    last_states: &mut LastStates,
    cx: &mut Context<'_>,
) -> Result<(), Problem> {
    let key = key_in(name).ok_or_else(finished)?;
    let handle = cx.record_with_key(key).ok_or_else(finished)?;
    last_states.keep(key, handle, cx);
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
        let new = attributes.get(attribute.name()).filter(|it| !it.is_null());
        // The provenance would otherwise name this rule for every attribute.
        if new
            != cx
                .open_record(handle)
                .and_then(|it| it.attribute(attribute))
        {
            cx.set_attribute(handle, attribute, new.cloned().unwrap_or_default())?;
        }
    }
    let record = cx.open_record(handle).ok_or_else(finished)?;
    let old = std::mem::take(&mut record.properties);
    let mut lists = Vec::new();
    for (place, row) in items(properties).iter().enumerate() {
        if let [key, value, unit] = items(row) {
            let mut property = Property::new(name(key, "property")?, objects.value_of(value)?);
            property.unit = Some(unit).filter(|it| !it.is_null()).map(Value::to_text);
            property.repeats = old
                .get(place)
                .is_some_and(|it| it.repeats && it.name == property.name);
            if let Value::List(_) = property.value {
                lists.push((property.name.clone(), property.value.clone()));
            }
            record.properties.push(property);
        }
    }
    for (property, list) in lists {
        plugins::note_list(cx, handle, &property, &list, &list);
    }
    Ok(())
}
