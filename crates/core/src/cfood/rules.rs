//! The tree of rules.

use super::compiler::Compiler;
use super::converter_type::ConverterType;
use super::options::Options;
use crate::scan::plan::{Fact, Level, Nature, Rule};
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::yaml::Node;
use crate::{Text, nearest_name};

pub(super) const COMMON_KEYS: [&str; 6] = [
    "type",
    "transform",
    "records",
    "subtree",
    "debug_match",
    "may_match_nothing",
];

pub(super) const FACTS: [(Fact, &str); 4] = [
    (Fact::Size, "size"),
    (Fact::Modified, "modified"),
    (Fact::Sha256, "sha256"),
    (Fact::Sha512, "sha512"),
];

impl Compiler {
    pub(super) fn level<'n>(&mut self, rules: impl IntoIterator<Item = &'n (Node, Node)>) -> Level {
        let mut level = Level::default();
        for (key, definition) in rules {
            if definition.get("type").and_then(Node::as_str) == Some("Definitions") {
                continue;
            }
            self.names.enter(&key.to_text());
            let kind = self.converter_type(key, definition);
            level.rules.extend(self.rule(key, definition, kind));
            self.names.leave();
        }
        level.opens_files = level
            .rules
            .iter()
            .any(|rule| rule.opens_files || !rule.facts.is_empty());
        level.in_order = level.rules.iter().any(|rule| rule.in_order);
        level
    }

    fn next_rule_number(&mut self) -> u32 {
        self.rule_count += 1;
        self.rule_count - 1
    }

    fn converter_type(&mut self, key: &Node, definition: &Node) -> Option<ConverterType> {
        let Some(node) = definition.get("type") else {
            self.report(self.typeless(key, definition));
            return None;
        };
        let name = self.text(node, "`type`")?;
        if self.unavailable.contains(&name) {
            return None;
        }
        let found = self.registry.converter(&name).cloned();
        if found.is_none() {
            let known = || self.registry.converters().map(ConverterType::name);
            let error =
                Diagnostic::error(&node.span, format!("there is no converter type `{name}`"))
                    .help(format!(
                        "the types are {}",
                        known().collect::<Vec<_>>().join(", ")
                    ))
                    .suggest(name.trim_end_matches("Converter"), known());
            self.report(error);
        }
        found
    }

    fn typeless(&self, key: &Node, definition: &Node) -> Diagnostic {
        let name = key.to_text();
        let error = Diagnostic::error(&key.span, format!("the rule `{name}` has no `type`"));
        let keys = definition.entries().unwrap_or_default().iter();
        let misspelt = nearest_name("type", keys.filter_map(|(key, _)| key.as_str()));
        if self.macro_names.contains(&name) {
            error.help("to call this macro, define it earlier and tag the mapping above `!macro`")
        } else if let Some(typed) = misspelt {
            error.help(format!("is `{typed}` meant to be `type`?"))
        } else if COMMON_KEYS.contains(&name.as_str()) || name.starts_with("match") {
            error.help(format!(
                "`{name}` belongs inside a rule; check its indentation"
            ))
        } else {
            error.suggest(&name, self.macro_names.iter().map(Text::as_str))
        }
    }

    /// The rest of a rule is checked even if its type is unknown.
    fn rule(&mut self, key: &Node, definition: &Node, kind: Option<ConverterType>) -> Option<Rule> {
        let site = self.site(&key.span);
        let mut options = Options::new(self, key, definition, &COMMON_KEYS);
        let debug_match = options.flag("debug_match").unwrap_or(false);
        let may_match_nothing = options.flag("may_match_nothing").unwrap_or(false);
        let opens_files = kind.as_ref().is_some_and(|kind| kind.opens_files);
        let in_order = kind.as_ref().is_some_and(|kind| kind.in_order);
        let type_name: Text = kind
            .as_ref()
            .map(|kind| kind.name().into())
            .unwrap_or_default();
        let converter = match kind {
            Some(kind) => options.build(&kind),
            None => {
                options.declare_variables_starting("");
                None
            }
        };
        let nature = options.nature;
        let takes_files = options.takes_disk_paths && nature != Nature::Folder;
        let named = |&(fact, suffix)| Some((fact, options.named_variable(suffix)?));
        let facts: Vec<_> = FACTS
            .iter()
            .filter(|_| takes_files)
            .filter_map(named)
            .collect();
        // A size or a time costs no more than asking the cache would.
        let opens_files = opens_files
            || facts
                .iter()
                .any(|it| matches!(it.0, Fact::Sha256 | Fact::Sha512));
        let takes_over = options.takes_over;
        let (name_pattern, descent) = (options.name_pattern.take(), options.descent.take());
        let value_pattern = options.value_pattern.take();
        let entry_patterns = std::mem::take(&mut options.entry_patterns);
        let redefined = options.redefined.take();
        let definition = redefined.as_ref().unwrap_or(definition);
        let made_by_converter = options.into_records();
        self.traces |= debug_match;

        let transforms = definition
            .get("transform")
            .map(|node| self.transforms(node));
        for name in &made_by_converter {
            self.names.declare_record(name);
        }
        let records = definition.get("records").map(|node| self.records(node));
        let subtree = definition.get("subtree").map(|node| {
            let rules = self.mapping(node, "`subtree`");
            self.level(rules)
        });
        let (transforms, mut subtree) =
            (transforms.unwrap_or_default(), subtree.unwrap_or_default());
        if let Some(converter) = descent.filter(|_| !subtree.rules.is_empty()) {
            subtree.opens_files |= opens_files;
            subtree.descent = Some(Box::new(Rule {
                number: self.next_rule_number(),
                type_name: Text::default(),
                nature: Nature::Other,
                name_pattern: None,
                value_pattern: None,
                entry_patterns: Vec::new(),
                descends: true,
                site,
                name: "**".into(),
                converter,
                opens_files,
                in_order: subtree.in_order,
                wants_children: true,
                debug_match: false,
                may_match_nothing: true,
                facts: Vec::new(),
                transforms: Vec::new(),
                records: Vec::new(),
                subtree: Level::default(),
            }));
        }
        let mut steps = transforms.iter().flat_map(|it| &it.steps);
        Some(Rule {
            number: self.next_rule_number(),
            type_name,
            nature,
            name_pattern,
            value_pattern,
            entry_patterns,
            descends: false,
            in_order: in_order || subtree.in_order || steps.any(|it| it.in_order),
            wants_children: takes_over || !subtree.rules.is_empty(),
            site,
            name: key.to_text(),
            converter: converter?,
            opens_files,
            debug_match,
            may_match_nothing,
            facts,
            transforms,
            records: records.filter(|_| !takes_over).unwrap_or_default(),
            subtree,
        })
    }
}
