//! Parts of a rule that a program gives as values, while a scan runs.

use std::path::Path;

use super::compiler::Compiler;
use super::converter_type::ConverterType;
use super::options::Options;
use super::registry::Registry;
use crate::data::template::Variables;
use crate::places::{Edit, RecordBuilder};
use crate::scan::plan::{RecordPlan, Site};
use crate::syntax::yaml::{Node, Span};
use crate::{Context, Converter, Key, Problem, Record, Text, Value};

/// A fault in any of them is blamed on `site`.
fn record_plans(definition: &Value, site: Site) -> Result<Vec<RecordPlan>, Problem> {
    let mut plans = compile(Path::new(""), "", |it| Some(it.records(&node(definition))))?;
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
        compile(folder, name, |it| {
            it.registry.transformers = crate::transformers::all();
            Options::new(it, &owner, &mapping, &[]).build(self)
        })
    }
}

fn compile<T>(
    folder: &Path,
    rule: &str,
    read: impl FnOnce(&mut Compiler) -> Option<T>,
) -> Result<T, Problem> {
    let mut compiler = Compiler::new(Registry::empty(), folder, Vec::new(), Vec::new());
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

impl Context<'_> {
    /// Does what a rule's `records` does, with `definition` in the place of that mapping. It gives
    /// the name of the record and of the property for each one that it set.
    ///
    /// Text in it is a template, so data belongs in a variable: `$title`, never the title itself.
    pub fn create_records(&mut self, definition: &Value) -> Result<Vec<(Text, Text)>, Problem> {
        let plans = record_plans(definition, self.site)?;
        self.apply_records(&plans)?;
        let properties = plans
            .iter()
            .flat_map(|plan| plan.properties.iter().map(move |it| (plan, it)));
        properties
            .map(|(plan, it)| Ok((plan.name.clone(), it.name.text(&self.scope())?)))
            .collect()
    }
}

/// Does what `records` does, to records that no scan knows. Those that are new are added.
/// `variables` gives them their keys, before any property is set.
pub fn create_records_apart<V: Variables>(
    definition: &Value,
    records: &mut Vec<(Text, Record)>,
    variables: impl FnOnce(&mut [(Text, Record)]) -> V,
) -> Result<Vec<(Text, Text)>, Problem> {
    let plans = record_plans(definition, 0)?;
    for plan in &plans {
        if records.iter().all(|it| it.0 != plan.name) {
            let mut record = Record::new(Key::default(), plan.role);
            record.parents.extend(plan.default_parent());
            records.push((plan.name.clone(), record));
        }
    }
    let (variables, mut set) = (variables(records), Vec::new());
    for plan in &plans {
        for (_, record) in records.iter_mut().filter(|it| it.0 == plan.name) {
            let mut builder = RecordBuilder::new(record.clone());
            if let Some(parents) = plan.parent_names(&variables)? {
                builder.apply(Edit::parents(parents))?;
            }
            for property in &plan.properties {
                builder.apply(property.edit(record.role, &variables)?.settled()?)?;
                set.push((plan.name.clone(), property.name.text(&variables)?));
            }
            *record = builder.finish();
        }
    }
    Ok(set)
}

/// Has the rule's `transform`, `records` and `subtree` taken from `definition`.
pub fn redefine(options: &mut Options<'_>, definition: &Value) {
    options.redefined = Some(rewritten(options.mapping, definition));
}

/// Of the keys that every rule has, the converter takes only those for its own that are `named`.
pub fn keep_only(options: &mut Options<'_>, named: &[Value]) {
    options
        .kept
        .retain(|key| named.iter().any(|it| it.as_str() == Some(key)));
}

/// Two mappings: from each type that the cfood can name to its class, and from each function
/// to the name that it was made with.
pub fn known_names(options: &Options<'_>) -> [Value; 2] {
    let registry = &options.compiler.registry;
    let types = registry.converters().flat_map(|kind| {
        let class = Value::from(kind.classes().next().unwrap_or_default());
        kind.names().map(move |name| (name.into(), class.clone()))
    });
    let functions = registry.transformers();
    let functions = functions.map(|it| (it.name().into(), it.first_name.as_str().into()));
    [Value::map(types), Value::map(functions)]
}

/// Says that the converter may type cells as the [`EntryUses`](crate::internal::EntryUses) tell.
pub fn declare_table(options: &mut Options<'_>) {
    options.compiler.reads_tables = true;
}
