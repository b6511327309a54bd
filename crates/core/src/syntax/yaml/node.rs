//! YAML with positions.

use std::ops::Range;
use std::sync::Arc;

use crate::data::ordered::MapKey;
use crate::{Text, Value};

/// A place in a YAML file, and the macro calls that put it where it is used.
#[derive(Clone, Debug, Default)]
pub(crate) struct Span {
    pub(crate) bytes: Range<usize>,
    pub(crate) call: Option<Arc<MacroCall>>,
}

/// A call of a macro. Its own span names the calls that it stands in.
#[derive(Debug)]
pub(crate) struct MacroCall {
    pub(crate) name: Text,
    pub(crate) span: Span,
}

impl From<Range<usize>> for Span {
    fn from(bytes: Range<usize>) -> Span {
        Span { bytes, call: None }
    }
}

/// A YAML value. Clones share their content, as aliases do.
#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub(crate) kind: Kind,
    pub(crate) span: Span,
    /// How many values this stands for once aliases are written out. Long text counts as several.
    pub(crate) size: u64,
    pub(crate) depth: usize,
}

#[derive(Clone, Debug)]
pub(crate) enum Kind {
    Scalar(Value),
    List(Arc<Vec<Node>>),
    Map(Arc<Vec<(Node, Node)>>),
}

const BYTES_AS_ONE_VALUE: usize = 64;

impl Node {
    pub(crate) fn scalar(value: Value, span: Span) -> Node {
        let text_bytes = value.as_str().map_or(0, str::len);
        Node {
            kind: Kind::Scalar(value),
            span,
            size: 1 + (text_bytes / BYTES_AS_ONE_VALUE) as u64,
            depth: 0,
        }
    }

    pub(crate) fn list(items: Vec<Node>, span: Span) -> Node {
        let (size, depth) = measure(items.iter());
        Node {
            kind: Kind::List(Arc::new(items)),
            span,
            size,
            depth,
        }
    }

    pub(crate) fn map(entries: Vec<(Node, Node)>, span: Span) -> Node {
        let (size, depth) = measure(entries.iter().flat_map(|(key, value)| [key, value]));
        Node {
            kind: Kind::Map(Arc::new(entries)),
            span,
            size,
            depth,
        }
    }

    pub(crate) fn as_scalar(&self) -> Option<&Value> {
        match &self.kind {
            Kind::Scalar(value) => Some(value),
            _ => None,
        }
    }

    /// The text, if this is a string. A date is not.
    pub(crate) fn as_str(&self) -> Option<&str> {
        match &self.kind {
            Kind::Scalar(Value::Text(text)) => Some(text),
            _ => None,
        }
    }

    pub(crate) fn is_null(&self) -> bool {
        matches!(self.kind, Kind::Scalar(Value::Null))
    }

    pub(crate) fn items(&self) -> Option<&[Node]> {
        match &self.kind {
            Kind::List(items) => Some(items),
            _ => None,
        }
    }

    pub(crate) fn entries(&self) -> Option<&[(Node, Node)]> {
        match &self.kind {
            Kind::Map(entries) => Some(entries),
            _ => None,
        }
    }

    pub(crate) fn entry(&self, key: &str) -> Option<&(Node, Node)> {
        let mut entries = self.entries()?.iter();
        entries.find(|(name, _)| name.as_str() == Some(key))
    }

    pub(crate) fn get(&self, key: &str) -> Option<&Node> {
        self.entry(key).map(|(_, value)| value)
    }

    /// Whether some key or value in it is such a text.
    pub(crate) fn has_text(&self, is_it: &dyn Fn(&str) -> bool) -> bool {
        match &self.kind {
            Kind::Scalar(value) => value.as_str().is_some_and(is_it),
            Kind::List(items) => items.iter().any(|it| it.has_text(is_it)),
            Kind::Map(entries) => entries
                .iter()
                .any(|(key, value)| key.has_text(is_it) || value.has_text(is_it)),
        }
    }

    /// The place of these `bytes` of its `text`. A scalar with escapes is pointed at as a whole.
    pub(crate) fn span_within(&self, text: &str, bytes: std::ops::Range<usize>) -> Span {
        let mut span = self.span.clone();
        if let Some(quotes @ (0 | 2)) = span.bytes.len().checked_sub(text.len()) {
            let start = span.bytes.start + quotes / 2;
            span.bytes = start + bytes.start..start + bytes.end;
        }
        span
    }

    pub(crate) fn kind_name(&self) -> &'static str {
        match &self.kind {
            Kind::Scalar(Value::Null) => "nothing",
            Kind::Scalar(value) => value.kind(),
            Kind::List(_) => "a list",
            Kind::Map(_) => "a mapping",
        }
    }

    pub(crate) fn to_value(&self) -> Value {
        match &self.kind {
            Kind::Scalar(value) => value.clone(),
            Kind::List(items) => Value::list(items.iter().map(Node::to_value)),
            Kind::Map(entries) => {
                Value::map(entries.iter().map(|(k, v)| (k.to_value(), v.to_value())))
            }
        }
    }

    pub(crate) fn to_text(&self) -> Text {
        self.to_value().to_text()
    }
}

fn measure<'a>(nodes: impl Iterator<Item = &'a Node>) -> (u64, usize) {
    nodes.fold((1, 1), |(size, depth), node| {
        (node.size.saturating_add(size), depth.max(node.depth + 1))
    })
}

impl MapKey for Node {
    fn as_value(&self) -> &Value {
        self.as_scalar().unwrap_or(&Value::Null)
    }
}
