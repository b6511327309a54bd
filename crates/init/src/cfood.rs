//! Writes the cfood: its frame, and the rules for folders and files.

use std::collections::{BTreeSet, HashMap};

use caoscrawler_core::internal::{Drafting, Form};

use crate::escape::{printable, type_name, yaml};
use crate::kind::{Kind, day_or_null};
use crate::kinds::{FileKind, first_few};
use crate::model::{Identity, Model};
use crate::names::Shape;

/// More is more than a steward will read.
const MAX_LINES: usize = 600;
/// One kind of file must leave room for others.
const LINES_PER_KIND: usize = 100;

const HEAD: &str = "\
# Drafted by `caoscrawler init` from a sample. Rename the types, and delete what you do not need.
# Every file and folder that is not hidden gets a record. Keys that no rule names are passed over.
# Several rules make a record for one file or folder. These merge, as identifiables.yml says.
";
const MACROS: &str = "\
metadata:
  # Each takes the keys that fit `name`. A value that fails its check is kept as text, in `unparsed`.
  macros:
";
const PARENT: &str = "  parent: &parent [regex_replace: {pattern: '(?s)/[^/]*\\Z', repl: ''}]\n";
const ROOT: &str = r"
root:
  type: Directory
  match: (?s)(?P<name>.+)
  recursive: true
  ignore: \.
  records: {Top: {parents: [Folder], name: $name, location: $root}}
  subtree:
    folder:
      type: Directory
      match: (?s)(?P<name>.+)
      may_match_nothing: true
      transform: {above: {in: $folder, out: $above, functions: *parent}}
      records:
        Above: {parents: [Folder], location: $above}
        Folder: {name: $name, location: $folder, in_folder: $Above}
    file:
      type: SimpleFile
      match: (?s).
      transform: {above: {in: $file, out: $above, functions: *parent}}
      records:
        Folder: {location: $above}
        DataFile: {role: File, parents: [DataFile], path: $file, in_folder: $Folder,
          size: '${file.size}', modified: '${file.modified}'}
";

#[derive(Default)]
pub(crate) struct Writer {
    text: String,
    indent: usize,
    /// How often each name was given to a rule of the current subtree.
    rule_names: HashMap<String, usize>,
    /// The calls of macros in the current subtree.
    pub(crate) calls: Vec<(Kind, String)>,
    has_dated_names: bool,
    kinds: BTreeSet<Kind>,
    /// The records of the rules above, which are named as their types.
    pub(crate) scope: Vec<String>,
    pub(crate) model: Model,
}

/// A cfood with rules for as many of the `kinds` as fit, in their order.
pub(crate) fn write_within_limit(
    shapes: &[Shape],
    kinds: Vec<FileKind>,
    notes: &mut Vec<String>,
) -> (String, Model) {
    let (mut taken, mut left) = (Vec::new(), Vec::new());
    let own_lines = |kind: &FileKind| rules(&[], std::slice::from_ref(kind)).text.lines().count();
    for mut kind in kinds {
        let losses: Vec<_> = kind.content.losses().collect();
        let mut is_shortened = false;
        while own_lines(&kind) > LINES_PER_KIND && kind.content.shorten() {
            is_shortened = true;
        }
        let (example, count) = (kind.example.clone(), kind.count);
        taken.push(kind);
        if write(shapes, &taken).0.lines().count() > MAX_LINES {
            taken.pop();
            left.push(format!("{count} such as {example}"));
            continue;
        }
        let shortening =
            is_shortened.then(|| "some keys get no rule, to keep the draft short".to_owned());
        notes.extend(
            losses
                .into_iter()
                .chain(shortening)
                .map(|it| format!("in files such as {example}, {it}")),
        );
    }
    if !left.is_empty() {
        let left = first_few(&left);
        notes.push(format!(
            "a draft has at most {MAX_LINES} lines, so these files are listed, but not read: {left}"
        ));
    }
    write(shapes, &taken)
}

