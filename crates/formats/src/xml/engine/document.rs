//! A parsed file and its tags.

use std::sync::Arc;

use caoscrawler_core::{Position, Problem, Text};
use roxmltree::{Document, Error, ParsingOptions};
use rustc_hash::FxHashMap;

use super::doctype::{self, IdAttributes};
use super::node::{NodeId, TreeNode, offset_of};
use super::{MAX_ATTRIBUTES, MAX_DEPTH, MAX_NODES, entity_limit};

/// The line breaks are counted once for each so many bytes.
const BLOCK_BYTES: usize = 1024;

self_cell::self_cell! {
    struct Parsed {
        owner: String,
        #[covariant]
        dependent: Document,
    }
}

struct Tree {
    parsed: Parsed,
    /// For each node, its number among the siblings of its name, or 0 if it is the only one.
    numbers: Vec<u32>,
    /// For each block of the text, how many line breaks precede it.
    breaks: Vec<u32>,
    id_attributes: IdAttributes,
}

/// A tag, which keeps its document alive.
#[derive(Clone)]
pub(crate) struct Tag {
    tree: Arc<Tree>,
    pub(super) id: NodeId,
}

/// The root tag of `text`.
pub(crate) fn parse(text: String) -> Result<Tag, Problem> {
    let (text, id_attributes) = doctype::apply(declaration_first(text))?;
    let parsed = Parsed::try_new(text, |text| {
        let options = ParsingOptions {
            allow_dtd: true,
            nodes_limit: MAX_NODES,
            ..ParsingOptions::default()
        };
        Document::parse_with_options(text, options).map_err(|error| explain(&error, text))
    })?;
    let document = parsed.borrow_dependent();
    let mut numbers = vec![0; document.descendants().len()];
    number_children(document.root(), 0, &mut numbers)?;
    let blocks = document.input_text().as_bytes().chunks(BLOCK_BYTES);
    let breaks = blocks.scan(0, |sum, block| {
        Some(std::mem::replace(sum, *sum + count_breaks(block)))
    });
    let (id, breaks) = (document.root_element().into(), breaks.collect());
    let tree = Arc::new(Tree {
        parsed,
        numbers,
        breaks,
        id_attributes,
    });
    Ok(Tag { tree, id })
}

fn count_breaks(bytes: &[u8]) -> u32 {
    memchr::memchr_iter(b'\n', bytes).count() as u32
}

/// Templates often leave empty lines before the declaration, where XML allows nothing.
fn declaration_first(text: String) -> String {
    let (blank, rest) = text.split_at(text.len() - text.trim_ascii_start().len());
    if !blank.is_empty()
        && rest.starts_with("<?xml")
        && let Some((declaration, body)) = rest.split_once("?>")
    {
        return format!("{declaration}?>{blank}{body}");
    }
    text
}

fn explain(error: &Error, text: &str) -> Problem {
    let (place, end) = (error.pos(), Position::in_text(text, text.len()));
    let here = Position::LineColumn(place.row, place.col);
    let (cause, position) = match error {
        Error::EntityReferenceLoop(_) => return entity_limit().at(here),
        Error::AttributesLimitReached => return too_many_attributes().at(here),
        // The parser has one error for both limits, and each tag gives at most two nodes.
        Error::NodesLimitReached if text.matches('<').count() < MAX_NODES as usize / 2 => {
            return too_deep().at(here);
        }
        Error::NodesLimitReached => {
            let limit = MAX_NODES / 1_000_000;
            let message =
                format!("the file has more than the limit of {limit} million tags and texts");
            return Problem::new(message).at(here);
        }
        Error::UnexpectedEndOfStream | Error::UnclosedRootNode => {
            ("the file ends too early".to_owned(), end)
        }
        Error::UnexpectedCloseTag(open, closing, _) => {
            (format!("</{closing}> closes <{open}>"), here)
        }
        Error::NoRootNode => ("there is no root tag".to_owned(), end),
        Error::MalformedEntityReference(_) => {
            ("a `&` in text must be written `&amp;`".to_owned(), here)
        }
        other => (other.to_string().replace(&format!(" at {place}"), ""), here),
    };
    Problem::new(format!("invalid XML: {cause}")).at(position)
}

fn too_deep() -> Problem {
    Problem::new(format!("tags nest past the limit of {MAX_DEPTH} levels"))
}

