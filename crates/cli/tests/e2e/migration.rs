//! A store that an earlier release wrote keeps opening.

use std::fs;

use rusqlite::Connection;
use rusqlite::types::Value;

use crate::sandbox::{Sandbox, project};

pub const CRAWL: &str = "crawl --cfood cfood.yml -i identifiables.yml data";

pub fn lab() -> Sandbox {
    lab_of_format(1)
}

pub fn lab_of_format(format: u8) -> Sandbox {
    let folder = project(&format!("crates/cli/tests/e2e/fixtures/format-{format}"));
    let sandbox = Sandbox::copy_of(&folder);
    std::os::unix::fs::symlink("../share/2023_reef", sandbox.path("data/2023_reef")).unwrap();
    sandbox
}

fn query(sandbox: &Sandbox, sql: &str) -> Vec<Vec<Value>> {
    let connection = Connection::open(sandbox.path("caoscrawler.db")).unwrap();
    let mut select = connection.prepare(sql).unwrap();
    let columns = 0..select.column_count();
    let rows = select.query_map([], |row| columns.clone().map(|it| row.get(it)).collect());
    rows.unwrap().map(Result::unwrap).collect()
}

pub fn format_of(sandbox: &Sandbox) -> Value {
    query(sandbox, "PRAGMA user_version").remove(0).remove(0)
}

fn crawl(sandbox: &Sandbox) -> [u64; 4] {
    sandbox.crawl("-i identifiables.yml data")
}

#[test]
fn it_is_read_as_it_is() {
    let sandbox = lab();
    let file = fs::read(sandbox.path("caoscrawler.db")).unwrap();
    assert_eq!(
        sandbox.run("export --include-missing").out,
        sandbox.read("export.jsonl")
    );
    assert_eq!(sandbox.crawl("-n -i identifiables.yml data"), [0, 0, 10, 0]);
    let sources = sandbox.run("sources --json").records();
    assert_eq!([&sources[0]["records"], &sources[1]["records"]], [10, 1]);
    sandbox.run("report").succeeded();
    sandbox.run("prune --dry-run").succeeded();
    assert!(fs::read(sandbox.path("caoscrawler.db")).unwrap() == file);
}

#[test]
fn the_documented_tables_give_the_same_answers_after_the_migration() {
    let sandbox = lab();
    let tables = || {
        ["records", "claims", "parents", "properties"]
            .map(|it| query(&sandbox, &format!("SELECT * FROM {it}")))
    };
    let before = tables();
    assert_eq!(crawl(&sandbox), [0, 0, 10, 0]);
    assert_eq!((format_of(&sandbox), tables()), (Value::Integer(3), before));

    sandbox.write("data/2024_tides/west.json", "{}");
    assert_eq!(crawl(&sandbox), [2, 1, 9, 0]);
    let keys = |records: Vec<serde_json::Value>| {
        records
            .iter()
            .map(|it| it["key"].clone())
            .collect::<Vec<_>>()
    };
    assert_eq!(
        keys(sandbox.export()),
        keys(crate::records::parse(&sandbox.read("export.jsonl")))
    );
    assert!(sandbox.run("export").out.contains("has_notes"));
    fs::rename(
        sandbox.path("more/tides.txt"),
        sandbox.path("more/reef.txt"),
    )
    .unwrap();
    let notes = sandbox.run("crawl --cfood notes.yml -i identifiables.yml more");
    assert!(notes.out.contains("0 inserted, 2 updated"), "{notes:?}");
}

