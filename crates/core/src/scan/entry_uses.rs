//! What the rules below a table do with its columns, as far as the cfood shows it.

use super::Context;
use super::plan::{Nature, Operand, PropertyPlan, Rule};
use crate::data::record::same_name;
use crate::{Pattern, Text};

/// The rules that get the rows of a table, and the properties that the data model calls TEXT.
#[derive(Clone, Copy)]
pub struct EntryUses<'a> {
    rows: &'a [Rule],
    text_properties: &'a [Text],
    key_column: Option<&'a str>,
}

impl<'a> EntryUses<'a> {
    /// Those below the rule that is running.
    pub fn of(cx: &Context<'a>) -> EntryUses<'a> {
        EntryUses {
            rows: &cx.place.rule.subtree.rules,
            text_properties: &cx.shared.options.text_properties,
            key_column: cx.place.rule.key_column.as_deref(),
        }
    }
}

fn fits(pattern: &Pattern, name: &str) -> bool {
    pattern.is_match(name).unwrap_or(false)
}

impl EntryUses<'_> {
    /// Whether some rule has a pattern for names that fits this one.
    pub fn is_named_by_rule(&self, name: &str) -> bool {
        self.rows.iter().any(|row| {
            let cells = row
                .subtree
                .rules
                .iter()
                .filter_map(|it| it.name_pattern.as_ref());
            let keys = row.entry_patterns.iter().map(|(key, _)| key);
            cells.chain(keys).any(|pattern| fits(pattern, name))
        })
    }

    /// Whether `read` looks rows up by the column `name`.
    pub fn is_key(&self, name: &str) -> bool {
        self.key_column == Some(name)
    }

    /// Whether the entry `name` of a row is put into a property that is TEXT.
    pub fn is_stored_as_text(&self, name: &str) -> bool {
        let by_row = |row: &Rule| {
            let mut entries = row.entry_patterns.iter();
            row.nature == Nature::Properties && self.is_text(name)
                || entries.any(|(key, value)| fits(key, name) && self.stores(row, value, name))
                || row
                    .subtree
                    .rules
                    .iter()
                    .any(|cell| self.is_stored_by(cell, name))
                // The sections of a file of settings are mappings in a mapping.
                || EntryUses { rows: &row.subtree.rules, ..*self }.is_stored_as_text(name)
        };
        !self.text_properties.is_empty() && self.rows.iter().any(by_row)
    }

    fn is_stored_by(&self, cell: &Rule, name: &str) -> bool {
        cell.nature == Nature::Text
            && cell.name_pattern.as_ref().is_none_or(|it| fits(it, name))
            && cell
                .value_pattern
                .as_ref()
                .is_some_and(|it| self.stores(cell, it, name))
    }

    fn is_text(&self, property: &str) -> bool {
        self.text_properties
            .iter()
            .any(|it| same_name(it, property))
    }

    /// Whether the rule, or one below it, puts a group of `value` into a property that is TEXT.
    fn stores(&self, rule: &Rule, value: &Pattern, column: &str) -> bool {
        let does = |property: &PropertyPlan| {
            let Operand::Template(template) = &property.value else {
                return false;
            };
            // A name that is a variable is the column's own in nearly every cfood.
            let name = property.name.as_literal().map_or(column, Text::as_str);
            let mut used = template.whole().into_iter().chain(template.embedded());
            self.is_text(name) && used.any(|it| value.group_names().any(|group| group == it))
        };
        rule.records.iter().flat_map(|it| &it.properties).any(does)
            || rule
                .subtree
                .rules
                .iter()
                .any(|it| self.stores(it, value, column))
    }
}
