//! An attribute as an element: a scalar, a list or an array.

use std::sync::Arc;

use caoscrawler_core::{Content, Problem, Severity, StructureElement, Text, Value};

use super::extent::Extent;
use super::library::Attribute;
use super::node::{Array, member_path};
use super::value::Decoder;

/// Adds the attribute that `read` gives to `children`, or else what is wrong with it.
pub fn add(
    name: &Text,
    read: impl FnOnce(&mut Decoder) -> Result<Content, Problem>,
    children: &mut Vec<Result<StructureElement, Problem>>,
) {
    let named = |problem: Problem| problem.within(format_args!("attribute `{name}`"));
    let mut decoder = Decoder::default();
    let content = read(&mut decoder);
    children.extend(decoder.warning().map(named).map(Err));
    children.push(match content {
        Ok(content) => Ok(StructureElement::new(name.clone(), content)),
        Err(fault) if fault.severity() == Severity::Error => Err(named(fault)),
        Err(warning) => Err(named(warning.within("skipped"))),
    });
}

/// The content of an HDF5 attribute of the object at `owner`.
pub fn content(
    attribute: &Attribute<'_>,
    owner: &str,
    name: &str,
    decoder: &mut Decoder,
) -> Result<Content, Problem> {
    let form = attribute.form()?;
    let Some(dimensions) = &form.dimensions else {
        return Ok(Content::Value(Value::Null));
    };
    Ok(match Extent::flat(dimensions, &form.layout) {
        Some(extent) => Content::Value(extent.join(attribute.read(&form, decoder)?)),
        None => {
            let path = member_path(owner, name);
            Content::Custom(Arc::new(Array { path }))
        }
    })
}
