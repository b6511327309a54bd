//! Checks, and the life of their findings.

mod of_store;
mod pages;

use serde_json::{Value as Json, json};

use crate::incremental::settle;
use crate::sandbox::Sandbox;

const CFOOD: &str = r"
root:
  type: Directory
  match: data
  subtree:
    run:
      type: Directory
      match: (?P<group>[^_]+)_run
      report_to: $group
      subtree:
        readme: {type: SimpleFile, match: README, at_least: 1, at_most: 1}
        table:
          type: CSVTableConverter
          match: .*\.csv$
          subtree:
            row:
              type: DictElement
              at_least: 1
              compute: {id: this.id, ph: this.ph, who: this.who | default(none)}
              report_to: $who
              expect:
                ph: {that: ph is none or ph <= 14, says: pH $ph, severity: error}
              records:
                Sample: {name: $id, ph: $ph}
        stray:
          type: SimpleFile
          match: .*
          otherwise: true
          expect:
            name: {that: false}
";

fn lab() -> Sandbox {
    Sandbox::with(&[
        ("cfood.yml", CFOOD),
        ("data/north_run1/README", ""),
        ("data/north_run1/t.csv", "id,ph\na,7\nb,71\n"),
        ("data/south_run2/x.tmp", ""),
    ])
}

/// Gives the new, the standing and the mended findings, which a dry run must foretell.
#[track_caller]
fn crawl(sandbox: &Sandbox, more: &str) -> [u64; 3] {
    settle();
    let [dry, real] = ["-n", ""].map(|dry| {
        let run = sandbox.run(&format!("crawl --cfood cfood.yml --json -k {dry} {more}"));
        let result: Json = serde_json::from_str(&run.out).unwrap();
        let [all, new, mended] =
            ["findings", "new_findings", "mended_findings"].map(|it| result[it].as_u64().unwrap());
        [new, all - new, mended]
    });
    assert_eq!(dry, real);
    real
}

fn listed(sandbox: &Sandbox, more: &str) -> Vec<String> {
    let all = sandbox.run(&format!("findings --json {more}")).records();
    let line = |it: &Json| {
        ["origin", "check", "for", "message"]
            .map(|key| it[key].as_str().unwrap_or("-"))
            .join(" | ")
    };
    all.iter().map(line).collect()
}

/// Makes every stored finding a year older.
fn age(sandbox: &Sandbox) {
    let store = rusqlite::Connection::open(sandbox.path("caoscrawler.db")).unwrap();
    store
        .execute("UPDATE remarks SET since = 1000000000", [])
        .unwrap();
}

fn old_ones(sandbox: &Sandbox) -> usize {
    sandbox
        .run("findings")
        .out
        .matches("since 2001-09-")
        .count()
}

#[test]
fn a_finding_keeps_nothing_out_and_stands_until_it_is_mended() {
    let sandbox = lab();
    assert_eq!(crawl(&sandbox, "data"), [3, 0, 0]);
    assert_eq!(sandbox.export().len(), 2);
    assert_eq!(
        listed(&sandbox, ""),
        [
            "data/north_run1/t.csv:3 | ph | north | pH 71",
            "data/south_run2 | readme | south | found 0 of `readme`, but expected exactly 1",
            "data/south_run2/x.tmp | name | south | this is not expected here",
        ]
    );
    age(&sandbox);
    let file = std::fs::read(sandbox.path("caoscrawler.db")).unwrap();
    sandbox.shell("rm -r caoscrawler.db-state").succeeded();
    assert_eq!(crawl(&sandbox, "data"), [0, 3, 0]);
    assert!(std::fs::read(sandbox.path("caoscrawler.db")).unwrap() == file);
    for (table, counts) in [
        ("id,ph\nnew,1\na,7\nb,71\n", [0, 3, 0]),
        ("id,ph\nnew,1\na,7\nb,72\n", [0, 3, 0]),
        ("id,ph\n\"a,7\n", [0, 3, 0]),
        ("id,ph\nnew,1\na,7\nb,72\n", [0, 3, 0]),
    ] {
        sandbox.write("data/north_run1/t.csv", table);
        assert_eq!(
            (crawl(&sandbox, "data"), old_ones(&sandbox)),
            (counts, 3),
            "{table}"
        );
    }
    sandbox.write("data/north_run1/t.csv", "id,ph\nnew,15\na,7\nb,7.2\n");
    sandbox.write("data/south_run2/README", "");
    assert_eq!(
        (crawl(&sandbox, "data"), old_ones(&sandbox)),
        ([1, 1, 2], 1)
    );
    sandbox.run("check").succeeded();
    sandbox.run("sources forget 1").succeeded();
    assert_eq!(listed(&sandbox, ""), [""; 0]);
}

