//! Writes the cfood: its frame, and the rules for folders and files.

use std::collections::{BTreeSet, HashMap};

use crate::escape::{printable, yaml};
use crate::files::FileRule;
use crate::folders::{FolderRule, Level};
use crate::kind::{Kind, day_or_null};
use crate::model::{Identity, Model};
use crate::probe::Format;

const HEAD: &str = "\
# Drafted by `caoscrawler init` from a sample. Rename the types, and delete what you do not need.
# Hidden files are passed over, and so are folders and keys that no rule names.
# Two rules may make a DataFile for one file. These merge, as their paths are equal.
";
const DEFINITIONS: &str = "
# Checks that the rules share. A value that fails its check is kept as text, in `unparsed`.
Definitions:
";

pub(crate) struct Writer {
    text: String,
    indent: usize,
    /// How often each name was given to a rule of the current subtree.
    rule_names: HashMap<String, usize>,
    has_dated_names: bool,
    pub(crate) kinds: BTreeSet<Kind>,
    /// The records of the rules above, which are named as their types.
    pub(crate) scope: Vec<String>,
    pub(crate) model: Model,
}

pub(crate) fn write(level: &Level) -> (String, Model) {
    let (text, indent, rule_names, has_dated_names, kinds, scope) = Default::default();
    let model = Model::new();
    let mut out = Writer {
        text,
        indent,
        rule_names,
        has_dated_names,
        kinds,
        scope,
        model,
    };
    let root = out
        .model
        .record_type("Collection", Identity::By("name"), &[]);
    out.model.record_type("DataFile", Identity::Path, &[]);
    out.model.fixed("DataFile", "folder");
    out.rule("root", "Directory", |out| {
        out.pattern("match", "(?s)(?P<name>.+)");
        out.record(&root, "name: $name", |out| out.level(level));
    });
    let mut definitions: String = out.kinds.iter().map(|it| it.definitions()).collect();
    if out.has_dated_names {
        definitions += &day_or_null();
    }
    let heading = if definitions.is_empty() {
        ""
    } else {
        DEFINITIONS
    };
    (
        format!("{HEAD}{heading}{definitions}\n{}", out.text),
        out.model,
    )
}

impl Writer {
    pub(crate) fn line(&mut self, line: &str) {
        self.text += &format!("{}{line}\n", "  ".repeat(self.indent));
    }

    pub(crate) fn comment(&mut self, text: &str) {
        self.line(&format!("# {}", printable(text)));
    }

    pub(crate) fn pattern(&mut self, key: &str, pattern: &str) {
        self.line(&format!("{key}: {}", yaml(pattern)));
    }

    pub(crate) fn innermost(&self) -> String {
        self.scope.last().cloned().unwrap_or_default()
    }

    pub(crate) fn rule_name(&mut self, wish: &str) -> String {
        let count = self.rule_names.entry(wish.to_owned()).or_default();
        *count += 1;
        match *count {
            1 => wish.to_owned(),
            count => format!("{wish}_{count}"),
        }
    }

    pub(crate) fn rule(&mut self, wish: &str, converter: &str, body: impl FnOnce(&mut Writer)) {
        let name = self.rule_name(wish);
        self.line(&format!("{name}:"));
        self.indent += 1;
        self.line(&format!("type: {converter}"));
        body(self);
        self.indent -= 1;
    }

    /// Writes nothing if `rules` does not.
    pub(crate) fn subtree(&mut self, rules: impl FnOnce(&mut Writer)) {
        let before = self.text.len();
        self.line("subtree:");
        let (start, outer_names) = (self.text.len(), std::mem::take(&mut self.rule_names));
        self.indent += 1;
        rules(self);
        self.indent -= 1;
        self.rule_names = outer_names;
        if self.text.len() == start {
            self.text.truncate(before);
        }
    }

    /// Makes a record, which is in scope for `below`.
    pub(crate) fn record(&mut self, name: &str, properties: &str, below: impl FnOnce(&mut Writer)) {
        self.line(&format!("records: {{{}: {{{properties}}}}}", yaml(name)));
        self.scope.push(name.to_owned());
        below(self);
        self.scope.pop();
    }

    fn level(&mut self, level: &Level) {
        self.subtree(|out| {
            out.rule("file", "SimpleFile", |out| {
                out.pattern("match", "[^.]");
                out.line(&format!("records: {{{}}}", out.file_record("file")));
            });
            level.files.iter().for_each(|rule| out.file(rule));
            level.folders.iter().for_each(|rule| out.folder(rule));
        });
    }

