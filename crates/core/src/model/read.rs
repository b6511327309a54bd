//! What a data model file says, before its names are looked up.

use rustc_hash::FxHashSet;

use super::Datatype;
use super::entities::Importance;
use crate::{Located, Problem, Text, Value, nearest_name};

const KEYS: [&str; 12] = [
    "datatype",
    "role",
    "description",
    "unit",
    "value",
    "enum-names",
    "obligatory_properties",
    "recommended_properties",
    "suggested_properties",
    "inherit_from_obligatory",
    "inherit_from_recommended",
    "inherit_from_suggested",
];

#[derive(Clone)]
pub(super) struct Name<'a> {
    pub(super) text: Text,
    pub(super) place: Located<'a>,
}

/// A name with a mapping below it.
pub(super) struct Definition<'a> {
    pub(super) name: Name<'a>,
    pub(super) datatype: Option<(Datatype, Located<'a>)>,
    pub(super) description: Option<Text>,
    pub(super) unit: Option<Text>,
    pub(super) enum_names: Vec<Text>,
    pub(super) parents: Vec<(Name<'a>, Importance)>,
    /// Each with its datatype, if this use makes a list of it.
    pub(super) properties: Vec<(Name<'a>, Importance, Option<Datatype>)>,
}

impl Definition<'_> {
    /// A list datatype describes one use of a name, so it may stand beside a definition.
    pub(super) fn list(&self) -> Option<&Datatype> {
        let datatype = self.datatype.as_ref().map(|(datatype, _)| datatype);
        datatype.filter(|datatype| matches!(datatype, Datatype::List(_)))
    }
}

#[derive(Default)]
pub(super) struct Statements<'a> {
    /// In the order of the file.
    pub(super) definitions: Vec<Definition<'a>>,
    /// Names without a definition below them.
    pub(super) mentions: Vec<Name<'a>>,
    /// The names at the top of the file and in datatypes.
    pub(super) declared: FxHashSet<Text>,
    pub(super) externs: Vec<Name<'a>>,
}

pub(super) fn statements(document: Located<'_>) -> Statements<'_> {
    let mut statements = Statements::default();
    let Some(entries) = document.entries() else {
        expected(
            document,
            "a data model is a mapping from names to definitions",
        );
        return statements;
    };
    for (key, body) in entries {
        let Some(name) = name(key) else { continue };
        if name.text == "extern" {
            statements.externs.extend(names(body));
            continue;
        }
        if body.entries().is_none() && !body.value().is_null() {
            let message = format!("this is no definition of `{}`, and is ignored", name.text);
            let help = "a definition is a mapping, such as `datatype: TEXT`";
            body.report(&Problem::warning(message).with_help(help));
        }
        statements.declared.insert(name.text.clone());
        statements.entity(name, body);
    }
    statements
}

impl<'a> Statements<'a> {
    /// Notes a name and all that stands below it. Returns its datatype, if that is a list.
    fn entity(&mut self, name: Name<'a>, body: Located<'a>) -> Option<Datatype> {
        let Some(entries) = body.entries() else {
            self.mentions.push(name);
            return None;
        };
        let entries: Vec<_> = entries.map(|(k, v)| (k.value().to_text(), k, v)).collect();
        let entry = |wanted| entries.iter().find(|(key, ..)| *key == wanted).map(|e| e.2);
        let text = |key| entry(key).map(Located::value).filter(|v| !v.is_null());
        let definition = Definition {
            name,
            datatype: entry("datatype").map(|at| (Datatype::parse(&at.value().to_text()), at)),
            description: text("description").map(|value| value.to_text()),
            unit: text("unit").map(|value| value.to_text()),
            enum_names: Vec::new(),
            parents: Vec::new(),
            properties: Vec::new(),
        };
        if let (None, Some(role)) = (&definition.datatype, entry("role")) {
            check_role(role);
        }
        if let Some(Datatype::Record(name)) = definition.datatype.as_ref().map(|d| d.0.item()) {
            self.declared.insert(name.clone());
        }
        let list = definition.list().cloned();
        let index = self.definitions.len();
        self.definitions.push(definition);
        for (key, place, value) in entries {
            if !KEYS.contains(&key.as_str()) {
                unknown_key(&key, place, list.is_some());
            } else if key == "enum-names" {
                let names = names(value).into_iter().map(|name| name.text);
                self.definitions[index].enum_names.extend(names);
            } else if let Some(importance) = key.strip_prefix("inherit_from_").map(importance) {
                let parents = names(value).into_iter().map(|name| (name, importance));
                self.definitions[index].parents.extend(parents);
            } else if let Some(importance) = key.strip_suffix("_properties").map(importance) {
                self.properties(index, value, importance);
            }
        }
        list
    }

    fn properties(&mut self, owner: usize, mapping: Located<'a>, importance: Importance) {
        if mapping.entries().is_none() && !mapping.value().is_null() {
            expected(mapping, "properties are a mapping, with lines like `name:`");
        }
        for (key, body) in mapping.entries().into_iter().flatten() {
            let Some(name) = name(key) else { continue };
            let list = self.entity(name.clone(), body);
            (self.definitions[owner].properties).push((name, importance, list));
        }
    }
}

fn importance(word: &str) -> Importance {
    match word {
        "obligatory" => Importance::Obligatory,
        "recommended" => Importance::Recommended,
        _ => Importance::Suggested,
    }
}

fn name(place: Located<'_>) -> Option<Name<'_>> {
    let value = place.value();
    if matches!(value, Value::List(_) | Value::Map(_)) {
        expected(place, "a name is text");
        return None;
    }
    let text = value.to_text();
    Some(Name { text, place })
}

/// The items of a list, the keys of a mapping, or one name.
fn names(place: Located<'_>) -> Vec<Name<'_>> {
    match (place.items(), place.entries()) {
        (Some(items), _) => items.filter_map(name).collect(),
        (_, Some(entries)) => entries.filter_map(|(key, _)| name(key)).collect(),
        _ if place.value().is_null() => Vec::new(),
        _ => name(place).into_iter().collect(),
    }
}

fn check_role(place: Located<'_>) {
    let role = place.value().to_text();
    let problem = match role.as_str() {
        "RecordType" | "Record" => return,
        "Property" => Problem::new("a property needs a `datatype`"),
        _ => Problem::new(format!("a data model has no role `{role}`"))
            .with_help("the roles are `RecordType`, `Record` and `Property`"),
    };
    place.report(&problem);
}

fn unknown_key(key: &str, place: Located<'_>, beside_list: bool) {
    let message = format!("a definition has no key `{key}`");
    // caosadvancedtools reads nothing that stands beside a list datatype.
    let problem = match beside_list {
        true => Problem::warning(message),
        false => Problem::new(message),
    };
    let problem = problem.with_help(format!("the keys are {}", KEYS.join(", ")));
    place.report(&suggesting(problem, key, KEYS));
}

fn expected(place: Located<'_>, rule: &str) {
    let found = place.value().kind();
    place.report(&Problem::new(format!("{rule}, not {found}")));
}

/// Proposes the candidate nearest to `typed`, if one is near. Else the help stays.
pub(super) fn suggesting<'a>(
    problem: Problem,
    typed: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Problem {
    match nearest_name(typed, candidates) {
        Some(name) => problem.with_help(format!("did you mean `{name}`?")),
        None => problem,
    }
}
