//! The part of the server's data model that a crawl has come across.

use std::borrow::Cow;
use std::sync::{Arc, PoisonError, RwLock, RwLockReadGuard};

use caoscrawler_core::{Datatype, Record, Text, Value};
use caoscrawler_reconcile::{Habits, Manner, SyncError, climb};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::api::Api;
use crate::entity::{canonical, fold, item_type, spell};
use crate::query::quote;
use crate::xml::Element;

/// By name in lower case. The error is the number of entities that the name could mean.
type Table = FxHashMap<String, Result<Arc<Definition>, usize>>;

pub(super) struct Schema<'a> {
    api: &'a Api,
    types: RwLock<Table>,
    properties: RwLock<Table>,
}

pub(super) struct Definition {
    pub id: i64,
    /// Of its values when it is used as a property.
    pub datatype: Datatype,
    parents: Vec<Text>,
}

fn read(table: &RwLock<Table>) -> RwLockReadGuard<'_, Table> {
    table.read().unwrap_or_else(PoisonError::into_inner)
}

impl Schema<'_> {
    pub fn new(api: &Api) -> Schema<'_> {
        let (types, properties) = Default::default();
        Schema {
            api,
            types,
            properties,
        }
    }

    pub fn record_type(&self, name: &str) -> Option<Arc<Definition>> {
        read(&self.types).get(&name.to_lowercase())?.clone().ok()
    }

    pub fn property(&self, name: &str) -> Option<Arc<Definition>> {
        let table = read(&self.properties);
        table.get(&name.to_lowercase())?.clone().ok()
    }

    /// Whether `record` is of the type with this name or id, or of a descendant.
    pub fn is_a(&self, record: &Record, wanted: &str) -> bool {
        let (wanted, mut found) = (wanted.to_lowercase(), false);
        climb(&record.parents, |name| {
            found |= name == wanted
                || self
                    .record_type(name)
                    .is_some_and(|it| it.id.to_string() == wanted);
            self.parents_of(name)
        });
        found
    }

    /// Fetches those of `names` that `table` lacks, and gives their parents.
    fn define(
        &self,
        mut names: Vec<Text>,
        role: &str,
        table: &RwLock<Table>,
    ) -> Result<Vec<Text>, SyncError> {
        let mut seen = FxHashSet::default();
        let mut is_new = |name: String| !read(table).contains_key(&name) && seen.insert(name);
        names.retain(|it| is_new(it.to_lowercase()));
        let ask = |name: &Text| {
            self.api
                .find(&format!("FIND {role} WITH name={}", quote(name)), false)
        };
        let mut parents = Vec::new();
        for (name, hits) in names.iter().zip(self.api.concurrently(&names, ask)?) {
            let definition = choose(name, hits).map(|it| Arc::new(Definition::of(&it)));
            parents.extend(definition.iter().flat_map(|it| it.parents.iter().cloned()));
            let mut table = table.write().unwrap_or_else(PoisonError::into_inner);
            table.insert(name.to_lowercase(), definition);
        }
        Ok(parents)
    }
}

impl Manner for Schema<'_> {
    fn habits(&self) -> Habits {
        Habits {
            keeps_brackets: false,
            gives_ids: false,
            is_mirror: true,
        }
    }

    fn learn(&self, records: &mut dyn Iterator<Item = Record>) -> Result<(), SyncError> {
        let (mut types, mut properties) = (Vec::new(), Vec::new());
        let mut seen = FxHashSet::default();
        for record in records {
            let names = record.parents.into_iter();
            types.extend(names.filter(|it| seen.insert((true, it.clone()))));
            let names = record.properties.into_iter().map(|it| it.name);
            properties.extend(names.filter(|it| seen.insert((false, it.clone()))));
        }
        while !types.is_empty() {
            types = self.define(types, "RECORDTYPE", &self.types)?;
        }
        self.define(properties, "ENTITY", &self.properties)
            .map(drop)
    }

    fn check(&self, record: &Record, fault: &mut dyn FnMut(&str, String)) {
        let mut check = |name: &str, table, what: &str| {
            let message = match read(table).get(&name.to_lowercase()) {
                Some(Err(0)) => format!("the server has no {what} `{name}`"),
                Some(Err(count)) => {
                    format!("the server has {count} entities that the {what} `{name}` could mean")
                }
                _ => return,
            };
            fault(name, message);
        };
        for name in &record.parents {
            check(name, &self.types, "record type");
        }
        for property in &record.properties {
            check(&property.name, &self.properties, "property");
        }
    }

    fn parents_of(&self, name: &str) -> Vec<Text> {
        self.record_type(name)
            .map_or_else(Vec::new, |it| it.parents.clone())
    }

    fn spell(&self, property: Option<&str>, value: &Value) -> Option<String> {
        let definition = property.and_then(|name| self.property(name));
        let datatype = definition
            .as_ref()
            .map_or(&Datatype::Text, |it| &it.datatype);
        // A value that does not fit is reported when the record is drafted.
        let text = spell(datatype, value).unwrap_or_else(|_| Some(value.to_string()))?;
        let is_text = *item_type(datatype) == Datatype::Text && !text.trim().is_empty();
        Some(if is_text {
            text
        } else {
            canonical(datatype, &text)
        })
    }

    fn fold<'t>(&self, text: &'t str) -> Cow<'t, str> {
        fold(text).into()
    }
}

/// A Property before a RecordType before anything else. The error is the number of candidates.
fn choose(name: &str, mut hits: Vec<Element>) -> Result<Element, usize> {
    let preferences: [&dyn Fn(&Element) -> bool; 3] = [
        &|hit| hit.is("Property"),
        &|hit| hit.is("Property") || hit.is("RecordType"),
        &|hit| hit.name() == name,
    ];
    for is_preferred in preferences {
        if hits.iter().any(is_preferred) {
            hits.retain(is_preferred);
        }
    }
    <[Element; 1]>::try_from(hits)
        .map(|[only]| only)
        .map_err(|hits| hits.len())
}

impl Definition {
    fn of(entity: &Element) -> Definition {
        let id = entity.id().unwrap_or_default();
        let parents = entity.all("Parent").map(Element::name);
        let parents = parents.filter(|name| !name.is_empty());
        Definition {
            id,
            datatype: match entity.is("Property") {
                true => entity.datatype(),
                false => Datatype::Record(id.to_string().into()),
            },
            parents: parents.map(Text::from).collect(),
        }
    }
}
