//! Random sequences of crawls.

use std::collections::BTreeMap;

use caoscrawler_core::{Record, Value};
use proptest::collection::{btree_map, vec};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::support::*;

const SOURCES: [(&str, &str); 3] = [("cfood.yml", "data"), ("cfood.yml", "x"), ("a.yml", "data")];

/// Few places and names, so that crawls overlap. The even places are Files, which sources share.
fn tree() -> impl Strategy<Value = Vec<Record>> {
    let properties = vec((0..3, 0..3, 0..3_usize), 0..4);
    btree_map(0..6, properties, 0..6).prop_map(|places| {
        let names: Vec<_> = places.keys().map(i32::to_string).collect();
        let record = |(place, properties): (i32, Vec<(i32, i32, usize)>)| {
            let name = place.to_string();
            let bare = [file(&name, &name), run(&name)][place as usize % 2].clone();
            properties.iter().fold(bare, |record, &(name, kind, n)| {
                let value = match kind {
                    0 => Value::Integer(n as i64),
                    1 => reference(&names[n % names.len()]),
                    _ => Value::list(names.iter().skip(n).map(|name| reference(name))),
                };
                record.with(&format!("p{name}"), value)
            })
        };
        places.into_iter().map(record).collect()
    })
}

/// The live records with labels in place of ids. It panics on a reference to a missing record.
fn live_records(project: &Project) -> Vec<String> {
    let labels = project.query(
        "SELECT records.id, coalesce(path, cfood_from_store || origin) \
         FROM records LEFT JOIN sources ON sources.id = source WHERE NOT missing",
    );
    let labels: BTreeMap<_, _> = labels.iter().filter_map(|it| it.split_once('|')).collect();
    let relabel = |line: &str| {
        let line = line.replace("{\"key\":", "{\"ref\":");
        let pieces = line.split("{\"ref\":").skip(1).map(|piece| {
            let (id, rest) = piece.split_at(piece.find([',', '}']).unwrap());
            format!("<{}>{rest}", labels[id])
        });
        pieces.collect::<String>()
    };
    let mut lines: Vec<_> = project.export().lines().map(relabel).collect();
    lines.sort();
    lines
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 48,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_history_ends_like_a_first_crawl(
        history in vec((0..SOURCES.len(), tree(), tree()), 1..6),
    ) {
        let project = Project::new();
        let mut last = BTreeMap::new();
        for (source, part, whole) in history {
            if source == 0 {
                let before = last.get(&source).map_or(0, Vec::len);
                project.crawl_partly(part);
                prop_assert!(live_records(&project).len() >= before);
            }
            let (cfood, root) = SOURCES[source];
            project.crawl_as(cfood, root, whole.clone());
            last.insert(source, whole);
        }

        let (fresh, before) = (Project::new(), project.export());
        for (source, records) in last {
            let ((cfood, root), count) = (SOURCES[source], records.len() as u64);
            fresh.crawl_as(cfood, root, records.clone());
            // This crawl may note that a disagreement with another source has ended.
            prop_assert_eq!(project.crawl_as(cfood, root, records.clone()), [0, 0, count, 0]);
            let files = project.files();
            project.crawl_as(cfood, root, records);
            prop_assert!(project.files() == files);
        }
        prop_assert!(project.export() == before);
        prop_assert_eq!(live_records(&project), live_records(&fresh));
    }
}
