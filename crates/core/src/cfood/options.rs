//! How a converter reads its part of a rule.

use std::path::PathBuf;
use std::sync::Arc;

use serde_json::{Value as Json, json};

use super::compiler::Compiler;
use super::converter_type::ConverterType;
use super::editor_schema::Description;
use super::expressions::computes_with;
use super::matching::PropertyPatterns;
use super::rules::YIELDING_KEYS;
use crate::scan::plan::Nature;
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::yaml::Node;
use crate::{Converter, Pattern, Problem, Text, TextEncoding, Transformer, Value};

/// An unquoted number counts as its digits.
const TEXT: &[&str] = &["string", "number"];

/// The keys of one rule, for the converter that is built from it.
///
/// A getter returns `None` if the key is absent or null. If its value is of the wrong kind, the
/// getter records an error at that place and returns `None` too; the cfood is then refused.
pub struct Options<'a> {
    pub(super) compiler: &'a mut Compiler,
    /// The key that these options stand under.
    owner: &'a Node,
    pub(super) mapping: &'a Node,
    asked: Vec<String>,
    /// The keys that every rule has, but that the converter takes for its own.
    pub(super) kept: Vec<&'static str>,
    records: Vec<Text>,
    pub(crate) nature: Nature,
    pub(super) takes_over: bool,
    /// The rule as the converter has rewritten it.
    pub(super) redefined: Option<Node>,
    pub(super) takes_disk_paths: bool,
    pub(super) name_pattern: Option<Arc<Pattern>>,
    pub(super) value_pattern: Option<Arc<Pattern>>,
    pub(super) entry_patterns: Vec<(Arc<Pattern>, Arc<Pattern>)>,
    pub(super) descent: Option<Box<dyn Converter>>,
    /// Set while the converter is only asked for its keys.
    pub(super) description: Option<Description>,
}

