//! Finds what the names of folders have in common.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::LazyLock;

use regex_automata::meta::Regex;

use crate::escape;

const MAX_SHAPES: usize = 8;
const DATE: &str = r"[12][0-9]{3}[-_]?[01][0-9][-_]?[0-3][0-9]|[0-3][0-9]\.[01][0-9]\.[12][0-9]{3}";

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Token {
    /// With its pattern.
    Date(String),
    Year,
    Number,
    /// A word, or one other character.
    Literal(String),
}

fn tokens(name: &str) -> Vec<Token> {
    static STARTS_WITH_DATE: LazyLock<Option<Regex>> =
        LazyLock::new(|| Regex::new(&format!("^(?:{DATE})")).ok());
    let is_digit = |c: char| c.is_ascii_digit();
    let (mut tokens, mut rest) = (Vec::new(), name);
    while let Some(first) = rest.chars().next() {
        let run = |of: fn(char) -> bool| rest.find(|c| !of(c)).unwrap_or(rest.len());
        let date = STARTS_WITH_DATE.as_ref().and_then(|it| it.find(rest));
        let date = date
            .map(|it| it.end())
            .filter(|&end| !rest[end..].starts_with(is_digit));
        let length = date.unwrap_or(match is_digit(first) {
            true => run(is_digit),
            false => run(char::is_alphabetic).max(first.len_utf8()),
        });
        let text = &rest[..length];
        let is_year = length == 4 && (text.starts_with("19") || text.starts_with("20"));
        tokens.push(match date {
            Some(_) => Token::Date(date_pattern(text)),
            None if is_year && tokens.is_empty() => Token::Year,
            None if is_digit(first) => Token::Number,
            None => Token::Literal(text.to_owned()),
        });
        rest = &rest[length..];
    }
    tokens
}

fn date_pattern(date: &str) -> String {
    let digits = escape::regex(date).replace(|c: char| c.is_ascii_digit(), "#");
    digits
        .replace("########", r"\d{8}")
        .replace("####", r"\d{4}")
        .replace('#', r"\d")
}

/// A pattern that several names fit.
pub(crate) struct Shape {
    tokens: Vec<Token>,
    /// Whether the names go on in different ways.
    has_label: bool,
}

impl Shape {
    /// The most common shapes of `names`, those that start with a date first.
    pub(crate) fn find(names: &BTreeSet<&str>) -> Vec<Shape> {
        let mut by_start = BTreeMap::<Vec<Token>, Vec<Vec<Token>>>::new();
        for tokens in names.iter().map(|name| tokens(name)) {
            let length = if matches!(tokens.first(), Some(Token::Literal(_))) {
                2
            } else {
                1
            };
            if let Some(start) = tokens.get(..length) {
                by_start.entry(start.to_vec()).or_default().push(tokens);
            }
        }
        let is_dated = |start: &[Token]| matches!(start[0], Token::Date(_) | Token::Year);
        let mut groups: Vec<_> = by_start.into_iter().collect();
        groups.retain(|(start, members)| members.len() > 1 || is_dated(start));
        // Words alone say no more than the folder's name does.
        groups.retain(|(_, members)| {
            Shape::common(members)
                .tokens
                .iter()
                .any(|it| !matches!(it, Token::Literal(_)))
        });
        groups.sort_by_key(|(_, members)| std::cmp::Reverse(members.len()));
        groups.truncate(MAX_SHAPES);
        groups.sort();
        groups
            .iter()
            .map(|(_, members)| Shape::common(members))
            .collect()
    }

    fn common(members: &[Vec<Token>]) -> Shape {
        let first = &members[0];
        let shared =
            |other: &Vec<Token>| first.iter().zip(other).take_while(|(a, b)| a == b).count();
        let length = match members {
            // One name does not show which of its words stay.
            [_] => {
                1 + usize::from(
                    matches!(first.get(1), Some(Token::Literal(it)) if "-_ ".contains(it)),
                )
            }
            _ => members.iter().map(shared).min().unwrap_or(0),
        };
        Shape {
            tokens: first[..length].to_vec(),
            has_label: members.iter().any(|it| it.len() > length),
        }
    }

    /// The pattern, and the names and datatypes of its groups if it `captures`.
    pub(crate) fn pattern(&self, captures: bool) -> (String, Vec<(String, &'static str)>) {
        let mut groups: Vec<(String, &'static str)> = Vec::new();
        let mut group = |name: &str, datatype, pattern: &str| {
            if !captures {
                return pattern.to_owned();
            }
            let name = match groups.iter().filter(|it| it.0.starts_with(name)).count() {
                0 => name.to_owned(),
                earlier => format!("{name}_{}", earlier + 1),
            };
            groups.push((name.clone(), datatype));
            format!("(?P<{name}>{pattern})")
        };
        let mut pattern = String::new();
        for token in &self.tokens {
            pattern += &match token {
                Token::Date(date) => group("date", "DATETIME", date),
                Token::Year => group("year", "INTEGER", "(?:19|20)[0-9]{2}"),
                Token::Number => group("number", "INTEGER", "[0-9]{1,18}"),
                Token::Literal(text) => escape::regex(text),
            };
        }
        if self.has_label {
            pattern += &group("label", "TEXT", ".*");
        }
        (pattern + "$", groups)
    }

    /// Whether one name could fit both.
    pub(crate) fn may_overlap(&self, other: &Shape) -> bool {
        match (&self.tokens[0], &other.tokens[0]) {
            (Token::Literal(a), Token::Literal(b)) => a == b,
            (Token::Literal(_), _) | (_, Token::Literal(_)) => false,
            _ => true,
        }
    }

    /// The word that says what such a folder is, as `sub` in `sub-01`.
    pub(crate) fn word(&self) -> Option<String> {
        self.tokens.iter().find_map(|token| match token {
            Token::Literal(word) if escape::in_ascii(word).is_ascii() => escape::type_name(word),
            _ => None,
        })
    }
}
