//! The tree of rules.

use super::caching::plan_streaks;
use super::compiler::Compiler;
use super::converter_type::ConverterType;
use super::options::Options;
use crate::scan::plan::{Fact, Formula, Level, Nature, Rule};
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::yaml::Node;
use crate::{Text, nearest_name};

pub(super) const COMMON_KEYS: [&str; 15] = [
    "type",
    "transform",
    "records",
    "subtree",
    "debug_match",
    "may_match_nothing",
    "when",
    "otherwise",
    "read",
    "compute",
    "over",
    "expect",
    "at_least",
    "at_most",
    "report_to",
];

/// Plugins had options with these names before rules did, and they keep them.
pub(super) const YIELDING_KEYS: [&str; 9] = [
    "when",
    "otherwise",
    "read",
    "compute",
    "over",
    "expect",
    "at_least",
    "at_most",
    "report_to",
];

pub(super) const FACTS: [(Fact, &str); 7] = [
    (Fact::Size, "size"),
    (Fact::Modified, "modified"),
    (Fact::Sha256, "sha256"),
    (Fact::Sha512, "sha512"),
    (Fact::Owner, "owner"),
    (Fact::Group, "group"),
    (Fact::Mode, "mode"),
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
            .any(|rule| rule.opens_files || !rule.facts.is_empty() || !rule.early_facts.is_empty());
        level.has_over = level.rules.iter().any(|rule| rule.over.is_some());
        level.has_bounds = level.rules.iter().any(|rule| rule.bounds.is_some());
        level.in_order = level.rules.iter().any(|rule| rule.in_order);
        level.streaks = plan_streaks(&level);
        level
    }

    fn next_rule_number(&mut self) -> u32 {
        self.rule_count += 1;
        self.rule_count - 1
    }

    pub(super) fn converter_type(
        &mut self,
        key: &Node,
        definition: &Node,
    ) -> Option<ConverterType> {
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
        let (is_on_disk, is_folder) = (options.takes_disk_paths, nature == Nature::Folder);
        let has = |fact| {
            is_on_disk && !(is_folder && matches!(fact, Fact::Size | Fact::Sha256 | Fact::Sha512))
        };
        let named = |&(fact, suffix)| Some((fact, options.named_variable(suffix)?));
        let facts: Vec<_> = FACTS
            .iter()
            .filter(|it| has(it.0))
            .filter_map(named)
            .collect();
        let (takes_over, kept) = (options.takes_over, std::mem::take(&mut options.kept));
        let (name_pattern, descent) = (options.name_pattern.take(), options.descent.take());
        let value_pattern = options.value_pattern.take();
        let entry_patterns = std::mem::take(&mut options.entry_patterns);
        let otherwise = !kept.contains(&"otherwise") && options.flag("otherwise") == Some(true);
        let redefined = options.redefined.take();
        let definition = redefined.as_ref().unwrap_or(definition);
        let made_by_converter = options.into_records();
        self.traces |= debug_match;
        // A folder's time changes with each new file, which must not have its other files read again.
        for (_, name) in facts.iter().filter(|_| is_folder) {
            self.names.declare_derived(name);
        }

        let part = |key| definition.get(key).filter(|_| !kept.contains(&key));
        let over = part("over").and_then(|node| self.over(node));
        let when = part("when").and_then(|node| self.formula(node, "`when`"));
        let reads = part("read")
            .map(|node| self.reads(node))
            .unwrap_or_default();
        let transforms = part("transform")
            .map(|node| self.transforms(node))
            .unwrap_or_default();
        let computes = part("compute")
            .map(|node| self.computes(node))
            .unwrap_or_default();
        let report_to = part("report_to").filter(|it| !it.is_null());
        let report_to = report_to.and_then(|node| self.template_at(node, "`report_to`"));
        let checks = part("expect")
            .map(|node| self.checks(node))
            .unwrap_or_default();
        let bounds = self.bounds(part("at_least"), part("at_most"));
        let mut steps = transforms.iter().flat_map(|it| &it.steps);
        let in_order =
            std::mem::take(&mut self.filters_in_order) || in_order || steps.any(|it| it.in_order);
        for name in &made_by_converter {
            self.names.declare_record(name);
        }
        let records = part("records").map(|node| self.records(node));
        let rules = part("subtree").map_or(&[][..], |node| self.mapping(node, "`subtree`"));
        let mut subtree = self.level(rules);
        let in_order = in_order || subtree.in_order;

        let is_for_when = |name: &Text| when.as_ref().is_some_and(|it| it.expression.uses(name));
        let is_early =
            |it: &(Fact, Text)| is_for_when(&it.1) || matches!(it.0, Fact::Owner | Fact::Group);
        let is_sum = |it: &(Fact, Text)| matches!(it.0, Fact::Sha256 | Fact::Sha512);
        // One look at the file gives all but its checksums.
        let looks_early = facts.iter().any(is_early);
        let (early_facts, facts): (Vec<_>, Vec<_>) = facts
            .into_iter()
            .partition(|it| is_early(it) || (looks_early && !is_sum(it)));
        // A size or a time costs no more than asking the cache would.
        let opens_files = opens_files || facts.iter().any(is_sum);
        let has_child_rules = subtree.rules.iter().any(|it| it.over.is_none());
        if let Some(converter) = descent.filter(|_| has_child_rules) {
            subtree.opens_files |= opens_files;
            subtree.descent = Some(Box::new(Rule {
                number: self.next_rule_number(),
                descends: true,
                opens_files,
                in_order: subtree.in_order,
                ..Rule::new("**".into(), site, converter)
            }));
        }
        // All is well if a rule that only objects matches nothing.
        let objects = !checks.is_empty() || bounds.is_some_and(|it| it.least == 0);
        let only_checks = objects && records.is_none() && subtree.rules.is_empty();
        let mut rule = Rule {
            number: self.next_rule_number(),
            type_name,
            nature,
            name_pattern,
            value_pattern,
            entry_patterns,
            in_order,
            wants_children: takes_over || has_child_rules,
            opens_files,
            debug_match,
            may_match_nothing: may_match_nothing || only_checks,
            facts,
            early_facts,
            when,
            otherwise,
            over,
            reads,
            transforms,
            computes,
            has_checks: !checks.is_empty()
                || subtree.has_bounds
                || subtree.rules.iter().any(|it| it.has_checks),
            checks,
            bounds,
            report_to,
            records: records.filter(|_| !takes_over).unwrap_or_default(),
            subtree,
            ..Rule::new(key.to_text(), site, converter?)
        };
        self.plan_caching(&mut rule, definition);
        Some(rule)
    }

    /// It sees the variables above its rule.
    fn over(&mut self, node: &Node) -> Option<Formula> {
        let own = self.names.take_current();
        let formula = self.formula(node, "`over`");
        self.names.restore(own);
        if self.names.rules().count() == 1 {
            let error = Diagnostic::error(&node.span, "a rule at the top cannot have `over`");
            self.report(error.help("put it into the `subtree` of a rule for the crawled folder"));
        }
        formula
    }
}
