//! Reads the structure of a pattern: alternatives, sequences and quantifiers.

use super::characters;
use super::cursor::{Cursor, Numbered};
use super::error::{MAX_COMPILED_SIZE, PatternError, refuse};
use super::flags::Flags;
use super::groups::Groups;
use super::tree::{Anchor, Node, Quantifier, Tree};

/// An engine keeps every group's span in every state, so each this many count the size again.
const GROUPS_PER_SIZE: usize = 32;

pub(super) struct Parser<'s> {
    pub cursor: Cursor<'s>,
    pub flags: Flags,
    pub groups: Groups,
    /// The global flags so far, for as long as nothing else was read and more may follow.
    pub leading_flags: Option<String>,
    /// The size of the sets read so far, which take memory long before the pattern is compiled.
    sets_size: usize,
}

pub(super) fn parse(source: &str, flags: Flags) -> Result<Tree, PatternError> {
    if source.len() > MAX_COMPILED_SIZE {
        return Err(PatternError::too_large(0));
    }
    let mut parser = Parser {
        cursor: Cursor::new(source),
        flags,
        groups: Groups::default(),
        leading_flags: Some(String::new()),
        sets_size: 0,
    };
    let root = parser.alternatives()?;
    if parser.cursor.peek().is_some() {
        let message = r"this `)` closes no group; write `\)` for a parenthesis";
        return refuse(parser.cursor.at, message);
    }
    let tree = parser.groups.into_tree(root)?;
    if tree.root.size() > MAX_COMPILED_SIZE / (1 + tree.group_count / GROUPS_PER_SIZE) {
        return Err(PatternError::too_large(0));
    }
    Ok(tree)
}

