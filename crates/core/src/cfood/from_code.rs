//! Parts of a rule that a program gives as values, while a scan runs.

use std::path::Path;

use super::Options;
use super::compiler::Compiler;
use crate::converter::{Converter, ConverterType};
use crate::plan::{RecordPlan, Site};
use crate::problem::Problem;
use crate::registry::Registry;
use crate::value::Value;
use crate::yaml::{Node, Span};

/// A fault in any of them is blamed on `site`.
pub(crate) fn record_plans(definition: &Value, site: Site) -> Result<Vec<RecordPlan>, Problem> {
    let mut plans = compile(Registry::empty(), Path::new(""), "", |it| {
        Some(it.records(&node(definition)))
    })?;
    for plan in &mut plans {
        plan.site = site;
        plan.properties.iter_mut().for_each(|it| it.site = site);
    }
    Ok(plans)
}

impl ConverterType {
    /// The converter of a rule called `name` with the keys of `definition`, in a cfood in `folder`.
    /// Keys that it does not know are ignored.
    pub fn converter(
        &self,
        name: &str,
        definition: &Value,
        folder: &Path,
    ) -> Result<Box<dyn Converter>, Problem> {
        let (owner, mapping) = (node(&name.into()), node(definition));
        compile(Registry::basic(), folder, name, |it| {
            Options::new(it, &owner, &mapping, &[]).build(self)
        })
    }
}

fn compile<T>(
    registry: Registry,
    folder: &Path,
    rule: &str,
    read: impl FnOnce(&mut Compiler) -> Option<T>,
) -> Result<T, Problem> {
    let mut compiler = Compiler::new(registry, folder, Vec::new(), Vec::new());
    compiler.names.enter(rule);
    compiler.names.declare_prefix("");
    let result = read(&mut compiler);
    match compiler.diagnostics.into_iter().find(|it| it.is_error()) {
        Some(error) => Err(Problem::new(error.message)),
        None => result.ok_or_else(|| Problem::new("the definition is refused")),
    }
}

/// The node for `value`. Its parts keep the places that they have in `old`, for messages.
pub(super) fn rewritten(old: &Node, value: &Value) -> Node {
    let span = old.span.clone();
    let new = |value: &Value| rewritten(&Node::scalar(Value::Null, span.clone()), value);
    match value {
        _ if old.to_value() == *value => old.clone(),
        Value::List(items) => Node::list(items.iter().map(new).collect(), span),
        Value::Map(entries) => {
            let entry = |(key, value): &(Value, Value)| match old.entry(&key.to_text()) {
                Some((key, old)) => (key.clone(), rewritten(old, value)),
                None => (new(key), new(value)),
            };
            Node::map(entries.iter().map(entry).collect(), span)
        }
        scalar => Node::scalar(scalar.clone(), span),
    }
}

fn node(value: &Value) -> Node {
    rewritten(&Node::scalar(Value::Null, Span::default()), value)
}
