//! A place in a schema, and which columns it asks for.
//!
//! References are followed on demand, so a schema that refers to itself can still be read with.

use rustc_hash::FxHashSet;
use serde_json::Value as Json;

use super::Kind;
use crate::json::quoted;

/// How many `$ref`, `allOf`, `anyOf` and `oneOf` may describe one value.
const MAX_PARTS: usize = 10_000;
const MAX_NESTING: usize = 64;

#[derive(Clone)]
pub(crate) struct Node<'a> {
    root: &'a Json,
    /// The subschemas that all hold here.
    parts: Vec<&'a Json>,
    /// The branches of `anyOf` and `oneOf`, however they were nested.
    branches: Vec<Node<'a>>,
}

pub(crate) enum Shape<'a> {
    Scalar(Kind),
    /// A list in one cell, or in one column a choice.
    List {
        item: Kind,
        is_ticked: bool,
    },
    Object(Node<'a>),
    /// A list of objects.
    Records(Node<'a>),
    File,
}

impl<'a> Shape<'a> {
    pub(crate) fn object(&self) -> Option<&Node<'a>> {
        match self {
            Shape::Object(node) | Shape::Records(node) => Some(node),
            _ => None,
        }
    }
}

impl<'a> Node<'a> {
    pub(super) fn anything(root: &'a Json) -> Node<'a> {
        Node {
            root,
            parts: Vec::new(),
            branches: Vec::new(),
        }
    }

    pub(super) fn root(root: &'a Json) -> Result<Node<'a>, String> {
        Node::anything(root).joining([root])
    }

    fn joining(&self, parts: impl IntoIterator<Item = &'a Json>) -> Result<Node<'a>, String> {
        let (mut node, mut count) = (Node::anything(self.root), 0);
        for part in parts {
            node.add(part, 0, &mut count)?;
        }
        Ok(node)
    }

    fn add(&mut self, part: &'a Json, nesting: usize, count: &mut usize) -> Result<(), String> {
        *count += 1;
        if nesting > MAX_NESTING || *count > MAX_PARTS {
            return Err("its references run in a circle, or are too many".to_owned());
        }
        self.parts.push(part);
        if let Some(reference) = part["$ref"].as_str() {
            self.add(self.target(reference)?, nesting + 1, count)?;
        }
        let listed = |keyword| part[keyword].as_array().into_iter().flatten();
        for other in listed("allOf") {
            self.add(other, nesting + 1, count)?;
        }
        for alternative in listed("anyOf").chain(listed("oneOf")) {
            let mut branch = Node::anything(self.root);
            branch.add(alternative, nesting + 1, count)?;
            if branch.branches.is_empty() {
                self.branches.push(branch);
            } else {
                self.branches.append(&mut branch.branches);
            }
        }
        Ok(())
    }

    fn target(&self, reference: &str) -> Result<&'a Json, String> {
        let own_id = self.root["$id"].as_str().unwrap_or_default();
        let local = reference.strip_prefix(own_id).unwrap_or(reference);
        let Some(fragment) = local.strip_prefix('#') else {
            return Err(format!("{} leads out of the file", quoted(reference)));
        };
        let fragment = percent_encoding::percent_decode_str(fragment).decode_utf8_lossy();
        let definitions = ["$defs", "definitions"].map(|key| self.root[key].as_object());
        let mut definitions = definitions.into_iter().flatten().flat_map(|it| it.values());
        (self.root.pointer(&fragment))
            .or_else(|| definitions.find(|it| it["$anchor"] == *fragment))
            .ok_or_else(|| format!("{} leads nowhere", quoted(reference)))
    }

    pub(crate) fn get(&self, keyword: &str) -> Option<&'a Json> {
        self.parts.iter().find_map(|part| part.get(keyword))
    }

    /// Its own subschemas, then those of its branches.
    fn all_parts(&self) -> impl Iterator<Item = &'a Json> {
        let of_branches = self.branches.iter().flat_map(|branch| &branch.parts);
        self.parts.iter().chain(of_branches).copied()
    }

