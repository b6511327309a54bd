//! Checks the names in an expression, and writes it again with guards.
//!
//! Each method gives text that a filter can follow without parentheses.

mod calls;

use minijinja::Value as Jinja;
use minijinja::machinery::ast::{self, BinOpKind, CompareOpKind, Expr, UnaryOpKind};
use minijinja::machinery::parse_expr;

use super::guards::{Prepared, slot};

use super::{Mistake, Vocabulary, problem_of};
use crate::{Problem, Text};

const MAX_BYTES: usize = 10_000;
const MAX_DEPTH: usize = 200;

type Written = Result<String, Mistake>;

#[derive(Default)]
pub(super) struct Rewritten {
    pub text: String,
    pub variables: Vec<Text>,
    pub mentions: Vec<(String, String)>,
    pub prepared: Prepared,
}

struct Writer<'a> {
    vocabulary: &'a mut dyn Vocabulary,
    out: Rewritten,
    depth: usize,
}

/// Whether an absent key is a fault.
#[derive(Clone, Copy, PartialEq)]
enum Keys {
    Needed,
    Optional,
}

pub(super) fn rewrite(source: &str, vocabulary: &mut dyn Vocabulary) -> Result<Rewritten, Mistake> {
    // The parser limits all nesting but that of signs.
    let without_blanks: String = source.split_whitespace().collect();
    if source.len() > MAX_BYTES || without_blanks.contains(&"-".repeat(MAX_DEPTH)) {
        return Err(too_large());
    }
    let tree = parse_expr(source).map_err(|error| {
        let help = if source.contains("{{") {
            "write the expression without `{{` and `}}`"
        } else if source.contains('$') {
            "in an expression, a variable has no `$`"
        } else {
            "text needs quotes inside those of YAML, as in \"'a text'\""
        };
        Mistake {
            problem: problem_of(&error)
                .within("invalid expression")
                .with_help(help),
            bytes: None,
        }
    })?;
    let mut writer = Writer {
        vocabulary,
        out: Rewritten::default(),
        depth: 0,
    };
    writer.out.text = writer.value(&tree)?;
    Ok(writer.out)
}

fn too_large() -> Mistake {
    let problem = Problem::new("the expression is too long");
    Mistake {
        problem: problem.with_help("split it among several variables of `compute`"),
        bytes: None,
    }
}

fn mistake(at: &Expr<'_>, problem: Problem) -> Mistake {
    let span = at.span();
    let bytes = Some(span.start_offset as usize..span.end_offset as usize);
    Mistake { problem, bytes }
}

fn literal(value: &Jinja) -> String {
    match value.as_str() {
        Some(text) => serde_json::Value::from(text).to_string(),
        None => format!("{value:?}"),
    }
}

