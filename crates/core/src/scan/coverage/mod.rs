//! How many elements each rule saw and matched, and which files no rule took.

pub(crate) mod misfit;
mod tally;

use std::fmt::Write;

use serde_json::json;

use super::cfood::Cfood;
use super::plan::{Level, Rule};
use misfit::{Miss, Prefixes};
pub(crate) use tally::{Tally, path_hash, shape};

const NEAREST_MISSES: usize = 3;
const KINDS_OF_UNTAKEN: usize = 20;

/// What a scan with [`ScanOptions::coverage`](crate::ScanOptions::coverage) says about its cfood.
pub struct Coverage<'a> {
    pub(crate) cfood: &'a Cfood,
    pub(crate) tally: &'a Tally,
}

impl Coverage<'_> {
    /// The tree of rules with their counts, the nearest misses of those that never matched, and
    /// the files that no rule took. Every line ends with a line break.
    pub fn render(&self) -> String {
        let mut lines = vec![format!("{:>9} {:>9}  rule", "seen", "matched")];
        for (depth, rule) in self.rules() {
            let [seen, matched] = self.tally.counts(rule);
            let (indent, name, kind) = ("  ".repeat(depth), &rule.name, &rule.type_name);
            lines.push(format!("{seen:>9} {matched:>9}  {indent}{name} ({kind})"));
        }
        for (_, rule) in self.rules() {
            if let [seen @ (1..), 0] = self.tally.counts(rule)
                && !rule.may_match_nothing
            {
                let place = self.cfood.rule_location(rule.site).unwrap_or_default();
                lines.extend([String::new(), format!("{place} matched none of {seen}")]);
                lines.extend(nearest(rule, self.tally.misses(rule)));
            }
        }
        let untaken = self.tally.untaken();
        if !untaken.is_empty() {
            lines.extend([String::new(), "No rule took:".to_owned()]);
        }
        for (pattern, count, example) in untaken.iter().take(KINDS_OF_UNTAKEN) {
            lines.push(format!("{count:>9}  {pattern}, such as {example}"));
        }
        if let Some(more @ 1..) = untaken.len().checked_sub(KINDS_OF_UNTAKEN) {
            lines.push(format!("and {more} more kinds"));
        }
        lines.iter().fold(String::new(), |mut text, line| {
            let _ = writeln!(text, "{}", line.replace(char::is_control, "\u{fffd}"));
            text
        })
    }

    /// An object with the lists `rules` and `untaken`, and the counts `untaken_files` and
    /// `untaken_folders`.
    pub fn to_json(&self) -> serde_json::Value {
        let rules = self.rules().into_iter().map(|(depth, rule)| {
            let [seen, matched] = self.tally.counts(rule);
            let (name, kind) = (rule.name.as_str(), rule.type_name.as_str());
            let line = self.cfood.line_of(rule.site);
            json!({"name": name, "type": kind, "depth": depth, "line": line, "seen": seen, "matched": matched, "may_match_nothing": rule.may_match_nothing})
        });
        let untaken = self.tally.untaken().into_iter().take(KINDS_OF_UNTAKEN);
        let untaken = untaken.map(|(pattern, count, example)| json!({"pattern": pattern, "count": count, "example": example}));
        let [files, folders] = self.tally.untaken_counts();
        json!({
            "rules": rules.collect::<Vec<_>>(), "untaken": untaken.collect::<Vec<_>>(),
            "untaken_files": files, "untaken_folders": folders,
        })
    }

    fn rules(&self) -> Vec<(usize, &Rule)> {
        fn add<'a>(level: &'a Level, depth: usize, all: &mut Vec<(usize, &'a Rule)>) {
            for rule in &level.rules {
                all.push((depth, rule));
                add(&rule.subtree, depth + 1, all);
            }
        }
        let mut all = Vec::new();
        add(&self.cfood.root, 0, &mut all);
        all
    }
}

fn nearest(rule: &Rule, misses: &[Miss]) -> Vec<String> {
    let mut prefixes = Prefixes::default();
    let mut judged: Vec<_> = misses
        .iter()
        .map(|miss| (miss.judge(rule, &mut prefixes), miss))
        .collect();
    judged.sort_by_key(|(verdict, _)| std::cmp::Reverse(verdict.nearness));
    let lines = judged.iter().take(NEAREST_MISSES);
    lines
        .map(|(verdict, miss)| format!("  {}: {}", miss.element, verdict.reason))
        .collect()
}
