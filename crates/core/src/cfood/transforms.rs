//! A rule's `transform`.

use super::compiler::Compiler;
use crate::data::template::{Syntax, whole_variable};
use crate::scan::plan::{Function, Operand, Step, Transform};
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::yaml::Node;
use crate::{Parameters, Text, Transformer, TransformerType};

impl Compiler {
    pub(super) fn transforms(&mut self, node: &Node) -> Vec<Transform> {
        let entries = self.mapping(node, "`transform`").iter();
        entries
            .filter_map(|(key, body)| self.transform(key, body))
            .collect()
    }

    fn transform(&mut self, key: &Node, body: &Node) -> Option<Transform> {
        if body.entries().is_none() {
            let what = format!("the transform `{}`", key.to_text());
            self.wrong_kind(body, &what, "a mapping with `in`, `out` and `functions`");
            return None;
        }
        self.warn_of_unknown_keys(body, &["in", "out", "functions"], "a transform");
        let input = self.required(key, body, "in").and_then(|node| {
            let text = self.text(node, "`in`")?;
            Some(self.value_template(&text, &node.span))
        });
        let steps = self.required(key, body, "functions").map(|f| self.steps(f));
        let output = self.required(key, body, "out").and_then(|o| self.output(o));
        Some(Transform {
            site: self.site(&key.span),
            input: input?,
            output: output?,
            steps: steps?,
        })
    }

    fn output(&mut self, node: &Node) -> Option<Text> {
        let text = self.text(node, "`out`")?;
        let name = whole_variable(&text, Syntax::Scan);
        match self.reads.is_empty() {
            true => self.names.declare(name.unwrap_or(&text)),
            false => self.names.declare_derived(name.unwrap_or(&text)),
        }
        if name.is_none() {
            let error = Diagnostic::error(&node.span, "`out` must be one variable");
            self.report(error.help("write it as `$name`"));
        }
        name.map(Text::from)
    }

    fn steps(&mut self, node: &Node) -> Vec<Step> {
        if node.items().is_none() && !node.is_null() {
            self.wrong_kind(node, "`functions`", "a list");
        }
        let items = node.items().unwrap_or_default().iter();
        items.filter_map(|item| self.step(item)).collect()
    }

    fn step(&mut self, item: &Node) -> Option<Step> {
        let (name, given) = match item.entries() {
            Some([(name, parameters)]) => (name, Some(parameters)),
            None if item.as_str().is_some() => (item, None),
            _ => {
                let message = "each item of `functions` is one function with its parameters";
                let help = "indent the parameters further than the function's name";
                self.report(Diagnostic::error(&item.span, message).help(help));
                return None;
            }
        };
        let kind = self.transformer_type(name)?;
        let written = given.map(Node::to_value).unwrap_or_default();
        let (given, in_order) = (self.parameters(&kind, name, given)?, kind.in_order);
        let operands: Vec<_> = (given.into_iter())
            .map(|(name, node)| (name, self.operand(node)))
            .collect();
        let literal = |(name, operand): &(Text, Operand)| match operand {
            Operand::Literal(value) => Some((name.clone(), value.clone())),
            _ => None,
        };
        let function = match operands.iter().map(literal).collect() {
            Some(values) => {
                let parameters = Parameters::new(values).written_as(written);
                Function::Ready(self.build(&kind, name, &parameters)?)
            }
            None => Function::BuiltPerValue(kind, operands, written),
        };
        Some(Step {
            site: self.site(&name.span),
            name: name.to_text(),
            function,
            in_order,
        })
    }

    /// A function whose parameters take no variables.
    pub(super) fn fixed_transformer(
        &mut self,
        name: &Node,
        given: Option<&Node>,
    ) -> Option<Box<dyn Transformer>> {
        let kind = self.transformer_type(name)?;
        let given = self.parameters(&kind, name, given)?.into_iter();
        let values = given.map(|(name, node)| (name, node.to_value()));
        self.build(&kind, name, &Parameters::new(values.collect()))
    }

    fn transformer_type(&mut self, node: &Node) -> Option<TransformerType> {
        let name = node.to_text();
        if self.unavailable.contains(&name) {
            return None;
        }
        let found = self.registry.transformer(&name).cloned();
        if found.is_none() {
            let known = || self.registry.transformers().map(TransformerType::name);
            let error = Diagnostic::error(&node.span, format!("there is no function `{name}`"))
                .help(format!(
                    "the functions are {}",
                    known().collect::<Vec<_>>().join(", ")
                ))
                .suggest(&name, known());
            self.report(error);
        }
        found
    }

    /// The given parameters under their declared names, unless a required one is absent.
    fn parameters<'n>(
        &mut self,
        kind: &TransformerType,
        name: &Node,
        given: Option<&'n Node>,
    ) -> Option<Vec<(Text, &'n Node)>> {
        let owner = format!("`{}`", kind.name);
        if let Some(given) = given {
            let entries = self.mapping(given, &format!("the parameters of {owner}"));
            if kind.takes_any_parameters {
                return Some(
                    entries
                        .iter()
                        .map(|(key, value)| (key.to_text(), value))
                        .collect(),
                );
            }
            let spellings = kind.parameters.iter().flat_map(|p| &p.spellings);
            let known: Vec<&str> = spellings.map(String::as_str).collect();
            self.warn_of_unknown_keys(given, &known, &owner);
        }
        let mut found = Vec::new();
        let mut complete = true;
        for declared in &kind.parameters {
            let canonical = declared.spellings[0].as_str();
            match declared.spellings.iter().find_map(|key| given?.get(key)) {
                Some(node) => found.push((canonical.into(), node)),
                None if declared.required => {
                    let message = format!("{owner} needs the parameter `{canonical}`");
                    self.report(Diagnostic::error(&name.span, message));
                    complete = false;
                }
                None => {}
            }
        }
        complete.then_some(found)
    }

    fn build(
        &mut self,
        kind: &TransformerType,
        name: &Node,
        parameters: &Parameters,
    ) -> Option<Box<dyn Transformer>> {
        let built = (kind.build)(parameters);
        let blame = |problem| self.report(Diagnostic::from_problem(&name.span, &problem));
        built.map_err(blame).ok()
    }
}
