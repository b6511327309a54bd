//! Checks what a query finds. The server finds too much: it takes the number in a query for an id
//! and also for a name, and the name of a type also for the name of a record.

use caoscrawler_core::Datatype;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::api::{Api, Result};
use crate::entity::{Values, canonical, fold, is_reference, item_type};
use crate::query::quote;
use crate::times::StoredTimes;
use crate::xml::Element;

/// For some stored entities, the ids that each refers to.
#[derive(Default)]
pub(super) struct References(FxHashMap<i64, FxHashSet<i64>>);

impl References {
    pub fn add(&mut self, referrer: &Element) {
        let may_refer =
            |it: &&Element| it.get("datatype").is_none() || is_reference(&it.datatype());
        let properties = referrer.all("Property").filter(may_refer);
        let values = properties.flat_map(Element::values);
        let id_in = |text: String| canonical(&Datatype::Reference, &text).parse::<i64>().ok();
        let targets = values.flatten().filter_map(id_in).collect();
        self.0.extend(referrer.id().map(|id| (id, targets)));
    }

    /// Reads those of these entities that are not known yet.
    pub fn fetch(&mut self, api: &Api, mut ids: Vec<i64>) -> Result<()> {
        ids.retain(|id| !self.0.contains_key(id));
        ids.sort_unstable();
        ids.dedup();
        api.retrieve(&ids)?.iter().for_each(|it| self.add(it));
        Ok(())
    }

    pub fn has(&self, referrer: i64, target: &Element) -> bool {
        let targets = self.0.get(&referrer);
        targets
            .zip(target.id())
            .is_some_and(|(targets, id)| targets.contains(&id))
    }
}

/// False for a record that was found because it has the name of the type.
pub(super) fn is_of_type(api: &Api, hit: &Element, record_type: &str) -> Result<bool> {
    if fold(hit.name()) != fold(record_type) {
        return Ok(true);
    }
    let types = api.find(&format!("FIND RECORDTYPE {}", quote(record_type)), false)?;
    let is_wanted = |parent: &Element| types.iter().any(|it| it.id() == parent.id());
    Ok(hit.all("Parent").any(is_wanted))
}

/// Whether `hit` has just these values, in this order. Without `property` they are its name.
pub(super) fn has_exactly(hit: &Element, property: Option<&str>, wanted: &Values) -> bool {
    let wanted = wanted.iter().map(|it| it.as_deref().map(str::trim));
    let Some(name) = property else {
        return wanted.eq([Some(hit.name().trim())]);
    };
    let properties = called(hit, name);
    let times = StoredTimes::of(properties.iter().copied());
    let stored = properties.iter().flat_map(|it| it.canonical_values());
    let stored = without_lone_null(stored.collect());
    let wanted = wanted.map(|it| it.map(|text| times.respell(text)));
    wanted.eq(stored.iter().map(Option::as_deref))
}

/// Whether `hit` has these values among others, in any letter case and spelling.
pub(super) fn has_all(hit: &Element, property: Option<&str>, wanted: &Values) -> bool {
    let mut properties = property.map_or_else(Vec::new, |name| called(hit, name));
    // The server also looks at the properties that descend from the one in the query.
    if properties.is_empty() {
        properties.extend(hit.all("Property"));
    }
    let mut stored = FxHashSet::default();
    stored.extend(property.is_none().then(|| Some(loosely(hit.name()))));
    let mut numbers = FxHashSet::default();
    for property in &properties {
        let values = property.canonical_values();
        let datatype = property.datatype();
        if let Datatype::Integer | Datatype::Double = item_type(&datatype) {
            numbers.extend(values.iter().flatten().filter_map(|it| number(it)));
        }
        stored.extend(values.iter().map(|it| it.as_deref().map(loosely)));
    }
    let times = StoredTimes::of(properties.into_iter());
    wanted.iter().map(Option::as_deref).all(|value| {
        stored.contains(&value.map(|text| loosely(times.respell(text))))
            || value
                .and_then(number)
                .is_some_and(|it| numbers.contains(&it))
    })
}

fn called<'a>(entity: &'a Element, name: &str) -> Vec<&'a Element> {
    let name = fold(name);
    let properties = entity.all("Property");
    properties.filter(|it| fold(it.name()) == name).collect()
}

/// A server may change the line breaks in a text.
fn loosely(text: &str) -> String {
    fold(text).split_whitespace().collect::<Vec<_>>().join(" ")
}

/// One spelling for `3` and `3.0`, since a stored property may have another datatype.
fn number(text: &str) -> Option<String> {
    let whole = text.parse::<i64>().map(|it| it.to_string());
    // Adding zero turns -0 into 0.
    whole
        .or_else(|_| text.parse::<f64>().map(|it| (it + 0.0).to_string()))
        .ok()
}

/// Null and an empty list are the same to the server.
pub(super) fn without_lone_null(values: Values) -> Values {
    if values == [None] { Vec::new() } else { values }
}
