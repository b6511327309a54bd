//! `!defmacro` and `!macro`. Both take effect as soon as their mapping has been read.

use std::borrow::Cow;
use std::cell::Cell;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::compiler::{unknown_keys, wrong_kind};
use crate::data::ordered::OrderedEntries;
use crate::data::template::{Syntax, Template, Variables};
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::yaml::{CustomTags, Kind, MacroCall, Node, Span};
use crate::{Text, Value};

/// How many values a cfood may have, and how many all its macro calls together may produce.
pub(super) const MAX_VALUES: u64 = 2_000_000;
/// A message shows this many nested calls at most.
const MAX_CALLS_SHOWN: usize = 8;

#[derive(Default)]
pub(super) struct Macros {
    defined: FxHashMap<Text, Macro>,
    produced: Cell<u64>,
    pub(super) diagnostics: Vec<Diagnostic>,
}

#[derive(Clone)]
struct Macro {
    defaults: Vec<(Node, Node)>,
    definition: Node,
}

impl CustomTags for Macros {
    fn apply(&mut self, name: &str, node: Node) -> Result<Node, Diagnostic> {
        if !matches!(name, "macro" | "defmacro") {
            let message = format!("the tag `!{name}` is not known");
            let error = Diagnostic::error(&node.span, message)
                .help("put text that starts with `!` in quotes");
            self.diagnostics
                .push(error.suggest(name, ["macro", "defmacro"]));
        } else if node.entries().is_none() {
            let what = format!("what is tagged `!{name}`");
            self.diagnostics.push(wrong_kind(&node, &what, "a mapping"));
        } else if name == "macro" {
            return self.expand(&node);
        } else if let Err(error) = self.define(&node) {
            self.diagnostics.push(error);
        }
        Ok(node)
    }
}

impl Macros {
    pub(super) fn names(&self) -> Vec<Text> {
        let mut names: Vec<Text> = self.defined.keys().cloned().collect();
        names.sort();
        names
    }

    fn define(&mut self, node: &Node) -> Result<(), Diagnostic> {
        let known = ["name", "params", "definition"];
        self.diagnostics
            .extend(unknown_keys(node, &known, "a macro"));
        let required = |key| {
            let lacking = || Diagnostic::error(&node.span, format!("the macro lacks `{key}`"));
            node.get(key).ok_or_else(lacking)
        };
        let name = required("name")?.to_text();
        // Even a faulty macro is known, so that its calls cause no further errors.
        let mut defined = Macro {
            defaults: Vec::new(),
            definition: Node::map(Vec::new(), node.span.clone()),
        };
        self.defined.insert(name.clone(), defined.clone());
        defined.definition = required("definition")?.clone();
        if let Some(params) = node.get("params").filter(|params| !params.is_null()) {
            let not_mapping = || wrong_kind(params, "`params`", "a mapping");
            defined.defaults = params.entries().ok_or_else(not_mapping)?.to_vec();
        }
        self.defined.insert(name, defined);
        Ok(())
    }

    fn expand(&mut self, node: &Node) -> Result<Node, Diagnostic> {
        let mut expanded = OrderedEntries::default();
        for (key, value) in node.entries().unwrap_or_default() {
            let Some(called) = self.defined.get(key.to_text().as_str()) else {
                expanded.insert(key.clone(), value.clone());
                continue;
            };
            // Until it is called, a macro may be an empty shell.
            if called.definition.entries().is_none() {
                let what = format!("the `definition` of `{}`, which is called,", key.to_text());
                self.diagnostics
                    .push(wrong_kind(&called.definition, &what, "a mapping"));
                continue;
            }
            for arguments in value.items().unwrap_or(std::slice::from_ref(value)) {
                if arguments.entries().is_none() && !arguments.is_null() {
                    let error = wrong_kind(arguments, "a macro's arguments", "a mapping");
                    self.diagnostics.push(error);
                    continue;
                }
                let call = Arc::new(MacroCall {
                    name: key.to_text(),
                    span: value.items().map_or(key, |_| arguments).span.clone(),
                });
                let body = called.instantiate(arguments, &call, &self.produced);
                if self.produced.get() > MAX_VALUES {
                    let message =
                        format!("macros expand to more than the limit of {MAX_VALUES} values");
                    return Err(Diagnostic::error(&call.span, message));
                }
                for (name, entry) in body.entries().unwrap_or_default() {
                    if let Some(name) = expanded.insert(name.clone(), entry.clone()) {
                        let message =
                            format!("this call replaces the earlier `{}`", name.to_text());
                        let warning = Diagnostic::warning(&call.span, message)
                            .help("to keep both, make the key depend on a parameter");
                        self.diagnostics.push(warning);
                    }
                }
            }
        }
        Ok(Node::map(expanded.into_vec(), node.span.clone()))
    }
}

