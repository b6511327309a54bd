//! Telling files apart by their names, and the patterns for that.

use std::collections::BTreeSet;

use crate::escape::{any_of, regex};

/// After a dot, anything longer is a part of the name.
const LONGEST_ENDING: usize = 8;
const ANY_ENDING: &str = r"\.(?=[0-9]*[A-Za-z])[A-Za-z0-9]{1,8}$";

/// The name without its ending, and the ending. Digits alone, as in a DICOM UID, are none.
pub(crate) fn split(name: &str) -> (&str, &str) {
    let is_ending = |it: &str| {
        it.len() <= LONGEST_ENDING
            && it.bytes().all(|byte| byte.is_ascii_alphanumeric())
            && it.bytes().any(|byte| byte.is_ascii_alphabetic())
    };
    name.rsplit_once('.')
        .filter(|it| is_ending(it.1))
        .unwrap_or((name, ""))
}

/// Which word of a name says what the file is.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Word {
    /// `events` in `sub-01_events_2.tsv`
    Last,
    /// `s` in `s_liver.txt`
    First,
}

impl Word {
    pub(crate) fn of(self, name: &str) -> &str {
        let stem = split(name).0;
        let is_other = |c: char| !c.is_ascii_alphabetic();
        let word = match self {
            Word::Last => stem
                .trim_end_matches(is_other)
                .rsplit(|c: char| !c.is_ascii_alphanumeric())
                .next(),
            Word::First => stem.trim_start_matches(is_other).split(is_other).next(),
        };
        word.unwrap_or_default()
    }

    /// A pattern for the names that have one of `words` there.
    fn pattern(self, words: &BTreeSet<String>, ending: &str) -> String {
        let named = words.iter().filter(|it| !it.is_empty());
        let end = if ending.is_empty() {
            "$".to_owned()
        } else {
            format!(r"\.{ending}$")
        };
        let with_word = named.clone().next().map(|_| match self {
            Word::Last => format!("(?:.*[^A-Za-z0-9])?(?:{})[^A-Za-z]*{end}", any_of(named)),
            Word::First => format!("[^A-Za-z]*(?:{})(?:[^A-Za-z].*)?{end}", any_of(named)),
        });
        let without = words.contains("").then(|| format!("[^A-Za-z]*{end}"));
        match (with_word, without) {
            (Some(one), Some(other)) => format!("(?:{one}|{other})"),
            (one, other) => one.or(other).unwrap_or_default(),
        }
    }
}

/// Which files of one ending a rule takes.
#[derive(Clone)]
pub(crate) enum Names {
    With(Word, BTreeSet<String>),
    Without(Word, BTreeSet<String>),
    /// These, with any digits where they have some.
    Like(BTreeSet<String>),
}

pub(crate) fn pattern(names: &Names, ending: &str, except: &BTreeSet<String>) -> String {
    let mut pattern = "(?s)".to_owned();
    if !except.is_empty() {
        pattern += &format!("(?!(?:{})$)", any_of(except));
    }
    if ending.is_empty() {
        pattern += &format!("(?!.*{ANY_ENDING})");
    }
    let any = if ending.is_empty() {
        ".".to_owned()
    } else {
        format!(r".*\.{ending}$")
    };
    pattern
        + &match names {
            Names::With(word, words) => word.pattern(words, ending),
            Names::Without(_, words) if words.is_empty() => any,
            Names::Without(word, words) => format!("(?!{}){any}", word.pattern(words, ending)),
            Names::Like(names) => {
                let patterns: BTreeSet<_> = names.iter().map(|it| with_any_numbers(it)).collect();
                format!("(?:{})$", Vec::from_iter(patterns).join("|"))
            }
        }
}

/// A pattern for `name`, with any digits where it has some.
fn with_any_numbers(name: &str) -> String {
    let parts: Vec<_> = name
        .split(|c: char| c.is_ascii_digit())
        .map(regex)
        .collect();
    let mut pattern = String::new();
    for (index, part) in parts.iter().enumerate() {
        if index == 1 || (index > 1 && !parts[index - 1].is_empty()) {
            pattern += "[0-9]+";
        }
        pattern += part;
    }
    pattern
}
