//! What a test sees of the server.

use crate::model::Stored;
use crate::store::Store;

/// A stored Record or File.
#[derive(Clone, Debug, PartialEq)]
pub struct Entity {
    /// The id on the server.
    pub id: i64,
    /// `Record` or `File`.
    pub role: String,
    /// The name.
    pub name: Option<String>,
    /// The description.
    pub description: Option<String>,
    /// The path of a File.
    pub path: Option<String>,
    /// Changes with every update.
    pub version: String,
    /// The names of the parents.
    pub parents: Vec<String>,
    /// The properties, in the order in which they were sent.
    pub properties: Vec<Property>,
}

/// A property of an [`Entity`].
#[derive(Clone, Debug, PartialEq)]
pub struct Property {
    /// The name as the data model spells it.
    pub name: String,
    /// Such as `TEXT` or `LIST<Person>`; a record type is given by name.
    pub datatype: String,
    /// The unit that was sent, or else that of the data model.
    pub unit: Option<String>,
    /// Such as `FIX`.
    pub importance: String,
    /// Whether the datatype is a list.
    pub is_list: bool,
    /// Empty for null. References are ids, booleans `TRUE` or `FALSE`, doubles like `3.0`.
    pub values: Vec<Option<String>>,
}

/// A request that reached the server.
#[derive(Clone, Debug, PartialEq)]
pub struct Request {
    /// Such as `GET`.
    pub method: String,
    /// Percent-decoded, such as `/Entity?query=FIND RECORD 'a'`.
    pub target: String,
    /// The body as text.
    pub body: String,
    /// Counts the server's connections from 0.
    pub connection: usize,
}

pub(crate) fn entity(store: &Store, entity: &Stored) -> Entity {
    let properties = entity.fields.iter().map(|field| Property {
        name: store.name_of(field.id),
        datatype: store.datatype_name(field.datatype),
        unit: field.unit.clone(),
        importance: field.importance.clone(),
        is_list: field.datatype.is_list,
        values: field.values.clone(),
    });
    Entity {
        id: entity.id,
        role: entity.role.tag().to_owned(),
        name: entity.name.clone(),
        description: entity.description.clone(),
        path: entity.path.clone(),
        version: entity.version(entity.revision),
        parents: entity.parents.iter().map(|&id| store.name_of(id)).collect(),
        properties: properties.collect(),
    }
}
