//! Checking data against a JSON Schema.

use serde_json::Value as Json;

use crate::{Problem, ProblemKind, Value};

/// A file's violations beyond this many are counted, not listed.
const MAX_LISTED: usize = 5;

/// A compiled JSON Schema.
pub struct Schema(pub jsonschema::Validator);

impl Schema {
    /// Compiles a JSON Schema.
    pub fn new(schema: &Value) -> Result<Schema, Problem> {
        Schema::of_json(to_json(schema))
    }

    /// Only references within the schema are followed.
    pub fn of_json(mut schema: Json) -> Result<Schema, Problem> {
        // A dialect that is not one of the drafts would have to be fetched, and nothing is.
        if let Some(keywords) = schema.as_object_mut() {
            let dialect = keywords.get("$schema").and_then(Json::as_str);
            if dialect.is_some_and(|url| !url.contains("json-schema.org/draft")) {
                keywords.remove("$schema");
            }
        }
        // As in Python, `format` is a remark and not a rule.
        let options = jsonschema::options().should_validate_formats(false);
        let invalid =
            |it| Problem::new(format!("this is not a valid JSON Schema: {}", placed(&it)));
        options.build(&schema).map(Schema).map_err(invalid)
    }

    /// The error says where `data` does not fit.
    pub fn check(&self, data: &Value) -> Result<(), Problem> {
        let data = to_json(data);
        let mut errors = self.0.iter_errors(&data);
        let listed = errors.by_ref().take(MAX_LISTED);
        let mut causes: Vec<String> = listed.map(|error| placed(&error)).collect();
        if causes.is_empty() {
            return Ok(());
        }
        if let more @ 1.. = errors.count() {
            causes.push(format!("and {more} more"));
        }
        let causes = causes.join("; ");
        Err(Problem::new(format!("does not fit the schema: {causes}")).of_kind(ProblemKind::Schema))
    }
}

fn placed(error: &jsonschema::ValidationError<'_>) -> String {
    match error.instance_path().as_str() {
        "" => brief(error),
        place => format!("at {place}, {}", brief(error)),
    }
}

/// The error's text, without the whole of a large value.
pub fn brief(error: &jsonschema::ValidationError<'_>) -> String {
    match error.to_string() {
        full if full.len() <= 200 => full,
        _ => error.masked_with("the value").to_string(),
    }
}

fn to_json(value: &Value) -> Json {
    match value {
        Value::Null | Value::Record(_) => Json::Null,
        Value::Bool(flag) => Json::Bool(*flag),
        Value::Integer(number) => Json::from(*number),
        Value::BigInteger(digits) => serde_json::from_str(digits).unwrap_or(f64::MAX.into()),
        // JSON has no NaN or infinity, but to a schema they are numbers.
        Value::Float(number) if number.is_nan() => Json::from(f64::MIN_POSITIVE),
        Value::Float(number) => Json::from(number.clamp(f64::MIN, f64::MAX)),
        Value::Text(text) | Value::Numeral(text) | Value::Temporal(text) => text.as_str().into(),
        Value::List(items) => items.iter().map(to_json).collect(),
        Value::Map(entries) => {
            let entry = |(key, item): &(Value, Value)| (key.to_string(), to_json(item));
            entries.iter().map(entry).collect()
        }
    }
}
