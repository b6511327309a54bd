//! `init`, and the crawl that it prints.

use std::collections::BTreeMap;

use proptest::prelude::*;
use proptest::sample::select;
use serde_json::{Value as Json, json};

use crate::sandbox::{Sandbox, project};

#[rustfmt::skip]
const NAMES: &[&str] = &[
    "a", "A", "id", "Name", "path", "file", "parents", "role", "size", "description", "extern",
    "folder", "source", "DataFile", "Row", "TEXT", "yes", "null", "<<", "=", "~", "$key", "${a}",
    "+a", "*a", "a: b", "#a", "it's", "\"q\"", "(a", "[a]", "{a}", "a|b", "a\\b", "a\nb", "a\n", " a ",
    "ß", "SS", "İ", "é", "e\u{301}", "日本", "\u{85}", "\u{1b}[0m", "1", "007", "2021", "2021_x", "run-1",
    "run-2", "run-x", "run3", "run99999999999999999999", "file-1", "file-2", "no-1", "no-2",
    "2021-03-04", "2021-02-30_a", "20210304", "04.03.2021 b", "٣",
];
#[rustfmt::skip]
const VALUES: &[&str] = &[
    "1", "-2.5", "1e300", "99999999999999999999", "true", "null", "\"\"", "\"x\"", "\"+$a\"",
    "\"2021-03-04\"", "\"2021-02-29\"", "\"2021-03-04T05:06:07Z\"", "[]", "[1, 2]", "[1, \"a\", [2]]",
    "{}", "{\"id\": \"x\", \"$a\": {\"b\": 1}}", "[{\"name\": 1}, {\"name\": 1}, 3]",
];

/// Gives the command that `init` prints.
#[track_caller]
fn init(sandbox: &Sandbox) -> String {
    sandbox.run("init data -o out").succeeded().out.clone()
}

#[track_caller]
fn crawl(sandbox: &Sandbox, command: &str) -> Vec<Json> {
    let run = sandbox.shell(command);
    let is_clean = run.status == Some(0) && !run.err.contains("warning");
    assert!(is_clean, "{}\n{}", run.err, sandbox.read("out/cfood.yml"));
    sandbox.export()
}

fn values(records: &[Json], name: &str) -> Json {
    let properties = records
        .iter()
        .flat_map(|it| it["properties"].as_array().unwrap());
    properties
        .filter(|it| it["name"] == name)
        .map(|it| it["value"].clone())
        .collect()
}

