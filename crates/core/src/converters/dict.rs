//! `DictElement`: a mapping and its entries.

use super::data_file::validate_option;
use crate::cfood::matching::NameAndValue;
use crate::syntax::schema::Schema;
use crate::{
    Children, Context, Converter, ConverterType, Options, Problem, PropertyPatterns,
    StructureElement, Value,
};

pub(super) fn converter_type() -> ConverterType {
    ConverterType::new("DictElement", |options| {
        options.allow_recursion(AnyCollection);
        Some(Dict::new(options))
    })
    .alias("Dict")
    .alias("DictDictElement")
}

pub(super) struct Dict {
    patterns: NameAndValue,
    properties: Option<PropertyPatterns>,
    schema: Option<Schema>,
}

impl Dict {
    pub(super) fn new(options: &mut Options<'_>) -> Dict {
        Dict {
            patterns: NameAndValue::new(options),
            properties: options.property_patterns("match_properties"),
            schema: validate_option(options),
        }
    }
}

impl Converter for Dict {
    fn matches(&self, element: &StructureElement, cx: &mut Context<'_>) -> Result<bool, Problem> {
        let Some(mapping @ Value::Map(entries)) = element.value() else {
            return Ok(false);
        };
        if !self.patterns.matches(&element.name, mapping, cx)? {
            return Ok(false);
        }
        if let Some(properties) = &self.properties
            && !properties.matches(entries, cx)?
        {
            return Ok(false);
        }
        if let Some(schema) = &self.schema {
            schema.check(mapping)?;
        }
        Ok(true)
    }

    fn children(
        &self,
        element: &StructureElement,
        cx: &mut Context<'_>,
    ) -> Result<Children, Problem> {
        let mapping = element.value().filter(|_| cx.has_subtree());
        Ok(mapping.map_or_else(Children::none, Children::of_value))
    }
}

/// The way down under `recursive`, which leads through lists too.
struct AnyCollection;

impl Converter for AnyCollection {
    fn matches(&self, element: &StructureElement, _: &mut Context<'_>) -> Result<bool, Problem> {
        Ok(matches!(
            element.value(),
            Some(Value::Map(_) | Value::List(_))
        ))
    }

    fn children(
        &self,
        element: &StructureElement,
        _: &mut Context<'_>,
    ) -> Result<Children, Problem> {
        Ok(element
            .value()
            .map_or_else(Children::none, Children::of_value))
    }
}
