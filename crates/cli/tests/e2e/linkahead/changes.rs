//! `changes --linkahead` lists what a run wrote.

use serde_json::{Value as Json, json};

use super::Site;

fn changes(site: &Site, run: &str) -> Vec<Json> {
    site.sandbox
        .run(&format!(
            "changes --linkahead --json --type Experiment {run}"
        ))
        .records()
}

fn value<'a>(record: &'a Json, name: &str) -> &'a Json {
    let mut properties = record["properties"].as_array().unwrap().iter();
    &properties.find(|it| it["name"] == name).unwrap()["value"]
}

#[test]
fn inserts_updates_and_authorized_changes_are_listed_once_they_are_written() {
    let site = Site::new();
    site.sandbox
        .run("changes --linkahead")
        .ended(0, &["no run is on record"]);
    site.write("a", r#"{"key": "a", "note": "n", "depth": 1.5}"#)
        .crawl("--batch-size 1");
    let [inserted] = &changes(&site, "")[..] else {
        panic!()
    };
    assert_eq!(
        (&inserted["change"], &inserted["old"]),
        (&json!("inserted"), &Json::Null)
    );
    assert!(value(&inserted["new"], "Note")["ref"].as_i64().unwrap() > 0);

    site.write("a", r#"{"key": "a", "note": "n", "depth": 2.5}"#);
    let withheld = site
        .run("--json --security-mode retrieve")
        .records()
        .remove(0);
    assert_eq!(changes(&site, "2"), [Json::Null; 0]);
    site.sandbox
        .run(&format!(
            "authorize {}",
            withheld["withheld_run"].as_str().unwrap()
        ))
        .succeeded();
    let [updated] = &changes(&site, "")[..] else {
        panic!()
    };
    assert_eq!(
        [
            value(&updated["old"], "depth"),
            value(&updated["new"], "depth")
        ],
        [1.5, 2.5]
    );
    let history = site
        .sandbox
        .run(&format!("history --linkahead --json {}", inserted["key"]))
        .records();
    assert_eq!(history, [inserted.clone(), updated.clone()]);
}
