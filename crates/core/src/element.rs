//! StructureElements: what converters take and yield.

use std::any::Any;
use std::fmt::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::problem::Problem;
use crate::value::{Text, Value};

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

/// A place in a file. All numbers count from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Position {
    /// A line of text or a row of a sheet: `12`.
    Line(u32),
    /// A line and a column of text: `12:3`.
    LineColumn(u32, u32),
    /// A row and a column of a sheet: `C12`.
    Cell(u32, u32),
}

impl Position {
    /// The line and column of the byte `offset` in `text`.
    pub fn in_text(text: &str, offset: usize) -> Position {
        let before = &text[..text.floor_char_boundary(offset)];
        let line = before.matches('\n').count() + 1;
        let column = before.chars().rev().take_while(|&c| c != '\n').count() + 1;
        let narrow = |number| u32::try_from(number).unwrap_or(u32::MAX);
        Position::LineColumn(narrow(line), narrow(column))
    }

    pub(crate) fn to_text(self) -> Text {
        match self {
            Position::Line(line) => Text::from_number(line as usize),
            Position::LineColumn(line, column) => format!("{line}:{column}").into(),
            Position::Cell(row, column) => {
                let mut text = Text::default();
                push_column_letters(&mut text, column);
                text.push_str(&Text::from_number(row as usize));
                text
            }
        }
    }
}

fn push_column_letters(out: &mut Text, column: u32) {
    if let Some(index) = column.checked_sub(1) {
        push_column_letters(out, index / 26);
        let _ = out.write_char(char::from(b'A' + (index % 26) as u8));
    }
}

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.to_text())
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
        name.push_str(crate::converters::CONTENT_SUFFIX);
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cells_are_named_as_in_a_spreadsheet() {
        let names = [1, 26, 27, 702, 703].map(|column| Position::Cell(4, column).to_string());
        assert_eq!(names, ["A4", "Z4", "AA4", "ZZ4", "AAA4"]);
    }

    #[test]
    fn columns_count_characters() {
        assert_eq!(Position::in_text("a\nää!", 6), Position::LineColumn(2, 3));
    }
}
