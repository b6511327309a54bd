//! Our values as Jinja's, and back. A list or a mapping is wrapped and never copied.

use std::fmt;
use std::sync::Arc;

use minijinja::Value as Jinja;
use minijinja::value::{Enumerator, Object, ObjectRepr, ValueKind};

use super::keys::{Absent, entry, follow};
use super::{Register, guards};
use crate::{Problem, Value};

const MAX_TEXT_BYTES: usize = 4_000_000;
const MAX_VALUES: usize = 1_000_000;
const MAX_DEPTH: usize = 200;

/// A list, a mapping or a record.
#[derive(Debug)]
struct Wrapped(Value);

struct WrappedRegister(Arc<dyn Register>);

pub(super) fn to_jinja(value: &Value) -> Jinja {
    match value {
        _ if value.is_null() => Jinja::from(()),
        Value::Bool(flag) => Jinja::from(*flag),
        Value::Integer(number) => Jinja::from(*number),
        Value::Float(number) => Jinja::from(*number),
        Value::BigInteger(digits) => digits
            .parse::<i128>()
            .map_or_else(|_| Jinja::from(digits.as_str()), Jinja::from),
        Value::Text(text) | Value::Numeral(text) => Jinja::from(text.as_str()),
        // Nothing is escaped here, so Jinja's mark for safe text is free to mark a date.
        Value::Temporal(text) => Jinja::from_safe_string(text.replacen(' ', "T", 1)),
        _ => Jinja::from_object(Wrapped(value.clone())),
    }
}

pub(super) fn of_register(register: Arc<dyn Register>) -> Jinja {
    Jinja::from_object(WrappedRegister(register))
}

/// Our value, if `value` is no more than a wrapping of it.
pub(super) fn unwrapped(value: &Jinja) -> Option<Value> {
    match value.downcast_object_ref::<Wrapped>() {
        Some(wrapped) => Some(wrapped.0.clone()),
        None => value
            .downcast_object_ref::<WrappedRegister>()?
            .0
            .at(&[])
            .ok(),
    }
}

/// What the `keys` lead to, one after the other.
pub(super) fn at(root: &Jinja, keys: &[Jinja]) -> Result<Result<Jinja, Absent>, Problem> {
    let Some((first, rest)) = keys.split_first() else {
        return Ok(Ok(root.clone()));
    };
    let own_keys = || {
        let keys = keys.iter().map(from_jinja);
        keys.collect::<Result<smallvec::SmallVec<Value, 4>, _>>()
    };
    if let Some(register) = root.downcast_object_ref::<WrappedRegister>() {
        return Ok(register.0.at(&own_keys()?).map(|it| to_jinja(&it)));
    }
    if let Some(wrapped) = root.downcast_object_ref::<Wrapped>() {
        return Ok(follow(&wrapped.0, &own_keys()?).map(|it| to_jinja(&it)));
    }
    if let Some(inner) = root.get_item(first).ok().filter(|it| !it.is_undefined()) {
        return at(&inner, rest);
    }
    // A mapping that is written in the expression compares its keys as any other.
    let written = from_jinja(root)?;
    Ok(follow(&written, &own_keys()?).map(|it| to_jinja(&it)))
}

pub(super) fn from_jinja(value: &Jinja) -> Result<Value, Problem> {
    match unwrapped(value) {
        Some(own) => Ok(own),
        None => Size::default().convert(value, 0),
    }
}

/// How much a result holds so far.
#[derive(Default)]
struct Size {
    values: usize,
    text_bytes: usize,
}

impl Size {
    fn convert(&mut self, value: &Jinja, depth: usize) -> Result<Value, Problem> {
        if let Some(own) = unwrapped(value) {
            return self.measure(&own, depth).map(|()| own);
        }
        self.add(value.as_str(), depth)?;
        let failed = |error| super::problem_of(&error);
        let items = || value.try_iter().map(|it| it.checked()).map_err(failed);
        Ok(match value.kind() {
            ValueKind::Undefined => return Err(guards::undefined()),
            ValueKind::None => Value::Null,
            ValueKind::Bool => value.is_true().into(),
            ValueKind::Number if value.is_integer() => match value.as_i64() {
                Some(number) => number.into(),
                None => Value::BigInteger(value.to_string().into()),
            },
            ValueKind::Number => match f64::try_from(value.clone()).map_err(failed)? {
                number if number.is_finite() => number.into(),
                number => return Err(Problem::new(format!("{number} is no finite number"))),
            },
            ValueKind::String => text(value),
            ValueKind::Seq | ValueKind::Iterable => {
                let item = |it: Result<Jinja, _>| self.convert(&it.map_err(failed)?, depth + 1);
                Value::List(Arc::new(items()?.map(item).collect::<Result<_, _>>()?))
            }
            ValueKind::Map => {
                let entry = |key: Result<Jinja, _>| {
                    let key = key.map_err(failed)?;
                    let inner = value.get_item(&key).map_err(failed)?;
                    Ok((
                        self.convert(&key, depth + 1)?,
                        self.convert(&inner, depth + 1)?,
                    ))
                };
                Value::Map(Arc::new(
                    items()?.map(entry).collect::<Result<_, Problem>>()?,
                ))
            }
            kind => return Err(Problem::new(format!("the result is {kind}, not a value"))),
        })
    }

