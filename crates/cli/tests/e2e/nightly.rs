//! What a crawl may change, and what it needs under cron.

#[cfg(unix)]
mod crashes;
#[cfg(unix)]
mod faults;
#[cfg(unix)]
mod sources;

use std::fs;

use serde_json::{Value as Json, json};

use crate::identity::project;
use crate::sandbox::{Run, Sandbox};

fn crawl(sandbox: &Sandbox, more: &str) -> Run {
    sandbox.run(&format!("crawl --cfood cfood.yml -i i.yml data {more}"))
}

fn keys(records: &[Json]) -> Vec<Json> {
    records
        .iter()
        .map(|it| it["properties"][0]["value"].clone())
        .collect()
}

#[test]
fn missing_records_can_be_listed_and_pruned() {
    let sandbox = project("", &[("P_1", r#"{"k": 1}"#), ("P_2", r#"{"k": 2}"#)]);
    sandbox.run("prune").ended(1, &["no store here"]);
    sandbox.crawl("data");
    fs::remove_file(sandbox.path("data/P_2.json")).unwrap();
    sandbox.crawl("data");
    let all = || sandbox.run("export --include-missing").records();
    assert_eq!(
        [&all()[0]["missing"], &all()[1]["missing"]],
        [&Json::Null, &json!(true)]
    );
    assert!(
        sandbox
            .run("prune --older-than 1")
            .out
            .contains("deleted 0")
    );
    assert!(
        sandbox
            .run("prune --dry-run")
            .out
            .contains("would delete 1 missing record")
    );
    assert_eq!(all().len(), 2);
    sandbox.run("prune").succeeded();
    assert_eq!(keys(&all()), [1]);
    sandbox.write("data/P_3.json", r#"{"k": 3}"#);
    sandbox.crawl("data");
    assert_eq!(all()[1]["key"], 3, "an id is never used again");
}

#[test]
fn keep_going_writes_the_rest_and_drops_nothing() {
    let sandbox = project(
        "P: [k]",
        &[("P_1", r#"{"k": 1}"#), ("P_2", r#"{"k": 2, "x": 1}"#)],
    );
    crawl(&sandbox, "").succeeded();
    for (name, content) in [
        (1, "{"),
        (3, r#"{"k": 2, "x": 2}"#),
        (4, r#"{"t": 4}"#),
        (5, r#"{"k": 5}"#),
    ] {
        sandbox.write(&format!("data/P_{name}.json"), content);
    }
    crawl(&sandbox, "").ended(1, &["nothing was written"]);
    assert_eq!(keys(&sandbox.export()), [1, 2]);
    for _ in 0..2 {
        let run = crawl(&sandbox, "--keep-going");
        run.ended(
            1,
            &[
                "P_1.json",
                "two values",
                "P_4.json",
                "3 faults; the rest was written",
            ],
        );
        assert_eq!(keys(&sandbox.export()), [1, 2, 5]);
        assert_eq!(sandbox.export()[1]["properties"][1]["value"], 1);
    }
}

#[test]
fn a_partial_crawl_does_not_mix_rows_that_moved() {
    let cfood = "
root:
  type: Directory
  match: data
  subtree:
    file:
      type: JSONFile
      match: .*
      subtree:
        list:
          type: ListElement
          subtree:
            row:
              type: DictElement
              records: {Row: }
              subtree:
                cell: {type: TextElement, match_name: (?P<k>.*), match_value: (?P<v>.*), records: {Row: {$k: $v}}}
";
    let first = r#"[{"sample": "A", "remark": "spilt"}, {"sample": "B"}]"#;
    let sandbox = Sandbox::with(&[("cfood.yml", cfood), ("data/a.json", first)]);
    let first_row = |rows: &str, options: &str| {
        sandbox.write("data/a.json", rows);
        sandbox.run(&format!("crawl --cfood cfood.yml data {options}"));
        let properties = sandbox.export()[0]["properties"].clone();
        Json::from_iter(
            properties
                .as_array()
                .unwrap()
                .iter()
                .map(|it| it["value"].clone()),
        )
    };
    assert_eq!(first_row(first, ""), json!(["A", "spilt"]));
    assert_eq!(
        first_row(r#"[{"sample": "A"}]"#, "--restrict-path data/a.json"),
        json!(["A", "spilt"])
    );
    let one_cell = "--restrict-path data/a.json/a.json_child_dict/0/sample";
    assert_eq!(
        first_row(r#"[{"sample": "a"}]"#, one_cell),
        json!(["a", "spilt"])
    );
    assert_eq!(
        first_row(r#"[{"sample": "B"}]"#, "--restrict-path data/a.json"),
        json!(["B"])
    );
}

#[test]
fn what_is_identified_by_a_skipped_record_is_skipped() {
    let cfood = r"
root:
  type: Directory
  match: data
  records: {Index: }
  subtree:
    visit:
      type: SimpleFile
      match: (?P<who>\w+)-(?P<room>\d)
      records:
        Person: {name: $who, room: $room}
        Visit: {person: $Person}
        Index: {visits: +$Visit, last: $Visit}
";
    let identifiables = "{Person: [name], Visit: [person]}";
    let sandbox = Sandbox::with(&[
        ("cfood.yml", cfood),
        ("i.yml", identifiables),
        ("data/bo-1", ""),
        ("data/ida-1", ""),
        ("data/ida-2", ""),
    ]);
    crawl(&sandbox, "-k").ended(1, &["`room`"]);
    let records = sandbox.export();
    assert_eq!(records.len(), 3);
    let index = records
        .iter()
        .find(|it| it["parents"][0] == "Index")
        .unwrap();
    assert_eq!(
        index["properties"],
        json!([{"name": "visits", "value": [{"ref": records[1]["key"]}]}])
    );
}

#[test]
fn a_partial_crawl_keeps_the_one_value_of_a_repeatable_property() {
    let sandbox = project("P: [k]", &[("P_1", r#"{"k": 1, "tag": "a"}"#)]);
    crawl(&sandbox, "").succeeded();
    sandbox.write("data/P_2.json", r#"{"k": 1, "tag": "b"}"#);
    crawl(&sandbox, "--restrict-path data/P_2.json").succeeded();
    assert_eq!(
        sandbox.export()[0]["properties"].as_array().unwrap().len(),
        3
    );
}

#[test]
fn a_root_that_is_suddenly_empty_is_refused() {
    let sandbox = project("", &[("P_1", r#"{"k": 1}"#)]);
    sandbox.crawl("data");
    fs::remove_file(sandbox.path("data/P_1.json")).unwrap();
    fs::create_dir(sandbox.path("data/lost+found")).unwrap();
    for more in ["", "--keep-going", "--full", "--dry-run"] {
        crawl(&sandbox, more).ended(1, &["data: the folder is empty", "--allow-empty"]);
    }
    assert_eq!(sandbox.crawl("data --allow-empty"), [0, 0, 0, 1]);
    assert_eq!(sandbox.crawl("data"), [0, 0, 0, 0]);
}

#[test]
fn runs_and_metrics_tell_of_success_and_failure() {
    let sandbox = project("", &[("P_1", r#"{"k": 1}"#)]);
    let quiet = crawl(&sandbox, "--quiet --metrics m.prom");
    assert_eq!(quiet.succeeded().out.clone() + &quiet.err, "");
    let metric = |name: &str| -> f64 {
        let text = sandbox.read("m.prom");
        let line = text
            .lines()
            .find(|line| line.starts_with("caoscrawler_") && line.contains(name));
        line.unwrap().rsplit(' ').next().unwrap().parse().unwrap()
    };
    assert_eq!(
        [
            metric("r_success{cfood=\"cfood.yml\""),
            metric("\"inserted\"")
        ],
        [1.0, 1.0]
    );
    let last_success = metric("last_success");
    assert!(last_success > 1e9);

    crawl(&sandbox, "--dry-run").succeeded();
    sandbox.write("data/P_2.json", "{");
    crawl(&sandbox, "--metrics m.prom").ended(1, &[]);
    assert_eq!(
        [
            metric("r_success{"),
            metric("faults"),
            metric("last_success")
        ],
        [0.0, 1.0, last_success]
    );
    crawl(&sandbox, "-k").ended(1, &[]);
    sandbox.write("cfood.yml", "[");
    crawl(&sandbox, "").ended(2, &[]);

    let runs = sandbox.run("runs --json").records();
    let statuses: Vec<_> = runs.iter().map(|run| run["status"].clone()).collect();
    assert_eq!(statuses, ["done", "failed", "faults", "failed"]);
    let table = sandbox.run("runs --last 2").out;
    assert!(
        table.contains("data/P_2.json:1")
            && table.contains("cfood is invalid")
            && !table.contains("done"),
        "{table}"
    );
}

#[test]
fn a_json_log_has_one_object_a_message() {
    let sandbox = project("", &[("P_1", "{\n\"k\": }")]);
    let run = crawl(&sandbox, "--log-format json -v");
    let entries = crate::records::parse(&run.ended(1, &[]).err);
    let fault = entries.iter().find(|it| it["level"] == "error").unwrap();
    assert_eq!(
        [&fault["file"], &fault["position"]],
        ["data/P_1.json", "2:6"]
    );
    assert!(entries.iter().any(|it| it["run"]["failed"] == 1));
    assert!(
        entries
            .iter()
            .all(|it| it["time"].is_string() && it["message"].is_string())
    );
}
