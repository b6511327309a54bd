//! Substitution by pattern or by table.

use super::as_text;
use super::text::REPLACEMENTS;
use crate::{Parameters, Pattern, Problem, Transformer, TransformerType, Value};

pub(super) fn types() -> Vec<TransformerType> {
    let on_match = |name| {
        TransformerType::new(name, substitute_on_match)
            .required(&["pattern", "match"])
            .required(&["substitute_with", "then", "new_value"])
    };
    vec![
        TransformerType::new("regex_replace", regex_replace)
            .required(&["pattern", "match", "old", "replace", "remove"])
            .optional(&["repl", "new", "replace_with", "insert"])
            .optional(REPLACEMENTS),
        on_match("submatch"),
        on_match("substitute_on_match"),
        TransformerType::new("substitute_with_dict", substitute_with_dict).required(&[
            "mapping",
            "vocabulary",
            "dictionary",
        ]),
    ]
}

fn pattern(parameters: &Parameters) -> Result<Pattern, Problem> {
    let source = parameters.required_text("pattern")?;
    Pattern::new(&source)
        .map_err(|error| Problem::new(format!("invalid pattern `{source}`: {error}")))
}

fn regex_replace(parameters: &Parameters) -> Result<impl Transformer + use<>, Problem> {
    let pattern = pattern(parameters)?;
    let template = parameters.text("repl")?.unwrap_or_default();
    let invalid = |error| Problem::new(format!("invalid replacement `{template}`: {error}"));
    let replacement = pattern.replacement(&template).map_err(invalid)?;
    // To Python's `re.sub`, zero means all and a negative count none.
    let count = usize::try_from(parameters.integer("count")?.unwrap_or(0));
    Ok(move |value: Value| {
        let text = as_text(&value)?;
        Ok(match count {
            Ok(count) => pattern.substitute(&text, &replacement, count)?.into(),
            Err(_) => text.into(),
        })
    })
}

fn substitute_on_match(parameters: &Parameters) -> Result<impl Transformer + use<>, Problem> {
    let pattern = pattern(parameters)?;
    let substitute = parameters
        .get("substitute_with")
        .cloned()
        .unwrap_or_default();
    Ok(
        move |value: Value| match pattern.is_match(&as_text(&value)?)? {
            true => Ok(substitute.clone()),
            false => Ok(value),
        },
    )
}

fn substitute_with_dict(parameters: &Parameters) -> Result<impl Transformer + use<>, Problem> {
    let Some(Value::Map(table)) = parameters.get("mapping").cloned() else {
        return Err(Problem::new("the parameter `mapping` must be a mapping"));
    };
    Ok(move |value: Value| {
        let entry = table.iter().find(|(key, _)| equal_in_python(key, &value));
        Ok(entry.map_or(value, |(_, substitute)| substitute.clone()))
    })
}

/// `1`, `1.0` and `True` are one key, and `"1"` is another.
fn equal_in_python(one: &Value, other: &Value) -> bool {
    let number = |value: &Value| match value {
        Value::Bool(flag) => Some(f64::from(*flag)),
        Value::Integer(number) => Some(*number as f64),
        Value::Float(number) => Some(*number),
        _ => None,
    };
    match (one, other) {
        (Value::Integer(one), Value::Integer(other)) => one == other,
        _ => one == other || number(one).is_some_and(|one| Some(one) == number(other)),
    }
}
