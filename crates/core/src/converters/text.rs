//! `SplitTextConverter` and `TransformTextConverter`: text whose children are made from it.

use crate::cfood::matching::NameAndValue;
use crate::transformers::{SEPARATOR, splitter};
use crate::{
    Children, Context, Converter, ConverterType, Options, Parameters, Problem, StructureElement,
    Transformer, Value,
};

pub(super) fn converter_types() -> [ConverterType; 2] {
    [
        ConverterType::new("SplitTextConverter", Derived::split),
        ConverterType::new("TransformTextConverter", Derived::transform),
    ]
}

struct Derived {
    patterns: NameAndValue,
    function: Box<dyn Transformer>,
    /// The function gives a list, and each item is a child.
    splits: bool,
}

impl Derived {
    fn split(options: &mut Options<'_>) -> Option<Derived> {
        let patterns = NameAndValue::without_match(options);
        let given: Vec<_> = SEPARATOR.iter().filter(|key| options.has(key)).collect();
        let separator = given
            .first()
            .map(|key| options.value(key).unwrap_or_default());
        let parameters = Parameters::new(vec![("sep".into(), separator.unwrap_or(",".into()))]);
        let function = splitter(&parameters).map_err(|p| options.report("sep", &p));
        Some(Derived {
            patterns,
            function: Box::new(function.ok()?),
            splits: true,
        })
    }

    fn transform(options: &mut Options<'_>) -> Option<Derived> {
        options.require("transformer");
        Some(Derived {
            patterns: NameAndValue::without_match(options),
            function: options.transformer("transformer", &["params", "parameters", "arguments"])?,
            splits: false,
        })
    }
}

impl Converter for Derived {
    fn matches(&self, element: &StructureElement, cx: &mut Context<'_>) -> Result<bool, Problem> {
        match element.value().filter(|value| value.as_str().is_some()) {
            Some(text) => self.patterns.matches(&element.name, text, cx),
            None => Ok(false),
        }
    }

    fn children(
        &self,
        element: &StructureElement,
        _: &mut Context<'_>,
    ) -> Result<Children, Problem> {
        let text = element.value().map(Value::to_text).unwrap_or_default();
        let name = &element.name;
        let children = match self.function.apply(text.into())? {
            Value::List(parts) if self.splits => (parts.iter().enumerate())
                .map(|(number, part)| {
                    StructureElement::from_value(format!("{name}_{number}"), part.clone())
                })
                .collect(),
            list @ Value::List(_) => vec![StructureElement::from_value(name.clone(), list)],
            other => vec![StructureElement::from_value(name.clone(), other.to_text())],
        };
        Ok(Children::from(children).with_distinct_names())
    }
}
