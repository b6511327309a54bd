//! An attribute as an element: a scalar, a list or an array.

use std::sync::Arc;

use caoscrawler_core::{Content, Problem, StructureElement, Text, Value};

use super::layout::{Class, name_text};
use super::library::Attribute;
use super::node::{Array, member_path};
use super::value::Decoder;

/// Adds the attribute of the object at `owner` to `children`, or else what is wrong with it.
pub fn add(
    attribute: &Attribute<'_>,
    owner: &str,
    children: &mut Vec<Result<StructureElement, Problem>>,
) -> Result<(), Problem> {
    let name = name_text(&attribute.name()?);
    let named = |problem: Problem| problem.within(format_args!("attribute `{name}`"));
    let mut decoder = Decoder::default();
    let content = content(attribute, &mut decoder, || member_path(owner, &name));
    if let Some(text) = decoder.guessed {
        let start: String = text.to_string().chars().take(40).collect();
        let warning = format!("the text is not UTF-8 and was read as {start:?}");
        children.push(Err(named(Problem::warning(warning))));
    }
    let element = |content| StructureElement::new(name.clone(), content);
    children.push(content.map(element).map_err(named));
    Ok(())
}

fn content(
    attribute: &Attribute<'_>,
    decoder: &mut Decoder,
    path: impl FnOnce() -> Text,
) -> Result<Content, Problem> {
    let form = attribute.form()?;
    let Some(dimensions) = &form.dimensions else {
        return Ok(Content::Value(Value::Null));
    };
    // The dimensions of an array type count too, and those of length one do not.
    let counted = |dimensions: &[u64]| dimensions.iter().filter(|&&length| length != 1).count();
    let mut rank = counted(dimensions);
    let (mut layout, mut nesting) = (&form.layout, 0);
    while let Class::Array(dimensions, item) = &layout.class {
        rank += counted(dimensions);
        nesting += dimensions.len();
        layout = item;
    }
    if rank > 1 {
        return Ok(Content::Custom(Arc::new(Array { path: path() })));
    }
    let mut values = attribute.read(&form, decoder)?;
    for _ in 0..nesting {
        let items = values.into_iter().flat_map(|value| match value {
            Value::List(items) => Arc::unwrap_or_clone(items),
            other => vec![other],
        });
        values = items.collect();
    }
    Ok(Content::Value(match rank {
        0 => values.pop().unwrap_or_default(),
        _ => Value::list(values),
    }))
}
