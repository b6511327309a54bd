//! References that a cfood gives as the name of their target.

use std::sync::Arc;

use caoscrawler_core::{Attribute, Datatype, Record, Text, Value};
use rustc_hash::{FxHashMap, FxHashSet};

use super::api::Api;
use super::entity::{is_reference, item_type};
use super::query::quote;
use super::schema::Schema;
use super::xml::Element;
use crate::error::{Faults, SyncError};

/// The record type that the target must have, if any, and its name.
type Wanted = (Option<Text>, Text);

/// Replaces each such name by the id of the stored record, else by the scanned one that has it.
pub(super) fn resolve(
    api: &Api,
    schema: &Schema,
    roots: &mut [Vec<Record>],
    faults: &mut Faults,
) -> Result<(), SyncError> {
    let mut wanted = FxHashSet::default();
    for record in roots.iter_mut().flatten() {
        each_name(record, schema, &mut |name, _| wanted.extend([name]));
    }
    if wanted.is_empty() {
        return Ok(());
    }
    let wanted: Vec<_> = wanted.into_iter().collect();
    let hits = api.concurrently(&wanted, |(record_type, name)| {
        let of_type = record_type
            .as_ref()
            .map_or(String::new(), |it| quote(it) + " ");
        let mut hits = api.find(
            &format!("FIND ENTITY {of_type}WITH name={}", quote(name)),
            false,
        )?;
        if hits.iter().any(|hit| name == hit.name()) {
            hits.retain(|hit| name == hit.name());
        }
        Ok(hits.iter().filter_map(Element::id).collect::<Vec<_>>())
    })?;
    let stored: FxHashMap<_, _> = wanted.into_iter().zip(hits).collect();

    for (root, records) in roots.iter_mut().enumerate() {
        let scanned = scanned_targets(records, schema, &stored);
        for record in records {
            let mut misses = Vec::new();
            each_name(record, schema, &mut |wanted, value| match (
                stored[&wanted].as_slice(),
                scanned.get(&wanted),
            ) {
                ([id], _) => *value = Value::Integer(*id),
                ([], Some(reference)) => *value = reference.clone(),
                (ids, _) => misses.push((wanted.1, ids.len())),
            });
            for (name, count) in misses {
                faults.about(root, record, "names without a target".to_owned(), || {
                    format!("a reference names `{name}`, but the server has {count} such records")
                });
            }
        }
    }
    Ok(())
}

/// References to the scanned records whose names the server does not know yet.
fn scanned_targets(
    records: &[Record],
    schema: &Schema,
    stored: &FxHashMap<Wanted, Vec<i64>>,
) -> FxHashMap<Wanted, Value> {
    let mut unknown: FxHashMap<&Text, Vec<&Wanted>> = FxHashMap::default();
    for (wanted, _) in stored.iter().filter(|(_, ids)| ids.is_empty()) {
        unknown.entry(&wanted.1).or_default().push(wanted);
    }
    let mut targets = FxHashMap::default();
    for record in records {
        let name = record.attribute(Attribute::Name).map(Value::to_text);
        for &wanted in name
            .and_then(|name| unknown.get(&name))
            .into_iter()
            .flatten()
        {
            if wanted.0.as_ref().is_none_or(|it| schema.is_a(record, it)) {
                targets
                    .entry(wanted.clone())
                    .or_insert(Value::Record(record.key));
            }
        }
    }
    targets
}

fn each_name(record: &mut Record, schema: &Schema, visit: &mut dyn FnMut(Wanted, &mut Value)) {
    for property in &mut record.properties {
        let datatype = schema.property(&property.name).map(|it| &it.datatype);
        let record_type = match datatype.filter(|it| is_reference(it)).map(item_type) {
            None => continue,
            Some(Datatype::Record(name)) => Some(name.clone()),
            Some(_) => None,
        };
        let items = match &mut property.value {
            Value::List(items) => Arc::make_mut(items).as_mut_slice(),
            single => std::slice::from_mut(single),
        };
        for item in items {
            match item.as_str().map(str::trim) {
                Some("") => *item = Value::Null,
                // Digits are an id.
                Some(name) if name.parse::<i64>().is_err() => {
                    visit((record_type.clone(), name.into()), item);
                }
                _ => {}
            }
        }
    }
}
