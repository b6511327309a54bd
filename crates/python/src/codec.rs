//! Values as lines of JSON. `python/caoscrawler/_channel.py` describes the form.

use std::path::Path;

use caoscrawler_core::{Key, Value, parse_json, write_json_text, write_json_value};

/// How Python names the record with a key.
pub(crate) type NameOf<'a> = &'a dyn Fn(Key) -> String;

pub(crate) fn encode(items: &[Value], name_of: NameOf<'_>) -> Vec<u8> {
    let mut line = Vec::with_capacity(256);
    if items.iter().all(is_plain) {
        line.extend_from_slice(b"[\"j\",");
        write_json_value(&mut line, &Value::list(items.to_vec()), &mut |_, _| {});
        line.push(b']');
    } else {
        write_tagged(&mut line, "l", items, name_of);
    }
    line.push(b'\n');
    line
}

/// Whether JSON has it as it is, so that Python need not look at each part.
fn is_plain(value: &Value) -> bool {
    match value {
        Value::List(items) => items.iter().all(is_plain),
        Value::Map(entries) => entries
            .iter()
            .all(|(key, it)| matches!(key, Value::Text(_)) && is_plain(it)),
        Value::Float(number) => number.is_finite(),
        Value::Temporal(_) | Value::Record(_) => false,
        _ => true,
    }
}

fn write_tagged<'a>(
    out: &mut Vec<u8>,
    tag: &str,
    items: impl IntoIterator<Item = &'a Value>,
    name_of: NameOf<'_>,
) {
    out.push(b'[');
    write_json_text(out, tag);
    for item in items {
        out.push(b',');
        write(out, item, name_of);
    }
    out.push(b']');
}

fn write(out: &mut Vec<u8>, value: &Value, name_of: NameOf<'_>) {
    match value {
        Value::List(items) => write_tagged(out, "l", items.iter(), name_of),
        Value::Map(entries) => write_tagged(
            out,
            "m",
            entries.iter().flat_map(|(key, it)| [key, it]),
            name_of,
        ),
        Value::Temporal(text) => write_tagged(out, "t", [&text.clone().into()], name_of),
        Value::Record(key) => write_tagged(out, "r", [&name_of(*key).into()], name_of),
        Value::Float(number) if number.is_nan() => out.extend_from_slice(b"NaN"),
        scalar => write_json_value(out, scalar, &mut |_, _| {}),
    }
}

/// The items of a message.
pub(crate) fn decode(line: &[u8]) -> Result<Vec<Value>, String> {
    let json =
        parse_json(&String::from_utf8_lossy(line), &mut drop).map_err(|it| it.to_string())?;
    match untagged(&json) {
        Some(Value::List(items)) => Ok(std::sync::Arc::unwrap_or_clone(items)),
        _ => Err("it is not a message".to_owned()),
    }
}

fn untagged(json: &Value) -> Option<Value> {
    let Value::List(list) = json else {
        return Some(json.clone());
    };
    let (tag, items) = list.split_first()?;
    Some(match (tag.as_str()?, items) {
        ("l", _) => Value::list(items.iter().map(untagged).collect::<Option<Vec<_>>>()?),
        ("m", _) => {
            let entries = items
                .as_chunks()
                .0
                .iter()
                .map(|[key, value]| untagged(key).zip(untagged(value)));
            Value::map(entries.collect::<Option<Vec<_>>>()?)
        }
        ("j", [plain]) => plain.clone(),
        ("t", [text]) => Value::Temporal(text.to_text()),
        ("r", [name]) => Value::Record(key_in(name)?),
        _ => return None,
    })
}

/// The key that a record's name starts with.
pub(crate) fn key_in(name: &Value) -> Option<Key> {
    let number = u128::from_str_radix(name.as_str()?.get(..32)?, 16).ok()?;
    Some(Key::from_bytes(number.to_be_bytes()))
}

pub(crate) fn path_text(path: &Path) -> Value {
    path.to_string_lossy().into_owned().into()
}

/// The items of a list. Anything else has none.
pub(crate) fn items(value: &Value) -> &[Value] {
    match value {
        Value::List(items) => items,
        _ => &[],
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_kind_of_value_comes_back() {
        let numbers = [
            i64::MIN.into(),
            Value::BigInteger("1".repeat(30).into()),
            1.0.into(),
            f64::INFINITY.into(),
        ];
        let map = Value::map([
            (true.into(), Value::list(numbers)),
            (Value::Null, Value::Temporal("2020-01-02".into())),
        ]);
        let message = [map, "l\n\"".into(), Value::Record(Key::from_bytes([9; 16]))];
        let plain = [Value::map([(
            "l".into(),
            Value::list(["t".into(), 1.0.into()]),
        )])];
        for message in [&message[..], &plain] {
            let line = encode(message, &|key| format!("{key}r"));
            assert_eq!(decode(&line).unwrap(), message);
        }
    }
}
