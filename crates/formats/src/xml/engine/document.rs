//! A parsed file and its tags.

use std::borrow::Cow;
use std::sync::Arc;

use caoscrawler_core::{Position, Problem, Text};
use oxml::{Document, ErrorKind, ExpandedName, Limits, NodeId, NodeKind};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{MAX_ATTRIBUTES, MAX_DEPTH, MAX_ENTITY_DEPTH, doctype, entity_budget, entity_limit};

const EMPTY_CDATA: &str = "<![CDATA[]]>";

struct Tree {
    document: Document,
    /// For each node, its number among the siblings of its name, or 0 if it is the only one.
    numbers: Vec<u32>,
    line_ends: Vec<usize>,
    /// The tags whose text is an empty CDATA section, for which there is no node.
    empty_texts: FxHashSet<NodeId>,
}

/// A tag, which keeps its document alive.
#[derive(Clone)]
pub(crate) struct Tag {
    tree: Arc<Tree>,
    pub(super) id: NodeId,
}

/// The root tag of `text`.
pub(crate) fn parse(text: &str) -> Result<Tag, Problem> {
    let mut limits = Limits::permissive();
    limits.max_depth = MAX_DEPTH;
    limits.max_attributes_per_element = MAX_ATTRIBUTES;
    limits.max_attribute_size = usize::MAX;
    limits.max_entity_depth = MAX_ENTITY_DEPTH;
    limits.max_entity_expansion = entity_budget(text);
    let text = declaration_first(text);
    let text = doctype::apply(&text)?;
    let document = oxml::parse_with(&text, limits)
        .map_err(|error| explain(&error.kind).at(Position::in_text(&text, error.offset)))?;
    let root = document.root_element();
    let id = root.ok_or_else(|| explain(&ErrorKind::NoRootElement))?;
    let tree = Arc::new(Tree {
        numbers: sibling_numbers(&document),
        line_ends: memchr::memchr_iter(b'\n', text.as_bytes()).collect(),
        empty_texts: empty_texts(&document, &text),
        document,
    });
    Ok(Tag { tree, id })
}

/// Templates often leave empty lines before the declaration, where XML allows nothing.
fn declaration_first(text: &str) -> Cow<'_, str> {
    let (blank, rest) = text.split_at(text.len() - text.trim_ascii_start().len());
    if !blank.is_empty()
        && rest.starts_with("<?xml")
        && let Some((declaration, body)) = rest.split_once("?>")
    {
        return format!("{declaration}?>{blank}{body}").into();
    }
    text.into()
}

fn explain(kind: &ErrorKind) -> Problem {
    Problem::new(match kind {
        ErrorKind::EntityLimitExceeded => return entity_limit(),
        ErrorKind::DepthLimitExceeded => format!("tags nest past the limit of {MAX_DEPTH} levels"),
        ErrorKind::TooManyAttributes => {
            format!("a tag has more than the limit of {MAX_ATTRIBUTES} attributes")
        }
        ErrorKind::UnexpectedEof => "invalid XML: the file ends too early".to_owned(),
        // After a bare `&`, the name runs up to whatever `;` comes next.
        ErrorKind::UnknownEntity(name) if !doctype::is_name(name) => {
            "invalid XML: a `&` in text must be written `&amp;`".to_owned()
        }
        other => format!("invalid XML: {other}"),
    })
}

fn sibling_numbers(document: &Document) -> Vec<u32> {
    let mut numbers = vec![0; document.len()];
    for parent in document.nodes() {
        let children = document.children(parent);
        if children.len() < 2 {
            continue;
        }
        let mut seen = FxHashMap::default();
        for &child in children {
            let Some(name) = document.element_name(child) else {
                continue;
            };
            let key = (name.namespace.as_deref(), name.local.as_str());
            let (first, count) = seen.entry(key).or_insert((child, 0));
            *count += 1;
            if *count > 1 {
                numbers[first.index()] = 1;
                numbers[child.index()] = *count;
            }
        }
    }
    numbers
}

fn empty_texts(document: &Document, text: &str) -> FxHashSet<NodeId> {
    if !text.contains(EMPTY_CDATA) {
        return FxHashSet::default();
    }
    let before_children = |id: NodeId| {
        let whole = document.range(id).filter(|_| document.is_element(id))?;
        let first = document.children(id).first();
        let first = first.and_then(|&child| document.range(child));
        text.get(whole.start..first.map_or(whole.end, |child| child.start))
    };
    let has_one = |&id: &NodeId| before_children(id).is_some_and(|s| s.contains(EMPTY_CDATA));
    document.nodes().filter(has_one).collect()
}

/// Appends `{namespace}name`.
fn push_name(out: &mut Text, name: Option<&ExpandedName>) {
    let Some(name) = name else { return };
    if let Some(namespace) = name.namespace.as_deref().filter(|uri| !uri.is_empty()) {
        ["{", namespace, "}"].iter().for_each(|s| out.push_str(s));
    }
    out.push_str(&name.local);
}

impl Tag {
    pub(super) fn document(&self) -> &Document {
        &self.tree.document
    }

    /// Another tag of the same document.
    pub(super) fn relative(&self, id: NodeId) -> Tag {
        let tree = self.tree.clone();
        Tag { tree, id }
    }

    /// `{namespace}name`, or just the name.
    pub(crate) fn name(&self) -> Text {
        let mut name = Text::default();
        push_name(&mut name, self.document().element_name(self.id));
        name
    }

    /// The text before the first child, comment or processing instruction.
    pub(crate) fn text(&self) -> Option<&str> {
        let first = self.document().children(self.id).first();
        match first.and_then(|&child| self.document().kind(child)) {
            Some(NodeKind::Text(text)) => Some(text),
            _ => self.tree.empty_texts.contains(&self.id).then_some(""),
        }
    }

    /// Names and values, in the order of the file.
    pub(crate) fn attributes(&self) -> impl Iterator<Item = (Text, &str)> {
        let attributes = self.document().attributes(self.id).into_iter();
        attributes.map(|attribute| {
            let mut name = Text::default();
            push_name(&mut name, self.document().name(attribute.name));
            (name, attribute.value)
        })
    }

    /// The way from the root tag, such as `run[2]/value`. The root's own is `.`.
    pub(crate) fn path(&self) -> Text {
        let document = self.document();
        let upwards = std::iter::successors(Some(self.id), |&id| document.parent(id));
        let upwards: Vec<_> = upwards.collect();
        let mut path = Text::default();
        // The last two are the root tag and the document.
        for &id in upwards.iter().rev().skip(2) {
            if !path.is_empty() {
                path.push_str("/");
            }
            push_name(&mut path, document.element_name(id));
            if let number @ 1.. = self.tree.numbers[id.index()] {
                path.push_str(&format!("[{number}]"));
            }
        }
        if path.is_empty() { ".".into() } else { path }
    }

    /// The line on which the tag starts.
    pub(crate) fn position(&self) -> Position {
        let start = self.document().range(self.id).map_or(0, |span| span.start);
        let line = self.tree.line_ends.partition_point(|&end| end < start) + 1;
        Position::Line(u32::try_from(line).unwrap_or(u32::MAX))
    }
}
