//! The rules by which records are the same thing, for any store.

mod identifiables;
mod kind;
mod merge;
mod references;
mod search;

use caoscrawler_core::{Attribute, Record, Role, Text, Value};

pub use identifiables::Identifiables;
pub(crate) use identifiables::climb;
pub(crate) use kind::Kind;
pub(crate) use merge::{Conflict, Finding, merge, unite};
pub(crate) use references::{
    drop_references, each_reference, id_of_key, key_of_id, map_references,
};
pub(crate) use search::{Condition, Item, Part, Search};

use crate::error::SyncError;

/// The hash of an identity. The embedded store keeps it, so its making is part of that format.
pub(crate) type Digest = u128;

/// A store with a data model of its own, and its own idea of which values are equal.
pub(crate) trait Server: Sync {
    /// Fetches what the other methods need to know about the names in `records`.
    fn learn(&self, records: &mut dyn Iterator<Item = &Record>) -> Result<(), SyncError>;

    /// Tells `fault` each type or property of `record` that the server lacks, with a message.
    fn check(&self, record: &Record, fault: &mut dyn FnMut(&str, String));

    /// The direct parents of a record type, whose name is in lower case.
    fn parents_of(&self, record_type: &str) -> Vec<Text>;

    /// A value that is no list, as the server would keep it in `property` or else as a name.
    /// `None` is null.
    fn spell(&self, property: Option<&str>, value: &Value) -> Option<String>;

    /// What the server's comparison sees of a text.
    fn fold(&self, text: &str) -> String;
}

/// A record for a message: ``the Person `ida` ``.
pub(crate) fn describe(record: &Record) -> String {
    if let (Role::File, Some(path)) = (record.role, record.attribute(Attribute::Path)) {
        return format!("the File `{path}`");
    }
    let kind = record.parents.first().map_or("record", Text::as_str);
    match [Attribute::Name, Attribute::Id].map(|it| record.attribute(it)) {
        [Some(name), _] => format!("the {kind} `{name}`"),
        [None, Some(id)] => format!("the {kind} with the id {id}"),
        [None, None] => format!("the {kind}"),
    }
}
