//! A compiled cfood: what the scan runs. Nothing here changes, and nothing here is YAML.

use std::sync::Arc;

use crate::converter::Converter;
use crate::dialect::Pattern;
use crate::places::CollectionMode;
use crate::problem::Problem;
use crate::record::Role;
use crate::template::{Template, Variables};
use crate::transformer::{Transformer, TransformerType};
use crate::value::{Text, Value};

/// The number of a place in the cfood that a fault can be blamed on.
pub(crate) type Site = u32;

/// The rules that each child of one element is offered to.
#[derive(Default)]
pub(crate) struct Level {
    pub(crate) rules: Vec<Rule>,
    /// Under a recursive rule, this one leads on to the elements further down.
    pub(crate) descent: Option<Box<Rule>>,
    /// Whether any of the rules is.
    pub(crate) in_order: bool,
    pub(crate) opens_files: bool,
    /// Whether one of the rules, or one below them, names the time of its file.
    pub(crate) wants_file_times: bool,
}

/// What a rule can know of its file without reading its format.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Fact {
    Size,
    Modified,
    Sha256,
    Sha512,
}

pub(crate) struct Rule {
    /// Its place among all rules.
    pub(crate) number: u32,
    pub(crate) type_name: Text,
    pub(crate) name_pattern: Option<Arc<Pattern>>,
    pub(crate) value_pattern: Option<Arc<Pattern>>,
    /// The patterns for keys and values in `match_properties`.
    pub(crate) entry_patterns: Vec<(Arc<Pattern>, Arc<Pattern>)>,
    /// Whether the children of its matches go to its own level again.
    pub(crate) descends: bool,
    pub(crate) site: Site,
    pub(crate) name: Text,
    pub(crate) converter: Box<dyn Converter>,
    pub(crate) opens_files: bool,
    /// Whether its converter, one of its functions or a rule below it must run in order.
    pub(crate) in_order: bool,
    pub(crate) wants_children: bool,
    pub(crate) debug_match: bool,
    pub(crate) may_match_nothing: bool,
    /// The facts that the cfood names, with their variables.
    pub(crate) facts: Vec<(Fact, Text)>,
    pub(crate) transforms: Vec<Transform>,
    pub(crate) records: Vec<RecordPlan>,
    pub(crate) subtree: Level,
}

pub(crate) struct Transform {
    pub(crate) site: Site,
    pub(crate) input: Template,
    pub(crate) output: Text,
    pub(crate) steps: Vec<Step>,
}

pub(crate) struct Step {
    pub(crate) site: Site,
    pub(crate) name: Text,
    pub(crate) function: Function,
    pub(crate) in_order: bool,
}

pub(crate) enum Function {
    Ready(Box<dyn Transformer>),
    /// A parameter holds a variable. The last field has the parameters as they are written.
    BuiltPerValue(TransformerType, Vec<(Text, Operand)>, Value),
}

pub(crate) struct RecordPlan {
    pub(crate) site: Site,
    pub(crate) name: Text,
    pub(crate) role: Role,
    pub(crate) parents: Option<Vec<Operand>>,
    pub(crate) properties: Vec<PropertyPlan>,
}

pub(crate) struct PropertyPlan {
    pub(crate) site: Site,
    pub(crate) name: Template,
    pub(crate) value: Operand,
    pub(crate) unit: Option<Operand>,
    pub(crate) mode: CollectionMode,
}

/// A value in a cfood, which may depend on variables.
pub(crate) enum Operand {
    Literal(Value),
    Template(Template),
    List(Vec<Operand>),
}

impl Operand {
    #[inline]
    pub(crate) fn evaluate(&self, variables: &impl Variables) -> Result<Value, Problem> {
        match self {
            Operand::Literal(value) => Ok(value.clone()),
            Operand::Template(template) => template.value(variables),
            Operand::List(items) => {
                let values = items.iter().map(|item| item.evaluate(variables));
                Ok(Value::List(values.collect::<Result<Vec<_>, _>>()?.into()))
            }
        }
    }
}