#[test]
fn a_crawl_tells_new_findings_once_and_fails_only_on_request() {
    let sandbox = lab();
    let crawl = |more| sandbox.run(&format!("crawl --cfood cfood.yml data {more}"));
    assert!(
        crawl("-n")
            .out
            .contains("new findings:\n  data/south_run2/x.tmp: name:")
    );
    crawl("-q --new-warnings").ended(0, &["finding: data/north_run1/t.csv:3: ph (error): pH 71"]);
    assert_eq!(crawl("-q --new-warnings").err, "");
    assert!(crawl("-n").out.contains("standing findings:"));
    crawl("--fail-on error --metrics m").ended(1, &["1 finding"]);
    assert!(sandbox.read("m").contains(r#"severity="warning"} 2"#));
    sandbox.write("data/north_run1/t.csv", "id,ph\na,7\n");
    crawl("--fail-on warning").ended(1, &["2 findings"]);
    assert_eq!(sandbox.export().len(), 1);
    crawl("--fail-on error").succeeded();
    sandbox.scan().ended(
        0,
        &["data/south_run2: readme: found 0", "x.tmp: name: this is"],
    );
    sandbox
        .run("findings --for nort")
        .ended(0, &["did you mean `north`"]);
    assert_eq!(listed(&sandbox, "--under data/south_run2/x.tmp").len(), 1);
    assert_eq!(listed(&sandbox, "--check readme --for south").len(), 1);
}

#[test]
fn what_cannot_be_worked_out_is_a_finding_and_the_nearest_addressee_counts() {
    let sandbox = lab();
    sandbox.write(
        "data/north_run1/t.csv",
        "id,ph,who\na,sour,Ida\nb,bitter,\nc,,Bo\n",
    );
    sandbox.write("data/north_run1/u.csv", "id,ph\n");
    crawl(&sandbox, "data");
    assert_eq!(
        listed(&sandbox, "--under data/north_run1"),
        [
            "data/north_run1/t.csv:2 | ph | Ida | pH sour",
            "data/north_run1/t.csv:3 | ph | north | pH bitter",
            "data/north_run1/u.csv | row | north | found 0 of `row`, but expected at least 1",
        ]
    );
    let cause = &sandbox.run("findings --json").records()[0]["cause"];
    assert!(
        cause.as_str().unwrap().contains(r#"ph is "sour""#),
        "{cause}"
    );
}

#[test]
fn a_new_addressee_reaches_the_findings_of_unchanged_files() {
    let sandbox = lab();
    let keys = "read: {owners: {file: ../owners.yml}}\n      compute: {owner: 'owners[group]'}\n      report_to: $owner";
    sandbox.write("cfood.yml", CFOOD.replace("report_to: $group", keys));
    for (owners, counts) in [
        ("{north: a, south: b}", [3, 0, 0]),
        ("{north: c, south: c}", [0, 3, 0]),
    ] {
        sandbox.write("data/owners.yml", owners);
        assert_eq!(crawl(&sandbox, "data"), counts);
    }
    assert_eq!(listed(&sandbox, "--for c").len(), 3);
}

#[test]
fn a_restricted_crawl_mends_only_what_lies_in_its_path() {
    let sandbox = lab();
    crawl(&sandbox, "data");
    sandbox
        .shell("rm data/south_run2/x.tmp data/north_run1/t.csv")
        .succeeded();
    assert_eq!(
        crawl(&sandbox, "data --restrict-path data/north_run1/README"),
        [0, 3, 0]
    );
    assert_eq!(
        crawl(&sandbox, "data --restrict-path data/south_run2"),
        [0, 2, 1]
    );
    assert_eq!(crawl(&sandbox, "data"), [0, 1, 1]);
}

#[test]
fn two_sources_with_the_same_files_each_have_their_findings() {
    let sandbox = lab();
    sandbox.write("cfood.yml", CFOOD.replace("match: data", "match: .*"));
    sandbox.shell("cp -r data copy").succeeded();
    crawl(&sandbox, "data");
    assert_eq!(crawl(&sandbox, "copy"), [3, 0, 0]);
    let copied = listed(&sandbox, "--under copy")
        .join("\n")
        .replace("copy/", "data/");
    assert_eq!(copied, listed(&sandbox, "--under data").join("\n"));
}

#[test]
fn shards_and_threads_find_what_one_scan_does() {
    let sandbox = lab();
    let bounded = CFOOD.replace(
        "      report_to: $group",
        "      report_to: $group\n      at_most: 50",
    );
    sandbox.write("cfood.yml", bounded);
    let rows: String = (0..2000).map(|it| format!("s{it},{}\n", it % 50)).collect();
    sandbox.write("data/north_run1/t.csv", format!("id,ph\n{rows}"));
    for (runs, findings) in [(0, 1402), (70, 1473)] {
        (0..runs).for_each(|it| sandbox.write(&format!("data/g{it}_run/t.csv"), "id,ph\na,1\n"));
        settle();
        sandbox.crawl("--threads 1 --store one.db data");
        let parts = crate::shards::scan_shards(&sandbox, 2, "data");
        crawl(&sandbox, &format!("--from-shards {parts}"));
        let expected = listed(&sandbox, "--store one.db");
        assert_eq!((expected.len(), listed(&sandbox, "")), (findings, expected));
        assert_eq!(crawl(&sandbox, "--threads 4 data"), [0, findings as u64, 0]);
    }
}

#[test]
fn matches_count_at_every_depth_of_a_recursive_rule() {
    let cfood = "root: {type: Directory, match: data, recursive: true, subtree: {raw: {type: SimpleFile, match: x, at_most: 1}}}";
    let sandbox = Sandbox::with(&[("cfood.yml", cfood), ("data/a/x", ""), ("data/b/c/x", "")]);
    crawl(&sandbox, "data");
    assert_eq!(
        listed(&sandbox, ""),
        ["data | raw | - | found 2 of `raw`, but expected at most 1"]
    );
}

#[test]
fn the_catalogue_and_the_report_follow_the_findings() {
    let sandbox = lab();
    let in_catalogue = || {
        sandbox.crawl("--catalogue c.db data");
        let catalogue = rusqlite::Connection::open(sandbox.path("c.db")).unwrap();
        let sql = r#"SELECT group_concat("check", ' ' ORDER BY "check") FROM findings"#;
        catalogue
            .query_row(sql, [], |row| row.get::<_, String>(0))
            .ok()
    };
    assert_eq!(in_catalogue().unwrap(), "name ph readme");
    sandbox.write("data/south_run2/README", "");
    assert_eq!(in_catalogue().unwrap(), "name ph");
    sandbox.run("report --under data/north_run1").succeeded();
    let report = sandbox.read("report.html");
    assert!(report.contains("pH 71") && !report.contains("south"));
    sandbox
        .shell("rm data/south_run2/x.tmp data/north_run1/t.csv")
        .succeeded();
    assert_eq!(in_catalogue(), None);
}

#[test]
fn linkahead_has_findings_though_the_server_does_not() {
    let site = crate::linkahead::Site::new();
    let head =
        "metadata: {expect: {deep: {none: {type: Experiment, lacks: depth}, says: $key}}}\n---\n";
    let rules = site
        .sandbox
        .read("cfood.yml")
        .replace("type: JSONFile", "type: JSONFile\n      at_most: 1");
    site.sandbox.write("cfood.yml", head.to_owned() + &rules);
    site.write("a", r#"{"key": "a", "depth": 1}"#)
        .write("b", r#"{"key": "b"}"#);
    let options = "-i i.yml --linkahead data";
    assert_eq!(
        [crawl(&site.sandbox, options), crawl(&site.sandbox, options)],
        [[2, 0, 0], [0, 2, 0]]
    );
    assert_eq!(
        listed(&site.sandbox, "--linkahead")[1],
        "data/b.json | deep | - | b"
    );
    assert!(!site.server.dump().contains("deep"));
    site.write("b", r#"{"key": "b", "depth": 2}"#);
    assert_eq!(crawl(&site.sandbox, options), [0, 1, 1]);
    site.sandbox
        .run("findings --linkahead -o pages")
        .ended(0, &["1 page"]);
}

#[test]
fn a_slip_in_a_check_is_an_error_of_the_cfood() {
    let rule = |keys| {
        format!(
            "root: {{type: Directory, match: data, subtree: {{f: {{type: SimpleFile, match: .*, {keys}}}}}}}"
        )
    };
    let of_store = |none| {
        format!(
            "metadata: {{expect: {{c: {{none: {none}}}}}}}\n---\n{}",
            rule("")
        )
    };
    for (cfood, word) in [
        (rule("expect: {c: f.size > 0}"), "needs `that`"),
        (
            rule("expect: {c: {that: f.sise > 0}}"),
            "did you mean `f.size`",
        ),
        (
            rule("expect: {c: {that: true, severity: fatal}}"),
            "`warning` or `error`",
        ),
        (rule("at_least: 2, at_most: 1"), "more than `at_most`"),
        (rule("at_least: -1"), "whole number"),
        (
            "root: {type: Directory, match: data, at_least: 1}".to_owned(),
            "at the top",
        ),
        (of_store("{lack: x}"), "did you mean `lacks`"),
        (of_store("{where: depth}"), "`depth` is no condition"),
        (of_store("{group_by: x}"), "need each other"),
    ] {
        let sandbox = Sandbox::with(&[("cfood.yml", &cfood), ("data/a", "")]);
        sandbox
            .run("crawl --cfood cfood.yml data")
            .ended(2, &[word, "cfood.yml:1:"]);
    }
}

#[test]
fn the_owner_and_the_time_of_a_folder_open_none_of_its_files() {
    let cfood = "root: {type: Directory, match: data, records: {D: {at: '${root.modified}', mode: '${root.mode}'}}, subtree: {
        f: {type: JSONFile, match: .*, records: {F: {who: '${f.owner}:${f.group}', mode: '${f.mode}'}}}}}";
    let sandbox = Sandbox::with(&[("cfood.yml", cfood), ("data/a.json", "{}")]);
    sandbox
        .shell("chmod 640 data/a.json; chmod 2750 data")
        .succeeded();
    crawl(&sandbox, "data");
    sandbox
        .shell("touch -d 2001-02-03T04:05:06Z data")
        .succeeded();
    assert_eq!(
        sandbox.run("crawl --cfood cfood.yml --json data").records()[0]["files_read"],
        0
    );
    let who = sandbox.shell("printf %s $(id -un):$(id -gn)").out;
    let values: Vec<_> = sandbox
        .export()
        .iter()
        .map(|it| json!([it["properties"][0]["value"], it["properties"][1]["value"]]))
        .collect();
    assert_eq!(
        values,
        [
            json!([who, "rw-r-----"]),
            json!(["2001-02-03T04:05:06Z", "rwxr-s---"])
        ]
    );
}
