//! Reads stored JSON in place. A search does this for every record, so little is allocated.
//!
//! Nothing here recurses, and text that is not valid only ends a walk early.

use std::borrow::Cow;
use std::iter::from_fn;

use super::json;
use super::json::REFERENCE;

/// One value, with what is inside it still as JSON.
#[derive(Debug, PartialEq)]
pub enum Item<'a> {
    Null,
    Bool(bool),
    Number(&'a str),
    Text(Cow<'a, str>),
    Reference(i64),
    List,
    Mapping,
}

impl Item<'_> {
    pub fn of(value: &[u8]) -> Item<'_> {
        match value.first() {
            Some(b'"') => Item::Text(text_of(value)),
            Some(b'[') => Item::List,
            Some(b'{') if value.starts_with(REFERENCE) => json::references(value)
                .next()
                .map_or(Item::Mapping, Item::Reference),
            Some(b'{') => Item::Mapping,
            Some(b't') => Item::Bool(true),
            Some(b'f') => Item::Bool(false),
            Some(b'n') | None => Item::Null,
            Some(_) => Item::Number(str::from_utf8(value).unwrap_or_default()),
        }
    }
}

/// The pieces of JSON of one property.
#[derive(Clone, Copy)]
pub struct Property<'a> {
    pub name: &'a [u8],
    pub value: &'a [u8],
    pub unit: Option<&'a [u8]>,
}

/// The text of a JSON string. Any other value stays as it is spelled.
pub fn text_of(value: &[u8]) -> Cow<'_, str> {
    match value {
        [b'"', text @ .., b'"'] if !text.contains(&b'\\') => String::from_utf8_lossy(text),
        [b'"', ..] => json::unquote(value).into(),
        _ => String::from_utf8_lossy(value),
    }
}

/// The properties in the list of a record.
pub fn properties(list: &[u8]) -> impl Iterator<Item = Property<'_>> {
    let mut rest = list;
    from_fn(move || {
        rest = rest.get(1..)?.strip_prefix(b"{\"name\":")?;
        let name = take_value(&mut rest);
        rest = rest.strip_prefix(b",\"value\":")?;
        let value = take_value(&mut rest);
        let unit = rest.strip_prefix(b",\"unit\":").map(|after| {
            rest = after;
            take_value(&mut rest)
        });
        rest = rest.strip_prefix(b"}")?;
        Some(Property { name, value, unit })
    })
}

/// The keys and the values of a mapping.
pub fn members(mapping: &[u8]) -> impl Iterator<Item = (&[u8], &[u8])> {
    let mut rest = mapping;
    from_fn(move || {
        rest = rest.get(1..)?;
        let key = take_value(&mut rest);
        rest = rest.strip_prefix(b":")?;
        Some((key, take_value(&mut rest)))
    })
}

/// The items of a list and of the lists in it, or else the value itself.
pub fn leaves(value: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut rest = value;
    from_fn(move || {
        rest = &rest[rest.iter().position(|it| !b"[],".contains(it))?..];
        Some(take_value(&mut rest)).filter(|it| !it.is_empty())
    })
}

/// Every text, number and truth value in `value` at any depth, and the keys of its mappings.
pub fn scalars(value: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut rest = value;
    from_fn(move || {
        loop {
            if rest.starts_with(REFERENCE) || rest.starts_with(b"null") {
                take_value(&mut rest);
            } else if b"[]{},:".contains(rest.first()?) {
                rest = &rest[1..];
            } else {
                return Some(take_value(&mut rest));
            }
        }
    })
}

#[inline]
fn take_value<'a>(text: &mut &'a [u8]) -> &'a [u8] {
    let length = match text.first() {
        Some(b'"') => length_of_string(text),
        Some(b'[' | b'{') => length_of_nested(text),
        _ => (text.iter().position(|it| matches!(it, b',' | b']' | b'}'))).unwrap_or(text.len()),
    };
    let value;
    (value, *text) = text.split_at(length);
    value
}

#[inline]
fn length_of_string(text: &[u8]) -> usize {
    let mut end = 1;
    while let Some(byte) = text.get(end) {
        match byte {
            b'"' => return end + 1,
            b'\\' => end += 2,
            _ => end += 1,
        }
    }
    text.len()
}

fn length_of_nested(text: &[u8]) -> usize {
    let (mut end, mut depth) = (0, 0_usize);
    while let Some(byte) = text.get(end) {
        match byte {
            b'"' => end += length_of_string(&text[end..]) - 1,
            b'[' | b'{' => depth += 1,
            b']' | b'}' if depth == 1 => return end + 1,
            b']' | b'}' => depth -= 1,
            _ => {}
        }
        end += 1;
    }
    text.len()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const LIST: &[u8] = br#"[{"name":"a\"}","value":[1,["]",null],{"k":{"ref":7}}],"unit":"m"},{"name":"b","value":{"name":"c","value":2}}]"#;

    fn texts<'a>(values: impl Iterator<Item = &'a [u8]>) -> Vec<String> {
        values.map(|it| text_of(it).into_owned()).collect()
    }

    #[test]
    fn only_the_outer_level_holds_properties() {
        assert_eq!(texts(properties(LIST).map(|it| it.name)), ["a\"}", "b"]);
        assert_eq!(texts(properties(LIST).filter_map(|it| it.unit)), ["m"]);
        let value = properties(LIST).next().unwrap().value;
        assert_eq!(
            texts(leaves(value)),
            ["1", "]", "null", r#"{"k":{"ref":7}}"#]
        );
        assert_eq!(texts(scalars(value)), ["1", "]", "k"]);
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..ProptestConfig::default() })]
        #[test]
        fn every_walk_over_damaged_text_ends(start in 0..LIST.len(), end in 0..LIST.len(), byte in 32..127_u8) {
            let mut text = LIST[..start.max(end) + 1].to_vec();
            text[start.min(end)] = byte;
            let steps = [properties(&text).count(), members(&text).count(), leaves(&text).count(), scalars(&text).count()];
            prop_assert!(steps.iter().all(|it| *it <= text.len()));
        }
    }
}
