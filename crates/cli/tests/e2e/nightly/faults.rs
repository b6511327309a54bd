//! A fault holds back its own place, and guards stop what looks like an outage.

use std::fs;
use std::os::unix::fs::symlink;

use serde_json::{Value as Json, json};

use crate::sandbox::{Run, Sandbox};

const CFOOD: &str = r"
root:
  type: Directory
  match: .*
  recursive: true
  subtree:
    file:
      type: JSONFile
      match: (?P<stem>.+)\.json$
      records: {Sample: {name: $stem}}
      subtree:
        content: {type: PropertiesFromDictElement, record_from_dict: {variable_name: Sample}}
";

const ROWS: &str = r"
root:
  type: Directory
  match: data
  records: {Index: {name: index}}
  subtree:
    table:
      type: CSVTableConverter
      match: .*csv
      subtree:
        row:
          type: DictElement
          match_properties: {code: (?P<code>.+), depth: (?P<depth>.+)}
          transform: {cast: {in: $depth, out: $depth, functions: [cast_to_int: ]}}
          records: {Sample: {name: $code, depth: $depth}, Index: {codes: +$code}}
";

pub fn samples(files: &[(&str, &str)]) -> Sandbox {
    let sandbox = Sandbox::with(&[("cfood.yml", CFOOD), ("i.yml", "Sample: [name]")]);
    files
        .iter()
        .for_each(|(name, content)| sandbox.write(&format!("{name}.json"), content));
    sandbox
}

fn crawl(sandbox: &Sandbox, more: &str) -> Run {
    sandbox.run(&format!("crawl --cfood cfood.yml -i i.yml data {more}"))
}

/// The properties of each live record, by its name.
pub fn stored(sandbox: &Sandbox) -> Json {
    let text = |it: &Json| it["name"].as_str().unwrap().to_owned();
    let values = |it: &Json| {
        it["properties"]
            .as_array()
            .unwrap()
            .iter()
            .map(|it| (text(it), it["value"].clone()))
            .collect::<Json>()
    };
    sandbox
        .export()
        .iter()
        .map(|it| (text(it), values(it)))
        .collect()
}

#[test]
fn a_file_with_a_bad_row_drops_nothing_while_its_neighbour_does() {
    let sandbox = Sandbox::with(&[("cfood.yml", ROWS), ("i.yml", "Sample: [name]")]);
    sandbox.write("data/a.csv", "code,depth\nA1,1\nA2,2\nA3,3\n");
    sandbox.write("data/b.csv", "code,depth\nB1,1\nB2,2\n");
    crawl(&sandbox, "").succeeded();
    sandbox.write("data/a.csv", "code,depth\nA2,deep\nA3,4\nA4,5\n");
    sandbox.write("data/b.csv", "code,depth\nB2,2\n");
    for _ in 0..2 {
        crawl(&sandbox, "-k").ended(1, &["a.csv:2"]);
        let depth = |depth| json!({"depth": depth});
        let index = json!({"codes": ["A1", "A2", "A3", "A4", "B2"]});
        let expected = json!({"A1": depth(1), "A2": depth(2), "A3": depth(4), "A4": depth(5), "B2": depth(2), "index": index});
        assert_eq!(stored(&sandbox), expected);
    }
    sandbox.write("data/a.csv", "code,depth\nA3,4\nA4,5\n");
    assert_eq!(sandbox.crawl("-i i.yml data"), [0, 1, 3, 2]);
}