    fn file_record(&self, rule: &str) -> String {
        let folder = self.innermost();
        format!("DataFile: {{role: File, parents: [DataFile], path: ${rule}, folder: ${folder}}}")
    }

    fn folder(&mut self, rule: &FolderRule) {
        let (pattern, groups) = match &rule.shape {
            Some(shape) => shape.pattern(true),
            None => ("[^.].*".to_owned(), Vec::new()),
        };
        let unnamed = match self.scope.len() {
            1 => "Directory".to_owned(),
            depth => format!("Directory{depth}"),
        };
        let wish = rule
            .shape
            .as_ref()
            .and_then(|it| it.type_name())
            .unwrap_or(unnamed);
        let name = self
            .model
            .record_type(&wish, Identity::By("name, folder"), &self.scope);
        self.model.fixed(&name, "folder");
        let mut properties = format!("name: $name, folder: ${}", self.innermost());
        let mut siblings = Vec::new();
        for (group, datatype) in &groups {
            let property = self.model.property(&name, group, datatype, &mut siblings);
            properties += &format!(", {property}: ${group}");
        }
        self.comment(&format!("Folders such as {}", rule.example));
        self.rule(
            &format!("{}_folder", name.to_lowercase()),
            "Directory",
            |out| {
                out.pattern(
                    "match",
                    &format!("(?s){}(?P<name>{pattern})", none_of(&rule.except)),
                );
                let typed: Vec<_> = groups.iter().filter(|it| it.1 != "TEXT").collect();
                if !typed.is_empty() {
                    out.line("transform:");
                }
                for (group, datatype) in typed {
                    let is_date = *datatype == "DATETIME";
                    out.has_dated_names |= is_date;
                    let functions = if is_date {
                        "*day_or_null"
                    } else {
                        "[cast_to_int: {}]"
                    };
                    out.line(&format!(
                        "  {group}: {{in: ${group}, out: ${group}, functions: {functions}}}"
                    ));
                }
                out.record(&name, &properties, |out| out.level(&rule.level));
            },
        );
    }

    fn file(&mut self, rule: &FileRule) {
        let (format, content) = (rule.reader.format, &rule.content);
        let stem = rule.type_name.clone().unwrap_or_default();
        let rule_name = match rule.type_name.as_ref() {
            Some(name) => self.rule_name(&format!("{}_file", name.to_lowercase())),
            None => self.rule_name("data_file"),
        };
        self.comment(&format!("Files such as {}", rule.example));
        self.line(&format!("{rule_name}:"));
        self.indent += 1;
        self.line(&format!("type: {}", rule.reader.converter));
        self.pattern("match", &format!("(?s){}", rule.pattern));
        for option in &rule.reader.options {
            self.line(option);
        }
        let rows = |out: &mut Writer| {
            if let Some(rows) = &content.rows {
                out.rows(&format!("{stem}Row"), rows, "", false);
            }
        };
        let mut records = self.file_record(&rule_name);
        let has_record = format == Format::Hdf5 || !content.fields.is_empty();
        if has_record {
            let wish = rule.type_name.as_deref().unwrap_or("Document");
            let name = self
                .model
                .record_type(wish, Identity::By("source"), &self.scope);
            self.model.fixed(&name, "source");
            self.model.fixed(&name, "folder");
            records += &format!(
                ", {}: {{source: $DataFile, folder: ${}}}",
                yaml(&name),
                self.innermost()
            );
            self.scope.push(name);
        }
        self.line(&format!("records: {{{records}}}"));
        match format {
            Format::Table => self.subtree(rows),
            Format::Markdown | Format::Hdf5 => self.content(content),
            Format::Document => self.subtree(|out| {
                if has_record {
                    out.rule("content", "DictElement", |out| out.content(content));
                }
                if content.rows.is_some() {
                    out.rule("rows", "ListElement", |out| out.subtree(rows));
                }
            }),
        }
        if has_record {
            self.scope.pop();
        }
        self.indent -= 1;
    }
}

fn none_of(patterns: &[String]) -> String {
    match patterns.is_empty() {
        true => String::new(),
        false => format!("(?!{})", patterns.join("|")),
    }
}
