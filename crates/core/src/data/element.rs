//! StructureElements: what converters take and yield.

use std::any::Any;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::value::Value;
use crate::{Position, Problem, Text};

/// Follows the file's name in the name of its one child.
pub(crate) const CONTENT_SUFFIX: &str = "_child_dict";

/// A folder, a file, or a part of a file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct StructureElement {
    /// The name that patterns see, and the last part of the element's path.
    pub name: Text,
    /// What the element holds.
    pub content: Content,
    /// Where it stands in its file, for messages.
    pub position: Option<Position>,
}

/// What an element holds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Content {
    /// A folder on disk.
    Directory(PathBuf),
    /// A file on disk.
    File(PathBuf),
    /// A scalar, a list or a mapping.
    Value(Value),
    /// Anything else, for the converters that know its type.
    Custom(Arc<dyn Any + Send + Sync>),
}

impl StructureElement {
    /// An element with no position.
    #[inline]
    pub fn new(name: impl Into<Text>, content: Content) -> StructureElement {
        StructureElement {
            name: name.into(),
            content,
            position: None,
        }
    }

    /// An element that holds a scalar, a list or a mapping.
    #[inline]
    pub fn from_value(name: impl Into<Text>, value: impl Into<Value>) -> StructureElement {
        StructureElement::new(name, Content::Value(value.into()))
    }

    /// The same element, at `position` in its file.
    #[must_use]
    pub fn at(mut self, position: Position) -> StructureElement {
        self.position = Some(position);
        self
    }

    /// The path on disk, if this is a file.
    #[inline]
    pub fn file(&self) -> Option<&Path> {
        match &self.content {
            Content::File(path) => Some(path),
            _ => None,
        }
    }

    /// The path on disk, if this is a file or a folder.
    #[inline]
    pub fn disk_path(&self) -> Option<&Path> {
        match &self.content {
            Content::File(path) | Content::Directory(path) => Some(path),
            _ => None,
        }
    }

    /// The value, if this is a scalar, a list or a mapping.
    #[inline]
    pub fn value(&self) -> Option<&Value> {
        match &self.content {
            Content::Value(value) => Some(value),
            _ => None,
        }
    }

    /// The custom content, if it is a `T`.
    pub fn custom<T: Any>(&self) -> Option<&T> {
        match &self.content {
            Content::Custom(content) => content.downcast_ref(),
            _ => None,
        }
    }
}

type Items = Box<dyn Iterator<Item = Result<StructureElement, Problem>> + Send>;

/// The children of an element, in order. They are produced as the scan asks for them.
///
/// An `Err` item is reported against the parent and the scan goes on with the next item. The
/// iterator is dropped only after every child was scanned, so it may own a scratch folder.
pub struct Children {
    pub(crate) items: Option<Items>,
    pub(crate) names_differ: bool,
}

impl Children {
    /// No children.
    pub fn none() -> Children {
        Children {
            items: None,
            names_differ: true,
        }
    }

    /// Children that may fail one by one, such as the rows of a table.
    pub fn stream(
        items: impl Iterator<Item = Result<StructureElement, Problem>> + Send + 'static,
    ) -> Children {
        Children {
            items: Some(Box::new(items)),
            names_differ: false,
        }
    }

    /// The entries of a mapping or the items of a list, named from `0`. A scalar has none.
    pub fn of_value(value: &Value) -> Children {
        match value.clone() {
            Value::Map(entries) => {
                // The keys `1` and `"1"` differ, but not their names.
                let names_differ = entries.iter().all(|(key, _)| matches!(key, Value::Text(_)));
                let entry = move |index: usize| {
                    let (key, value) = &entries[index];
                    Ok(StructureElement::from_value(key.to_text(), value.clone()))
                };
                Children {
                    names_differ,
                    ..Children::stream((0..value_len(value)).map(entry))
                }
            }
            Value::List(items) => {
                let item = move |index: usize| {
                    let name = Text::from_number(index);
                    Ok(StructureElement::from_value(name, items[index].clone()))
                };
                Children::stream((0..value_len(value)).map(item)).with_distinct_names()
            }
            _ => Children::none(),
        }
    }

    /// The one child of a file whose `content` is one value, as that of a JSON file is.
    pub fn of_content(file: &StructureElement, content: Value) -> Children {
        let mut name = file.name.clone();
        name.push_str(CONTENT_SUFFIX);
        Children::from(vec![StructureElement::from_value(name, content)]).with_distinct_names()
    }

    /// Promises that no two children have the same name, which spares the scan remembering them.
    /// If two do, their records get the same [`Key`](crate::Key).
    #[must_use]
    pub fn with_distinct_names(mut self) -> Children {
        self.names_differ = true;
        self
    }
}

fn value_len(value: &Value) -> usize {
    match value {
        Value::Map(entries) => entries.len(),
        Value::List(items) => items.len(),
        _ => 0,
    }
}

impl From<Vec<StructureElement>> for Children {
    fn from(elements: Vec<StructureElement>) -> Children {
        Children::stream(elements.into_iter().map(Ok))
    }
}

impl Iterator for Children {
    type Item = Result<StructureElement, Problem>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.items.as_mut()?.next()
    }
}
