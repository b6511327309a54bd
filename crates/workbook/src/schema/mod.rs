//! The JSON Schema of a workbook's data.

mod kind;
mod model;
mod node;
mod validate;

use caoscrawler_core::Problem;
use serde_json::Value as Json;

pub(crate) use kind::Kind;
pub use model::schema_of_model;
pub(crate) use node::{Node, Shape};
pub(crate) use validate::{Step, Violation};

/// A JSON Schema whose top-level properties are record types: each an object, or a list of them.
#[derive(Debug)]
pub struct Schema {
    json: Json,
    /// Is given one record type at a time, so it leaves out what the top level requires.
    validator: jsonschema::Validator,
}

impl Schema {
    /// Checks and compiles `json`. Only references within it are followed.
    pub fn new(json: Json) -> Result<Schema, Problem> {
        let invalid = |cause| Problem::new(format!("this is not a valid JSON Schema: {cause}"));
        let root = Node::root(&json).map_err(invalid)?;
        if root.property_names().is_empty() {
            return Err(Problem::new("the schema names no record type")
                .with_help("its top level must be an object with a property for each type"));
        }
        let mut rules = json.clone();
        if let Some(keywords) = rules.as_object_mut() {
            keywords.remove("minProperties");
        }
        let validator = caoscrawler_core::internal::Schema::of_json(rules)?.0;
        Ok(Schema { json, validator })
    }

    pub(crate) fn root(&self) -> Node<'_> {
        Node::root(&self.json).unwrap_or_else(|_| Node::anything(&self.json))
    }

    /// What the schema says about each start of `path`, from the record type on.
    pub(crate) fn along(&self, path: &[String]) -> Result<Vec<Shape<'_>>, String> {
        let mut shapes: Vec<Shape<'_>> = Vec::new();
        let root = self.root();
        for (index, name) in path.iter().enumerate() {
            let parent = match shapes.last() {
                None => Some(&root),
                Some(shape) => shape.object(),
            };
            let here = || crate::json::dotted(&path[..=index]);
            let node = parent.and_then(|parent| parent.property(name));
            let node = node.ok_or_else(|| format!("the schema has no {}", here()))?;
            let shape = node.and_then(|node| node.shape());
            shapes.push(shape.map_err(|cause| format!("{} in the schema: {cause}", here()))?);
        }
        Ok(shapes)
    }
}