fn too_many_attributes() -> Problem {
    Problem::new(format!(
        "a tag has more than the limit of {MAX_ATTRIBUTES} attributes"
    ))
}

/// Fills in the `numbers` below `parent`, and checks the limits.
fn number_children(parent: TreeNode<'_>, depth: usize, numbers: &mut [u32]) -> Result<(), Problem> {
    let mut seen = FxHashMap::default();
    for child in parent.children().filter(TreeNode::is_element) {
        let name = child.tag_name();
        let position = || {
            Position::in_text(
                child.document().input_text(),
                offset_of(name.name(), child.document()),
            )
        };
        if depth == MAX_DEPTH {
            return Err(too_deep().at(position()));
        }
        if child.attributes().len() > MAX_ATTRIBUTES {
            return Err(too_many_attributes().at(position()));
        }
        let index = child.id().get_usize();
        let key = (name.namespace().unwrap_or_default(), name.name());
        let (first, count) = seen.entry(key).or_insert((index, 0));
        *count += 1;
        if *count > 1 {
            (numbers[*first], numbers[index]) = (1, *count);
        }
        number_children(child, depth + 1, numbers)?;
    }
    Ok(())
}

/// `{namespace}name`, or just the name.
fn full_name(namespace: Option<&str>, local: &str) -> Text {
    match namespace.filter(|uri| !uri.is_empty()) {
        Some(uri) => ["{", uri, "}", local].concat().into(),
        None => local.into(),
    }
}

impl Tag {
    pub(super) fn document(&self) -> &Document<'_> {
        self.tree.parsed.borrow_dependent()
    }

    pub(super) fn node(&self) -> TreeNode<'_> {
        self.id.owner(self.document())
    }

    pub(super) fn id_attributes(&self) -> &IdAttributes {
        &self.tree.id_attributes
    }

    /// Another tag of the same document.
    pub(super) fn relative(&self, id: NodeId) -> Tag {
        let tree = self.tree.clone();
        Tag { tree, id }
    }

    /// The text of its document.
    pub(crate) fn source(&self) -> &str {
        self.document().input_text()
    }

    /// All tags of its document, in the order of the file.
    pub(crate) fn all(&self) -> Vec<Tag> {
        let tags = self.document().descendants().filter(TreeNode::is_element);
        tags.map(|it| self.relative(it.into())).collect()
    }

    /// Its place in `all`, if that is what [`Tag::all`] gave for its document.
    pub(crate) fn place_in(&self, all: &[Tag]) -> Option<usize> {
        let place = all.binary_search_by_key(&self.id, |it| it.id).ok()?;
        Arc::ptr_eq(&all[place].tree, &self.tree).then_some(place)
    }

    /// `{namespace}name`, or just the name.
    pub(crate) fn name(&self) -> Text {
        let name = self.node().tag_name();
        full_name(name.namespace(), name.name())
    }

    /// The text before the first child, comment or processing instruction.
    pub(crate) fn text(&self) -> Option<&str> {
        self.node().text()
    }

    /// Names and values, in the order of the file.
    pub(crate) fn attributes(&self) -> impl Iterator<Item = (Text, &str)> {
        let attributes = self.node().attributes();
        attributes.map(|it| (full_name(it.namespace(), it.name()), it.value()))
    }

    /// The way from the root tag, such as `run[2]/value`. The root's own is `.`.
    pub(crate) fn path(&self) -> Text {
        let upwards: Vec<_> = self.node().ancestors().collect();
        let mut path = Text::default();
        // The last two are the root tag and the document.
        for &tag in upwards.iter().rev().skip(2) {
            if !path.is_empty() {
                path.push_str("/");
            }
            path.push_str(&full_name(
                tag.tag_name().namespace(),
                tag.tag_name().name(),
            ));
            if let number @ 1.. = self.tree.numbers[NodeId::from(tag).index()] {
                path.push_str(&format!("[{number}]"));
            }
        }
        if path.is_empty() { ".".into() } else { path }
    }

    /// The line on which the tag starts.
    pub(crate) fn position(&self) -> Position {
        let start = offset_of(self.node().tag_name().name(), self.document());
        let (block, text) = (start / BLOCK_BYTES, self.document().input_text().as_bytes());
        let within = text.get(block * BLOCK_BYTES..start).map_or(0, count_breaks);
        Position::Line(self.tree.breaks.get(block).unwrap_or(&0) + within + 1)
    }
}
