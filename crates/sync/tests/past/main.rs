//! Random runs, after each of which the history and the catalogue must be true.

mod dump;
mod records;

use std::collections::BTreeMap;
use std::path::Path;
use std::time::Duration;

use caoscrawler_sync::{Catalogue, EmbeddedStore, ExportOptions, History, HistoryFormat};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde_json::Value as Json;

use dump::dump;
use records::{SLOTS, Sketch, harvest, sketch};

#[derive(Clone, Debug)]
struct Run {
    edits: Vec<(usize, Option<Sketch>)>,
    prunes: bool,
    updates_catalogue: bool,
}

fn runs() -> impl Strategy<Value = Vec<Run>> {
    let edits = |count| {
        vec(
            (0..SLOTS, proptest::option::weighted(0.75, sketch())),
            count,
        )
    };
    let run = |count| {
        let (prunes, updates) = (proptest::bool::weighted(0.2), proptest::bool::weighted(0.7));
        (edits(count), prunes, updates).prop_map(|(edits, prunes, updates_catalogue)| Run {
            edits,
            prunes,
            updates_catalogue,
        })
    };
    (run(15..20), vec(run(0..3), 4..10)).prop_map(|(first, rest)| [vec![first], rest].concat())
}

/// Makes each run, and then calls `check` with its number.
fn play(store: &Path, runs: &[Run], mut check: impl FnMut(u64, &Run)) {
    let mut sketches = vec![None; SLOTS];
    for (run, number) in runs.iter().zip(1..) {
        run.edits
            .iter()
            .for_each(|(slot, it)| sketches[*slot].clone_from(it));
        let mut harvest = harvest(&sketches);
        harvest.set_run_number(number);
        EmbeddedStore::crawl(store, harvest).unwrap();
        check(number, run);
        if run.prunes {
            EmbeddedStore::prune(store, Duration::ZERO, false).unwrap();
        }
        assert_eq!(EmbeddedStore::check_whole(store).unwrap().problems, [""; 0]);
    }
}

fn lines<T>(write: impl FnOnce(&mut Vec<u8>) -> T) -> Vec<Json> {
    let mut out = Vec::new();
    write(&mut out);
    let lines = str::from_utf8(&out).unwrap().lines();
    lines.map(|it| serde_json::from_str(it).unwrap()).collect()
}

fn export(store: &Path, at: Option<u64>, types: &[&str]) -> BTreeMap<i64, Json> {
    let mut options = ExportOptions::default();
    (options.at, options.types) = (at, types.iter().map(|it| it.to_string()).collect());
    let records = lines(|out| match EmbeddedStore::export(store, &options, out) {
        Err(error) if error.to_string().starts_with("no record has the type") => {}
        outcome => outcome.unwrap(),
    });
    assert!(records.is_sorted_by(|one, other| one["key"].as_i64() < other["key"].as_i64()));
    records
        .into_iter()
        .map(|it| (it["key"].as_i64().unwrap(), it))
        .collect()
}

/// The key, the old and the new record wherever more than the origin differs.
fn differences(old: &BTreeMap<i64, Json>, new: &BTreeMap<i64, Json>) -> BTreeMap<i64, [Json; 2]> {
    let pairs = old.keys().chain(new.keys()).map(|key| {
        (
            *key,
            [old, new].map(|it| it.get(key).cloned().unwrap_or_default()),
        )
    });
    let content = |mut record: Json| {
        record.as_object_mut().map(|it| it.remove("origin"));
        record
    };
    pairs
        .filter(|(_, [old, new])| content(old.clone()) != content(new.clone()))
        .collect()
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: std::env::var("PROPTEST_CASES").map_or(24, |it| it.parse().unwrap()),
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn the_history_gives_every_export_that_was_taken(runs in runs()) {
        let folder = tempfile::tempdir().unwrap();
        let (store, mut exports) = (&folder.path().join("s.db"), vec![BTreeMap::new()]);
        play(store, &runs, |_, _| exports.push(export(store, None, &[])));
        let (history, mut by_key) = (History::of_store(store), BTreeMap::<_, Vec<_>>::new());
        for (pair, run) in exports.windows(2).zip(1..) {
            assert_eq!(export(store, Some(run), &[]), pair[1], "run {run}");
            let mut probes = pair[1].clone();
            probes.retain(|_, it| it["parents"].as_array().unwrap().contains(&"Probe".into()));
            assert_eq!(export(store, Some(run), &["probe"]), probes, "run {run}");
            let changes = lines(|out| history.write_run(run, &[], HistoryFormat::Json, out).unwrap());
            let listed = changes.iter().map(|it| (it["key"].as_i64().unwrap(), [it["old"].clone(), it["new"].clone()]));
            assert_eq!(listed.collect::<BTreeMap<_, _>>(), differences(&pair[0], &pair[1]), "run {run}");
            changes.into_iter().for_each(|it| by_key.entry(it["key"].as_i64().unwrap()).or_default().push(it));
        }
        for (key, changes) in by_key {
            assert_eq!(lines(|out| history.write_record(key, HistoryFormat::Json, out).unwrap()), changes);
        }
    }

    #[test]
    fn an_updated_catalogue_equals_a_fresh_one(runs in runs()) {
        let folder = tempfile::tempdir().unwrap();
        let [store, kept, fresh] = &["s.db", "kept.db", "fresh.db"].map(|it| folder.path().join(it));
        let marker = "SELECT count(*) FROM sqlite_schema WHERE name = 'marker'";
        play(store, &runs, |_, run| {
            if !run.updates_catalogue {
                return;
            }
            // A view would not outlast a catalogue that is made anew.
            let open = || rusqlite::Connection::open(kept).unwrap();
            let is_update = kept.exists();
            if is_update {
                open().execute_batch("CREATE VIEW IF NOT EXISTS marker AS SELECT 1").unwrap();
            }
            Catalogue::new(kept).update(store).unwrap();
            assert_eq!(open().query_row(marker, [], |row| row.get(0)), Ok(is_update));
            Catalogue::new(fresh).export(store, &ExportOptions::default()).unwrap();
            assert_eq!(dump(kept), dump(fresh));
        });
    }
}
