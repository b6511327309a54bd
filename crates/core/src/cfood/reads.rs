//! A rule's `read`.

use std::sync::Arc;

use super::compiler::Compiler;
use super::converter_type::ConverterType;
use super::drafting::{Drafting, Form};
use super::from_code::rewritten;
use super::options::Options;
use crate::base::encoding::encoded;
use crate::data::template::Template;
use crate::scan::lookups::{ReadPlan, Reader, Start, parts_and_ending};
use crate::scan::plan::{Rule, Site};
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::yaml::Node;
use crate::{Text, Value, parse_yaml};

pub(super) const READ_KEYS: [&str; 7] = [
    "file", "parts_of", "inherit", "beside", "type", "key", "optional",
];

impl Compiler {
    pub(super) fn reads(&mut self, node: &Node) -> Vec<Arc<ReadPlan>> {
        let entries = self.mapping(node, "`read`").iter();
        let each = entries.filter_map(|(key, body)| {
            if self.names.is_set_here(&key.to_text()) {
                let message = format!("the match sets `{}` already", key.to_text());
                self.report(Diagnostic::error(&key.span, message).help("choose another name"));
            }
            let plan = self.read(key, body);
            self.new_variable(key)?;
            let plan = Arc::new(plan?);
            self.reads.push(plan.clone());
            Some(plan)
        });
        each.collect()
    }

    fn read(&mut self, key: &Node, body: &Node) -> Option<ReadPlan> {
        let site = self.site(&key.span);
        let given = |name| body.get(name).filter(|it| !it.is_null());
        let (path, by_parts) = match (given("file"), given("parts_of")) {
            (Some(path), None) => (path, false),
            (None, Some(path)) => (path, true),
            _ => {
                let message = format!("`{}` needs either `file` or `parts_of`", key.to_text());
                self.warn_of_slips(body);
                self.report(
                    Diagnostic::error(&key.span, message).help("write it as `{file: about.yml}`"),
                );
                return None;
            }
        };
        let mut text = self.text(path, "a path")?.to_string();
        let start = match (given("beside"), given("inherit")) {
            (Some(beside), inherit) => self.beside(beside, inherit, &mut text)?,
            (None, Some(inherit)) => self.inherit(inherit)?,
            (None, None) => Start::Here,
        };
        let name = self.text_template(&text, &path.span);
        let last = name.literal_end().rsplit('/').next().unwrap_or_default();
        // The rest may be spelled in another way on the disk.
        let ending = match by_parts {
            true => parts_and_ending(last).1,
            false => last
                .rsplit(|c: char| !c.is_ascii())
                .next()
                .unwrap_or_default(),
        };
        let is_optional = Options::new(self, key, body, &[]).flag("optional");
        Some(ReadPlan {
            number: self.reads.len() as u32,
            site,
            variable: key.to_text(),
            ending: ending.into(),
            by_parts,
            is_optional: is_optional.unwrap_or(by_parts || matches!(start, Start::Inherit(_))),
            start,
            readers: self.readers(key, body, &name, site)?,
            name,
        })
    }

    fn warn_of_slips(&mut self, body: &Node) {
        self.warn_of_unknown_keys(body, &READ_KEYS, "an entry of `read`");
    }

    /// The folders that the cfood spells out are taken off `path`. Only they may lead elsewhere.
    fn beside(
        &mut self,
        beside: &Node,
        inherit: Option<&Node>,
        path: &mut String,
    ) -> Option<Start> {
        let mistake = match inherit {
            _ if beside.as_str() != Some("cfood") => Some((beside, "`beside` can only be `cfood`")),
            Some(it) if it.as_scalar() != Some(&false.into()) => {
                Some((it, "a file beside the cfood cannot be inherited"))
            }
            _ => None,
        };
        if let Some((node, message)) = mistake {
            self.report(Diagnostic::error(&node.span, message));
            return None;
        }
        let literal = path.split('$').next().unwrap_or_default();
        let folders: String = path
            .drain(..literal.rfind('/').map_or(0, |it| it + 1))
            .collect();
        Some(Start::Fixed(self.folder.join(folders)))
    }

    fn inherit(&mut self, node: &Node) -> Option<Start> {
        if let Some(Value::Bool(inherits)) = node.as_scalar() {
            return Some(if *inherits {
                Start::Inherit(None)
            } else {
                Start::Here
            });
        }
        let rule = self.text(node, "`inherit`")?;
        if self.names.rules().any(|it| rule == it) {
            return Some(Start::Inherit(Some(rule)));
        }
        let error = Diagnostic::error(&node.span, format!("no rule above is called `{rule}`"))
            .help("`inherit` is `true`, or the name of a rule above")
            .suggest(&rule, self.names.rules());
        self.report(error);
        None
    }

