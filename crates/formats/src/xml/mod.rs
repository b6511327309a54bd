//! XML.

use caoscrawler_core::ConverterType;

pub(crate) fn converter_types() -> Vec<ConverterType> {
    Vec::new()
}
