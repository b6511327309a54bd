//! TOML, with the values that Python's tomllib gives.

use toml::de::{DeTable, DeValue};
use toml::value::Datetime;

use crate::{Position, Problem, Value};

/// The parser keeps the place of every value, which takes far more memory than JSON does.
const MAX_BYTES: usize = 64 << 20;

pub(crate) fn parse_toml(text: &str, _: &mut dyn FnMut(Problem)) -> Result<Value, Problem> {
    if text.len() > MAX_BYTES {
        let limit = MAX_BYTES >> 20;
        return Err(Problem::new(format!(
            "the file is larger than the limit of {limit} MiB for TOML"
        )));
    }
    let table = DeTable::parse(text).map_err(|error| {
        let start = error.span().map_or(0, |span| span.start);
        Problem::new(format!("invalid TOML: {}", error.message()))
            .at(Position::in_text(text, start))
    })?;
    Ok(mapping(table.get_ref()))
}

fn mapping(table: &DeTable<'_>) -> Value {
    let entries = table.iter();
    Value::map(entries.map(|(key, it)| (Value::from(key.get_ref().as_ref()), value(it.get_ref()))))
}

fn value(found: &DeValue<'_>) -> Value {
    let as_text = |text: &str| Value::from(text);
    match found {
        DeValue::String(text) => as_text(text),
        DeValue::Boolean(flag) => Value::Bool(*flag),
        DeValue::Integer(number) => {
            let digits = match u128::from_str_radix(number.as_str(), number.radix()) {
                Ok(whole) => whole.to_string(),
                Err(_) => number.to_string(),
            };
            Value::parse_integer(&digits).unwrap_or_else(|| as_text(&digits))
        }
        DeValue::Float(number) => {
            Value::parse_float(number.as_str()).unwrap_or_else(|| as_text(number.as_str()))
        }
        DeValue::Datetime(moment) => Value::Temporal(as_in_python(moment).into()),
        DeValue::Array(items) => Value::list(items.iter().map(|it| value(it.get_ref()))),
        DeValue::Table(table) => mapping(table),
    }
}

fn as_in_python(moment: &Datetime) -> String {
    let time = moment.time.map(|it| {
        let clock = format!(
            "{:02}:{:02}:{:02}",
            it.hour,
            it.minute,
            it.second.unwrap_or(0)
        );
        match it.nanosecond.unwrap_or(0) / 1000 {
            0 => clock,
            microseconds => format!("{clock}.{microseconds:06}"),
        }
    });
    let parts: Vec<String> = moment
        .date
        .map(|it| it.to_string())
        .into_iter()
        .chain(time)
        .collect();
    let offset = moment
        .offset
        .map(|it| it.to_string().replace('Z', "+00:00"));
    parts.join(" ") + &offset.unwrap_or_default()
}
