//! Splitting, replacing, trimming and letter case.

use super::{as_text, plain};
use crate::dialect::is_space;
use crate::{Parameters, Problem, Transformer, TransformerType, Value};

pub(crate) const SEPARATOR: &[&str] = &["sep", "separator", "marker", "split_on"];
const COUNT: &[&str] = &["count", "max_split", "maxsplit", "max"];
pub(super) const REPLACEMENTS: &[&str] = &["count", "max_replace", "maxreplace", "max"];

pub(super) fn types() -> Vec<TransformerType> {
    vec![
        TransformerType::new("split", splitter)
            .optional(SEPARATOR)
            .optional(COUNT),
        TransformerType::new("replace", replacer)
            .required(&["old", "replace", "remove"])
            .optional(&["new", "replace_with", "insert"])
            .optional(REPLACEMENTS),
        remover("removeprefix", "prefix", |text, affix| {
            text.strip_prefix(affix)
        }),
        remover("removesuffix", "suffix", |text, affix| {
            text.strip_suffix(affix)
        }),
        plain("lower", |value| Ok(as_text(&value)?.to_lowercase().into())),
        plain("upper", |value| Ok(as_text(&value)?.to_uppercase().into())),
        plain("strip", |value| {
            Ok(as_text(&value)?.trim_matches(is_space).into())
        }),
    ]
}

/// A negative count, or none, means no limit.
fn limit(parameters: &Parameters) -> Result<usize, Problem> {
    let count = parameters.integer("count")?;
    Ok(count.and_then(|n| n.try_into().ok()).unwrap_or(usize::MAX))
}

pub(crate) fn splitter(parameters: &Parameters) -> Result<impl Transformer + use<>, Problem> {
    let (separator, splits) = (parameters.text("sep")?, limit(parameters)?);
    if separator.as_deref() == Some("") {
        return Err(Problem::new("the separator is empty"));
    }
    Ok(move |value: Value| {
        let text = as_text(&value)?;
        Ok(match &separator {
            Some(separator) => {
                let parts = text.splitn(splits.saturating_add(1), separator.as_str());
                Value::list(parts.map(Value::from))
            }
            None => Value::list(words(&text, splits).map(Value::from)),
        })
    })
}

/// After `splits` words, the rest is one part.
fn words(text: &str, mut splits: usize) -> impl Iterator<Item = &str> {
    let mut rest = text;
    std::iter::from_fn(move || {
        rest = rest.trim_start_matches(is_space);
        let end = rest.find(is_space).filter(|_| splits > 0);
        splits = splits.saturating_sub(1);
        let word;
        (word, rest) = rest.split_at(end.unwrap_or(rest.len()));
        (!word.is_empty()).then_some(word)
    })
}

fn replacer(parameters: &Parameters) -> Result<impl Transformer + use<>, Problem> {
    let old = parameters.required_text("old")?;
    let new = parameters.text("new")?.unwrap_or_default();
    let count = limit(parameters)?;
    Ok(move |value: Value| Ok(as_text(&value)?.replacen(old.as_str(), &new, count).into()))
}

type Strip = for<'a> fn(&'a str, &str) -> Option<&'a str>;

fn remover(name: &str, parameter: &'static str, strip: Strip) -> TransformerType {
    let build = move |parameters: &Parameters| {
        let affix = parameters.required_text(parameter)?;
        Ok(move |value: Value| {
            let text = as_text(&value)?;
            Ok(strip(&text, &affix).unwrap_or(&text).into())
        })
    };
    TransformerType::new(name, build).required(&[parameter, "remove"])
}
