//! Checking data against the schema, with null standing for an absent value.

use caoscrawler_core::internal::brief;
use jsonschema::ValidationError;
use jsonschema::error::ValidationErrorKind as Rule;
use serde_json::{Map, Value as Json};

use super::{Node, Schema, Shape};

#[derive(Clone)]
pub(crate) enum Step {
    Name(String),
    Index(usize),
}

pub(crate) struct Violation {
    /// From the record type on, as if each type had a list.
    pub(crate) place: Vec<Step>,
    /// Follows the name of the value.
    pub(crate) cause: String,
}

impl Schema {
    /// `data` has a list for each record type.
    pub(crate) fn violations(&self, data: &Map<String, Json>) -> Vec<Violation> {
        let root = self.root();
        let missing = root.required().filter(|name| !data.contains_key(*name));
        let missing = missing.map(|name| Violation {
            place: vec![Step::Name(name.to_owned())],
            cause: "needs at least one record".to_owned(),
        });
        let mut found: Vec<Violation> = missing.collect();
        for (name, records) in data {
            let shapes = self.along(std::slice::from_ref(name));
            match (shapes.as_deref(), records) {
                (Ok([Shape::Object(_)]), Json::Array(records)) => {
                    for (index, record) in records.iter().enumerate() {
                        let start = found.len();
                        self.check(name, record, &mut found);
                        for violation in &mut found[start..] {
                            let after_type = violation.place.len().min(1);
                            violation.place.insert(after_type, Step::Index(index));
                        }
                    }
                }
                _ => self.check(name, records, &mut found),
            }
        }
        found
    }

    fn check(&self, name: &str, value: &Json, found: &mut Vec<Violation>) {
        let instance = Json::from_iter([(name, without_nulls(value))]);
        for error in self.validator.iter_errors(&instance) {
            self.explain(&error, &instance, found);
        }
    }

    fn explain(&self, error: &ValidationError<'_>, instance: &Json, found: &mut Vec<Violation>) {
        let mut place = steps(error.instance_path().as_str(), instance);
        let cause = match error.kind() {
            // The other record types are checked on their own.
            Rule::Required { .. } if place.is_empty() => return,
            Rule::Required { property } => {
                place.push(Step::Name(crate::json::plain(property)));
                let node = self.node_at(&place);
                let is_file = |node: &Node<'_>| matches!(node.shape(), Ok(Shape::File));
                if node.is_some_and(|node| node.allows_null() || is_file(&node)) {
                    return;
                }
                "is required".to_owned()
            }
            Rule::AnyOf { context } | Rule::OneOfNotValid { context } => {
                // If only one branch is for this kind of value, its faults say more.
                let is_for_other = |inner: &ValidationError<'_>| {
                    inner.instance_path() == error.instance_path()
                        && matches!(inner.kind(), Rule::Type { .. } | Rule::Enum { .. })
                };
                let mut near = context.iter().filter(|it| !it.iter().any(is_for_other));
                if let (Some(branch), None) = (near.next(), near.next()) {
                    return branch
                        .iter()
                        .for_each(|it| self.explain(it, instance, found));
                }
                format!("does not fit the schema: {}", brief(error))
            }
            _ => format!("does not fit the schema: {}", brief(error)),
        };
        found.push(Violation { place, cause });
    }

    fn node_at(&self, place: &[Step]) -> Option<Node<'_>> {
        place.iter().try_fold(self.root(), |node, step| match step {
            Step::Name(name) => node.property(name)?.ok(),
            Step::Index(_) => node.items()?.ok(),
        })
    }
}

/// Only the data tells an index from a name that consists of digits.
fn steps(pointer: &str, mut json: &Json) -> Vec<Step> {
    let step = |token: &str| match token.parse::<usize>() {
        Ok(index) if json.is_array() => {
            json = &json[index];
            Step::Index(index)
        }
        _ => {
            let name = token.replace("~1", "/").replace("~0", "~");
            json = &json[&name];
            Step::Name(name)
        }
    };
    pointer.split('/').skip(1).map(step).collect()
}

fn without_nulls(json: &Json) -> Json {
    match json {
        Json::Array(items) => items.iter().map(without_nulls).collect(),
        Json::Object(entries) => {
            let present = entries.iter().filter(|(_, value)| !value.is_null());
            present
                .map(|(name, value)| (name, without_nulls(value)))
                .collect()
        }
        scalar => scalar.clone(),
    }
}
