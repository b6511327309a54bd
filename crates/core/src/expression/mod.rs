//! Jinja expressions over values.
//!
//! Jinja passes over much that would be a wrong value in a record: it repeats the text `"3" * 2`,
//! and finds an empty cell less than 5. So an expression is [rewritten](rewrite) once, with
//! [guards] around such steps, and `minijinja` runs the result.

mod bridge;
mod guards;
pub(crate) mod keys;
mod rewrite;
#[cfg(test)]
mod tests;
mod words;

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use minijinja::{Error, ErrorKind};

use crate::{Problem, Text, Value};
use bridge::{from_jinja, to_jinja};
use guards::{ENVIRONMENT, Evaluation, Prepared};
use keys::Absent;

/// The variable for the value that a rule has matched.
pub(crate) const THIS: &str = "this";

/// Takes the warnings of a step that goes on.
pub(crate) type Warn<'a> = &'a mut dyn FnMut(Problem);
pub(crate) type Filter = Box<dyn Fn(Value, Warn<'_>) -> Result<Value, Problem> + Send + Sync>;
/// Makes a filter from its arguments without a name and those with one.
pub(crate) type FilterType =
    Arc<dyn Fn(&[Value], &[(Text, Value)]) -> Result<Filter, Problem> + Send + Sync>;

/// The names that an expression can use beside Jinja's.
pub(crate) trait Vocabulary {
    /// How many of the `names`, which were written with dots between them, are the variable.
    fn variable(&self, names: &[&str]) -> Result<usize, Problem>;
    fn filter(&mut self, name: &str) -> Option<FilterType>;
    fn filter_names(&self) -> Vec<&str>;
}

/// A list or mapping that may be large, and wants to know which of its parts are used.
pub(crate) trait Register: Send + Sync {
    fn is_list(&self) -> bool;
    fn length(&self) -> usize;
    /// The value that these keys lead to, one after the other. No keys lead to the whole.
    fn at(&self, keys: &[Value]) -> Result<Value, Absent>;
    fn has(&self, key: &Value) -> bool;
}

/// What a variable holds.
pub(crate) enum Input {
    Value(Value),
    Register(Arc<dyn Register>),
}

/// What is wrong with an expression, and in which of its bytes.
#[derive(Debug)]
pub(crate) struct Mistake {
    pub problem: Problem,
    pub bytes: Option<Range<usize>>,
}

pub(crate) struct Expression {
    source: Text,
    program: Program,
    variables: Vec<Text>,
    /// Each variable with its keys, as it is shown and as Jinja reads it.
    mentions: Vec<(String, String)>,
    /// The same as programs, once a message needs their values.
    compiled_mentions: OnceLock<Vec<Option<minijinja::Expression<'static, 'static>>>>,
    prepared: Arc<Prepared>,
}

enum Program {
    Constant(Value),
    /// The first variable, as it is.
    Variable,
    Jinja(minijinja::Expression<'static, 'static>),
}

impl Expression {
    pub fn new(source: &str, vocabulary: &mut dyn Vocabulary) -> Result<Expression, Mistake> {
        let rewritten = rewrite::rewrite(source, vocabulary)?;
        let program = match rewritten.text == guards::slot(0) {
            true => Program::Variable,
            false => {
                let compiled = ENVIRONMENT.compile_expression_owned(rewritten.text);
                Program::Jinja(compiled.map_err(|error| Mistake {
                    problem: problem_of(&error),
                    bytes: None,
                })?)
            }
        };
        Ok(Expression {
            source: source.trim().into(),
            program,
            variables: rewritten.variables,
            mentions: rewritten.mentions,
            compiled_mentions: OnceLock::new(),
            prepared: Arc::new(rewritten.prepared),
        })
    }

    pub fn constant(value: Value) -> Expression {
        Expression {
            source: value.to_text(),
            program: Program::Constant(value),
            variables: Vec::new(),
            mentions: Vec::new(),
            compiled_mentions: OnceLock::new(),
            prepared: Arc::default(),
        }
    }

    pub fn source(&self) -> &str {
        &self.source
    }

    pub fn is_constant(&self) -> bool {
        self.variables.is_empty()
    }

    pub fn uses(&self, variable: &str) -> bool {
        self.variables.iter().any(|it| it == variable)
    }

    pub fn evaluate(
        &self,
        input: &dyn Fn(&str) -> Option<Input>,
        warn: Warn<'_>,
    ) -> Result<Value, Problem> {
        let failed = |problem| self.failed(problem, input);
        let program = match &self.program {
            Program::Constant(value) => return Ok(value.clone()),
            Program::Variable => {
                return match input(&self.variables[0]) {
                    Some(Input::Value(value)) => Ok(value),
                    Some(Input::Register(it)) => Ok(it.at(&[]).unwrap_or_default()),
                    None => Err(failed(guards::undefined())),
                };
            }
            Program::Jinja(program) => program,
        };
        let evaluation = self.start(input);
        let result = program.eval(minijinja::Value::from_dyn_object(evaluation.clone()));
        let result = result.map_err(|error| problem_of(&error));
        let value = result.and_then(|it| from_jinja(&it)).map_err(failed)?;
        for warning in evaluation.take_warnings() {
            warn(warning.within(format_args!("`{}`", self.source)));
        }
        Ok(value)
    }

    fn start(&self, input: &dyn Fn(&str) -> Option<Input>) -> Arc<Evaluation> {
        let inputs = self.variables.iter().map(|name| match input(name) {
            Some(Input::Value(value)) => to_jinja(&value),
            Some(Input::Register(register)) => bridge::of_register(register),
            None => minijinja::Value::UNDEFINED,
        });
        Evaluation::new(inputs.collect(), self.prepared.clone())
    }

    /// The scalars that it works with, each after its name.
    fn operands(&self, input: &dyn Fn(&str) -> Option<Input>) -> Vec<(&str, Value)> {
        let context = minijinja::Value::from_dyn_object(self.start(input));
        let compile = |it: &(_, String)| ENVIRONMENT.compile_expression_owned(it.1.clone()).ok();
        let programs =
            (self.compiled_mentions).get_or_init(|| self.mentions.iter().map(compile).collect());
        let operands = self
            .mentions
            .iter()
            .zip(programs)
            .filter_map(|((shown, _), program)| {
                let value = program.as_ref()?.eval(context.clone()).ok();
                let scalar = from_jinja(&value.filter(|it| it.as_object().is_none())?);
                Some((shown.as_str(), scalar.ok()?))
            });
        operands.collect()
    }

    /// Such as ` (a is 3, b is "x")`, to follow a message.
    pub fn circumstances(&self, input: &dyn Fn(&str) -> Option<Input>) -> String {
        listed(&self.operands(input))
    }

    #[cold]
    fn failed(&self, cause: Problem, input: &dyn Fn(&str) -> Option<Input>) -> Problem {
        let source = &self.source;
        if let Some(name) = self.variables.iter().find(|it| input(it).is_none()) {
            let problem = Problem::new(format!("`{source}` failed: `{name}` has no value here"));
            return match name == THIS {
                true => problem.with_help("`this` is a matched mapping, list or scalar"),
                false => problem,
            };
        }
        let operands = self.operands(input);
        let problem = Problem::new(format!("`{source}` failed: {cause}{}", listed(&operands)));
        let any = |is_it: fn(&Value) -> bool| operands.iter().any(|it| is_it(&it.1));
        match cause.help() {
            Some(help) => problem.with_help(help),
            None if any(Value::is_null) => problem.with_help(guards::HELP_FOR_NONE),
            None if any(|it| it.as_str().and_then(Value::parse_float).is_some()) => {
                problem.with_help(guards::HELP_FOR_TEXT)
            }
            None => problem,
        }
    }
}

fn listed(operands: &[(&str, Value)]) -> String {
    let each = operands
        .iter()
        .map(|(name, value)| format!("{name} is {}", value.excerpt()));
    match operands {
        [] => String::new(),
        _ => format!(" ({})", each.collect::<Vec<_>>().join(", ")),
    }
}

fn problem_of(error: &Error) -> Problem {
    let own = std::error::Error::source(error).and_then(|it| it.downcast_ref::<Problem>());
    match (own, error.kind()) {
        (Some(problem), _) => problem.clone(),
        (_, ErrorKind::UndefinedError) => guards::undefined(),
        (_, ErrorKind::OutOfFuel) => Problem::new(format!(
            "it takes more than the limit of {} million steps",
            guards::MAX_STEPS / 1_000_000
        )),
        (_, kind) => Problem::new(error.detail().map_or(kind.to_string(), str::to_owned)),
    }
}
