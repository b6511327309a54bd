//! Converters for the formats that labs keep: text, tables, HDF5, XML, images, archives and lab
//! notebooks.
//!
//! ```
//! let mut registry = caoscrawler_core::Registry::basic();
//! caoscrawler_formats::register(&mut registry);
//! ```

mod archive;
#[doc(hidden)]
pub mod exchange;
mod hdf5;
mod lookalike;

mod part;
mod table;
mod text_file;
mod xml;

use caoscrawler_core::Registry;

/// Adds every converter type of this crate to `registry`.
pub fn register(registry: &mut Registry) {
    let types = [
        table::converter_types(),
        vec![text_file::converter_type(), part::converter_type()],
        hdf5::converter_types(),
        xml::converter_types(),
        archive::converter_types(),
    ];
    for converter in types.into_iter().flatten() {
        registry.add_converter(converter);
    }
    caoscrawler_images::register(registry, xml::root_tag);
}

/// The converter that the guide for contributors shows must compile.
#[cfg(doctest)]
#[doc = include_str!("../../../CONTRIBUTING.md")]
struct Guide;
