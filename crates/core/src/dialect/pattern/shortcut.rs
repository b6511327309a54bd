//! Matches the commonest shapes of pattern without an engine.
//!
//! The shape is `^prefix(body)$`, every part optional, where the body is `.*`, `.+` or a choice
//! of literals.

use super::characters::dot;
use super::tree::{Anchor, Node};

/// Beyond this many, an automaton is quicker than trying literals in turn.
const MAX_LITERALS: usize = 32;

pub(super) struct Shortcut {
    prefix: String,
    body: Body,
    end: Option<Anchor>,
}

enum Body {
    Rest { dot_all: bool, may_be_empty: bool },
    Literals(Vec<String>),
}

impl Shortcut {
    pub fn new(root: &Node) -> Option<Self> {
        let mut items = items(root);
        if let [Node::Anchor(Anchor::TextStart), rest @ ..] = items {
            items = rest;
        }
        let mut end = None;
        if let [
            rest @ ..,
            Node::Anchor(anchor @ (Anchor::TextEnd | Anchor::LastLineEnd)),
        ] = items
        {
            (items, end) = (rest, Some(*anchor));
        }
        let (prefix, body) = match items {
            [] | [.., Node::Char(_)] => (items, Body::Literals(vec![String::new()])),
            [prefix @ .., Node::Group(body)] => (prefix, Body::new(body)?),
            [prefix @ .., body] => (prefix, Body::new(body)?),
        };
        let prefix = literal(prefix)?;
        Some(Self { prefix, body, end })
    }

    /// On a match, the text of the body, which is the only group there can be.
    #[inline(always)]
    pub fn body_of<'t>(&self, text: &'t str) -> Option<&'t str> {
        let text = after(&self.prefix, text)?;
        let may_remain = |rest: &str| match self.end {
            None => true,
            Some(Anchor::LastLineEnd) => rest.is_empty() || rest == "\n",
            Some(_) => rest.is_empty(),
        };
        match &self.body {
            Body::Rest {
                dot_all,
                may_be_empty,
            } => {
                let newline = if *dot_all {
                    None
                } else {
                    memchr::memchr(b'\n', text.as_bytes())
                };
                let (body, rest) = text.split_at(newline.unwrap_or(text.len()));
                ((*may_be_empty || !body.is_empty()) && may_remain(rest)).then_some(body)
            }
            Body::Literals(literals) => literals
                .iter()
                .find(|literal| after(literal, text).is_some_and(may_remain))
                .map(|literal| &text[..literal.len()]),
        }
    }
}

impl Body {
    fn new(node: &Node) -> Option<Self> {
        let branches = match node {
            Node::Repeat(times, body) if times.min <= 1 && times.max.is_none() && !times.lazy => {
                let Node::Set(set) = &**body else { return None };
                let dot_all = [false, true].into_iter().find(|&all| *set == dot(all))?;
                return Some(Self::Rest {
                    dot_all,
                    may_be_empty: times.min == 0,
                });
            }
            Node::Choice(branches) if branches.len() <= MAX_LITERALS => branches,
            _ => std::slice::from_ref(node),
        };
        let literals = branches.iter().map(|branch| literal(items(branch)));
        literals.collect::<Option<_>>().map(Self::Literals)
    }
}

/// `strip_prefix`, but most prefixes are empty or differ at once, and those need no `memcmp` call.
#[inline]
fn after<'t>(prefix: &str, text: &'t str) -> Option<&'t str> {
    match prefix.as_bytes().first() {
        None => Some(text),
        first if first != text.as_bytes().first() => None,
        _ => text.strip_prefix(prefix),
    }
}

fn items(node: &Node) -> &[Node] {
    match node {
        Node::Sequence(items) => items,
        _ => std::slice::from_ref(node),
    }
}

fn literal(items: &[Node]) -> Option<String> {
    let character = |item: &Node| match item {
        Node::Char(c) => Some(*c),
        _ => None,
    };
    items.iter().map(character).collect()
}
