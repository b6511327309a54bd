//! Provenance as the YAML that the original writes.

use std::io::{self, BufWriter, Write};

use rustc_hash::FxHashMap;

use super::Provenance;
use crate::Cfood;
use crate::scan::plan::{Level, Site};
use crate::syntax::yaml::scalar;

/// YAML allows 1,024 characters for a key that is not announced by `?`.
const PLAIN_KEY_BYTES: usize = 1000;

impl Provenance {
    pub(crate) fn write(&self, cfood: &Cfood, out: &mut dyn Write) -> io::Result<()> {
        let out = &mut BufWriter::new(out);
        let mut rule_paths = FxHashMap::default();
        collect_rule_paths(&cfood.root, "", &mut rule_paths);
        let rule_path = |rule: &Site| rule_paths.get(rule).map_or("", String::as_str);
        let if_empty = |empty| if empty { " {}" } else { "" };

        let nothing_set = self.property_places.is_empty();
        writeln!(out, "provenance:{}", if_empty(nothing_set))?;
        let mut counts = FxHashMap::<&str, u64>::default();
        for (variable, properties) in &self.records {
            let count = counts.entry(variable).or_default();
            *count += 1;
            if !properties.is_empty() {
                writeln!(out, "{}", key("  ", &format!("{variable}_{count}")))?;
            }
            for (name, by) in properties {
                let (elements, rules) = (scalar(&by.path), scalar(rule_path(&by.rule)));
                writeln!(out, "{}", key("    ", name))?;
                writeln!(out, "      structure_elements_path: {elements}")?;
                writeln!(out, "      converters_path: {rules}")?;
                if !by.read.is_empty() {
                    writeln!(out, "      files_read:")?;
                }
                for file in &by.read {
                    writeln!(out, "      - {}", scalar(file))?;
                }
            }
        }
        writeln!(out, "usage:{}", if_empty(self.usage.is_empty()))?;
        for (element, rules) in &self.usage {
            let rules: Vec<&str> = rules.iter().map(rule_path).collect();
            writeln!(out, "{} {}", key("  ", element), scalar(&rules.join(", ")))?;
        }
        out.flush()
    }
}

fn collect_rule_paths(level: &Level, above: &str, paths: &mut FxHashMap<Site, String>) {
    for rule in &level.rules {
        let path = format!("{above}{}", rule.name);
        collect_rule_paths(&rule.subtree, &format!("{path}/"), paths);
        paths.insert(rule.site, path);
    }
}

fn key(indent: &str, text: &str) -> String {
    match scalar(text) {
        key if key.len() > PLAIN_KEY_BYTES => format!("{indent}? {key}\n{indent}:"),
        key => format!("{indent}{key}:"),
    }
}
