//! XML: `XMLFile`, `XMLTag`, `XMLAttributeNode` and `XMLTextNode`.

mod engine;
pub(crate) mod exchange;
mod file;
mod leaves;
mod tag;

use caoscrawler_core::{ConverterType, Problem, StructureElement};

pub(crate) fn converter_types() -> Vec<ConverterType> {
    vec![
        file::converter_type(),
        tag::converter_type(),
        leaves::attribute_type(),
        leaves::text_type(),
    ]
}

/// The elements that stand for the root tag of `text`.
pub(crate) fn root_tag(text: String) -> Result<Vec<StructureElement>, Problem> {
    Ok(tag::Parts::TAG.of(&engine::parse(text)?))
}
