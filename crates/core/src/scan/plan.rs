//! A compiled cfood: what the scan runs. Nothing here changes, and nothing here is YAML.

use std::sync::Arc;

use super::cache::streak::StreakPlan;
use super::checks::Check;
use super::checks::bounds::Bounds;
use super::converter::Converter;
use super::lookups::ReadPlan;
use super::transformer::{Transformer, TransformerType};
use crate::data::template::{Template, Variables};
use crate::expression::Expression;
use crate::{CollectionMode, Pattern, Problem, Role, Text, Value};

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
    /// Whether some rule has `over`.
    pub(crate) has_over: bool,
    /// Whether some rule has `at_least` or `at_most`.
    pub(crate) has_bounds: bool,
    pub(crate) streaks: Option<StreakPlan>,
}

/// What a rule can know of its file without reading its format.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Fact {
    Size,
    Modified,
    Sha256,
    Sha512,
    Owner,
    Group,
    Mode,
}

/// What other rules must know of a rule's converter, under whatever name a cfood has it.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Nature {
    Folder,
    /// It takes a file by its name alone.
    Name,
    Text,
    /// It makes a property of each entry of a mapping.
    Properties,
    Other,
}

pub(crate) struct Rule {
    /// Its place among all rules.
    pub(crate) number: u32,
    /// As the cfood calls the type, for messages.
    pub(crate) type_name: Text,
    pub(crate) nature: Nature,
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
    /// Those that `when` needs, and those that can change though the file's stamp does not.
    pub(crate) early_facts: Vec<(Fact, Text)>,
    pub(crate) when: Option<Formula>,
    pub(crate) otherwise: bool,
    pub(crate) over: Option<Formula>,
    pub(crate) reads: Vec<Arc<ReadPlan>>,
    pub(crate) transforms: Vec<Transform>,
    pub(crate) computes: Vec<(Text, Formula)>,
    pub(crate) checks: Vec<Check>,
    pub(crate) bounds: Option<Bounds>,
    pub(crate) report_to: Option<Template>,
    /// Whether it or a rule below it can make a finding.
    pub(crate) has_checks: bool,
    /// Whether it takes files, and knows nothing of them but their names.
    pub(crate) goes_by_name: bool,
    /// Whether it reads, has checks, or names what a rule above has read or computed.
    pub(crate) is_costly: bool,
    /// Those of its variables of `read` that only expressions use, which can wait for them.
    pub(crate) awaited: Vec<Text>,
    /// The computed variables above that neither this rule nor one below it names.
    pub(crate) unused: Vec<Text>,
    /// In the reader of a `read`, the column that must keep its spelling.
    pub(crate) key_column: Option<Text>,
    pub(crate) records: Vec<RecordPlan>,
    pub(crate) subtree: Level,
}

impl Rule {
    /// One that has nothing but its converter.
    pub(crate) fn new(name: Text, site: Site, converter: Box<dyn Converter>) -> Rule {
        Rule {
            number: 0,
            type_name: Text::default(),
            nature: Nature::Other,
            name_pattern: None,
            value_pattern: None,
            entry_patterns: Vec::new(),
            descends: false,
            site,
            name,
            converter,
            opens_files: false,
            in_order: false,
            wants_children: true,
            debug_match: false,
            may_match_nothing: true,
            facts: Vec::new(),
            early_facts: Vec::new(),
            when: None,
            otherwise: false,
            over: None,
            reads: Vec::new(),
            transforms: Vec::new(),
            computes: Vec::new(),
            checks: Vec::new(),
            bounds: None,
            report_to: None,
            has_checks: false,
            goes_by_name: false,
            is_costly: false,
            awaited: Vec::new(),
            unused: Vec::new(),
            key_column: None,
            records: Vec::new(),
            subtree: Level::default(),
        }
    }
}

pub(crate) struct Formula {
    pub(crate) site: Site,
    pub(crate) expression: Expression,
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
