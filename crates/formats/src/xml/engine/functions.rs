//! The functions and conversions of XPath 1.0.

use std::borrow::Cow;

use caoscrawler_core::Problem;
use oxml::xpath::{Expr, Func};
use roxmltree::Attribute;
use rustc_hash::FxHashSet;

use super::evaluate::{Datum, Evaluator, Focus, in_order};
use super::node::{Kind, NodeId, TreeNode, prefix_of};
use super::{XML_NAMESPACE, exslt};

/// A part that a node does not have is empty.
#[derive(Default)]
pub(super) struct Name<'a> {
    prefix: &'a str,
    pub(super) uri: &'a str,
    pub(super) local: &'a str,
}

impl<'a> Name<'a> {
    fn written(&self) -> Cow<'a, str> {
        match self.prefix {
            "" => self.local.into(),
            prefix => format!("{prefix}:{}", self.local).into(),
        }
    }
}

/// The unsigned number that `text` starts with, and its length. As in libxml2, and unlike in the
/// standard, it may have an exponent.
pub(super) fn leading_number(text: &str) -> Option<(f64, usize)> {
    let is_digit = |c: char| c.is_ascii_digit();
    let rest = text.trim_start_matches(is_digit);
    let fraction = rest.strip_prefix('.');
    let mut rest = fraction.map_or(rest, |digits| digits.trim_start_matches(is_digit));
    if let Some(exponent) = rest.strip_prefix(['e', 'E']) {
        let digits = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
        if digits.starts_with(is_digit) {
            rest = digits.trim_start_matches(is_digit);
        }
    }
    let length = text.len() - rest.len();
    Some((text[..length].parse().ok()?, length))
}

fn parse_number(text: &str) -> f64 {
    let text = text.trim_ascii();
    let (sign, digits) = text.strip_prefix('-').map_or((1.0, text), |d| (-1.0, d));
    match leading_number(digits) {
        Some((number, length)) if length == digits.len() => sign * number,
        _ => f64::NAN,
    }
}

fn round(number: f64) -> f64 {
    let down = number.floor();
    down + f64::from(number - down >= 0.5)
}

fn substring(text: &str, start: f64, length: Option<f64>) -> String {
    let end = length.map_or(f64::INFINITY, |length| round(start) + round(length));
    let inside = |&(at, _): &(u32, char)| (round(start)..end).contains(&f64::from(at));
    let kept = (1..).zip(text.chars()).filter(inside);
    kept.map(|(_, c)| c).collect()
}

fn translate(text: &str, from: &str, to: &str) -> String {
    let replace = |c| match from.chars().position(|old| old == c) {
        Some(index) => to.chars().nth(index),
        None => Some(c),
    };
    text.chars().filter_map(replace).collect()
}

