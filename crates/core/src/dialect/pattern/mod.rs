//! Python's regular expressions on Rust's engines.
//!
//! The `parser` reads a pattern into a `tree`. The commonest shapes are then matched by a
//! `shortcut`. For the others, each `variant` of text gets a `spelling` that an `engine` runs.

mod characters;
mod cursor;
mod engine;
mod error;
mod flags;
mod groups;
mod parser;
mod replacement;
mod shortcut;
mod spelling;
#[cfg(test)]
mod tests;
mod tree;
mod variant;

use std::fmt;
use std::sync::OnceLock;

use regex_automata::Anchored;

use crate::Text;
use engine::{Engine, Spans};
use error::Limit;
pub use error::{MatchError, PatternError};
use flags::Flags;
use shortcut::Shortcut;
use tree::{Node, Tree};
use variant::Variant;

/// Up to this depth, every spelling stays within the backtracker's own limit on nesting.
const ALWAYS_COMPILABLE_DEPTH: usize = 10;

/// A regular expression in the dialect of Python 3.11's `re` module.
///
/// Like `re.match`, matching is anchored at the start of the text but not at its end. Its time is
/// linear in the text unless the pattern needs backtracking, as look-around and back-references
/// do; such a match ends in a [`MatchError`] if it takes too many steps.
///
/// Of Python's syntax, only `\N{name}` and the deprecated flag `t` are refused. A repeated
/// group that prefers matching nothing, as in `(|a){1,3}`, may divide a text differently.
pub struct Pattern {
    source: Box<str>,
    tree: Tree,
    shortcut: Option<Shortcut>,
    relevant: Variant,
    engines: Box<[LazyEngine; Variant::COUNT]>,
}

type LazyEngine = OnceLock<Result<Box<Engine>, Limit>>;

impl Pattern {
    /// Reads a pattern, as `re.compile(source)` does.
    pub fn new(source: &str) -> Result<Pattern, PatternError> {
        Self::with_flags(source, Flags::default())
    }

    /// Reads a pattern whose `.` also matches a newline, as under `re.DOTALL`.
    pub fn with_dot_all(source: &str) -> Result<Pattern, PatternError> {
        Self::with_flags(
            source,
            Flags {
                dot_all: true,
                ..Flags::default()
            },
        )
    }

    fn with_flags(source: &str, flags: Flags) -> Result<Pattern, PatternError> {
        let tree = parser::parse(source, flags)?;
        let pattern = Pattern {
            source: source.into(),
            shortcut: Shortcut::new(&tree.root),
            relevant: Variant::relevant_to(&tree.root),
            engines: Box::default(),
            tree,
        };
        if pattern.engine_refuses() {
            let message = "the pattern is too intricate to compile; nest its groups less deeply \
                           or simplify its look-behinds";
            return error::refuse(0, message);
        }
        Ok(pattern)
    }

    /// Engines are compiled on first use, but a refusal should not wait for a text.
    fn engine_refuses(&self) -> bool {
        let is_look_behind = |node: &Node| matches!(node, Node::Look { behind: true, .. });
        if self.tree.depth > ALWAYS_COMPILABLE_DEPTH {
            self.engine(self.relevant.with(Variant::ADVANCING)).is_err()
        } else {
            self.tree.root.any(is_look_behind) && self.engine(Variant::default()).is_err()
        }
    }

    /// The pattern as it was written.
    pub fn source(&self) -> &str {
        &self.source
    }

    /// The names of the named groups, in the order in which they open.
    pub fn group_names(&self) -> impl Iterator<Item = &str> {
        self.tree.names.iter().map(|(name, _)| name.as_str())
    }

    /// Whether the pattern matches at the start of `text`.
    pub fn is_match(&self, text: &str) -> Result<bool, MatchError> {
        if let Some(shortcut) = &self.shortcut {
            return Ok(shortcut.body_of(text).is_some());
        }
        self.engine(Variant::of(text, self.relevant))
            .and_then(|engine| engine.is_match(text))
            .map_err(|limit| self.gave_up(limit))
    }

    /// Like [`is_match`](Self::is_match), but on a match it calls `group` with the name and the
    /// text of each named group in order. The text is `None` if the group took no part.
    pub fn captures<'p, 't>(
        &'p self,
        text: &'t str,
        mut group: impl FnMut(&'p str, Option<&'t str>),
    ) -> Result<bool, MatchError> {
        self.each_group(text, |name, text| group(name, text))
    }

    /// To clone a name is much quicker than to make one from its letters.
    #[inline]
    pub(crate) fn each_group<'p, 't>(
        &'p self,
        text: &'t str,
        mut group: impl FnMut(&'p Text, Option<&'t str>),
    ) -> Result<bool, MatchError> {
        let Some((first_name, _)) = self.tree.names.first() else {
            return self.is_match(text);
        };
        if let Some(shortcut) = &self.shortcut {
            let body = shortcut.body_of(text);
            if body.is_some() {
                group(first_name, body);
            }
            return Ok(body.is_some());
        }
        let mut spans = Spans::default();
        let variant = Variant::of(text, self.relevant);
        let found = self.search(variant, text, 0, Anchored::Yes, &mut spans)?;
        if found {
            for (name, number) in &self.tree.names {
                group(name, spans.text(*number, text));
            }
        }
        Ok(found)
    }

    fn search(
        &self,
        variant: Variant,
        text: &str,
        from: usize,
        anchored: Anchored,
        spans: &mut Spans,
    ) -> Result<bool, MatchError> {
        self.engine(variant)
            .and_then(|engine| engine.search(text, from, anchored, spans))
            .map_err(|limit| self.gave_up(limit))
    }

    fn engine(&self, variant: Variant) -> Result<&Engine, Limit> {
        let compile = || Engine::new(&self.tree.root, variant).map(Box::new);
        let engine = self.engines[variant.index()].get_or_init(compile);
        engine.as_deref().map_err(|limit| *limit)
    }

    #[cold]
    fn gave_up(&self, limit: Limit) -> MatchError {
        let pattern = self.source.clone();
        MatchError { pattern, limit }
    }
}

impl fmt::Debug for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Pattern").field(&self.source).finish()
    }
}
