//! A record as stores keep it, which is also how changes are shown.

mod description;
pub mod json;
mod overlay;
pub mod walk;

use caoscrawler_core::{Attribute, Key, Record, Role, write_json_text};

pub use description::{Description, Row, role_named};
use json::Json;

/// The attributes that the store has columns for, in the order of the columns and of output.
pub const ATTRIBUTES: [Attribute; 7] = *Attribute::ALL.as_array().unwrap();

/// The fields of a record as JSON text in the record format, with references as store ids.
#[derive(Clone, Debug, PartialEq)]
pub struct JsonRecord {
    pub role: Role,
    pub parents: Json,
    /// In the order of [`ATTRIBUTES`]. One that is not set is empty.
    pub attributes: [Json; ATTRIBUTES.len()],
    pub properties: Json,
}

impl Default for JsonRecord {
    fn default() -> JsonRecord {
        JsonRecord {
            role: Role::Record,
            parents: Json::new(),
            attributes: Default::default(),
            properties: Json::new(),
        }
    }
}

impl JsonRecord {
    /// Becomes the content of `record`. This reuses the buffers, as it runs for every record.
    pub fn fill(&mut self, record: &Record, id_of: &impl Fn(Key) -> i64) {
        self.role = record.role;
        self.parents.clear();
        json::write_list(&mut self.parents, &record.parents, |out, name| {
            write_json_text(out, name);
        });
        for (out, attribute) in self.attributes.iter_mut().zip(ATTRIBUTES) {
            out.clear();
            if let Some(value) = record.attribute(attribute) {
                json::write_value(out, value, id_of);
            }
        }
        self.properties.clear();
        json::write_list(&mut self.properties, &record.properties, |out, property| {
            out.extend_from_slice(b"{\"name\":");
            write_json_text(out, &property.name);
            out.extend_from_slice(b",\"value\":");
            json::write_value(out, &property.value, id_of);
            if let Some(unit) = &property.unit {
                out.extend_from_slice(b",\"unit\":");
                write_json_text(out, unit);
            }
            out.push(b'}');
        });
    }

    /// A record with this role and these parents, and nothing else.
    pub fn outline(&self) -> Record {
        let mut record = Record::new(Key::default(), self.role);
        let parents = json::items(&self.parents).into_iter();
        record.parents = parents.map(|it| json::unquote(it).into()).collect();
        record
    }

    /// The attributes that are set, with their names.
    pub fn set_attributes(&self) -> impl Iterator<Item = (&'static str, &[u8])> {
        let all = ATTRIBUTES.iter().zip(&self.attributes);
        all.filter(|(_, value)| !value.is_empty())
            .map(|(attribute, value)| (attribute.name(), value.as_slice()))
    }

    /// What records are counted by: all parents together, and without parents the role.
    pub fn type_code(&self) -> &[u8] {
        type_code(self.role.name().as_bytes(), &self.parents)
    }

    /// What people know it by: the path of a File, and else the name.
    pub fn label(&self) -> Option<&[u8]> {
        let of = |name| self.set_attributes().find(|it| it.0 == name);
        let path = of("path").filter(|_| self.role == Role::File);
        path.or_else(|| of("name")).map(|it| it.1)
    }

    /// The ids that it refers to.
    pub fn references(&self) -> impl Iterator<Item = i64> {
        let texts = self.attributes.iter().chain([&self.properties]);
        texts.flat_map(|it| json::references(it))
    }

    pub fn split_properties(&self) -> Vec<StoredProperty<'_>> {
        let properties = json::items(&self.properties).into_iter();
        properties.map(StoredProperty::parse).collect()
    }
}

pub fn type_code<'a>(role: &'a [u8], parents: &'a [u8]) -> &'a [u8] {
    if parents == b"[]" { role } else { parents }
}

/// The names in a [`JsonRecord::type_code`].
pub fn type_names(key: &[u8]) -> Vec<String> {
    match json::is_list(key) {
        true => json::items(key).into_iter().map(json::unquote).collect(),
        false => vec![String::from_utf8_lossy(key).into_owned()],
    }
}

/// The pieces of JSON that one property consists of.
pub struct StoredProperty<'a> {
    pub whole: &'a [u8],
    pub name: &'a [u8],
    /// The name as names compare.
    pub folded_name: String,
    pub value: &'a [u8],
    pub unit: Option<&'a [u8]>,
}

impl StoredProperty<'_> {
    fn parse(whole: &[u8]) -> StoredProperty<'_> {
        let members = json::items(whole);
        let member = |key: &[u8]| {
            let found = members.iter().find_map(|member| member.strip_prefix(key));
            found.map(<[u8]>::trim_ascii)
        };
        let name = member(b"\"name\":").unwrap_or(b"\"\"");
        StoredProperty {
            whole,
            name,
            folded_name: folded(name),
            value: member(b"\"value\":").unwrap_or(b"null"),
            unit: member(b"\"unit\":"),
        }
    }
}

fn folded(name: &[u8]) -> String {
    json::unquote(name).to_lowercase()
}
