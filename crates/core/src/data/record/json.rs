//! The record format: one line of JSON a record.

use super::{Key, Record};
use crate::{Text, Value};

impl Record {
    /// Appends the record as one line of JSON, with its line break.
    pub fn write_json(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(b"{\"key\":");
        write_key(out, self.key);
        out.extend_from_slice(b",\"role\":\"");
        out.extend_from_slice(self.role.name().as_bytes());
        out.extend_from_slice(b"\",\"parents\":");
        write_list(out, &self.parents, |out, name| write_json_text(out, name));
        for (attribute, value) in self.attributes() {
            out.extend_from_slice(b",\"");
            out.extend_from_slice(attribute.name().as_bytes());
            out.extend_from_slice(b"\":");
            write_json_value(out, value, &mut write_key);
        }
        out.extend_from_slice(b",\"properties\":");
        write_list(out, &self.properties, |out, property| {
            out.extend_from_slice(b"{\"name\":");
            write_json_text(out, &property.name);
            out.extend_from_slice(b",\"value\":");
            write_json_value(out, &property.value, &mut write_key);
            if let Some(unit) = &property.unit {
                out.extend_from_slice(b",\"unit\":");
                write_json_text(out, unit);
            }
            out.push(b'}');
        });
        out.extend_from_slice(b",\"origin\":\"");
        write_escaped(out, &self.origin.file);
        if let Some(position) = self.origin.position {
            out.push(b':');
            out.extend_from_slice(position.to_text().as_bytes());
        }
        out.extend_from_slice(b"\"}\n");
    }
}

fn write_key(out: &mut Vec<u8>, key: Key) {
    out.push(b'"');
    out.extend_from_slice(&key.to_hex());
    out.push(b'"');
}

/// Appends `value` as the record format has it. `write_key` writes what follows `{"ref":`.
///
/// Dates become ISO 8601 text and NaN becomes null. JSON has no word for infinity, so it is
/// `1e999`, which readers round to it.
pub fn write_json_value(
    out: &mut Vec<u8>,
    value: &Value,
    write_key: &mut impl FnMut(&mut Vec<u8>, Key),
) {
    match value {
        Value::Null => out.extend_from_slice(b"null"),
        Value::Bool(true) => out.extend_from_slice(b"true"),
        Value::Bool(false) => out.extend_from_slice(b"false"),
        Value::Integer(number) => {
            out.extend_from_slice(itoa::Buffer::new().format(*number).as_bytes());
        }
        Value::BigInteger(digits) => out.extend_from_slice(digits.as_bytes()),
        Value::Float(number) => write_float(out, *number),
        Value::Text(text) | Value::Numeral(text) => write_json_text(out, text),
        Value::Temporal(text) => write_json_text(out, &text.replacen(' ', "T", 1)),
        Value::List(items) => write_list(out, items.iter(), |out, item| {
            write_json_value(out, item, write_key);
        }),
        Value::Map(entries) => {
            out.push(b'{');
            for (index, (key, item)) in entries.iter().enumerate() {
                if index > 0 {
                    out.push(b',');
                }
                write_json_text(out, &json_key(key));
                out.push(b':');
                write_json_value(out, item, write_key);
            }
            out.push(b'}');
        }
        Value::Record(key) => {
            out.extend_from_slice(b"{\"ref\":");
            write_key(out, *key);
            out.push(b'}');
        }
    }
}

fn json_key(key: &Value) -> Text {
    match key {
        Value::Null => "null".into(),
        Value::Bool(flag) => flag.to_string().into(),
        other => other.to_text(),
    }
}

fn write_float(out: &mut Vec<u8>, number: f64) {
    if let Some(text) = crate::dialect::short_decimal(number, &mut Default::default()) {
        out.extend_from_slice(text);
    } else if number.is_finite() {
        out.extend_from_slice(ryu::Buffer::new().format_finite(number).as_bytes());
    } else if number.is_nan() {
        out.extend_from_slice(b"null");
    } else {
        out.extend_from_slice(if number > 0.0 { b"1e999" } else { b"-1e999" });
    }
}

/// Appends a JSON list, whose items `write` spells.
#[inline]
pub fn write_list<T>(
    out: &mut Vec<u8>,
    items: impl IntoIterator<Item = T>,
    mut write: impl FnMut(&mut Vec<u8>, T),
) {
    out.push(b'[');
    for (index, item) in items.into_iter().enumerate() {
        if index > 0 {
            out.push(b',');
        }
        write(out, item);
    }
    out.push(b']');
}

/// Appends `text` as a JSON string.
#[inline]
pub fn write_json_text(out: &mut Vec<u8>, text: &str) {
    out.push(b'"');
    write_escaped(out, text);
    out.push(b'"');
}

#[inline]
const fn is_special(byte: u8) -> bool {
    byte < b' ' || byte == b'"' || byte == b'\\'
}

#[inline]
fn write_escaped(out: &mut Vec<u8>, text: &str) {
    const IS_SPECIAL: [bool; 256] = {
        let (mut table, mut byte) = ([false; 256], 0);
        while byte < table.len() {
            table[byte] = is_special(byte as u8);
            byte += 1;
        }
        table
    };
    let has_special = match text.len() {
        ..32 => text.bytes().any(|byte| IS_SPECIAL[usize::from(byte)]),
        // No early exit, so that the compiler can test many bytes at once.
        _ => text.bytes().fold(false, |any, byte| any | is_special(byte)),
    };
    if !has_special {
        return out.extend_from_slice(text.as_bytes());
    }
    let quoted = serde_json::Value::from(text).to_string();
    out.extend_from_slice(&quoted.as_bytes()[1..quoted.len() - 1]);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_are_valid_json() {
        let value = Value::list([
            Value::Float(3.0),
            Value::Float(f64::NAN),
            Value::Float(f64::NEG_INFINITY),
            Value::Temporal("2020-01-31 10:20:30".into()),
            "a\"\n\u{1}ä".into(),
            Value::Record(Key::default()),
        ]);
        let mut out = Vec::new();
        write_json_value(&mut out, &value, &mut |out, _| out.push(b'7'));
        assert_eq!(
            String::from_utf8(out).unwrap(),
            r#"[3.0,null,-1e999,"2020-01-31T10:20:30","a\"\n\u0001ä",{"ref":7}]"#
        );
    }
}
