//! Spells a parsed pattern in the syntax of the engines.

use regex_syntax::hir::ClassUnicode;

use super::characters::word;
use super::tree::{Anchor, Node, Quantifier};
use super::variant::Variant;

const NO_CHARACTER: &str = r"[^\x{0}-\x{10FFFF}]";
/// Always holds. It keeps the backtracker from handing the loop around it to the linear engine.
const KEEP_BACKTRACKING: &str = r"(?=)";

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Target {
    Linear,
    Backtracking,
}

pub(super) struct Spelling {
    pub source: String,
    pub layout: Layout,
    /// It uses syntax that the linear engine lacks.
    pub needs_backtracking: bool,
    /// An endless loop can go round without reading anything. Python takes such a round once and the
    /// linear engine never, so they agree on whether a text matches, but not on the spans.
    pub has_empty_rounds: bool,
    variant: Variant,
    target: Target,
}

/// Where the groups of the pattern are among those of the engine.
pub(super) struct Layout {
    /// The engine's number for each group, beginning with the whole match.
    pub groups: Vec<usize>,
    /// Extra groups that take part when a `$` stepped over the final newline.
    pub newline_marks: Vec<usize>,
}

impl Layout {
    pub fn count(&self) -> usize {
        self.groups.len() + self.newline_marks.len()
    }
}

impl Spelling {
    pub fn new(root: &Node, variant: Variant, target: Target) -> Self {
        let mut spelling = Self {
            source: String::new(),
            layout: Layout {
                groups: vec![0],
                newline_marks: Vec::new(),
            },
            needs_backtracking: false,
            has_empty_rounds: false,
            variant,
            target,
        };
        if variant.has(Variant::ADVANCING) {
            spelling.needs_backtracking = true;
            spelling.enclosed("(?:", root, false);
            spelling.push(r"(?!\G)");
        } else {
            // A condition may name a later group, whose number a newline mark would shift.
            spelling.node(
                root,
                !root.any(|node| matches!(node, Node::Conditional(..))),
            );
        }
        spelling
    }

    fn push(&mut self, syntax: &str) {
        self.source.push_str(syntax);
    }

    fn push_backtracking(&mut self, syntax: &str) {
        self.needs_backtracking = true;
        self.push(syntax);
    }

    /// `last` says that nothing can be read after this node.
    fn node(&mut self, node: &Node, last: bool) {
        match node {
            Node::Char(c) => self.character(*c),
            Node::Set(set) => self.set(set),
            Node::Anchor(anchor) => self.anchor(*anchor, last),
            Node::Sequence(items) => {
                for (index, item) in items.iter().enumerate() {
                    self.item(item, last && index + 1 == items.len());
                }
            }
            Node::Choice(branches) => {
                for (index, branch) in branches.iter().enumerate() {
                    self.push(if index > 0 { "|" } else { "" });
                    self.node(branch, last);
                }
            }
            Node::Group(body) => {
                self.layout.groups.push(self.layout.count());
                self.enclosed("(", body, last);
            }
            Node::Repeat(times, body) => self.repeat(*times, body, last),
            Node::Atomic(body) => {
                self.push_backtracking("(?>");
                self.enclosed("", body, false);
            }
            Node::Look {
                behind,
                negated,
                body,
            } => {
                self.push_backtracking(if *behind { "(?<" } else { "(?" });
                self.enclosed(if *negated { "!" } else { "=" }, body, false);
            }
            Node::Reference {
                group, ignore_case, ..
            } => {
                let group = self.layout.groups[*group];
                let flag = if *ignore_case { "i" } else { "" };
                self.push_backtracking(&format!(r"(?{flag}:\{group})"));
            }
            Node::Conditional(group, branches) => {
                self.push_backtracking(&format!("(?:(?({group}))"));
                self.item(&branches[0], false);
                self.push(&format!("|(?!(?({group})))"));
                self.item(&branches[1], false);
                self.push(")");
            }
        }
    }

    /// Spells a node so that others can stand next to it.
    fn item(&mut self, node: &Node, last: bool) {
        match node {
            Node::Choice(_) => self.enclosed("(?:", node, last),
            _ => self.node(node, last),
        }
    }

