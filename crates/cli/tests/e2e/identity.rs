//! Identifiables and data models, with the embedded store.

use serde_json::json;

use crate::records::canonical;
use crate::sandbox::Sandbox;

/// Each JSON file is one record, whose key `kind` is its type.
pub const FILES: &str = "
root:
  type: Directory
  match: data
  subtree:
    file:
      type: JSONFile
      match: (?P<kind>[A-Za-z]+)_.*
      subtree:
        content:
          type: PropertiesFromDictElement
          match_name: .*
          record_from_dict: {variable_name: Thing, properties_blacklist: [tag]}
          records:
            Thing: {parents: [$kind]}
          subtree:
            tag:
              type: TextElement
              match_name: tag
              match_value: (?P<tag>.*)
              records:
                Thing: {tag: '*$tag'}
";

pub fn project(identifiables: &str, files: &[(&str, &str)]) -> Sandbox {
    let sandbox = Sandbox::with(&[("cfood.yml", FILES), ("i.yml", identifiables)]);
    for (name, content) in files {
        sandbox.write(&format!("data/{name}.json"), content);
    }
    sandbox
}

fn inserted(identifiables: &str, one: &str, other: &str) -> u64 {
    project(identifiables, &[("P_1", one), ("P_2", other)]).crawl("-i i.yml data")[0]
}

