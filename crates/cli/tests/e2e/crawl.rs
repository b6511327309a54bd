//! `crawl` and `export`, and the options that they share with `scan`.

use std::fs;

use serde_json::json;

use crate::records::{canonical, properties};
use crate::sandbox::Sandbox;

const CFOOD: &str = r"
root:
  type: Directory
  match: .*
  records: {Listing: }
  subtree:
    any: {type: SimpleFile, match: .*\.db, records: {Database: }}
    file:
      type: JSONFile
      match: (?P<stem>.*)\.json
      records:
        Source: {role: File, path: $file}
        Run: {name: $stem, source: $Source}
        Listing: {runs: +$Run}
      subtree:
        content: {type: PropertiesFromDictElement, record_from_dict: {variable_name: Run}}
";

fn two_runs() -> Sandbox {
    Sandbox::with(&[
        ("cfood.yml", CFOOD),
        ("data/a.json", r#"{"depth": 1}"#),
        ("data/b.json", r#"{"depth": 2}"#),
    ])
}

#[test]
fn a_changed_file_updates_its_record_under_the_same_id() {
    let sandbox = two_runs();
    let run_b = || {
        sandbox
            .export()
            .into_iter()
            .find(|r| r["name"] == "b")
            .unwrap()
    };
    assert_eq!(sandbox.crawl("data"), [5, 0, 0, 0]);
    assert_eq!(sandbox.crawl("./data/"), [0, 0, 5, 0]);
    let before = run_b();
    sandbox.write("data/b.json", r#"{"depth": 2.5}"#);
    assert_eq!(sandbox.crawl("data"), [0, 1, 4, 0]);
    assert_eq!(run_b()["key"], before["key"]);
    assert_eq!(properties(&run_b())[1], json!(["depth", 2.5]));
}

#[test]
fn a_dry_run_shows_old_and_new_values_and_writes_nothing() {
    let sandbox = two_runs();
    assert_eq!(sandbox.crawl("--dry-run data"), [5, 0, 0, 0]);
    assert_eq!(fs::read_dir(sandbox.path("")).unwrap().count(), 2);
    sandbox.crawl("data");
    let stored = fs::read(sandbox.path("caoscrawler.db")).unwrap();
    sandbox.write("data/b.json", r#"{"depth": 77}"#);
    insta::assert_snapshot!(
        sandbox
            .run("crawl --cfood cfood.yml --dry-run data")
            .succeeded()
            .out
    );
    assert!(fs::read(sandbox.path("caoscrawler.db")).unwrap() == stored);
}

#[test]
fn a_dry_run_without_a_folder_checks_the_cfood() {
    let sandbox = two_runs();
    let check = || sandbox.run("crawl --cfood cfood.yml --dry-run");
    assert_eq!(check().succeeded().out, "cfood.yml is valid\n");
    sandbox.run("crawl --cfood cfood.yml").ended(2, &["<DIR>"]);
    sandbox.write("cfood.yml", "root: {type: Directory}");
    check().ended(2, &["cfood.yml:1:1"]);
}

#[test]
fn one_fault_keeps_everything_from_being_written() {
    let sandbox = two_runs();
    sandbox.write("data/c.json", "{");
    let failed = sandbox.run("crawl --cfood cfood.yml --json data absent");
    failed.ended(
        1,
        &[
            "data/c.json:1",
            "absent: cannot be read",
            "2 faults; nothing was written",
        ],
    );
    assert!(failed.out.contains(r#""failed":2"#), "{}", failed.out);
    assert!(!sandbox.path("caoscrawler.db").exists());
}

#[test]
fn a_restricted_crawl_drops_nothing() {
    let sandbox = two_runs();
    sandbox.crawl("data");
    let before = sandbox.export();
    assert_eq!(
        sandbox.crawl("--restrict-path data/a.json data"),
        [0, 0, 3, 0]
    );
    assert_eq!(sandbox.export(), before);
    for path in ["./data/a.json", "\"$PWD/data/a.json\""] {
        let run = sandbox.shell(&format!(
            "caoscrawler scan --cfood cfood.yml --restrict-path {path} data"
        ));
        assert_eq!(run.records().len(), 3, "{path}");
    }
    let astray = sandbox.run("scan --cfood cfood.yml --restrict-path a.json data");
    astray.ended(0, &["never came to this restricted path"]);
}

#[test]
fn a_root_that_no_rule_matches_drops_nothing() {
    let sandbox = two_runs();
    sandbox.crawl("data");
    sandbox.write("cfood.yml", CFOOD.replacen("match: .*", "match: other", 1));
    sandbox
        .scan()
        .ended(0, &["no rule matches the folder's name, `data`"]);
    assert_eq!(sandbox.crawl("data"), [0, 0, 0, 0]);
}

#[test]
fn a_removed_file_is_missing_until_it_returns() {
    let sandbox = two_runs();
    sandbox.crawl("data");
    let before = sandbox.export();
    fs::rename(sandbox.path("data/a.json"), sandbox.path("a.json")).unwrap();
    assert_eq!(sandbox.crawl("data"), [0, 1, 2, 2]);
    assert_eq!(
        canonical(&sandbox.export()),
        canonical(&sandbox.scan().records())
    );
    fs::rename(sandbox.path("a.json"), sandbox.path("data/a.json")).unwrap();
    sandbox.crawl("data");
    assert_eq!(sandbox.export(), before);
}

#[test]
fn several_folders_may_have_one_name() {
    let sandbox = two_runs();
    sandbox.write("other/data/c.json", "{}");
    let both = sandbox
        .run("scan --cfood cfood.yml data other/data")
        .records();
    assert_eq!(sandbox.crawl("data other/data"), [8, 0, 0, 0]);
    assert_eq!(sandbox.crawl("other/data"), [0, 0, 3, 0]);
    assert_eq!(canonical(&sandbox.export()), canonical(&both));
}

#[test]
fn prefixes_rewrite_the_paths_of_files() {
    let sandbox = two_runs();
    let scan = |options| sandbox.run(&format!("scan --cfood cfood.yml {options} data"));
    let records = scan("--remove-prefix /data --add-prefix /archive").records();
    assert_eq!(records[0]["path"], "/archive/a.json");
    scan("--remove-prefix /elsewhere").ended(1, &["data/a.json", "/elsewhere", "cfood.yml:8"]);
}

#[test]
fn the_store_is_not_crawled() {
    let sandbox = two_runs();
    assert_eq!(sandbox.crawl("--store data/own.db data"), [5, 0, 0, 0]);
    assert_eq!(sandbox.crawl("--store data/own.db data"), [0, 0, 5, 0]);
    assert_eq!(sandbox.crawl("--dry-run data"), [6, 0, 0, 0]);
}

#[test]
fn quiet_prints_nothing_when_all_is_well() {
    let run = two_runs().run("crawl --quiet --cfood cfood.yml data");
    assert_eq!([&run.succeeded().out, &run.err], ["", ""]);
}

#[test]
#[cfg(unix)]
fn a_closed_pipe_ends_the_output_quietly() {
    let sandbox = two_runs();
    let items = vec!["{}"; 5000].join(",");
    sandbox.write("data/a.json", format!(r#"{{"parts": [{items}]}}"#));
    sandbox.crawl("data");
    for command in ["scan --cfood cfood.yml data", "export"] {
        let run = sandbox.shell(&format!("(caoscrawler {command}; echo $? >&2) | head -n 1"));
        assert_eq!((run.out.lines().count(), run.err.as_str()), (1, "0\n"));
    }
}
