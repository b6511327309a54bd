//! Values as YAML that reads back as the same.

use std::borrow::Cow;
use std::fmt::Write;

use crate::Value;

/// Appends a document in block style.
pub(crate) fn write_document(out: &mut String, value: &Value) {
    write_block(out, value, 0);
}

/// The first line goes on from where `out` ends, the others are indented.
fn write_block(out: &mut String, value: &Value, indent: usize) {
    let start_line = |out: &mut String, index| {
        out.extend(std::iter::repeat_n(' ', if index > 0 { indent } else { 0 }))
    };
    match value {
        Value::Map(entries) if !entries.is_empty() => {
            for (index, (key, item)) in entries.iter().enumerate() {
                start_line(out, index);
                out.extend([&flow(key), ":"]);
                if is_block(item) {
                    out.push('\n');
                    out.extend(std::iter::repeat_n(' ', indent + 2));
                } else {
                    out.push(' ');
                }
                write_block(out, item, indent + 2);
            }
        }
        Value::List(items) if is_block(value) => {
            for (index, item) in items.iter().enumerate() {
                start_line(out, index);
                out.push_str("- ");
                write_block(out, item, indent + 2);
            }
        }
        _ => out.extend([&flow(value), "\n"]),
    }
}

fn is_block(value: &Value) -> bool {
    match value {
        Value::Map(entries) => !entries.is_empty(),
        Value::List(items) => items.iter().any(is_block),
        _ => false,
    }
}

fn flow(value: &Value) -> String {
    match value {
        Value::Null => "null".to_owned(),
        Value::Bool(flag) => flag.to_string(),
        Value::Float(number) if !number.is_finite() => value
            .to_string()
            .replace("nan", ".nan")
            .replace("inf", ".inf"),
        // YAML 1.1 takes `1e-07` for text.
        Value::Float(_) if !value.to_text().contains('.') => value.to_string().replace('e', ".0e"),
        Value::Text(text) | Value::Numeral(text) => scalar(text).into_owned(),
        Value::List(items) => format!(
            "[{}]",
            items.iter().map(flow).collect::<Vec<_>>().join(", ")
        ),
        Value::Map(entries) => {
            let entries = entries
                .iter()
                .map(|(key, item)| format!("{}: {}", flow(key), flow(item)));
            format!("{{{}}}", entries.collect::<Vec<_>>().join(", "))
        }
        other => other.to_string(),
    }
}

/// `text`, in quotes unless every version of YAML reads it as text without them.
pub(crate) fn scalar(text: &str) -> Cow<'_, str> {
    const WORDS: [&str; 9] = ["y", "n", "yes", "no", "on", "off", "true", "false", "null"];
    if text.starts_with(|c: char| c.is_ascii_alphabetic() || c == '/' || c == '$')
        && !text.ends_with(' ')
        && (text.bytes()).all(|b| b.is_ascii_alphanumeric() || b"_-./$ ".contains(&b))
        && !WORDS.iter().any(|word| word.eq_ignore_ascii_case(text))
    {
        return text.into();
    }
    let unprintable =
        |c: char| c.is_control() || "\u{2028}\u{2029}\u{feff}\u{fffe}\u{ffff}".contains(c);
    // Single quotes leave the backslashes of a pattern as they are.
    if !text.contains(unprintable) {
        return format!("'{}'", text.replace('\'', "''")).into();
    }
    let mut quoted = String::from('"');
    for c in text.chars() {
        // Writing to a `String` cannot fail.
        let _ = match c {
            '"' | '\\' => write!(quoted, "\\{c}"),
            _ if unprintable(c) => write!(quoted, "\\u{:04x}", u32::from(c)),
            _ => write!(quoted, "{c}"),
        };
    }
    (quoted + "\"").into()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::parse_yaml;

    #[test]
    fn what_is_written_reads_back_as_the_same() {
        let text = r#"{a: [{b: [[1, {c: {}}], []]}, 1.0e-7, -.inf, 1.0e+20], 1: [~, true, "no", "", "a, b", 2020-01-02 03:04:05],
            "it's \\d: #": ["\n\t\u2028", $x, "010", ' x', [[]]]}"#;
        let value = parse_yaml(text, &mut drop).unwrap();
        let mut written = String::new();
        write_document(&mut written, &value);
        assert_eq!(parse_yaml(&written, &mut drop), Ok(value), "{written}");
    }
}
