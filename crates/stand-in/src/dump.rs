//! The Records and Files as a text that depends on neither ids nor order.
//!
//! A reference shows its target's heading and a digest of all that the target holds and leads to.

use std::collections::{HashMap, HashSet};
use std::hash::{DefaultHasher, Hash, Hasher};

use crate::model::Stored;
use crate::store::Store;

type Digests = HashMap<i64, u64>;

pub(crate) fn dump(store: &Store) -> String {
    let mut referrers: HashMap<i64, Vec<i64>> = HashMap::new();
    for entity in store.entities.values() {
        for target in entity.targets() {
            referrers.entry(target).or_default().push(entity.id);
        }
    }
    let digests = digests(store, &referrers);
    let data = store
        .entities
        .values()
        .filter(|entity| entity.role.is_data());
    let mut blocks: Vec<String> = data
        .map(|entity| {
            // Tells a shared target from one of two equal ones.
            let incoming = referrers.get(&entity.id).map_or(0, Vec::len);
            format!(
                "{}\n  (references to it: {incoming})\n",
                block(store, entity, &digests)
            )
        })
        .collect();
    blocks.sort();
    blocks.concat()
}

fn digests(store: &Store, referrers: &HashMap<i64, Vec<i64>>) -> Digests {
    let digest = |id: &i64, digests: &Digests| {
        let mut hasher = DefaultHasher::new();
        (digests.get(id), block(store, &store.entities[id], digests)).hash(&mut hasher);
        hasher.finish()
    };
    // Targets before referrers, so that a difference shows only in what leads to it.
    let mut digests = Digests::new();
    let mut waiting: HashMap<i64, usize> = store
        .entities
        .iter()
        .map(|(&id, entity)| (id, entity.targets().count()))
        .collect();
    let mut ready: Vec<i64> = waiting
        .extract_if(|_, count| *count == 0)
        .map(|(id, _)| id)
        .collect();
    while let Some(id) = ready.pop() {
        digests.insert(id, digest(&id, &digests));
        for referrer in referrers.get(&id).into_iter().flatten() {
            if let Some(count) = waiting.remove(referrer) {
                match count {
                    1 => ready.push(*referrer),
                    _ => drop(waiting.insert(*referrer, count - 1)),
                }
            }
        }
    }
    // The rest leads into cycles: look one step further until that tells no more of them apart.
    let mut kinds = 0;
    loop {
        let round: Digests = waiting
            .keys()
            .map(|id| (*id, digest(id, &digests)))
            .collect();
        let distinct = round.values().collect::<HashSet<_>>().len();
        digests.extend(round);
        if distinct <= kinds {
            return digests;
        }
        kinds = distinct;
    }
}

fn labelled(label: &str, text: &Option<String>) -> String {
    text.as_ref()
        .map(|text| format!(" {label}={text:?}"))
        .unwrap_or_default()
}

fn heading(store: &Store, entity: &Stored) -> String {
    let mut parents: Vec<String> = entity.parents.iter().map(|&id| store.name_of(id)).collect();
    parents.sort();
    format!(
        "{} {parents:?}{}{}",
        entity.role.tag(),
        labelled("name", &entity.name),
        labelled("path", &entity.path)
    )
}

fn block(store: &Store, entity: &Stored, digests: &Digests) -> String {
    let mut lines: Vec<String> = entity
        .kept
        .iter()
        .map(|kept| format!("\n  {kept}"))
        .collect();
    for field in &entity.fields {
        let values = field.values.iter().map(|value| {
            let Some(value) = value else {
                return "null".to_owned();
            };
            let Some(id) = field.target(value) else {
                return format!("{value:?}");
            };
            let digest = digests.get(&id).unwrap_or(&0);
            format!(
                "{{{} #{digest:016x}}}",
                heading(store, &store.entities[&id])
            )
        });
        lines.push(format!(
            "\n  {:?} {} {}{} = [{}]",
            store.name_of(field.id),
            store.datatype_name(field.datatype),
            field.importance,
            labelled("unit", &field.unit),
            values.collect::<Vec<_>>().join(", ")
        ));
    }
    lines.sort();
    heading(store, entity)
        + &labelled("description", &entity.description)
        + &labelled("size", &entity.size)
        + &labelled("checksum", &entity.checksum)
        + &lines.concat()
}
