//! What the cache must know of a rule.

use super::compiler::Compiler;
use super::expressions::{computes_with, has_word};
use crate::Text;
use crate::scan::cache::streak::StreakPlan;
use crate::scan::plan::{Level, Nature, Rule};
use crate::syntax::yaml::Node;

impl Compiler {
    /// `rule.opens_files` must say so far whether its converter or a checksum does.
    pub(super) fn plan_caching(&self, rule: &mut Rule, definition: &Node) {
        // A plugin can ask for any variable at any time.
        if rule.in_order {
            return;
        }
        let names = |word: &str| definition.has_text(&|text| has_word(text, word));
        let takes_names = rule.nature == Nature::Name && !rule.opens_files;
        let path = format!("{}.path", rule.name);
        // A program's own function may open the path that it is given.
        let passes_path = names(&path) && (names("functions") || computes_with(definition, &path));
        rule.goes_by_name =
            takes_names && rule.facts.is_empty() && rule.early_facts.is_empty() && !passes_path;
        rule.opens_files |= takes_names && !rule.reads.is_empty();
        if rule.opens_files || rule.goes_by_name {
            let (used, unused): (Vec<_>, _) = self
                .names
                .derived_above()
                .cloned()
                .partition(|it| names(it));
            rule.is_costly = !used.is_empty() || !rule.reads.is_empty() || rule.has_checks;
            rule.unused = unused;
        }
        let is_in_template = |name: &Text| {
            let spellings = [format!("${name}"), format!("${{{name}")];
            definition.has_text(&|text| spellings.iter().any(|it| text.contains(it)))
        };
        if rule.nature == Nature::Folder {
            let variables = rule.reads.iter().map(|it| it.variable.clone());
            rule.awaited = variables.filter(|it| !is_in_template(it)).collect();
        }
    }
}

/// `None` if the rules are cheaper than the cache, or if no name tells which files they open.
pub(super) fn plan_streaks(level: &Level) -> Option<StreakPlan> {
    let for_files = level
        .rules
        .iter()
        .filter(|it| it.over.is_none() && it.nature != Nature::Folder);
    let (by_name, others): (Vec<_>, Vec<_>) = for_files.partition(|it| it.goes_by_name);
    let first = by_name.iter().find(|it| it.is_costly && !level.in_order)?;
    let mut unused = first.unused.clone();
    unused.retain(|name| by_name.iter().all(|it| it.unused.contains(name)));
    Some(StreakPlan {
        other_names: others
            .iter()
            .map(|it| it.name_pattern.clone())
            .collect::<Option<_>>()?,
        has_own_reads: by_name.iter().any(|it| !it.reads.is_empty()),
        unused,
    })
}