impl Writer<'_> {
    fn value(&mut self, tree: &Expr<'_>) -> Written {
        self.write(tree, Keys::Needed)
    }

    fn write(&mut self, tree: &Expr<'_>, keys: Keys) -> Written {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(too_large());
        }
        let text = match tree {
            Expr::Const(it) => literal(&it.value),
            Expr::Var(_) | Expr::GetAttr(_) | Expr::GetItem(_) => self.access(tree, keys)?,
            Expr::Slice(it) => {
                let mut bounds = Vec::new();
                for bound in [&it.start, &it.stop, &it.step] {
                    bounds.push(
                        bound
                            .as_ref()
                            .map_or(Ok("none".into()), |it| self.value(it))?,
                    );
                }
                format!("({})[{}]", self.value(&it.expr)?, bounds.join(":"))
            }
            Expr::UnaryOp(it) => match it.op {
                UnaryOpKind::Not => format!("(not {})", self.value(&it.expr)?),
                UnaryOpKind::Neg => format!("(-({}))", self.value(&it.expr)?),
            },
            Expr::BinOp(it) => format!("({})", self.operation(it)?),
            Expr::Compare(it) => self.comparisons(it)?,
            Expr::IfExpr(it) => {
                let (then, test) = (self.write(&it.true_expr, keys)?, self.value(&it.test_expr)?);
                let other = it.false_expr.as_ref().map(|it| self.write(it, keys));
                let other = other.transpose()?.unwrap_or_else(|| "none".into());
                format!("({then} if {test} else {other})")
            }
            Expr::Filter(it) => match &it.expr {
                Some(value) => self.filter(tree, value, it.name, &it.args)?,
                None => return Err(mistake(tree, Problem::new("the filter has no value"))),
            },
            Expr::Test(it) => self.test(tree, &it.expr, it.name, &it.args)?,
            Expr::Call(it) => self.call(tree, it)?,
            Expr::List(it) => format!("[{}]", self.values(&it.items)?.join(", ")),
            Expr::Tuple(it) => format!("[{}]", self.values(&it.items)?.join(", ")),
            Expr::Map(it) => {
                let pairs = self
                    .values(&it.keys)?
                    .into_iter()
                    .zip(self.values(&it.values)?);
                let pairs: Vec<_> = pairs.map(|(key, it)| format!("{key}: {it}")).collect();
                format!("({{ {} }})", pairs.join(", "))
            }
        };
        self.depth -= 1;
        // A chain of comparisons repeats its inner values.
        match text.len() > 20 * MAX_BYTES {
            true => Err(too_large()),
            false => Ok(text),
        }
    }

    fn values(&mut self, trees: &[Expr<'_>]) -> Result<Vec<String>, Mistake> {
        trees.iter().map(|it| self.value(it)).collect()
    }

    /// A value and all keys that follow it. They are looked up in one step, so that a register
    /// learns exactly what is used.
    fn access(&mut self, tree: &Expr<'_>, keys: Keys) -> Written {
        let (mut root, mut steps) = (tree, Vec::new());
        loop {
            let (inner, step) = match root {
                Expr::GetAttr(it) => (&it.expr, Ok(it.name)),
                Expr::GetItem(it) => (&it.expr, Err(&it.subscript_expr)),
                _ => break,
            };
            root = inner;
            steps.insert(0, step);
        }
        let (start, mut shown) = match root {
            Expr::Var(it) => {
                let dotted = steps.iter().map_while(|step| step.ok());
                let names: Vec<_> = std::iter::once(it.id).chain(dotted).collect();
                let count = self
                    .vocabulary
                    .variable(&names)
                    .map_err(|it| mistake(root, it))?;
                steps.drain(..count - 1);
                let name = names[..count].join(".");
                (self.slot_of(&name), Some(name))
            }
            other => (self.write(other, keys)?, None),
        };
        let mut written = Vec::new();
        for step in steps {
            let (text, as_typed) = match step {
                Ok(name) => (literal(&name.into()), format!(".{name}")),
                Err(key @ Expr::Var(it)) => (self.write(key, keys)?, format!("[{}]", it.id)),
                Err(Expr::Const(it)) => (literal(&it.value), format!("[{}]", literal(&it.value))),
                Err(key) => (self.write(key, keys)?, "[…]".into()),
            };
            written.push(text);
            shown = shown.map(|it| it + &as_typed);
        }
        let text = match keys {
            _ if written.is_empty() => start,
            Keys::Needed => format!("{start} | at({})", written.join(", ")),
            Keys::Optional => format!("{start} | maybe_at({})", written.join(", ")),
        };
        let mentions = &mut self.out.mentions;
        let shown = shown.filter(|it| mentions.iter().all(|known| known.0 != *it));
        mentions.extend(shown.map(|it| (it, text.clone())));
        Ok(text)
    }

    fn slot_of(&mut self, name: &str) -> String {
        let variables = &mut self.out.variables;
        slot(
            variables
                .iter()
                .position(|it| it == name)
                .unwrap_or_else(|| {
                    variables.push(name.into());
                    variables.len() - 1
                }),
        )
    }

    /// It has no parentheses yet, so that a long row of one operator is not nested.
    fn operation(&mut self, tree: &ast::BinOp<'_>) -> Written {
        let is_written_out = |it: &Expr<'_>| match it {
            Expr::Const(it) => it.value.as_str().is_some(),
            other => matches!(other, Expr::List(_)),
        };
        let is_meant = is_written_out(&tree.left) || is_written_out(&tree.right);
        let (operator, guard) = match tree.op {
            BinOpKind::Eq => return self.comparison(&tree.left, "==", &tree.right),
            BinOpKind::Ne => return self.comparison(&tree.left, "!=", &tree.right),
            BinOpKind::Lt => return self.comparison(&tree.left, "<", &tree.right),
            BinOpKind::Lte => return self.comparison(&tree.left, "<=", &tree.right),
            BinOpKind::Gt => return self.comparison(&tree.left, ">", &tree.right),
            BinOpKind::Gte => return self.comparison(&tree.left, ">=", &tree.right),
            BinOpKind::In => return self.comparison(&tree.left, "in", &tree.right),
            BinOpKind::ScAnd => ("and", ""),
            BinOpKind::ScOr => ("or", ""),
            BinOpKind::Concat => ("~", " | piece"),
            BinOpKind::Add => ("+", if is_meant { "" } else { " | summand" }),
            BinOpKind::Mul => ("*", if is_meant { "" } else { " | factor" }),
            BinOpKind::Sub => ("-", " | factor"),
            BinOpKind::Div => ("/", " | factor"),
            BinOpKind::FloorDiv => ("//", " | factor"),
            BinOpKind::Rem => ("%", " | factor"),
            BinOpKind::Pow => ("**", " | factor"),
        };
        let continues = |it: &ast::BinOp<'_>| {
            std::mem::discriminant(&it.op) == std::mem::discriminant(&tree.op)
                && matches!(operator, "and" | "or" | "~" | "+")
        };
        let left = self.value(&tree.left)?;
        let right = self.value(&tree.right)?;
        Ok(match &tree.left {
            // The text of an operation is in parentheses.
            Expr::BinOp(it) if continues(it) => {
                let guard = if operator == "+" { "" } else { guard };
                format!("{} {operator} {right}{guard}", &left[1..left.len() - 1])
            }
            _ => format!("{left}{guard} {operator} {right}{guard}"),
        })
    }

    fn comparison(&mut self, left: &Expr<'_>, operator: &str, right: &Expr<'_>) -> Written {
        let (left, right) = (self.value(left)?, self.value(right)?);
        Ok(match operator {
            "in" => format!("{left} | within({right})"),
            "not in" => format!("(not {left} | within({right}))"),
            _ => format!("{left} | compare('{operator}', {right})"),
        })
    }

    fn comparisons(&mut self, tree: &ast::Compare<'_>) -> Written {
        let (mut left, mut all) = (&tree.expr, Vec::new());
        for step in &tree.ops {
            let operator = match step.op {
                CompareOpKind::Eq => "==",
                CompareOpKind::Ne => "!=",
                CompareOpKind::Lt => "<",
                CompareOpKind::Lte => "<=",
                CompareOpKind::Gt => ">",
                CompareOpKind::Gte => ">=",
                CompareOpKind::In => "in",
                CompareOpKind::NotIn => "not in",
            };
            all.push(self.comparison(left, operator, &step.expr)?);
            left = &step.expr;
        }
        Ok(format!("({})", all.join(" and ")))
    }
}
