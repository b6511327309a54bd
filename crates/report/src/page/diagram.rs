//! The references between the record types, as data for the script that draws them.

use std::collections::{BTreeMap, HashMap};
use std::io;

use serde_json::{Value as Json, json};

use super::clipped;
use crate::record::Value;
use crate::snapshot::Snapshot;

/// One more than the label of an arrow shows.
const KEPT_PROPERTIES: usize = 4;
const MAX_NAME: usize = 60;

/// How many references lead from one type to another, and through which properties.
#[derive(Default)]
struct Arrow {
    count: usize,
    properties: Vec<String>,
}

/// Each has the numbers of its two types, its count, and its first properties.
pub(super) fn arrows(snapshot: &Snapshot) -> io::Result<Json> {
    let (sets, set_of) = sets_of_types(snapshot);
    let mut arrows = BTreeMap::<_, Arrow>::new();
    for place in 0..snapshot.len() {
        for property in snapshot.record(place)?.properties {
            let name = clipped(&property.name, MAX_NAME);
            let keys = property.value.items().iter().filter_map(Value::reference);
            let targets = keys.filter_map(|key| snapshot.place_of(key));
            for to in targets.flat_map(|it| &sets[set_of[it]]) {
                for from in &sets[set_of[place]] {
                    let arrow = arrows.entry((*from, *to)).or_default();
                    arrow.count += 1;
                    if arrow.properties.len() < KEPT_PROPERTIES && !arrow.properties.contains(&name)
                    {
                        arrow.properties.push(name.clone());
                    }
                }
            }
        }
    }
    Ok(arrows
        .iter()
        .map(|((from, to), it)| json!([from, to, it.count, it.properties]))
        .collect())
}

/// The sets of types that occur, and for each record the number of its set.
fn sets_of_types(snapshot: &Snapshot) -> (Vec<Vec<usize>>, Vec<usize>) {
    let (mut sets, mut set_of) = (vec![Vec::new()], vec![0; snapshot.len()]);
    for (number, it) in snapshot.types.iter().enumerate() {
        let mut widened = HashMap::new();
        for place in &it.members {
            let set = set_of[*place];
            set_of[*place] = *widened.entry(set).or_insert_with(|| {
                sets.push([&sets[set][..], &[number]].concat());
                sets.len() - 1
            });
        }
    }
    (sets, set_of)
}