impl Macro {
    fn instantiate(&self, arguments: &Node, call: &Arc<MacroCall>, produced: &Cell<u64>) -> Node {
        let given = self
            .defaults
            .iter()
            .chain(arguments.entries().unwrap_or_default());
        let raw = Substitution {
            parameters: given.map(|(k, v)| (k.to_text(), v.clone())).collect(),
            call: None,
            produced,
        };
        let resolve = |(name, value): (&Text, &Node)| (name.clone(), raw.node(value, true));
        let resolved = Substitution {
            parameters: raw.parameters.iter().map(resolve).collect(),
            call: Some(call),
            produced,
        };
        resolved.node(&self.definition, true)
    }
}

struct Substitution<'a> {
    parameters: FxHashMap<Text, Node>,
    call: Option<&'a Arc<MacroCall>>,
    produced: &'a Cell<u64>,
}

impl Variables for Substitution<'_> {
    fn lookup(&self, name: &str) -> Option<Cow<'_, Value>> {
        let argument = self.parameters.get(name)?;
        self.afford(argument.size)
            .then(|| Cow::Owned(argument.to_value()))
    }
}

impl Substitution<'_> {
    /// Once this fails the result is thrown away, so all further work stops.
    fn afford(&self, values: u64) -> bool {
        self.produced
            .set(self.produced.get().saturating_add(values));
        self.produced.get() <= MAX_VALUES
    }

    /// A copy of `node` that knows the call. Parameters are put in only if `active`.
    fn node(&self, node: &Node, active: bool) -> Node {
        if !self.afford(if node.depth == 0 { node.size } else { 1 }) {
            return node.clone();
        }
        let span = self.span(&node.span);
        match &node.kind {
            Kind::Scalar(Value::Text(text)) if active && text.contains('$') => {
                let template = Template::parse(text, Syntax::Macro);
                match template.whole().and_then(|name| self.parameters.get(name)) {
                    Some(argument) => self.place_argument(argument, &node.span),
                    None => Node::scalar(template.text(self).unwrap_or_default().into(), span),
                }
            }
            Kind::Scalar(value) => Node::scalar(value.clone(), span),
            Kind::List(items) => {
                // The original leaves a list inside a list alone.
                let item = |item: &Node| self.node(item, active && item.items().is_none());
                Node::list(items.iter().map(item).collect(), span)
            }
            Kind::Map(entries) => Node::map(self.entries(entries, active), span),
        }
    }

    /// A message about a scalar argument shows where it is used and where it was given.
    fn place_argument(&self, argument: &Node, placeholder: &Span) -> Node {
        self.afford(argument.size);
        let mut placed = argument.clone();
        if let (Some(call), Some(_)) = (self.call, argument.as_scalar()) {
            let given_here = argument.span.bytes.start >= call.span.bytes.start;
            let given = Arc::new(MacroCall {
                name: call.name.clone(),
                span: if given_here {
                    &argument.span
                } else {
                    &call.span
                }
                .clone(),
            });
            placed.span = within(placeholder, &given, MAX_CALLS_SHOWN);
        }
        placed
    }

    /// A key that changes moves to the end, as in the original. The order of rules shows it.
    fn entries(&self, entries: &[(Node, Node)], active: bool) -> Vec<(Node, Node)> {
        let mut kept = OrderedEntries::default();
        let mut moved = Vec::new();
        for (key, value) in entries {
            let value = self.node(value, active);
            let text = key.as_str().filter(|text| active && text.contains('$'));
            let filled = text.and_then(|text| Template::parse(text, Syntax::Macro).text(self).ok());
            match filled.filter(|filled| Some(filled.as_str()) != text) {
                Some(name) => moved.push((Node::scalar(name.into(), self.span(&key.span)), value)),
                None => drop(kept.insert(self.node(key, false), value)),
            }
        }
        for (key, value) in moved {
            kept.insert(key, value);
        }
        kept.into_vec()
    }

    fn span(&self, span: &Span) -> Span {
        match self.call {
            Some(call) => within(span, call, MAX_CALLS_SHOWN),
            None => span.clone(),
        }
    }
}

/// `span`, with `outer` as its outermost call.
fn within(span: &Span, outer: &Arc<MacroCall>, room: usize) -> Span {
    let call = match &span.call {
        Some(inner) if room > 1 => Arc::new(MacroCall {
            name: inner.name.clone(),
            span: within(&inner.span, outer, room - 1),
        }),
        _ => outer.clone(),
    };
    Span {
        bytes: span.bytes.clone(),
        call: Some(call),
    }
}
