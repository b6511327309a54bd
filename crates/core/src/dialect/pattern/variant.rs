//! The facts about a text that decide how a pattern is best spelled for the engines.
//!
//! One spelling for all text would need look-around for `$` and `\b`, and huge sets for `\w`.
//! Most text needs neither, so each kind of text gets its own, compiled when it first turns up.

use super::super::unicode;
use super::tree::{Anchor, Node};
use crate::dialect::unicode::DISPUTED_WORD;

/// A set of facts. The default is the plainest case: ASCII text with no final newline.
#[derive(Clone, Copy, Default)]
pub(super) struct Variant(u8);

impl Variant {
    pub const BEYOND_ASCII: Self = Self(1);
    pub const FINAL_NEWLINE: Self = Self(2);
    pub const EMPTY: Self = Self(4);
    /// The engines' own `\b` would put boundaries elsewhere than Python does.
    pub const DISPUTED_WORDS: Self = Self(8);
    /// The match must not end where the search began.
    pub const ADVANCING: Self = Self(16);
    pub const COUNT: usize = 32;

    pub fn index(self) -> usize {
        self.0.into()
    }

    pub fn has(self, fact: Self) -> bool {
        self.0 & fact.0 != 0
    }

    pub fn with(self, fact: Self) -> Self {
        Self(self.0 | fact.0)
    }

    fn with_if(self, fact: Self, holds: bool) -> Self {
        if holds { self.with(fact) } else { self }
    }

    /// The facts that make a difference to this pattern.
    pub fn relevant_to(root: &Node) -> Self {
        let dollar = root.any(|node| matches!(node, Node::Anchor(Anchor::LastLineEnd)));
        let boundary = root.any(|node| matches!(node, Node::Anchor(Anchor::Boundary { .. })));
        Self::default()
            .with_if(Self::FINAL_NEWLINE, dollar)
            .with_if(Self::EMPTY.with(Self::DISPUTED_WORDS), boundary)
    }

    pub fn of(text: &str, relevant: Self) -> Self {
        let ascii = text.is_ascii();
        let is_disputed = |c: char| !c.is_ascii() && unicode::contains(&DISPUTED_WORD, c);
        let disputed = !ascii && relevant.has(Self::DISPUTED_WORDS) && text.contains(is_disputed);
        let facts = Self::default()
            .with_if(Self::FINAL_NEWLINE, text.ends_with('\n'))
            .with_if(Self::EMPTY, text.is_empty())
            .with_if(Self::DISPUTED_WORDS, disputed);
        Self(facts.0 & relevant.0).with_if(Self::BEYOND_ASCII, !ascii)
    }
}
