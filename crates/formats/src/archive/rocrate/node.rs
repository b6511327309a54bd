//! One object of a crate's metadata.

use std::sync::Arc;

use caoscrawler_core::{Text, Value};
use rustc_hash::FxHashSet;

pub(super) const ID: &str = "@id";
pub(super) const TYPE: &str = "@type";
pub(super) const HAS_PART: &str = "hasPart";

#[derive(Clone)]
pub(super) struct Node {
    /// The id, or for an object without one, where it stands.
    pub(super) name: Text,
    pub(super) properties: Arc<Vec<(Value, Value)>>,
    /// Whether its id names a file of the crate.
    pub(super) has_file: bool,
}

impl Node {
    /// `None` if `object` is no mapping. It is called `place` if it has no id.
    pub(super) fn new(object: &Value, place: &str) -> Option<Node> {
        let Value::Map(entries) = object else {
            return None;
        };
        let properties = entries
            .iter()
            .map(|(key, value)| (key.clone(), plain(value)));
        let mut node = Node {
            name: id_of(object).unwrap_or_else(|| place.into()),
            properties: Arc::new(properties.collect()),
            has_file: false,
        };
        node.lead_with(&[(ID, None), (TYPE, None)]);
        Some(node)
    }

    pub(super) fn get(&self, key: &str) -> Option<&Value> {
        self.index_of(key).map(|index| &self.properties[index].1)
    }

    /// The value of `key`, of which there may be none, one or a list.
    pub(super) fn all(&self, key: &str) -> &[Value] {
        self.get(key).map_or(&[], items)
    }

    pub(super) fn has_type(&self, name: &str) -> bool {
        self.all(TYPE).iter().any(|t| t.as_str() == Some(name))
    }

    pub(super) fn is_workflow(&self) -> bool {
        self.has_type("ComputationalWorkflow")
    }

    pub(super) fn is_file(&self) -> bool {
        self.get(ID).is_some() && (self.has_type("File") || self.is_workflow())
    }

    pub(super) fn rename(&mut self, id: Text) {
        self.remove(ID);
        self.lead_with(&[(ID, Some(id.clone().into()))]);
        self.name = id;
    }

    /// Puts these properties right after the id and the type. An absent one gets its default.
    pub(super) fn put_first(&mut self, keys: &[(&str, Option<Value>)]) {
        self.lead_with(keys);
        self.lead_with(&[(ID, None), (TYPE, None)]);
    }

    pub(super) fn remove(&mut self, key: &str) -> Option<Value> {
        let index = self.index_of(key)?;
        Some(Arc::make_mut(&mut self.properties).remove(index).1)
    }

    pub(super) fn append(&mut self, key: &str, value: Value) {
        Arc::make_mut(&mut self.properties).push((key.into(), value));
    }

    /// Adds what only `other` says about the same entity.
    pub(super) fn complete_from(&mut self, other: &Node) {
        let own: FxHashSet<Text> = self.properties.iter().map(|(k, _)| k.to_text()).collect();
        let more = other
            .properties
            .iter()
            .filter(|(k, _)| !own.contains(&k.to_text()));
        Arc::make_mut(&mut self.properties).extend(more.cloned());
    }

    fn lead_with(&mut self, keys: &[(&str, Option<Value>)]) {
        for (key, default) in keys.iter().rev() {
            if let Some(value) = self.remove(key).or_else(|| default.clone()) {
                Arc::make_mut(&mut self.properties).insert(0, ((*key).into(), value));
            }
        }
    }

    fn index_of(&self, key: &str) -> Option<usize> {
        self.properties
            .iter()
            .position(|(k, _)| k.as_str() == Some(key))
    }
}

pub(super) fn items(value: &Value) -> &[Value] {
    match value {
        Value::List(items) => items,
        Value::Null => &[],
        one => std::slice::from_ref(one),
    }
}

pub(super) fn id_of(object: &Value) -> Option<Text> {
    object
        .get(ID)
        .filter(|id| !id.is_null())
        .map(Value::to_text)
}

/// The id that `value` refers to. Some exports write it as bare text.
pub(super) fn target_of(value: &Value) -> Option<Text> {
    id_of(value).or_else(|| value.as_str().map(Text::from))
}

pub(super) fn reference(id: &str) -> Value {
    Value::map([(ID.into(), id.into())])
}

/// Whether `value` is an object that says more than an id.
pub(super) fn is_nested_object(value: &Value) -> bool {
    matches!(value, Value::Map(entries) if entries.iter().any(|(k, _)| k.as_str() != Some(ID)))
}

/// `{"@value": v, "@language": "en"}` stands for `v`.
fn plain(value: &Value) -> Value {
    let unwrapped = |value: &Value| value.get("@value").unwrap_or(value).clone();
    match value {
        Value::List(items) => Value::list(items.iter().map(unwrapped)),
        one => unwrapped(one),
    }
}
