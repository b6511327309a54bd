//! Finds and rewrites the references in a record.

use std::sync::Arc;

use caoscrawler_core::{Key, Record, Value};

/// Once its target is known, a reference holds the id of that record in place of a key.
/// The id 0 is a reference without a target.
pub fn key_of_id(id: i64) -> Key {
    Key::from_bytes(i128::from(id).to_le_bytes())
}

pub fn id_of_key(key: Key) -> i64 {
    i128::from_le_bytes(key.to_bytes()) as i64
}

#[inline]
pub fn each_reference(value: &Value, visit: &mut impl FnMut(Key)) {
    match value {
        Value::Record(key) => visit(*key),
        Value::List(items) => items.iter().for_each(|item| each_reference(item, visit)),
        Value::Map(entries) => entries.iter().for_each(|it| each_reference(&it.1, visit)),
        _ => {}
    }
}

fn refers(value: &Value, is_wanted: &impl Fn(Key) -> bool) -> bool {
    let mut found = false;
    each_reference(value, &mut |key| found |= is_wanted(key));
    found
}

/// Replaces each reference, those in attributes first. `map` is told whether it is in a property.
pub fn map_references(record: &mut Record, map: &mut impl FnMut(Key, bool) -> Key) {
    let referring = record.attributes().filter(|it| refers(it.1, &|_| true));
    let referring: Vec<_> = referring
        .map(|(name, value)| (name, value.clone()))
        .collect();
    for (attribute, mut value) in referring {
        map_value(&mut value, &mut |key| map(key, false));
        record.set_attribute(attribute, value);
    }
    for property in &mut record.properties {
        map_value(&mut property.value, &mut |key| map(key, true));
    }
}

fn map_value(value: &mut Value, map: &mut impl FnMut(Key) -> Key) {
    match value {
        Value::Record(key) => *key = map(*key),
        Value::List(items) => Arc::make_mut(items)
            .iter_mut()
            .for_each(|it| map_value(it, map)),
        Value::Map(entries) => {
            let values = Arc::make_mut(entries).iter_mut();
            values.for_each(|it| map_value(&mut it.1, map));
        }
        _ => {}
    }
}

/// Takes out each list item, and else each field, that has a reference for which `is_lost` holds.
/// Gives the names of those fields.
pub fn drop_references(record: &mut Record, is_lost: &impl Fn(Key) -> bool) -> Vec<String> {
    let lost = record.attributes().filter(|it| refers(it.1, is_lost));
    let lost: Vec<_> = lost.map(|(attribute, _)| attribute).collect();
    let mut names: Vec<_> = lost.iter().map(|it| it.name().to_owned()).collect();
    lost.into_iter()
        .for_each(|it| record.set_attribute(it, Value::Null));
    record.properties.retain_mut(|property| {
        if !refers(&property.value, is_lost) {
            return true;
        }
        names.push(property.name.as_str().to_owned());
        let Value::List(items) = &mut property.value else {
            return false;
        };
        Arc::make_mut(items).retain(|item| !refers(item, is_lost));
        true
    });
    names
}

/// Gives the references these ids, in their order.
pub fn set_targets(record: &mut Record, ids: &[i64]) {
    if !ids.is_empty() {
        let mut ids = ids.iter().copied();
        map_references(record, &mut |_, _| key_of_id(ids.next().unwrap_or(0)));
    }
}
