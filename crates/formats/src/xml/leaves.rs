//! `XMLAttributeNode` and `XMLTextNode`: the parts of a tag.

use std::sync::Arc;

use caoscrawler_core::{
    Context, Converter, ConverterType, Pattern, Problem, StructureElement, Text,
};

use super::engine::Tag;

/// The content of an element that stands for an attribute.
pub(super) struct AttributeNode {
    pub(super) name: Text,
    pub(super) value: Text,
    /// A plugin's own element has none.
    pub(super) tag: Option<Tag>,
}

/// The content of an element that stands for the text of a tag.
pub(super) struct TextNode(pub(super) Text, pub(super) Option<Tag>);

pub(super) fn attribute_type() -> ConverterType {
    ConverterType::new("XMLAttributeNode", |options| {
        Some(AttributeConverter {
            name: options.pattern("match_name"),
            // Unlike any other `match_value`, the original's dot stops at a line break here.
            value: options.pattern("match_value"),
        })
    })
}

pub(super) fn text_type() -> ConverterType {
    ConverterType::new("XMLTextNode", |options| {
        Some(TextConverter(options.text_pattern("match_text")))
    })
}

/// An absent pattern fits everything.
pub(super) fn fits(
    pattern: Option<&Pattern>,
    text: &str,
    cx: &mut Context<'_>,
) -> Result<bool, Problem> {
    pattern.map_or(Ok(true), |pattern| cx.capture(pattern, text))
}

struct AttributeConverter {
    name: Option<Arc<Pattern>>,
    value: Option<Arc<Pattern>>,
}

impl Converter for AttributeConverter {
    fn matches(&self, element: &StructureElement, cx: &mut Context<'_>) -> Result<bool, Problem> {
        let Some(AttributeNode { name, value, .. }) = element.custom() else {
            return Ok(false);
        };
        Ok(fits(self.name.as_deref(), name, cx)? && fits(self.value.as_deref(), value, cx)?)
    }
}

struct TextConverter(Option<Arc<Pattern>>);

impl Converter for TextConverter {
    fn matches(&self, element: &StructureElement, cx: &mut Context<'_>) -> Result<bool, Problem> {
        match element.custom() {
            Some(TextNode(text, _)) => fits(self.0.as_deref(), text, cx),
            None => Ok(false),
        }
    }
}
