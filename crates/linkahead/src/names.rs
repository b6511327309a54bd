//! References that a cfood gives as the name of their target.

use std::sync::Arc;

use caoscrawler_core::{Attribute, Datatype, Record, Text, Value};
use caoscrawler_reconcile::{OutgoingRecords, SyncError, key_of_id};
use caoscrawler_sqlite::Result;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::api::Api;
use crate::entity::{is_reference, item_type};
use crate::query::quote;
use crate::schema::Schema;
use crate::xml::Element;

/// The record type that the target must have, if any, and its name.
type Wanted = (Option<Text>, Text);

/// For each name the id of the stored record, else a reference to the scanned one that has it.
/// The error is the number of stored records that fit.
pub(super) struct Names(FxHashMap<Wanted, Result<Value, usize>>);

impl Names {
    pub fn look_up(api: &Api, schema: &Schema<'_>, records: &OutgoingRecords) -> Result<Names> {
        let mut wanted = FxHashSet::default();
        for position in 0..records.ids.len() {
            let mut record = records.get(position)?.record;
            each_name(&mut record, schema, &mut |name, _| wanted.extend([name]));
        }
        let wanted: Vec<_> = wanted.into_iter().collect();
        let hits = api.concurrently(&wanted, |(record_type, name)| {
            let of_type = record_type.as_ref().map(|it| quote(it) + " ");
            let of_type = of_type.unwrap_or_default();
            let query = format!("FIND ENTITY {of_type}WITH name={}", quote(name));
            let mut hits = api.find(&query, false)?;
            if hits.iter().any(|hit| name == hit.name()) {
                hits.retain(|hit| name == hit.name());
            }
            let ids: Vec<_> = hits.iter().filter_map(Element::id).collect();
            Ok(match ids[..] {
                [id] => Ok(Value::Integer(id)),
                _ => Err(hits.len()),
            })
        });
        let hits = hits.map_err(SyncError::from)?;
        let mut names = Names(wanted.into_iter().zip(hits).collect());
        names.find_scanned(schema, records)?;
        Ok(names)
    }

    /// Looks among the scanned records for the names that the server does not know yet.
    fn find_scanned(&mut self, schema: &Schema<'_>, records: &OutgoingRecords) -> Result<()> {
        let mut unknown = FxHashMap::<_, Vec<_>>::default();
        for ((record_type, name), target) in self.0.iter_mut().filter(|it| *it.1 == Err(0)) {
            unknown.entry(name).or_default().push((record_type, target));
        }
        if unknown.is_empty() {
            return Ok(());
        }
        for position in 0..records.ids.len() {
            let scanned = records.get(position)?;
            let name = scanned.record.attribute(Attribute::Name);
            let wanted = name.and_then(|it| unknown.get_mut(&it.to_text()));
            let fits = |record_type: &Text| schema.is_a(&scanned.record, record_type);
            for (record_type, target) in wanted.into_iter().flatten() {
                if target.is_err() && record_type.as_ref().is_none_or(fits) {
                    **target = Ok(Value::Record(key_of_id(scanned.id)));
                }
            }
        }
        Ok(())
    }

    /// Puts each target in place of its name, and gives a message for each name that has none.
    pub fn resolve(&self, record: &mut Record, schema: &Schema<'_>) -> Vec<String> {
        let mut misses = Vec::new();
        let mut visit =
            |wanted: Wanted, value: &mut Value| match self.0.get(&wanted).unwrap_or(&Err(0)) {
                Ok(target) => *value = target.clone(),
                Err(count) => misses.push(format!(
                    "a reference names `{}`, but the server has {count} such records",
                    wanted.1
                )),
            };
        each_name(record, schema, &mut visit);
        misses
    }
}

fn each_name(record: &mut Record, schema: &Schema<'_>, visit: &mut dyn FnMut(Wanted, &mut Value)) {
    for property in &mut record.properties {
        let definition = schema.property(&property.name);
        let datatype = definition.as_ref().map(|it| &it.datatype);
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
