//! From what a file says to entities that refer to each other.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Datatype;
use super::datatype::KEYWORDS;
use super::entities::{Entities, Id, Kind, Use};
use super::read::{Definition, Name, Statements, suggesting};
use crate::{Located, Problem};

pub(super) fn entities(statements: Statements<'_>) -> Entities {
    let mut entities = Entities::default();
    for name in &statements.externs {
        if entities.spelled(&name.text).is_none() {
            entities.add(&name.text, Kind::Extern, None);
        }
    }
    let mut defined = FxHashSet::default();
    let definitions = statements.definitions.iter();
    let ids: Vec<Id> = definitions
        .map(|definition| define(&mut entities, definition, &mut defined))
        .collect();
    for name in &statements.mentions {
        // A bare `Depth:` in a type means the property `depth`, but a declared `Sample` is a type
        // beside the property `sample`.
        let known = match statements.declared.contains(&name.text) {
            true => entities
                .spelled(&name.text)
                .or(entities.record_type(&name.text)),
            false => entities.property(&name.text),
        };
        if known.is_none() {
            let reference = Datatype::Record(name.text.clone());
            entities.add(&name.text, Kind::Type, Some(reference));
        }
    }
    let mut parent_places = FxHashMap::default();
    for (definition, id) in statements.definitions.into_iter().zip(ids) {
        if let Some((datatype, place)) = &definition.datatype {
            check_datatype(&entities, datatype, *place);
        }
        for (name, importance) in &definition.parents {
            let parent = parent(&mut entities, id, name);
            entities.all[id].parents.push((parent, *importance));
            parent_places.insert((id, parent), name.place);
        }
        for (name, importance, list) in definition.properties {
            let used = entities.property(&name.text).map(|property| Use {
                property,
                importance,
                list,
            });
            entities.all[id].own_uses.extend(used);
        }
    }
    for cycle in entities.cycles() {
        let names = cycle.iter().chain(&cycle[..1]);
        let names: Vec<&str> = names.map(|id| entities.all[*id].name.as_str()).collect();
        let message = format!("`{}` inherits from itself: {}", names[0], names.join(" > "));
        parent_places[&(cycle[cycle.len() - 1], cycle[0])].report(&Problem::new(message));
    }
    entities
}

/// The first definition of a name settles its kind and its datatype.
fn define(entities: &mut Entities, definition: &Definition<'_>, defined: &mut FxHashSet<Id>) -> Id {
    let Name { text: name, place } = &definition.name;
    let reference = Datatype::Record(name.clone());
    let (kind, datatype) = match &definition.datatype {
        // `Person: {datatype: LIST<Person>}` is a list of references, and no new property.
        Some((Datatype::List(item), _)) if **item == reference => (Kind::Type, reference),
        Some((datatype, _)) => (Kind::Property, datatype.clone()),
        None => (Kind::Type, reference),
    };
    let id = entities.spelled(name).unwrap_or_else(|| {
        if let Some(twin) = entities
            .alike(name)
            .find(|id| entities.all[*id].kind == kind)
        {
            let twin = &entities.all[twin].name;
            let message = format!("`{name}` and `{twin}` are one name to LinkAhead");
            place.report(&Problem::warning(message).with_help("rename or remove one of them"));
        }
        entities.add(name, kind, Some(datatype))
    });
    let entity = &mut entities.all[id];
    if definition.list().is_none() {
        if !defined.insert(id) {
            let help = "define it once, and elsewhere give the name with nothing below it";
            place.report(&Problem::new(format!("`{name}` is defined twice")).with_help(help));
        } else if let (Some(first), Some((second, at))) = (&entity.datatype, &definition.datatype)
            && first.item() != second.item()
        {
            let message = format!("this is ignored: an earlier list made `{name}` {first}");
            at.report(&Problem::warning(message));
        }
    }
    entity.description = entity.description.take().or(definition.description.clone());
    entity.unit = entity.unit.take().or(definition.unit.clone());
    entity.enum_names.extend_from_slice(&definition.enum_names);
    id
}

fn check_datatype(entities: &Entities, datatype: &Datatype, place: Located<'_>) {
    let Datatype::Record(name) = datatype.item() else {
        return;
    };
    // In `text: {datatype: Text}` the property is not meant.
    if entities.spelled(name).is_none() && entities.record_type(name).is_none() {
        let keywords = KEYWORDS.map(|(keyword, _)| keyword);
        let help = format!(
            "a datatype is {}, a record type of the model, or LIST<...> of one of them",
            keywords.join(", ")
        );
        let problem = Problem::new(format!("the datatype `{name}` is not known")).with_help(help);
        let candidates = keywords.into_iter().chain(type_names(entities));
        place.report(&suggesting(problem, name, candidates));
    }
}

/// caosadvancedtools leaves it to the server to know a parent, so an unknown one becomes extern.
fn parent(entities: &mut Entities, child: Id, name: &Name<'_>) -> Id {
    let Name { text, place } = name;
    let of_same_kind = match entities.all[child].kind {
        Kind::Property => entities.property(text),
        _ => entities.record_type(text),
    };
    of_same_kind.or(entities.property(text)).unwrap_or_else(|| {
        let problem = Problem::warning(format!("the parent `{text}` is not in the model"))
            .with_help("define it, or list it under `extern`");
        place.report(&suggesting(problem, text, type_names(entities)));
        entities.add(text, Kind::Extern, None)
    })
}

pub(super) fn type_names(entities: &Entities) -> impl Iterator<Item = &str> {
    let types = entities.all.iter().filter(|e| e.kind != Kind::Property);
    types.map(|entity| entity.name.as_str())
}
