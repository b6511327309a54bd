//! LinkAhead's datatypes, and casts to them that lose nothing.

use std::fmt;

use super::datetime;
use crate::{Text, Value};

/// What values a property takes. `Display` spells it as LinkAhead does.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Datatype {
    /// `TEXT`
    Text,
    /// `INTEGER`
    Integer,
    /// `DOUBLE`
    Double,
    /// `BOOLEAN`
    Boolean,
    /// `DATETIME`
    DateTime,
    /// `FILE`, a reference to a file.
    File,
    /// `REFERENCE`, a reference to any record.
    Reference,
    /// A reference to a record of the named type.
    Record(Text),
    /// `LIST<...>`
    List(Box<Datatype>),
}

pub(super) const KEYWORDS: [(&str, Datatype); 7] = [
    ("TEXT", Datatype::Text),
    ("INTEGER", Datatype::Integer),
    ("DOUBLE", Datatype::Double),
    ("BOOLEAN", Datatype::Boolean),
    ("DATETIME", Datatype::DateTime),
    ("FILE", Datatype::File),
    ("REFERENCE", Datatype::Reference),
];

impl Datatype {
    /// The datatype that `text` spells. Any other word is a record type, as `File` and `Text` are.
    pub fn parse(text: &str) -> Datatype {
        let word = |word: &str| {
            let keyword = KEYWORDS.into_iter().find(|(name, _)| *name == word);
            keyword.map_or_else(|| Datatype::Record(word.into()), |(_, datatype)| datatype)
        };
        let between = |open, close| text.strip_prefix(open)?.strip_suffix(close);
        match between("LIST<", '>').or_else(|| between("LIST(", ')')) {
            Some(item) => Datatype::List(Box::new(word(item))),
            None => word(text),
        }
    }

    /// `value` as this datatype, if nothing is lost. A list is cast item by item, for any datatype.
    ///
    /// A date comes back with a space before its time, as every [`Value::Temporal`] has.
    /// The error completes "`depth` is ...": `"deep", which is no DOUBLE`.
    pub fn cast(&self, value: &Value) -> Result<Value, String> {
        Ok(self.changed(value)?.unwrap_or_else(|| value.clone()))
    }

    /// The datatype of one item, which is this one unless it is a list.
    pub(super) fn item(&self) -> &Datatype {
        match self {
            Datatype::List(item) => item.item(),
            single => single,
        }
    }

    /// As [`Datatype::cast`], but `None` if `value` needs no change.
    pub(super) fn changed(&self, value: &Value) -> Result<Option<Value>, String> {
        let datatype = self.item();
        let Value::List(items) = value else {
            let changed = datatype.changed_item(value)?;
            if matches!(self, Datatype::List(_)) && !value.is_null() {
                let item = changed.unwrap_or_else(|| value.clone());
                return Ok(Some(Value::list([item])));
            }
            return Ok(changed);
        };
        let mut copy: Option<Vec<Value>> = None;
        for (index, item) in items.iter().enumerate() {
            let changed = datatype.changed_item(item);
            if let Some(new) = changed.map_err(|what| format!("a list with {what}"))? {
                copy.get_or_insert_with(|| items.to_vec())[index] = new;
            }
        }
        Ok(copy.map(Value::list))
    }

    fn changed_item(&self, value: &Value) -> Result<Option<Value>, String> {
        let refers = matches!(
            self,
            Datatype::File | Datatype::Reference | Datatype::Record(_)
        );
        let cast = match (self, value) {
            (_, Value::Null)
            | (Datatype::Text, Value::Text(_))
            | (Datatype::Integer, Value::Integer(_) | Value::BigInteger(_))
            | (Datatype::Boolean, Value::Bool(_)) => return Ok(None),
            (_, Value::Record(_) | Value::Integer(_) | Value::Text(_)) if refers => {
                return Ok(None);
            }
            (_, Value::Float(number)) if number.is_nan() => Some(Value::Null),
            (Datatype::Double, Value::Float(_)) => return Ok(None),
            (_, Value::List(_) | Value::Map(_) | Value::Record(_)) => {
                return Err(format!("{}, which is no {self}", value.kind()));
            }
            (Datatype::Text, _) => Some(value.to_text().into()),
            (Datatype::Integer, _) => to_integer(value),
            (Datatype::Double, _) => to_double(value),
            (Datatype::Boolean, _) => value.as_str().and_then(to_boolean),
            (Datatype::DateTime, Value::Float(_)) => None,
            (Datatype::DateTime, _) => datetime::read(&value.to_text()).map(Value::Temporal),
            // A column of ids with gaps holds floats.
            (_, Value::Float(_)) => to_integer(value).filter(|id| matches!(id, Value::Integer(_))),
            _ => value.as_str().map(Value::from),
        };
        let refusal = || format!("{}, which is no {self}", value.excerpt());
        cast.map(Some).ok_or_else(refusal)
    }
}

impl fmt::Display for Datatype {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Datatype::Record(name) => f.write_str(name),
            Datatype::List(item) => write!(f, "LIST<{item}>"),
            _ => {
                let keyword = KEYWORDS.into_iter().find(|(_, datatype)| datatype == self);
                f.write_str(keyword.map_or("", |(name, _)| name))
            }
        }
    }
}

/// The text, unless it is like `2021_03`, which Python reads as a number and people do not.
fn numeral(value: &Value) -> Option<&str> {
    value.as_str().map(str::trim).filter(|t| !t.contains('_'))
}

fn to_integer(value: &Value) -> Option<Value> {
    match value {
        Value::Float(number) if number.fract() != 0.0 => None,
        Value::Float(number) if number.abs() < 1e18 => Some(Value::Integer(*number as i64)),
        Value::Float(number) => Value::parse_integer(&format!("{number:.0}")),
        _ => {
            let text = numeral(value)?;
            let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
            Value::parse_integer(whole).filter(|_| fraction.bytes().all(|digit| digit == b'0'))
        }
    }
}

fn to_double(value: &Value) -> Option<Value> {
    let exactly = |number: f64| {
        let double = Value::Float(number);
        (to_integer(&double).as_ref() == Some(value)).then_some(double)
    };
    let text = match value {
        Value::Integer(number) => return exactly(*number as f64),
        Value::BigInteger(digits) => return exactly(digits.parse().ok()?),
        _ => numeral(value)?,
    };
    let number = crate::dialect::parse_float(text)?;
    if number.is_nan() {
        return Some(Value::Null);
    }
    if number.abs() >= 1e15
        && let Some(whole) = Value::parse_integer(text)
    {
        return to_double(&whole);
    }
    let mut mantissa = text.bytes().take_while(|b| !b.eq_ignore_ascii_case(&b'e'));
    let out_of_range =
        (number == 0.0 || number.is_infinite()) && mantissa.any(|b| matches!(b, b'1'..=b'9'));
    (!out_of_range).then_some(Value::Float(number))
}

fn to_boolean(text: &str) -> Option<Value> {
    let is = |word| text.trim().eq_ignore_ascii_case(word);
    (is("true") || is("false")).then(|| Value::Bool(is("true")))
}
