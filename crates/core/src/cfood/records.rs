//! A rule's `records`.

use super::compiler::Compiler;
use crate::scan::plan::{Operand, PropertyPlan, RecordPlan};
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::yaml::Node;
use crate::{CollectionMode, Role};

const MODES: [(&str, CollectionMode); 3] = [
    ("single", CollectionMode::Single),
    ("list", CollectionMode::List),
    ("multiproperty", CollectionMode::Multiproperty),
];

impl Compiler {
    pub(super) fn records(&mut self, node: &Node) -> Vec<RecordPlan> {
        let entries = self.mapping(node, "`records`");
        for (key, _) in entries {
            self.names.declare_record(&key.to_text());
        }
        entries
            .iter()
            .map(|(key, body)| self.record(key, body))
            .collect()
    }

    fn record(&mut self, key: &Node, body: &Node) -> RecordPlan {
        let mut plan = RecordPlan {
            site: self.site(&key.span),
            name: key.to_text(),
            role: Role::Record,
            parents: None,
            properties: Vec::new(),
        };
        for (name, value) in self.mapping(body, &format!("the record `{}`", plan.name)) {
            match name.as_str() {
                Some("role") => {
                    let roles = [Role::Record, Role::File].map(|role| (role.name(), role));
                    plan.role = self.choice(value, "role", &roles).unwrap_or(Role::Record);
                }
                Some("parents") if value.is_null() => plan.parents = Some(Vec::new()),
                Some("parents") => {
                    let parents = value.items().unwrap_or(std::slice::from_ref(value));
                    plan.parents = Some(parents.iter().map(|p| self.parent(p)).collect());
                }
                _ => plan.properties.extend(self.property(name, value)),
            }
        }
        plan
    }

    fn parent(&mut self, node: &Node) -> Operand {
        let name = self.text(node, "a parent").unwrap_or_default();
        self.text_operand(&name, &node.span)
    }

    fn property(&mut self, key: &Node, node: &Node) -> Option<PropertyPlan> {
        let name = self.text_template(&key.to_text(), &key.span);
        let (mut value, mut unit, mut mode) = (node, None, None);
        if node.entries().is_some() {
            let known = ["value", "unit", "collection_mode"];
            self.warn_of_unknown_keys(node, &known, "a property");
            let given = |key| node.get(key).filter(|given| !given.is_null());
            unit = given("unit").map(|unit| self.operand(unit));
            mode = given("collection_mode").and_then(|m| self.choice(m, "collection_mode", &MODES));
            value = self.required(key, node, "value")?;
        }
        let (value, mode) = match (value.as_str(), value.items()) {
            (Some(text), _) => {
                let (text, mode) = mode.map_or_else(|| split_mode(text), |mode| (text, mode));
                (self.text_operand(text, &value.span), mode)
            }
            (_, Some(items)) => {
                let items = items.iter().map(|item| self.operand(item));
                (Operand::List(items.collect()), mode.unwrap_or_default())
            }
            _ => (self.operand(value), mode.unwrap_or_default()),
        };
        Some(PropertyPlan {
            site: self.site(&key.span),
            name,
            value,
            unit,
            mode,
        })
    }

    fn choice<T: Copy>(&mut self, node: &Node, key: &str, choices: &[(&str, T)]) -> Option<T> {
        let typed = node.to_text();
        let found = choices.iter().find(|(name, _)| typed == *name);
        if found.is_none() {
            let names: Vec<&str> = choices.iter().map(|(name, _)| *name).collect();
            let message = format!("`{key}` is one of {}, not `{typed}`", names.join(", "));
            self.report(Diagnostic::error(&node.span, message).suggest(&typed, names));
        }
        found.map(|(_, choice)| *choice)
    }
}

fn split_mode(text: &str) -> (&str, CollectionMode) {
    match text.split_at_checked(1) {
        Some(("+", rest)) => (rest, CollectionMode::List),
        Some(("*", rest)) => (rest, CollectionMode::Multiproperty),
        _ => (text, CollectionMode::Single),
    }
}
