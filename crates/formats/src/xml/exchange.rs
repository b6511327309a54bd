//! Tags by the text of their document and their place among its tags.

use std::sync::Arc;

use caoscrawler_core::{Content, Problem, StructureElement, Text};

use super::engine::{Tag, parse};
use super::leaves::{AttributeNode, TextNode};

/// What an element of an XML file stands for.
pub enum XmlPart {
    /// A tag.
    Tag,
    /// The name and the value of an attribute.
    Attribute(Text, Text),
    /// The text of a tag.
    Text(Text),
}

/// `None` if `element` is not of an XML file.
pub fn xml_part(element: &StructureElement) -> Option<XmlPart> {
    if let Some(AttributeNode { name, value, .. }) = element.custom() {
        return Some(XmlPart::Attribute(name.clone(), value.clone()));
    }
    let text = element.custom::<TextNode>();
    let text = text.map(|it| XmlPart::Text(it.0.clone()));
    text.or_else(|| element.custom::<Tag>().map(|_| XmlPart::Tag))
}

/// An attribute that belongs to no tag.
pub fn xml_attribute(name: Text, value: Text) -> Content {
    let tag = None;
    Content::Custom(Arc::new(AttributeNode { name, value, tag }))
}

/// A text that belongs to no tag.
pub fn xml_text(text: Text) -> Content {
    Content::Custom(Arc::new(TextNode(text, None)))
}

/// All tags of one document, in the order of the file.
pub struct XmlDocument(Vec<Tag>);

impl XmlDocument {
    /// The document with this text.
    pub fn parse(text: String) -> Result<XmlDocument, Problem> {
        Ok(XmlDocument(parse(text)?.all()))
    }

    /// The document that `element` is a part of.
    pub fn of(element: &StructureElement) -> Option<XmlDocument> {
        Some(XmlDocument(tag_of(element)?.all()))
    }

    /// The text of the whole document.
    pub fn source(&self) -> &str {
        self.0.first().map_or("", Tag::source)
    }

    /// The place of the tag of `element`, if that is in this document.
    pub fn place_of(&self, element: &StructureElement) -> Option<usize> {
        tag_of(element)?.place_in(&self.0)
    }

    /// The tag at `place`.
    pub fn tag(&self, place: usize) -> Option<Content> {
        Some(Content::Custom(Arc::new(self.0.get(place)?.clone())))
    }
}

fn tag_of(element: &StructureElement) -> Option<&Tag> {
    let of_attribute = || element.custom::<AttributeNode>()?.tag.as_ref();
    let of_text = || element.custom::<TextNode>()?.1.as_ref();
    element.custom().or_else(of_attribute).or_else(of_text)
}
