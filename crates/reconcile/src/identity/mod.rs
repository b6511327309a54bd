//! The rules by which records are the same thing, for any store.

mod identifiables;
mod kind;
mod merge;
mod references;
mod search;

use caoscrawler_core::{Attribute, Record, Role, Text};

pub use identifiables::Identifiables;
pub use identifiables::climb;
pub use kind::Kind;
pub use merge::{Conflict, Picked, merge, unite};
pub use references::{
    drop_references, each_reference, id_of_key, key_of_id, map_references, set_targets,
};
pub use search::{Condition, Item, Part, Search};

/// The hash of an identity. Stores keep it, so its making is part of their format.
pub type Digest = u128;

/// A record for a message: ``the Person `ida` ``.
pub fn describe(record: &Record) -> String {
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
