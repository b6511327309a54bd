//! Records held against a data model.

use std::sync::PoisonError;

use smallvec::SmallVec;

use super::entities::{Id, Importance, Kind};
use super::link::type_names;
use super::{DataModel, Datatype};
use crate::data::record::same_name;
use crate::{Attribute, Key, Record, Role, Text, Value, nearest_name};

/// Unknown names beyond this many get no suggestion, since each searches the whole model.
const MAX_SUGGESTIONS: usize = 1000;

type Types = SmallVec<Id, 4>;

impl DataModel {
    /// Casts each property of `record` to its datatype.
    ///
    /// `fault` gets the name and a message for each unknown type, unknown property and value that
    /// cannot be cast. Such a value stays as it is.
    pub fn cast(&self, record: &mut Record, fault: &mut dyn FnMut(&str, String)) {
        let types = self.types_of(record);
        if types.len() < record.parents.len() {
            let parents = record.parents.iter();
            for name in parents.filter(|name| self.entities.record_type(name).is_none()) {
                fault(name, self.unknown(name, true));
            }
        }
        for property in &mut record.properties {
            let name = &property.name;
            let Some(id) = self.entities.property(name) else {
                fault(name, self.unknown(name, false));
                continue;
            };
            match self
                .datatype(&types, id)
                .map(|d| d.changed(&property.value))
            {
                Some(Ok(Some(value))) => property.value = value,
                Some(Err(what)) => fault(name, format!("`{name}` is {what}")),
                _ => {}
            }
        }
    }

    /// Checks what only shows once equal records are merged. `target` finds a referenced record.
    ///
    /// `fault` gets the name and a message for each obligatory property that `record` lacks, and
    /// for each property that refers to a record of another type than its datatype.
    pub fn check<'a>(
        &self,
        record: &Record,
        target: &dyn Fn(Key) -> Option<&'a Record>,
        fault: &mut dyn FnMut(&str, String),
    ) {
        let types = self.types_of(record);
        let mut present = SmallVec::<Id, 64>::new();
        for property in &record.properties {
            let name = &property.name;
            let Some(id) = self.entities.property(name) else {
                continue;
            };
            present.extend_from_slice_copy(self.entities.lineage(id));
            let Some(datatype) = self.datatype(&types, id).map(Datatype::item) else {
                continue;
            };
            let items = match &property.value {
                Value::List(items) => items.as_slice(),
                single => std::slice::from_ref(single),
            };
            let mut targets = items.iter().filter_map(|item| match item {
                Value::Record(key) => target(*key),
                _ => None,
            });
            if let Some(wrong) = targets.find(|target| !self.may_be(target, datatype)) {
                let what = described(wrong);
                fault(
                    name,
                    format!("`{name}` refers to {what}, which is no {datatype}"),
                );
            }
        }
        for &owner in &types {
            for used in self.entities.uses(owner) {
                if used.importance < Importance::Obligatory || present.contains(&used.property) {
                    continue;
                }
                let name = &self.entities.all[used.property].name;
                let attribute = Attribute::named(name, record.role);
                let as_attribute = attribute.and_then(|a| record.attribute(a));
                if as_attribute.is_none() && record.property(name).is_none() {
                    let owner = &self.entities.all[owner].name;
                    fault(
                        name,
                        format!("`{name}` is missing, and obligatory for `{owner}`"),
                    );
                    // Told once, however many of the record's types demand it.
                    present.push(used.property);
                }
            }
        }
    }

    fn types_of(&self, record: &Record) -> Types {
        let parents = record.parents.iter();
        parents
            .filter_map(|name| self.entities.record_type(name))
            .collect()
    }

    /// The datatype of `property` in a record of these `types`, which may make a list of it.
    fn datatype(&self, types: &[Id], property: Id) -> Option<&Datatype> {
        let mut lists = types
            .iter()
            .filter_map(|id| self.entities.list_use(*id, property));
        lists
            .next()
            .or(self.entities.all[property].datatype.as_ref())
    }

    /// False only if the model rules out that `target` is a `datatype`.
    fn may_be(&self, target: &Record, datatype: &Datatype) -> bool {
        let Datatype::Record(name) = datatype else {
            return *datatype != Datatype::File || target.role == Role::File;
        };
        let all = &self.entities.all;
        let wanted = self.entities.record_type(name);
        if wanted.is_none_or(|wanted| all[wanted].kind == Kind::Extern) {
            return true;
        }
        // The ancestors of an extern type are not known, and `cast` has told of an unknown type.
        let fits = |id: &Id| all[*id].kind == Kind::Extern || same_name(&all[*id].name, name);
        let mut types = target.parents.iter().map(|p| self.entities.record_type(p));
        types.any(|id| id.is_none_or(|id| self.entities.lineage(id).iter().any(fits)))
    }

    #[cold]
    fn unknown(&self, name: &Text, as_type: bool) -> String {
        let what = if as_type { "record type" } else { "property" };
        let message = format!("the data model has no {what} `{name}`");
        let mut known = (self.suggestions.lock()).unwrap_or_else(PoisonError::into_inner);
        let key = (name.clone(), as_type);
        if known.len() >= MAX_SUGGESTIONS && !known.contains_key(&key) {
            return message;
        }
        let nearest = known.entry(key).or_insert_with(|| {
            let nearest = match as_type {
                true => nearest_name(name, type_names(&self.entities)),
                false => nearest_name(name, self.entities.all.iter().map(|e| e.name.as_str())),
            };
            nearest.map(Text::from)
        });
        match nearest {
            Some(nearest) => format!("{message}; did you mean `{nearest}`?"),
            None => message,
        }
    }
}

fn described(record: &Record) -> String {
    let role = record.role.name().to_lowercase();
    let types: Vec<&str> = record.parents.iter().map(Text::as_str).collect();
    match types.is_empty() {
        true => format!("a {role} without a type"),
        false => format!("a {role} of the type `{}`", types.join("`, `")),
    }
}