    /// One, unless only the scan will know the ending.
    fn readers(
        &mut self,
        key: &Node,
        body: &Node,
        name: &Template,
        site: Site,
    ) -> Option<Vec<Reader>> {
        if body.get("type").is_some() {
            let kind = self.converter_type(key, body)?;
            return Some(vec![self.reader(key, body, &kind, None, site)?]);
        }
        let last = name.literal_end().rsplit('/').next().unwrap_or_default();
        let ending = last.rsplit_once('.').map(|it| it.1.to_ascii_lowercase());
        let is_open = ending.is_none() && name.as_literal().is_none();
        let fits = |it: &Drafting| {
            matches!(it.form, Form::Document | Form::Table | Form::Header)
                && (is_open
                    || it
                        .endings
                        .split(' ')
                        .any(|it| Some(it) == ending.as_deref()))
        };
        let drafts: Vec<_> = Drafting::all(&self.registry).filter(fits).collect();
        if drafts.is_empty() {
            let message = format!("the ending of `{last}` does not say how to read it");
            let help = "add a `type`, such as `CSVTableConverter` or `SettingsFile`";
            self.report(Diagnostic::error(&key.span, message).help(help));
            return None;
        }
        let (earlier, count) = (self.diagnostics.len(), drafts.len());
        let mut readers = Vec::new();
        for draft in drafts {
            let kind = self.registry.converter(draft.converter).cloned();
            readers.extend(kind.and_then(|it| self.reader(key, body, &it, Some(draft), site)));
        }
        // A key is a slip only if no converter knows it.
        let all = self.diagnostics.split_off(earlier);
        let at_same_place = |one: &Diagnostic| {
            all.iter()
                .filter(|it| it.span.bytes == one.span.bytes)
                .count()
        };
        let kept: Vec<_> = all
            .iter()
            .map(|it| it.is_error() || at_same_place(it) >= count)
            .collect();
        let mut told = Vec::new();
        for (diagnostic, _) in all.into_iter().zip(kept).filter(|it| it.1) {
            if count == 1 || !told.contains(&diagnostic.span.bytes) {
                told.push(diagnostic.span.bytes.clone());
                self.report(diagnostic);
            }
        }
        Some(readers)
    }

    fn reader(
        &mut self,
        key: &Node,
        body: &Node,
        kind: &ConverterType,
        draft: Option<Drafting>,
        site: Site,
    ) -> Option<Reader> {
        let is_plain = |it: &Drafting| !matches!(it.form, Form::Hdf5 | Form::Xml);
        if !kind.opens_files || kind.in_order || !kind.drafts.iter().all(is_plain) {
            let message = format!("`{}` cannot read a file into a variable", kind.name());
            let help = "`read` needs a built-in type whose files hold mappings, lists or rows";
            self.report(
                Diagnostic::error(&body.get("type").unwrap_or(key).span, message).help(help),
            );
            return None;
        }
        let text = |text: &str| Node::scalar(text.into(), key.span.clone());
        let mut entries = body.entries()?.to_vec();
        entries.retain(|it| it.0.as_str().is_none_or(|it| !READ_KEYS.contains(&it)));
        let has_separator = ["sep", "delimiter"].iter().any(|it| body.get(it).is_some());
        let option = draft.and_then(|it| it.option).filter(|_| !has_separator);
        let implied = option.and_then(|it| parse_yaml(it, &mut drop).ok());
        let implied = implied.map(|it| rewritten(&text(""), &it));
        entries.extend_from_slice(implied.as_ref().and_then(Node::entries).unwrap_or_default());
        let own = Node::map(entries.clone(), body.span.clone()).to_value();
        entries.insert(0, (text("match"), text("")));
        let definition = Node::map(entries, body.span.clone());
        // What the converter declares is never set.
        self.names.enter(&self.names.current_rule());
        let converter = Options::new(self, key, &definition, &READ_KEYS).build(kind);
        self.names.leave();
        let key_column = Options::new(self, key, body, &[]).text("key");
        let id = xxhash_rust::xxh3::xxh3_64(&encoded(&(kind.classes().next(), own, &key_column)));
        Some(Reader {
            endings: draft.map_or("", |it| it.endings),
            is_table: kind.drafts.iter().any(|it| it.form == Form::Table),
            id,
            rule: Rule {
                key_column,
                ..Rule::new(Text::default(), site, converter?)
            },
        })
    }
}