impl<'a> Options<'a> {
    pub(super) fn new(
        compiler: &'a mut Compiler,
        owner: &'a Node,
        mapping: &'a Node,
        common_keys: &[&str],
    ) -> Options<'a> {
        Options {
            compiler,
            owner,
            mapping,
            asked: common_keys.iter().map(|&key| key.to_owned()).collect(),
            kept: Vec::new(),
            records: Vec::new(),
            nature: Nature::Other,
            takes_over: false,
            redefined: None,
            takes_disk_paths: false,
            name_pattern: None,
            value_pattern: None,
            entry_patterns: Vec::new(),
            descent: None,
            description: None,
        }
    }

    pub(super) fn build(&mut self, kind: &ConverterType) -> Option<Box<dyn Converter>> {
        let earlier = self.compiler.diagnostics.len();
        let converter = (kind.build)(self);
        let explained = self.compiler.diagnostics[earlier..]
            .iter()
            .any(Diagnostic::is_error);
        if converter.is_none() && !explained {
            self.report("type", &Problem::new("the converter refuses this rule"));
        }
        self.warn_of_unknown_keys(&format!("`{}`", kind.name));
        converter
    }

    pub(super) fn into_records(self) -> Vec<Text> {
        self.records
    }

    fn warn_of_unknown_keys(&mut self, owner: &str) {
        let known: Vec<&str> = self.asked.iter().map(String::as_str).collect();
        self.compiler
            .warn_of_unknown_keys(self.mapping, &known, owner);
    }

    fn entry(&mut self, key: &str) -> Option<&'a (Node, Node)> {
        self.kept
            .extend(YIELDING_KEYS.iter().find(|it| **it == key));
        if !self.asked.iter().any(|asked| asked == key) {
            self.asked.push(key.to_owned());
        }
        if let Some(description) = &mut self.description {
            description.properties.entry(key).or_insert(json!({}));
        }
        self.mapping.entry(key)
    }

    /// The node of a key whose value has one of these JSON types.
    fn typed(&mut self, key: &str, types: &[&str]) -> Option<&'a Node> {
        if let Some(description) = &mut self.description {
            let types: Json = types.iter().copied().chain(["null"]).collect();
            description
                .properties
                .insert(key.to_owned(), json!({"type": types}));
        }
        self.node(key)
    }

    fn node(&mut self, key: &str) -> Option<&'a Node> {
        let (_, node) = self.entry(key)?;
        (!node.is_null()).then_some(node)
    }

    /// The name of the rule.
    pub fn rule_name(&self) -> Text {
        self.compiler.names.current_rule()
    }

    /// Whether the key is there, be it null.
    pub fn has(&mut self, key: &str) -> bool {
        self.entry(key).is_some()
    }

    /// Records an error if the key is absent or null.
    pub fn require(&mut self, key: &str) {
        if let Some(description) = self
            .description
            .as_mut()
            .filter(|it| !it.required.iter().any(|it| it == key))
        {
            description.required.push(key.to_owned());
        }
        if self.node(key).is_none() {
            let message = format!("`{}` needs a value for `{key}`", self.owner.to_text());
            self.compiler
                .report(Diagnostic::error(&self.owner.span, message));
        }
    }

    /// Records an error or a warning about the key's value, or about the rule if it has none.
    pub fn report(&mut self, key: &str, problem: &Problem) {
        let span = &self.node(key).unwrap_or(self.owner).span;
        self.compiler
            .report(Diagnostic::from_problem(span, problem));
    }

    /// The value, of whatever kind.
    pub fn value(&mut self, key: &str) -> Option<Value> {
        self.node(key).map(Node::to_value)
    }

    /// The value as text. An unquoted number counts as its digits.
    pub fn text(&mut self, key: &str) -> Option<Text> {
        let node = self.typed(key, TEXT)?;
        self.compiler.text(node, &format!("`{key}`"))
    }

    /// The value as a list of texts. One text counts as a list of it.
    pub fn texts(&mut self, key: &str) -> Option<Vec<Text>> {
        let node = self.typed(key, &["array", "string", "number"])?;
        let items = node.items().unwrap_or(std::slice::from_ref(node));
        let what = format!("an item of `{key}`");
        let texts = items.iter().filter_map(|i| self.compiler.text(i, &what));
        Some(texts.collect())
    }

    /// The value as true or false.
    pub fn flag(&mut self, key: &str) -> Option<bool> {
        let node = self.typed(key, &["boolean"])?;
        if let Some(Value::Bool(flag)) = node.as_scalar() {
            return Some(*flag);
        }
        self.compiler
            .wrong_kind(node, &format!("`{key}`"), "true or false");
        None
    }

    /// The value as a path. A relative one starts at the cfood's folder. If it is a file, a change
    /// of its content counts as a change of the cfood.
    pub fn path(&mut self, key: &str) -> Option<PathBuf> {
        let path = self.text(key)?;
        let path = self.compiler.folder.join(path.as_str());
        let content = path.is_file().then(|| std::fs::read(&path).ok()).flatten();
        self.compiler.depend_on(&content.unwrap_or_default());
        Some(path)
    }

    /// Says that cached results are out of date once `content` is another.
    pub fn depend_on(&mut self, content: &[u8]) {
        self.compiler.depend_on(content);
    }

    /// The value as a pattern whose groups do not become variables.
    pub fn plain_pattern(&mut self, key: &str) -> Option<Arc<Pattern>> {
        let node = self.typed(key, TEXT)?;
        self.compiler.pattern(node, false)
    }

    /// The value as a pattern for names. Its groups are declared as variables.
    pub fn pattern(&mut self, key: &str) -> Option<Arc<Pattern>> {
        let node = self.typed(key, TEXT)?;
        let pattern = self.compile_pattern(node, false);
        if matches!(key, "match" | "match_name") {
            self.name_pattern.clone_from(&pattern);
        }
        pattern
    }

    /// The value as a pattern in which the dot matches a line break. Its groups are declared.
    pub fn text_pattern(&mut self, key: &str) -> Option<Arc<Pattern>> {
        let node = self.typed(key, TEXT)?;
        let pattern = self.compile_pattern(node, true);
        if key == "match_value" {
            self.value_pattern.clone_from(&pattern);
        }
        pattern
    }

    /// The value as a mapping from key patterns to value patterns. Their groups are declared.
    pub fn property_patterns(&mut self, key: &str) -> Option<PropertyPatterns> {
        let node = self.typed(key, &["object"])?;
        let entries = self.compiler.mapping(node, &format!("`{key}`"));
        let pairs = entries.iter().filter_map(|(name, value)| {
            let name = self.compile_pattern(name, false);
            name.zip(self.compile_pattern(value, false))
        });
        self.entry_patterns = pairs.collect();
        Some(PropertyPatterns(self.entry_patterns.clone()))
    }

    /// Reads a nested mapping with `read`, and warns of the keys that it did not ask for.
    pub fn section<T>(
        &mut self,
        key: &str,
        read: impl FnOnce(&mut Options<'_>) -> Option<T>,
    ) -> Option<T> {
        if let Some(description) = &mut self.description {
            let mut section = Options::new(self.compiler, self.owner, self.mapping, &[]);
            section.description = Some(Description::default());
            read(&mut section);
            // One that asks for no key has keys that the user chooses.
            let mut found = section.description.unwrap_or_default();
            found.is_open = found.properties.is_empty();
            description
                .properties
                .insert(key.to_owned(), found.into_schema());
            return None;
        }
        self.node(key)?;
        let (owner, mapping) = self.entry(key)?;
        if mapping.entries().is_none() {
            self.compiler
                .wrong_kind(mapping, &format!("`{key}`"), "a mapping");
            return None;
        }
        let mut section = Options::new(self.compiler, owner, mapping, &[]);
        let result = read(&mut section);
        section.warn_of_unknown_keys(&format!("`{key}`"));
        self.records.append(&mut section.records);
        result
    }

    /// The whole rule as a mapping. No key of it is then taken for a slip.
    pub fn definition(&mut self) -> Value {
        self.asked
            .extend(self.keys().iter().map(ToString::to_string));
        self.kept.extend(YIELDING_KEYS);
        self.mapping.to_value()
    }

    /// Says that the converter applies the rule's `records` itself, and may look at children that
    /// no rule is there to see.
    pub fn take_over(&mut self) {
        self.takes_over = true;
    }

    /// Reads `recursive`. If that is true, the rule's subtree also gets the children of all that
    /// `descent` matches, at any depth. `descent` must not match what it has passed through.
    pub fn allow_recursion(&mut self, descent: impl Converter + 'static) {
        if self.flag("recursive") == Some(true) {
            self.descent = Some(Box::new(descent));
        }
    }

    /// The cfood's folder.
    pub fn folder(&self) -> &std::path::Path {
        &self.compiler.folder
    }

    /// The keys that are there, for a section whose keys the user chooses.
    pub fn keys(&self) -> Vec<Text> {
        let entries = self.mapping.entries().unwrap_or_default();
        entries.iter().map(|(key, _)| key.to_text()).collect()
    }

    /// Says that the converter sets this variable, so that using it is not taken for a slip.
    pub fn declare_variable(&mut self, name: &str) {
        self.compiler.names.declare(name);
    }

    /// The name `rule.suffix`, if this rule or one below it has it in a template or an expression.
    /// A converter then
    /// sets that variable, and otherwise spares the cost.
    pub fn named_variable(&mut self, suffix: &str) -> Option<Text> {
        let name = format!("{}.{suffix}", self.rule_name());
        let rule = self.redefined.as_ref().unwrap_or(self.mapping);
        let in_template = format!("${{{name}}}");
        (rule.has_text(&|it| it.contains(&in_template)) || computes_with(rule, &name)).then(|| {
            self.declare_variable(&name);
            name.into()
        })
    }

    /// Says that the converter may set any variable whose name starts with `prefix`.
    pub fn declare_variables_starting(&mut self, prefix: &str) {
        self.compiler.names.declare_prefix(prefix);
    }

    /// Says that the converter makes a record of this name, unless one is in scope.
    pub fn declare_record(&mut self, name: &str) {
        self.records.push(name.into());
    }

    /// Says that the converter takes files or folders, so that `${rule.path}` is set.
    pub fn declare_disk_path(&mut self) {
        self.takes_disk_paths = true;
        self.declare_variable(&format!("{}.path", self.rule_name()));
    }

    /// The function that `key` names, with the parameters under the first of `parameter_keys`.
    pub(crate) fn transformer(
        &mut self,
        key: &str,
        parameter_keys: &[&str],
    ) -> Option<Box<dyn Transformer>> {
        let given: Vec<_> = parameter_keys.iter().filter_map(|k| self.node(k)).collect();
        let name = self.node(key)?;
        self.compiler
            .fixed_transformer(name, given.first().copied())
    }

    fn compile_pattern(&mut self, node: &Node, dot_all: bool) -> Option<Arc<Pattern>> {
        let compiled = self.compiler.pattern(node, dot_all);
        match &compiled {
            Some(pattern) => pattern.group_names().for_each(|n| self.declare_variable(n)),
            // Its groups are unknown, and warnings about them would only distract.
            None => self.declare_variables_starting(""),
        }
        compiled
    }
}

impl Compiler {
    fn pattern(&mut self, node: &Node, dot_all: bool) -> Option<Arc<Pattern>> {
        let key = (self.text(node, "a pattern")?, dot_all);
        if let Some(pattern) = self.patterns.get(&key) {
            return Some(pattern.clone());
        }
        let compile = if dot_all {
            Pattern::with_dot_all
        } else {
            Pattern::new
        };
        match compile(&key.0) {
            Ok(pattern) => Some(self.patterns.entry(key).or_insert(pattern.into()).clone()),
            Err(error) => {
                let start = error.offset.min(key.0.len());
                let span = node.span_within(&key.0, start..start + 1);
                let message = format!("invalid pattern: {}", error.message);
                self.report(Diagnostic::error(&span, message));
                None
            }
        }
    }
}

impl TextEncoding {
    /// Reads a rule's `encoding`.
    pub fn option(options: &mut Options<'_>) -> Option<TextEncoding> {
        let named = TextEncoding::named(&options.text("encoding")?);
        named
            .map_err(|problem| options.report("encoding", &problem))
            .ok()
    }
}
