//! The entry of a mapping or the item of a list that a key names.

use std::sync::{Arc, Mutex, PoisonError, Weak};

use rustc_hash::FxHashMap;

use crate::files::text::composed;
use crate::{Problem, Text, Value, nearest_name};

/// A longer mapping gets an index, so that a join with it is linear.
const UNINDEXED: usize = 256;

type Entries = Vec<(Value, Value)>;
type Index = Arc<FxHashMap<Text, usize>>;

/// A value has no room for an index, so they are kept here while their mappings live.
static INDEXES: Mutex<Vec<(Weak<Entries>, Index)>> = Mutex::new(Vec::new());

/// A key that leads nowhere.
#[derive(Debug)]
pub(crate) struct Absent {
    pub key: Value,
    /// What has no such key, unless that is a large table.
    pub within: Option<Value>,
    /// The files that were asked, if the key is one of theirs.
    pub files: Vec<Text>,
}

impl From<Absent> for Problem {
    fn from(Absent { key, within, files }: Absent) -> Problem {
        let mut shown = key.excerpt();
        if !files.is_empty() {
            shown += " in ";
            shown += &files
                .iter()
                .map(Text::as_str)
                .collect::<Vec<_>>()
                .join(" or ");
        }
        Problem::new(match &within {
            Some(Value::Map(entries)) if entries.len() <= UNINDEXED => {
                let names = entries.iter().filter_map(|it| it.0.as_str());
                match nearest_name(&key.to_text(), names) {
                    Some(near) => format!("there is no key {shown}, but there is {near:?}"),
                    None => format!("there is no key {shown}"),
                }
            }
            None | Some(Value::Map(_)) => format!("there is no key {shown}"),
            Some(Value::List(items)) => format!("a list of {} has no item {shown}", items.len()),
            Some(other) => format!("{} has no key {shown}", other.excerpt()),
        })
        .with_help("`| default(…)` and `is defined` allow an absent key")
    }
}

/// Asks for a key as it is written, and then in the other spelling that means the same: `7.0` is
/// the number 7, and macOS stores the `ö` of a name as two characters.
pub(crate) fn by_text<T>(key: &Value, find: impl Fn(&str) -> Option<T>) -> Option<T> {
    match key {
        Value::Text(text) | Value::Numeral(text) | Value::Temporal(text) => {
            find(text).or_else(|| find(&composed(text)?))
        }
        Value::Integer(_) | Value::BigInteger(_) | Value::Bool(_) => find(&key.to_text()),
        Value::Float(number) if !number.is_nan() => {
            let text = key.to_text();
            find(&text).or_else(|| find(text.strip_suffix(".0")?))
        }
        _ => None,
    }
}

pub(crate) fn entry<'a>(container: &'a Value, key: &Value) -> Option<&'a Value> {
    match container {
        Value::List(items) => items.get(place_of(key, items.len())?),
        Value::Map(entries) if entries.len() > UNINDEXED => {
            let index = index_of(entries);
            by_text(key, |text| index.get(text)).map(|&place| &entries[place].1)
        }
        Value::Map(entries) => by_text(key, |text| {
            let is_it = |name: &Value| {
                name.as_str()
                    .map_or_else(|| name.to_text() == text, |it| it == text)
            };
            entries.iter().find(|it| is_it(&it.0)).map(|it| &it.1)
        }),
        _ => None,
    }
}

pub(crate) fn follow(value: &Value, keys: &[Value]) -> Result<Value, Absent> {
    let Some((key, rest)) = keys.split_first() else {
        return Ok(value.clone());
    };
    match entry(value, key) {
        Some(inner) => follow(inner, rest),
        None => match letter(value, key) {
            Some(letter) => follow(&letter, rest),
            None => Err(Absent {
                key: key.clone(),
                within: Some(value.clone()),
                files: Vec::new(),
            }),
        },
    }
}

fn letter(text: &Value, key: &Value) -> Option<Value> {
    let text = text.as_str()?;
    let place = place_of(key, text.chars().count())?;
    text.chars().nth(place).map(|it| it.to_string().into())
}

/// The place among `count` items. A negative number counts from the end.
pub(crate) fn place_of(key: &Value, count: usize) -> Option<usize> {
    let Value::Integer(number) = key else {
        return None;
    };
    let from_start = number + i64::from(*number < 0) * count as i64;
    usize::try_from(from_start).ok().filter(|it| *it < count)
}

fn index_of(entries: &Arc<Entries>) -> Index {
    let mut indexes = INDEXES.lock().unwrap_or_else(PoisonError::into_inner);
    let mut known = indexes.iter().rev();
    if let Some((_, index)) = known.find(|it| it.0.as_ptr() == Arc::as_ptr(entries)) {
        return index.clone();
    }
    indexes.retain(|it| it.0.strong_count() > 0);
    // Of `1` and `"1"` the first counts, as in a short mapping.
    let places = entries.iter().enumerate().rev();
    let index = Index::new(places.map(|(place, it)| (it.0.to_text(), place)).collect());
    indexes.push((Arc::downgrade(entries), index.clone()));
    index
}
