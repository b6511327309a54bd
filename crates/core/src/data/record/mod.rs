//! Records, the result of a scan.

mod json;
mod key;

use std::fmt;

use serde::{Deserialize, Serialize};

use super::value::Value;
use crate::{Position, Text};
pub use json::{write_json_text, write_json_value, write_list};
pub use key::Key;

/// One record, as a scan found it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Record {
    /// What references to this record hold.
    pub key: Key,
    /// Whether this is a plain record or stands for a file.
    pub role: Role,
    /// The names of its record types.
    pub parents: Vec<Text>,
    /// Its properties in the order in which they were first set. A name may stand more than once.
    pub properties: Vec<Property>,
    /// Where it was found.
    pub origin: Origin,
    /// Whether it comes from a whole row or list item, whose key passes to another when they move.
    pub is_numbered: bool,
    /// In the order of [`Attribute::ALL`], and none is null.
    attributes: Vec<(Attribute, Value)>,
}

impl Record {
    /// A record with no parents, attributes or properties.
    pub fn new(key: Key, role: Role) -> Record {
        Record {
            key,
            role,
            parents: Vec::new(),
            properties: Vec::new(),
            origin: Origin::default(),
            is_numbered: false,
            attributes: Vec::new(),
        }
    }

    /// The value of `attribute`, if it is set.
    pub fn attribute(&self, attribute: Attribute) -> Option<&Value> {
        let found = self.attributes.iter().find(|(set, _)| *set == attribute);
        found.map(|(_, value)| value)
    }

    /// The attributes that are set, in the order of [`Attribute::ALL`].
    pub fn attributes(&self) -> impl Iterator<Item = (Attribute, &Value)> {
        self.attributes.iter().map(|(name, value)| (*name, value))
    }

    /// Sets `attribute`, or clears it if `value` is null.
    pub fn set_attribute(&mut self, attribute: Attribute, value: Value) {
        let place = self
            .attributes
            .binary_search_by_key(&attribute, |set| set.0);
        match (place, value.is_null()) {
            (Ok(index), true) => drop(self.attributes.remove(index)),
            (Ok(index), false) => self.attributes[index].1 = value,
            (Err(_), true) => {}
            (Err(index), false) => {
                // Most records have one attribute, and a crawl holds millions of records.
                self.attributes.reserve_exact(1);
                self.attributes.insert(index, (attribute, value));
            }
        }
    }

    /// The first property called `name`, in any letter case.
    pub fn property(&self, name: &str) -> Option<&Property> {
        let mut properties = self.properties.iter();
        properties.find(|property| same_name(&property.name, name))
    }
}

/// Whether two names differ in letter case at most.
#[inline]
pub(crate) fn same_name(one: &str, other: &str) -> bool {
    match (one.as_bytes().first(), other.as_bytes().first()) {
        // Most names differ in their first letter. The bit 0x20 is the case of an ASCII letter.
        (Some(a), Some(b)) if (a | b).is_ascii() && (a ^ b) & !0x20 != 0 => false,
        _ => same_but_for_case(one, other),
    }
}

fn same_but_for_case(one: &str, other: &str) -> bool {
    for (a, b) in one.bytes().zip(other.bytes()) {
        if !a.is_ascii() || !b.is_ascii() {
            return one == other || one.to_lowercase() == other.to_lowercase();
        }
        if !a.eq_ignore_ascii_case(&b) {
            return false;
        }
    }
    one.len() == other.len()
}

/// What a record stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Role {
    /// Anything but a file.
    Record,
    /// A file, which its `path` identifies.
    File,
}

impl Role {
    /// The role as a cfood spells it.
    pub fn name(self) -> &'static str {
        match self {
            Role::Record => "Record",
            Role::File => "File",
        }
    }
}

/// A field that every record can have, as opposed to a property.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Attribute {
    /// The record's name.
    Name,
    /// Its description.
    Description,
    /// Its id in the database.
    Id,
    /// A file's path in the database.
    Path,
    /// A file's path on disk.
    File,
    /// A file's checksum.
    Checksum,
    /// A file's size.
    Size,
}

impl Attribute {
    /// Every attribute, in the order of output.
    pub const ALL: &[Attribute] = &[
        Attribute::Name,
        Attribute::Description,
        Attribute::Id,
        Attribute::Path,
        Attribute::File,
        Attribute::Checksum,
        Attribute::Size,
    ];

    /// The attribute's key in a cfood and in the output.
    pub fn name(self) -> &'static str {
        match self {
            Attribute::Name => "name",
            Attribute::Description => "description",
            Attribute::Id => "id",
            Attribute::Path => "path",
            Attribute::File => "file",
            Attribute::Checksum => "checksum",
            Attribute::Size => "size",
        }
    }

    /// The attribute that `name`, in any letter case, means for a record of this role.
    #[inline]
    pub fn named(name: &str, role: Role) -> Option<Attribute> {
        let mut all = Attribute::ALL.iter().copied();
        let found = all.find(|attribute| attribute.name().eq_ignore_ascii_case(name))?;
        let files_only = matches!(found, Attribute::Checksum | Attribute::Size);
        (role == Role::File || !files_only).then_some(found)
    }
}

/// A named value of a record.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Property {
    /// Its name. Names compare without letter case.
    pub name: Text,
    /// Its value.
    pub value: Value,
    /// The unit of the value.
    pub unit: Option<Text>,
    /// Whether it was set as `*value`, so that another value is no contradiction.
    pub repeats: bool,
}

impl Property {
    /// A property without a unit.
    #[inline]
    pub fn new(name: impl Into<Text>, value: impl Into<Value>) -> Property {
        Property {
            name: name.into(),
            value: value.into(),
            unit: None,
            repeats: false,
        }
    }
}

/// Where a record was found. It displays as `data/samples.csv:12`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Origin {
    /// The file or folder, starting with the crawled folder as it was given.
    pub file: Text,
    /// The line or cell in the file, where the format has them.
    pub position: Option<Position>,
    /// The rule that made the record, for [`Cfood::rule_location`](crate::Cfood::rule_location).
    pub rule: u32,
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.file)?;
        self.position
            .map_or(Ok(()), |position| write!(f, ":{position}"))
    }
}
