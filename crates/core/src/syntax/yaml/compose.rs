//! From the parser's events to nodes: anchors, merge keys, tags and limits.

use std::ops::Range;

use granit_parser::{Event, Parser, ScalarStyle, ScanError, Tag};
use rustc_hash::FxHashMap;

use super::collection::{Collection, Member};
use super::node::Node;
use super::scalar;
use crate::Value;
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::json::{MAX_DEPTH, MAX_VALUES, too_deep, too_many_values};

/// How many values the aliases of one file may stand for.
const MAX_ALIASED_VALUES: u64 = 10_000_000;

/// Gives a meaning to tags that are not YAML's own.
pub(crate) trait CustomTags {
    /// What stands in the place of `node`, which is tagged `!name`.
    fn apply(&mut self, name: &str, node: Node) -> Result<Node, Diagnostic>;
}

pub(crate) struct Composer<'a, M = Node> {
    text: &'a str,
    /// What is added to each place, to tell it from those in other files.
    start: usize,
    /// With none, tags and merge keys mean nothing and every scalar is text.
    tags: Option<&'a mut dyn CustomTags>,
    anchors: FxHashMap<usize, Node>,
    aliased_values: u64,
    values: u64,
    open: Vec<Collection<M>>,
    /// Whether a line `%YAML 1.2` counts, and whether the current document has one.
    follows_directives: bool,
    is_yaml_1_2: bool,
    pub(crate) warnings: Vec<Diagnostic>,
}

impl<'a> Composer<'a> {
    pub(crate) fn new(text: &'a str, tags: Option<&'a mut dyn CustomTags>) -> Composer<'a> {
        Composer::start(text, tags, false)
    }

    pub(crate) fn starting_at(self, start: usize) -> Composer<'a> {
        Composer { start, ..self }
    }
}

impl<'a> Composer<'a, Value> {
    /// For data, of which only the values are kept.
    pub(super) fn for_data(text: &'a str, tags: Option<&'a mut dyn CustomTags>) -> Self {
        Composer::start(text, tags, true)
    }
}

impl<'a, M: Member> Composer<'a, M> {
    fn start(
        text: &'a str,
        tags: Option<&'a mut dyn CustomTags>,
        follows_directives: bool,
    ) -> Self {
        Composer {
            text,
            start: 0,
            tags,
            anchors: FxHashMap::default(),
            aliased_values: 0,
            values: 0,
            open: Vec::new(),
            follows_directives,
            is_yaml_1_2: false,
            warnings: Vec::new(),
        }
    }

    pub(crate) fn documents(&mut self) -> Result<Vec<Node>, Diagnostic> {
        let options = granit_parser::options! {
            block_scalar_eof_without_line_feed: true,
            flow_nesting_limit: MAX_DEPTH + 1,
            block_nesting_limit: MAX_DEPTH + 1,
        };
        let mut documents = Vec::new();
        for next in Parser::new_from_str_with_options(self.text, options) {
            let (event, span) = next.map_err(|error| self.syntax_error(&error))?;
            let bytes = span.byte_range().unwrap_or_default();
            let Some(node) = self.take(event, self.start + bytes.start..self.start + bytes.end)?
            else {
                continue;
            };
            if node.depth + self.open.len() > MAX_DEPTH {
                return Err(Diagnostic::error(&node.span, too_deep()));
            }
            self.values += 1;
            if self.values > MAX_VALUES {
                return Err(Diagnostic::error(&node.span, too_many_values()));
            }
            match self.open.last_mut() {
                Some(collection) => self.warnings.extend(collection.add(node)?),
                None => documents.push(node),
            }
        }
        Ok(documents)
    }

    /// The one document with content, or null.
    pub(crate) fn only_document(&mut self) -> Result<Node, Diagnostic> {
        // People close a file with `---`, which opens an empty document.
        let mut documents = self.documents()?.into_iter().filter(|d| !d.is_null());
        let first = documents.next();
        if let Some(second) = documents.next() {
            let message = "the file holds more than one YAML document";
            return Err(Diagnostic::error(&second.span, message));
        }
        Ok(first.unwrap_or_else(|| Node::scalar(Value::Null, (0..0).into())))
    }

    /// The node that `event` completes, if any.
    fn take(&mut self, event: Event<'_>, bytes: Range<usize>) -> Result<Option<Node>, Diagnostic> {
        let (node, anchor) = match event {
            Event::Scalar {
                value,
                style,
                anchor_id,
                tag,
                ..
            } => {
                let plain = matches!(style, ScalarStyle::Plain { .. });
                // The parser spells an absent value `~`.
                let absent = matches!(style, ScalarStyle::Plain { implicit: true, .. });
                let value = if absent { "" } else { &value };
                (self.scalar(value, plain, tag.as_deref(), bytes)?, anchor_id)
            }
            Event::SequenceStart {
                anchor_id, ref tag, ..
            }
            | Event::MappingStart {
                anchor_id, ref tag, ..
            } => {
                if self.open.len() == MAX_DEPTH {
                    return Err(Diagnostic::error(&bytes.into(), too_deep()));
                }
                let is_mapping = matches!(event, Event::MappingStart { .. });
                let tag = tag.as_deref().and_then(custom_name);
                self.open
                    .push(Collection::new(is_mapping, bytes.start, anchor_id, tag));
                return Ok(None);
            }
            Event::SequenceEnd { .. } | Event::MappingEnd { .. } => {
                let Some(collection) = self.open.pop() else {
                    return Ok(None);
                };
                let anchor = collection.anchor;
                (self.close(collection, bytes)?, anchor)
            }
            Event::DocumentStart { version, .. } => {
                let is_newer = version.is_some_and(|it| (it.major, it.minor) >= (1, 2));
                self.is_yaml_1_2 = self.follows_directives && is_newer;
                return Ok(None);
            }
            Event::Alias { anchor_id, .. } => return self.alias(anchor_id, bytes).map(Some),
            _ => return Ok(None),
        };
        if anchor != 0 {
            self.anchors.insert(anchor, node.clone());
        }
        Ok(Some(node))
    }

