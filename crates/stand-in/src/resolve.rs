//! Turns the names, ids and values of a write into what is stored.

use std::collections::HashMap;

use crate::model::{Base, Datatype, Field, Role};
use crate::store::{Ids, Key, Store};
use crate::values::{fold, stored_form};
use crate::xml::Element;

/// The error is the `Error` element for the answer.
pub(crate) type Checked<T> = Result<T, Element>;

const IMPORTANCES: [&str; 4] = ["FIX", "OBLIGATORY", "RECOMMENDED", "SUGGESTED"];

pub(crate) struct Resolver<'a> {
    pub store: &'a Store,
    /// From the negative ids of the request to the new ones.
    pub new_ids: &'a HashMap<i64, i64>,
    /// The first id that the client cannot know yet.
    pub first_new_id: i64,
}

impl Resolver<'_> {
    /// The entity that a `Parent` or `Property` element stands for.
    pub fn link(&self, element: &Element) -> Checked<i64> {
        match (element.get("id"), element.get("name")) {
            (Some(id), _) => self.by_id(id),
            (None, Some(name)) => self.by_name(name),
            (None, None) => Err(Element::error(0, "There is neither an id nor a name.")),
        }
    }

    fn by_id(&self, text: &str) -> Checked<i64> {
        let id = text.parse().ok().and_then(|id: i64| match id < 0 {
            true => self.new_ids.get(&id).copied(),
            false => {
                (id < self.first_new_id && self.store.entities.contains_key(&id)).then_some(id)
            }
        });
        id.ok_or_else(|| missing(text))
    }

    /// The data model goes first, so that a record may be named like a type.
    fn by_name(&self, name: &str) -> Checked<i64> {
        let model = self.store.ids(&Key::ModelName(fold(name)));
        let ids = if model.is_empty() {
            self.store.named(name)
        } else {
            model
        };
        only(name, ids.iter().copied())
    }

    pub fn datatype(&self, text: &str) -> Checked<Datatype> {
        let item = text
            .strip_prefix("LIST<")
            .and_then(|rest| rest.strip_suffix('>'));
        let name = item.unwrap_or(text);
        let base = match Base::BUILT_IN.iter().find(|(word, _)| *word == name) {
            Some(&(_, base)) => base,
            None => {
                let id = match name.parse::<i64>() {
                    Ok(_) => self.by_id(name),
                    Err(_) => only(name, self.types_named(name)),
                };
                Base::Type(id.map_err(|_| Element::error(0, &format!("Unknown datatype: {text}")))?)
            }
        };
        Ok(Datatype {
            base,
            is_list: item.is_some(),
        })
    }

    fn types_named(&self, name: &str) -> impl Iterator<Item = i64> {
        let ids = self.store.ids(&Key::ModelName(fold(name))).iter().copied();
        ids.filter(|id| self.store.entities[id].role == Role::RecordType)
    }

    pub fn field(&self, element: &Element, owner: Role) -> Checked<Field> {
        let id = self.link(element)?;
        let property = &self.store.entities[&id];
        let datatype = match element.get("datatype") {
            Some(text) => self.datatype(text)?,
            None => property.datatype.unwrap_or(Datatype {
                base: Base::Type(id),
                is_list: false,
            }),
        };
        let usual = if owner.is_data() {
            "FIX"
        } else {
            "RECOMMENDED"
        };
        let importance = element.get("importance").unwrap_or(usual).to_uppercase();
        if !IMPORTANCES.contains(&importance.as_str()) {
            return Err(Element::error(
                0,
                &format!("Unknown importance: {importance}"),
            ));
        }
        let texts: Vec<Option<&str>> = element.all("Value").map(content).collect();
        let texts = match (datatype.is_list, content(element)) {
            (true, None) => texts,
            (false, scalar) if texts.is_empty() => scalar.into_iter().map(Some).collect(),
            (true, Some(_)) => return Err(Element::error(0, "A list needs Value elements.")),
            (false, _) => return Err(Element::error(0, "This datatype does not take a list.")),
        };
        let values = texts
            .into_iter()
            .map(|text| text.map(|text| self.value(datatype.base, text)).transpose());
        Ok(Field {
            id,
            datatype,
            unit: element.owned("unit").or_else(|| property.unit.clone()),
            importance,
            values: values.collect::<Checked<_>>()?,
        })
    }

    fn value(&self, base: Base, text: &str) -> Checked<String> {
        let misfit = || {
            let datatype = self.store.datatype_name(Datatype {
                base,
                is_list: false,
            });
            Element::error(
                0,
                &format!("The value '{text:.80}' does not fit the datatype {datatype}."),
            )
        };
        if !base.is_reference() {
            return stored_form(base, text).ok_or_else(misfit);
        }
        let fits = |id: &i64| match base {
            Base::File => self.store.entities[id].role == Role::File,
            Base::Type(ancestor) => self.store.is_a(*id, &Ids::from([ancestor])),
            _ => true,
        };
        let text = text.trim();
        let id = text.split_once('@').map_or(text, |(id, _version)| id);
        let target = match id.parse::<i64>() {
            Ok(_) => self.by_id(id)?,
            Err(_) => only(text, self.store.named(text).iter().copied().filter(fits))?,
        };
        fits(&target).then(|| target.to_string()).ok_or_else(misfit)
    }
}

fn content(element: &Element) -> Option<&str> {
    match element.all("EmptyString").next() {
        Some(_) => Some(""),
        None => Some(element.text.as_str()).filter(|text| !text.trim().is_empty()),
    }
}

pub(crate) fn missing(what: &str) -> Element {
    Element::error(101, &format!("Entity does not exist: {what}"))
}

fn only(name: &str, mut ids: impl Iterator<Item = i64>) -> Checked<i64> {
    match (ids.next(), ids.next()) {
        (Some(id), None) => Ok(id),
        (None, _) => Err(missing(name)),
        _ => Err(Element::error(
            0,
            &format!("Several entities have the name {name}."),
        )),
    }
}