#[test]
fn values_identify_by_their_text_and_their_borders() {
    for (one, other, records) in [
        (r#"{"k": "a", "t": "b"}"#, r#"{"T": "b", "K": "a"}"#, 1),
        (
            r#"{"k": "at:b", "t": "c"}"#,
            r#"{"k": "a", "t": "bt:c"}"#,
            2,
        ),
        (r#"{"k": "Ann", "t": 1}"#, r#"{"k": "ann", "t": 1}"#, 2),
        (r#"{"k": 1, "t": 1}"#, r#"{"k": 1.0, "t": 1}"#, 2),
        (r#"{"k": [1, 2], "t": 1}"#, r#"{"k": [2, 1], "t": 1}"#, 2),
        (r#"{"k": [1], "t": 1}"#, r#"{"k": 1, "t": 1}"#, 2),
        (r#"{"k": null, "t": 1}"#, r#"{"k": "None", "t": 1}"#, 2),
        (
            r#"{"k": null, "t": [], "x": 1}"#,
            r#"{"k": null, "t": [], "x": 1.0}"#,
            1,
        ),
    ] {
        assert_eq!(inserted("p: [k, t]", one, other), records, "{one} {other}");
    }
}

#[test]
fn the_values_of_a_repeatable_property_are_united() {
    let file = |tag| format!(r#"{{"k": 1, "tag": "{tag}"}}"#);
    let sandbox = project(
        "P: [k]",
        &[
            ("P_1", &file("a")),
            ("P_2", &file("b")),
            ("P_3", &file("a")),
        ],
    );
    assert_eq!(sandbox.crawl("-i i.yml data"), [1, 0, 0, 0]);
    let tag = |value| json!({"name": "tag", "value": value});
    assert_eq!(
        sandbox.export()[0]["properties"],
        json!([{"name": "k", "value": 1}, tag("a"), tag("b")])
    );
}

#[test]
fn other_values_of_one_property_are_a_conflict() {
    let sandbox = project(
        "P: [k]",
        &[
            ("P_1", r#"{"k": 1, "x": [4]}"#),
            ("P_2", r#"{"k": 1, "x": [9]}"#),
        ],
    );
    let run = sandbox.run("crawl --cfood cfood.yml -i i.yml data");
    run.ended(
        1,
        &["data/P_2.json: the P has two values for `x`: [9] here and [4] in data/P_1.json"],
    );
}

#[test]
fn a_record_keeps_its_id_when_its_file_moves() {
    let sandbox = project("P: [k]", &[("P_1", r#"{"k": 1, "x": 1}"#)]);
    sandbox.crawl("-i i.yml data");
    std::fs::remove_file(sandbox.path("data/P_1.json")).unwrap();
    sandbox.write("data/P_2.json", r#"{"k": 1, "x": 2}"#);
    assert_eq!(sandbox.crawl("-i i.yml data"), [0, 1, 0, 0]);
}

#[test]
fn other_identifiables_keep_the_ids_and_say_so() {
    let files = [
        ("P_1", r#"{"k": 1, "t": 1}"#),
        ("P_2", r#"{"k": 1, "t": 1}"#),
        ("P_3", r#"{"k": 2, "t": 1}"#),
    ];
    let sandbox = project("P: [k]", &files);
    sandbox.crawl("data");
    let crawl = |more: &str| sandbox.run(&format!("crawl --cfood cfood.yml -i i.yml data {more}"));
    let restricted = crawl("--restrict-path data/P_3.json");
    restricted.ended(
        0,
        &["identifiables", "2 stored records keep", "1 are merged"],
    );
    assert!(
        restricted
            .out
            .contains("0 inserted, 0 updated, 1 unchanged, 1 missing"),
        "{restricted:?}"
    );
    assert_eq!(crawl("").err, "");

    sandbox.write("i.yml", "P: [t, k]");
    assert_eq!(sandbox.crawl("-i i.yml data"), [0, 0, 2, 0]);
    let keys: Vec<_> = sandbox
        .export()
        .iter()
        .map(|it| it["key"].clone())
        .collect();
    assert_eq!(keys, [1, 3]);
    let fresh = project("P: [k, t]", &files);
    fresh.crawl("-i i.yml data");
    assert_eq!(canonical(&sandbox.export()), canonical(&fresh.export()));
}

#[test]
fn a_source_that_keeps_the_former_identifiables_is_named() {
    let sandbox = project("P: [k]", &[("P_1", r#"{"k": 1, "t": 1}"#)]);
    sandbox.write("old/data/P_1.json", r#"{"k": 1, "t": 1}"#);
    assert_eq!(sandbox.crawl("-i i.yml data old/data"), [1, 0, 0, 0]);
    sandbox.write("i.yml", "P: [k, t]");
    sandbox
        .run("crawl --cfood cfood.yml -i i.yml data")
        .ended(0, &["old/data", "stand twice"]);
    sandbox.crawl("-i i.yml old/data");
    assert_eq!(sandbox.export().len(), 1);
}

const MODEL: &str = "
Base: {obligatory_properties: {k: {datatype: INTEGER}}}
Left: {inherit_from_obligatory: [Base]}
Right: {inherit_from_obligatory: [Base]}
Both: {inherit_from_obligatory: [Left, Right]}
";

#[test]
fn a_data_model_gives_inheritance_and_casts() {
    let sandbox = project(
        "Base: [k]",
        &[("Both_1", r#"{"k": "01"}"#), ("Left_2", r#"{"k": 1}"#)],
    );
    sandbox.write("m.yml", MODEL);
    assert_eq!(
        sandbox.crawl("-i i.yml --datamodel m.yml data"),
        [1, 0, 0, 0]
    );
    let record = &sandbox.export()[0];
    assert_eq!(record["parents"], json!(["Both", "Left"]));
    assert_eq!(record["properties"][0]["value"], 1);

    sandbox.write("i.yml", "{Left: [k], Right: [k]}");
    let run = sandbox.run("crawl --cfood cfood.yml -i i.yml --datamodel m.yml data");
    run.ended(
        1,
        &["Both_1.json", "two identifiables", "`Left`", "`Right`"],
    );
}

#[test]
fn a_dry_run_checks_the_records_against_the_model() {
    let sandbox = project(
        "",
        &[
            ("Lft_1", "{}"),
            ("Left_2", "{}"),
            ("Left_3", r#"{"k": 1.5}"#),
        ],
    );
    sandbox.write("m.yml", MODEL);
    let run = sandbox.run("crawl --cfood cfood.yml --datamodel m.yml --dry-run data");
    run.ended(
        1,
        &[
            "Lft_1.json",
            "`Left`",
            "Left_2.json",
            "obligatory",
            "Left_3.json",
            "INTEGER",
        ],
    );
}

#[test]
fn slips_in_the_identifiables_come_in_one_run() {
    let sandbox = project(
        "A: name\nB: [is_referenced_by, [x]]\nb: [{is_referenced_bye: [A]}]\nC: []",
        &[],
    );
    let run = sandbox.run("crawl --cfood cfood.yml -i i.yml data");
    run.ended(
        2,
        &[
            "i.yml:1:4",
            "i.yml:2:5",
            "i.yml:2:23",
            "has an entry already",
            "did you mean",
            "5 errors",
        ],
    );
}

#[test]
fn a_long_chain_of_identifying_references_needs_no_stack() {
    use caoscrawler_core::{Key, Property, Record, Role, Value};
    use caoscrawler_sync::{EmbeddedStore, Harvest, Identifiables};

    let sandbox = project("Link: [next]", &[]);
    let key = |number: u128| Key::from_bytes(number.to_be_bytes());
    let crawl = |last: Value| {
        let records = (0..50_000).map(|number| {
            let mut record = Record::new(key(number), Role::Record);
            record.parents.push("Link".into());
            let next = if number == 49_999 {
                last.clone()
            } else {
                Value::Record(key(number + 1))
            };
            record.properties.push(Property::new("next", next));
            record
        });
        let mut harvest = Harvest::new(&sandbox.path("cfood.yml"));
        harvest.set_identifiables(Identifiables::load(&sandbox.path("i.yml")).unwrap().0);
        harvest.add(&sandbox.path("data"), records.collect());
        EmbeddedStore::dry_run(&sandbox.path("s.db"), harvest)
    };
    assert_eq!(crawl(Value::Null).unwrap().inserted, 50_000);
    let cycle = crawl(Value::Record(key(10))).unwrap_err();
    assert_eq!(cycle.fault_count(), 1);
    assert!(cycle.to_string().contains("49979 more"), "{cycle}");
}
