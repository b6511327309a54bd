//! Writes and takes apart the JSON of the record format.
//!
//! Stored values are never parsed and written again: only as text do `1.0`, `1e999` and integers
//! of any size stay what they are.

use std::sync::LazyLock;

pub use caoscrawler_core::internal::write_list;
use caoscrawler_core::{Key, Value, write_json_value};
use memchr::memmem;
use serde::de::IgnoredAny;

/// JSON text.
pub type Json = Vec<u8>;

pub(super) const REFERENCE: &[u8] = br#"{"ref":"#;
/// Equal to [`REFERENCE`] for any JSON parser, but not as text.
const LOOKALIKE: &[u8] = br#"{"\u0072ef":"#;

/// Appends `value` with references as numbers. Only a reference starts with `{"ref":`.
pub fn write_value(out: &mut Json, value: &Value, number_of: &impl Fn(Key) -> i64) {
    if !holds_mapping(value) {
        return write_json_value(out, value, &mut |out, key| {
            write_integer(out, number_of(key));
        });
    }
    let (mut plain, mut references) = (Json::new(), Vec::new());
    write_json_value(&mut plain, value, &mut |out, key| {
        references.push(out.len() - REFERENCE.len());
        write_integer(out, number_of(key));
    });
    let mut copied = 0;
    for start in memmem::find_iter(&plain, REFERENCE) {
        if references.binary_search(&start).is_err() {
            out.extend_from_slice(&plain[copied..start]);
            out.extend_from_slice(LOOKALIKE);
            copied = start + REFERENCE.len();
        }
    }
    out.extend_from_slice(&plain[copied..]);
}

fn holds_mapping(value: &Value) -> bool {
    match value {
        Value::Map(_) => true,
        Value::List(items) => items.iter().any(holds_mapping),
        _ => false,
    }
}

pub fn write_integer(out: &mut Json, number: i64) {
    out.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
}

/// The list of `items`, which are JSON already.
pub fn list(items: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Json {
    let mut out = Json::new();
    write_list(&mut out, items, |out, item| {
        out.extend_from_slice(item.as_ref());
    });
    out
}

/// Whether `text` is valid JSON on one line.
pub fn is_valid(text: &[u8]) -> bool {
    memchr::memchr(b'\n', text).is_none()
        && str::from_utf8(text).is_ok_and(|text| serde_json::from_str::<IgnoredAny>(text).is_ok())
}

pub fn is_list(text: &[u8]) -> bool {
    text.starts_with(b"[")
}

/// The items of a list, or the `"key":value` members of an object.
pub fn items(text: &[u8]) -> Vec<&[u8]> {
    let [_, inner @ .., _] = text.trim_ascii() else {
        return Vec::new();
    };
    let (mut depth, mut in_string, mut escaped) = (0_usize, false, false);
    let separates = |byte: &u8| {
        match (in_string, byte) {
            (true, _) if escaped => escaped = false,
            (true, b'\\') => escaped = true,
            (_, b'"') => in_string = !in_string,
            (false, b'[' | b'{') => depth += 1,
            (false, b']' | b'}') => depth = depth.saturating_sub(1),
            (false, b',') => return depth == 0,
            _ => {}
        }
        false
    };
    let pieces = inner.split(separates).map(<[u8]>::trim_ascii);
    pieces.filter(|piece| !piece.is_empty()).collect()
}

/// The ids that `text` refers to.
pub fn references(text: &[u8]) -> impl Iterator<Item = i64> {
    static FINDER: LazyLock<memmem::Finder<'_>> = LazyLock::new(|| memmem::Finder::new(REFERENCE));
    FINDER.find_iter(text).filter_map(|start| {
        let digits = text[start + REFERENCE.len()..]
            .split(|byte| *byte == b'}')
            .next()?;
        str::from_utf8(digits).ok()?.parse().ok()
    })
}

/// Whether two values are equal, where `1`, `1.0` and `true` are.
pub fn mean_the_same(one: &[u8], other: &[u8]) -> bool {
    fn plain(value: &[u8]) -> &[u8] {
        match value {
            b"true" => b"1",
            b"false" => b"0",
            _ => value.strip_suffix(b".0").unwrap_or(value),
        }
    }
    if one == other || !is_list(one) || !is_list(other) {
        return plain(one) == plain(other);
    }
    items(one)
        .into_iter()
        .map(plain)
        .eq(items(other).into_iter().map(plain))
}

/// The text of a JSON string. Anything else stays as it is spelled.
pub fn unquote(text: &[u8]) -> String {
    serde_json::from_slice(text).unwrap_or_else(|_| String::from_utf8_lossy(text).into_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_references_are_spelled_as_references() {
        let lookalike = Value::map([("ref".into(), Value::Record(Key::default()))]);
        let value = Value::list([lookalike, r#"{"ref":1}"#.into()]);
        let mut out = Json::new();
        write_value(&mut out, &value, &|_| 7);
        assert_eq!(out, br#"[{"\u0072ef":{"ref":7}},"{\"ref\":1}"]"#);
    }

    #[test]
    fn lists_split_at_their_own_commas() {
        let expected: [&[u8]; 4] = [b"1e999", br#""a,\"]\\""#, br#"{"b":[1,2]}"#, b"[]"];
        assert_eq!(items(&list(expected)), expected);
        assert!(items(b"[]").is_empty() && items(b"").is_empty());
    }

    #[test]
    fn extreme_values_are_valid() {
        assert!(is_valid(b"[-1e999,123456789012345678901234567890]"));
        assert!(is_valid(&[[b'['; 300], [b']'; 300]].concat()));
        assert!(!is_valid(b"[1,") && !is_valid(b"\"\xff\"") && !is_valid(b"[\n]"));
    }
}
