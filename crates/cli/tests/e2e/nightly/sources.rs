//! Cfoods and folders that are renamed, moved or given up.

use std::fs;

use serde_json::json;

use super::faults::{samples, stored};
use crate::sandbox::Sandbox;

const FILES: &str = "root: {type: Directory, match: .*, subtree: {f: {type: SimpleFile, match: .*, \
                     records: {F: {role: File, path: $f}, Run: {raw: $F}}}}}";

fn rename(sandbox: &Sandbox, from: &str, to: &str) {
    fs::rename(sandbox.path(from), sandbox.path(to)).unwrap();
}

#[test]
fn a_new_cfood_takes_over_the_only_source_whose_cfood_is_gone() {
    let sandbox = samples(&[("data/a", r#"{"x": 1}"#), ("data/b", "{}")]);
    sandbox.crawl("data");
    rename(&sandbox, "cfood.yml", "v2.yml");
    sandbox.write("data/a.json", r#"{"x": 2}"#);
    let run = sandbox.run("crawl --cfood v2.yml data");
    run.ended(0, &["note: data:", "takes over source 1"]);
    assert!(
        run.out.contains("0 inserted, 1 updated, 1 unchanged"),
        "{run:?}"
    );

    fs::copy(sandbox.path("v2.yml"), sandbox.path("v3.yml")).unwrap();
    assert_eq!(sandbox.run("crawl --cfood v3.yml data").err, "");
    rename(&sandbox, "v2.yml", "v3.yml");
    rename(&sandbox, "v3.yml", "cfood.yml");
    sandbox
        .run("crawl -n --cfood cfood.yml data")
        .ended(0, &["warning", "sources 1, 2", "sources move"]);
}

#[test]
fn files_keep_their_ids_when_their_folder_gets_another_name() {
    let sandbox = Sandbox::with(&[("cfood.yml", FILES), ("data/a", "")]);
    sandbox.crawl("data");
    let export = sandbox.run("export").out;
    rename(&sandbox, "data", "archive");
    sandbox
        .run("crawl --cfood cfood.yml archive")
        .ended(0, &["sources move 1 --folder archive"]);
    sandbox
        .run("sources move 1 --folder archive")
        .ended(1, &["sources forget 2"]);
    sandbox.run("sources forget 2").succeeded();
    sandbox.run("sources move 1 --folder archive").succeeded();
    assert_eq!(sandbox.crawl("archive"), [0, 1, 1, 0]);
    assert_eq!(
        sandbox.run("export").out,
        export.replace("data/", "archive/")
    );
    let sources = sandbox.run("sources --json").records();
    assert_eq!((sources.len(), &sources[0]["records"]), (1, &json!(2)));
    assert_eq!(
        sources[0]["last_crawl"],
        sandbox.run("runs --json --last 1").records()[0]["started"]
    );
}

#[test]
fn a_forgotten_source_takes_back_what_it_said_and_can_return() {
    let sandbox = samples(&[
        ("data/a", r#"{"x": 1}"#),
        ("more/a", r#"{"y": 2}"#),
        ("more/b", "{}"),
    ]);
    sandbox.crawl("-i i.yml data more");
    let export = sandbox.run("export").out;
    assert!(
        sandbox
            .run("sources forget 2")
            .out
            .contains("1 updated, 1 missing")
    );
    assert_eq!(stored(&sandbox), json!({"a": {"x": 1}}));
    assert_eq!(sandbox.crawl("-i i.yml more"), [1, 1, 0, 0]);
    assert_eq!(sandbox.run("export").out, export);
}

#[test]
fn a_wrong_call_changes_nothing() {
    let sandbox = samples(&[("data/a", "{}")]);
    sandbox.run("sources").ended(1, &["no store here"]);
    sandbox.crawl("data");
    sandbox
        .run("sources forget 7")
        .ended(1, &["there is no source 7"]);
    sandbox.run("sources move 1").ended(2, &["--folder"]);
    sandbox
        .run("sources move 1 --folder absent")
        .ended(2, &["absent is not a folder"]);
    assert_eq!(sandbox.run("runs --json").records().len(), 1);
}

#[test]
fn a_disagreement_is_told_until_it_ends() {
    let sandbox = samples(&[
        ("data/a", r#"{"x": "mouse", "n": 1}"#),
        ("more/a", r#"{"x": "yeast", "n": 1.0}"#),
    ]);
    sandbox.crawl("-i i.yml data");
    let crawl = || sandbox.run("crawl --cfood cfood.yml -i i.yml more");
    for _ in 0..2 {
        let run = crawl();
        run.ended(
            0,
            &[
                "more/a.json: two sources disagree on `x`",
                r#""yeast" here and "mouse" in data/a.json"#,
            ],
        );
        assert_eq!(run.err.matches("warning").count(), 1);
    }
    sandbox.write("data/a.json", r#"{"x": "yeast"}"#);
    sandbox.crawl("-i i.yml data");
    assert_eq!(crawl().err, "");
}

#[test]
fn only_different_files_with_one_path_get_a_warning() {
    let sandbox = Sandbox::with(&[
        ("cfood.yml", FILES),
        ("other.yml", FILES),
        ("a/data/x", ""),
        ("b/data/x", ""),
    ]);
    sandbox.crawl("a/data");
    assert_eq!(sandbox.run("crawl --cfood other.yml a/data").err, "");
    sandbox
        .run("crawl --cfood cfood.yml b/data")
        .ended(0, &["a/data/x", "--add-prefix"]);
    assert_eq!(
        sandbox
            .run("crawl --cfood cfood.yml --add-prefix b/ b/data")
            .err,
        ""
    );
}
