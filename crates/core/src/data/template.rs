//! Text with `$variables` in it.

use std::borrow::Cow;

use super::value::Value;
use crate::{Problem, Text};

/// Where a template finds its variables.
pub trait Variables {
    /// The value of a variable.
    fn lookup(&self, name: &str) -> Option<Cow<'_, Value>>;

    /// Spells a value inside a text.
    fn append(&self, value: &Value, text: &mut Text) {
        value.append_to(text);
    }
}

/// Macros and scans spell variables a little differently.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Syntax {
    Macro,
    Scan,
}

#[derive(Clone, Debug)]
pub(crate) struct Template {
    /// Set if the text is just one variable, whose value then keeps its type.
    whole: Option<Text>,
    parts: Vec<Part>,
}

#[derive(Clone, Debug)]
enum Part {
    Literal(Text),
    Variable { name: Text, as_typed: Text },
}

fn is_word(c: char) -> bool {
    c == '_' || c.is_alphanumeric()
}

impl Template {
    pub(crate) fn parse(text: &str, syntax: Syntax) -> Template {
        let mut parts = Vec::new();
        let mut literal = Text::default();
        let mut rest = text;
        while let Some(dollar) = rest.find('$') {
            literal.push_str(&rest[..dollar]);
            rest = &rest[dollar..];
            let Some((name, length)) = leading_variable(rest, syntax) else {
                literal.push_str("$");
                rest = rest.strip_prefix("$$").unwrap_or(&rest[1..]);
                continue;
            };
            if !literal.is_empty() {
                parts.push(Part::Literal(std::mem::take(&mut literal)));
            }
            parts.push(Part::Variable {
                name: name.into(),
                as_typed: rest[..length].into(),
            });
            rest = &rest[length..];
        }
        literal.push_str(rest);
        if !literal.is_empty() || parts.is_empty() {
            parts.push(Part::Literal(literal));
        }
        let whole = whole_variable(text, syntax).map(Text::from);
        Template { whole, parts }
    }

    /// The text, if there is no variable in it.
    #[inline]
    pub(crate) fn as_literal(&self) -> Option<&Text> {
        match (&self.whole, self.parts.as_slice()) {
            (None, [Part::Literal(text)]) => Some(text),
            _ => None,
        }
    }

    /// What follows the last variable.
    pub(crate) fn literal_end(&self) -> &str {
        match self.parts.last() {
            Some(Part::Literal(text)) => text,
            _ => "",
        }
    }

    pub(crate) fn whole(&self) -> Option<&str> {
        self.whole.as_deref()
    }

    /// The variables that are put in as text, if [`Template::whole`] names none that is set.
    pub(crate) fn embedded(&self) -> impl Iterator<Item = &str> {
        self.parts.iter().filter_map(|part| match part {
            Part::Variable { name, .. } => Some(name.as_str()),
            Part::Literal(_) => None,
        })
    }

    #[inline]
    pub(crate) fn value(&self, variables: &impl Variables) -> Result<Value, Problem> {
        match self.whole().and_then(|name| variables.lookup(name)) {
            Some(value) => Ok(value.into_owned()),
            None => self.text(variables).map(Value::Text),
        }
    }

    /// The text, if it is there already: as a literal, or as the value of the one variable.
    #[inline]
    pub(crate) fn ready_text<'a>(&'a self, variables: &'a impl Variables) -> Option<&'a Text> {
        match self.parts.as_slice() {
            [Part::Literal(text)] => Some(text),
            [Part::Variable { name, .. }] => match variables.lookup(name)? {
                Cow::Borrowed(Value::Text(text)) => Some(text),
                _ => None,
            },
            _ => None,
        }
    }

    /// Every variable put in as text. An unknown one stays as it was typed.
    #[inline]
    pub(crate) fn text(&self, variables: &impl Variables) -> Result<Text, Problem> {
        if let Some(text) = self.ready_text(variables) {
            return Ok(text.clone());
        }
        let mut text = Text::default();
        for part in &self.parts {
            match part {
                Part::Literal(literal) => text.push_str(literal),
                Part::Variable { name, as_typed } => match variables.lookup(name) {
                    Some(value) if value.holds_record() => return Err(record_in_text(name)),
                    Some(value) => variables.append(&value, &mut text),
                    None => text.push_str(as_typed),
                },
            }
        }
        Ok(text)
    }
}

pub(crate) fn record_in_text(name: &str) -> Problem {
    Problem::new(format!(
        "`${name}` is a record and cannot be part of a text"
    ))
    .with_help("a reference is the variable alone; for its name, use the variable that set it")
}

/// The name of the variable that `text` starts with, and how many bytes it takes.
fn leading_variable(text: &str, syntax: Syntax) -> Option<(&str, usize)> {
    let ascii_word = |c: char| c.is_ascii() && is_word(c);
    let (name, length) = match text.strip_prefix("${") {
        Some(inner) => {
            let allowed = |c: char| match syntax {
                Syntax::Macro => ascii_word(c),
                Syntax::Scan => is_word(c) || c == '.',
            };
            let end = inner.find(|c| !allowed(c))?;
            inner[end..]
                .starts_with('}')
                .then_some((&inner[..end], end + 3))?
        }
        None => {
            let end = text[1..].find(|c| !ascii_word(c)).unwrap_or(text.len() - 1);
            (&text[1..=end], end + 1)
        }
    };
    let first = name.chars().next()?;
    (!first.is_numeric()).then_some((name, length))
}

/// The name, if `text` is one variable and nothing else.
pub(crate) fn whole_variable(text: &str, syntax: Syntax) -> Option<&str> {
    // A block scalar ends in a line break.
    let body = text.strip_suffix('\n').unwrap_or(text).strip_prefix('$')?;
    let name = match syntax {
        Syntax::Macro => match body.strip_prefix('{') {
            Some(inner) => inner.strip_suffix('}')?,
            None => body,
        },
        // The original forgives a missing brace here, so cfoods have them.
        Syntax::Scan => {
            let inner = body.strip_prefix('{').unwrap_or(body);
            inner.strip_suffix('}').unwrap_or(inner)
        }
    };
    let allowed = |c: char| is_word(c) || (c == '.' && syntax == Syntax::Scan);
    let starts_right = !name.chars().next()?.is_numeric();
    (starts_right && name.chars().all(allowed)).then_some(name)
}

#[cfg(test)]
mod tests {
    use super::*;

    impl Variables for Value {
        fn lookup(&self, name: &str) -> Option<Cow<'_, Value>> {
            self.get(name).map(Cow::Borrowed)
        }
    }

    #[test]
    fn variables_are_put_in() {
        let variables = Value::map([
            ("g".into(), Value::Integer(7)),
            ("a.b".into(), Value::Null),
            ("é".into(), "e".into()),
        ]);
        let fill = |text| Template::parse(text, Syntax::Scan).value(&variables);
        for typed in ["$g", "${g}", "${g", "$g}", "$g\n"] {
            assert_eq!(fill(typed), Ok(Value::Integer(7)), "{typed}");
        }
        for (typed, filled) in [
            ("", ""),
            ("$", "$"),
            ("$$g $$$g", "$g $7"),
            ("$g.path", "7.path"),
            ("x${a.b} $a.b", "xNone $a.b"),
            ("x${é} x$é $gé", "xe x$é 7é"),
            ("x${g ${ g} ${g.} $1 ${}", "x${g ${ g} ${g.} $1 ${}"),
        ] {
            assert_eq!(fill(typed), Ok(filled.into()), "{typed}");
        }
    }
}
