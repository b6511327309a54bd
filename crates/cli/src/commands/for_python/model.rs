//! A data model as JSON.

use caoscrawler_core::{DataModel, ModelProperty};
use serde_json::{Value as Json, json};

/// Each record type with its own properties.
pub(super) fn describe(model: &DataModel) -> Json {
    let property = |it: &ModelProperty<'_>| {
        json!({
            "name": it.name,
            "datatype": it.datatype.map(ToString::to_string),
            "description": it.description,
            "unit": it.unit,
            "obligatory": it.obligatory,
        })
    };
    let types = model
        .type_names()
        .filter_map(|name| model.record_type(name));
    Json::from_iter(types.map(|it| {
        let own = it.properties.iter().filter(|it| !it.inherited);
        let properties = Json::from_iter(own.map(property));
        let described = json!({"description": it.description, "properties": properties});
        (it.name, described)
    }))
}
