//! A list or a mapping whose end has not been read yet.

use super::node::{Kind, Node, Span};
use crate::Value;
use crate::data::ordered::{MapKey, OrderedEntries, fitted, push_thriftily};
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::json::repeated_key;

/// What a collection keeps of its members: a [`Node`] with its position, or only the [`Value`],
/// which takes a fraction of the memory.
pub(crate) trait Member: MapKey + Clone {
    fn of(node: Node) -> Self;
    fn list(items: Vec<Self>) -> Kind;
    fn map(entries: Vec<(Self, Self)>) -> Kind;
    fn items(&self) -> Option<&[Self]>;
    fn entries(&self) -> Option<&[(Self, Self)]>;
    fn kind_name(&self) -> &'static str;
}

impl Member for Node {
    fn of(node: Node) -> Node {
        node
    }

    fn list(items: Vec<Node>) -> Kind {
        Kind::List(items.into())
    }

    fn map(entries: Vec<(Node, Node)>) -> Kind {
        Kind::Map(entries.into())
    }

    fn items(&self) -> Option<&[Node]> {
        Node::items(self)
    }

    fn entries(&self) -> Option<&[(Node, Node)]> {
        Node::entries(self)
    }

    fn kind_name(&self) -> &'static str {
        Node::kind_name(self)
    }
}

impl Member for Value {
    fn of(node: Node) -> Value {
        match node.kind {
            Kind::Scalar(value) => value,
            _ => node.to_value(),
        }
    }

    fn list(items: Vec<Value>) -> Kind {
        Kind::Scalar(Value::List(fitted(items).into()))
    }

    fn map(entries: Vec<(Value, Value)>) -> Kind {
        Kind::Scalar(Value::Map(fitted(entries).into()))
    }

    fn items(&self) -> Option<&[Value]> {
        let Value::List(items) = self else {
            return None;
        };
        Some(items)
    }

    fn entries(&self) -> Option<&[(Value, Value)]> {
        let Value::Map(entries) = self else {
            return None;
        };
        Some(entries)
    }

    fn kind_name(&self) -> &'static str {
        self.kind()
    }
}

pub(super) struct Collection<M> {
    pub(super) start: usize,
    pub(super) anchor: usize,
    pub(super) tag: Option<String>,
    /// Where its last member ends.
    pub(super) end: Option<usize>,
    /// Whether the key that comes next, or waits for its value, is an unquoted `<<`.
    pub(super) merges: bool,
    is_mapping: bool,
    items: Vec<M>,
    key: Option<Node>,
    own: OrderedEntries<M, M>,
    merged: Option<OrderedEntries<M, M>>,
    size: u64,
    depth: usize,
}

impl<M: Member> Collection<M> {
    pub(super) fn new(is_mapping: bool, start: usize, anchor: usize, tag: Option<String>) -> Self {
        Collection {
            start,
            anchor,
            tag,
            end: None,
            merges: false,
            is_mapping,
            items: Vec::new(),
            key: None,
            own: OrderedEntries::default(),
            merged: None,
            size: 1,
            depth: 1,
        }
    }

    pub(super) fn expects_key(&self) -> bool {
        self.is_mapping && self.key.is_none()
    }

    /// Adds an item, a key or a value. The result is the warning about a repeated key.
    pub(super) fn add(&mut self, node: Node) -> Result<Option<Diagnostic>, Diagnostic> {
        self.end = Some(node.span.bytes.end);
        self.size = self.size.saturating_add(node.size);
        self.depth = self.depth.max(node.depth + 1);
        match self.key.take() {
            None if !self.is_mapping => push_thriftily(&mut self.items, M::of(node)),
            None if node.depth > 0 => {
                let message = format!("a key cannot be {}", node.kind_name());
                return Err(Diagnostic::error(&node.span, message)
                    .help("put text that starts with `{` or `[` in quotes"));
            }
            None => self.key = Some(node),
            Some(_) if std::mem::take(&mut self.merges) => self.merge(node)?,
            Some(key) => {
                let span = key.span.clone();
                let repeated = self.own.insert(M::of(key), M::of(node));
                let message = repeated.map(|key| repeated_key(&key.as_value().to_text()));
                return Ok(message.map(|it| Diagnostic::warning(&span, it.to_string())));
            }
        }
        Ok(None)
    }

    /// Of several merged mappings the first wins, so it is applied last.
    fn merge(&mut self, sources: Node) -> Result<(), Diagnostic> {
        let (span, sources) = (sources.span.clone(), M::of(sources));
        let merged = self.merged.get_or_insert_default();
        for source in sources
            .items()
            .unwrap_or(std::slice::from_ref(&sources))
            .iter()
            .rev()
        {
            let Some(inherited) = source.entries() else {
                let message = format!("`<<` merges mappings, not {}", source.kind_name());
                return Err(Diagnostic::error(&span, message));
            };
            for (key, value) in inherited {
                merged.insert(key.clone(), value.clone());
            }
        }
        Ok(())
    }

    pub(super) fn into_node(self, span: Span) -> Node {
        let kind = match self.merged {
            None if !self.is_mapping => M::list(self.items),
            None => M::map(self.own.into_vec()),
            Some(mut merged) => {
                for (key, value) in self.own.into_vec() {
                    merged.insert(key, value);
                }
                M::map(merged.into_vec())
            }
        };
        let (size, depth) = (self.size, self.depth);
        Node {
            kind,
            span,
            size,
            depth,
        }
    }
}
