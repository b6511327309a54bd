//! The record types and properties of a model, by name, and what they inherit.

use std::sync::OnceLock;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Datatype;
use crate::Text;

/// An entity's place in [`Entities::all`].
pub(super) type Id = usize;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Kind {
    Type,
    Property,
    /// Defined on the server only, as either.
    Extern,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Importance {
    Suggested,
    Recommended,
    Obligatory,
}

/// A property as one type lists it.
#[derive(Clone, Debug)]
pub(super) struct Use {
    pub(super) property: Id,
    pub(super) importance: Importance,
    /// The datatype, where this use makes a list of the property.
    pub(super) list: Option<Datatype>,
}

#[derive(Debug)]
pub(super) struct Entity {
    pub(super) name: Text,
    pub(super) kind: Kind,
    /// What it takes when it is used as a property. Unknown if it is extern.
    pub(super) datatype: Option<Datatype>,
    pub(super) description: Option<Text>,
    pub(super) unit: Option<Text>,
    pub(super) enum_names: Vec<Text>,
    /// Each with the least importance of the properties that it hands down.
    pub(super) parents: Vec<(Id, Importance)>,
    pub(super) own_uses: Vec<Use>,
    /// These are worked out when first needed: for all entities, that could take quadratic time.
    lineage: OnceLock<Vec<Id>>,
    uses: OnceLock<Vec<Use>>,
    lists: OnceLock<FxHashMap<Id, Datatype>>,
}

#[derive(Debug, Default)]
pub(super) struct Entities {
    pub(super) all: Vec<Entity>,
    by_spelling: FxHashMap<Text, Id>,
    /// A model may have the type `Sample` and the property `sample`.
    by_lower_case: FxHashMap<Text, Vec<Id>>,
}

impl Entities {
    pub(super) fn add(&mut self, name: &Text, kind: Kind, datatype: Option<Datatype>) -> Id {
        let id = self.all.len();
        self.by_spelling.insert(name.clone(), id);
        let alike = self.by_lower_case.entry(lower_case(name));
        alike.or_default().push(id);
        self.all.push(Entity {
            name: name.clone(),
            kind,
            datatype,
            description: None,
            unit: None,
            enum_names: Vec::new(),
            parents: Vec::new(),
            own_uses: Vec::new(),
            lineage: OnceLock::new(),
            uses: OnceLock::new(),
            lists: OnceLock::new(),
        });
        id
    }

    pub(super) fn spelled(&self, name: &str) -> Option<Id> {
        self.by_spelling.get(name).copied()
    }

    /// The entities that are called `name` in any letter case.
    pub(super) fn alike(&self, name: &str) -> impl Iterator<Item = Id> + Clone + use<'_> {
        let found = self.by_lower_case.get(&lower_case(name));
        found.into_iter().flatten().copied()
    }

    pub(super) fn record_type(&self, name: &str) -> Option<Id> {
        let is_type = |id: &Id| self.all[*id].kind != Kind::Property;
        let spelled = self.spelled(name).filter(is_type);
        spelled.or_else(|| self.alike(name).find(is_type))
    }

    /// What `name` means as a property. A record type is a reference.
    pub(super) fn property(&self, name: &str) -> Option<Id> {
        let is_type = |id: &Id| self.all[*id].kind == Kind::Type;
        self.spelled(name)
            .or_else(|| self.alike(name).min_by_key(is_type))
    }

    /// The entity and all its ancestors.
    pub(super) fn lineage(&self, id: Id) -> &[Id] {
        self.all[id].lineage.get_or_init(|| {
            let ancestors = self.ancestors(id).into_iter();
            let mut lineage: Vec<Id> = ancestors.map(|(id, _)| id).collect();
            lineage.sort_unstable();
            lineage.dedup();
            lineage
        })
    }

    /// The entity's own properties, then the inherited ones. Each stands once.
    pub(super) fn uses(&self, id: Id) -> &[Use] {
        self.all[id].uses.get_or_init(|| {
            let mut uses: Vec<Use> = Vec::new();
            let mut places = FxHashMap::default();
            for (ancestor, least) in self.ancestors(id) {
                let listed = self.all[ancestor].own_uses.iter();
                for used in listed.filter(|used| used.importance >= least) {
                    let place = *places.entry(used.property).or_insert(uses.len());
                    let Some(nearer) = uses.get_mut(place) else {
                        uses.push(used.clone());
                        continue;
                    };
                    nearer.importance = nearer.importance.max(used.importance);
                    nearer.list = nearer.list.take().or_else(|| used.list.clone());
                }
            }
            uses
        })
    }

    /// The datatype of `property`, if the type `id` uses it as a list.
    pub(super) fn list_use(&self, id: Id, property: Id) -> Option<&Datatype> {
        let lists = self.all[id].lists.get_or_init(|| {
            let list = |used: &Use| Some((used.property, used.list.clone()?));
            self.uses(id).iter().filter_map(list).collect()
        });
        lists.get(&property)
    }

    /// From the entity upwards, with the least importance that comes down each way.
    fn ancestors(&self, id: Id) -> Vec<(Id, Importance)> {
        let mut found = vec![(id, Importance::Suggested)];
        let mut seen = FxHashSet::default();
        let mut next = 0;
        while let Some(&(child, least)) = found.get(next) {
            let parents = self.all[child].parents.iter();
            let ways = parents.map(|&(parent, handed)| (parent, handed.max(least)));
            found.extend(ways.filter(|way| seen.insert(*way)));
            next += 1;
        }
        found
    }

    /// Cycles of inheritance that share no member. In each, the last inherits from the first.
    pub(super) fn cycles(&self) -> Vec<Vec<Id>> {
        let mut cycles = Vec::new();
        let mut visited = vec![false; self.all.len()];
        for start in 0..self.all.len() {
            if visited[start] {
                continue;
            }
            // The way from `start`, and how many parents of each were followed.
            let mut way = vec![(start, 0)];
            let mut places = FxHashMap::from_iter([(start, 0)]);
            while let Some((id, followed)) = way.last_mut() {
                visited[*id] = true;
                let Some(&(parent, _)) = self.all[*id].parents.get(*followed) else {
                    places.remove(id);
                    way.pop();
                    continue;
                };
                *followed += 1;
                if let Some(&place) = places.get(&parent) {
                    cycles.push(way[place..].iter().map(|(id, _)| *id).collect());
                    places.clear();
                } else if !visited[parent] {
                    places.insert(parent, way.len());
                    way.push((parent, 0));
                }
            }
        }
        cycles
    }
}

/// Needs no allocation for a short name.
fn lower_case(name: &str) -> Text {
    if name
        .bytes()
        .all(|it| it.is_ascii() && !it.is_ascii_uppercase())
    {
        return name.into();
    }
    let mut lower = Text::default();
    for letter in name.chars().flat_map(char::to_lowercase) {
        lower.push_str(letter.encode_utf8(&mut [0; 4]));
    }
    lower
}
