//! Writes the rules for the keys of mappings.

use std::collections::BTreeMap;

use crate::cfood::Writer;
use crate::escape::{any_of, regex, type_name, yaml};
use crate::kind::Kind;
use crate::model::Identity;
use crate::outline::Outline;

/// Keeps the patterns readable.
pub(crate) const KEYS_PER_RULE: usize = 12;
/// With more mappings side by side, their keys are taken for the names of entries.
const MAX_NAMED_MAPPINGS: usize = 8;

impl Writer {
    /// The `subtree` of a rule whose element has `content` and fills the innermost record.
    pub(crate) fn content(&mut self, content: &Outline) {
        self.subtree(|out| out.fields(content, "", &mut Vec::new()));
    }

    /// A rule that makes a record of each mapping. `owner` is the record that they belong to, and
    /// whether they have names.
    pub(crate) fn rows(
        &mut self,
        wishes: [&str; 2],
        identity: Identity,
        content: &Outline,
        owner: Option<(&str, bool)>,
    ) {
        let name = self.model.record_type(wishes, identity, &self.scope);
        let mut properties = "source: $DataFile".to_owned();
        self.model.fixed(&name, "source");
        if let Some((owner, _)) = owner {
            self.model.fixed(&name, "part_of");
            properties += &format!(", part_of: ${owner}");
        }
        self.rule("row", "DictElement", |out, _| {
            if let Some((_, true)) = owner {
                out.pattern("match_name", "(?s)(?P<name>.+)");
                properties += ", name: $name";
            }
            out.record(&name, &properties, |out| out.content(content))
        });
    }

    /// Nested mappings fill the same record, with `prefix` before their keys.
    pub(crate) fn fields(&mut self, content: &Outline, prefix: &str, siblings: &mut Vec<String>) {
        if content.is_cut {
            self.comment(
                "Some keys have no rule: they are too many, too long or nested too deeply.",
            );
        }
        let owner = self.innermost();
        // `$` also fits before a final line break.
        let has_break = content.fields.iter().any(|it| it.key.ends_with('\n'));
        let end = if has_break { r"\Z" } else { "$" };
        // Keys that name their property share a rule.
        let mut rules = BTreeMap::<(Kind, bool, String), Vec<&str>>::new();
        for field in &content.fields {
            let is_nested = field.mapping.is_some() || field.items.is_some();
            let Some(kind) = field.kind.or((!is_nested).then_some(Kind::Text)) else {
                continue;
            };
            let datatype = match field.is_list {
                true => format!("LIST<{}>", kind.names().1),
                false => kind.names().1.to_owned(),
            };
            let wish = format!("{prefix}{}", field.key);
            let name = self.model.property(&owner, &wish, &datatype, siblings);
            self.model.note_property(&owner, &field.key, &name);
            let template = if name == wish {
                format!("{prefix}$key")
            } else {
                name
            };
            rules
                .entry((kind, field.is_list, template))
                .or_default()
                .push(&field.key);
        }
        for ((kind, is_list, template), keys) in rules {
            for keys in keys.chunks(KEYS_PER_RULE) {
                let pattern = yaml(&format!("(?P<key>{}){end}", any_of(keys)));
                let matching = format!("name: {pattern}, ");
                self.values(kind, &matching, &template, if is_list { "+" } else { "" });
                if is_list {
                    let (rule, name) = (self.rule_name("list"), kind.names().0);
                    let call = self.call(kind, "rule: item, ", &template, "+");
                    self.line(&format!(
                        "{rule}: {{type: ListElement, match_name: {pattern}, may_match_nothing: true, subtree: !macro {{{name}: {call}}}}}"
                    ));
                }
            }
        }
        let mappings: Vec<_> = content
            .fields
            .iter()
            .filter_map(|it| it.mapping.as_ref())
            .collect();
        let is_index = mappings.len() > MAX_NAMED_MAPPINGS;
        if is_index {
            let mut entry = Outline::default();
            mappings.iter().for_each(|it| entry.merge(it));
            let wish = format!("{owner}Entry");
            self.rows(
                [&wish, &wish],
                Identity::Place,
                &entry,
                Some((&owner, true)),
            );
        }
        for field in &content.fields {
            let pattern = regex(&field.key) + end;
            if let Some(mapping) = field.mapping.as_ref().filter(|_| !is_index) {
                self.rule("mapping", "DictElement", |out, _| {
                    out.pattern("match_name", &pattern);
                    out.subtree(|out| {
                        out.fields(mapping, &format!("{prefix}{}.", field.key), siblings)
                    });
                });
            }
            if let Some(items) = &field.items {
                let wish = type_name(&field.key).unwrap_or_default() + "Item";
                self.rule("items", "ListElement", |out, _| {
                    out.pattern("match_name", &pattern);
                    out.subtree(|out| {
                        out.rows(
                            [&wish, &format!("{owner}{wish}")],
                            Identity::Place,
                            items,
                            Some((&owner, false)),
                        )
                    });
                });
            }
        }
    }

    /// Has the macro for `kind` take the keys that `matching` names.
    fn values(&mut self, kind: Kind, matching: &str, property: &str, mode: &str) {
        let rule = self.rule_name(&kind.names().0.to_lowercase());
        let call = self.call(kind, &format!("rule: {rule}, {matching}"), property, mode);
        self.calls.push((kind, call));
    }

    fn call(&mut self, kind: Kind, start: &str, property: &str, mode: &str) -> String {
        let owner = self.innermost();
        if kind != Kind::Text {
            self.model.fixed(&owner, "unparsed");
        }
        let property = if property == "$key" {
            String::new()
        } else {
            format!(", property: {}", yaml(property))
        };
        let mode = if mode.is_empty() { "" } else { ", mode: +" };
        format!("{{{start}record: {}{property}{mode}}}", yaml(&owner))
    }
}
