//! A compact binary form of values and records, for the cache and for parts of a scan.
//!
//! It is read only by the version that wrote it, and only after a checksum has vouched for it.

use std::sync::Arc;

use crate::element::Position;
use crate::problem::{Problem, Severity};
use crate::record::{Attribute, Key, Origin, Property, Record, Role};
use crate::value::{Text, Value};

/// Beyond what any reader lets through, so that forged input cannot exhaust the stack.
const MAX_DEPTH: u32 = 1000;

pub(crate) trait Wire: Sized {
    fn put(&self, out: &mut Vec<u8>);

    /// `None` if the input is not what [`Wire::put`] wrote.
    fn take(input: &mut &[u8]) -> Option<Self>;
}

impl Wire for u64 {
    #[inline]
    fn put(&self, out: &mut Vec<u8>) {
        let mut rest = *self;
        while rest >= 0x80 {
            out.push(rest as u8 | 0x80);
            rest >>= 7;
        }
        out.push(rest as u8);
    }

    #[inline]
    fn take(input: &mut &[u8]) -> Option<u64> {
        let mut number = 0;
        for shift in (0..64).step_by(7) {
            let byte = *input.split_off_first()?;
            number |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Some(number);
            }
        }
        None
    }
}

macro_rules! narrow_numbers {
    ($($number:ty),*) => {$(
        impl Wire for $number {
            #[inline]
            fn put(&self, out: &mut Vec<u8>) {
                (*self as u64).put(out);
            }

            #[inline]
            fn take(input: &mut &[u8]) -> Option<$number> {
                u64::take(input)?.try_into().ok()
            }
        }
    )*};
}
narrow_numbers!(u8, u32, usize);

impl Wire for u128 {
    fn put(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(&self.to_le_bytes());
    }

    fn take(input: &mut &[u8]) -> Option<u128> {
        take_array(input).map(u128::from_le_bytes)
    }
}

impl Wire for bool {
    fn put(&self, out: &mut Vec<u8>) {
        out.push(u8::from(*self));
    }

    fn take(input: &mut &[u8]) -> Option<bool> {
        Some(u8::take(input)? == 1)
    }
}

fn take_array<const N: usize>(input: &mut &[u8]) -> Option<[u8; N]> {
    input.split_off(..N)?.try_into().ok()
}

#[inline]
pub(crate) fn put_bytes(bytes: &[u8], out: &mut Vec<u8>) {
    bytes.len().put(out);
    out.extend_from_slice(bytes);
}

#[inline]
pub(crate) fn take_bytes<'a>(input: &mut &'a [u8]) -> Option<&'a [u8]> {
    let length = usize::take(input)?;
    input.split_off(..length)
}

impl Wire for Text {
    #[inline]
    fn put(&self, out: &mut Vec<u8>) {
        put_bytes(self.as_bytes(), out);
    }

    #[inline]
    fn take(input: &mut &[u8]) -> Option<Text> {
        str::from_utf8(take_bytes(input)?).ok().map(Text::from)
    }
}

impl Wire for String {
    fn put(&self, out: &mut Vec<u8>) {
        put_bytes(self.as_bytes(), out);
    }

    fn take(input: &mut &[u8]) -> Option<String> {
        Text::take(input).map(|text| text.as_str().to_owned())
    }
}

impl<T: Wire> Wire for Box<T> {
    fn put(&self, out: &mut Vec<u8>) {
        (**self).put(out);
    }

    fn take(input: &mut &[u8]) -> Option<Box<T>> {
        T::take(input).map(Box::new)
    }
}

#[inline]
pub(crate) fn tagged(tag: u8, value: &impl Wire, out: &mut Vec<u8>) {
    out.push(tag);
    value.put(out);
}

impl Wire for Key {
    fn put(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(&self.to_bytes());
    }

    fn take(input: &mut &[u8]) -> Option<Key> {
        take_array(input).map(Key::from_bytes)
    }
}

impl<T: Wire> Wire for Option<T> {
    #[inline]
    fn put(&self, out: &mut Vec<u8>) {
        self.is_some().put(out);
        self.iter().for_each(|value| value.put(out));
    }

    #[inline]
    fn take(input: &mut &[u8]) -> Option<Option<T>> {
        match bool::take(input)? {
            true => T::take(input).map(Some),
            false => Some(None),
        }
    }
}

impl<T: Wire> Wire for Vec<T> {
    fn put(&self, out: &mut Vec<u8>) {
        self.len().put(out);
        self.iter().for_each(|item| item.put(out));
    }

    fn take(input: &mut &[u8]) -> Option<Vec<T>> {
        take_list(input, T::take)
    }
}

#[inline]
fn take_list<T>(input: &mut &[u8], take: impl Fn(&mut &[u8]) -> Option<T>) -> Option<Vec<T>> {
    let length = usize::take(input).filter(|length| *length <= input.len())?;
    let mut items = Vec::with_capacity(length);
    for _ in 0..length {
        items.push(take(input)?);
    }
    Some(items)
}

impl Wire for Value {
    fn put(&self, out: &mut Vec<u8>) {
        match self {
            Value::Null => out.push(0),
            Value::Bool(flag) => tagged(1, flag, out),
            Value::Integer(number) => tagged(2, &number.cast_unsigned(), out),
            Value::BigInteger(digits) => tagged(3, digits, out),
            Value::Float(number) => {
                out.push(4);
                out.extend_from_slice(&number.to_le_bytes());
            }
            Value::Text(text) => tagged(5, text, out),
            Value::Numeral(text) => tagged(6, text, out),
            Value::Temporal(text) => tagged(7, text, out),
            Value::List(items) => tagged(8, &**items, out),
            Value::Map(entries) => {
                tagged(9, &entries.len(), out);
                let parts = entries.iter().flat_map(|(key, value)| [key, value]);
                parts.for_each(|part| part.put(out));
            }
            Value::Record(key) => tagged(10, key, out),
        }
    }

