//! `expect`, `at_least`, `at_most` and `report_to`.

use xxhash_rust::xxh3::xxh3_128;

use super::compiler::Compiler;
use super::options::Options;
use crate::base::encoding::encoded;
use crate::data::template::{Syntax, Template};
use crate::scan::checks::Check;
use crate::scan::checks::bounds::Bounds;
use crate::scan::checks::of_store::{Question, StoreCheck};
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::yaml::Node;
use crate::{Severity, Text, Value};

pub(super) const QUESTION_KEYS: [&str; 13] = [
    "type",
    "words",
    "where",
    "any",
    "lacks",
    "referenced_by",
    "not_referenced_by",
    "under",
    "sort",
    "reverse",
    "limit",
    "group_by",
    "min_count",
];

impl Compiler {
    pub(super) fn checks(&mut self, node: &Node) -> Vec<Check> {
        let entries = self.mapping(node, "`expect`").iter();
        let each = entries.filter_map(|(key, body)| {
            let (name, that, severity) = self.check_head(key, body, "that")?;
            let says = body.get("says").filter(|it| !it.is_null());
            let says = says.and_then(|it| self.template_at(it, "`says`"));
            let that = self.formula(that, "`that`")?;
            Some(Check {
                name,
                that,
                says,
                severity,
            })
        });
        each.collect()
    }

    pub(super) fn template_at(&mut self, node: &Node, what: &str) -> Option<Template> {
        let text = self.text(node, what)?;
        Some(self.text_template(&text, &node.span))
    }

    /// The name of a check, the node under its `main` key, and its severity.
    fn check_head<'n>(
        &mut self,
        key: &Node,
        body: &'n Node,
        main: &str,
    ) -> Option<(Text, &'n Node, Severity)> {
        let name = self.text(key, "the name of a check")?;
        if body.entries().is_some() {
            self.warn_of_unknown_keys(body, &[main, "says", "severity"], "a check");
        }
        let Some(node) = body.get(main).filter(|it| !it.is_null()) else {
            let example = match main {
                "that" => "that: ph <= 14, says: pH $ph is not possible",
                _ => "none: {type: Sample, lacks: date}, says: The date is missing",
            };
            let error = Diagnostic::error(&key.span, format!("the check `{name}` needs `{main}`"));
            self.report(error.help(format!(
                "each check has a name, as in `my-check: {{{example}}}`"
            )));
            return None;
        };
        let severity = match body.get("severity").filter(|it| !it.is_null()) {
            Some(it) if it.as_str() == Some("error") => Severity::Error,
            Some(it) if it.as_str() != Some("warning") => {
                self.report(Diagnostic::error(
                    &it.span,
                    "`severity` is `warning` or `error`",
                ));
                return None;
            }
            _ => Severity::Warning,
        };
        Some((name, node, severity))
    }

    fn count(&mut self, node: Option<&Node>, key: &str) -> Option<u64> {
        let node = node.filter(|it| !it.is_null())?;
        if let Some(Value::Integer(count @ 0..)) = node.as_scalar() {
            return Some(count.cast_unsigned());
        }
        self.report(Diagnostic::error(
            &node.span,
            format!("`{key}` must be a whole number from 0"),
        ));
        None
    }

    pub(super) fn bounds(&mut self, least: Option<&Node>, most: Option<&Node>) -> Option<Bounds> {
        let span = &[least, most]
            .into_iter()
            .flatten()
            .find(|it| !it.is_null())?
            .span;
        let bounds = Bounds {
            least: self.count(least, "at_least").unwrap_or(0),
            most: self.count(most, "at_most").unwrap_or(u64::MAX),
        };
        if self.names.rules().count() == 1 {
            let error = Diagnostic::error(
                span,
                "a rule at the top cannot have `at_least` or `at_most`",
            );
            self.report(error.help("they count the matches among the children of the rule above"));
        } else if bounds.least > bounds.most {
            self.report(Diagnostic::error(span, "`at_least` is more than `at_most`"));
        }
        Some(bounds)
    }

    /// A check of the cfood itself replaces an included one of the same name.
    pub(super) fn add_store_checks(&mut self, node: &Node) {
        for (key, body) in self.mapping(node, "`expect`") {
            if let Some(check) = self.store_check(key, body) {
                self.store_checks.retain(|it| it.name != check.name);
                self.store_checks.push(check);
            }
        }
    }

    fn store_check(&mut self, key: &Node, body: &Node) -> Option<StoreCheck> {
        let (name, none, severity) = self.check_head(key, body, "none")?;
        let says = body.get("says").filter(|it| !it.is_null());
        let says = says.and_then(|it| self.text(it, "`says`"));
        self.names.enter(&name);
        let site = self.site(&key.span);
        self.names.leave();
        Some(StoreCheck {
            question: self.question(key, none),
            digest: xxh3_128(&encoded(&body.to_value())),
            says: says.map(|it| Template::parse(&it, Syntax::Scan)),
            name,
            severity,
            site,
        })
    }

    fn question(&mut self, key: &Node, node: &Node) -> Question {
        // A key that is ignored would make a finding of every record.
        for (name, _) in self.mapping(node, "`none`") {
            let typed = name.to_text();
            if !QUESTION_KEYS.contains(&typed.as_str()) {
                let error = Diagnostic::error(&name.span, format!("`none` has no key `{typed}`"))
                    .help(format!("its keys are {}", QUESTION_KEYS.join(", ")));
                self.report(error.suggest(&typed, QUESTION_KEYS));
            }
        }
        let [limit, min_count] = ["limit", "min_count"].map(|it| self.count(node.get(it), it));
        let mut options = Options::new(self, key, node, &[]);
        let [any, reverse] = ["any", "reverse"].map(|it| options.flag(it) == Some(true));
        let [sort, group_by] =
            ["sort", "group_by"].map(|it| options.text(it).map(|it| it.to_string()));
        if group_by.is_some() != min_count.is_some() {
            let problem = crate::Problem::new("`group_by` and `min_count` need each other")
                .with_help("each record of a group with at least so many is a finding");
            options.report("group_by", &problem);
        }
        let mut texts = |key| {
            options
                .texts(key)
                .iter()
                .flatten()
                .map(Text::to_string)
                .collect()
        };
        Question {
            types: texts("type"),
            words: texts("words"),
            conditions: texts("where"),
            lacks: texts("lacks"),
            referenced_by: texts("referenced_by"),
            not_referenced_by: texts("not_referenced_by"),
            under: texts("under"),
            any,
            sort,
            reverse,
            limit,
            group_by,
            min_count,
        }
    }
}
