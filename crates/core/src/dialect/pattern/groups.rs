//! Reads everything in parentheses, and keeps track of groups and what refers to them.

use super::error::{MAX_GROUPS, MAX_NESTING, PatternError, refuse};
use super::flags::{FlagChange, check_alphabet};
use super::parser::Parser;
use super::tree::{Node, Tree, Width};
use crate::Text;
use crate::dialect::number::parse_integer;
use crate::dialect::unicode::is_identifier;

#[derive(Default)]
pub(super) struct Groups {
    /// One for each group in order, known once the group is closed.
    widths: Vec<Option<Width>>,
    names: Vec<(Text, usize)>,
    /// The group and the offset of each condition, which may test a group that comes later.
    conditions: Vec<(usize, usize)>,
    /// Inside a look-behind, the number of groups that came before it.
    before_look_behind: Option<usize>,
    depth: usize,
    deepest: usize,
}

impl Groups {
    pub fn into_tree(self, root: Node) -> Result<Tree, PatternError> {
        let group_count = self.widths.len();
        for (group, at) in self.conditions {
            if !(1..=group_count).contains(&group) {
                return refuse(at, format!("there is no group {group}"));
            }
        }
        Ok(Tree {
            root,
            group_count,
            names: self.names,
            depth: self.deepest,
        })
    }

    /// The width of a group, if it may be referred to from here.
    fn finished(&self, group: usize, at: usize) -> Result<Width, PatternError> {
        match group
            .checked_sub(1)
            .and_then(|index| self.widths.get(index))
        {
            None => refuse(at, format!("there is no group {group} before this point")),
            Some(None) => refuse(at, "a group cannot refer to itself"),
            Some(_) if self.before_look_behind.is_some_and(|before| group > before) => {
                refuse(at, "a look-behind cannot refer to one of its own groups")
            }
            Some(Some(width)) => Ok(*width),
        }
    }
}

pub(super) fn by_name(
    names: &[(Text, usize)],
    name: &str,
    at: usize,
) -> Result<usize, PatternError> {
    match names.iter().find(|(known, _)| known == name) {
        Some((_, group)) => Ok(*group),
        None => refuse(at, format!("no group named `{name}` is known here")),
    }
}

pub(super) fn by_name_or_number(
    names: &[(Text, usize)],
    name: &str,
    at: usize,
) -> Result<usize, PatternError> {
    let number = parse_integer(name).and_then(|digits| digits.parse().ok());
    number.map_or_else(|| by_name(names, name, at), Ok)
}

