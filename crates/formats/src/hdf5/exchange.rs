//! Groups, datasets and arrays by their file and their path in it.

use std::path::Path;
use std::sync::Arc;

use caoscrawler_core::{Content, Problem, StructureElement, Text};

use super::library::Kind;
use super::netcdf::Variable;
use super::node::{Array, Node};

/// What an element of an HDF5 file stands for.
pub enum H5Kind {
    /// A group.
    Group,
    /// A dataset, or a variable of a classic NetCDF file.
    Dataset,
    /// A dataset's data, or an attribute of several dimensions.
    Array,
}

/// The kind of `element`, its path in its file, and that file if the element knows it.
pub fn h5_location(element: &StructureElement) -> Option<(H5Kind, Text, Option<&Path>)> {
    if let Some(node) = element.custom::<Node>() {
        let kind = match node.kind() {
            Kind::Group => H5Kind::Group,
            _ => H5Kind::Dataset,
        };
        return Some((kind, node.array().path, Some(node.file())));
    }
    match element.custom::<Variable>() {
        Some(variable) => Some((H5Kind::Dataset, variable.array().path, None)),
        None => Some((H5Kind::Array, element.custom::<Array>()?.path.clone(), None)),
    }
}

/// The group or dataset at `path` in `file`.
pub fn h5_object(file: &Path, path: &str) -> Result<Content, Problem> {
    Ok(Content::Custom(Arc::new(Node::at(file, path)?)))
}

/// The array at `path`.
pub fn h5_array(path: Text) -> Content {
    Content::Custom(Arc::new(Array { path }))
}