#[test]
fn names_keys_and_columns_get_types_and_the_unseen_is_no_fault() {
    let sandbox = Sandbox::with(&[
        ("data/2024-05-14_run1/t.csv", "id,depth,code\nx,1.5,007\n"),
        ("data/2024-05-15_run2/README.md", "---\nwho: [Ida]\n---\n"),
        ("data/2024-05-15_run2/s.json", r#"{"lens": {"zoom": 4}}"#),
    ]);
    let command = init(&sandbox);
    sandbox.write(
        "data/2024-06-31_run3/t.csv",
        "id,depth,new\nx,deep,1\nx,,2\n",
    );
    sandbox.write("data/2024-06-31_run3/notes.md", "No header.");
    let records = crawl(&sandbox, &command);
    for (name, expected) in [
        ("date", json!(["2024-05-14", "2024-05-15", null])),
        ("number", json!([1, 2, 3])),
        ("tcsv_row_id", json!(["x", "x", "x"])),
        ("depth", json!([1.5])),
        ("unparsed", json!([["depth=deep"]])),
        ("code", json!(["007"])),
        ("who", json!([["Ida"]])),
        ("lens.zoom", json!([4])),
    ] {
        assert_eq!(values(&records, name), expected, "{name}");
    }
}

#[test]
fn the_examples_are_crawled() {
    for example in [
        "bids",
        "dive-log",
        "lab-folders",
        "lab-notebook",
        "nexus",
        "sample-sheet",
        "survey",
    ] {
        let sandbox = Sandbox::copy_of(&project("cfoods").join(example));
        assert!(crawl(&sandbox, &init(&sandbox)).len() > 1, "{example}");
    }
}

#[test]
fn many_mappings_side_by_side_are_records() {
    let people: Json = (0..20)
        .map(|n| (format!("p{n}"), json!({"age": n})))
        .collect();
    let sandbox = Sandbox::with(&[("data/people.json", &people.to_string())]);
    let records = crawl(&sandbox, &init(&sandbox));
    assert_eq!(values(&records, "age"), (0..20).collect::<Json>());
    assert!(
        records
            .iter()
            .any(|it| it["name"] == "p7" && it["parents"][0] == "PeopleEntry")
    );
}

#[test]
fn tables_of_one_name_may_differ_in_encoding() {
    let sandbox = Sandbox::with(&[("data/1/Wägung.csv", "town,n\nMünster,1\n")]);
    sandbox.write(
        "data/2/Wägung.csv",
        b"town;n\nK\xf6ln und D\xfcsseldorf;2\n",
    );
    let run = sandbox.run("init data -o out");
    run.ended(0, &["will get a warning: the file is not UTF-8"]);
    sandbox.shell(&run.out).succeeded();
    let records = sandbox.export();
    assert_eq!(
        values(&records, "town"),
        json!(["Münster", "Köln und Düsseldorf"])
    );
    assert!(records.iter().any(|it| it["parents"][0] == "WaegungRow"));
}

#[test]
fn what_the_draft_leaves_out_is_named() {
    let sandbox = Sandbox::with(&[(
        "data/a.json",
        r#"{"a": {"gaps": [1, null]}, "grid": [[1]]}"#,
    )]);
    sandbox
        .run("init data -o out")
        .ended(0, &["`gaps` lose", "`grid` is passed over"]);
}

#[test]
fn clean_data_has_no_rule_pointed_out() {
    let sandbox = Sandbox::with(&[("data/t.csv", "depth,day\n1.5,2024-01-01\n")]);
    let run = sandbox.shell(&format!("{} --dry-run", init(&sandbox).trim()));
    assert!(
        run.out.contains("not_dates") && !run.out.contains("matched none"),
        "{}",
        run.out
    );
}

#[test]
fn a_broken_file_costs_its_namesakes_nothing() {
    let sandbox = Sandbox::with(&[("data/1/m.json", "{"), ("data/2/m.json", r#"{"k": 1}"#)]);
    let run = sandbox.run("init data -o out");
    run.ended(0, &["data/1/m.json will be a fault"]);
    sandbox.shell(&run.out).ended(1, &["data/1/m.json"]);
    let records = sandbox.export();
    assert_eq!(values(&records, "k"), json!([1]));
    assert_eq!(records.iter().filter(|it| it["role"] == "File").count(), 2);
}

#[test]
fn every_file_that_is_not_hidden_gets_a_record() {
    let sandbox = Sandbox::with(&[
        ("data/t.csv", "a,b\n1,2\n"),
        ("data/.git/config", ""),
        ("data/.x", ""),
    ]);
    let command = sandbox
        .run("init --files-only data -o out")
        .succeeded()
        .out
        .clone();
    sandbox.write("data/new/deep/er/b.dat", "12345");
    let records = crawl(&sandbox, &command);
    let files = records.iter().filter(|it| it["role"] == "File");
    let files: Json = files.map(|it| json!([it["path"], it["size"]])).collect();
    assert_eq!(
        files,
        json!([["/data/new/deep/er/b.dat", 5], ["/data/t.csv", 8]])
    );
    assert_eq!(values(&records, "modified").as_array().unwrap().len(), 2);
    assert_eq!((records.len(), values(&records, "a")), (6, json!([])));
}

#[test]
fn files_are_recognised_by_their_content() {
    let sandbox = Sandbox::with(&[
        (
            "data/log.txt",
            "It rained, so we left.\nThe boat, too, was late.\n",
        ),
        ("data/counts.txt", "site\tbirds\nA\t3\nB\t4\n"),
        ("data/bench.par", "[laser]\npower = 2.5\nmode = cw\n"),
        (
            "data/run.info",
            "<?xml version='1.0'?><run n='7'><by>Ada</by><at>1</at><at>2</at></run>",
        ),
    ]);
    for example in ["isa-tab", "nexus", "microscopy", "dicom"] {
        sandbox.copy_in(
            &project("cfoods").join(example).join("data"),
            &format!("data/{example}"),
        );
    }
    let run = sandbox.run("init data -o out");
    run.ended(0, &["not read: 1 *.txt"]);
    let records = crawl(&sandbox, &run.out);
    for (name, expected) in [
        ("birds", json!([3, 4])),
        ("laser.power", json!([2.5])),
        ("run.n", json!(["7"])),
        ("at", json!([["1", "2"]])),
    ] {
        assert_eq!(values(&records, name), expected, "{name}");
    }
    for name in [
        "Characteristics[Organism]",
        "Study Title",
        "start_time",
        "ImageWidth",
        "Modality",
    ] {
        assert_ne!(values(&records, name), json!([]), "{name}");
    }
    assert!(!sandbox.read("out/cfood.yml").contains("Patient"));
}

#[test]
fn a_draft_stays_short_and_says_what_it_leaves_out() {
    let sandbox = Sandbox::with(&[]);
    for first in 'a'..='z' {
        let section = |n| {
            (
                format!("{first}{n}"),
                json!({"n": 1, "t": "x", "inner": {"on": true}}),
            )
        };
        let content: Json = (0..8).map(section).collect();
        sandbox.write(&format!("data/{first}{first}.json"), content.to_string());
    }
    let run = sandbox.run("init data -o out");
    run.ended(0, &["at most 600 lines", "such as qq.json"]);
    assert!((500..=600).contains(&sandbox.read("out/cfood.yml").lines().count()));
    assert_eq!(values(&crawl(&sandbox, &run.out), "a0.n"), json!([1]));
}

#[test]
fn a_column_that_is_plainly_a_key_identifies_its_row() {
    let sandbox = Sandbox::with(&[
        ("data/wells.csv", "od,id\n1,A1\n2,A2\n"),
        ("data/dives.csv", "site,m\nA,1\nB,2\n"),
    ]);
    let command = init(&sandbox);
    let identifiables = sandbox.read("out/identifiables.yml");
    assert!(
        identifiables.contains("\nWellsRow: [source, wells_row_id]")
            && identifiables.contains("# DivesRow")
    );
    let key = |records: Vec<Json>| {
        records
            .into_iter()
            .find(|it| it.to_string().contains("\"A2\""))
            .unwrap()["key"]
            .clone()
    };
    let before = key(crawl(&sandbox, &command));
    sandbox.write("data/wells.csv", "od,id\n3,A2\n1,A1\n");
    assert_eq!(key(crawl(&sandbox, &command)), before);
}

#[test]
fn nothing_is_overwritten() {
    let sandbox = Sandbox::with(&[("data/a", ""), ("out/datamodel.yml", "mine")]);
    sandbox
        .run("init data -o out")
        .ended(2, &["datamodel.yml exists"]);
    assert_eq!(sandbox.read("out/datamodel.yml"), "mine");
    assert!(!sandbox.path("out/cfood.yml").exists());
    sandbox
        .run("init none -o new")
        .ended(2, &["cannot list none"]);
}

#[test]
fn a_broken_file_is_named_and_not_read() {
    let sandbox = Sandbox::with(&[("data/a.json", "{"), ("data/b.json", r#"{"k": 1}"#)]);
    let run = sandbox.shell("caoscrawler init data -o \"it's out\" && cp -r it* out");
    run.ended(0, &["a.json are not read"]);
    assert_eq!(values(&crawl(&sandbox, &run.out), "k"), json!([1]));
}

#[test]
fn every_hostile_name_is_a_folder_and_a_key() {
    let sandbox = Sandbox::with(&[]);
    for name in NAMES {
        sandbox.write(&format!("data/{name}/{name}"), "");
    }
    let entries: Json = NAMES
        .iter()
        .zip(1000..)
        .map(|(key, value)| (*key, value))
        .collect();
    sandbox.write("data/keys.json", entries.to_string());
    let records = crawl(&sandbox, &init(&sandbox));
    assert_eq!(
        records.iter().filter(|it| it["role"] == "File").count(),
        NAMES.len() + 1
    );
    let keys = records
        .iter()
        .find(|it| it["parents"][0] == "Keys")
        .unwrap();
    let found = keys["properties"]
        .as_array()
        .unwrap()
        .iter()
        .map(|it| &it["value"]);
    let mut found: Vec<_> = found.filter_map(Json::as_u64).collect();
    found.sort_unstable();
    assert_eq!(found, (1000..).take(NAMES.len()).collect::<Vec<_>>());
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 16,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 16,
        ..ProptestConfig::default()
    })]

    /// After `init` has seen half of the files, they get other values and the rest is added.
    #[test]
    fn a_draft_crawls_any_tree(files in prop::collection::vec((
        prop::collection::vec(select(NAMES), 1..4),
        select(&["json", "yml", "csv", "dat"][..]),
        prop::collection::btree_map(select(NAMES), select(VALUES), 1..12),
    ), 2..30)) {
        let sandbox = Sandbox::with(&[]);
        let mut command = String::new();
        let seen = &files[..files.len() / 2];
        for (number, (path, extension, entries)) in seen.iter().chain(&files).enumerate() {
            let values = entries.values().cycle().skip(usize::from(number >= seen.len()));
            let entries: BTreeMap<_, _> = entries.keys().copied().zip(values.copied()).collect();
            let cell = |text: &&str| format!("\"{}\"", text.trim_matches('"').replace('"', "\"\""));
            let text = if *extension == "csv" {
                let header: Vec<_> = entries.keys().map(cell).collect();
                let row: Vec<_> = entries.values().map(cell).collect();
                format!("k,l,{}\n1,2,{1}\n1,2,{1}\n", header.join(","), row.join(","))
            } else {
                let entry = |(key, value)| format!("{}: {value}", json!(key)).replace('\u{85}', "\\u0085");
                format!("{{{}}}", entries.iter().map(entry).collect::<Vec<_>>().join(", "))
            };
            sandbox.write(&format!("data/{}.{extension}", path.join("/")), text);
            if number + 1 == seen.len() {
                command = init(&sandbox);
            }
        }
        prop_assert!(crawl(&sandbox, &command).iter().any(|it| it["role"] == "File"));
    }
}
