//! Which variables can be set where, so that a misspelt one is found without data.

use super::compiler::Compiler;
use super::rules::FACTS;
use crate::data::ordered::Bindings;
use crate::data::template::{Syntax, Template, record_in_text};
use crate::scan::plan::Operand;
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::yaml::{Node, Span};
use crate::{Text, Value};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Holds {
    Value,
    /// The name of a rule stands for the path of its element.
    Path,
    Record,
}

/// What the rules from the root to the current one declare.
#[derive(Default)]
pub(super) struct Names(Vec<Frame>);

#[derive(Default)]
pub(super) struct Frame {
    rule: Text,
    variables: Bindings<Holds>,
    records: Bindings<()>,
    /// Any variable that starts with one of these may be set.
    prefixes: Vec<Text>,
    /// The variables that may hold what was read elsewhere.
    derived: Vec<Text>,
}

impl Names {
    pub(super) fn enter(&mut self, rule: &str) {
        let mut frame = Frame {
            rule: rule.into(),
            ..Frame::default()
        };
        frame.variables.bind(rule, Holds::Path);
        self.0.push(frame);
    }

    pub(super) fn leave(&mut self) {
        self.0.pop();
    }

    /// Hides what the current rule declares, until it is [restored](Self::restore).
    pub(super) fn take_current(&mut self) -> Frame {
        let own = self.0.pop().unwrap_or_default();
        self.0.push(Frame {
            rule: own.rule.clone(),
            ..Frame::default()
        });
        own
    }

    pub(super) fn restore(&mut self, own: Frame) {
        self.leave();
        self.0.push(own);
    }

    pub(super) fn current_rule(&self) -> Text {
        self.0
            .last()
            .map(|frame| frame.rule.clone())
            .unwrap_or_default()
    }

    pub(super) fn declare(&mut self, name: &str) {
        if let Some(frame) = self.0.last_mut() {
            frame.variables.bind(name, Holds::Value);
        }
    }

    /// A record that is in scope already is edited, and sets no variable.
    pub(super) fn declare_record(&mut self, name: &str) {
        let exists = self.0.iter().any(|frame| frame.records.get(name).is_some());
        if let (false, Some(frame)) = (exists, self.0.last_mut()) {
            frame.records.bind(name, ());
            frame.variables.bind(name, Holds::Record);
        }
    }

    pub(super) fn declare_prefix(&mut self, prefix: &str) {
        if let Some(frame) = self.0.last_mut() {
            frame.prefixes.push(prefix.into());
        }
    }

    pub(super) fn declare_derived(&mut self, name: &str) {
        self.declare(name);
        if let Some(frame) = self.0.last_mut() {
            frame.derived.push(name.into());
        }
    }

    /// Those of the rules above the current one.
    pub(super) fn derived_above(&self) -> impl Iterator<Item = &Text> {
        self.0.iter().rev().skip(1).flat_map(|frame| &frame.derived)
    }

    pub(super) fn rules(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|frame| frame.rule.as_str())
    }

    pub(super) fn is_set_here(&self, name: &str) -> bool {
        self.0.last().and_then(|frame| frame.variables.get(name)) == Some(&Holds::Value)
    }

    /// The facts that would be declared if a rule named them.
    pub(super) fn possible_facts(&self) -> impl Iterator<Item = String> {
        let rules = self.all().filter_map(|it| it.strip_suffix(".path"));
        rules.flat_map(|rule| FACTS.map(|(_, fact)| format!("{rule}.{fact}")))
    }

    /// Whether this very name is declared, and not only its start.
    pub(super) fn is_declared(&self, name: &str) -> bool {
        self.0
            .iter()
            .any(|frame| frame.variables.get(name).is_some())
    }

    pub(super) fn holds(&self, name: &str) -> Option<Holds> {
        self.0.iter().rev().find_map(|frame| {
            let open = frame.prefixes.iter().any(|p| name.starts_with(p.as_str()));
            let declared = frame.variables.get(name).copied();
            open.then_some(Holds::Value).or(declared)
        })
    }

    pub(super) fn all(&self) -> impl Iterator<Item = &str> {
        let variables = self.0.iter().rev().flat_map(|frame| frame.variables.iter());
        variables.map(|(name, _)| name.as_str())
    }
}

impl Compiler {
    /// A template for a value, where a variable alone keeps its type.
    pub(super) fn value_template(&mut self, text: &str, span: &Span) -> Template {
        let template = Template::parse(text, Syntax::Scan);
        self.warn_of_fact_without_braces(text, span);
        match template.whole() {
            Some(name) if self.names.holds(name).is_some() => {}
            // `$stem.txt` is `$stem` and a suffix, but `${stem.txt}` is one name.
            Some(name) if template.embedded().next().is_none() => self.warn_unset(name, span),
            _ => self.check_embedded(&template, span),
        }
        template
    }

    /// A template whose result is always text.
    pub(super) fn text_template(&mut self, text: &str, span: &Span) -> Template {
        let template = Template::parse(text, Syntax::Scan);
        self.check_embedded(&template, span);
        template
    }

    /// Text is a template. Anything else stands for itself.
    pub(super) fn operand(&mut self, node: &Node) -> Operand {
        match node.as_str() {
            Some(text) => self.text_operand(text, &node.span),
            None => Operand::Literal(node.to_value()),
        }
    }

    pub(super) fn text_operand(&mut self, text: &str, span: &Span) -> Operand {
        let template = self.value_template(text, span);
        match template.as_literal() {
            Some(text) => Operand::Literal(Value::Text(text.clone())),
            None => Operand::Template(template),
        }
    }

    /// `$file.size` would be the path of the file, followed by `.size`.
    fn warn_of_fact_without_braces(&mut self, text: &str, span: &Span) {
        let Some((rule, fact)) = text.strip_prefix('$').and_then(|it| it.split_once('.')) else {
            return;
        };
        if FACTS.iter().any(|it| it.1 == fact)
            && self.names.holds(&format!("{rule}.path")).is_some()
        {
            let message = format!("this is the text of `${rule}`, followed by `.{fact}`");
            let help = format!("for the fact of the file, write `${{{rule}.{fact}}}`");
            self.report(Diagnostic::warning(span, message).help(help));
        }
    }

    fn check_embedded(&mut self, template: &Template, span: &Span) {
        for name in template.embedded() {
            match self.names.holds(name) {
                Some(Holds::Value | Holds::Path) => {}
                Some(Holds::Record) => {
                    self.report(Diagnostic::from_problem(span, &record_in_text(name)));
                }
                None => self.warn_unset(name, span),
            }
        }
    }

    fn warn_unset(&mut self, name: &str, span: &Span) {
        // Each suggestion looks at every name in scope, and nobody reads this many.
        const MAX_SUGGESTIONS: usize = 1000;
        let message = format!("nothing in scope sets `${name}`; it stays as typed");
        let mut warning = Diagnostic::warning(span, message)
            .help("a rule sees its own variables and those of the rules above it; `$$` is a `$`");
        if self.diagnostics.len() < MAX_SUGGESTIONS {
            warning = warning.suggest(name, self.names.all());
        }
        self.report(warning);
    }
}
