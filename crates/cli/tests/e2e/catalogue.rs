//! `crawl --catalogue` and `export -o FILE.db`. scripts/check-datasette browses one.

use std::fs;

use rusqlite::Connection;
use rusqlite::types::Value;
use serde_json::{Value as Json, json};

use crate::report::crawled;
use crate::sandbox::Sandbox;

const CRAWL: &str = "crawl --cfood cfood.yml --catalogue c.db data";

fn open(sandbox: &Sandbox) -> Connection {
    Connection::open(sandbox.path("c.db")).unwrap()
}

#[track_caller]
fn ask(connection: &Connection, sql: &str) -> Json {
    let mut select = connection.prepare(sql).unwrap();
    let columns = 0..select.column_count();
    let cell = |value| match value {
        Value::Integer(it) => json!(it),
        Value::Real(it) => json!(it),
        Value::Text(it) => json!(it),
        _ => Json::Null,
    };
    let rows = select.query_map([], |row| {
        columns
            .clone()
            .map(|it| row.get(it).map(cell))
            .collect::<Result<Json, _>>()
    });
    rows.unwrap().map(Result::unwrap).collect()
}

#[test]
fn columns_have_types_references_are_keys_and_lists_have_tables() {
    let sandbox = crawled(&[
        (
            "data/a.json",
            r#"{"name": "a", "depth": 10, "ok": true, "code": "007", "odd": 1, "big": 9007199254740993,
            "probe": {"serial": 7}, "tags": ["mud", "Köln"], "rank": "genus", "parts": [{"n": 1}, {"n": 2}]}"#,
        ),
        (
            "data/b.json",
            r#"{"name": "b", "Depth": 2.5, "odd": "x", "big": 0.5, "tags": "sand", "probe": "lost"}"#,
        ),
    ]);
    sandbox.run("export -o c.db").succeeded();
    let ask = |sql| ask(&open(&sandbox), sql);
    let columns =
        "SELECT group_concat(trim(name || ' ' || type), ', ') FROM pragma_table_info('Run')";
    let expected = "key INTEGER, name TEXT, big, code TEXT, Depth REAL, odd, ok BOOLEAN, probe INTEGER, \
                    probe (value) TEXT, rank TEXT, tags TEXT, origin TEXT";
    assert_eq!(ask(columns), json!([[expected]]));
    assert_eq!(
        ask("SELECT big, code, depth, odd, ok, tags FROM Run"),
        json!([
            [9007199254740993_i64, "007", 10.0, 1, 1, r#"["mud","Köln"]"#],
            [0.5, null, 2.5, "x", null, r#"["sand"]"#]
        ])
    );
    assert_eq!(
        ask("SELECT value FROM Run_tags ORDER BY key, position"),
        json!([["mud"], ["Köln"], ["sand"]])
    );
    assert_eq!(
        ask("SELECT n FROM Run_parts JOIN parts ON parts.key = ref ORDER BY position"),
        json!([[1], [2]])
    );
    assert_eq!(
        ask(r#"SELECT "table", "from" FROM pragma_foreign_key_list('Run')"#),
        json!([["probe", "probe"]])
    );
    for table in ["Run_fts", "all_records_fts"] {
        assert_eq!(
            self::ask(
                &open(&sandbox),
                &format!("SELECT name FROM {table}('koln genus')")
            ),
            json!([["a"]])
        );
    }
    assert!(
        ask("EXPLAIN QUERY PLAN SELECT * FROM Run WHERE depth = 1")
            .to_string()
            .contains("Run by Depth")
    );
}

#[test]
fn names_stay_text() {
    let hostile = "x\"); DROP TABLE Run; --";
    let content = json!({hostile: {hostile: 1, "rowid": 2, "key": 3, "": 4, "a\0b": 5}, "sqlite_master": {"n": 1}, "all_records": {"n": 2}});
    let sandbox = crawled(&[("data/a.json", &content.to_string())]);
    sandbox.run(CRAWL).succeeded();
    let (connection, quoted) = (open(&sandbox), hostile.replace('"', "\"\""));
    let sql = format!(
        "SELECT \"{quoted}\", \"rowid (2)\", \"key (2)\", _, \"a\u{fffd}b\" FROM \"{quoted}\""
    );
    assert_eq!(ask(&connection, &sql), json!([[1, 2, 3, 4, 5]]));
    assert_eq!(
        ask(
            &connection,
            "SELECT n FROM _sqlite_master UNION SELECT n FROM \"all_records (2)\""
        ),
        json!([[1], [2]])
    );
    assert_eq!(ask(&connection, "PRAGMA foreign_key_check"), json!([]));
}

#[test]
fn a_wide_type_loses_no_value() {
    let wide = |last: &str| {
        let numbers = (0..2500).map(|it| (format!("p{it:04}"), json!(it)));
        Json::Object(numbers.chain([("z".to_owned(), json!([last]))]).collect()).to_string()
    };
    let sandbox = crawled(&[("data/a.json", &wide("old"))]);
    sandbox
        .run(CRAWL)
        .ended(0, &["no room for all properties", "`Run_more`"]);
    sandbox.write("data/a.json", wide("new"));
    assert_eq!(sandbox.run(CRAWL).succeeded().err, "");
    let ask = |sql| ask(&open(&sandbox), sql);
    let count = "SELECT (SELECT count(*) FROM pragma_table_info('Run') WHERE name GLOB 'p*') + count(*) FROM Run_more";
    assert_eq!(ask(count), json!([[2501]]));
    assert_eq!(
        ask("SELECT property, value FROM Run_more_fts('new OR old')"),
        json!([["z", "new"]])
    );
}

#[test]
fn it_follows_the_store_whatever_happened_in_between() {
    let sandbox = crawled(&[("data/a.json", r#"{"n": 0}"#)]);
    fs::copy(sandbox.path("caoscrawler.db"), sandbox.path("backup.db")).unwrap();
    sandbox.run(CRAWL).succeeded();
    let server = open(&sandbox);
    let accidents = [
        "true",
        "caoscrawler crawl --cfood cfood.yml data",
        "caoscrawler crawl --cfood cfood.yml data && caoscrawler prune --history 0",
        "cp backup.db caoscrawler.db && rm -r caoscrawler.db-state",
        "rm caoscrawler.db",
        "caoscrawler find nothing -o c.db",
        "truncate -s 8192 c.db",
        "echo lost > c.db",
        "rm c.db",
    ];
    for (accident, n) in accidents.into_iter().zip(1..) {
        sandbox.write("data/a.json", json!({"n": n}).to_string());
        sandbox.shell(accident).succeeded();
        sandbox.run(CRAWL).succeeded();
        assert_eq!(
            ask(&open(&sandbox), "SELECT n FROM Run"),
            json!([[n]]),
            "{accident}"
        );
        if n <= 6 {
            assert_eq!(
                ask(&server, "SELECT n FROM Run"),
                json!([[n]]),
                "{accident}"
            );
        }
    }
    assert!(!sandbox.path(".caoscrawler-partial-c.db").exists());
}

#[test]
fn another_file_is_left_as_it_is() {
    let sandbox = crawled(&[("data/a.json", "{}"), ("notes.txt", "mine")]);
    fs::copy(sandbox.path("caoscrawler.db"), sandbox.path("other.db")).unwrap();
    sandbox.write("data/b.json", "{}");
    let other = fs::read(sandbox.path("other.db")).unwrap();
    for (file, cause) in [
        ("notes.txt", "no catalogue"),
        ("other.db", "another database"),
        ("caoscrawler.db", "is the store"),
        ("no/c.db", "folder"),
    ] {
        sandbox
            .run(&CRAWL.replace("c.db", file))
            .ended(2, &[file, cause]);
    }
    sandbox
        .run("export -o other.db")
        .ended(1, &["another database"]);
    assert!(
        sandbox.read("notes.txt") == "mine" && fs::read(sandbox.path("other.db")).unwrap() == other
    );
    sandbox.run(&format!("{CRAWL} --dry-run")).succeeded();
    assert!(sandbox.export().len() == 1 && !sandbox.path("c.db").exists());
}

#[test]
fn it_is_not_crawled_and_follows_a_crawl_that_kept_going() {
    let sandbox = crawled(&[("data/a.json", "{}")]);
    sandbox.write("data/broken.json", "{");
    for _ in 0..2 {
        sandbox
            .run("crawl -k --cfood cfood.yml --catalogue data/c.json data")
            .ended(1, &["1 fault; the rest"]);
    }
    assert_eq!(
        ask(
            &Connection::open(sandbox.path("data/c.json")).unwrap(),
            "SELECT key FROM Run"
        ),
        json!([[1]])
    );
}

#[test]
fn the_keys_of_a_part_lead_to_the_list_of_all_records() {
    let sandbox = crawled(&[("data/a.json", r#"{"probe": {"name": "p7"}}"#)]);
    sandbox.run("export --type Run -o c.db").succeeded();
    let ask = |sql| ask(&open(&sandbox), sql);
    assert_eq!(
        ask("SELECT target.name FROM Run JOIN all_records AS target ON target.key = probe"),
        json!([["p7"]])
    );
    assert_eq!(ask("PRAGMA foreign_key_check"), json!([]));
}
