//! Random nights of several sources. After each, the store must hold what a plain model says.

mod memory;
mod model;
mod share;

use std::collections::BTreeMap;
use std::path::Path;

use caoscrawler_reconcile::{Harvest, Identifiables, StoredClaims, json, reconcile, withdraw};

use memory::Memory;
use model::{Model, Records};
use share::{Note, Share, Tree};

const NIGHTS: usize = 100;
const SOURCES: [&str; 3] = ["east", "north", "west"];
/// Two folders with one letter give the same project, and so may give the same sample.
const FOLDERS: [&str; 5] = ["a1", "a2", "b1", "b2", "c1"];

struct Dice(u64);

impl Dice {
    fn below(&mut self, limit: u64) -> u64 {
        self.0 += 1;
        xxhash_rust::xxh3::xxh3_64(&self.0.to_le_bytes()) % limit
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len() as u64) as usize]
    }

    fn change(&mut self, tree: &mut Tree) {
        let (name, stem) = (
            self.pick(&FOLDERS),
            self.pick(&['u', 'v', 'w', 'x', 'y', 'z']),
        );
        let file = match stem < 'y' {
            true => share::name_that_ends_a_batch(name, stem),
            false => stem.to_string(),
        };
        let note = Note {
            who: self.pick(&["ida", "max", "eva", "tom"]),
            probe: self.below(3),
            depth: self.below(3),
        };
        let flag = format!("{}{}.flag", self.pick(&["red", "blue"]), self.below(2));
        let (kind, is_flag) = (self.below(40), self.below(8) == 0);
        let (name, file) = if is_flag { ("", flag) } else { (name, file) };
        let folder = tree.entry(name.to_owned()).or_default();
        match kind {
            0 if !is_flag => drop(tree.remove(name)),
            1 | 2 if !is_flag => folder.is_unreadable = true,
            3..8 if !is_flag => drop(folder.files.insert(file, None)),
            0..14 => drop(folder.files.remove(&file)),
            _ => {
                folder.files.insert(file, Some(note));
                folder.is_unreadable = false;
            }
        }
    }
}

/// The live records. Also checks that each thing has one id for ever, and each id one thing.
fn live_records(store: &Memory, ids: &mut BTreeMap<String, i64>) -> Records {
    let mut labels = BTreeMap::new();
    for (id, record) in &store.records {
        let label = json::unquote(record.description.content.split_properties()[0].value);
        assert_eq!(ids.entry(label.clone()).or_insert(*id), id, "{label}");
        labels.insert(*id, label);
    }
    assert_eq!(ids.len(), labels.len());
    let live = store.records.iter().filter(|it| !it.1.is_missing);
    let records = live.map(|(id, record)| {
        let properties = record.description.content.split_properties();
        let properties = properties[1..].iter().map(|it| {
            let targets: Vec<_> = json::references(it.value)
                .map(|id| &labels[&id][..])
                .collect();
            let value = if targets.is_empty() {
                json::unquote(it.value)
            } else {
                targets.join(", ")
            };
            (json::unquote(it.name), value)
        });
        (labels[id].clone(), properties.collect())
    });
    records.collect()
}

fn nights(seed: u64) {
    let file = concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/tests/nights/identifiables.yml"
    );
    let identifiables = Identifiables::load(file.as_ref()).unwrap().0;
    let shares = SOURCES.map(|name| Share::new(format!("/in-memory/{seed}/{name}").into()));
    let (mut dice, mut store, mut model) = (Dice(seed << 32), Memory::default(), Model::default());
    let (mut ids, mut most_batches) = (BTreeMap::new(), 0);
    for night in 0..NIGHTS {
        let number = dice.below(3) as usize;
        let (source, share, before) = (SOURCES[number], &shares[number], model.records());
        let known = store
            .sources
            .values()
            .find(|it| it.root.absolute == share.root);
        let outcome = if let Some(known) = known.filter(|_| dice.below(30) == 0) {
            model.0.remove(source);
            withdraw(&store, known.clone(), 0).unwrap()
        } else {
            let changes = if known.is_none() { 40 } else { dice.below(5) };
            (0..changes).for_each(|_| dice.change(&mut share.served.1.lock().unwrap()));
            let tree = share.served.1.lock().unwrap().clone();
            let mut harvest = Harvest::new(Path::new("/in-memory/cfood.yml"));
            harvest.set_identifiables(identifiables.clone());
            harvest.add(&share.root, share.scan());
            if dice.below(10) == 0 {
                harvest.set_full();
            }
            if model::has_conflict(&tree) {
                assert!(reconcile(&store, &harvest, None).is_err(), "night {night}");
                harvest.keep_going();
            }
            model.crawl(source, &tree);
            reconcile(&store, &harvest, None).unwrap()
        };
        store.apply(&outcome.update);

        let (found, expected) = (live_records(&store, &mut ids), model.records());
        for label in found.keys().chain(expected.keys()) {
            assert_eq!(
                found.get(label),
                expected.get(label),
                "{label} in night {night}"
            );
        }
        let only_in = |one: &Records, other: &Records| {
            one.keys().filter(|it| !other.contains_key(*it)).count() as u64
        };
        let updated = expected
            .iter()
            .filter(|it| before.get(it.0).is_some_and(|old| old != it.1));
        let changes = outcome.changes();
        assert_eq!(
            [changes.inserted, changes.updated, changes.missing],
            [
                only_in(&expected, &before),
                updated.count() as u64,
                only_in(&before, &expected)
            ],
            "night {night}"
        );
        assert_eq!(store.totals, store.count().unwrap(), "night {night}");
        most_batches = most_batches.max(store.batch_count());
    }
    assert!(most_batches > 20, "too few batches can stay closed");
}

#[test]
fn the_store_follows_the_model() {
    let seeds = std::env::var("NIGHTS_SEEDS").map_or(6, |it| it.parse().unwrap());
    let half = |first| {
        (first..seeds).step_by(2).for_each(|seed| {
            println!("seed {seed}");
            nights(seed);
        })
    };
    std::thread::scope(|scope| {
        scope.spawn(|| half(0));
        half(1);
    });
}
