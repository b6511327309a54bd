//! What a transform function is. The built-in ones use this interface too.

use std::sync::Arc;

use super::context::Context;
use crate::{Problem, Text, Value};

/// Turns one value into another. A closure of the same shape is a transformer.
pub trait Transformer: Send + Sync {
    /// The new value. An error is a fault of the element that is being scanned.
    fn apply(&self, value: Value) -> Result<Value, Problem>;

    /// What a rule's `transform` calls, for a function that needs the scope of the match.
    fn apply_in(&self, value: Value, cx: &mut Context<'_>) -> Result<Value, Problem> {
        self.apply_with(value, &mut |warning| cx.report(warning))
    }

    /// What a filter in an expression calls, for a function that has warnings to give.
    fn apply_with(&self, value: Value, warn: &mut dyn FnMut(Problem)) -> Result<Value, Problem> {
        let _ = warn;
        self.apply(value)
    }
}

impl<F: Fn(Value) -> Result<Value, Problem> + Send + Sync> Transformer for F {
    fn apply(&self, value: Value) -> Result<Value, Problem> {
        self(value)
    }
}

type Build = dyn Fn(&Parameters) -> Result<Box<dyn Transformer>, Problem> + Send + Sync;

/// What a name in a cfood's `functions` stands for: a way to build transformers.
#[derive(Clone)]
pub struct TransformerType {
    pub(crate) name: String,
    /// The name that it was made with, which a cfood may have changed.
    pub(crate) first_name: String,
    pub(crate) parameters: Vec<Declared>,
    pub(crate) takes_any_parameters: bool,
    /// Whether all arguments of a filter that have no name are one list, for the first parameter.
    pub(crate) takes_list: bool,
    pub(crate) in_order: bool,
    pub(crate) build: Arc<Build>,
}

#[derive(Clone)]
pub(crate) struct Declared {
    /// The first is the parameter's name. Of several that a cfood gives, the earliest counts.
    pub(crate) spellings: Vec<String>,
    pub(crate) required: bool,
}

impl TransformerType {
    /// A function called `name`. `build` runs once, when the cfood is compiled, unless a parameter
    /// holds a variable: then it runs for each value.
    pub fn new<T: Transformer + 'static>(
        name: &str,
        build: impl Fn(&Parameters) -> Result<T, Problem> + Send + Sync + 'static,
    ) -> TransformerType {
        TransformerType {
            name: name.to_owned(),
            first_name: name.to_owned(),
            parameters: Vec::new(),
            takes_any_parameters: false,
            takes_list: false,
            in_order: false,
            build: Arc::new(move |parameters| Ok(Box::new(build(parameters)?))),
        }
    }

    /// Declares a parameter that must be given: its name, then any other spellings.
    #[must_use]
    pub fn required(self, spellings: &[&str]) -> TransformerType {
        self.declare(spellings, true)
    }

    /// Declares a parameter that may be left out: its name, then any other spellings.
    #[must_use]
    pub fn optional(self, spellings: &[&str]) -> TransformerType {
        self.declare(spellings, false)
    }

    /// Accepts whatever parameters a cfood gives.
    #[must_use]
    pub fn any_parameters(mut self) -> TransformerType {
        self.takes_any_parameters = true;
        self
    }

    /// As [`ConverterType::in_order`](crate::ConverterType::in_order).
    #[must_use]
    pub fn in_order(mut self) -> TransformerType {
        self.in_order = true;
        self
    }

    /// The name that a cfood uses.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Builds the function from a mapping of parameters in any of their spellings, as a plugin
    /// gives them.
    pub fn transformer(&self, given: &Value) -> Result<Box<dyn Transformer>, Problem> {
        let mut parameters = Vec::new();
        if let (true, Value::Map(entries)) = (self.takes_any_parameters, given) {
            parameters.extend(entries.iter().map(|(key, it)| (key.to_text(), it.clone())));
        }
        for Declared {
            spellings,
            required,
        } in &self.parameters
        {
            let name = spellings[0].as_str();
            match spellings.iter().find_map(|key| given.get(key)) {
                Some(value) => parameters.push((name.into(), value.clone())),
                None if *required => {
                    let function = &self.name;
                    return Err(Problem::new(format!(
                        "`{function}` needs the parameter `{name}`"
                    )));
                }
                None => {}
            }
        }
        (self.build)(&Parameters::new(parameters))
    }

    fn declare(mut self, spellings: &[&str], required: bool) -> TransformerType {
        if !spellings.is_empty() {
            self.parameters.push(Declared {
                spellings: spellings.iter().map(|&name| name.to_owned()).collect(),
                required,
            });
        }
        self
    }
}

/// The parameters of one use of a function, by their declared names, with variables put in.
#[derive(Clone, Debug, Default)]
pub struct Parameters {
    values: Vec<(Text, Value)>,
    written: Value,
}

impl Parameters {
    pub(crate) fn new(values: Vec<(Text, Value)>) -> Parameters {
        let written = Value::Null;
        Parameters { values, written }
    }

    pub(crate) fn written_as(self, written: Value) -> Parameters {
        Parameters { written, ..self }
    }

    /// All that were given.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &Value)> {
        self.values
            .iter()
            .map(|(name, value)| (name.as_str(), value))
    }

    /// The parameter's value, if it was given.
    pub fn get(&self, name: &str) -> Option<&Value> {
        let found = self.values.iter().find(|(given, _)| given == name);
        found.map(|(_, value)| value)
    }

    /// The parameter as text, if it was given and is not null. A number counts as its digits.
    pub fn text(&self, name: &str) -> Result<Option<Text>, Problem> {
        match self.get(name) {
            None | Some(Value::Null) => Ok(None),
            Some(value @ (Value::List(_) | Value::Map(_) | Value::Record(_) | Value::Bool(_))) => {
                Err(wrong_kind(name, "text", value))
            }
            Some(value) => Ok(Some(value.to_text())),
        }
    }

    /// The parameter as text, which must be there.
    pub fn required_text(&self, name: &str) -> Result<Text, Problem> {
        self.text(name)?
            .ok_or_else(|| wrong_kind(name, "text", &Value::Null))
    }

    /// The parameter as a whole number, if it was given and is not null.
    pub fn integer(&self, name: &str) -> Result<Option<i64>, Problem> {
        match self.get(name) {
            None | Some(Value::Null) => Ok(None),
            Some(value) => match Value::parse_integer(&value.to_text()) {
                Some(Value::Integer(number)) => Ok(Some(number)),
                _ => Err(wrong_kind(name, "a whole number", value)),
            },
        }
    }
}

fn wrong_kind(name: &str, wanted: &str, value: &Value) -> Problem {
    let found = value.excerpt();
    Problem::new(format!(
        "the parameter `{name}` must be {wanted}, not {found}"
    ))
}

/// What the cfood has after the function's name, with no variables put in.
pub fn written(parameters: &Parameters) -> &Value {
    &parameters.written
}
