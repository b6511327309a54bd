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
            each_name(
                &mut records.get(position)?.record,
                schema,
                &mut |name, _| wanted.extend([name]),
            );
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
            Ok(
                match hits.iter().filter_map(Element::id).collect::<Vec<_>>()[..] {
                    [id] => Ok(Value::Integer(id)),
                    _ => Err(hits.len()),
                },
            )
        });
        let mut names = Names(
            wanted
                .into_iter()
                .zip(hits.map_err(SyncError::from)?)
                .collect(),
        );
        names.find_scanned(schema, records)?;
        Ok(names)
    }

    /// Looks among the scanned records for the names that the server does not know yet.
    fn find_scanned(&mut self, schema: &Schema<'_>, records: &OutgoingRecords) -> Result<()> {
        let mut unknown = FxHashMap::<_, Vec<_>>::default();
        for ((record_type, name), target) in self.0.iter_mut().filter(|it| *it.1 == Err(0)) {
            unknown.entry(name).or_default().push((record_type, target));
        }
        for position in 0..if unknown.is_empty() {
            0
        } else {
            records.ids.len()
        } {
            let scanned = records.get(position)?;
            let name = scanned
                .record
                .attribute(Attribute::Name)
                .map(Value::to_text);
            for (record_type, target) in name
                .and_then(|it| unknown.get_mut(&it))
                .into_iter()
                .flatten()
            {
                if target.is_err()
                    && record_type
                        .as_ref()
                        .is_none_or(|it| schema.is_a(&scanned.record, it))
                {
                    **target = Ok(Value::Record(key_of_id(scanned.id)));
                }
            }
        }
        Ok(())
    }

    /// Puts each target in place of its name, and gives a message for each name that has none.
    pub fn resolve(&self, record: &mut Record, schema: &Schema<'_>) -> Vec<String> {
        let mut misses = Vec::new();
        each_name(
            record,
            schema,
            &mut |wanted, value| match self.0.get(&wanted).unwrap_or(&Err(0)) {
                Ok(target) => *value = target.clone(),
                Err(count) => {
                    let name = wanted.1;
                    misses.push(format!(
                        "a reference names `{name}`, but the server has {count} such records"
                    ));
                }
            },
        );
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
