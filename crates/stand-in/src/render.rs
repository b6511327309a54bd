//! Entities as they appear in answers.

use crate::model::{Field, Stored};
use crate::store::Store;
use crate::xml::Element;

pub(crate) fn entity(store: &Store, entity: &Stored) -> Element {
    let mut version = Element::new("Version")
        .with("id", entity.version(entity.revision))
        .with("head", true);
    if entity.revision > 1 {
        let predecessor = entity.version(entity.revision - 1);
        version
            .children
            .push(Element::new("Predecessor").with("id", predecessor));
    }
    let permission = Element::new("Permission").with("name", "RETRIEVE:ENTITY");
    let mut element = Element::new(entity.role.tag())
        .with("id", entity.id)
        .with_some("name", entity.name.as_ref())
        .with_some("description", entity.description.as_ref())
        .with_some(
            "datatype",
            entity
                .datatype
                .map(|datatype| store.datatype_name(datatype)),
        )
        .with_some("unit", entity.unit.as_ref())
        .with_some("path", entity.path.as_ref())
        .with_some("size", entity.size.as_ref())
        .with_some("checksum", entity.checksum.as_ref())
        .with_child(Element::new("Permissions").with_child(permission))
        .with_child(version);
    let children = &mut element.children;
    children.extend(entity.parents.iter().map(|&id| link(store, "Parent", id)));
    children.extend(entity.fields.iter().map(|field| property(store, field)));
    children.extend(entity.kept.iter().cloned());
    element
}

fn link(store: &Store, tag: &str, id: i64) -> Element {
    let name = store
        .entities
        .get(&id)
        .and_then(|entity| entity.name.as_ref());
    Element::new(tag).with("id", id).with_some("name", name)
}

fn property(store: &Store, field: &Field) -> Element {
    let mut element = link(store, "Property", field.id)
        .with("datatype", store.datatype_name(field.datatype))
        .with_some("unit", field.unit.as_ref())
        .with("importance", &field.importance);
    for value in &field.values {
        match field.datatype.is_list {
            true => element.children.push(filled(Element::new("Value"), value)),
            false => element = filled(element, value),
        }
    }
    element
}

fn filled(mut element: Element, value: &Option<String>) -> Element {
    match value.as_deref() {
        Some("") => element.children.push(Element::new("EmptyString")),
        Some(text) => element.text = text.to_owned(),
        None => {}
    }
    element
}
