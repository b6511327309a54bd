//! A parsed pattern. Flags are already applied, so a node means the same wherever it stands.

use regex_syntax::hir::ClassUnicode;

use crate::Text;

pub(super) struct Tree {
    pub root: Node,
    pub group_count: usize,
    /// The named groups and their numbers, in order.
    pub names: Vec<(Text, usize)>,
    /// How deep its groups nest.
    pub depth: usize,
}

pub(super) enum Node {
    Char(char),
    Set(ClassUnicode),
    Anchor(Anchor),
    Sequence(Vec<Node>),
    Choice(Vec<Node>),
    Group(Box<Node>),
    Repeat(Quantifier, Box<Node>),
    Atomic(Box<Node>),
    Look {
        behind: bool,
        negated: bool,
        body: Box<Node>,
    },
    Reference {
        group: usize,
        ignore_case: bool,
        width: Width,
    },
    /// The first branch if the group has matched, else the second.
    Conditional(usize, Box<[Node; 2]>),
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Anchor {
    TextStart,
    TextEnd,
    /// A plain `$`: at the end, or before a final newline.
    LastLineEnd,
    LineStart,
    LineEnd,
    Boundary {
        negated: bool,
        ascii: bool,
    },
}

#[derive(Clone, Copy)]
pub(super) struct Quantifier {
    pub min: usize,
    pub max: Option<usize>,
    pub lazy: bool,
}

/// The fewest and the most characters a node can match; `usize::MAX` is "any number".
#[derive(Clone, Copy, Default)]
pub(super) struct Width {
    pub min: usize,
    pub max: usize,
}

/// What a set that reaches beyond ASCII costs for spelling out UTF-8, on top of its ranges.
const ENCODING_SIZE: usize = 8;

impl Node {
    fn children(&self) -> &[Node] {
        match self {
            Node::Char(_) | Node::Set(_) | Node::Anchor(_) | Node::Reference { .. } => &[],
            Node::Sequence(nodes) | Node::Choice(nodes) => nodes,
            Node::Conditional(_, branches) => &branches[..],
            Node::Group(body)
            | Node::Repeat(_, body)
            | Node::Atomic(body)
            | Node::Look { body, .. } => std::slice::from_ref(body),
        }
    }

    /// Whether this node or one below it passes `test`.
    pub fn any(&self, test: fn(&Node) -> bool) -> bool {
        test(self) || self.children().iter().any(|child| child.any(test))
    }

    pub fn width(&self) -> Width {
        let widths = self.children().iter().map(Node::width);
        let combined = match self {
            Node::Char(_) | Node::Set(_) => Some(Width { min: 1, max: 1 }),
            Node::Anchor(_) | Node::Look { .. } => None,
            Node::Reference { width, .. } => Some(*width),
            Node::Choice(_) | Node::Conditional(..) => widths.reduce(|a, b| Width {
                min: a.min.min(b.min),
                max: a.max.max(b.max),
            }),
            Node::Sequence(_) | Node::Group(_) | Node::Atomic(_) => widths.reduce(|a, b| Width {
                min: a.min.saturating_add(b.min),
                max: a.max.saturating_add(b.max),
            }),
            Node::Repeat(times, body) => {
                let once = body.width();
                Some(Width {
                    min: once.min.saturating_mul(times.min),
                    max: once.max.saturating_mul(times.max.unwrap_or(usize::MAX)),
                })
            }
        };
        combined.unwrap_or_default()
    }

    /// An estimate of the compiled size, so that a pattern can be refused without compiling it.
    pub fn size(&self) -> usize {
        let below = self.children().iter().map(Node::size);
        let below = below.fold(0, usize::saturating_add);
        match self {
            Node::Set(set) if set.is_ascii() => set.ranges().len().max(1),
            Node::Set(set) => set.ranges().len() + ENCODING_SIZE,
            Node::Repeat(times, _) => below.saturating_mul(times.max.unwrap_or(times.min).max(1)),
            _ => below.saturating_add(1),
        }
    }
}