fn write(shapes: &[Shape], kinds: &[FileKind]) -> (String, Model) {
    let out = rules(shapes, kinds);
    let macros = match out
        .kinds
        .iter()
        .map(|it| it.definition())
        .collect::<String>()
    {
        none if none.is_empty() => none,
        macros => format!("{MACROS}{macros}---\n"),
    };
    let days = if out.has_dated_names {
        day_or_null()
    } else {
        String::new()
    };
    (
        format!(
            "{HEAD}{macros}Definitions:\n{PARENT}{days}{ROOT}{}",
            out.text
        ),
        out.model,
    )
}

fn rules(shapes: &[Shape], kinds: &[FileKind]) -> Writer {
    let mut out = Writer {
        indent: 2,
        scope: ["Top", "Folder", "DataFile"].map(String::from).into(),
        ..Writer::default()
    };
    for (name, identity, properties) in [
        (
            "Folder",
            Identity::By("location"),
            ["location", "in_folder"],
        ),
        ("DataFile", Identity::Path, ["in_folder", "modified"]),
    ] {
        out.model.record_type([name, name], identity, &[]);
        properties.iter().for_each(|it| out.model.fixed(name, it));
    }
    for (index, shape) in shapes.iter().enumerate() {
        out.folder(shape, &shapes[..index]);
    }
    kinds.iter().for_each(|kind| out.file(kind));
    out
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

    /// `body` gets the rule's name. `converter` may be followed by an anchor for the rule.
    pub(crate) fn rule(
        &mut self,
        wish: &str,
        converter: &str,
        body: impl FnOnce(&mut Writer, &str),
    ) {
        let (name, (converter, anchor)) = (
            self.rule_name(wish),
            converter.split_at(converter.find(" &").unwrap_or(converter.len())),
        );
        self.line(&format!("{name}:{anchor}"));
        self.indent += 1;
        self.line(&format!("type: {converter}"));
        body(self, &name);
        self.indent -= 1;
    }

    /// Writes nothing if `rules` does not.
    pub(crate) fn subtree(&mut self, rules: impl FnOnce(&mut Writer)) {
        let outer = (
            std::mem::take(&mut self.text),
            std::mem::take(&mut self.rule_names),
            std::mem::take(&mut self.calls),
        );
        self.indent += 1;
        rules(self);
        let (others, mut calls) = (
            std::mem::take(&mut self.text),
            std::mem::take(&mut self.calls),
        );
        calls.sort_by_key(|it| it.0);
        for same in calls.chunk_by(|one, other| one.0 == other.0) {
            self.kinds.insert(same[0].0);
            let name = same[0].0.names().0;
            if let [(_, only)] = same {
                self.line(&format!("{name}: {only}"));
            } else {
                self.line(&format!("{name}:"));
                same.iter().for_each(|it| self.line(&format!("- {}", it.1)));
            }
        }
        self.indent -= 1;
        let body = std::mem::take(&mut self.text) + &others;
        let heading = if calls.is_empty() {
            "subtree:"
        } else {
            "subtree: !macro"
        };
        (self.text, self.rule_names, self.calls) = outer;
        if !body.is_empty() {
            self.line(heading);
            self.text += &body;
        }
    }

    /// Makes a record, which is in scope for `below`.
    pub(crate) fn record(&mut self, name: &str, properties: &str, below: impl FnOnce(&mut Writer)) {
        self.line(&format!("records: {{{}: {{{properties}}}}}", yaml(name)));
        self.within(name, below);
    }

    fn within(&mut self, record: &str, below: impl FnOnce(&mut Writer)) {
        self.scope.push(record.to_owned());
        below(self);
        self.scope.pop();
    }

    /// A rule that gives a folder what its name says. No `earlier` shape may take the folder too.
    fn folder(&mut self, shape: &Shape, earlier: &[Shape]) {
        let (pattern, groups) = shape.pattern(true);
        let rivals: Vec<_> = earlier
            .iter()
            .filter(|it| shape.may_overlap(it))
            .map(|it| it.pattern(false).0)
            .collect();
        let except = if rivals.is_empty() {
            String::new()
        } else {
            format!("(?!{})", rivals.join("|"))
        };
        let word = shape.word().map(|it| it.to_lowercase());
        let (mut properties, mut siblings) = (String::new(), Vec::new());
        if let Some(word) = &word {
            let property = self.model.property("Folder", "kind", "TEXT", &mut siblings);
            properties += &format!(", {property}: {}", yaml(word));
        }
        let mut transforms = Vec::new();
        for (group, datatype) in &groups {
            let property = self
                .model
                .property("Folder", group, datatype, &mut siblings);
            properties += &format!(", {property}: ${group}");
            self.has_dated_names |= *datatype == "DATETIME";
            let functions = match *datatype {
                "DATETIME" => "*day_or_null",
                "INTEGER" => "[cast_to_int: {}]",
                _ => continue,
            };
            transforms.push(format!(
                "{group}: {{in: ${group}, out: ${group}, functions: {functions}}}"
            ));
        }
        let wish = word
            .or_else(|| groups.first().map(|it| it.0.clone()))
            .unwrap_or_default();
        self.rule(&format!("{wish}_folder"), "Directory", |out, rule| {
            out.pattern("match", &format!("(?s){except}{pattern}"));
            out.line(&format!("transform: {{{}}}", transforms.join(", ")));
            out.line(&format!(
                "records: {{Folder: {{location: ${rule}{properties}}}}}"
            ));
        });
    }

    fn file(&mut self, kind: &FileKind) {
        let (
            Drafting {
                converter, noun, ..
            },
            content,
        ) = (kind.reader, &kind.content);
        let (format, own_name) = (kind.reader.form, kind.reader.format_name);
        let by_format = own_name
            .map(String::from)
            .or_else(|| type_name(&kind.ending));
        let by_format = by_format.unwrap_or_default();
        let word = kind.word.clone().filter(|_| own_name.is_none());
        let stem = word.clone().unwrap_or_else(|| by_format.clone());
        let rows = |out: &mut Writer| {
            if let Some(rows) = &content.rows {
                let identity = kind.key.clone().map_or(Identity::Place, Identity::Key);
                out.rows(
                    [&format!("{stem}Row"), &format!("{stem}{by_format}Row")],
                    identity,
                    rows,
                    None,
                );
            }
        };
        self.comment(&format!("Files such as {}", kind.example));
        let wish = if stem.is_empty() {
            "other".to_owned()
        } else {
            stem.to_lowercase()
        };
        self.rule(&format!("{wish}_file"), converter, |out, rule| {
            out.pattern("match", &kind.pattern);
            kind.reader.option.into_iter().for_each(|it| out.line(it));
            let file = format!("DataFile: {{role: File, parents: [DataFile], path: ${rule}}}");
            if format != Form::Hdf5 && content.fields.is_empty() {
                out.line(&format!("records: {{{file}}}"));
                return out.subtree(|out| match format {
                    Form::Table => rows(out),
                    _ if content.rows.is_some() => {
                        out.rule("rows", "ListElement", |out, _| out.subtree(rows))
                    }
                    _ => {}
                });
            }
            let with_noun = format!("{stem}{noun}");
            let name = out.model.record_type(
                [word.as_ref().unwrap_or(&with_noun), &with_noun],
                Identity::By("source"),
                &out.scope,
            );
            out.model.fixed(&name, "source");
            out.line(&format!(
                "records: {{{file}, {}: {{source: $DataFile}}}}",
                yaml(&name)
            ));
            out.within(&name, |out| match format {
                Form::Hdf5 => out.hdf5_file(content),
                Form::Xml => out.xml_file(content),
                Form::Header | Form::Table => out.content(content),
                Form::Document => out.subtree(|out| {
                    out.rule("content", "DictElement", |out, _| out.content(content));
                    if content.rows.is_some() {
                        out.rule("rows", "ListElement", |out, _| out.subtree(rows));
                    }
                }),
            });
        });
    }
}
