//! Data model files, in the YAML form of caosadvancedtools.

mod check;
mod datatype;
mod datetime;
mod entities;
mod link;
mod read;
#[cfg(test)]
mod tests;

use std::path::Path;
use std::sync::Mutex;

use rustc_hash::FxHashMap;

use crate::{Diagnostics, Text, read_yaml_file};
pub use datatype::Datatype;
use entities::{Entities, Id, Importance, Kind};

/// Record types and properties. Their names compare without letter case.
#[derive(Debug)]
pub struct DataModel {
    entities: Entities,
    warnings: Diagnostics,
    /// The nearest name for each unknown one, and whether that stood for a type.
    suggestions: Mutex<FxHashMap<(Text, bool), Option<Text>>>,
}

/// A record type that a [`DataModel`] defines.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RecordType<'a> {
    /// Its name, as the model spells it.
    pub name: &'a str,
    /// Its `description`.
    pub description: Option<&'a str>,
    /// Its `enum-names`.
    pub enum_names: &'a [Text],
    /// Its own properties in the order of the file, then the inherited ones.
    pub properties: Vec<ModelProperty<'a>>,
}

/// A property of a [`RecordType`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ModelProperty<'a> {
    /// Its name, as the model spells it.
    pub name: &'a str,
    /// Its datatype in this record type. That of an `extern` property is not known.
    pub datatype: Option<&'a Datatype>,
    /// Its `unit`.
    pub unit: Option<&'a str>,
    /// Its `description`.
    pub description: Option<&'a str>,
    /// Whether every record of the type must have it.
    pub obligatory: bool,
    /// Whether only a parent of the type lists it.
    pub inherited: bool,
}

impl DataModel {
    /// Reads the file at `path`. The error holds all that is wrong with it.
    pub fn load(path: &Path) -> Result<DataModel, Diagnostics> {
        let (entities, warnings) =
            read_yaml_file(path, |document| link::entities(read::statements(document)))?;
        Ok(DataModel {
            entities,
            warnings,
            suggestions: Mutex::default(),
        })
    }

    /// What is doubtful in the file.
    pub fn warnings(&self) -> &Diagnostics {
        &self.warnings
    }

    /// The direct parents of a record type. An unknown one has none.
    pub fn parents_of(&self, type_name: &str) -> Vec<Text> {
        let all = &self.entities.all;
        let id = self.entities.record_type(type_name);
        let parents = id.iter().flat_map(|id| &all[*id].parents);
        parents.map(|(id, _)| all[*id].name.clone()).collect()
    }

    /// Changes with anything that a cast, a check or inheritance depends on.
    pub fn fingerprint(&self) -> u64 {
        let of_entity = |(id, entity): (Id, &entities::Entity)| {
            let uses: Vec<_> = self
                .properties(id)
                .map(|it| (it.name, it.datatype, it.obligatory))
                .collect();
            let parents: Vec<_> = entity
                .parents
                .iter()
                .map(|(id, _)| &self.entities.all[*id].name)
                .collect();
            let facts = (&entity.name, &entity.kind, &entity.datatype, parents, uses);
            xxhash_rust::xxh3::xxh3_64(format!("{facts:?}").as_bytes())
        };
        let entities = self.entities.all.iter().enumerate();
        entities.map(of_entity).fold(0, u64::wrapping_add)
    }

    /// The names of the record types that the model defines.
    pub fn type_names(&self) -> impl Iterator<Item = &str> {
        let types = self.entities.all.iter().filter(|e| e.kind == Kind::Type);
        types.map(|entity| entity.name.as_str())
    }

    /// The names of the properties that hold TEXT, or lists of it, in alphabetical order.
    pub fn text_properties(&self) -> Vec<Text> {
        let is_text = |it: &&entities::Entity| {
            it.datatype.as_ref().map(Datatype::item) == Some(&Datatype::Text)
        };
        let texts = self.entities.all.iter().filter(is_text);
        let mut names: Vec<Text> = texts.map(|it| it.name.clone()).collect();
        names.sort();
        names
    }

    /// The record type called `name`, unless it is unknown or `extern`.
    pub fn record_type(&self, name: &str) -> Option<RecordType<'_>> {
        let id = self.entities.record_type(name)?;
        let entity = &self.entities.all[id];
        (entity.kind == Kind::Type).then(|| RecordType {
            name: &entity.name,
            description: entity.description.as_deref(),
            enum_names: &entity.enum_names,
            properties: self.properties(id).collect(),
        })
    }

    fn properties(&self, id: Id) -> impl Iterator<Item = ModelProperty<'_>> {
        let own = &self.entities.all[id].own_uses;
        self.entities.uses(id).iter().map(move |used| {
            let property = &self.entities.all[used.property];
            ModelProperty {
                name: &property.name,
                datatype: used.list.as_ref().or(property.datatype.as_ref()),
                unit: property.unit.as_deref(),
                description: property.description.as_deref(),
                obligatory: used.importance == Importance::Obligatory,
                inherited: own.iter().all(|it| it.property != used.property),
            }
        })
    }
}
