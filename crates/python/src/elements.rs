//! Elements on their way to and from Python. `python/caoscrawler/_elements.py` describes the form.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use caoscrawler_core::{Children, Content, Problem, StructureElement, Value};

use crate::codec::items;

/// What is kept for one depth of the scan, until the next element is offered there.
#[derive(Default)]
pub(crate) struct Frame {
    /// Whether Python has the element.
    pub is_sent: bool,
    /// Which of the children that a plugin gave the element is being scanned.
    pub current_child: Option<usize>,
    /// The elements that Python was given, by their numbers.
    sent: BTreeMap<i64, StructureElement>,
    /// They may own the files that those elements name.
    pub sources: Vec<Children>,
}

#[derive(Default)]
pub(crate) struct Elements {
    frames: Vec<Frame>,
    last_number: i64,
}

/// The content of an element whose class only a plugin knows.
struct PluginsOwn;

impl Elements {
    pub fn frame(&mut self, depth: usize) -> &mut Frame {
        if self.frames.len() <= depth {
            self.frames.resize_with(depth + 1, Frame::default);
        }
        &mut self.frames[depth]
    }

    pub fn leave(&mut self, depth: usize) {
        self.frames.truncate(depth);
    }

    pub fn forget_what_was_sent(&mut self) {
        for frame in &mut self.frames {
            (frame.is_sent, frame.current_child) = (false, None);
        }
    }

    pub fn pack(&mut self, element: &StructureElement, depth: usize) -> Value {
        self.last_number += 1;
        let number = self.last_number;
        self.frame(depth).sent.insert(number, element.clone());
        let (kind, content) = plain(element);
        Value::list([
            kind.into(),
            element.name.clone().into(),
            content,
            number.into(),
        ])
    }

    pub fn unpack(&self, packed: &Value) -> Result<StructureElement, Problem> {
        let [kind, name, content, number] = items(packed) else {
            return Err(Problem::new("this is no element"));
        };
        let ours = match number {
            Value::Integer(number) => self.frames.iter().rev().find_map(|it| it.sent.get(number)),
            _ => None,
        };
        // Ours knows more: a path that is not UTF-8, that `007` is a number too, an open file.
        let is_as_it_was = |ours: &&StructureElement| {
            let (our_kind, our_content) = plain(ours);
            kind.as_str() == Some(our_kind) && is_alike(&our_content, content)
        };
        let path = || content.to_string().into();
        let content = match (ours.filter(is_as_it_was), kind.as_str()) {
            (Some(ours), _) => ours.content.clone(),
            (_, Some("file")) => Content::File(path()),
            (_, Some("folder")) => Content::Directory(path()),
            (_, Some("value")) => Content::Value(content.clone()),
            _ => Content::Custom(Arc::new(PluginsOwn)),
        };
        let mut element = StructureElement::new(name.to_text(), content);
        element.position = ours.and_then(|it| it.position);
        Ok(element)
    }
}

fn plain(element: &StructureElement) -> (&'static str, Value) {
    let text = |path: &Path| path.to_string_lossy().into_owned().into();
    match &element.content {
        Content::File(path) => ("file", text(path)),
        Content::Directory(path) => ("folder", text(path)),
        Content::Value(value) => ("value", value.clone()),
        _ => ("other", Value::Null),
    }
}

/// Whether `theirs` is what Python makes of `ours`.
fn is_alike(ours: &Value, theirs: &Value) -> bool {
    match (ours, theirs) {
        (Value::List(ours), Value::List(theirs)) => {
            ours.len() == theirs.len()
                && ours.iter().zip(theirs.iter()).all(|(a, b)| is_alike(a, b))
        }
        (Value::Map(ours), Value::Map(theirs)) => {
            let mut pairs = ours.iter().zip(theirs.iter());
            ours.len() == theirs.len() && pairs.all(|(a, b)| a.0 == b.0 && is_alike(&a.1, &b.1))
        }
        (Value::Float(ours), Value::Float(theirs)) if ours.is_nan() => theirs.is_nan(),
        _ => {
            ours == theirs
                || ours
                    .as_str()
                    .is_some_and(|text| theirs.as_str() == Some(text))
        }
    }
}