#[test]
fn a_fault_drops_nothing_until_the_source_was_crawled_whole() {
    let sandbox = lab();
    let north = sandbox.read("data/2024_tides/north.json");
    let export = sandbox.run("export").out;
    sandbox.write("data/2024_tides/north.json", "{");
    fs::remove_file(sandbox.path("data/2024_tides/south.json")).unwrap();
    sandbox.write("share/2023_reef/east.json", r#"{"depth": 31}"#);
    for _ in 0..2 {
        sandbox
            .run(&format!("{CRAWL} -k"))
            .ended(1, &["north.json"]);
        assert_eq!(sandbox.run("export").out, export.replace(":30}", ":31}"));
    }
    sandbox.write("data/2024_tides/north.json", north);
    assert_eq!(crawl(&sandbox), [0, 1, 7, 2]);
}

#[test]
fn a_link_that_gave_records_in_format_1_is_guarded() {
    let sandbox = lab();
    let export = sandbox.run("export").out;
    fs::remove_dir_all(sandbox.path("share")).unwrap();
    sandbox
        .run(&format!("{CRAWL} -k"))
        .ended(1, &["data/2023_reef: this link gave records"]);
    assert_eq!(sandbox.run("export").out, export);
}

#[test]
fn other_identifiables_keep_the_ids_of_format_1() {
    let sandbox = lab();
    sandbox.write("identifiables.yml", "{Project: [name], Sample: [raw]}");
    let export = sandbox.run("export").out;
    assert_eq!(crawl(&sandbox), [0, 0, 10, 0]);
    assert_eq!(sandbox.run("export").out, export);
}

#[test]
fn any_command_that_writes_migrates() {
    for command in ["prune", "sources forget 2", "sources move 2 --folder share"] {
        let sandbox = lab();
        sandbox.run(command).succeeded();
        assert_eq!(format_of(&sandbox), Value::Integer(3), "{command}");
        assert_eq!(crawl(&sandbox), [0, 0, 10, 0], "{command}");
    }
}

#[test]
fn it_can_be_searched_and_its_history_starts_with_the_migration() {
    let sandbox = lab();
    let before = sandbox.run("export").out;
    let of_type = || sandbox.run("find --format jsonl --type project").records();
    let found = of_type();
    assert_eq!(found[0]["name"], "reef");
    sandbox.run("check").succeeded();
    sandbox.run("export -o c.db").succeeded();
    sandbox.run("history 1").ended(2, &["no history yet"]);
    sandbox
        .run(&format!("{CRAWL} --catalogue c.db"))
        .succeeded();
    assert_eq!(of_type(), found);
    sandbox
        .run("changes")
        .ended(0, &["run 1 changed no record"]);
    sandbox.run("sources forget 1").succeeded();
    assert_eq!(sandbox.run("export --at 1").out, before);
    sandbox.run("check").succeeded();
}

#[test]
fn format_2_keeps_its_records_its_history_and_its_sources() {
    let sandbox = lab_of_format(2);
    let has_its_past = |last: &str| {
        for (command, file) in [
            (last, "export.jsonl"),
            ("export --at 1", "after-run-1.jsonl"),
            ("changes 2 --json", "changes-of-run-2.jsonl"),
        ] {
            assert_eq!(sandbox.run(command).out, sandbox.read(file), "{command}");
        }
        assert_eq!(sandbox.run("sources --json").records().len(), 2);
        sandbox.run("check").succeeded();
        sandbox.run("findings").ended(0, &["no findings"]);
    };
    let file = fs::read(sandbox.path("caoscrawler.db")).unwrap();
    has_its_past("export --include-missing");
    assert!(fs::read(sandbox.path("caoscrawler.db")).unwrap() == file);

    assert_eq!(crawl(&sandbox), [0, 0, 10, 0]);
    sandbox.write("data/2024_tides/west.json", r#"{"depth": 1}"#);
    sandbox.write("data/2024_tides/south.json", r#"{"depth": 4}"#);
    assert_eq!(crawl(&sandbox), [2, 2, 8, 0]);
    has_its_past("export --include-missing --at 3");
    let without_notes = sandbox
        .run("export")
        .out
        .replace(r#",{"name":"has_notes","value":true}"#, "");
    assert_eq!(without_notes, sandbox.read("after-run-1.jsonl"));
}
