//! The records that the page holds, as data for its script.

use std::collections::BTreeSet;
use std::io;

use serde_json::{Value as Json, json};

use super::{clipped, grouped};
use crate::record::{Record, Value};
use crate::snapshot::Snapshot;

pub(super) const MAX_ROWS: usize = 10_000;
const MAX_TEXT: usize = 300;
const MAX_ITEMS: usize = 20;
/// Of one record's properties, so that the page's size has a bound.
const MAX_BYTES: usize = 3000;
/// What an entry takes besides its text.
const OVERHEAD: usize = 10;

/// The first records of each type. What a small type leaves of its share goes to the larger ones.
pub(super) fn sample(snapshot: &Snapshot) -> BTreeSet<usize> {
    let mut types: Vec<_> = snapshot.types.iter().map(|it| it.members.iter()).collect();
    let mut places = BTreeSet::new();
    while !types.is_empty() {
        types.retain_mut(|members| places.len() < MAX_ROWS && members.any(|it| places.insert(*it)));
    }
    places
}

pub(super) fn data(snapshot: &Snapshot, places: &BTreeSet<usize>) -> io::Result<Json> {
    let mut rows = Vec::new();
    for place in places {
        let record = snapshot.record(*place)?;
        rows.push(json!({
            "key": record.key,
            "types": record.types().iter().map(|it| clipped(it, MAX_TEXT)).collect::<Vec<_>>(),
            "label": clipped(&record.short_label(), MAX_TEXT),
            "fields": fields(snapshot, &record)?,
            "origin": clipped(&record.origin, MAX_BYTES),
        }));
    }
    let types = snapshot.types.iter();
    let types: Vec<_> = types
        .map(|it| json!([clipped(&it.name, MAX_TEXT), it.members.len()]))
        .collect();
    Ok(json!({"types": types, "rows": rows}))
}

/// Each is a name, items and a unit. An item is a text, or the key and label of a record.
fn fields(snapshot: &Snapshot, record: &Record) -> io::Result<Vec<Json>> {
    let label = record.short_label();
    let is_label =
        |(name, it): &&(String, Value)| matches!(&name[..], "name" | "path") && it.plain() == label;
    let attributes = record.attributes.iter().filter(|it| !is_label(it));
    let attributes = attributes.map(|(name, value)| (name, value, None));
    let properties = record
        .properties
        .iter()
        .map(|it| (&it.name, &it.value, it.unit.as_deref()));
    let mut all = attributes.chain(properties);
    let more = |count| format!("… {} more", grouped(count));
    let (mut fields, mut bytes) = (Vec::new(), 0);
    while bytes < MAX_BYTES
        && let Some((name, value, unit)) = all.next()
    {
        let mut items = Vec::new();
        for item in value.items() {
            if items.len() == MAX_ITEMS || bytes >= MAX_BYTES {
                items.push(json!(more(value.items().len() - items.len())));
                break;
            }
            let text = item.reference().map_or_else(
                || Ok(item.plain()),
                |key| snapshot.by_key(key).map(|it| it.short_label()),
            )?;
            let text = clipped(&text, MAX_TEXT);
            bytes += text.len() + OVERHEAD;
            items.push(
                item.reference()
                    .map_or_else(|| json!(text), |key| json!([key, text])),
            );
        }
        let [name, unit] = [name, unit.unwrap_or_default()].map(|it| clipped(it, MAX_TEXT));
        bytes += name.len() + unit.len() + OVERHEAD;
        fields.push(json!([name, items, unit]));
    }
    if let rest @ 1.. = all.count() {
        fields.push(json!(["", [more(rest)], ""]));
    }
    Ok(fields)
}
