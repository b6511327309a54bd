//! A JSON Schema of the language, for editors. Each converter type is asked for its keys.

use std::path::Path;

use serde_json::{Map, Value as Json, json};

use super::checks::QUESTION_KEYS;
use super::compiler::Compiler;
use super::converter_type::ConverterType;
use super::options::Options;
use super::registry::Registry;
use crate::TransformerType;
use crate::syntax::yaml::{Node, Span};

/// The keys that a converter asks for, when it is built from a rule that has none.
#[derive(Default)]
pub(super) struct Description {
    pub properties: Map<String, Json>,
    pub required: Vec<String>,
    /// Whether the user chooses the keys.
    pub is_open: bool,
}

impl Description {
    pub fn into_schema(self) -> Json {
        json!({
            "type": "object",
            "properties": self.properties,
            "required": self.required,
            "additionalProperties": self.is_open,
        })
    }
}

impl Registry {
    /// A JSON Schema for the documents of a cfood that uses these types and functions.
    pub fn editor_schema(&self) -> Json {
        let reference = |name: &str| json!({"$ref": format!("#/definitions/{name}")});
        let map_of =
            |schema: Json| json!({"type": ["object", "null"], "additionalProperties": schema});
        let names: Vec<_> = self
            .converters()
            .flat_map(ConverterType::names)
            .chain(["Definitions"])
            .collect();
        let by_type = self.converters().map(|kind| {
            let condition = json!({"properties": {"type": {"enum": kind.names().collect::<Vec<_>>()}}, "required": ["type"]});
            json!({"if": condition, "then": self.keys_of(kind)})
        });
        let functions: Map<_, _> = self
            .transformers()
            .map(|it| (it.name.clone(), parameters_of(it)))
            .collect();
        let function_names: Vec<_> = functions.keys().cloned().collect();
        let registrations = |member: &str| {
            let text = json!({"type": "string"});
            map_of(
                json!({"type": "object", "properties": {"package": text, member: text}, "required": ["package", member]}),
            )
        };
        let sections = json!({"Converters": registrations("converter"), "Transformers": registrations("function"), "Definitions": {}});
        let mut top = sections.clone();
        top["metadata"] = json!({"properties": sections});
        for key in [
            "name",
            "description",
            "crawler-version",
            "include",
            "macros",
        ] {
            top["metadata"]["properties"][key] = json!({});
        }
        let check = |main: &str, schema: Json| {
            let properties = json!({main: schema, "says": {"type": ["string", "null"]}, "severity": {"enum": ["warning", "error", null]}});
            map_of(
                json!({"type": "object", "required": [main], "properties": properties, "additionalProperties": false}),
            )
        };
        let question: Map<_, _> = QUESTION_KEYS
            .into_iter()
            .map(|it| (it.to_owned(), json!({})))
            .collect();
        top["metadata"]["properties"]["expect"] = check(
            "none",
            json!({"type": "object", "properties": question, "additionalProperties": false}),
        );
        let count = json!({"type": ["integer", "null"], "minimum": 0});
        json!({
            "$schema": "http://json-schema.org/draft-07/schema#",
            "title": "cfood",
            "type": ["object", "null"],
            "properties": top,
            "additionalProperties": reference("rule"),
            "definitions": {
                // Without a `type` it may be the call of a macro, and any type may be a plugin's.
                "rule": {
                    "properties": {
                        "type": {"anyOf": [{"enum": names}, {"type": "string"}]},
                        "subtree": map_of(reference("rule")),
                        "records": map_of(reference("record")),
                        "transform": map_of(reference("transform")),
                        "when": reference("expression"),
                        "otherwise": {"type": ["boolean", "null"]},
                        "read": map_of(reference("read")),
                        "compute": map_of(reference("expression")),
                        "over": reference("expression"),
                        "expect": check("that", reference("expression")),
                        "at_least": count,
                        "at_most": count,
                        "report_to": {"type": ["string", "number", "null"]},
                        "debug_match": {"type": ["boolean", "null"]},
                        "may_match_nothing": {"type": ["boolean", "null"]},
                    },
                    "allOf": by_type.collect::<Vec<_>>(),
                },
                "expression": {"type": ["string", "number", "boolean", "null"]},
                // The other keys are those of the converter.
                "read": {
                    "type": "object",
                    "oneOf": [{"required": ["file"]}, {"required": ["parts_of"]}],
                    "properties": {
                        "file": {"type": "string"},
                        "parts_of": {"type": "string"},
                        "inherit": {"type": ["boolean", "string", "null"]},
                        "beside": {"enum": ["cfood", null]},
                        "type": {"enum": names},
                        "key": {"type": ["string", "number", "null"]},
                        "optional": {"type": ["boolean", "null"]},
                    },
                },
                "record": {
                    "type": ["object", "null"],
                    "properties": {"role": {"enum": ["Record", "File"]}, "parents": {}, "name": {}, "description": {}, "path": {}},
                    "additionalProperties": {"properties": {
                        "value": {},
                        "unit": {},
                        "collection_mode": {"enum": ["single", "list", "multiproperty", null]},
                    }},
                },
                "transform": {
                    "type": "object",
                    "required": ["in", "out", "functions"],
                    "properties": {"in": {}, "out": {"type": "string"}, "functions": {
                        "type": ["array", "null"],
                        "items": {"anyOf": [{"enum": function_names}, {"type": "string"}, {"type": "object", "properties": functions}]},
                    }},
                },
            },
        })
    }

    fn keys_of(&self, kind: &ConverterType) -> Json {
        let mut compiler = Compiler::new(self.clone(), Path::new(""), Vec::new(), Vec::new());
        let empty = Node::map(Vec::new(), Span::default());
        let mut options = Options::new(&mut compiler, &empty, &empty, &[]);
        options.description = Some(Description::default());
        (kind.build)(&mut options);
        let mut description = options.description.unwrap_or_default();
        let common = super::rules::COMMON_KEYS.into_iter().chain(["<<"]);
        description
            .properties
            .extend(common.map(|key| (key.to_owned(), json!({}))));
        description.is_open = false;
        description.into_schema()
    }
}

fn parameters_of(function: &TransformerType) -> Json {
    let spellings = function.parameters.iter().flat_map(|it| &it.spellings);
    let properties: Map<_, _> = spellings.map(|name| (name.clone(), json!({}))).collect();
    json!({"type": ["object", "null"], "properties": properties, "additionalProperties": function.takes_any_parameters})
}
