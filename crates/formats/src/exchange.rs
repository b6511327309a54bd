//! The elements of XML, HDF5 and RO-Crates in a plain form, in which Python plugins get and give
//! them.

pub use crate::archive::entity_properties;
pub use crate::hdf5::exchange::{H5Kind, h5_array, h5_location, h5_object};
pub use crate::xml::exchange::{XmlDocument, XmlPart, xml_attribute, xml_part, xml_text};
