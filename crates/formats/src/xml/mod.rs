//! XML: `XMLFile`, `XMLTag`, `XMLAttributeNode` and `XMLTextNode`.

mod engine;
mod file;
mod leaves;
mod tag;

use caoscrawler_core::ConverterType;

pub(crate) fn converter_types() -> Vec<ConverterType> {
    vec![
        file::converter_type(),
        tag::converter_type(),
        leaves::attribute_type(),
        leaves::text_type(),
    ]
}
