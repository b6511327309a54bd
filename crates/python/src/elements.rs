//! Elements on their way to and from Python. `python/caoscrawler/_elements.py` describes the form.

use std::collections::BTreeMap;
use std::sync::Arc;

use caoscrawler_core::internal::{Declared, plugins};
use caoscrawler_core::{Children, Content, Context, Key, Problem, StructureElement, Value};

use crate::codec::{items, path_text};
use crate::parts;
use crate::parts::Parts;

/// What is kept for one match.
#[derive(Default)]
pub(crate) struct Frame {
    owner: Option<Key>,
    /// Whether Python has the element.
    pub is_sent: bool,
    /// Whether the plugin has changed it.
    pub is_changed: bool,
    /// Which of the children that a plugin gave the element is being scanned.
    current_child: Option<usize>,
    /// The elements that Python was given, by their numbers.
    sent: BTreeMap<i64, StructureElement>,
    /// They may own the files that those elements name.
    pub sources: Vec<Children>,
}

#[derive(Default)]
pub(crate) struct Elements {
    frames: Vec<Frame>,
    last_number: i64,
    parts: Parts,
}

/// The content of an element whose class only a plugin knows.
struct PluginsOwn;

impl Elements {
    pub fn frame(&mut self, cx: &Context<'_>) -> &mut Frame {
        let depth = cx.depth();
        let owner = plugins::match_at(cx, depth);
        if self.frames.get(depth).is_none_or(|it| it.owner != owner) {
            self.frames.truncate(depth);
            self.frames.resize_with(depth + 1, Frame::default);
            self.frames[depth].owner = owner;
        }
        &mut self.frames[depth]
    }

    /// Which of the children that a plugin gave the parent this match has.
    pub fn child_number(&self, cx: &Context<'_>) -> Option<usize> {
        let depth = cx.depth().checked_sub(1)?;
        let parent = self.frames.get(depth)?;
        parent
            .current_child
            .filter(|_| parent.owner == plugins::match_at(cx, depth))
    }

    pub fn set_child_number(&mut self, parents_depth: usize, number: usize) {
        if let Some(parent) = self.frames.get_mut(parents_depth) {
            parent.current_child = Some(number);
        }
    }

    pub fn leave(&mut self, depth: usize) {
        self.frames.truncate(depth);
    }

    pub fn forget_what_was_sent(&mut self) {
        self.parts = Parts::default();
        for frame in &mut self.frames {
            (frame.is_sent, frame.current_child) = (false, None);
        }
    }

    /// `parent` is the element that it is a child of, if the scan has not come to it that way.
    pub fn pack(
        &mut self,
        element: &StructureElement,
        parent: Option<&StructureElement>,
        cx: &Context<'_>,
    ) -> Value {
        self.last_number += 1;
        let number = self.last_number;
        self.frame(cx).sent.insert(number, element.clone());
        let (kind, content) = match &element.content {
            Content::File(path) => ("file", path_text(path)),
            Content::Directory(path) => ("folder", path_text(path)),
            Content::Value(value) => ("value", value.clone()),
            _ => parts::describe(element, parent.into_iter().chain(cx.elements_above())),
        };
        let name = element.name.clone();
        Value::list([kind.into(), name.into(), content, number.into()])
    }

    pub fn unpack(&mut self, packed: &Value) -> Result<StructureElement, Problem> {
        let [kind, name, content, number, is_unchanged] = items(packed) else {
            return Err(Problem::new("this is no element"));
        };
        let ours = self.sent(number).cloned();
        let position = ours.as_ref().and_then(|it| it.position);
        let path = || content.to_string().into();
        // Ours knows more: a path that is not UTF-8, that `007` is a number too, an open file.
        let ours = ours.filter(|_| *is_unchanged == true.into());
        let content = match (ours, kind.as_str().unwrap_or_default(), items(content)) {
            (Some(ours), ..) => ours.content,
            (_, "file", _) => Content::File(path()),
            (_, "folder", _) => Content::Directory(path()),
            (_, "value", _) => Content::Value(content.clone()),
            (_, "declared", [like, value]) => {
                let (like, value) = (like.clone(), value.clone());
                Content::Custom(Arc::new(Declared { like, value }))
            }
            (_, "other", _) => Content::Custom(Arc::new(PluginsOwn)),
            (_, kind, details) => self.parts.make(kind, details)?.ok_or_else(too_late)?,
        };
        let mut element = StructureElement::new(name.to_text(), content);
        element.position = position;
        Ok(element)
    }

    /// The document of an element of an XML file, and the place of its tag.
    pub fn xml_of(&mut self, number: &Value) -> Result<Value, Problem> {
        let element = self.sent(number).cloned();
        let found = element.and_then(|it| self.parts.xml_of(&it));
        found.ok_or_else(too_late)
    }

    fn sent(&self, number: &Value) -> Option<&StructureElement> {
        let Value::Integer(number) = number else {
            return None;
        };
        self.frames.iter().rev().find_map(|it| it.sent.get(number))
    }
}

fn too_late() -> Problem {
    Problem::new("a part of a file is used after the element that gave it was finished")
}
