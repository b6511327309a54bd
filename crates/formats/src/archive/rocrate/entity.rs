//! `ROCrateEntity`: a dataset, a file, a person or anything else that a crate describes.

use std::sync::Arc;

use caoscrawler_core::{
    Children, Content, Context, Converter, ConverterType, Options, Pattern, Problem,
    PropertyPatterns, StructureElement, Text, Value,
};

use super::node::{self, HAS_PART, Node, TYPE};
use super::{Crate, id};
use crate::archive::message::{Tally, quoted};

/// The properties whose entities follow all other children.
const PART_KEYS: [&str; 2] = [HAS_PART, "variableMeasured"];

pub(super) fn converter_type() -> ConverterType {
    ConverterType::new("ROCrateEntity", |options: &mut Options<'_>| {
        Some(EntityConverter {
            entity_type: options.pattern("match_entity_type"),
            properties: options.property_patterns("match_properties"),
        })
    })
}

struct EntityConverter {
    entity_type: Option<Arc<Pattern>>,
    properties: Option<PropertyPatterns>,
}

impl Converter for EntityConverter {
    fn matches(&self, element: &StructureElement, cx: &mut Context<'_>) -> Result<bool, Problem> {
        let Some(Entity { node, .. }) = element.custom() else {
            return Ok(false);
        };
        if let Some(pattern) = &self.entity_type {
            let first = node.all(TYPE).first().map(Value::to_text);
            if !first.map_or(Ok(false), |name| cx.capture(pattern, &name))? {
                return Ok(false);
            }
        }
        let properties = self.properties.as_ref();
        properties.map_or(Ok(true), |patterns| patterns.matches(&node.properties, cx))
    }

    fn children(
        &self,
        element: &StructureElement,
        cx: &mut Context<'_>,
    ) -> Result<Children, Problem> {
        Ok(match element.custom::<Entity>() {
            Some(entity) if cx.has_subtree() => entity.children(cx).into(),
            _ => Children::none(),
        })
    }
}

/// The properties, if `element` is an entity of a crate.
pub fn entity_properties(element: &StructureElement) -> Option<Value> {
    let entity = element.custom::<Entity>()?;
    Some(Value::Map(entity.node.properties.clone()))
}

pub(super) struct Entity {
    source: Arc<Crate>,
    node: Node,
}

impl Entity {
    pub(super) fn element(source: &Arc<Crate>, node: Node) -> StructureElement {
        let (name, source) = (node.name.clone(), Arc::clone(source));
        StructureElement::new(name, Content::Custom(Arc::new(Entity { source, node })))
    }

    fn children(&self, cx: &mut Context<'_>) -> Vec<StructureElement> {
        let mut children = Vec::new();
        for (key, value) in self.node.properties.iter() {
            self.push_property(key.to_text(), value, &mut children);
        }
        match self.file() {
            Ok(file) => children.extend(file),
            Err(problem) => cx.report(problem),
        }
        let mut unmet = Tally::default();
        for key in PART_KEYS {
            let parts = self.node.all(key).iter();
            let parts = parts.filter_map(|part| self.part(key, part, &mut unmet));
            children.extend(parts.map(|node| Entity::element(&self.source, node)));
        }
        unmet.warn(cx);
        children
    }

    fn file(&self) -> Result<Option<StructureElement>, Problem> {
        let id = &self.node.name;
        if self.node.has_file {
            let content = Content::File(self.source.payload.file(id)?);
            return Ok(Some(StructureElement::new(id::file_name(id), content)));
        }
        if self.node.is_file() && !id::is_local(id) {
            let message = format!(
                "the file {} is not read, since the root does not lead to it",
                quoted(id)
            );
            return Err(Problem::warning(message).with_help("add it to the `hasPart` of the root"));
        }
        Ok(None)
    }

    fn push_property(&self, key: Text, value: &Value, children: &mut Vec<StructureElement>) {
        let entity = |node| Entity::element(&self.source, node);
        let as_value = || StructureElement::from_value(key.clone(), value.clone());
        let holds_parts = PART_KEYS.contains(&key.as_str());
        match value {
            Value::Map(_) if holds_parts => {}
            Value::Map(_) if node::is_nested_object(value) => {
                children.extend(self.nested(&key, value).map(entity));
            }
            Value::Map(_) => {
                let named = node::id_of(value).and_then(|id| self.source.graph.find(&id));
                children.push(named.cloned().map_or_else(as_value, entity));
            }
            Value::List(items) if !holds_parts => {
                children.push(as_value());
                // The original gives those with an id as mappings only, and fails on the others.
                let unnamed = items.iter().filter(|item| node::id_of(item).is_none());
                children.extend(
                    unnamed
                        .filter_map(|item| self.nested(&key, item))
                        .map(entity),
                );
            }
            _ => children.push(as_value()),
        }
    }

    fn part(&self, key: &str, part: &Value, unmet: &mut Tally) -> Option<Node> {
        // A measured variable may be given as plain text.
        let id = match key {
            HAS_PART => node::target_of(part),
            _ => node::id_of(part),
        };
        if let Some(named) = id
            .as_ref()
            .and_then(|id| self.source.graph.find_loosely(id))
        {
            return Some(named.clone());
        }
        if node::is_nested_object(part) {
            return self.nested(key, part);
        }
        let id = id?;
        unmet.add(|| format!("no entity has the id {} in `{key}`", quoted(&id)));
        None
    }

    fn nested(&self, key: &str, object: &Value) -> Option<Node> {
        let mut node = Node::new(object, key)?;
        if let Some(named) = node::id_of(object).and_then(|id| self.source.graph.find(&id)) {
            node.complete_from(named);
        }
        node.has_file = node.is_file();
        Some(node)
    }
}
