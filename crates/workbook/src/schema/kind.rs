//! Which values a cell may hold.

use rustc_hash::FxHashMap;
use serde_json::Value as Json;

use super::Node;
use crate::json::{plain, quoted};

const MAX_CHOICES_NAMED: usize = 10;

#[derive(Clone, Default)]
pub(crate) struct Kind {
    /// Any text, and not only a date.
    pub(crate) text: bool,
    pub(crate) date: bool,
    pub(crate) date_time: bool,
    pub(crate) integer: bool,
    pub(crate) number: bool,
    pub(crate) boolean: bool,
    /// Values that are allowed besides.
    pub(crate) choices: Vec<Json>,
    by_text: FxHashMap<String, Vec<usize>>,
}

impl Kind {
    pub(super) fn of(node: &Node<'_>) -> Kind {
        let mut kind = Kind::default();
        let is_listed = node.get("enum").or(node.get("const")).is_some();
        if is_listed || node.branches().is_empty() {
            kind.add(node, node);
        } else {
            node.branches().iter().for_each(|it| kind.add(it, node));
        }
        kind
    }

    pub(crate) fn text() -> Kind {
        Kind {
            text: true,
            ..Kind::default()
        }
    }

    fn add(&mut self, branch: &Node<'_>, whole: &Node<'_>) {
        let listed = branch
            .get("enum")
            .and_then(Json::as_array)
            .map(Vec::as_slice);
        if let Some(choices) = listed.or(branch.get("const").map(std::slice::from_ref)) {
            for choice in choices.iter().filter(|it| !plain(it).trim().is_empty()) {
                let alike = self.by_text.entry(plain(choice)).or_default();
                if alike.iter().all(|&it| self.choices[it] != *choice) {
                    alike.push(self.choices.len());
                    self.choices.push(choice.clone());
                }
            }
            return;
        }
        let typed = if branch.get("type").is_some() {
            branch
        } else {
            whole
        };
        let format = branch.get("format").or(whole.get("format"));
        let format = format.and_then(Json::as_str).unwrap_or_default();
        let mut types: Vec<&str> = typed.types().collect();
        if types.is_empty() {
            types.push("string");
            if format.is_empty() {
                types.extend(["integer", "number", "boolean"]);
            }
        }
        for name in types {
            match (name, format) {
                ("string", "date") => self.date = true,
                ("string", "date-time") => self.date_time = true,
                ("string", _) => self.text = true,
                ("integer", _) => self.integer = true,
                ("number", _) => self.number = true,
                ("boolean", _) => self.boolean = true,
                _ => {}
            }
        }
    }

    /// The choice that `value` is, or else one that looks the same in a cell.
    pub(crate) fn choice(&self, value: &Json) -> Option<&Json> {
        if self.choices.is_empty() {
            return None;
        }
        let text = plain(value);
        let alike = self
            .by_text
            .get(&text)
            .or_else(|| self.by_text.get(text.trim()))?;
        let mut alike = alike.iter().map(|&index| &self.choices[index]);
        let same = alike.clone().find(|it| it.is_string() == value.is_string());
        same.or_else(|| alike.next())
    }

    pub(crate) fn is_date(&self) -> bool {
        self.date || self.date_time
    }

    /// Whether it allows more than its choices.
    pub(crate) fn is_open(&self) -> bool {
        self.text || self.is_date() || self.integer || self.number || self.boolean
    }

    /// Completes "must be ...".
    pub(crate) fn describe(&self) -> String {
        let words = [
            (self.text, "text"),
            (self.date && !self.date_time, "a date"),
            (
                self.date && self.date_time,
                "a date, with or without a time",
            ),
            (!self.date && self.date_time, "a date and time"),
            (self.integer && !self.number, "an integer"),
            (self.number, "a number"),
            (self.boolean, "TRUE or FALSE"),
        ];
        let allowed = words.into_iter().filter(|it| it.0);
        let mut words: Vec<String> = allowed.map(|it| it.1.to_owned()).collect();
        if !self.choices.is_empty() {
            let named = self.choices.iter().take(MAX_CHOICES_NAMED);
            let named: Vec<String> = named.map(|it| quoted(&plain(it))).collect();
            words.push(match self.choices.len() - named.len() {
                0 => format!("one of {}", named.join(", ")),
                more => format!("one of {} and {more} more", named.join(", ")),
            });
        }
        if words.is_empty() {
            "empty".to_owned()
        } else {
            words.join(" or ")
        }
    }
}