#[test]
fn a_conflict_keeps_its_record_as_stored_and_nothing_else() {
    let sandbox = samples(&[
        ("data/a", r#"{"x": 1}"#),
        ("data/b", r#"{"x": 1, "y": 1}"#),
        ("data/c", "{}"),
    ]);
    crawl(&sandbox, "").succeeded();
    sandbox.write("data/more/a.json", r#"{"x": 2, "z": 2}"#);
    sandbox.write("data/b.json", r#"{"x": 3}"#);
    fs::remove_file(sandbox.path("data/c.json")).unwrap();
    for _ in 0..2 {
        let run = crawl(&sandbox, "-k --log-format json");
        run.ended(1, &[r#""file":"data/more/a.json""#, "two values for `x`"]);
        assert_eq!(stored(&sandbox), json!({"a": {"x": 1}, "b": {"x": 3}}));
    }
}

#[test]
fn a_broken_file_gives_way_to_a_newer_value_until_it_is_read_again() {
    let sandbox = samples(&[
        ("data/a", r#"{"x": 1}"#),
        ("data/more/a", r#"{"x": 1, "y": 1}"#),
    ]);
    crawl(&sandbox, "").succeeded();
    sandbox.write("data/more/a.json", "{");
    sandbox.write("data/a.json", r#"{"x": 2}"#);
    crawl(&sandbox, "-k").ended(1, &["1 fault"]);
    assert_eq!(stored(&sandbox), json!({"a": {"x": 2, "y": 1}}));
    sandbox.write("data/more/a.json", r#"{"x": 1, "y": 1}"#);
    crawl(&sandbox, "").ended(1, &["two values for `x`"]);
}

#[test]
fn a_link_that_gave_records_is_a_fault_until_that_is_confirmed() {
    let sandbox = samples(&[("data/own", "{}"), ("mnt/lab/a", "{}")]);
    symlink("../mnt/lab", sandbox.path("data/lab")).unwrap();
    symlink("nowhere", sandbox.path("data/idle")).unwrap();
    crawl(&sandbox, "").succeeded();
    fs::remove_dir_all(sandbox.path("mnt")).unwrap();
    crawl(&sandbox, "").ended(1, &["data/lab: this link gave records", "1 fault; nothing"]);
    fs::remove_dir_all(sandbox.path("caoscrawler.db-state")).unwrap();
    crawl(&sandbox, "-k").ended(1, &["data/lab: this link gave records", "--allow-empty"]);
    assert_eq!(stored(&sandbox), json!({"a": {}, "own": {}}));
    assert_eq!(sandbox.crawl("-i i.yml --allow-empty data"), [0, 0, 1, 1]);
    crawl(&sandbox, "").succeeded();
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "needs leave to mount, which .ci/run has"]
fn a_mount_point_that_gave_records_is_a_fault_while_it_is_not_mounted() {
    for mount_point in ["data/lab", "mnt"] {
        let sandbox = samples(&[
            ("data/own", "{}"),
            ("share/a", "{}"),
            ("data/plain/b", "{}"),
        ]);
        fs::create_dir(sandbox.path(mount_point)).unwrap();
        if mount_point == "mnt" {
            symlink("../mnt", sandbox.path("data/lab")).unwrap();
        }
        let script = format!(
            "mount --bind share {mount_point} && caoscrawler crawl --cfood cfood.yml -i i.yml data"
        );
        sandbox
            .shell(&format!("unshare --map-root-user --mount sh -c '{script}'"))
            .succeeded();
        fs::remove_file(sandbox.path("data/plain/b.json")).unwrap();
        for _ in 0..2 {
            crawl(&sandbox, "-k").ended(1, &["data/lab: this mount point gave records", "1 fault"]);
            assert_eq!(stored(&sandbox), json!({"a": {}, "own": {}}));
        }
        assert_eq!(sandbox.crawl("-i i.yml --allow-empty data"), [0, 0, 1, 1]);
        crawl(&sandbox, "").succeeded();
    }
}

#[test]
fn the_limit_on_missing_records_goes_by_source() {
    let sandbox = samples(&[("data/a", "{}"), ("data/b", "{}")]);
    (0..20).for_each(|it| sandbox.write(&format!("large/s{it}.json"), "{}"));
    crawl(&sandbox, "large").succeeded();
    fs::remove_file(sandbox.path("data/b.json")).unwrap();
    for options in [
        "--max-missing 49%",
        "--max-missing 0 -k",
        "--max-missing 0 -n",
    ] {
        crawl(&sandbox, &format!("large {options}"))
            .ended(1, &["data: 1 of 2 records would go missing"]);
    }
    crawl(&sandbox, "--max-missing many").ended(2, &["0% to 100%"]);
    assert_eq!(
        sandbox.crawl("-i i.yml data large --max-missing 50%"),
        [0, 0, 21, 1]
    );
}

#[test]
fn a_warning_is_printed_once() {
    let twice = r#"{"x": 1, "x": 2}"#;
    let sandbox = samples(&[("data/a", twice)]);
    let night = |more: &str| {
        crawl(&sandbox, &format!("-q --new-warnings {more}"))
            .succeeded()
            .err
            .clone()
    };
    assert!(night("-n").contains("a.json") && night("").contains("a.json"));
    assert_eq!(night(""), "");
    sandbox.write("data/a.json", format!("\n\n{twice}"));
    sandbox.write("data/b.json", twice);
    let printed = night("--restrict-path data/b.json");
    assert!(
        printed.contains("b.json") && !printed.contains("a.json"),
        "{printed}"
    );
    assert_eq!(night(""), "");
    sandbox.write("data/a.json", "{}");
    crawl(&sandbox, "-q").succeeded();
    sandbox.write("data/a.json", twice);
    assert!(night("").contains("a.json"));
}

#[test]
fn rows_that_move_in_a_file_with_a_fault_keep_their_links() {
    const VISITS: &str = "root: {type: Directory, match: data, subtree: {t: {type: CSVTableConverter, match: .*, subtree: {row: {\
        type: DictElement, match_properties: {visit: (?P<v>.+), who: (?P<who>.+), days: (?P<days>.+)}, \
        records: {Person: {name: $who}, Visit: {name: $v, person: $Person, days: $days}}}}}}}";
    let model =
        "{Person: , Visit: {recommended_properties: {Person: , days: {datatype: INTEGER}}}}";
    let sandbox = Sandbox::with(&[
        ("cfood.yml", VISITS),
        ("i.yml", "{Person: [name], Visit: [name]}"),
        ("m.yml", model),
    ]);
    let visits = |rows: &str| {
        sandbox.write("data/t.csv", format!("visit,who,days\n{rows}"));
        crawl(&sandbox, "-k --datamodel m.yml");
        let records = sandbox.export();
        let name_of =
            |key: &Json| records.iter().find(|it| it["key"] == *key).unwrap()["name"].clone();
        let visits = records.iter().filter(|it| it["parents"][0] == "Visit");
        visits
            .map(|it| json!([it["name"], name_of(&it["properties"][0]["value"]["ref"])]))
            .collect::<Json>()
    };
    let first = visits("v1,ida,1\nv2,bo,1\n");
    assert_eq!(first, json!([["v1", "ida"], ["v2", "bo"]]));
    for rows in [
        "v0,cy,many\nv1,ida,1\nv2,bo,many\n",
        "v1,cy,many\nv2,bo,1\n",
        "v2,bo,many\n",
    ] {
        assert_eq!(
            [visits(rows), visits(rows)],
            [first.clone(), first.clone()],
            "{rows}"
        );
    }
    assert_eq!(visits("v2,cy,1\n"), json!([["v2", "cy"]]));
}
