//! The documents of a cfood, its `metadata`, and the `Converters` and `Transformers` sections.

use super::compiler::Compiler;
use super::macros::MAX_VALUES;
use crate::scan::plan::Level;
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::yaml::{Node, Span};
use crate::{Problem, Text, TransformerType, Value};

/// The version of the original whose language we speak.
const LANGUAGE_VERSION: [u64; 3] = [0, 15, 0];
/// The versions of the original that changed the records of some cfoods, and what they changed.
const CHANGES_OF_MEANING: [([u64; 3], &str); 3] = [
    (
        [0, 8, 0],
        "dotted variables and the types of macro parameters",
    ),
    (
        [0, 11, 0],
        "empty cells, references to later records, lists of mappings and `match_newer_than_file`",
    ),
    ([0, 13, 0], "the `converters` of sheets"),
];
const SECTIONS: [&str; 3] = ["Converters", "Transformers", "Definitions"];
const METADATA_KEYS: [&str; 9] = [
    "name",
    "description",
    "crawler-version",
    "include",
    "macros",
    "expect",
    "Converters",
    "Transformers",
    "Definitions",
];

impl Compiler {
    pub(super) fn file(&mut self, mut documents: Vec<Node>) -> Level {
        documents.retain(|document| !document.is_null());
        if let Some(third) = documents.get(2) {
            let message = "a cfood has at most two documents: the metadata, then the rules";
            self.report(Diagnostic::error(&third.span, message).help("`---` starts a document"));
            documents.truncate(2);
        }
        let Some(tree) = documents.pop() else {
            self.report(Diagnostic::error(&Span::default(), "the cfood is empty"));
            return Level::default();
        };
        if let Some(error) = too_large(&tree) {
            self.report(error);
            return Level::default();
        }
        if let Some(first) = documents.first() {
            self.mapping(first, "the first of two documents");
            self.warn_of_unknown_keys(
                first,
                &["metadata", SECTIONS[0], SECTIONS[1], SECTIONS[2]],
                "the first document",
            );
            self.header(first);
        }
        // A missing `---` is forgiven, unless a rule has that name.
        let has_metadata = tree
            .get("metadata")
            .is_some_and(|m| m.get("type").is_none());
        match has_metadata {
            true => self.header(&tree),
            false => self.registrations(&tree),
        }
        let entries = self.mapping(&tree, "a cfood");
        let rules: Vec<_> = (entries.iter())
            .filter(|(key, _)| match key.as_str() {
                Some("metadata") => !has_metadata,
                name => !SECTIONS.contains(&name.unwrap_or_default()),
            })
            .collect();
        if rules.is_empty() && tree.entries().is_some() {
            self.report(Diagnostic::warning(&tree.span, "the cfood has no rules"));
        }
        self.level(rules)
    }

    pub(super) fn header(&mut self, document: &Node) {
        if let Some(metadata) = document.get("metadata") {
            self.mapping(metadata, "`metadata`");
            self.warn_of_unknown_keys(metadata, &METADATA_KEYS, "`metadata`");
            if let Some(version) = metadata.get("crawler-version").filter(|v| !v.is_null()) {
                self.check_version(version);
            }
            if let Some(checks) = metadata.get("expect") {
                self.add_store_checks(checks);
            }
            self.registrations(metadata);
        }
        self.registrations(document);
    }

    fn check_version(&mut self, node: &Node) {
        let text = node.to_text();
        let spoken = LANGUAGE_VERSION.map(|part| part.to_string()).join(".");
        let message = match release_numbers(&text) {
            Some(numbers) if numbers <= LANGUAGE_VERSION => {
                return self.note_changes_since(numbers, node);
            }
            Some(_) => format!("the cfood needs version {text} of the language; this is {spoken}"),
            None => format!("`{text}` is not a version such as {spoken}"),
        };
        self.report(Diagnostic::error(&node.span, message));
    }

    fn note_changes_since(&mut self, version: [u64; 3], node: &Node) {
        let later = CHANGES_OF_MEANING.iter().filter(|it| it.0 > version);
        let changes: Vec<_> = later.map(|it| it.1).collect();
        if !changes.is_empty() {
            let message = format!(
                "version {} of the Python crawler may give other records for this cfood",
                node.to_text()
            );
            let help = format!(
                "these have changed since: {}. Check a dry run, then write `crawler-version: 0.15.0`",
                changes.join("; ")
            );
            self.report(Diagnostic::note(&node.span, message).help(help));
        }
    }

