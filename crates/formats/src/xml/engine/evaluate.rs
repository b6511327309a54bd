//! Paths, predicates and operators of XPath 1.0.

use std::borrow::Cow;

use caoscrawler_core::Problem;
use oxml::xpath::{Axis, BinaryOp, Expr, NodeTest, Step};
use roxmltree::Document;

use super::axes::along;
use super::doctype::IdAttributes;
use super::node::{Kind, NodeId};
use super::{XML_NAMESPACE, exslt};

/// The value of an expression.
pub(super) enum Datum<'a> {
    /// In the order of the file, each once.
    Nodes(Vec<NodeId>),
    Text(Cow<'a, str>),
    Number(f64),
    Bool(bool),
}

/// The node that an expression is about, and its place among the candidates.
#[derive(Clone, Copy)]
pub(super) struct Focus {
    pub(super) node: NodeId,
    pub(super) position: usize,
    pub(super) size: usize,
}

pub(super) struct Evaluator<'a> {
    pub(super) document: &'a Document<'a>,
    pub(super) id_attributes: &'a IdAttributes,
    /// Prefixes and their namespaces.
    pub(super) namespaces: Vec<(&'a str, &'a str)>,
    pub(super) patterns: &'a exslt::Patterns,
}

impl Datum<'_> {
    pub(super) fn is_true(&self) -> bool {
        match self {
            Datum::Nodes(nodes) => !nodes.is_empty(),
            Datum::Text(text) => !text.is_empty(),
            Datum::Number(number) => *number != 0.0 && !number.is_nan(),
            Datum::Bool(flag) => *flag,
        }
    }

    pub(super) fn nodes(&self) -> Result<&[NodeId], Problem> {
        match self {
            Datum::Nodes(nodes) => Ok(nodes),
            _ => Err(Problem::new("`xpath` has a value where it needs nodes")),
        }
    }
}

pub(super) fn in_order(mut nodes: Vec<NodeId>) -> Vec<NodeId> {
    nodes.sort_unstable();
    nodes.dedup();
    nodes
}

impl<'a> Evaluator<'a> {
    pub(super) fn select(
        &self,
        expression: &'a Expr,
        node: NodeId,
    ) -> Result<Vec<NodeId>, Problem> {
        let (position, size) = (1, 1);
        let focus = Focus {
            node,
            position,
            size,
        };
        match self.evaluate(expression, focus)? {
            Datum::Nodes(nodes) => Ok(nodes),
            value => value.nodes().map(<[NodeId]>::to_vec),
        }
    }

