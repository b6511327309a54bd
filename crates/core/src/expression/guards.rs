//! The filters and tests that a rewritten expression calls.

use std::fmt;
use std::sync::{Arc, LazyLock, Mutex, PoisonError};

use minijinja::value::{Kwargs, Object, Rest, ValueKind, ValueOrKwargs, from_args};
use minijinja::{Environment, Error, ErrorKind, State, UndefinedBehavior, Value as Jinja};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::bridge::{self, from_jinja, to_jinja};
use super::{Filter, FilterType};
use crate::data::value::{is_not, to_integer};
use crate::files::text::composed;
use crate::{Pattern, Problem, Text, Value};

pub(super) const MAX_STEPS: u64 = 5_000_000;
/// Patterns that come from the data may all differ.
const MAX_KEPT_PATTERNS: usize = 64;
/// The name under which the guards find the [`Evaluation`].
const EVALUATION: &str = "evaluation";

pub(super) const HELP_FOR_TEXT: &str = "`| int` and `| float` make a number of text";
pub(super) const HELP_FOR_NONE: &str =
    "an empty cell is `none`; write `… if x is not none else none`";

pub(super) static ENVIRONMENT: LazyLock<Environment<'static>> = LazyLock::new(|| {
    let mut environment = Environment::new();
    environment.set_undefined_behavior(UndefinedBehavior::Strict);
    environment.set_fuel(Some(MAX_STEPS));
    environment.add_filter("at", at);
    environment.add_filter("maybe_at", maybe_at);
    environment.add_filter("factor", factor);
    environment.add_filter("summand", summand);
    environment.add_filter("piece", piece);
    environment.add_filter("compare", compare);
    environment.add_filter("within", within);
    environment.add_filter("transform", transform);
    environment.add_filter("int", int);
    environment.add_filter("float", float);
    environment.add_test("matching", matching);
    environment
});

/// What is built once for an expression.
#[derive(Default)]
pub(super) struct Prepared {
    pub functions: Vec<(Text, Function)>,
    patterns: Mutex<FxHashMap<Text, Arc<Pattern>>>,
}

pub(super) enum Function {
    Ready(Filter),
    /// An argument holds a variable.
    BuiltPerValue(FilterType),
}

impl Prepared {
    pub fn pattern(&self, source: &str) -> Result<Arc<Pattern>, Problem> {
        let mut patterns = self.patterns.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(pattern) = patterns.get(source) {
            return Ok(pattern.clone());
        }
        let invalid = |error| Problem::new(format!("invalid pattern: {error}"));
        let pattern = Arc::new(Pattern::new(source).map_err(invalid)?);
        if patterns.len() < MAX_KEPT_PATTERNS {
            patterns.insert(source.into(), pattern.clone());
        }
        Ok(pattern)
    }
}

/// The context of one run of an expression.
pub(super) struct Evaluation {
    inputs: SmallVec<Jinja, 4>,
    prepared: Arc<Prepared>,
    warnings: Mutex<Vec<Problem>>,
}

/// What a rewritten expression calls its variable with this number.
pub(super) fn slot(number: usize) -> String {
    format!("v{number}")
}

impl Evaluation {
    pub fn new(inputs: SmallVec<Jinja, 4>, prepared: Arc<Prepared>) -> Arc<Evaluation> {
        Arc::new(Evaluation {
            inputs,
            prepared,
            warnings: Mutex::default(),
        })
    }

    fn of(state: &State) -> Result<Arc<Evaluation>, Error> {
        let found = state.lookup(EVALUATION).and_then(|it| it.downcast_object());
        found.ok_or_else(|| ErrorKind::UndefinedError.into())
    }

    fn warn(&self, warning: Problem) {
        let warnings = self.warnings.lock();
        warnings
            .unwrap_or_else(PoisonError::into_inner)
            .push(warning);
    }

