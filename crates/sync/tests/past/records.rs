//! Random records with few names, so that types and columns come, go and change their kind.

use std::path::Path;

use caoscrawler_core::{Attribute, Key, Property, Record, Role, Value};
use caoscrawler_sync::Harvest;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

pub const SLOTS: usize = 12;
const TYPES: [&[&str]; 7] = [
    &["Run"],
    &["Run"],
    &["run"],
    &["Probe"],
    &["Probe", "Run"],
    &[],
    &["Run_tags", "a\"; DROP"],
];
const NAMES: [&str; 7] = [
    "depth", "Depth", "probe", "tags", "rank", "origin", "[\"x\"]",
];

#[derive(Clone, Debug)]
pub struct Sketch {
    parents: &'static [&'static str],
    name: Option<&'static str>,
    origin: &'static str,
    properties: Vec<(&'static str, Vec<Item>, bool)>,
}

#[derive(Clone, Debug)]
enum Item {
    Plain(Value),
    Slot(usize),
}

pub fn sketch() -> impl Strategy<Value = Sketch> {
    let map = Value::map([("ref".into(), 1.into())]);
    let plain = vec![
        1.into(),
        2.into(),
        2.5.into(),
        "mud".into(),
        "Köln pier".into(),
        true.into(),
        Value::Null,
        map,
    ];
    let item =
        prop_oneof![2 => select(plain).prop_map(Item::Plain), 1 => (0..SLOTS).prop_map(Item::Slot)];
    let items = prop_oneof![5 => vec(item.clone(), 1), 1 => vec(item, 0..4)];
    let properties = vec(
        (select(&NAMES[..]), items, proptest::bool::weighted(0.1)),
        0..3,
    );
    let (name, origin) = (
        select(vec![None, Some("a"), Some("b")]),
        select(vec!["data/1", "data/2"]),
    );
    (select(&TYPES[..]), name, origin, properties).prop_map(
        |(parents, name, origin, properties)| Sketch {
            parents,
            name,
            origin,
            properties,
        },
    )
}

pub fn harvest(sketches: &[Option<Sketch>]) -> Harvest {
    let key = |slot: usize| Key::from_bytes((slot as u128 + 1).to_be_bytes());
    let value = |item: &Item| match item {
        Item::Plain(value) => value.clone(),
        Item::Slot(slot) => sketches[*slot]
            .as_ref()
            .map_or(Value::Null, |_| Value::Record(key(*slot))),
    };
    let records = sketches.iter().enumerate().filter_map(|(slot, sketch)| {
        let (sketch, mut record) = (sketch.as_ref()?, Record::new(key(slot), Role::Record));
        record.parents = sketch.parents.iter().map(|it| (*it).into()).collect();
        record.set_attribute(
            Attribute::Name,
            sketch.name.map_or(Value::Null, Value::from),
        );
        record.origin.file = sketch.origin.into();
        for (name, items, has_unit) in &sketch.properties {
            let mut property = match &items[..] {
                [single] => Property::new(*name, value(single)),
                list => Property::new(*name, Value::list(list.iter().map(value))),
            };
            property.unit = has_unit.then(|| "m".into());
            record.properties.push(property);
        }
        Some(record)
    });
    let mut harvest = Harvest::new(Path::new("cfood.yml"));
    harvest.add(Path::new("data"), records.collect());
    harvest
}
