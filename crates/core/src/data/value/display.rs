//! Values as text, spelled as Python spells them.

use std::fmt::{self, Write};

use super::Value;
use crate::{Text, dialect};

/// Longer values are cut in messages.
const EXCERPT_CHARS: usize = 80;

impl Value {
    /// The value as text: `True`, `None`, `3.0`, `['a', 'b']`.
    #[inline]
    pub fn to_text(&self) -> Text {
        let mut text = Text::default();
        self.append_to(&mut text);
        text
    }

    /// The value for a message: text in quotes, and cut if it is long.
    pub fn excerpt(&self) -> String {
        let full = match self {
            Value::Null => "null".to_owned(),
            Value::Text(text) | Value::Numeral(text) => format!("{text:?}"),
            other => other.to_string(),
        };
        match full.char_indices().nth(EXCERPT_CHARS) {
            Some((cut, _)) => format!("{}…", &full[..cut]),
            None => full,
        }
    }

    #[inline]
    pub(crate) fn append_to(&self, out: &mut Text) {
        // Writing to a `Text` cannot fail.
        let _ = write_str(out, self);
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_str(f, self)
    }
}

fn write_str(out: &mut impl Write, value: &Value) -> fmt::Result {
    match value {
        Value::Null => out.write_str("None"),
        Value::Bool(flag) => out.write_str(if *flag { "True" } else { "False" }),
        Value::Integer(number) => out.write_str(itoa::Buffer::new().format(*number)),
        Value::Float(number) => dialect::write_float(out, *number),
        Value::BigInteger(text)
        | Value::Text(text)
        | Value::Numeral(text)
        | Value::Temporal(text) => out.write_str(text),
        Value::List(items) => {
            out.write_char('[')?;
            for (index, item) in items.iter().enumerate() {
                out.write_str(if index == 0 { "" } else { ", " })?;
                write_repr(out, item)?;
            }
            out.write_char(']')
        }
        Value::Map(entries) => {
            out.write_char('{')?;
            for (index, (key, item)) in entries.iter().enumerate() {
                out.write_str(if index == 0 { "" } else { ", " })?;
                write_repr(out, key)?;
                out.write_str(": ")?;
                write_repr(out, item)?;
            }
            out.write_char('}')
        }
        Value::Record(key) => write!(out, "<record {key}>"),
    }
}

fn write_repr(out: &mut impl Write, value: &Value) -> fmt::Result {
    match value {
        Value::Text(text) | Value::Numeral(text) => dialect::write_quoted(out, text),
        Value::Temporal(text) => write_temporal_repr(out, text),
        other => write_str(out, other),
    }
}

/// `datetime.date(2020, 1, 31)`, which is how a date inside a list or a mapping reads.
fn write_temporal_repr(out: &mut impl Write, text: &str) -> fmt::Result {
    let has_zone = text.contains('+') || text.matches('-').count() > 2;
    let fields: Result<Vec<u32>, _> = text.split(['-', ' ', ':', '.']).map(str::parse).collect();
    let (Ok(mut fields), false) = (fields, has_zone) else {
        return dialect::write_quoted(out, text);
    };
    let class = match (text.contains('-'), text.contains(':')) {
        (true, true) => "datetime",
        (true, false) => "date",
        (false, _) => "time",
    };
    if class != "date" && !text.contains('.') && fields.last() == Some(&0) {
        fields.pop();
    }
    let fields: Vec<String> = fields.iter().map(u32::to_string).collect();
    write!(out, "datetime.{class}({})", fields.join(", "))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nested_values_read_as_in_python() {
        let value = Value::map([(
            Value::Integer(1),
            Value::list([
                "it's".into(),
                Value::Null,
                Value::Float(3.0),
                true.into(),
                Value::Temporal("2020-01-31".into()),
                Value::Temporal("2020-01-31 10:00:00".into()),
            ]),
        )]);
        assert_eq!(
            value.to_string(),
            "{1: [\"it's\", None, 3.0, True, datetime.date(2020, 1, 31), \
             datetime.datetime(2020, 1, 31, 10, 0)]}"
        );
    }

    #[test]
    fn an_excerpt_is_cut_between_characters() {
        let excerpt = Value::from("ä".repeat(500)).excerpt();
        assert_eq!(excerpt.chars().count(), EXCERPT_CHARS + 1);
    }
}