    fn take(input: &mut &[u8]) -> Option<Value> {
        take_value(input, MAX_DEPTH)
    }
}

fn take_value(input: &mut &[u8], depth: u32) -> Option<Value> {
    let inner = |input: &mut &[u8]| take_value(input, depth.checked_sub(1)?);
    Some(match input.split_off_first()? {
        0 => Value::Null,
        1 => Value::Bool(Wire::take(input)?),
        2 => Value::Integer(u64::take(input)?.cast_signed()),
        3 => Value::BigInteger(Wire::take(input)?),
        4 => Value::Float(f64::from_le_bytes(take_array(input)?)),
        5 => Value::Text(Wire::take(input)?),
        6 => Value::Numeral(Wire::take(input)?),
        7 => Value::Temporal(Wire::take(input)?),
        8 => Value::List(Arc::new(take_list(input, inner)?)),
        9 => Value::Map(Arc::new(take_list(input, |it| inner(it).zip(inner(it)))?)),
        10 => Value::Record(Wire::take(input)?),
        _ => return None,
    })
}

/// For an enum without fields: its place in the list of all its values.
macro_rules! choices {
    ($($choice:ty: $all:expr;)*) => {$(
        impl Wire for $choice {
            fn put(&self, out: &mut Vec<u8>) {
                out.push(*self as u8);
            }

            fn take(input: &mut &[u8]) -> Option<$choice> {
                $all.get(usize::take(input)?).copied()
            }
        }
    )*};
}
choices! {
    Role: [Role::Record, Role::File];
    Attribute: Attribute::ALL;
    Severity: [Severity::Note, Severity::Warning, Severity::Error];
    crate::CollectionMode: {
        use crate::CollectionMode::{List, Multiproperty, Single};
        [Single, List, Multiproperty]
    };
}

impl Wire for Position {
    fn put(&self, out: &mut Vec<u8>) {
        let numbers = match *self {
            Position::Line(line) => [0, line, 0],
            Position::LineColumn(line, column) => [1, line, column],
            Position::Cell(row, column) => [2, row, column],
        };
        numbers.iter().for_each(|number| number.put(out));
    }

    fn take(input: &mut &[u8]) -> Option<Position> {
        Some(
            match (u32::take(input)?, u32::take(input)?, u32::take(input)?) {
                (0, line, _) => Position::Line(line),
                (1, line, column) => Position::LineColumn(line, column),
                (_, row, column) => Position::Cell(row, column),
            },
        )
    }
}

/// For a struct: its fields in turn.
macro_rules! fields {
    ($($name:ident { $($field:ident),* })*) => {$(
        impl Wire for $name {
            #[inline]
            fn put(&self, out: &mut Vec<u8>) {
                $(self.$field.put(out);)*
            }

            #[inline]
            fn take(input: &mut &[u8]) -> Option<$name> {
                Some($name { $($field: Wire::take(input)?),* })
            }
        }
    )*};
}
pub(crate) use fields;
fields! {
    Origin { file, position, rule }
    Property { name, value, unit, repeats }
}

impl Wire for Record {
    fn put(&self, out: &mut Vec<u8>) {
        self.key.put(out);
        self.role.put(out);
        self.parents.put(out);
        self.properties.put(out);
        self.origin.put(out);
        self.is_numbered.put(out);
        self.attributes().count().put(out);
        for (attribute, value) in self.attributes() {
            attribute.put(out);
            value.put(out);
        }
    }

    fn take(input: &mut &[u8]) -> Option<Record> {
        let mut record = Record::new(Wire::take(input)?, Wire::take(input)?);
        record.parents = Wire::take(input)?;
        record.properties = Wire::take(input)?;
        record.origin = Wire::take(input)?;
        record.is_numbered = Wire::take(input)?;
        for _ in 0..usize::take(input)? {
            record.set_attribute(Wire::take(input)?, Wire::take(input)?);
        }
        Some(record)
    }
}

impl Wire for Problem {
    fn put(&self, out: &mut Vec<u8>) {
        self.severity().put(out);
        Text::from(self.message()).put(out);
        self.position().put(out);
        self.help().map(Text::from).put(out);
    }

    fn take(input: &mut &[u8]) -> Option<Problem> {
        let make = match Severity::take(input)? {
            Severity::Note => Problem::note,
            Severity::Warning => Problem::warning,
            Severity::Error => Problem::new,
        };
        let problem = make(Text::take(input)?.to_string());
        let position: Option<Position> = Wire::take(input)?;
        let problem = position.into_iter().fold(problem, Problem::at);
        let help: Option<Text> = Wire::take(input)?;
        Some(
            help.as_deref()
                .into_iter()
                .fold(problem, Problem::with_help),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_record_comes_back_and_no_part_of_it_does() {
        let mut record = Record::new(Key::from_bytes([7; 16]), Role::File);
        record.parents.push("Ä".into());
        record.origin.position = Some(Position::Cell(300, 2));
        record.set_attribute(Attribute::Size, i64::MIN.into());
        let texts = [Value::BigInteger, Value::Numeral, Value::Temporal].map(|it| it("1".into()));
        let map = Value::map([(true.into(), Value::list(texts)), (Value::Null, 0.1.into())]);
        record.properties.push(Property::new(
            "x",
            Value::list([map, Value::Record(record.key)]),
        ));
        let mut bytes = Vec::new();
        record.put(&mut bytes);
        assert_eq!(Record::take(&mut &bytes[..]), Some(record));
        assert!((0..bytes.len()).all(|end| Record::take(&mut &bytes[..end]).is_none()));
    }
}
