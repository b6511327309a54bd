//! Crawls that read only what changed.

use std::fs;
use std::time::Duration;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use serde_json::{Value as Json, json};

use crate::records::canonical;
use crate::sandbox::Sandbox;

/// The files of a folder edit its record, use its variables, and share people with other folders.
const CFOOD: &str = r"
root:
  type: Directory
  match: data
  subtree:
    project:
      type: Directory
      match: (?P<title>.*)
      records:
        Project: {name: $title}
      subtree:
        notes:
          type: JSONFile
          match: (?P<stem>.*)\.json
          validate: schema.json
          records:
            Notes: {role: File, path: $notes}
          subtree:
            content:
              type: DictElement
              subtree:
                who:
                  type: TextElement
                  match_name: who
                  match_value: (?P<who>.*)
                  records:
                    Person: {name: $who, seen_in: '*$title'}
                    Visit: {person: $Person, label: $title $stem}
                    Project: {people: +$Person, last: $who, visits: +$Visit}
";
const IDENTIFIABLES: &str = "{Person: [name], Visit: [person, label, is_referenced_by: [Project]]}";

fn project() -> Sandbox {
    Sandbox::with(&[
        ("cfood.yml", CFOOD),
        ("i.yml", IDENTIFIABLES),
        ("schema.json", "{}"),
        ("data/p/a.json", r#"{"who": "ida"}"#),
        ("data/p/b.json", r#"{"who": "bo"}"#),
    ])
}

/// Waits until no file counts as just changed.
pub fn settle() {
    std::thread::sleep(Duration::from_millis(40));
}

fn crawl(sandbox: &Sandbox, more: &str) -> Json {
    settle();
    let run = sandbox.run(&format!(
        "crawl --cfood cfood.yml -i i.yml --json data {more}"
    ));
    run.records().remove(0)
}

fn files_read(sandbox: &Sandbox, more: &str) -> Json {
    crawl(sandbox, more)["files_read"].clone()
}

#[test]
fn only_a_changed_file_is_read() {
    let sandbox = project();
    assert_eq!(files_read(&sandbox, ""), 2);
    let again = crawl(&sandbox, "");
    assert_eq!(
        [
            &again["files_read"],
            &again["files_unchanged"],
            &again["unchanged"]
        ],
        [0, 2, 7]
    );
    assert_eq!(again["by_type"]["Person"]["unchanged"], 2);

    // The same size and the same time, as a careless restore leaves them.
    let path = sandbox.path("data/p/a.json");
    let time = path.metadata().unwrap().modified().unwrap();
    sandbox.write("data/p/a.json", r#"{"who": "eva"}"#);
    fs::File::options()
        .write(true)
        .open(path)
        .unwrap()
        .set_modified(time)
        .unwrap();
    assert_eq!(files_read(&sandbox, "--dry-run"), 1);
    assert_eq!(files_read(&sandbox, ""), 1);
    assert!(sandbox.run("export").out.contains("eva"));
    assert_eq!(files_read(&sandbox, "--restrict-path data/p/a.json"), 0);
    assert_eq!(files_read(&sandbox, ""), 0);
    assert_eq!(files_read(&sandbox, "--full"), 2);
}

#[test]
fn the_cfood_its_files_and_the_options_are_part_of_the_key() {
    let sandbox = project();
    crawl(&sandbox, "");
    sandbox.write("cfood.yml", CFOOD.replace("last:", "latest:"));
    assert_eq!(files_read(&sandbox, ""), 2);
    assert_eq!(files_read(&sandbox, "--pandas-types"), 2);
    assert_eq!(files_read(&sandbox, "--pandas-types --add-prefix /x"), 2);
    crawl(&sandbox, "");
    sandbox.write("schema.json", r#"{"required": ["when"]}"#);
    for _ in 0..2 {
        sandbox
            .run("crawl --cfood cfood.yml data")
            .ended(1, &["when"]);
    }
}

#[test]
fn a_variable_from_another_file_is_part_of_the_key() {
    let cfood = r"
root:
  type: Directory
  match: data
  subtree:
    crate:
      type: ROCrate
      match: c
      subtree:
        entity:
          type: ROCrateEntity
          match_type: File
          match_properties: {name: (?P<title>.*)}
          subtree:
            file:
              type: JSONFile
              match: .*
              records:
                Thing: {name: $title}
";
    let sandbox = Sandbox::with(&[("cfood.yml", cfood), ("i.yml", ""), ("data/c/a.json", "{}")]);
    for title in ["old", "new"] {
        let graph = json!({"@graph": [
            {"@id": "ro-crate-metadata.json", "@type": "CreativeWork", "about": {"@id": "./"}},
            {"@id": "./", "@type": "Dataset", "hasPart": [{"@id": "a.json"}]},
            {"@id": "a.json", "@type": "File", "name": title},
        ]});
        sandbox.write("data/c/ro-crate-metadata.json", graph.to_string());
        assert_eq!([files_read(&sandbox, ""), files_read(&sandbox, "")], [1, 0]);
        assert_eq!(sandbox.export()[0]["name"], title);
    }
}

#[test]
fn a_warning_is_repeated_from_the_cache() {
    let sandbox = project();
    sandbox.write("data/p/a.json", r#"{"who": "x", "who": "ida"}"#);
    settle();
    let [first, second] = [(); 2].map(|()| sandbox.run("crawl --cfood cfood.yml --json data"));
    assert!(
        first.err.contains("warning") && first.err == second.err,
        "{first:?}"
    );
    assert_eq!(second.records()[0]["files_read"], 0);
}

#[test]
fn a_damaged_cache_only_costs_time() {
    let sandbox = project();
    crawl(&sandbox, "");
    let entries = fs::read_dir(sandbox.path("caoscrawler.db-state"))
        .unwrap()
        .flatten();
    let cache = entries
        .map(|it| it.path())
        .find(|it| it.to_string_lossy().contains("cache-"))
        .unwrap();
    let whole = fs::read(&cache).unwrap();
    let mut renamed = whole.clone();
    let places = (0..whole.len()).filter(|it| whole[*it..].starts_with(b"ida"));
    places.for_each(|it| renamed[it] = b'a');
    let export = sandbox.run("export").out;
    for damaged in [&whole[..whole.len() / 2], &[], b"no database", &renamed] {
        fs::write(&cache, damaged).unwrap();
        let result = crawl(&sandbox, "");
        assert!(
            result["files_read"] != 0 && result["unchanged"] == 7,
            "{result}"
        );
        assert_eq!(sandbox.run("export").out, export);
    }
}

#[test]
fn full_mends_an_edited_row() {
    let sandbox = project();
    crawl(&sandbox, "");
    let store = fs::read(sandbox.path("caoscrawler.db")).unwrap();
    let place = store.windows(3).position(|it| it == b"p a").unwrap();
    sandbox.write(
        "caoscrawler.db",
        [&store[..place], b"p z", &store[place + 3..]].concat(),
    );
    assert_eq!(crawl(&sandbox, "")["updated"], 0);
    assert_eq!(crawl(&sandbox, "--full")["updated"], 1);
}

#[derive(Clone, Debug)]
enum Edit {
    Write(String, &'static str),
    Remove(String),
    Rename(String, String),
}

fn edit() -> impl Strategy<Value = Edit> {
    let (file, folder) = ("data/[pq]/[abc]\\.json", "data/[pqr]");
    let who = prop::sample::select(&["ida", "eva", "bo"][..]);
    prop_oneof![
        3 => (file, who).prop_map(|(path, who)| Edit::Write(path, who)),
        1 => file.prop_map(Edit::Remove),
        2 => (file, file).prop_map(|(from, to)| Edit::Rename(from, to)),
        1 => (folder, folder).prop_map(|(from, to)| Edit::Rename(from, to)),
    ]
}

proptest! {
    #![proptest_config(Config { cases: 8, rng_seed: RngSeed::Fixed(6), failure_persistence: None, ..Config::default() })]

    #[test]
    fn an_incremental_store_equals_a_fresh_one(nights in prop::collection::vec(prop::collection::vec(edit(), 1..4), 6)) {
        let sandbox = project();
        crawl(&sandbox, "");
        for (night, edits) in nights.into_iter().enumerate() {
            for edit in edits {
                // To remove or rename what is not there is no edit, which is a case too.
                match edit {
                    Edit::Write(path, who) => sandbox.write(&path, json!({"who": who}).to_string()),
                    Edit::Remove(path) => drop(fs::remove_file(sandbox.path(&path))),
                    Edit::Rename(from, to) => drop(fs::rename(sandbox.path(&from), sandbox.path(&to))),
                }
            }
            crawl(&sandbox, "");
            sandbox.crawl(&format!("-i i.yml --store {night}.db data"));
            let fresh = sandbox.run(&format!("export --store {night}.db")).records();
            prop_assert_eq!(canonical(&sandbox.export()), canonical(&fresh));
        }
    }
}