    fn scalar(
        &mut self,
        text: &str,
        plain: bool,
        tag: Option<&Tag>,
        bytes: Range<usize>,
    ) -> Result<Node, Diagnostic> {
        let span = bytes.into();
        let Some(custom_tags) = &mut self.tags else {
            return Ok(Node::scalar(text.into(), span));
        };
        if let Some(name) = tag.and_then(custom_name) {
            return custom_tags.apply(&name, Node::scalar(text.into(), span));
        }
        let value = match tag.and_then(Tag::core_suffix).or(tag.map(Tag::suffix)) {
            None | Some("" | "!") if plain && self.is_yaml_1_2 => scalar::resolve_1_2(text),
            None | Some("" | "!" | "merge") if plain => scalar::resolve(text),
            None | Some("" | "!") => text.into(),
            Some(name) => scalar::resolve_tagged(name, text).ok_or_else(|| {
                Diagnostic::error(&span, format!("`{text}` is not a valid `!!{name}`"))
            })?,
        };
        if let Some(parent) = self.open.last_mut().filter(|_| plain && text == "<<") {
            parent.merges |= parent.expects_key();
        }
        Ok(Node::scalar(value, span))
    }

    fn alias(&mut self, anchor: usize, bytes: Range<usize>) -> Result<Node, Diagnostic> {
        let span = bytes.into();
        let Some(node) = self.anchors.get(&anchor) else {
            return Err(Diagnostic::error(&span, "this alias contains itself"));
        };
        self.aliased_values += node.size;
        if self.aliased_values > MAX_ALIASED_VALUES {
            let message =
                format!("aliases expand to more than the limit of {MAX_ALIASED_VALUES} values");
            return Err(Diagnostic::error(&span, message));
        }
        Ok(node.clone())
    }

    fn close(
        &mut self,
        mut collection: Collection<M>,
        closing: Range<usize>,
    ) -> Result<Node, Diagnostic> {
        // A block ends where the next token starts, which may be many lines on.
        let end = collection
            .end
            .filter(|_| closing.is_empty())
            .unwrap_or(closing.end);
        let span = (collection.start..end.max(collection.start)).into();
        let tag = collection.tag.take();
        let node = collection.into_node(span);
        match (tag, &mut self.tags) {
            (Some(name), Some(custom_tags)) => custom_tags.apply(&name, node),
            _ => Ok(node),
        }
    }

    fn syntax_error(&self, error: &ScanError) -> Diagnostic {
        let offset = error.marker().byte_offset().unwrap_or(0);
        let offset = self.text.floor_char_boundary(offset);
        let line_start = self.text[..offset].rfind('\n').map_or(0, |end| end + 1);
        let line = self.text[line_start..].lines().next().unwrap_or_default();
        let cause = error.kind().to_string();
        let span = (self.start + offset..self.start + offset).into();
        if cause.contains("nesting") || cause.contains("recursion") {
            return Diagnostic::error(&span, too_deep());
        }
        if line.trim_start_matches(' ').starts_with('\t') {
            return Diagnostic::error(&span, "invalid YAML: this line is indented with a tab")
                .help("indent with spaces");
        }
        let diagnostic = Diagnostic::error(&span, format!("invalid YAML: {cause}"));
        if cause.contains("escape") {
            diagnostic.help("in single quotes a backslash is an ordinary character")
        } else if cause.contains("anchor") || cause.contains("alias") {
            diagnostic.help("put text that starts with `*` or `&` in quotes")
        } else if cause.contains("flow") && line.contains("${") {
            diagnostic
                .help("inside `{...}` and `[...]`, put a variable such as `${name}` in quotes")
        } else if cause.contains("mapping values") {
            diagnostic.help("check the indentation, and put text that holds `: ` in quotes")
        } else {
            diagnostic
        }
    }
}

/// The tag without its `!`, unless it is one of YAML's own.
fn custom_name(tag: &Tag) -> Option<String> {
    const OWN: &str = "str int float bool null timestamp binary merge map seq set omap pairs";
    let name = tag.original();
    let own = tag.suffix_in_namespace("tag:yaml.org,2002:");
    let is_own = own.is_some_and(|suffix| OWN.split(' ').any(|known| known == suffix));
    (!is_own && name != "!").then(|| name.strip_prefix('!').unwrap_or(&name).to_owned())
}

/// For data files. Python's tuples are common in them, and are lists.
pub(crate) struct DataTags;

impl CustomTags for DataTags {
    fn apply(&mut self, name: &str, node: Node) -> Result<Node, Diagnostic> {
        match (name, node.as_scalar().filter(|_| node.depth == 0)) {
            ("!python/tuple", None) | ("!python/unicode", Some(Value::Text(_))) => Ok(node),
            _ => Err(Diagnostic::error(
                &node.span,
                format!("the tag `!{name}` is not known"),
            )),
        }
    }
}