    fn registrations(&mut self, mapping: &Node) {
        for (section, member) in [("Converters", "converter"), ("Transformers", "function")] {
            let Some(entries) = mapping.get(section) else {
                continue;
            };
            for (key, entry) in self.mapping(entries, &format!("`{section}`")) {
                if self.register(key, entry, member).is_none() {
                    self.unavailable.push(key.to_text());
                }
            }
        }
    }

    /// `member` is the key that names the class or the function.
    fn register(&mut self, key: &Node, entry: &Node, member: &str) -> Option<()> {
        let name = key.to_text();
        let owner = format!("`{name}`");
        self.mapping(entry, &owner);
        self.warn_of_unknown_keys(entry, &["package", member], &owner);
        let package = self.required(key, entry, "package");
        let target = self.required(key, entry, member)?;
        let (package, package_name) = (package?, self.text(package?, "`package`")?);
        let target_name = self.text(target, &format!("`{member}`"))?;
        if package_name.split('.').next() != Some("caoscrawler") {
            let loaded = self.load(&name, &package_name, member, &target_name);
            return loaded
                .map_err(|it| self.report(Diagnostic::from_problem(&package.span, &it)))
                .ok();
        }
        let known = match member {
            "converter" => self.alias_converter(&name, &target_name),
            _ => self.alias_transformer(&name, &target_name),
        };
        let Err(candidates) = known else {
            return Some(());
        };
        let message = format!("`{package_name}` has no {member} `{target_name}`");
        let candidates = candidates.iter().map(String::as_str);
        self.report(Diagnostic::error(&target.span, message).suggest(&target_name, candidates));
        None
    }

    fn load(
        &mut self,
        name: &str,
        package: &str,
        member: &str,
        target: &str,
    ) -> Result<(), Problem> {
        let not_built_in = || Problem::new(format!("the package `{package}` is not built in"));
        let loader = self.registry.packages.clone().ok_or_else(not_built_in)?;
        if member == "converter" {
            self.registry
                .add_converter(loader.converter(package, target)?.renamed(name));
        } else {
            let function = loader.transformer(package, target)?;
            self.registry.add_transformer(TransformerType {
                name: name.to_owned(),
                ..function
            });
        }
        Ok(())
    }

    /// The error lists the classes that there are.
    fn alias_converter(&mut self, name: &Text, class: &str) -> Result<(), Vec<String>> {
        let Some(found) = self.registry.converter_of_class(class) else {
            return Err(self
                .registry
                .converters()
                .flat_map(|c| c.classes())
                .collect());
        };
        self.registry.add_converter(found.clone().renamed(name));
        Ok(())
    }

    /// The error lists the functions that there are.
    fn alias_transformer(&mut self, name: &Text, function: &str) -> Result<(), Vec<String>> {
        let known = &self.registry.transformers;
        let Some(found) = known.iter().find(|known| known.name == function) else {
            return Err(known.iter().map(|known| known.name.clone()).collect());
        };
        let mut transformer = found.clone();
        transformer.name = name.to_string();
        self.registry.add_transformer(transformer);
        Ok(())
    }
}

pub(super) fn too_large(document: &Node) -> Option<Diagnostic> {
    let message = format!("the cfood expands to more than the limit of {MAX_VALUES} values");
    (document.size > MAX_VALUES).then(|| Diagnostic::error(&document.span, message))
}

/// The document without the definitions in `metadata`, which have done their work.
pub(super) fn without_macros(document: Value) -> Value {
    let Value::Map(entries) = &document else {
        return document;
    };
    Value::map(entries.iter().map(|(key, value)| match value {
        Value::Map(metadata) if key.as_str() == Some("metadata") => {
            let kept = metadata
                .iter()
                .filter(|(key, _)| key.as_str() != Some("macros"));
            (key.clone(), Value::map(kept.cloned()))
        }
        _ => (key.clone(), value.clone()),
    }))
}

/// The first three numbers of `0.15`, `v0.9.1` or `0.15.0.dev1`.
fn release_numbers(version: &str) -> Option<[u64; 3]> {
    let version = version.trim().trim_start_matches('v');
    let end = version.find(|c: char| !c.is_ascii_digit() && c != '.');
    let release = version[..end.unwrap_or(version.len())].trim_end_matches('.');
    let mut numbers = [0; 3];
    for (number, part) in numbers.iter_mut().zip(release.split('.')) {
        *number = part.parse().ok()?;
    }
    Some(numbers)
}