impl Parser<'_> {
    /// Reads from after the `(` at `open` up to and including its `)`. Global flags give no node.
    pub fn parenthesis(&mut self, open: usize) -> Result<Option<Node>, PatternError> {
        let node = if !self.cursor.eat("?") {
            self.capture(None, open)?
        } else if self.cursor.eat("P<") {
            let name = self.new_name()?;
            self.capture(Some(name), open)?
        } else if self.cursor.eat("P=") {
            let group = by_name(&self.groups.names, self.cursor.name(')')?, open)?;
            self.reference(group, open)?
        } else if self.cursor.eat(">") {
            Node::Atomic(Box::new(self.enclosed(open, Self::alternatives)?))
        } else if self.cursor.eat("(") {
            self.conditional(open)?
        } else if self.cursor.rest().starts_with(['=', '!', '<']) {
            self.look_around(open)?
        } else {
            return self.flagged(open);
        };
        Ok(Some(node))
    }

    pub fn reference(&self, group: usize, at: usize) -> Result<Node, PatternError> {
        Ok(Node::Reference {
            group,
            ignore_case: self.flags.ignore_case,
            width: self.groups.finished(group, at)?,
        })
    }

    fn enclosed<T>(
        &mut self,
        open: usize,
        read: fn(&mut Self) -> Result<T, PatternError>,
    ) -> Result<T, PatternError> {
        if self.groups.depth == MAX_NESTING {
            return refuse(
                open,
                format!("groups nest deeper than the limit of {MAX_NESTING}"),
            );
        }
        self.leading_flags = None;
        self.groups.depth += 1;
        self.groups.deepest = self.groups.deepest.max(self.groups.depth);
        let inside = read(self)?;
        self.groups.depth -= 1;
        if !self.cursor.eat(")") {
            return refuse(
                open,
                r"this `(` is never closed; write `\(` for a parenthesis",
            );
        }
        Ok(inside)
    }

    fn new_name(&mut self) -> Result<String, PatternError> {
        let at = self.cursor.at;
        let name = self.cursor.name('>')?;
        if !is_identifier(name) {
            let rule = "use letters, digits and `_`, and no digit first";
            return refuse(at, format!("`{name}` cannot name a group; {rule}"));
        }
        if self.groups.names.iter().any(|(known, _)| known == name) {
            return refuse(at, format!("two groups are named `{name}`"));
        }
        Ok(name.to_owned())
    }

    fn capture(&mut self, name: Option<String>, open: usize) -> Result<Node, PatternError> {
        self.groups.widths.push(None);
        let group = self.groups.widths.len();
        if group > MAX_GROUPS {
            return refuse(
                open,
                format!("there are more groups than the limit of {MAX_GROUPS}"),
            );
        }
        self.groups
            .names
            .extend(name.map(|name| (name.into(), group)));
        let body = self.enclosed(open, Self::alternatives)?;
        self.groups.widths[group - 1] = Some(body.width());
        Ok(Node::Group(Box::new(body)))
    }

    fn look_around(&mut self, open: usize) -> Result<Node, PatternError> {
        let behind = self.cursor.eat("<");
        let negated = self.cursor.eat("!");
        if !negated && !self.cursor.eat("=") {
            return refuse(open, "a named group is written `(?P<name>...)`, with a `P`");
        }
        let outer = self.groups.before_look_behind;
        if behind {
            self.groups.before_look_behind = outer.or(Some(self.groups.widths.len()));
        }
        let body = Box::new(self.enclosed(open, Self::alternatives)?);
        self.groups.before_look_behind = outer;
        let width = body.width();
        if behind && width.min != width.max {
            return refuse(
                open,
                "a look-behind must match a fixed number of characters",
            );
        }
        Ok(Node::Look {
            behind,
            negated,
            body,
        })
    }

    fn conditional(&mut self, open: usize) -> Result<Node, PatternError> {
        let at = self.cursor.at;
        let group = by_name_or_number(&self.groups.names, self.cursor.name(')')?, at)?;
        if self.groups.before_look_behind.is_some() {
            self.groups.finished(group, at)?;
        }
        self.groups.conditions.push((group, at));
        let branches = self.enclosed(open, |parser| {
            let yes = parser.sequence()?;
            parser.cursor.eat("|");
            let no = parser.sequence()?;
            if parser.cursor.peek() == Some('|') {
                return refuse(parser.cursor.at, "a conditional has two branches at most");
            }
            Ok([yes, no])
        })?;
        Ok(Node::Conditional(group, Box::new(branches)))
    }

    /// Global flags, or a group that captures nothing and may have flags of its own.
    fn flagged(&mut self, open: usize) -> Result<Option<Node>, PatternError> {
        let change = FlagChange::read(&mut self.cursor)?;
        let outer = self.flags;
        self.flags = change.apply(outer);
        if !change.global {
            let body = self.enclosed(open, Self::alternatives)?;
            self.flags = outer;
            return Ok(Some(body));
        }
        let Some(letters) = &mut self.leading_flags else {
            let hint = format!("write `(?{}:...)` for a part of it", change.on);
            return refuse(
                open,
                format!("flags for the whole pattern must come first; {hint}"),
            );
        };
        for letter in change.on.chars() {
            if !letters.contains(letter) {
                letters.push(letter);
            }
        }
        check_alphabet(letters, open)?;
        Ok(None)
    }
}
