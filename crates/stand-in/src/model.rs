//! Entities as the server keeps them.

use crate::xml::Element;

/// The most characters in a name, a path or a query literal.
pub(crate) const MAX_NAME_CHARS: usize = 255;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Role {
    Record,
    RecordType,
    Property,
    File,
}

impl Role {
    pub fn parse(word: &str) -> Option<Self> {
        [Self::Record, Self::RecordType, Self::Property, Self::File]
            .into_iter()
            .find(|role| role.tag().eq_ignore_ascii_case(word))
    }

    pub fn tag(self) -> &'static str {
        match self {
            Self::Record => "Record",
            Self::RecordType => "RecordType",
            Self::Property => "Property",
            Self::File => "File",
        }
    }

    pub fn is_data(self) -> bool {
        matches!(self, Self::Record | Self::File)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Base {
    Text,
    Integer,
    Double,
    Boolean,
    Datetime,
    File,
    Reference,
    Type(i64),
}

impl Base {
    pub const BUILT_IN: [(&str, Base); 7] = [
        ("TEXT", Self::Text),
        ("INTEGER", Self::Integer),
        ("DOUBLE", Self::Double),
        ("BOOLEAN", Self::Boolean),
        ("DATETIME", Self::Datetime),
        ("FILE", Self::File),
        ("REFERENCE", Self::Reference),
    ];

    pub fn is_reference(self) -> bool {
        matches!(self, Self::File | Self::Reference | Self::Type(_))
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Datatype {
    pub base: Base,
    pub is_list: bool,
}

/// A property of an entity.
#[derive(Clone)]
pub(crate) struct Field {
    pub id: i64,
    pub datatype: Datatype,
    pub unit: Option<String>,
    pub importance: String,
    pub values: Vec<Option<String>>,
}

impl Field {
    /// The id in `value`, if this property holds references.
    pub fn target(&self, value: &str) -> Option<i64> {
        value
            .parse()
            .ok()
            .filter(|_| self.datatype.base.is_reference())
    }
}

#[derive(Clone)]
pub(crate) struct Stored {
    pub id: i64,
    pub role: Role,
    pub name: Option<String>,
    pub description: Option<String>,
    pub path: Option<String>,
    pub size: Option<String>,
    pub checksum: Option<String>,
    pub datatype: Option<Datatype>,
    pub unit: Option<String>,
    /// Counts from 1.
    pub revision: u64,
    pub parents: Vec<i64>,
    pub fields: Vec<Field>,
    /// `State` and `EntityACL`, as they were sent.
    pub kept: Vec<Element>,
}

impl Stored {
    pub fn version(&self, revision: u64) -> String {
        format!("e{}r{revision}", self.id)
    }

    pub fn targets(&self) -> impl Iterator<Item = i64> {
        self.fields.iter().flat_map(|field| {
            field
                .values
                .iter()
                .flatten()
                .filter_map(|value| field.target(value))
        })
    }
}