impl<'a> Evaluator<'a> {
    pub(super) fn name(&self, node: NodeId) -> Name<'a> {
        let bare = |local| Name {
            local,
            ..Name::default()
        };
        let (uri, local) = match node.kind(self.document) {
            Kind::Tag(tag) => (tag.tag_name().namespace(), tag.tag_name().name()),
            Kind::Attribute(attribute) => (attribute.namespace(), attribute.name()),
            Kind::Instruction { target, .. } => return bare(target),
            Kind::Namespace { prefix, .. } => return bare(prefix),
            _ => return bare(""),
        };
        Name {
            prefix: prefix_of(local, self.document),
            uri: uri.unwrap_or_default(),
            local,
        }
    }

    pub(super) fn node_text(&self, node: NodeId) -> Cow<'a, str> {
        match node.kind(self.document) {
            Kind::Attribute(attribute) => attribute.value().into(),
            Kind::Text(text)
            | Kind::Comment(text)
            | Kind::Namespace { uri: text, .. }
            | Kind::Instruction { data: text, .. } => text.into(),
            Kind::Tag(_) | Kind::Root => {
                let texts = node
                    .owner(self.document)
                    .descendants()
                    .filter(TreeNode::is_text);
                texts.filter_map(|it| it.text()).collect()
            }
        }
    }

    fn text(&self, datum: &Datum<'a>) -> Cow<'a, str> {
        match datum {
            Datum::Nodes(nodes) => nodes.first().map_or("".into(), |&n| self.node_text(n)),
            Datum::Text(text) => text.clone(),
            Datum::Bool(flag) => flag.to_string().into(),
            // Adding zero turns -0 into 0.
            Datum::Number(number) => (number + 0.0).to_string().replace("inf", "Infinity").into(),
        }
    }

    pub(super) fn number(&self, datum: &Datum<'a>) -> f64 {
        match datum {
            Datum::Number(number) => *number,
            Datum::Bool(flag) => f64::from(*flag),
            other => parse_number(&self.text(other)),
        }
    }

    /// The number of arguments was checked when the expression was compiled.
    pub(super) fn call(
        &self,
        function: Func,
        arguments: &'a [Expr],
        at: Focus,
    ) -> Result<Datum<'a>, Problem> {
        use Datum::{Bool, Number};
        let values = arguments.iter().map(|each| self.evaluate(each, at));
        let mut values = values.collect::<Result<Vec<_>, _>>()?;
        if values.is_empty() {
            values.push(Datum::Nodes(vec![at.node]));
        }
        let first = &values[0];
        let text = |index: usize| self.text(&values[index]);
        let number = |index: usize| self.number(&values[index]);
        let owned = |text: String| Datum::Text(text.into());
        let name = || {
            let name_of = |nodes: &[NodeId]| nodes.first().map(|&node| self.name(node));
            first.nodes().map(|all| name_of(all).unwrap_or_default())
        };
        Ok(match function {
            Func::Last => Number(at.size as f64),
            Func::Position => Number(at.position as f64),
            Func::Count => Number(first.nodes()?.len() as f64),
            Func::Id => Datum::Nodes(self.with_ids(first)),
            Func::LocalName => Datum::Text(name()?.local.into()),
            Func::NamespaceUri => Datum::Text(name()?.uri.into()),
            Func::Name => Datum::Text(name()?.written()),
            Func::String => Datum::Text(text(0)),
            Func::Concat => match text(0).strip_prefix(exslt::MARK) {
                Some(prefix) => Bool(self.test(prefix, &values[1..])?),
                None => owned((0..values.len()).map(text).collect()),
            },
            Func::StartsWith => Bool(text(0).starts_with(&*text(1))),
            Func::Contains => Bool(text(0).contains(&*text(1))),
            Func::SubstringBefore | Func::SubstringAfter => {
                let whole = text(0);
                let (before, after) = whole.split_once(&*text(1)).unwrap_or_default();
                let wants_after = function == Func::SubstringAfter;
                owned(if wants_after { after } else { before }.to_owned())
            }
            Func::Substring => {
                let length = values.get(2).map(|length| self.number(length));
                owned(substring(&text(0), number(1), length))
            }
            Func::StringLength => Number(text(0).chars().count() as f64),
            Func::NormalizeSpace => {
                let whole = text(0);
                owned(whole.split_ascii_whitespace().collect::<Vec<_>>().join(" "))
            }
            Func::Translate => owned(translate(&text(0), &text(1), &text(2))),
            Func::Boolean => Bool(first.is_true()),
            Func::Not => Bool(!first.is_true()),
            Func::True => Bool(true),
            Func::False => Bool(false),
            Func::Lang => Bool(self.is_in_language(at.node, &text(0))),
            Func::Number => Number(number(0)),
            Func::Sum => {
                let texts = first.nodes()?.iter().map(|&node| self.node_text(node));
                Number(texts.map(|text| parse_number(&text)).sum())
            }
            Func::Floor => Number(number(0).floor()),
            Func::Ceiling => Number(number(0).ceil()),
            Func::Round => Number(round(number(0))),
        })
    }

    fn test(&self, prefix: &str, values: &[Datum<'a>]) -> Result<bool, Problem> {
        let texts: Vec<_> = values.iter().map(|value| self.text(value)).collect();
        match (self.namespace(prefix)?, &texts[..]) {
            (exslt::NAMESPACE, [text, pattern]) => self.patterns.test(text, pattern, ""),
            (exslt::NAMESPACE, [text, pattern, flags]) => self.patterns.test(text, pattern, flags),
            _ => Err(Problem::new(format!(
                "`xpath` knows `{prefix}:test` only with 2 or 3 arguments, in {}",
                exslt::NAMESPACE
            ))),
        }
    }

    fn with_ids(&self, ids: &Datum<'a>) -> Vec<NodeId> {
        let texts = match ids {
            Datum::Nodes(nodes) => nodes.iter().map(|&node| self.node_text(node)).collect(),
            other => vec![self.text(other)],
        };
        let mut wanted: FxHashSet<&str> = texts
            .iter()
            .flat_map(|it| it.split_ascii_whitespace())
            .collect();
        let has_one = |&tag: &TreeNode<'a>| {
            let is_id = |attribute: &Attribute<'_, '_>| {
                let declares = |(owner, name): &(String, String)| {
                    self.name(tag.into()).written() == *owner && attribute.name() == name
                };
                (attribute.namespace(), attribute.name()) == (Some(XML_NAMESPACE), "id")
                    || self.id_attributes.iter().any(declares)
            };
            tag.attributes()
                .filter(is_id)
                .any(|it| wanted.remove(it.value().trim_ascii()))
        };
        in_order(
            self.document
                .descendants()
                .filter(has_one)
                .map(NodeId::from)
                .collect(),
        )
    }

    fn is_in_language(&self, node: NodeId, wanted: &str) -> bool {
        let mut upwards = node.owner(self.document).ancestors();
        let nearest = upwards.find_map(|tag| tag.attribute((XML_NAMESPACE, "lang")));
        let with_dash = |language: &str| format!("{}-", language.to_lowercase());
        nearest.is_some_and(|language| with_dash(language).starts_with(&with_dash(wanted)))
    }
}