    /// The text of a remark such as `description`, here or on a list's items.
    pub(crate) fn remark(&self, keyword: &str) -> Option<&'a str> {
        let of_items = || self.items()?.ok()?.get(keyword);
        self.get(keyword).or_else(of_items)?.as_str()
    }

    pub(super) fn branches(&self) -> &[Node<'a>] {
        &self.branches
    }

    pub(super) fn types(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        self.get("type").into_iter().flat_map(type_names)
    }

    fn allows(&self, name: &str) -> bool {
        let mut names = self.all_parts().flat_map(|part| type_names(&part["type"]));
        names.any(|it| it == name)
    }

    pub(super) fn allows_null(&self) -> bool {
        let lists_null = |part: &Json| {
            part["enum"]
                .as_array()
                .is_some_and(|it| it.contains(&Json::Null))
        };
        self.allows("null") || self.all_parts().any(lists_null)
    }

    pub(crate) fn property_names(&self) -> Vec<&'a String> {
        let maps = self
            .all_parts()
            .filter_map(|it| it["properties"].as_object());
        let mut seen = FxHashSet::default();
        maps.flat_map(|it| it.keys())
            .filter(|it| seen.insert(*it))
            .collect()
    }

    pub(crate) fn property(&self, name: &str) -> Option<Result<Node<'a>, String>> {
        self.below(|part| part["properties"].get(name))
    }

    pub(super) fn items(&self) -> Option<Result<Node<'a>, String>> {
        self.below(|part| part.get("items"))
    }

    fn below(
        &self,
        pick: impl Fn(&'a Json) -> Option<&'a Json>,
    ) -> Option<Result<Node<'a>, String>> {
        let mut parts = self.all_parts().filter_map(pick).peekable();
        parts.peek()?;
        Some(self.joining(parts))
    }

    pub(crate) fn required(&self) -> impl Iterator<Item = &'a str> {
        let lists = self.parts.iter().filter_map(|it| it["required"].as_array());
        lists.flatten().filter_map(Json::as_str)
    }

    /// Equal for two nodes that have the same properties, by whichever references they came.
    pub(crate) fn identity(&self) -> Vec<*const Json> {
        let properties = self.all_parts().filter_map(|part| part.get("properties"));
        properties.map(std::ptr::from_ref).collect()
    }

    /// Whether it is a choice between an existing record and a new one.
    pub(crate) fn is_reference(&self) -> bool {
        self.get("oneOf").is_some() && self.get("type").is_none()
    }

    pub(crate) fn shape(&self) -> Result<Shape<'a>, String> {
        if self
            .all_parts()
            .any(|part| part.get("properties").is_some())
        {
            return Ok(Shape::Object(self.clone()));
        }
        if self.allows("object") {
            return Err("an object needs `properties`".to_owned());
        }
        if let Some(items) = self.items() {
            return self.list_of(&items?);
        }
        if self.allows("array") {
            return self.list_of(&Node::anything(self.root));
        }
        Ok(
            match self.all_parts().any(|part| part["format"] == "data-url") {
                true => Shape::File,
                false => Shape::Scalar(Kind::of(self)),
            },
        )
    }

    fn list_of(&self, items: &Node<'a>) -> Result<Shape<'a>, String> {
        if items.allows("array") || items.items().is_some() {
            return Err("a list of lists has no place in a workbook".to_owned());
        }
        let is_unique = self.all_parts().any(|part| part["uniqueItems"] == true);
        Ok(match items.shape()? {
            Shape::Object(node) => Shape::Records(node),
            Shape::Scalar(item) => Shape::List {
                // The original gives an enum that also has a `type` one cell.
                is_ticked: is_unique
                    && !item.choices.is_empty()
                    && items.get("enum").is_some()
                    && items.get("type").is_none(),
                item,
            },
            file => file,
        })
    }
}

fn type_names(types: &Json) -> impl Iterator<Item = &str> {
    let listed = types
        .as_array()
        .map_or(std::slice::from_ref(types), Vec::as_slice);
    listed.iter().filter_map(Json::as_str)
}
