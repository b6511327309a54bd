//! JSON values: from files, to and from the scan's values, and by path.

use std::path::Path;

use caoscrawler_core::{Problem, Value, parse_json, parse_yaml, read_text};
use serde_json::{Number, Value as Json};

/// Reads a JSON file, or a YAML file if its name ends in `.yml` or `.yaml`.
pub fn read_json(path: &Path, warn: &mut dyn FnMut(Problem)) -> Result<Json, Problem> {
    let ending = path.extension().unwrap_or_default().to_ascii_lowercase();
    let is_yaml = ending == "yml" || ending == "yaml";
    let parse = if is_yaml { parse_yaml } else { parse_json };
    let file = read_text(path)?;
    let value = parse(&file.text, warn)?;
    file.guess.into_iter().for_each(warn);
    from_value(&value)
}

pub(crate) fn from_value(value: &Value) -> Result<Json, Problem> {
    let unfit = || Problem::new(format!("a workbook cannot hold the number {value}"));
    Ok(match value {
        Value::Null => Json::Null,
        Value::Bool(flag) => Json::Bool(*flag),
        Value::Integer(number) => Json::from(*number),
        Value::BigInteger(digits) => digits.parse::<u64>().map_err(|_| unfit())?.into(),
        Value::Float(number) => Number::from_f64(*number).ok_or_else(unfit)?.into(),
        Value::List(items) => items.iter().map(from_value).collect::<Result<_, _>>()?,
        Value::Map(entries) => {
            let entry = |(key, item): &(Value, Value)| Ok((key.to_string(), from_value(item)?));
            entries.iter().map(entry).collect::<Result<_, Problem>>()?
        }
        text => text.to_string().into(),
    })
}

pub(crate) fn into_value(json: Json) -> Value {
    match json {
        Json::Null => Value::Null,
        Json::Bool(flag) => Value::Bool(flag),
        Json::Number(number) => match (number.as_i64(), number.as_f64()) {
            (Some(whole), _) => Value::Integer(whole),
            (_, Some(float)) if number.is_f64() => Value::Float(float),
            _ => Value::BigInteger(number.to_string().into()),
        },
        Json::String(text) => text.into(),
        Json::Array(items) => Value::list(items.into_iter().map(into_value)),
        Json::Object(entries) => {
            let entries = entries.into_iter();
            Value::map(entries.map(|(key, item)| (key.into(), into_value(item))))
        }
    }
}

/// The value at `path`, or null.
pub(crate) fn at<'a>(json: &'a Json, path: &[String]) -> &'a Json {
    path.iter().fold(json, |json, name| &json[name])
}

/// The place at `path`, with the objects on the way made.
pub(crate) fn place<'a>(json: &'a mut Json, path: &[String]) -> &'a mut Json {
    path.iter().fold(json, |json, name| {
        if !json.is_object() {
            *json = Json::Object(serde_json::Map::new());
        }
        &mut json[name]
    })
}

/// A value as a cell shows it. Keys and choices compare by this, so that 1, 1.0 and "1" are alike.
pub(crate) fn plain(json: &Json) -> String {
    match json {
        Json::Null => String::new(),
        Json::String(text) => text.clone(),
        Json::Number(number) if number.is_f64() => {
            let text = number.to_string();
            text.strip_suffix(".0").unwrap_or(&text).to_owned()
        }
        other => other.to_string(),
    }
}

/// Text for a message: in backticks, on one line and not too long.
pub(crate) fn quoted(text: &str) -> String {
    const MAX_SHOWN: usize = 80;
    let visible = |letter: char| if letter.is_control() { ' ' } else { letter };
    let start: String = text.chars().take(MAX_SHOWN).map(visible).collect();
    let is_cut = text.chars().nth(MAX_SHOWN).is_some();
    format!("`{start}{}`", if is_cut { "..." } else { "" })
}

/// A path for a message.
pub(crate) fn dotted(path: &[String]) -> String {
    quoted(&path.join("."))
}
