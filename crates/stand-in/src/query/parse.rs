//! The query forms that a crawler is known to send. Everything else is refused.

use crate::model::{MAX_NAME_CHARS, Role};

pub(crate) enum Refusal {
    UnknownForm(String),
    LiteralTooLong,
}

pub(super) struct Query {
    pub counts_only: bool,
    pub role: Option<Role>,
    pub ancestor: Option<String>,
    pub filters: Vec<Filter>,
}

pub(super) enum Filter {
    Id(String),
    Name(Test),
    Property(String, Test),
    StoredAt(String),
    ReferencedBy(i64),
}

pub(super) enum Test {
    Equals(String),
    /// The text between the wildcards.
    Like(Vec<String>),
    IsNull,
}

pub(super) fn parse(text: &str) -> Result<Query, Refusal> {
    let mut parser = Parser { rest: text.trim() };
    let counts_only = parser.take("COUNT");
    // The answer has whole entities, of which a client reads what it selected.
    if !counts_only && !parser.take("FIND") && !parser.take_selection() {
        return parser.expected("FIND or COUNT");
    }
    let role = Role::parse(parser.word());
    if !parser.take(role.map_or("ENTITY", Role::tag)) {
        return parser.expected("a role");
    }
    let starts_filter = ["WITH", "WHICH"]
        .iter()
        .any(|word| word.eq_ignore_ascii_case(parser.word()));
    let ancestor = match parser.word() {
        _ if starts_filter || parser.rest.is_empty() => None,
        "" => Some(parser.literal()?),
        word => parser.take(word).then(|| word.to_owned()),
    };
    let mut filters = Vec::new();
    while !parser.rest.is_empty() {
        if !filters.is_empty() && !parser.take("AND") {
            return parser.expected("AND");
        }
        filters.push(parser.filter(filters.is_empty())?);
    }
    Ok(Query {
        counts_only,
        role,
        ancestor,
        filters,
    })
}

struct Parser<'a> {
    rest: &'a str,
}

impl<'a> Parser<'a> {
    /// The next word, or nothing before a sign.
    fn word(&self) -> &'a str {
        self.rest
            .split(|c: char| !c.is_alphanumeric() && c != '_')
            .next()
            .unwrap_or_default()
    }

    fn skip(&mut self, bytes: usize) {
        self.rest = self.rest[bytes..].trim_start();
    }

    /// Passes over all of these words or none.
    fn take(&mut self, words: &str) -> bool {
        let start = self.rest;
        for word in words.split(' ') {
            if !self.word().eq_ignore_ascii_case(word) {
                self.rest = start;
                return false;
            }
            self.skip(word.len());
        }
        true
    }

    fn take_selection(&mut self) -> bool {
        let rest = self.rest.strip_prefix("SELECT name, id FROM ");
        self.rest = rest.unwrap_or(self.rest);
        rest.is_some()
    }

    fn expected<T>(&self, what: &str) -> Result<T, Refusal> {
        Err(Refusal::UnknownForm(format!(
            "Unknown query form: expected {what} at \"{:.40}\".",
            self.rest
        )))
    }

    fn filter(&mut self, is_first: bool) -> Result<Filter, Refusal> {
        if self.take("WHICH IS STORED AT") {
            return self.literal().map(Filter::StoredAt);
        }
        if self.take("WHICH IS REFERENCED BY") {
            let Ok(id) = self.word().parse() else {
                return self.expected("an id");
            };
            self.skip(self.word().len());
            return Ok(Filter::ReferencedBy(id));
        }
        if !self.take("WITH") && is_first {
            return self.expected("WITH or WHICH");
        }
        if self.take("id") {
            return match self.test()? {
                Test::Equals(id) => Ok(Filter::Id(id)),
                _ => self.expected("an id compared by ="),
            };
        }
        let subject = if self.take("name") {
            "name".to_owned()
        } else {
            self.literal()?
        };
        let test = self.test()?;
        Ok(match subject.eq_ignore_ascii_case("name") {
            true => Filter::Name(test),
            false => Filter::Property(subject, test),
        })
    }

    fn test(&mut self) -> Result<Test, Refusal> {
        if self.rest.starts_with('=') {
            self.skip(1);
            self.literal().map(Test::Equals)
        } else if self.take("LIKE") {
            self.pattern().map(Test::Like)
        } else if self.take("IS NULL") {
            Ok(Test::IsNull)
        } else {
            self.expected("=, LIKE or IS NULL")
        }
    }

    fn literal(&mut self) -> Result<String, Refusal> {
        let start = Self { rest: self.rest };
        match <[String; 1]>::try_from(self.pattern()?) {
            Ok([text]) => Ok(text),
            Err(_) => start.expected("a backslash before each *"),
        }
    }

    fn pattern(&mut self) -> Result<Vec<String>, Refusal> {
        let mut characters = self.rest.chars();
        let Some(quote @ ('\'' | '"')) = characters.next() else {
            return self.expected("a quoted text");
        };
        let (mut parts, mut part) = (Vec::new(), String::new());
        for length in 0.. {
            match characters.next() {
                None => return self.expected("a closing quote"),
                Some(c) if c == quote => break,
                Some(_) if length == MAX_NAME_CHARS => return Err(Refusal::LiteralTooLong),
                Some('*') => parts.push(std::mem::take(&mut part)),
                Some('\\') => match characters.next() {
                    Some(c) if c == quote || c == '\\' || c == '*' => part.push(c),
                    _ => return self.expected("a quote, \\ or * after each backslash"),
                },
                Some(c) => part.push(c),
            }
        }
        parts.push(part);
        self.rest = characters.as_str().trim_start();
        Ok(parts)
    }
}
