//! JSON as Python writes it: with `NaN`, `Infinity` and integers of any size.

use std::sync::Arc;

use jiter::{Jiter, JiterError, Peek};

use crate::data::ordered::{OrderedEntries, fitted, push_thriftily};
use crate::{Position, Problem, Text, Value};

/// How deep lists and mappings may nest in JSON and YAML.
pub(crate) const MAX_DEPTH: usize = 256;

/// How many values a JSON or YAML document may hold. Each takes 32 to 80 bytes.
pub(crate) const MAX_VALUES: u64 = 50_000_000;
/// In a larger document, room that a list or mapping has to spare is worth giving back.
const SMALL_BYTES: usize = 1 << 20;

/// Parses a JSON document. Of two equal keys the last wins, and `warn` hears of it.
pub fn parse_json(text: &str, warn: &mut dyn FnMut(Problem)) -> Result<Value, Problem> {
    if text.trim().is_empty() {
        return Err(Problem::new("the file is empty, which is not valid JSON"));
    }
    let mut reader = Reader {
        tokens: Jiter::new(text.as_bytes()).with_allow_inf_nan(),
        repeated: None,
        values: 0,
        is_large: text.len() > SMALL_BYTES,
    };
    match reader.document() {
        Ok(value) => {
            if let Some((key, offset)) = reader.repeated {
                warn(repeated_key(&key).at(Position::in_text(text, offset)));
            }
            Ok(value)
        }
        Err(Stop { cause, offset }) => Err(Problem::new(cause).at(Position::in_text(text, offset))),
    }
}

pub(crate) fn repeated_key(key: &str) -> Problem {
    Problem::warning(format!("the key `{key}` stands twice; the last one counts"))
}

pub(crate) fn too_deep() -> String {
    format!("lists and mappings nest deeper than the limit of {MAX_DEPTH} levels")
}

pub(crate) fn too_many_values() -> String {
    let limit = MAX_VALUES / 1_000_000;
    format!("the file holds more than the limit of {limit} million values")
}

struct Reader<'a> {
    tokens: Jiter<'a>,
    /// The first repeated key. One warning a file is enough.
    repeated: Option<(Text, usize)>,
    values: u64,
    is_large: bool,
}

struct Stop {
    cause: String,
    offset: usize,
}

impl From<JiterError> for Stop {
    fn from(error: JiterError) -> Stop {
        let cause = error.error_type.to_string();
        Stop {
            cause: format!("invalid JSON: {}", cause.replace("EOF", "the file ends")),
            offset: error.index,
        }
    }
}

impl Reader<'_> {
    fn document(&mut self) -> Result<Value, Stop> {
        let first = self.tokens.peek()?;
        let value = self.value(first, 0)?;
        self.tokens.finish()?;
        Ok(value)
    }

    fn value(&mut self, next: Peek, depth: usize) -> Result<Value, Stop> {
        self.values += 1;
        Ok(match next {
            _ if self.values > MAX_VALUES => return Err(self.stop(too_many_values())),
            Peek::Array | Peek::Object if depth == MAX_DEPTH => return Err(self.stop(too_deep())),
            Peek::Array => self.list(depth + 1)?,
            Peek::Object => self.mapping(depth + 1)?,
            Peek::String => self.tokens.known_str()?.into(),
            Peek::True | Peek::False => self.tokens.known_bool(next)?.into(),
            Peek::Null => self.tokens.known_null().map(|()| Value::Null)?,
            _ if next.is_num() => self.number(next)?,
            _ => return Err(self.stop("invalid JSON: a value is expected here".to_owned())),
        })
    }

    fn number(&mut self, next: Peek) -> Result<Value, Stop> {
        let literal = str::from_utf8(self.tokens.known_number_bytes(next)?).unwrap_or_default();
        let number = if literal.bytes().all(|b| b.is_ascii_digit() || b == b'-') {
            Value::parse_integer(literal)
        } else {
            literal.parse().ok().map(Value::Float)
        };
        number.ok_or_else(|| self.stop("invalid JSON: invalid number".to_owned()))
    }

    fn list(&mut self, depth: usize) -> Result<Value, Stop> {
        let mut items = Vec::new();
        let mut next = self.tokens.known_array()?;
        while let Some(item) = next {
            push_thriftily(&mut items, self.value(item, depth)?);
            next = self.tokens.array_step()?;
        }
        Ok(Value::List(Arc::new(self.fitted(items))))
    }

    fn mapping(&mut self, depth: usize) -> Result<Value, Stop> {
        let mut entries = OrderedEntries::default();
        let mut next_key = self.tokens.known_object()?.map(Value::from);
        while let Some(key) = next_key {
            self.values += 1;
            let next = self.tokens.peek()?;
            let offset = self.tokens.current_index();
            let value = self.value(next, depth)?;
            if let Some(key) = entries.insert(key, value) {
                self.repeated.get_or_insert((key.to_text(), offset));
            }
            next_key = self.tokens.next_key()?.map(Value::from);
        }
        Ok(Value::Map(Arc::new(self.fitted(entries.into_vec()))))
    }

    fn fitted<T>(&self, items: Vec<T>) -> Vec<T> {
        if self.is_large { fitted(items) } else { items }
    }

    fn stop(&self, cause: String) -> Stop {
        let offset = self.tokens.current_index();
        Stop { cause, offset }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn python_extensions_are_read() {
        let text = "[NaN, -Infinity, 123456789012345678901234567890, -0, 1E2]";
        let value = parse_json(text, &mut |_| {}).unwrap();
        assert_eq!(
            value.to_string(),
            "[nan, -inf, 123456789012345678901234567890, 0, 100.0]"
        );
    }

    #[test]
    fn the_last_of_two_keys_wins_in_the_place_of_the_first() {
        let mut warnings = Vec::new();
        let value = parse_json("{\"a\": 1, \"b\": 2,\n\"a\": 3}", &mut |w| warnings.push(w));
        assert_eq!(value.unwrap().to_string(), "{'a': 3, 'b': 2}");
        assert_eq!(warnings[0].position(), Some(Position::LineColumn(2, 6)));
    }

    #[test]
    fn deep_nesting_is_refused() {
        let error = parse_json(&"[".repeat(100_000), &mut |_| {}).unwrap_err();
        assert_eq!(error.message(), too_deep());
    }
}
