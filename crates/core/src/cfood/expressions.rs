//! A rule's `when`, `compute` and `over`.

use std::sync::Arc;

use super::compiler::Compiler;
use super::names::Holds;
use crate::expression::{Expression, Filter, FilterType, THIS, Vocabulary};
use crate::scan::plan::Formula;
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::yaml::Node;
use crate::{Problem, Text, TransformerType, Value, nearest_name};

fn is_letter(c: char) -> bool {
    c == '_' || c.is_ascii_alphanumeric()
}

/// Whether `word` stands in `text`, and not as a part of a longer name.
pub(super) fn has_word(text: &str, word: &str) -> bool {
    text.match_indices(word).any(|(start, _)| {
        !text[..start].ends_with(is_letter) && !text[start + word.len()..].starts_with(is_letter)
    })
}

/// Whether an expression of the rule, or of one below it, has `word`.
pub(super) fn computes_with(rule: &Node, word: &str) -> bool {
    let own = ["when", "compute", "over", "expect"]
        .iter()
        .filter_map(|key| rule.get(key));
    let below = rule
        .get("subtree")
        .and_then(Node::entries)
        .unwrap_or_default();
    own.into_iter()
        .any(|it| it.has_text(&|text| has_word(text, word)))
        || below.iter().any(|it| computes_with(&it.1, word))
}

impl Compiler {
    /// Text is an expression. Any other scalar stands for itself.
    pub(super) fn formula(&mut self, node: &Node, what: &str) -> Option<Formula> {
        let site = self.site(&node.span);
        let expression = match (node.as_str(), node.as_scalar()) {
            (Some(source), _) => self.expression(source, node)?,
            (None, Some(value)) => Expression::constant(value.clone()),
            (None, None) => {
                let message = format!("{what} must be an expression, not {}", node.kind_name());
                let help =
                    "put an expression that starts with `[` or `{` in quotes, and write no `{{`";
                self.report(Diagnostic::error(&node.span, message).help(help));
                return None;
            }
        };
        Some(Formula { site, expression })
    }

    fn expression(&mut self, source: &str, node: &Node) -> Option<Expression> {
        let compiled = Expression::new(source, self);
        let blame = |mistake: crate::expression::Mistake| {
            let span = (mistake.bytes).map_or(node.span.clone(), |it| node.span_within(source, it));
            self.report(Diagnostic::from_problem(&span, &mistake.problem));
        };
        compiled.map_err(blame).ok()
    }

    pub(super) fn computes(&mut self, node: &Node) -> Vec<(Text, Formula)> {
        let entries = self.mapping(node, "`compute`").iter();
        let each = entries.filter_map(|(key, body)| {
            let formula = self.formula(body, &format!("`{}`", key.to_text()));
            self.new_variable(key).zip(formula)
        });
        each.collect()
    }

    /// Declares the variable that a key of `compute` or `read` names.
    pub(super) fn new_variable(&mut self, key: &Node) -> Option<Text> {
        let name = self.text(key, "the name of a variable")?;
        self.names.declare_derived(name.trim_start_matches('$'));
        let is_name =
            name.starts_with(|c: char| !c.is_ascii_digit()) && name.chars().all(is_letter);
        if !is_name || name == THIS {
            let error = Diagnostic::error(&key.span, format!("`{name}` cannot be a variable"));
            self.report(error.help("a name has letters, digits and `_`, and is not `this`"));
        }
        is_name.then_some(name)
    }
}

impl Vocabulary for Compiler {
    fn variable(&self, names: &[&str]) -> Result<usize, Problem> {
        let is_declared = |count: &usize| self.names.is_declared(&names[..*count].join("."));
        if let Some(count) = (2..=names.len()).rev().find(is_declared) {
            return Ok(count);
        }
        let typed = match (self.names.holds(names[0]), names) {
            // The name of a rule is a text, so what follows it must be a fact.
            (Some(Holds::Path), [rule, fact, ..]) => format!("{rule}.{fact}"),
            (Some(_), _) | (None, [THIS, ..]) => return Ok(1),
            (None, _) => names[0].to_owned(),
        };
        let known = self
            .names
            .all()
            .map(String::from)
            .chain(self.names.possible_facts());
        let known: Vec<_> = known.chain([THIS.to_owned()]).collect();
        let help = match nearest_name(&typed, known.iter().map(String::as_str)) {
            Some(near) => format!("did you mean `{near}`?"),
            None => "an expression sees the variables that are set before it; \
                text needs quotes inside those of YAML, as in \"'a text'\""
                .to_owned(),
        };
        Err(Problem::new(format!("there is no variable `{typed}`")).with_help(help))
    }

    fn filter(&mut self, name: &str) -> Option<FilterType> {
        let kind = self.registry.transformer(name)?.clone();
        self.filters_in_order |= kind.in_order;
        Some(Arc::new(move |unnamed, named| {
            filter_of(&kind, unnamed, named)
        }))
    }

    fn filter_names(&self) -> Vec<&str> {
        self.registry
            .transformers()
            .map(TransformerType::name)
            .collect()
    }
}

/// Arguments without a name are the parameters in the order of their declaration.
fn filter_of(
    kind: &TransformerType,
    unnamed: &[Value],
    named: &[(Text, Value)],
) -> Result<Filter, Problem> {
    let listed = [Value::list(unnamed.iter().cloned())];
    let unnamed = if kind.takes_list && unnamed.len() > 1 {
        &listed
    } else {
        unnamed
    };
    let name = &kind.name;
    if unnamed.len() > kind.parameters.len() {
        return Err(Problem::new(match kind.takes_any_parameters {
            true => format!("the arguments of `{name}` need names, as in `{name}(size=1)`"),
            false => format!(
                "`{name}` takes no more than {} arguments",
                kind.parameters.len()
            ),
        }));
    }
    let known = || {
        kind.parameters
            .iter()
            .flat_map(|it| &it.spellings)
            .map(String::as_str)
    };
    let is_unknown = |key: &&Text| !kind.takes_any_parameters && known().all(|it| **key != it);
    if let Some(key) = named.iter().map(|it| &it.0).find(is_unknown) {
        let near = nearest_name(key, known()).map(|it| format!("did you mean `{it}`?"));
        let problem = Problem::new(format!("`{name}` has no parameter `{key}`"));
        return Err(near.into_iter().fold(problem, Problem::with_help));
    }
    let names = kind
        .parameters
        .iter()
        .map(|it| it.spellings[0].as_str().into());
    let named = named
        .iter()
        .map(|(key, value)| (key.clone().into(), value.clone()));
    let transformer =
        kind.transformer(&Value::map(names.zip(unnamed.iter().cloned()).chain(named)))?;
    Ok(Box::new(move |value, warn| {
        transformer.apply_with(value, warn)
    }))
}
