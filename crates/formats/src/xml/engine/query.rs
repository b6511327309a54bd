//! Compiling an XPath 1.0 expression, and selecting tags with it.

use caoscrawler_core::{Problem, Text};
use oxml::xpath::{BinaryOp, Expr, Func};
use oxml::{Limits, XPath};

use super::document::Tag;
use super::evaluate::Evaluator;
use super::node::Kind;
use super::{XML_NAMESPACE, exslt, functions};

/// How deep brackets may nest in an expression.
const MAX_QUERY_DEPTH: usize = 32;

const ONLY_TAGS: &str = "select the tags, and set `attribs_as_children` or `text_as_children`";

/// An expression that selects nodes.
///
/// A prefix can mean another namespace at every tag, so the syntax tree holds prefixes in the place
/// of namespaces. oxml has no `p:*`, but `*:name`, which XPath 1.0 has not: `*:p` stands for `p:*`.
pub(crate) struct Query {
    compiled: XPath,
    prefixes: Vec<String>,
    patterns: exslt::Patterns,
}

/// What a rule says about prefixes. It overrules the document.
pub(crate) struct Prefixes {
    pub(crate) given: Vec<(Text, Text)>,
    /// The prefix for the default namespace.
    pub(crate) default: Text,
}

impl Query {
    pub(crate) fn compile(source: &str) -> Result<Query, Problem> {
        let (respelled, prefixes) = respell(source)?;
        let bindings: Vec<_> = prefixes.iter().map(|p| (p.as_str(), p.as_str())).collect();
        let mut limits = Limits::default();
        limits.max_xpath_depth = MAX_QUERY_DEPTH;
        let compiled = XPath::compile_with_namespaces_and_limits(&respelled, &bindings, &limits)
            .map_err(|error| match respelled.get(error.offset..) {
                Some("") | None => invalid(&format!("{} at the end", error.message)),
                Some(rest) => invalid(&format!("{} at `{rest}`", error.message)),
            })?;
        if let Some(variable) = compiled.variables().first() {
            let name = &variable.local;
            return Err(invalid(&format!("it cannot use variables, as `${name}`")));
        }
        if !gives_nodes(compiled.expr()) {
            return Err(invalid("it gives a value, not tags").with_help(ONLY_TAGS));
        }
        Ok(Query {
            compiled,
            prefixes,
            patterns: exslt::Patterns::default(),
        })
    }

    /// The tags that the expression selects from `tag`, in the order of the file.
    pub(crate) fn select(
        &self,
        tag: &Tag,
        prefixes: &Prefixes,
    ) -> Result<impl Iterator<Item = Tag> + use<>, Problem> {
        let document = tag.document();
        let bound = self.prefixes.iter();
        let bound = bound.filter_map(|p| Some((p.as_str(), prefixes.resolve(p, tag)?)));
        let evaluator = Evaluator {
            document,
            id_attributes: tag.id_attributes(),
            namespaces: bound.collect(),
            patterns: &self.patterns,
        };
        let mut nodes = evaluator.select(self.compiled.expr(), tag.id)?;
        nodes.retain(|&node| node != document.root().into());
        let mut kinds = nodes.iter().map(|node| node.kind(document));
        if let Some(other) = kinds.find(|kind| !matches!(kind, Kind::Tag(_))) {
            let what = match other {
                Kind::Attribute(_) => "an attribute",
                Kind::Text(_) => "text",
                Kind::Comment(_) => "a comment",
                Kind::Namespace { .. } => "a namespace",
                _ => "a processing instruction",
            };
            let message = format!("`xpath` must select tags, but selects {what}");
            return Err(Problem::new(message).with_help(ONLY_TAGS));
        }
        let tag = tag.clone();
        Ok(nodes.into_iter().map(move |node| tag.relative(node)))
    }
}

impl Prefixes {
    fn resolve<'a>(&'a self, prefix: &str, tag: &'a Tag) -> Option<&'a str> {
        if prefix == "xml" {
            return Some(XML_NAMESPACE);
        }
        if let Some((_, uri)) = self.given.iter().find(|(name, _)| name == prefix) {
            return Some(uri);
        }
        let declared = |wanted| {
            tag.node()
                .lookup_namespace_uri(wanted)
                .filter(|it| !it.is_empty())
        };
        let default = declared(None).filter(|_| self.default == prefix);
        default.or_else(|| declared(Some(prefix)))
    }
}

fn invalid(cause: &str) -> Problem {
    Problem::new(format!("invalid XPath: {cause}"))
}

fn gives_nodes(expression: &Expr) -> bool {
    match expression {
        Expr::Path { .. } => true,
        Expr::Filter(filter) => gives_nodes(&filter.base),
        Expr::Function { func, .. } => *func == Func::Id,
        Expr::Binary { op, lhs, rhs } => {
            *op == BinaryOp::Union && gives_nodes(lhs) && gives_nodes(rhs)
        }
        Expr::Chain { first, rest } => {
            let joins_nodes = |(op, e): &(BinaryOp, Expr)| *op == BinaryOp::Union && gives_nodes(e);
            gives_nodes(first) && rest.iter().all(joins_nodes)
        }
        _ => false,
    }
}

/// The expression as oxml takes it, and its prefixes.
fn respell(source: &str) -> Result<(String, Vec<String>), Problem> {
    let (mut out, mut prefixes, mut rest) = (String::new(), Vec::new(), source);
    while let Some(first) = rest.chars().next() {
        let mut length = first.len_utf8();
        if matches!(first, '"' | '\'') {
            length = rest[1..].find(first).map_or(rest.len(), |end| end + 2);
            out += &rest[..length];
        } else if let Some((number, digits)) = functions::leading_number(rest) {
            length = digits;
            out += &number.min(f64::MAX).to_string();
        } else if first.is_alphabetic() || first == '_' {
            let ends_name = |c: char| !c.is_alphanumeric() && !"_-.".contains(c);
            length = rest.find(ends_name).unwrap_or(rest.len());
            let (name, after) = rest.split_at(length);
            // oxml takes `/ä` for the root and a stray word.
            if !first.is_ascii() && out.ends_with('/') {
                out += "child::";
            }
            if after.starts_with(':') && !after.starts_with("::") {
                prefixes.push(name.to_owned());
            }
            let called = after.strip_prefix(":test").map(str::trim_start);
            if let Some(arguments) = called.and_then(|call| call.strip_prefix('(')) {
                out += &format!("concat('{}{name}',", exslt::MARK);
                rest = arguments;
                continue;
            }
            if after.starts_with(":*") {
                out += "*:";
                length += 2;
            } else if after.trim_start().starts_with("::") {
                length = rest.len() - after.trim_start().len();
            }
            out += name;
        } else if rest.starts_with("*:") {
            let help = "write `*[local-name() = 'name']`";
            return Err(invalid("XPath 1.0 has no `*:name`").with_help(help));
        } else {
            out.push(first);
        }
        rest = &rest[length..];
    }
    Ok((out, prefixes))
}
