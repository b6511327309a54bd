//! Lays a draft over a stored entity. No parent or property is ever removed.

use caoscrawler_core::Datatype;
use caoscrawler_reconcile::Item;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::draft::{Draft, DraftProperty};
use crate::entity::{Values, item_type};
use crate::query::is_pending;
use crate::times::StoredTimes;
use crate::xml::Element;

/// The id that a request uses for an entity. A reference to one without is left out for now.
pub(super) type IdOf<'a> = &'a dyn Fn(usize) -> Option<i64>;

impl Draft {
    pub fn to_insert(&self, id: i64, id_of: IdOf<'_>) -> Element {
        let mut entity = Element::new(&self.role).with("id", &id.to_string());
        entity.attributes.extend(self.attributes.iter().cloned());
        for (_, name) in &self.parents {
            entity.children.push(parent(Element::new("Parent"), name));
        }
        let no_times = StoredTimes::default();
        for property in &self.properties {
            entity.children.push(property.to_element(id_of, &no_times));
        }
        entity
    }

    /// `stored` with the parents that it lacks, unless it has them all.
    pub fn with_parents(&self, stored: &Element) -> Option<Element> {
        let has = |id| stored.all("Parent").any(|it| it.id() == Some(id));
        let lacking = self.parents.iter().filter(|(id, _)| !has(*id));
        let added = lacking
            .map(|(id, name)| parent(Element::new("Parent").with("id", &id.to_string()), name));
        let added: Vec<_> = added.collect();
        (!added.is_empty()).then(|| {
            let mut entity = stored.clone();
            let last = entity.children.iter().rposition(|it| it.is("Parent"));
            let place = last.map_or(0, |last| last + 1);
            entity.children.splice(place..place, added);
            entity
        })
    }

    /// The entity to send in an update, unless `stored` says all that the draft does.
    /// After a `partial` scan, values and list items are only added.
    pub fn to_update(&self, stored: &Element, id_of: IdOf<'_>, partial: bool) -> Option<Element> {
        let mut entity = self.with_parents(stored).unwrap_or_else(|| stored.clone());
        if is_pending(stored) {
            entity.remove("name");
        }
        for (name, value) in &self.attributes {
            let may_change = matches!(name.as_str(), "name" | "description");
            if may_change && entity.get(name).unwrap_or_default().trim() != value.trim() {
                entity.set(name, value);
            }
        }
        let mut uses: FxHashMap<i64, (Vec<usize>, Vec<Element>)> = FxHashMap::default();
        let mut order = Vec::new();
        for property in &self.properties {
            let (_, scanned) = uses.entry(property.id).or_default();
            order.extend(scanned.is_empty().then_some(property));
            let is_same = |it: &&Element| it.id() == Some(property.id);
            let times = match item_type(&Datatype::parse(&property.datatype)) {
                Datatype::DateTime => StoredTimes::of(stored.all("Property").filter(is_same)),
                _ => StoredTimes::default(),
            };
            scanned.push(property.to_element(id_of, &times));
        }
        for (place, child) in entity.children.iter().enumerate() {
            let id = child.id().filter(|_| child.is("Property"));
            if let Some((places, _)) = id.and_then(|id| uses.get_mut(&id)) {
                places.push(place);
            }
        }
        for first in order {
            let (places, scanned) = uses.remove(&first.id).unwrap_or_default();
            match (&places[..], &scanned[..]) {
                (&[place], [_]) if first.is_empty_list && !partial => {
                    empty_if_list(&mut entity.children[place])
                }
                (&[place], [only]) => replace(&mut entity.children[place], only, partial),
                _ => add_unknown(&mut entity, &places, scanned),
            }
        }
        (entity != *stored).then_some(entity)
    }
}

fn parent(element: Element, name: &str) -> Element {
    element.with("name", name).with("flag", "inheritance:NONE,")
}

fn empty_if_list(stored: &mut Element) {
    if matches!(stored.datatype(), Datatype::List(_)) && !stored.values().is_empty() {
        stored.set_values(Vec::new());
    }
}

fn replace(stored: &mut Element, scanned: &Element, partial: bool) {
    let (old, new) = (stored.canonical_values(), scanned.canonical_values());
    if new.is_empty() {
        return;
    }
    if let Some(unit) = scanned.get("unit") {
        stored.set("unit", unit);
    }
    let is_list = matches!(scanned.datatype(), Datatype::List(_));
    let mut values = scanned.values();
    if partial && is_list {
        let known: FxHashSet<_> = old.iter().collect();
        let scanned = std::mem::replace(&mut values, stored.values());
        let pairs = scanned.into_iter().zip(&new);
        values.extend(pairs.filter(|it| !known.contains(it.1)).map(|it| it.0));
        if values.len() == old.len() {
            return;
        }
    } else if old == new {
        return;
    }
    stored.set("datatype", scanned.get("datatype").unwrap_or_default());
    stored.set_values(values);
}

/// Of a property that stands several times, none can be told to be the crawler's own. So values
/// are only added, first in the places that are empty.
fn add_unknown(entity: &mut Element, places: &[usize], scanned: Vec<Element>) {
    let values_at = |place: &usize| (entity.children[*place].canonical_values(), *place);
    let (empty, known): (Vec<_>, Vec<_>) =
        places.iter().map(values_at).partition(|it| it.0.is_empty());
    let known: FxHashMap<Values, usize> = known.into_iter().collect();
    let mut empty = empty.into_iter().map(|(_, place)| place);
    for property in scanned {
        let values = property.canonical_values();
        if values.is_empty() && !places.is_empty() {
            continue;
        }
        match known.get(&values).copied().or_else(|| empty.next()) {
            Some(place) => replace(&mut entity.children[place], &property, false),
            None => entity.children.push(property),
        }
    }
}

impl DraftProperty {
    /// A time that is among `times` is spelled as it is there, so that it counts as unchanged.
    fn to_element(&self, id_of: IdOf<'_>, times: &StoredTimes) -> Element {
        let mut property = Element::new("Property")
            .with("id", &self.id.to_string())
            .with("name", &self.name)
            .with("datatype", &self.datatype)
            .with("importance", "FIX")
            .with("flag", "inheritance:FIX");
        if let Some(unit) = &self.unit {
            property.set("unit", unit);
        }
        let values = self.items.iter().filter_map(|item| match item {
            Item::Text(text) => Some(Some(times.respell(text).to_owned())),
            Item::Entity(index) => id_of(*index).map(|id| Some(id.to_string())),
            Item::Null | Item::Bracket(_) => Some(None),
        });
        property.set_values(values.collect());
        property
    }
}
