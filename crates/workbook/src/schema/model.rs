//! The JSON Schema for record types of a data model.

use caoscrawler_core::{DataModel, Datatype, ModelProperty, Problem, RecordType, nearest_name};
use serde_json::{Map, Value as Json, json};

use crate::json::quoted;

const MAX_PROPERTIES: usize = 100_000;
const MAX_NESTING: usize = 30;

/// A model schema for the record types called `names`.
///
/// A reference becomes a choice if its type has `enum-names`, and an object if the type has
/// properties. Any other, and one that leads back to a type around it, is text: the record's name.
pub fn schema_of_model(model: &DataModel, names: &[impl AsRef<str>]) -> Result<Json, Problem> {
    let mut builder = Builder {
        model,
        open: Vec::new(),
        count: 0,
    };
    let mut types = Map::new();
    for name in names.iter().map(AsRef::as_ref) {
        let Some(record_type) = model.record_type(name) else {
            let problem = Problem::new(format!("there is no record type {}", quoted(name)));
            return Err(match nearest_name(name, model.type_names()) {
                Some(near) => problem.with_help(format!("did you mean `{near}`?")),
                None => problem,
            });
        };
        if record_type.properties.is_empty() {
            return Err(Problem::new(format!("{} has no properties", quoted(name))));
        }
        types.insert(record_type.name.to_owned(), builder.object(&record_type)?);
    }
    Ok(json!({
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "type": "object",
        "properties": types,
        "additionalProperties": false,
    }))
}

struct Builder<'a> {
    model: &'a DataModel,
    /// The types around the current place.
    open: Vec<&'a str>,
    count: usize,
}

impl<'a> Builder<'a> {
    fn object(&mut self, record_type: &RecordType<'a>) -> Result<Json, Problem> {
        self.count += record_type.properties.len();
        if self.count > MAX_PROPERTIES || self.open.len() == MAX_NESTING {
            return Err(Problem::new(format!(
                "at {}, the references unfold to more than the limit of {MAX_PROPERTIES} properties or {MAX_NESTING} levels",
                quoted(record_type.name)
            )));
        }
        self.open.push(record_type.name);
        let mut properties = Map::new();
        for property in &record_type.properties {
            properties.insert(property.name.to_owned(), self.property(property)?);
        }
        self.open.pop();
        let obligatory = record_type.properties.iter().filter(|it| it.obligatory);
        let required: Vec<&str> = obligatory.map(|it| it.name).collect();
        let mut schema = json!({"type": "object"});
        if let Some(description) = record_type.description {
            schema["description"] = description.into();
        }
        schema["properties"] = properties.into();
        if !required.is_empty() {
            schema["required"] = required.into();
        }
        schema["additionalProperties"] = false.into();
        Ok(schema)
    }

    fn property(&mut self, property: &ModelProperty<'a>) -> Result<Json, Problem> {
        let mut schema = self.value(property.datatype.unwrap_or(&Datatype::Text))?;
        for (keyword, text) in [
            ("description", property.description),
            ("unit", property.unit),
        ] {
            if let Some(text) = text {
                schema[keyword] = text.into();
            }
        }
        Ok(schema)
    }

    fn value(&mut self, datatype: &Datatype) -> Result<Json, Problem> {
        let text_of = |format: &str| json!({"type": "string", "format": format});
        Ok(match datatype {
            Datatype::Integer => json!({"type": "integer"}),
            Datatype::Double => json!({"type": "number"}),
            Datatype::Boolean => json!({"type": "boolean"}),
            Datatype::DateTime => json!({"anyOf": [text_of("date"), text_of("date-time")]}),
            Datatype::File => text_of("data-url"),
            Datatype::List(item) => {
                let mut list = json!({"type": "array", "items": self.value(item)?});
                if list["items"].get("enum").is_some() {
                    list["uniqueItems"] = true.into();
                }
                list
            }
            Datatype::Record(name) => match self.model.record_type(name) {
                Some(it) if !it.enum_names.is_empty() => {
                    json!({"enum": Json::from_iter(it.enum_names.iter().map(|it| it.as_str()))})
                }
                Some(it) if !it.properties.is_empty() && !self.open.contains(&it.name) => {
                    self.object(&it)?
                }
                _ => json!({"type": "string", "description": format!("The name of a {name}")}),
            },
            _ => json!({"type": "string"}),
        })
    }
}
