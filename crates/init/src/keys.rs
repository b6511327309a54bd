//! Writes the rules for what is inside files.

use std::collections::BTreeMap;

use crate::cfood::Writer;
use crate::escape::{any_of, regex, type_name, yaml};
use crate::kind::Kind;
use crate::model::Identity;
use crate::outline::Outline;

/// Keeps the patterns readable.
const KEYS_PER_RULE: usize = 12;
/// With more mappings side by side, their keys are taken for the names of entries.
const MAX_NAMED_MAPPINGS: usize = 8;

impl Writer {
    /// The `subtree` of a rule whose element has `content` and fills the innermost record.
    pub(crate) fn content(&mut self, content: &Outline) {
        self.subtree(|out| {
            out.fields(content, "", &mut Vec::new());
            out.members(content);
        });
    }

    /// A rule that makes a record of each mapping.
    pub(crate) fn rows(&mut self, wish: &str, content: &Outline, reference: &str, is_named: bool) {
        let name = self.model.record_type(wish, Identity::Place, &self.scope);
        let mut properties = "source: $DataFile".to_owned();
        self.model.fixed(&name, "source");
        if !reference.is_empty() {
            self.model.fixed(&name, "part_of");
            properties += &format!(", part_of: ${reference}");
        }
        self.rule("row", "DictElement", |out| {
            if is_named {
                out.pattern("match_name", "(?s)(?P<name>.+)");
                properties += ", name: $name";
            }
            out.record(&name, &properties, |out| out.content(content))
        });
    }

    fn members(&mut self, content: &Outline) {
        let members = [
            ("dataset", "H5Dataset", "Array", &content.datasets),
            ("group", "H5Group", "Group", &content.groups),
        ];
        for (rule, converter, wish, inner) in members {
            let Some(inner) = inner else { continue };
            let name = self
                .model
                .record_type(wish, Identity::By("location"), &self.scope);
            self.model.fixed(&name, "location");
            self.model.fixed(&name, "part_of");
            let properties = format!(
                "name: $name, location: ${rule}, part_of: ${}",
                self.innermost()
            );
            self.rule(rule, converter, |out| {
                out.pattern("match", "(?P<name>.+)");
                out.record(&name, &properties, |out| out.content(inner));
            });
        }
    }

    /// Nested mappings fill the same record, with `prefix` before their keys.
    fn fields(&mut self, content: &Outline, prefix: &str, siblings: &mut Vec<String>) {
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
                let matching = format!("match_name: {pattern}, ");
                self.values(kind, &matching, &template, if is_list { "+" } else { "" });
                if is_list {
                    self.rule("list", "ListElement", |out| {
                        out.line(&format!("match_name: {pattern}"));
                        out.subtree(|out| out.values(kind, "", &template, "+"));
                    });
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
            self.rows(&format!("{owner}Entry"), &entry, &owner, true);
        }
        for field in &content.fields {
            let pattern = regex(&field.key) + end;
            if let Some(mapping) = field.mapping.as_ref().filter(|_| !is_index) {
                self.rule("mapping", "DictElement", |out| {
                    out.pattern("match_name", &pattern);
                    out.subtree(|out| {
                        out.fields(mapping, &format!("{prefix}{}.", field.key), siblings)
                    });
                });
            }
            if let Some(items) = &field.items {
                let wish = type_name(&field.key).unwrap_or_default() + "Item";
                self.rule("items", "ListElement", |out| {
                    out.pattern("match_name", &pattern);
                    out.subtree(|out| out.rows(&wish, items, &owner, false));
                });
            }
        }
    }

    /// One rule for the values that are of `kind`, and one for the others.
    fn values(&mut self, kind: Kind, matching: &str, property: &str, mode: &str) {
        self.kinds.insert(kind);
        let (owner, anchor) = (self.innermost(), kind.names().0);
        let mut rules = vec![(
            anchor.to_owned(),
            format!("{}: {mode}$value", yaml(property)),
        )];
        if kind != Kind::Text {
            self.model.fixed(&owner, "unparsed");
            let entry = format!("unparsed: {}", yaml(&format!("+{property}=$value")));
            rules.push((format!("not_{anchor}"), entry));
        }
        for (anchor, entry) in rules {
            let name = self.rule_name(&format!("{anchor}s"));
            let records = format!("records: {{{}: {{{entry}}}}}", yaml(&owner));
            self.line(&format!("{name}: {{<<: *{anchor}, {matching}{records}}}"));
        }
    }
}
