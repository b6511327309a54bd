//! `${rule.shape}`, `${rule.dtype}` and `${rule.value}` of a dataset.

use caoscrawler_core::{Context, Options, Problem, Severity, Text, Value};

use super::number::whole;
use super::value::Decoder;

/// An open dataset. A warning in the place of a result says why that is not read.
pub trait Data {
    /// `None` if the dataset has no value at all.
    fn dimensions(&self) -> Result<Option<Vec<u64>>, Problem>;

    fn numpy_name(&self) -> Result<String, Problem>;

    /// A scalar or a short list. It is null for any other dataset.
    fn value(&self, decoder: &mut Decoder) -> Result<Value, Problem>;
}

type Read = fn(&dyn Data, &mut Decoder) -> Result<Value, Problem>;

/// The variables that a rule names, each with the way to read it.
pub struct Variables(Vec<(Text, Read)>);

impl Variables {
    /// `None` if it names none, so that its datasets need not be opened.
    pub fn named_in(options: &mut Options<'_>) -> Option<Variables> {
        let all: [(&str, Read); 3] = [
            ("shape", |data, _| Ok(shape(data.dimensions()?))),
            ("dtype", |data, _| Ok(data.numpy_name()?.into())),
            ("value", |data, decoder| data.value(decoder)),
        ];
        let if_named = |(suffix, read)| Some((options.named_variable(suffix)?, read));
        let named: Vec<_> = all.into_iter().filter_map(if_named).collect();
        (!named.is_empty()).then_some(Variables(named))
    }

    pub fn set(&self, data: &dyn Data, cx: &mut Context<'_>) -> Result<(), Problem> {
        for (name, read) in &self.0 {
            let mut decoder = Decoder::default();
            let value = match read(data, &mut decoder) {
                Ok(value) => value,
                Err(fault) if fault.severity() == Severity::Error => return Err(fault),
                Err(warning) => {
                    cx.report(warning.within(format_args!("`${{{name}}}` is null")));
                    Value::Null
                }
            };
            if let Some(warning) = decoder.warning() {
                cx.report(warning);
            }
            cx.set_variable(name, value);
        }
        Ok(())
    }
}

fn shape(dimensions: Option<Vec<u64>>) -> Value {
    let list = |lengths: Vec<u64>| Value::list(lengths.into_iter().map(whole));
    dimensions.map_or(Value::Null, list)
}
