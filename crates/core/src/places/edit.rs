//! The edits that build a record.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use crate::data::ordered::UNINDEXED;
use crate::data::record::same_name;
use crate::data::value::{settled, to_integer};
use crate::{Attribute, Problem, Property, Record, Text, Value};

const USUAL_PROPERTIES: usize = 8;

/// What setting a property does if the record has one of that name.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum CollectionMode {
    /// It overwrites the value.
    #[default]
    Single,
    /// It appends to the value, which is a list: `+value`.
    List,
    /// It adds the property again: `*value`.
    Multiproperty,
}

/// One change to a record.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Edit {
    /// Replaces the parents.
    Parents(Vec<Text>),
    /// Sets an attribute, or clears it.
    Attribute(Attribute, Value),
    /// Sets, extends or repeats a property.
    Property(Property, CollectionMode),
}

impl Edit {
    /// Sets these parents, each once.
    #[inline]
    pub(crate) fn parents(mut names: Vec<Text>) -> Edit {
        if names.len() > 1 {
            let mut seen = FxHashSet::default();
            names.retain(|name| seen.insert(name.clone()));
        }
        Edit::Parents(names)
    }

    /// The same with its value as a record keeps it. An id must be a whole number.
    #[inline]
    pub(crate) fn settled(mut self) -> Result<Edit, Problem> {
        match &mut self {
            Edit::Attribute(Attribute::Id, value) if !value.is_null() => {
                *value = to_integer(value).map_err(|_| {
                    let found = value.excerpt();
                    Problem::new(format!("a record's `id` is a whole number, not {found}"))
                        .with_help(
                            "`id` means the id in the database; give the property another name",
                        )
                })?;
            }
            Edit::Attribute(_, value) | Edit::Property(Property { value, .. }, _) => {
                *value = settled(std::mem::take(value))
            }
            Edit::Parents(_) => {}
        }
        Ok(self)
    }

    /// Whether both edits are about the same field of a record.
    pub(crate) fn has_field_of(&self, other: &Edit) -> bool {
        match (self, other) {
            (Edit::Parents(_), Edit::Parents(_)) => true,
            (Edit::Attribute(one, _), Edit::Attribute(other, _)) => one == other,
            (Edit::Property(one, _), Edit::Property(other, _)) => same_name(&one.name, &other.name),
            _ => false,
        }
    }

    pub(crate) fn overwrites(&self) -> bool {
        !matches!(self, Edit::Property(_, mode) if *mode != CollectionMode::Single)
    }

    /// Makes this edit do the work of `later` too. Both must overwrite the same field.
    pub(crate) fn absorb(&mut self, later: Edit) {
        match (self, later) {
            (Edit::Property(own, _), Edit::Property(later, _)) => overwrite(own, later),
            (own, later) => *own = later,
        }
    }
}

/// A record that edits are applied to.
pub struct RecordBuilder {
    record: Record,
    index: Option<Box<PropertyIndex>>,
}

/// The first position of each name in lower case, for a record with many properties.
#[derive(Default)]
struct PropertyIndex {
    positions: FxHashMap<String, usize>,
    covered: usize,
}

impl RecordBuilder {
    /// Starts from `record`.
    #[inline]
    pub fn new(record: Record) -> RecordBuilder {
        RecordBuilder {
            record,
            index: None,
        }
    }

    /// The record with all edits so far.
    #[inline]
    pub fn finish(self) -> Record {
        self.record
    }

    #[inline]
    pub(crate) fn record(&self) -> &Record {
        &self.record
    }

    pub(crate) fn record_mut(&mut self) -> &mut Record {
        self.index = None;
        &mut self.record
    }

    /// Applies `edit`. A list item with another unit than its list is left out, and is the error.
    #[inline]
    pub fn apply(&mut self, edit: Edit) -> Result<(), Problem> {
        match edit {
            Edit::Parents(parents) => self.record.parents = parents,
            Edit::Attribute(attribute, value) => self.record.set_attribute(attribute, value),
            Edit::Property(new, CollectionMode::Multiproperty) => self.record.properties.push(new),
            Edit::Property(mut new, mode) => match (self.find(&new.name), mode) {
                (Some(old), CollectionMode::List) => return append(old, new),
                (Some(old), _) => overwrite(old, new),
                (None, _) => {
                    if mode == CollectionMode::List {
                        new.value = Value::list([new.value]);
                    }
                    self.record.properties.push(new);
                }
            },
        }
        Ok(())
    }

    /// Adds the property, unless the record has one of that name.
    #[inline]
    pub(crate) fn add_if_new(&mut self, name: &Text, value: &Value) -> Option<()> {
        self.find(name).is_none().then(|| {
            let properties = &mut self.record.properties;
            // Growing from nothing would copy them twice on the way.
            properties.reserve(if properties.is_empty() {
                USUAL_PROPERTIES
            } else {
                1
            });
            properties.push(Property::new(name.clone(), value.clone()));
        })
    }

    #[inline]
    fn find(&mut self, name: &str) -> Option<&mut Property> {
        let properties = &mut self.record.properties;
        if properties.len() <= UNINDEXED {
            return properties.iter_mut().find(|old| same_name(&old.name, name));
        }
        let index = self.index.get_or_insert_default();
        for (position, property) in properties.iter().enumerate().skip(index.covered) {
            let name = property.name.to_lowercase();
            index.positions.entry(name).or_insert(position);
        }
        index.covered = properties.len();
        properties.get_mut(*index.positions.get(&name.to_lowercase())?)
    }
}

#[inline]
fn overwrite(old: &mut Property, new: Property) {
    old.value = new.value;
    old.unit = new.unit.or(old.unit.take());
}

fn append(old: &mut Property, new: Property) -> Result<(), Problem> {
    if let (Some(first), Some(second)) = (&old.unit, &new.unit)
        && first != second
    {
        let name = &old.name;
        let message = format!("the list `{name}` has the unit `{first}`, this item `{second}`");
        return Err(Problem::new(message));
    }
    old.unit = old.unit.take().or(new.unit);
    match &mut old.value {
        Value::List(items) => Arc::make_mut(items).push(new.value),
        Value::Null => old.value = Value::list([new.value]),
        single => *single = Value::list([std::mem::take(single), new.value]),
    }
    Ok(())
}