    fn enclosed(&mut self, open: &str, body: &Node, last: bool) {
        self.push(open);
        self.node(body, last);
        self.push(")");
    }

    fn repeat(&mut self, times: Quantifier, body: &Node, last: bool) {
        let width = body.width();
        let last = last && times.max == Some(1);
        if times.max == Some(0) {
            // Never entered, but its groups keep their numbers.
            self.push(&format!("(?:|{NO_CHARACTER}"));
            self.item(body, false);
            return self.push(")");
        }
        if width.max == 0 {
            // The backtracker refuses to repeat what reads nothing, and once is as good as often.
            let (open, close) = match (times.min, times.lazy) {
                (0, true) => ("(?:|", ")"),
                (0, false) => ("(?:", "|)"),
                _ => ("(?:", ")"),
            };
            self.push(open);
            self.node(body, last);
            return self.push(close);
        }
        let empty_rounds = times.max.is_none() && width.min == 0;
        self.has_empty_rounds |= empty_rounds;
        match body {
            _ if empty_rounds && self.target == Target::Backtracking => {
                self.push("(?:");
                self.item(body, false);
                self.push(KEEP_BACKTRACKING);
                self.push(")");
            }
            Node::Char(_) | Node::Set(_) | Node::Group(_) => self.node(body, last),
            _ => self.enclosed("(?:", body, last),
        }
        let max = times.max.map(|max| max.to_string()).unwrap_or_default();
        let lazy = if times.lazy { "?" } else { "" };
        self.push(&format!("{{{},{max}}}{lazy}", times.min));
    }

    fn anchor(&mut self, anchor: Anchor, last: bool) {
        match anchor {
            Anchor::TextStart => self.push(r"\A"),
            Anchor::TextEnd => self.push(r"\z"),
            Anchor::LineStart => self.push("(?m:^)"),
            Anchor::LineEnd => self.push("(?m:$)"),
            Anchor::LastLineEnd if !self.variant.has(Variant::FINAL_NEWLINE) => self.push(r"\z"),
            Anchor::LastLineEnd if last => {
                self.layout.newline_marks.push(self.layout.count());
                self.push(r"(\n)?\z");
            }
            Anchor::LastLineEnd => self.push_backtracking(r"(?=\n?\z)"),
            Anchor::Boundary { negated, ascii } => self.boundary(negated, ascii),
        }
    }

    fn boundary(&mut self, negated: bool, ascii: bool) {
        // In empty text Python's `\B` fails just as `\b` does.
        let negated = negated && !self.variant.has(Variant::EMPTY);
        let native = if negated { r"\B" } else { r"\b" };
        let beyond_ascii = self.variant.has(Variant::BEYOND_ASCII);
        if self.variant.has(Variant::DISPUTED_WORDS) || (ascii && beyond_ascii) {
            let (after_word, after_other) = if negated { ("=", "!") } else { ("!", "=") };
            let word = word(ascii);
            for before_word in [
                "(?:(?<=",
                &format!(")(?{after_word}"),
                ")|(?<!",
                &format!(")(?{after_other}"),
            ] {
                self.push_backtracking(before_word);
                self.set(&word);
            }
            self.push("))");
        } else if beyond_ascii || self.target == Target::Backtracking {
            self.push(native);
        } else {
            self.push(&format!("(?-u:{native})"));
        }
    }

    fn set(&mut self, set: &ClassUnicode) {
        let highest = if self.variant.has(Variant::BEYOND_ASCII) {
            char::MAX
        } else {
            '\x7f'
        };
        let ranges = set.ranges();
        let ranges = &ranges[..ranges.partition_point(|range| range.start() <= highest)];
        if ranges.is_empty() {
            return self.push(NO_CHARACTER);
        }
        self.push("[");
        for range in ranges {
            self.character(range.start());
            self.push("-");
            self.character(range.end().min(highest));
        }
        self.push("]");
    }

    fn character(&mut self, c: char) {
        if c.is_alphanumeric() {
            self.source.push(c);
        } else {
            self.push(&format!(r"\x{{{:X}}}", u32::from(c)));
        }
    }
}
