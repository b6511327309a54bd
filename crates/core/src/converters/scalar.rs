//! `TextElement`, `FloatElement`, `IntegerElement` and `BooleanElement`.

use crate::cfood::matching::NameAndValue;
use crate::scan::plan::Nature;
use crate::{Context, Converter, ConverterType, Options, Problem, StructureElement, Value};

pub(super) fn converter_types() -> [ConverterType; 4] {
    let number_type = |name: &str, [boolean, integer, float]: [bool; 3]| {
        let accepts = Accepts {
            text: false,
            boolean,
            integer,
            float,
            numeral: !boolean,
        };
        let build = move |options: &mut Options<'_>| {
            Some(Scalar {
                patterns: NameAndValue::new(options),
                accepts: accepts.with_options(options),
            })
        };
        ConverterType::new(name, build).alias(&format!("Dict{name}"))
    };
    [
        ConverterType::new("TextElement", |options| {
            options.nature = Nature::Text;
            Some(Scalar::text(options))
        })
        .alias("DictTextElement"),
        number_type("FloatElement", [false, true, true]),
        number_type("IntegerElement", [false, true, false]),
        number_type("BooleanElement", [true, true, false]),
    ]
}

#[derive(Clone, Copy)]
struct Accepts {
    text: bool,
    boolean: bool,
    integer: bool,
    float: bool,
    /// Whether `007` is taken as the number 7.
    numeral: bool,
}

impl Accepts {
    fn with_options(mut self, options: &mut Options<'_>) -> Accepts {
        for (key, accepted) in [
            ("accept_text", &mut self.text),
            ("accept_bool", &mut self.boolean),
            ("accept_int", &mut self.integer),
            ("accept_float", &mut self.float),
        ] {
            if options.has(key) {
                *accepted = options.flag(key).unwrap_or(false);
            }
        }
        self
    }

    #[inline]
    fn covers(self, value: &Value) -> bool {
        match value {
            Value::Text(_) | Value::Numeral(_) | Value::Temporal(_) => self.text,
            Value::Bool(_) => self.boolean,
            Value::Integer(_) | Value::BigInteger(_) => self.integer,
            Value::Float(_) => self.float,
            _ => false,
        }
    }
}

pub(super) struct Scalar {
    patterns: NameAndValue,
    accepts: Accepts,
}

impl Scalar {
    pub(super) fn text(options: &mut Options<'_>) -> Scalar {
        let accepts = Accepts {
            text: true,
            boolean: true,
            integer: true,
            float: true,
            numeral: false,
        };
        Scalar {
            patterns: NameAndValue::without_match(options),
            accepts: accepts.with_options(options),
        }
    }
}

impl Converter for Scalar {
    fn matches(&self, element: &StructureElement, cx: &mut Context<'_>) -> Result<bool, Problem> {
        match element.value() {
            Some(value) if self.accepts.covers(value) => {
                self.patterns.matches(&element.name, value, cx)
            }
            Some(Value::Numeral(text)) if self.accepts.numeral => {
                match Value::parse_integer(text).or_else(|| Value::parse_float(text)) {
                    Some(number) if self.accepts.covers(&number) => {
                        self.patterns.matches(&element.name, &number, cx)
                    }
                    _ => Ok(false),
                }
            }
            Some(_) => Ok(false),
            None => match element.custom::<Declared>() {
                Some(Declared { like, value }) if self.accepts.covers(like) => {
                    self.patterns.matches(&element.name, value, cx)
                }
                _ => Ok(false),
            },
        }
    }
}

/// The content of an element that a plugin has declared to be of another kind than its value.
pub struct Declared {
    /// Any value of the declared kind.
    pub like: Value,
    /// What patterns see.
    pub value: Value,
}
