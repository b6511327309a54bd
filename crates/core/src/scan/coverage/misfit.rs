//! Why a rule did not match an element, and how near it came.

use rustc_hash::FxHashMap;

use crate::scan::plan::Rule;
use crate::scan::scope::Place;
use crate::{Content, Pattern, Text, Value};

/// Longer patterns and texts are not taken apart.
const MAX_BYTES: usize = 500;

/// The last test that an element failed.
#[derive(Debug)]
pub(crate) enum Misfit {
    Text { pattern: Text, text: Text },
    Other(String),
}

#[derive(Debug)]
pub(crate) struct Miss {
    pub element: String,
    /// Equal for elements that differ only in their numbers.
    pub shape: Text,
    name: Text,
    kind: &'static str,
    misfit: Option<Box<Misfit>>,
}

pub(crate) struct Verdict {
    pub nearness: usize,
    pub reason: String,
}

/// For each pattern, its beginnings that are patterns too, the longest first.
#[derive(Default)]
pub(crate) struct Prefixes(FxHashMap<Text, Vec<(usize, Pattern)>>);

pub(crate) fn kind_of(content: &Content) -> &'static str {
    match content {
        Content::Directory(_) => "a folder",
        Content::File(_) => "a file",
        Content::Value(Value::Float(_)) => "a floating-point number",
        Content::Value(value) => value.kind(),
        Content::Custom(_) => "a part of a file",
    }
}

impl Miss {
    pub fn new(place: &Place<'_>, misfit: Option<Box<Misfit>>) -> Miss {
        let (name, kind) = (place.element.name.clone(), kind_of(&place.element.content));
        let mut shape = super::shape(&name);
        shape.push_str(kind);
        Miss {
            element: place.description(),
            shape,
            name,
            kind,
            misfit,
        }
    }

    pub fn judge(&self, rule: &Rule, prefixes: &mut Prefixes) -> Verdict {
        let verdict = |nearness, reason| Verdict { nearness, reason };
        match self.misfit.as_deref() {
            Some(Misfit::Other(reason)) => verdict(MAX_BYTES, reason.clone()),
            Some(Misfit::Text { pattern, text }) => {
                let mut verdict = prefixes.judge(pattern, text);
                // To fail on the value is to have passed on the name.
                verdict.nearness += if *text == self.name { 0 } else { MAX_BYTES };
                verdict
            }
            None => {
                let reason = format!("{} does not take it; it is {}", rule.type_name, self.kind);
                match rule.name_pattern.as_ref().map(|it| it.is_match(&self.name)) {
                    Some(Ok(true)) => {
                        verdict(2 * MAX_BYTES, format!("the name fits, but {reason}"))
                    }
                    _ => verdict(0, reason),
                }
            }
        }
    }
}

impl Prefixes {
    fn judge(&mut self, source: &Text, text: &str) -> Verdict {
        let plain = format!("`{source}` does not fit {}", Value::from(text).excerpt());
        let verdict = |nearness, detail: &str| Verdict {
            nearness,
            reason: format!("{plain}{detail}"),
        };
        if source.len().max(text.len()) > MAX_BYTES {
            return verdict(1, "");
        }
        let fits =
            |source: String| Pattern::new(&source).is_ok_and(|it| it.is_match(text) == Ok(true));
        if fits(format!("(?i){source}")) {
            return verdict(MAX_BYTES, ", but would in other letter case");
        }
        let prefixes = self
            .0
            .entry(source.clone())
            .or_insert_with(|| prefixes_of(source));
        let longest = prefixes.iter().find_map(|(end, prefix)| {
            let mut length = 0;
            let measure = |name, group: Option<&str>| {
                length += usize::from(name == "_all") * group.map_or(0, str::len)
            };
            (prefix.captures(text, measure) == Ok(true) && length > 0).then_some((*end, length))
        });
        match longest {
            _ if fits(format!("(?s:.+?)(?:{source})")) => {
                verdict(MAX_BYTES / 2, " at its start, but further on")
            }
            Some((end, length)) => {
                let taken = Value::from(&text[..length]).excerpt();
                verdict(
                    1 + end,
                    &format!("; only `{}` does, as far as {taken}", &source[..end]),
                )
            }
            None => verdict(1, ""),
        }
    }
}

fn prefixes_of(source: &str) -> Vec<(usize, Pattern)> {
    const MAX_OPEN_GROUPS: usize = 4;
    let ends = source.char_indices().map(|(start, _)| start);
    // One letter in common is chance.
    let ends = ends.filter(|end| *end > 1).rev();
    // These would fit the empty text, or part a repetition from what it repeats.
    let is_whole = |end: &usize| {
        !source[..*end].ends_with(['|', '(', '>', ':'])
            && !source[*end..].starts_with(['*', '+', '?', '{'])
    };
    let compile = |end: usize| {
        let closed =
            |open| Pattern::new(&format!("(?P<_all>{}{})", &source[..end], ")".repeat(open)));
        let is_inside_count = source[..end].rfind('{') > source[..end].rfind('}');
        Some((
            end,
            (0..=MAX_OPEN_GROUPS)
                .find_map(|open| closed(open).ok())
                .filter(|_| !is_inside_count)?,
        ))
    };
    ends.filter(is_whole).filter_map(compile).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_verdict_says_how_far_a_pattern_fits() {
        for (pattern, text, end) in [
            (
                r"(?P<year>\d{4})_(.+)",
                "2024-tides",
                r#"only `(?P<year>\d{4})` does, as far as "2024""#,
            ),
            (
                r"run_(?P<n>\d+)\.dat",
                "run_12.txt",
                r#"only `run_(?P<n>\d+)\.` does, as far as "run_12.""#,
            ),
            (r".*\.csv", "A.CSV", "in other letter case"),
            (r"\.csv$", "a.csv", "at its start, but further on"),
            ("abc", "xyz", "does not fit \"xyz\""),
        ] {
            let reason = Prefixes::default().judge(&pattern.into(), text).reason;
            assert!(reason.ends_with(end), "{reason}");
        }
    }
}