    /// A shared value counts each time, because a record would repeat it.
    fn measure(&mut self, value: &Value, depth: usize) -> Result<(), Problem> {
        self.add(value.as_str(), depth)?;
        match value {
            Value::List(items) => items.iter().try_for_each(|it| self.measure(it, depth + 1)),
            Value::Map(entries) => entries
                .iter()
                .try_for_each(|it| self.measure(&it.1, depth + 1)),
            _ => Ok(()),
        }
    }

    fn add(&mut self, text: Option<&str>, depth: usize) -> Result<(), Problem> {
        self.values += 1;
        self.text_bytes += text.map_or(0, str::len);
        let limit = if self.values > MAX_VALUES {
            format!("{MAX_VALUES} values")
        } else if self.text_bytes > MAX_TEXT_BYTES {
            format!("{} MB of text", MAX_TEXT_BYTES / 1_000_000)
        } else if depth > MAX_DEPTH {
            format!("{MAX_DEPTH} levels")
        } else {
            return Ok(());
        };
        Err(Problem::new(format!(
            "the result has more than the limit of {limit}"
        )))
    }
}

/// Some filters pass the mark of a date on to what they make of it.
fn text(value: &Jinja) -> Value {
    let text = value.as_str().unwrap_or_default();
    let has_shape = matches!(text.as_bytes(), [_, _, _, _, b'-', ..] | [_, _, b':', ..]);
    match value.is_safe() && has_shape && !text.contains(' ') {
        true => Value::Temporal(text.replacen('T', " ", 1).into()),
        false => text.into(),
    }
}

fn enumerate(value: &Value) -> Enumerator {
    match value {
        Value::List(items) => Enumerator::Seq(items.len()),
        Value::Map(entries) => {
            let (count, entries) = (entries.len(), entries.clone());
            let pair = move |it: usize| (to_jinja(&entries[it].0), to_jinja(&entries[it].1));
            Enumerator::RevKeyValueIter(Box::new((0..count).map(pair)))
        }
        _ => Enumerator::NonEnumerable,
    }
}

impl Object for Wrapped {
    fn repr(self: &Arc<Self>) -> ObjectRepr {
        match self.0 {
            Value::List(_) => ObjectRepr::Seq,
            Value::Map(_) => ObjectRepr::Map,
            _ => ObjectRepr::Plain,
        }
    }

    fn get_value(self: &Arc<Self>, key: &Jinja) -> Option<Jinja> {
        entry(&self.0, &from_jinja(key).ok()?).map(to_jinja)
    }

    fn enumerate(self: &Arc<Self>) -> Enumerator {
        enumerate(&self.0)
    }
}

impl Object for WrappedRegister {
    fn repr(self: &Arc<Self>) -> ObjectRepr {
        match self.0.is_list() {
            true => ObjectRepr::Seq,
            false => ObjectRepr::Map,
        }
    }

    fn get_value(self: &Arc<Self>, key: &Jinja) -> Option<Jinja> {
        Some(to_jinja(&self.0.at(&[from_jinja(key).ok()?]).ok()?))
    }

    fn enumerate(self: &Arc<Self>) -> Enumerator {
        enumerate(&self.0.at(&[]).unwrap_or_default())
    }

    fn enumerator_len(self: &Arc<Self>) -> Option<usize> {
        Some(self.0.length())
    }
}

/// `key in mapping`, for a register. It then depends on the key alone, and not on its value.
pub(super) fn register_has(container: &Jinja, key: &Jinja) -> Option<bool> {
    let register = &container.downcast_object_ref::<WrappedRegister>()?.0;
    (!register.is_list()).then_some(register.has(&from_jinja(key).ok()?))
}

impl fmt::Debug for WrappedRegister {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Register")
    }
}
