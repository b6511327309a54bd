//! The compiler's state, and checks of a node's shape that all its parts share.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::names::Names;
use super::registry::Registry;
use crate::scan::checks::of_store::StoreCheck;
use crate::scan::lookups::ReadPlan;
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::yaml::{Node, Span};
use crate::{Pattern, Text, Value};

pub(super) struct Compiler {
    pub(super) registry: Registry,
    /// Where the cfood is, for the files that it names.
    pub(super) folder: PathBuf,
    pub(super) macro_names: Vec<Text>,
    /// Types and functions whose registration failed. Using them is no further error.
    pub(super) unavailable: Vec<Text>,
    pub(super) names: Names,
    pub(super) sites: Vec<(Span, Text)>,
    pub(super) rule_count: u32,
    pub(super) traces: bool,
    pub(super) reads_tables: bool,
    pub(super) reads: Vec<Arc<ReadPlan>>,
    pub(super) store_checks: Vec<StoreCheck>,
    /// Whether an expression of the current rule has a filter that must run in order.
    pub(super) filters_in_order: bool,
    /// A hash of all outside the cfood's text that its converters were built from.
    pub(super) outside: u128,
    pub(super) diagnostics: Vec<Diagnostic>,
    /// By source and by whether the dot matches a line break. Macros repeat patterns a lot.
    pub(super) patterns: FxHashMap<(Text, bool), Arc<Pattern>>,
}

impl Compiler {
    pub(super) fn new(
        registry: Registry,
        folder: &Path,
        macro_names: Vec<Text>,
        diagnostics: Vec<Diagnostic>,
    ) -> Compiler {
        Compiler {
            registry,
            folder: folder.to_owned(),
            macro_names,
            unavailable: Vec::new(),
            names: Names::default(),
            sites: Vec::new(),
            rule_count: 0,
            traces: false,
            reads_tables: false,
            reads: Vec::new(),
            store_checks: Vec::new(),
            filters_in_order: false,
            outside: 0,
            diagnostics,
            patterns: FxHashMap::default(),
        }
    }

    pub(super) fn report(&mut self, diagnostic: Diagnostic) {
        self.diagnostics.push(diagnostic);
    }

    pub(super) fn depend_on(&mut self, content: &[u8]) {
        self.outside = self.outside.rotate_left(1) ^ xxhash_rust::xxh3::xxh3_128(content);
    }

    pub(super) fn wrong_kind(&mut self, node: &Node, what: &str, wanted: &str) {
        self.report(wrong_kind(node, what, wanted));
    }

    /// The entries of a mapping. Nothing counts as an empty one.
    pub(super) fn mapping<'n>(&mut self, node: &'n Node, what: &str) -> &'n [(Node, Node)] {
        if node.entries().is_none() && !node.is_null() {
            self.wrong_kind(node, what, "a mapping");
        }
        node.entries().unwrap_or_default()
    }

    /// The text of a string, or of a number or date that was left unquoted.
    pub(super) fn text(&mut self, node: &Node, what: &str) -> Option<Text> {
        match node.as_scalar() {
            None | Some(Value::Null | Value::Bool(_)) => {
                self.wrong_kind(node, what, "text");
                None
            }
            Some(value) => Some(value.to_text()),
        }
    }

    /// The value of `key`. If there is none, `owner` is blamed.
    pub(super) fn required<'n>(
        &mut self,
        owner: &Node,
        mapping: &'n Node,
        key: &str,
    ) -> Option<&'n Node> {
        let value = mapping.get(key);
        if value.is_none() {
            let message = format!("`{}` lacks the key `{key}`", owner.to_text());
            self.report(Diagnostic::error(&owner.span, message));
        }
        value
    }

    pub(super) fn warn_of_unknown_keys(&mut self, mapping: &Node, known: &[&str], owner: &str) {
        self.diagnostics.extend(unknown_keys(mapping, known, owner));
    }
}

pub(super) fn wrong_kind(node: &Node, what: &str, wanted: &str) -> Diagnostic {
    let found = node.kind_name();
    let error = Diagnostic::error(&node.span, format!("{what} must be {wanted}, not {found}"));
    match wanted == "text" && !node.is_null() {
        true if node.items().is_some() => error.help(
            r"put it in quotes; in a pattern, write `\[` and `\]` for the brackets themselves",
        ),
        true => error.help("put it in quotes"),
        false => error,
    }
}

pub(super) fn unknown_keys(mapping: &Node, known: &[&str], owner: &str) -> Vec<Diagnostic> {
    let keys = mapping.entries().unwrap_or_default().iter();
    let unknown = keys.filter_map(|(key, _)| {
        let name = key.to_text();
        if known.contains(&name.as_str()) {
            return None;
        }
        let message = format!("{owner} has no key `{name}`; it is ignored");
        let warning = Diagnostic::warning(&key.span, message).help(match known {
            [] => "it takes none".to_owned(),
            _ => format!("its keys are {}", known.join(", ")),
        });
        Some(warning.suggest(&name, known.iter().copied()))
    });
    unknown.collect()
}
