//! Converters for the headers of images: `TIFFFile` and `DICOMFile`. Each yields one mapping, and
//! neither reads pixels.
//!
//! A TIFF file may describe itself in XML. The caller supplies the parser for that, so that the
//! converters for XML files take its tags too.
//!
//! ```
//! use caoscrawler_core::{Registry, StructureElement};
//!
//! let mut registry = Registry::basic();
//! caoscrawler_images::register(&mut registry, |text| {
//!     Ok(vec![StructureElement::from_value("xml", text)])
//! });
//! assert!(registry.converters().any(|it| it.name() == "TIFFFile"));
//! ```

mod budget;
mod dicom;
mod number;
mod source;
mod tiff;

use caoscrawler_core::{Problem, Registry, StructureElement};

/// Adds `TIFFFile` and `DICOMFile` to `registry`.
///
/// `read_xml` gives the elements that stand for the root tag of an XML text. If it fails, the TIFF
/// file gets a warning and yields only its mapping.
pub fn register(
    registry: &mut Registry,
    read_xml: fn(String) -> Result<Vec<StructureElement>, Problem>,
) {
    registry.add_converter(tiff::converter_type(read_xml));
    registry.add_converter(dicom::converter_type());
}
