//! Writes the rules for the members of HDF5 and XML files.

use std::collections::BTreeMap;

use crate::cfood::Writer;
use crate::escape::{any_of, regex, yaml};
use crate::keys::KEYS_PER_RULE;
use crate::kind::Kind;
use crate::model::Identity;
use crate::outline::Outline;

impl Writer {
    /// The `subtree` of an HDF5 file. Its groups and datasets at any depth get the same rules.
    pub(crate) fn hdf5_file(&mut self, content: &Outline) {
        let (file, none) = (self.innermost(), Outline::default());
        let [group, array] = ["Group", "Array"].map(|noun| {
            let wish = format!("{file}{noun}");
            let name =
                self.model
                    .record_type([&wish, &wish], Identity::By("location"), &self.scope);
            ["location", "source"]
                .iter()
                .for_each(|it| self.model.fixed(&name, it));
            name
        });
        ["shape", "dtype"]
            .iter()
            .for_each(|it| self.model.fixed(&array, it));
        self.subtree(|out| {
            out.attributes_and_values(content);
            out.rule("dataset", &format!("H5Dataset &{array}"), |out, _| {
                out.line("match: (?s)(?P<name>.+)");
                out.line("may_match_nothing: true");
                let properties = "name: $name, location: $dataset, source: $DataFile, \
                                  shape: '${dataset.shape}', dtype: '${dataset.dtype}'";
                out.record(&array, properties, |out| out.content(content.datasets.as_deref().unwrap_or(&none)));
            });
            out.rule("group", &format!("H5Group &{group}"), |out, _| {
                out.line("match: (?s)(?P<name>.+)");
                out.line("may_match_nothing: true");
                out.record(&group, "name: $name, location: $group, source: $DataFile", |out| {
                    out.subtree(|out| {
                        out.attributes_and_values(content.groups.as_deref().unwrap_or(&none));
                        out.line(&format!("dataset: *{array}"));
                    });
                });
            });
            out.line(&format!(
                "inner: {{type: H5Group, recursive: true, may_match_nothing: true, subtree: {{group: *{group}}}}}"
            ));
        });
    }

    /// A dataset of one value, such as the title of a NeXus entry, becomes a property of its group.
    fn attributes_and_values(&mut self, content: &Outline) {
        let (owner, mut siblings) = (self.innermost(), Vec::new());
        self.fields(content, "", &mut siblings);
        let mut by_property = BTreeMap::<String, Vec<&str>>::new();
        for field in content.values.iter().flat_map(|it| &it.fields) {
            let datatype = field.kind.unwrap_or(Kind::Text).names().1;
            let name = self
                .model
                .property(&owner, &field.key, datatype, &mut siblings);
            let property = if name == field.key {
                "$key".to_owned()
            } else {
                name
            };
            by_property.entry(property).or_default().push(&field.key);
        }
        for (property, keys) in &by_property {
            for keys in keys.chunks(KEYS_PER_RULE) {
                let (rule, pattern) = (
                    self.rule_name("values"),
                    yaml(&format!(r"(?P<key>{})\Z", any_of(keys))),
                );
                let record = format!(
                    "{}: {{{}: '${{{rule}.value}}'}}",
                    yaml(&owner),
                    yaml(property)
                );
                self.line(&format!("{rule}: {{type: H5Dataset, match: {pattern}, may_match_nothing: true, records: {{{record}}}}}"));
            }
        }
    }

    /// The `subtree` of an XML file. Its keys are `tag` for a text, and `tag@attribute`.
    pub(crate) fn xml_file(&mut self, content: &Outline) {
        let (owner, mut siblings) = (self.innermost(), Vec::new());
        // By the tag, if it is an attribute, and then by the property and whether that is a list.
        let mut rules = BTreeMap::<(Option<&str>, String, bool), Vec<&str>>::new();
        for field in &content.fields {
            let (tag, key) = field
                .key
                .split_once('@')
                .map_or((None, field.key.as_str()), |(tag, key)| (Some(tag), key));
            let prefix = tag.map(|it| format!("{it}.")).unwrap_or_default();
            let (wish, datatype) = (
                format!("{prefix}{key}"),
                if field.is_list { "LIST<TEXT>" } else { "TEXT" },
            );
            let name = self.model.property(&owner, &wish, datatype, &mut siblings);
            let property = if name == wish {
                format!("{prefix}$key")
            } else {
                name
            };
            rules
                .entry((tag, property, field.is_list))
                .or_default()
                .push(key);
        }
        let write = |out: &mut Writer| {
            for ((tag, property, is_list), keys) in &rules {
                let value = if *is_list { "+$value" } else { "$value" };
                let records = format!(
                    "may_match_nothing: true, records: {{{}: {{{}: {value}}}}}",
                    yaml(&owner),
                    yaml(property)
                );
                for keys in keys.chunks(KEYS_PER_RULE) {
                    let (name, keys) = (
                        out.rule_name(if tag.is_some() { "attributes" } else { "texts" }),
                        yaml(&format!("(?:.*}})?(?P<key>{})$", any_of(keys))),
                    );
                    out.line(&match tag.map(|it| yaml(&format!("(?:.*}})?{}$", regex(it)))) {
                        None => format!(r"{name}: {{type: XMLTag, match_tag: {keys}, match_text: '\s*(?P<value>.*\S)', {records}}}"),
                        Some(tag) => format!(
                            "{name}: {{type: XMLTag, match_tag: {tag}, xpath: ., attribs_as_children: true, subtree: \
                             {{attribute: {{type: XMLAttributeNode, match_name: {keys}, match_value: '(?s)(?P<value>.+)', {records}}}}}}}"
                        ),
                    });
                }
            }
        };
        self.subtree(|out| {
            out.rule("tags", "XMLTag", |out, _| {
                out.line("xpath: descendant-or-self::*");
                out.subtree(write);
            });
        });
    }
}