impl Parser<'_> {
    pub fn alternatives(&mut self) -> Result<Node, PatternError> {
        let mut branches = vec![self.sequence()?];
        while self.cursor.eat("|") {
            self.leading_flags = None;
            branches.push(self.sequence()?);
        }
        Ok(single_or(branches, Node::Choice))
    }

    pub fn sequence(&mut self) -> Result<Node, PatternError> {
        let mut items = Vec::new();
        loop {
            self.skip_comments()?;
            let start = self.cursor.at;
            if self.quantifier()?.is_some() {
                return Err(self.nothing_to_repeat(start));
            }
            let Some(c) = self.cursor.peek().filter(|c| !matches!(c, '|' | ')')) else {
                return Ok(single_or(items, Node::Sequence));
            };
            self.cursor.take();
            let Some(item) = self.item(c, start)? else {
                continue;
            };
            self.leading_flags = None;
            let is_bare_anchor = c != '(' && matches!(item, Node::Anchor(_));
            items.push(if is_bare_anchor {
                item
            } else {
                self.repeated(item)?
            });
        }
    }

    /// Reads the item that begins with `c`. Global flags give none.
    fn item(&mut self, c: char, start: usize) -> Result<Option<Node>, PatternError> {
        let item = match c {
            '(' => return self.parenthesis(start),
            '[' => characters::set(&mut self.cursor, self.flags)?,
            '.' => Node::Set(characters::dot(self.flags.dot_all)),
            '^' if self.flags.multiline => Node::Anchor(Anchor::LineStart),
            '^' => Node::Anchor(Anchor::TextStart),
            '$' if self.flags.multiline => Node::Anchor(Anchor::LineEnd),
            '$' => Node::Anchor(Anchor::LastLineEnd),
            '\\' => self.escape(start)?,
            _ => characters::literal(c, self.flags),
        };
        self.sets_size += item.size();
        if self.sets_size > MAX_COMPILED_SIZE {
            return Err(PatternError::too_large(start));
        }
        Ok(Some(item))
    }

    fn escape(&mut self, start: usize) -> Result<Node, PatternError> {
        let anchor = match self.cursor.peek() {
            Some('A') => Anchor::TextStart,
            Some('Z') => Anchor::TextEnd,
            Some(letter @ ('b' | 'B')) => Anchor::Boundary {
                negated: letter == 'B',
                ascii: self.flags.ascii,
            },
            _ => {
                return match self.cursor.numbered()? {
                    Some(Numbered::Char(c)) => Ok(characters::literal(c, self.flags)),
                    Some(Numbered::Group(group)) => self.reference(group, start),
                    None => characters::escape(&mut self.cursor, self.flags),
                };
            }
        };
        self.cursor.take();
        Ok(Node::Anchor(anchor))
    }

    /// Puts `item` under the quantifier that follows it, if one does.
    fn repeated(&mut self, item: Node) -> Result<Node, PatternError> {
        self.skip_comments()?;
        let Some(mut times) = self.quantifier()? else {
            return Ok(item);
        };
        times.lazy = self.cursor.eat("?");
        let possessive = !times.lazy && self.cursor.eat("+");
        self.skip_comments()?;
        let next = self.cursor.at;
        if self.quantifier()?.is_some() {
            return refuse(
                next,
                "a quantifier follows another; group the first in `(?:...)`",
            );
        }
        if !possessive {
            return Ok(Node::Repeat(times, Box::new(item)));
        }
        // Python gives nothing back from an earlier round, even to reach the minimum.
        let round = if times.min > 1 {
            Node::Atomic(Box::new(item))
        } else {
            item
        };
        Ok(Node::Atomic(Box::new(Node::Repeat(times, Box::new(round)))))
    }

    fn quantifier(&mut self) -> Result<Option<Quantifier>, PatternError> {
        let start = self.cursor.at;
        let mut ahead = self.cursor;
        let (min, max) = match ahead.take() {
            Some('*') => (0, None),
            Some('+') => (1, None),
            Some('?') => (0, Some(1)),
            Some('{') if ahead.peek() != Some('}') => {
                let low = ahead.digits(10, usize::MAX);
                let high = if ahead.eat(",") {
                    ahead.digits(10, usize::MAX)
                } else {
                    low
                };
                if !ahead.eat("}") {
                    return Ok(None);
                }
                (count(low, start)?.unwrap_or(0), count(high, start)?)
            }
            _ => return Ok(None),
        };
        if max.is_some_and(|max| max < min) {
            let written = ahead.since(start);
            return refuse(
                start,
                format!("the minimum of `{written}` is above its maximum"),
            );
        }
        self.cursor = ahead;
        Ok(Some(Quantifier {
            min,
            max,
            lazy: false,
        }))
    }

    fn nothing_to_repeat(&self, start: usize) -> PatternError {
        let written = self.cursor.since(start);
        let hint = match written {
            "*" => r"this is a regular expression, not a glob: write `.*\.txt` for `*.txt`".into(),
            _ => format!(r"write `\{written}` to match it as text"),
        };
        PatternError::new(start, format!("`{written}` has nothing to repeat; {hint}"))
    }

    fn skip_comments(&mut self) -> Result<(), PatternError> {
        loop {
            let start = self.cursor.at;
            if self.cursor.eat("(?#") {
                if !self.skip_past(')')? {
                    return refuse(start, "this comment is never closed");
                }
            } else if self.flags.verbose && self.cursor.eat("#") {
                self.skip_past('\n')?;
            } else if self.flags.verbose && matches!(self.cursor.peek(), Some(' ' | '\t'..='\r')) {
                self.cursor.take();
            } else {
                return Ok(());
            }
        }
    }

    /// Skips past the first `end` that is not escaped, and tells whether there was one.
    fn skip_past(&mut self, end: char) -> Result<bool, PatternError> {
        while let Some(c) = self.cursor.take() {
            if c == end {
                return Ok(true);
            } else if c == '\\' {
                self.cursor.escaped()?;
            }
        }
        Ok(false)
    }
}

fn count(digits: &str, at: usize) -> Result<Option<usize>, PatternError> {
    match digits.parse() {
        _ if digits.is_empty() => Ok(None),
        Ok(count) if count <= MAX_COMPILED_SIZE => Ok(Some(count)),
        _ => Err(PatternError::too_large(at)),
    }
}

fn single_or(nodes: Vec<Node>, several: fn(Vec<Node>) -> Node) -> Node {
    <[Node; 1]>::try_from(nodes).map_or_else(several, |[node]| node)
}