    pub fn take_warnings(&self) -> Vec<Problem> {
        std::mem::take(&mut self.warnings.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

impl Object for Evaluation {
    fn get_value(self: &Arc<Self>, key: &Jinja) -> Option<Jinja> {
        self.get_value_by_str(key.as_str()?)
    }

    fn get_value_by_str(self: &Arc<Self>, name: &str) -> Option<Jinja> {
        match name.strip_prefix('v') {
            Some(number) => self.inputs.get(number.parse::<usize>().ok()?).cloned(),
            None => (name == EVALUATION).then(|| Jinja::from_dyn_object(self.clone())),
        }
    }
}

impl fmt::Debug for Evaluation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(EVALUATION)
    }
}

pub(super) fn undefined() -> Problem {
    Problem::new("a value is absent").with_help("`| default(…)` and `is defined` allow that")
}

fn error(problem: impl Into<Problem>) -> Error {
    Error::from(ErrorKind::InvalidOperation).with_source(problem.into())
}

fn own(value: &Jinja) -> Result<Value, Error> {
    from_jinja(value).map_err(error)
}

fn spells_number(value: &Jinja) -> bool {
    let number = value.as_str().and_then(|it| it.parse::<f64>().ok());
    number.is_some_and(f64::is_finite)
}

fn warn_of_text(state: &State, message: &str, help: &str) -> Result<(), Error> {
    let warning = Problem::warning(message).with_help(help);
    Evaluation::of(state).map(|it| it.warn(warning.once()))
}

fn at(root: &Jinja, keys: &[Jinja]) -> Result<Jinja, Error> {
    bridge::at(root, keys).map_err(error)?.map_err(error)
}

fn maybe_at(root: &Jinja, keys: &[Jinja]) -> Result<Jinja, Error> {
    if root.is_undefined() || keys.iter().any(Jinja::is_undefined) {
        return Ok(Jinja::UNDEFINED);
    }
    let found = bridge::at(root, keys).map_err(error)?;
    Ok(found.unwrap_or(Jinja::UNDEFINED))
}

fn factor(value: Jinja) -> Result<Jinja, Error> {
    match value.kind() {
        ValueKind::Number | ValueKind::Bool => Ok(value),
        ValueKind::String => Err(error(Problem::new(format!(
            "{} is text, not a number",
            own(&value)?.excerpt()
        )))),
        _ => Err(error(is_not(&own(&value)?, "a number"))),
    }
}

fn summand(state: &State, value: Jinja) -> Result<Jinja, Error> {
    if spells_number(&value) {
        let help = "write `| int` or `| float` for a sum, or `~` to join texts";
        warn_of_text(state, "`+` joins two texts, and does not add them", help)?;
    }
    Ok(value)
}

/// What is about to be taken as text.
fn piece(value: Jinja) -> Result<Jinja, Error> {
    match value.kind() {
        ValueKind::None | ValueKind::Plain | ValueKind::Undefined => {
            let kind = own(&value)?.kind();
            Err(error(Problem::new(format!("{kind} is not text"))))
        }
        _ => Ok(value),
    }
}

fn compare(state: &State, left: &Jinja, operator: &str, right: &Jinja) -> Result<bool, Error> {
    use ValueKind::{Bool, Number, Seq, String};
    let is_equality = matches!(operator, "==" | "!=");
    match (left.kind(), right.kind()) {
        (ValueKind::Undefined, _) | (_, ValueKind::Undefined) => return Err(error(undefined())),
        (String, Number) | (Number, String) if is_equality => {
            if spells_number(left) || spells_number(right) {
                warn_of_text(state, "text is never equal to a number", HELP_FOR_TEXT)?;
            }
        }
        _ if is_equality => {}
        (String, String) if spells_number(left) && spells_number(right) => {
            if left.len() != right.len() {
                let message =
                    "two texts are compared letter by letter, so \"10\" is less than \"9\"";
                warn_of_text(state, message, HELP_FOR_TEXT)?;
            }
        }
        (Number | Bool, Number | Bool) | (String, String) | (Seq, Seq) => {}
        _ => {
            let (one, other) = (own(left)?.kind(), own(right)?.kind());
            let message = format!("{one} cannot be compared with {other}");
            return Err(error(Problem::new(message)));
        }
    }
    Ok(match operator {
        "==" => left == right,
        "!=" => left != right,
        "<" => left < right,
        "<=" => left <= right,
        ">" => left > right,
        _ => left >= right,
    })
}

fn within(state: &State, item: &Jinja, container: &Jinja) -> Result<bool, Error> {
    if item.is_undefined() || container.is_undefined() {
        return Err(error(undefined()));
    }
    if let Some(answer) = bridge::register_has(container, item) {
        return Ok(answer);
    }
    if container.kind() == ValueKind::Seq
        && let Ok(first) = container.get_item_by_index(0)
        && (first.is_number() && spells_number(item) || item.is_number() && spells_number(&first))
    {
        warn_of_text(state, "text is never equal to a number", HELP_FOR_TEXT)?;
    }
    minijinja::tests::is_in(state, item, container)
}

fn transform(
    state: &State,
    value: &Jinja,
    number: usize,
    arguments: Rest<ValueOrKwargs>,
) -> Result<Jinja, Error> {
    let evaluation = Evaluation::of(state)?;
    let (name, function) = &evaluation.prepared.functions[number];
    let (value, warn) = (own(value)?, &mut |it| evaluation.warn(it));
    let result = match function {
        Function::Ready(filter) => filter(value, warn),
        Function::BuiltPerValue(build) => {
            let arguments = arguments.into_values();
            let (unnamed, named): (&[Jinja], Kwargs) = from_args(&arguments)?;
            let unnamed: Vec<_> = unnamed.iter().map(own).collect::<Result<_, _>>()?;
            let entry = |key: &str| Ok((key.into(), own(&named.peek(key)?)?));
            let named: Vec<_> = named.args().map(entry).collect::<Result<_, Error>>()?;
            build(&unnamed, &named).and_then(|filter| filter(value, warn))
        }
    };
    let result = result.map_err(|it| error(it.within(format_args!("`{name}`"))))?;
    Ok(to_jinja(&result))
}

/// Jinja's own would make 0 of an empty cell, and of `nan`.
fn number(
    value: &Jinja,
    default: Option<Jinja>,
    named: &Kwargs,
    cast: impl Fn(&Value) -> Option<Value>,
) -> Result<Jinja, Error> {
    let given = named.has("default").then(|| named.get::<Jinja>("default"));
    let default = default.or(given.transpose()?);
    named.assert_all_used()?;
    let value = own(value)?;
    let is_blank = value.as_str().is_some_and(|it| it.trim().is_empty());
    match (cast(&value), default) {
        (Some(number), _) => Ok(to_jinja(&number)),
        (None, Some(default)) => Ok(default),
        (None, None) if value.is_null() => Ok(Jinja::from(())),
        (None, None) if is_blank => Err(error(is_not(&value, "a number").with_help(
            "`| int(none)` and `| float(none)` give `none` for text that is no number",
        ))),
        (None, None) => Err(error(is_not(&value, "a number"))),
    }
}

fn finite(value: &Value) -> Option<Value> {
    let number = match value {
        Value::Bool(flag) => Some(f64::from(*flag).into()),
        Value::List(_) | Value::Map(_) | Value::Record(_) => None,
        other => Value::parse_float(&other.to_text()),
    };
    number.filter(|it| matches!(it, Value::Float(number) if number.is_finite()))
}

fn float(value: &Jinja, default: Option<Jinja>, named: Kwargs) -> Result<Jinja, Error> {
    number(value, default, &named, finite)
}

fn int(
    value: &Jinja,
    default: Option<Jinja>,
    base: Option<u32>,
    named: Kwargs,
) -> Result<Jinja, Error> {
    let base = base.or(named.get("base")?).filter(|it| *it != 10);
    number(value, default, &named, |value| {
        match (base, value.as_str()) {
            (Some(base), Some(text)) => in_base(text, base),
            _ => (to_integer(value).ok()).or_else(|| to_integer(&finite(value)?).ok()),
        }
    })
}

fn in_base(text: &str, base: u32) -> Option<Value> {
    let prefix = match base {
        2 => "0b",
        8 => "0o",
        16 => "0x",
        3..=36 => "",
        _ => return None,
    };
    let text = text.trim().to_ascii_lowercase();
    let number = i128::from_str_radix(text.strip_prefix(prefix).unwrap_or(&text), base);
    Value::parse_integer(&number.ok()?.to_string())
}

fn matching(state: &State, value: &Jinja, pattern: &str) -> Result<bool, Error> {
    let pattern = Evaluation::of(state)?.prepared.pattern(pattern);
    let (pattern, value) = (pattern.map_err(error)?, own(value)?);
    let text = if value.is_null() {
        Text::default()
    } else {
        value.to_text()
    };
    let fits = |text: &str| pattern.is_match(text).map_err(error);
    Ok(fits(&text)? || composed(&text).map_or(Ok(false), |it| fits(&it))?)
}