    pub(super) fn evaluate(&self, expression: &'a Expr, at: Focus) -> Result<Datum<'a>, Problem> {
        Ok(match expression {
            Expr::Literal(text) => Datum::Text(text.into()),
            Expr::Number(number) => Datum::Number(*number),
            Expr::Negate(inner) => Datum::Number(-self.number(&self.evaluate(inner, at)?)),
            Expr::Variable(_) => return Err(Problem::new("`xpath` cannot use variables")),
            Expr::Function { func, args } => self.call(*func, args, at)?,
            Expr::Binary { op, lhs, rhs } => self.operate(self.evaluate(lhs, at)?, *op, rhs, at)?,
            Expr::Chain { first, rest } => {
                let next = |left, (op, right): &'a (_, _)| self.operate(left, *op, right, at);
                rest.iter().try_fold(self.evaluate(first, at)?, next)?
            }
            Expr::Path { absolute, steps } => {
                let root = self.document.root().into();
                self.walk(vec![if *absolute { root } else { at.node }], steps)?
            }
            Expr::Filter(filter) => {
                let base = self.evaluate(&filter.base, at)?.nodes()?.to_vec();
                self.walk(self.filter(base, &filter.predicates)?, &filter.steps)?
            }
        })
    }

    fn walk(&self, mut nodes: Vec<NodeId>, steps: &'a [Step]) -> Result<Datum<'a>, Problem> {
        for step in steps {
            let (mut next, mut distinct) = (Vec::new(), 0);
            for node in nodes {
                next.append(&mut self.step(node, step)?);
                // Overlapping axes must not pile up their duplicates.
                if next.len() > 2 * distinct + 1024 {
                    next = in_order(next);
                    distinct = next.len();
                }
            }
            nodes = in_order(next);
        }
        Ok(Datum::Nodes(nodes))
    }

    fn step(&self, from: NodeId, step: &'a Step) -> Result<Vec<NodeId>, Problem> {
        let namespace = match &step.test {
            NodeTest::Name {
                namespace: Some(prefix),
                ..
            }
            | NodeTest::AnyNamespace { local: prefix } => self.namespace(prefix)?,
            _ => "",
        };
        let candidates = along(self.document, from, step.axis);
        let candidates = candidates.filter(|&node| self.passes(node, step, namespace));
        let needed = match step.predicates.first() {
            Some(&Expr::Number(position)) => position as usize,
            _ => usize::MAX,
        };
        self.filter(candidates.take(needed).collect(), &step.predicates)
    }

    pub(super) fn namespace(&self, prefix: &str) -> Result<&'a str, Problem> {
        // oxml has resolved `xml:` already.
        if prefix == XML_NAMESPACE {
            return Ok(XML_NAMESPACE);
        }
        let bound = self.namespaces.iter().find(|(name, _)| *name == prefix);
        bound.map(|&(_, uri)| uri).ok_or_else(|| {
            let message = format!("the prefix `{prefix}` of `xpath` is not declared at this tag");
            Problem::new(message).with_help("give its namespace in `nsmap`")
        })
    }

    fn passes(&self, node: NodeId, step: &Step, namespace: &str) -> bool {
        let kind = node.kind(self.document);
        let named = || {
            let principal = matches!(step.axis, Axis::Attribute | Axis::Namespace);
            (principal || matches!(kind, Kind::Tag(_))).then(|| self.name(node))
        };
        match (&step.test, &kind) {
            (NodeTest::Any, _)
            | (NodeTest::Text, Kind::Text(_))
            | (NodeTest::Comment, Kind::Comment(_)) => true,
            (NodeTest::ProcessingInstruction(wanted), Kind::Instruction { target, .. }) => {
                wanted.as_ref().is_none_or(|wanted| wanted == target)
            }
            (NodeTest::Wildcard, _) => named().is_some(),
            (NodeTest::AnyNamespace { .. }, _) => named().is_some_and(|n| n.uri == namespace),
            (NodeTest::Name { local, .. }, _) => {
                named().is_some_and(|name| name.local == local && name.uri == namespace)
            }
            _ => false,
        }
    }

    fn filter(&self, mut nodes: Vec<NodeId>, tests: &'a [Expr]) -> Result<Vec<NodeId>, Problem> {
        for test in tests {
            let size = nodes.len();
            for (position, node) in (1..).zip(std::mem::take(&mut nodes)) {
                let focus = Focus {
                    node,
                    position,
                    size,
                };
                let holds = match self.evaluate(test, focus)? {
                    Datum::Number(number) => number == position as f64,
                    other => other.is_true(),
                };
                nodes.extend(holds.then_some(node));
            }
        }
        Ok(nodes)
    }

    fn operate(
        &self,
        left: Datum<'a>,
        op: BinaryOp,
        right: &'a Expr,
        at: Focus,
    ) -> Result<Datum<'a>, Problem> {
        if matches!(op, BinaryOp::And | BinaryOp::Or) && left.is_true() == (op == BinaryOp::Or) {
            return Ok(Datum::Bool(left.is_true()));
        }
        let right = self.evaluate(right, at)?;
        let arithmetic =
            |f: fn(f64, f64) -> f64| Datum::Number(f(self.number(&left), self.number(&right)));
        Ok(match op {
            BinaryOp::And | BinaryOp::Or => Datum::Bool(right.is_true()),
            BinaryOp::Union => Datum::Nodes(in_order([left.nodes()?, right.nodes()?].concat())),
            BinaryOp::Add => arithmetic(|a, b| a + b),
            BinaryOp::Sub => arithmetic(|a, b| a - b),
            BinaryOp::Mul => arithmetic(|a, b| a * b),
            BinaryOp::Div => arithmetic(|a, b| a / b),
            BinaryOp::Mod => arithmetic(|a, b| a % b),
            _ => Datum::Bool(self.compare(&left, op, &right)),
        })
    }

    /// Nodes compare true if any of them does.
    fn compare(&self, left: &Datum<'a>, op: BinaryOp, right: &Datum<'a>) -> bool {
        use Datum::{Bool, Nodes, Text};
        let text = |&node: &NodeId| Text(self.node_text(node));
        let is_equality = matches!(op, BinaryOp::Eq | BinaryOp::Ne);
        let (a, b) = match (left, right) {
            (Nodes(_), Bool(_)) => return self.compare(&Bool(left.is_true()), op, right),
            (Bool(_), Nodes(_)) => return self.compare(left, op, &Bool(right.is_true())),
            (Nodes(all), _) => return all.iter().any(|n| self.compare(&text(n), op, right)),
            (_, Nodes(all)) => return all.iter().any(|n| self.compare(left, op, &text(n))),
            (Text(a), Text(b)) if is_equality => return (a == b) == (op == BinaryOp::Eq),
            (Bool(_), _) | (_, Bool(_)) if is_equality => {
                (f64::from(left.is_true()), f64::from(right.is_true()))
            }
            _ => (self.number(left), self.number(right)),
        };
        match op {
            BinaryOp::Eq => a == b,
            BinaryOp::Ne => a != b,
            BinaryOp::Lt => a < b,
            BinaryOp::Le => a <= b,
            BinaryOp::Gt => a > b,
            _ => a >= b,
        }
    }
}
