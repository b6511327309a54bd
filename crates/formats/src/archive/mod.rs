//! Zip archives, RO-Crates and the exports of lab notebooks.

mod budget;
mod message;
mod reader;
mod rocrate;
mod scratch;
mod tree;
mod unpacked;
mod zip_file;

use caoscrawler_core::ConverterType;

pub use rocrate::entity_properties;

pub(crate) fn converter_types() -> Vec<ConverterType> {
    let mut types = vec![zip_file::converter_type()];
    types.extend(rocrate::converter_types());
    types
}
