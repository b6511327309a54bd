//! `XMLTag`: a tag, and what its `xpath` selects.

use std::sync::Arc;

use caoscrawler_core::{
    Children, Content, Context, Converter, ConverterType, Options, Pattern, Problem,
    PropertyPatterns, StructureElement, Text, Value,
};

use super::engine::{Prefixes, Query, Tag};
use super::leaves::{AttributeNode, TextNode, fits};

pub(super) fn converter_type() -> ConverterType {
    ConverterType::new("XMLTag", TagConverter::new)
}

struct TagConverter {
    name: Option<Arc<Pattern>>,
    text: Option<Arc<Pattern>>,
    attributes: Option<PropertyPatterns>,
    query: Query,
    prefixes: Prefixes,
    parts: Parts,
}

/// Which parts of a selected tag become children.
#[derive(Clone, Copy)]
pub(super) struct Parts {
    tag: bool,
    attributes: bool,
    text: bool,
}

impl TagConverter {
    fn new(options: &mut Options<'_>) -> Option<TagConverter> {
        let source = options.text("xpath");
        let query = Query::compile(source.as_deref().unwrap_or("child::*"))
            .map_err(|problem| options.report("xpath", &problem));
        let given = options.section("nsmap", |nsmap| {
            let keys = nsmap.keys().into_iter();
            let bind = |prefix: Text| {
                nsmap.require(&prefix);
                nsmap.text(&prefix).map(|uri| (prefix, uri))
            };
            Some(keys.filter_map(bind).collect())
        });
        let default = options.text("default_namespace");
        Some(TagConverter {
            name: options.pattern("match_tag"),
            text: options.text_pattern("match_text"),
            attributes: options.property_patterns("match_attrib"),
            prefixes: Prefixes {
                given: given.unwrap_or_default(),
                default: default.unwrap_or_else(|| "default".into()),
            },
            parts: Parts {
                tag: options.flag("tags_as_children").unwrap_or(true),
                attributes: options.flag("attribs_as_children").unwrap_or(false),
                text: options.flag("text_as_children").unwrap_or(false),
            },
            query: query.ok()?,
        })
    }
}

impl Converter for TagConverter {
    fn matches(&self, element: &StructureElement, cx: &mut Context<'_>) -> Result<bool, Problem> {
        let Some(tag) = element.custom::<Tag>() else {
            return Ok(false);
        };
        if !fits(self.name.as_deref(), &tag.name(), cx)?
            || !fits(self.text.as_deref(), tag.text().unwrap_or_default(), cx)?
        {
            return Ok(false);
        }
        let Some(patterns) = &self.attributes else {
            return Ok(true);
        };
        let entry = |(name, value): (Text, &str)| (Value::Text(name), value.into());
        patterns.matches(&tag.attributes().map(entry).collect::<Vec<_>>(), cx)
    }

    fn children(
        &self,
        element: &StructureElement,
        cx: &mut Context<'_>,
    ) -> Result<Children, Problem> {
        let Some(tag) = element.custom::<Tag>().filter(|_| cx.has_subtree()) else {
            return Ok(Children::none());
        };
        let parts = self.parts;
        let selected = self.query.select(tag, &self.prefixes)?;
        let children = selected.flat_map(move |tag| parts.of(&tag)).map(Ok);
        Ok(Children::stream(children).with_distinct_names())
    }
}

impl Parts {
    pub(super) const TAG: Parts = Parts {
        tag: true,
        attributes: false,
        text: false,
    };

    pub(super) fn of(self, tag: &Tag) -> Vec<StructureElement> {
        let (path, position) = (tag.path(), tag.position());
        let mut elements = Vec::new();
        let mut push = |ending: [&str; 2], content| {
            let mut name = path.clone();
            ending.iter().for_each(|part| name.push_str(part));
            elements.push(StructureElement::new(name, Content::Custom(content)).at(position));
        };
        if self.tag {
            push(["", ""], Arc::new(tag.clone()));
        }
        if self.attributes {
            for (name, value) in tag.attributes() {
                let node = AttributeNode {
                    name: name.clone(),
                    value: value.into(),
                    tag: Some(tag.clone()),
                };
                push(["@", &name], Arc::new(node));
            }
        }
        if let Some(text) = tag.text().filter(|_| self.text) {
            push(
                ["/", "text()"],
                Arc::new(TextNode(text.into(), Some(tag.clone()))),
            );
        }
        elements
    }
}
