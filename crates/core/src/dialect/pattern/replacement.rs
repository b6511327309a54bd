//! `re.sub`: its templates, and its way through the text.

use regex_automata::Anchored;

use super::Pattern;
use super::cursor::{Cursor, Numbered, control_character};
use super::engine::Spans;
use super::error::{MatchError, PatternError, refuse};
use super::groups::by_name_or_number;
use super::variant::Variant;

/// A template for [`Pattern::substitute`], checked against the groups of its pattern.
#[derive(Debug, Clone, Default)]
pub(crate) struct Replacement {
    /// Each group to insert, with the text that precedes it.
    groups: Vec<(String, usize)>,
    ending: String,
}

impl Replacement {
    fn write(&self, out: &mut String, text: &str, spans: &Spans) {
        for (before, group) in &self.groups {
            out.push_str(before);
            out.push_str(spans.text(*group, text).unwrap_or_default());
        }
        out.push_str(&self.ending);
    }
}

impl Pattern {
    /// Reads a template with `\1`, `\g<name>`, `\g<0>` and escapes such as `\n`.
    pub(crate) fn replacement(&self, template: &str) -> Result<Replacement, PatternError> {
        let mut cursor = Cursor::new(template);
        let mut replacement = Replacement::default();
        while let Some(c) = cursor.take() {
            if c != '\\' {
                replacement.ending.push(c);
                continue;
            }
            let start = cursor.at - 1;
            match self.template_escape(&mut cursor, start)? {
                Numbered::Char(c) => replacement.ending.push(c),
                Numbered::Group(group) if group > self.tree.group_count => {
                    return refuse(start, format!("the pattern has no group {group}"));
                }
                Numbered::Group(group) => {
                    let before = std::mem::take(&mut replacement.ending);
                    replacement.groups.push((before, group));
                }
            }
        }
        Ok(replacement)
    }

    fn template_escape(&self, cursor: &mut Cursor, start: usize) -> Result<Numbered, PatternError> {
        if let Some(numbered) = cursor.numbered()? {
            return Ok(numbered);
        }
        if cursor.eat("g<") {
            let name = cursor.name('>')?;
            return by_name_or_number(&self.tree.names, name, start).map(Numbered::Group);
        }
        let mut ahead = *cursor;
        let c = ahead.escaped()?;
        if let Some(meant) = control_character(c).or((c == '\\').then_some(c)) {
            *cursor = ahead;
            Ok(Numbered::Char(meant))
        } else if c.is_ascii_alphabetic() {
            let hint = r"write `\1` or `\g<name>` for a group, `\\` for a backslash";
            refuse(
                start,
                format!(r"`\{c}` has no meaning in a replacement; {hint}"),
            )
        } else {
            // It escapes nothing, so the backslash stays.
            Ok(Numbered::Char('\\'))
        }
    }

    /// Replaces the first `count` matches anywhere in `text`, or all of them if `count` is 0.
    pub(crate) fn substitute(
        &self,
        text: &str,
        with: &Replacement,
        count: usize,
    ) -> Result<String, MatchError> {
        let variant = Variant::of(text, self.relevant);
        let mut out = String::with_capacity(text.len());
        let mut spans = Spans::default();
        let (mut done, mut was_empty) = (0, false);
        for _ in 0..if count == 0 { usize::MAX } else { count } {
            let found = if was_empty {
                self.search_after_empty(variant, text, done, &mut spans)?
            } else {
                self.search(variant, text, done, Anchored::No, &mut spans)?
            };
            let Some(span) = spans.get(0).filter(|_| found) else {
                break;
            };
            out.push_str(&text[done..span.start]);
            with.write(&mut out, text, &spans);
            (done, was_empty) = (span.end, span.is_empty());
        }
        out.push_str(&text[done..]);
        Ok(out)
    }

    /// After an empty match, a longer one at the same place comes before any further on.
    fn search_after_empty(
        &self,
        variant: Variant,
        text: &str,
        at: usize,
        spans: &mut Spans,
    ) -> Result<bool, MatchError> {
        let Some(next) = text[at..].chars().next() else {
            return Ok(false);
        };
        let advancing = variant.with(Variant::ADVANCING);
        Ok(self.search(advancing, text, at, Anchored::Yes, spans)?
            || self.search(variant, text, at + next.len_utf8(), Anchored::No, spans)?)
    }
}
