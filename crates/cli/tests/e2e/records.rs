//! Comparing sets of records, whatever their order and their keys.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};

use serde_json::{Value as Json, json};

/// How many references deep records are told apart.
const ROUNDS: usize = 6;

pub fn parse(lines: &str) -> Vec<Json> {
    let parse = |line| serde_json::from_str(line).unwrap();
    lines.lines().map(parse).collect()
}

/// One line a record, sorted, with each reference replaced by a digest of its target.
pub fn canonical(records: &[Json]) -> Vec<String> {
    let key = |record: &Json| record["key"].to_string();
    let mut digests: HashMap<String, u64> = records.iter().map(|r| (key(r), 0)).collect();
    assert_eq!(digests.len(), records.len(), "keys are not unique");
    for _ in 0..ROUNDS {
        let digest = |record| {
            let mut hasher = DefaultHasher::new();
            describe(record, &digests).hash(&mut hasher);
            (key(record), hasher.finish())
        };
        digests = records.iter().map(digest).collect();
    }
    let mut lines: Vec<String> = records.iter().map(|r| describe(r, &digests)).collect();
    lines.sort();
    lines
}

fn describe(record: &Json, digests: &HashMap<String, u64>) -> String {
    fn resolve(value: &Json, digests: &HashMap<String, u64>) -> Json {
        match (value.as_array(), value.get("ref")) {
            (Some(items), _) => items.iter().map(|item| resolve(item, digests)).collect(),
            (_, Some(key)) => json!({"ref": digests[&key.to_string()]}),
            _ => value.clone(),
        }
    }
    let fields = "role parents name description id path file checksum size".split(' ');
    let fields: Vec<_> = fields
        .map(|field| resolve(&record[field], digests))
        .collect();
    let mut properties: Vec<_> = record["properties"].as_array().unwrap().iter().collect();
    properties.sort_by_key(|property| property["name"].to_string());
    let properties: Vec<_> = (properties.iter())
        .map(|p| json!([p["name"], resolve(&p["value"], digests), p["unit"]]))
        .collect();
    json!([fields, properties]).to_string()
}

/// The record's properties as `[name, value]` or `[name, value, unit]`, in order.
pub fn properties(record: &Json) -> Json {
    let fields = |property: &Json| {
        property
            .as_object()
            .unwrap()
            .values()
            .cloned()
            .collect::<Json>()
    };
    record["properties"]
        .as_array()
        .unwrap()
        .iter()
        .map(fields)
        .collect()
}
