//! What a scan says about one entity, in the server's terms.

use caoscrawler_core::{Attribute, Datatype, Problem, Property, Record, Value};
use caoscrawler_reconcile::{Faults, Item, describe, id_of_key};
use serde::{Deserialize, Serialize};

use crate::entity::{is_reference, spell};
use crate::schema::Schema;
use crate::xml::{Element, forbidden_character};

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Draft {
    pub origin: String,
    /// How messages call it.
    pub label: String,
    pub role: String,
    pub attributes: Vec<(String, String)>,
    pub parents: Vec<(i64, String)>,
    pub properties: Vec<DraftProperty>,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct DraftProperty {
    pub id: i64,
    pub name: String,
    pub datatype: String,
    pub unit: Option<String>,
    /// None for null.
    pub items: Vec<Item>,
    /// Unlike null, it replaces a stored list.
    pub is_empty_list: bool,
}

/// What drafting needs besides the entity.
pub(super) struct Drafter<'a> {
    pub schema: &'a Schema<'a>,
    pub faults: &'a mut Faults,
}

impl Drafter<'_> {
    /// Values are cast to the datatypes of `stored`, and else to those of the data model.
    /// Each reference in `record` holds the index of its target plus one.
    pub fn draft(&mut self, record: &Record, stored: Option<&Element>) -> Draft {
        let mut draft = Draft {
            origin: record.origin.to_string(),
            label: describe(record),
            role: record.role.name().to_owned(),
            attributes: Vec::new(),
            parents: Vec::new(),
            properties: Vec::new(),
        };
        let mut causes = Vec::new();
        for (attribute, value) in record.attributes() {
            let name = attribute.name();
            // `file` is a path on this machine, and nothing is uploaded.
            let is_sent = !matches!(attribute, Attribute::Id | Attribute::File);
            if is_sent {
                match sendable(&Datatype::Text, value) {
                    Ok(text) => draft
                        .attributes
                        .extend(text.map(|it| (name.to_owned(), it))),
                    Err(cause) => causes.push((name, cause)),
                }
            }
        }
        for name in &record.parents {
            let id = self.schema.record_type(name).map_or(0, |it| it.id);
            if draft.parents.iter().all(|(known, _)| *known != id) {
                draft.parents.push((id, name.as_str().to_owned()));
            }
        }
        for property in &record.properties {
            match self.property(property, stored) {
                Ok(new) => draft.properties.push(new),
                Err(cause) => causes.push((&property.name, cause)),
            }
        }
        for (name, cause) in causes {
            let problem = Problem::new(format!("`{name}` is {cause}"));
            let kind = format!("faults in `{name}`");
            self.faults.add(&kind, record.origin.clone(), problem);
        }
        draft
    }

    fn property(
        &self,
        property: &Property,
        stored: Option<&Element>,
    ) -> Result<DraftProperty, String> {
        let definition = self.schema.property(&property.name);
        let definition = definition.ok_or("no property that the server knows")?;
        let mut uses = stored.into_iter().flat_map(|it| it.all("Property"));
        let stored = uses.find(|it| it.id() == Some(definition.id) && it.get("datatype").is_some());
        let mut datatype = stored.map_or_else(|| definition.datatype.clone(), Element::datatype);
        let values = match &property.value {
            Value::List(items) => items.as_slice(),
            single => std::slice::from_ref(single),
        };
        if matches!(property.value, Value::List(_)) && !matches!(datatype, Datatype::List(_)) {
            datatype = Datatype::List(Box::new(datatype));
        }
        let item = |value: &Value| match value {
            Value::Record(key) if is_reference(&datatype) => {
                Ok(Item::Entity(id_of_key(*key) as usize - 1))
            }
            _ => Ok(sendable(&datatype, value)?.map_or(Item::Null, Item::Text)),
        };
        let mut items: Vec<_> = values.iter().map(item).collect::<Result<_, String>>()?;
        if items == [Item::Null] && !matches!(property.value, Value::List(_)) {
            items.clear();
        }
        let unit = property.unit.clone().map_or(Value::Null, Value::Text);
        Ok(DraftProperty {
            id: definition.id,
            name: property.name.as_str().to_owned(),
            datatype: datatype.to_string(),
            unit: sendable(&Datatype::Text, &unit)?,
            items,
            is_empty_list: values.is_empty(),
        })
    }
}

fn sendable(datatype: &Datatype, value: &Value) -> Result<Option<String>, String> {
    if matches!(value, Value::List(_)) {
        let list = value.excerpt();
        return Err(format!("{list}, a list where LinkAhead takes one value"));
    }
    let text = spell(datatype, value)?;
    match text.as_deref().and_then(forbidden_character) {
        Some(it) => Err(format!(
            "text with the character U+{:04X}, which XML cannot carry",
            u32::from(it)
        )),
        None => Ok(text),
    }
}

impl Draft {
    /// The entities that it refers to.
    pub fn targets(&self) -> impl Iterator<Item = usize> {
        let items = self.properties.iter().flat_map(|it| &it.items);
        items.filter_map(Item::entity)
    }

    /// About as many as its XML has.
    pub fn bytes(&self) -> usize {
        let items = self.properties.iter().flat_map(|it| &it.items);
        let values = items.map(|item| match item {
            Item::Text(text) => text.len() + 15,
            _ => 25,
        });
        200 + 100 * self.properties.len() + values.sum::<usize>()
    }
}
