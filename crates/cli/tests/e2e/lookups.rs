//! `read`, `when`, `otherwise` and `over`. Expressions have their tests in the core.

mod nights;

use serde_json::{Value as Json, json};

use crate::sandbox::{Run, Sandbox};

/// A cfood with these `keys` in a rule for each `.dat` file. Its `$x` goes into a record.
fn for_each_file(keys: &str) -> String {
    format!(
        r"
root:
  type: Directory
  match: data
  recursive: true
  subtree:
    file: {{type: SimpleFile, match: '(?P<stem>.+)\.dat$', records: {{R: {{x: $x}}}}, {keys}}}"
    )
}

fn values(records: &[Json]) -> Json {
    let properties = records
        .iter()
        .flat_map(|it| it["properties"].as_array().unwrap());
    properties.map(|it| it["value"].clone()).collect()
}

fn scan(keys: &str, files: &[(&str, &str)]) -> Run {
    let sandbox = Sandbox::with(files);
    sandbox.write("cfood.yml", for_each_file(keys));
    sandbox.write("data/a.dat", "");
    sandbox.scan()
}

#[test]
fn each_format_is_read_by_its_ending_or_by_its_type() {
    for (file, content, more, expression) in [
        ("t.json", r#"{"a": {"b": 7}}"#, "", "t[stem].b"),
        ("t.YAML", "[{id: a, b: 7}, {id: c}]", "key: id", "t[stem].b"),
        ("t.toml", "[a]\nb = 7", "", "t.a.b"),
        ("t.ini", "[a]\nb = 7", "", "t.a.b"),
        ("t.csv", "id,b\nz,1\na,7", "", "t[-1].b"),
        ("t.csv", "id,b\nz,1\na,6", "", "t | sum(attribute='b')"),
        ("t.tsv", "id\tb\n1.1\t1\n1.10\t7", "key: id", "t['1.10'].b"),
        ("t.csv", "id,b\n007,1\n7,7", "key: id", "t[7].b"),
        ("t.csv", "id,b\nNA,7\n1,1", "key: id", "t.NA.b"),
        (
            "t.txt",
            "id|b\na |7",
            "key: id, type: CSVTableConverter, sep: '|'",
            "t.a.b",
        ),
        ("t.md", "---\nb: x\n---", "", "7 if t.b == 'x'"),
        ("t.yml", "", "", "t | length + 7"),
    ] {
        let keys =
            format!("read: {{t: {{file: {file}, {more}}}}}, compute: {{x: \"{expression}\"}}");
        let run = scan(&keys, &[(&format!("data/{file}"), content)]);
        assert_eq!(values(&run.records()), json!([7]), "{file}: {expression}");
    }
}

#[test]
fn the_ending_may_come_from_the_data() {
    let keys = "read: {t: {file: $stem, key: id}}, compute: {x: t.k.v}";
    let sandbox = Sandbox::with(&[
        ("cfood.yml", &for_each_file(keys)),
        ("data/a.csv.dat", ""),
        ("data/a.csv", "id,v\nk,1"),
        ("data/b.json.dat", ""),
        ("data/b.json", r#"[{"id": "k", "v": 2}]"#),
    ]);
    assert_eq!(values(&sandbox.scan().records()), json!([1, 2]));
    sandbox.write("data/c.bin.dat", "");
    sandbox.write("data/c.bin", "");
    sandbox
        .scan()
        .ended(1, &["data/c.bin: its ending does not say"]);
}

#[test]
fn nearer_files_and_more_parts_win() {
    let files = [
        ("data/x.yml", "{a: 1, b: 1, c: 1, d: {e: 1}}"),
        ("data/p_x.yml", "{b: 2, c: 2}"),
        ("data/other_x.yml", "{a: 9}"),
        ("data/in/x.yml", "{c: 3, d: {f: 3}}"),
        ("data/in/p_q_x.dat", ""),
    ];
    let run = scan("read: {x: {parts_of: $stem.yml, inherit: true}}", &files);
    let merged = json!({"a": 1, "b": 2, "c": 3, "d": {"f": 3}});
    assert_eq!(values(&run.records()), json!([{}, merged]));
    let run = scan("read: {x: {parts_of: $stem.yml, inherit: file}}", &files);
    assert_eq!(values(&run.records())[1], json!({"c": 3, "d": {"f": 3}}));
}

#[test]
fn a_bad_table_is_one_fault_at_its_line() {
    let keys = "read: {t: {file: t.csv, key: id}}, compute: {x: t.a.v | default(0)}";
    for (table, message) in [
        (
            "id,v\na,1\nb,2\na,3",
            "t.csv:4: the key \"a\" occurs twice, in lines 2 and 4",
        ),
        ("Id,v\na,1", "did you mean `Id`?"),
        ("id,v\nb,1\nc,2\nd,\"3", "t.csv:4"),
    ] {
        let run = scan(keys, &[("data/t.csv", table), ("data/b.dat", "")]);
        run.ended(1, &[message, "1 fault"]);
    }
    scan(keys, &[]).ended(1, &["data/t.csv: there is no such file", "optional: true"]);
    let run = scan(keys, &[("data/t.csv", "id,v\n,1\na,2"), ("data/b.dat", "")]);
    assert_eq!(
        run.err.matches("t.csv:2: rows with an empty `id`").count(),
        1,
        "{}",
        run.err
    );
}

#[test]
#[cfg(unix)]
fn no_path_and_no_link_leads_out_of_the_crawled_folder() {
    let sandbox = Sandbox::with(&[
        ("secret/s.json", "{\"k\": 1}"),
        ("data/in/s.json", "{\"k\": 2}"),
        ("data/a.dat", ""),
    ]);
    let links = "cd data && ln -s ../secret out && ln -s ../secret/s.json out.json && ln -s in/s.json in.json && ln -s no gone.json";
    sandbox.shell(links).succeeded();
    let read = |path: &str| {
        let keys = format!("read: {{t: {{file: '{path}', optional: true}}}}, compute: {{x: t.k}}");
        sandbox.write("cfood.yml", for_each_file(&keys));
        sandbox.scan()
    };
    let absolute = sandbox.path("secret/s.json");
    for path in [
        "../secret/s.json",
        "in/../../secret/s.json",
        "out/s.json",
        "out.json",
        absolute.to_str().unwrap(),
    ] {
        assert_eq!(
            read(path).ended(1, &["out of the crawled folder"]).out,
            "",
            "{path}"
        );
    }
    read("gone.json").ended(1, &["gone.json: the link leads nowhere"]);
    for path in ["in.json", "./in/../in/s.json"] {
        assert_eq!(values(&read(path).records()), json!([2]));
    }
}

#[test]
fn only_the_cfood_can_lead_away_from_its_folder() {
    let keys = |path: &str| {
        format!(
            "compute: {{up: \"'../secret'\"}}, subtree: {{v: {{over: up, type: TextElement, read: {{x: {{file: '{path}', beside: cfood}}}}, records: {{R: {{x: $x}}}}}}}}"
        )
    };
    let files = [("secret.json", "1"), ("words/a.json", "2")];
    scan(&keys("words/$up.json"), &files)
        .ended(1, &["leads out of the folder that the cfood names"]);
    assert_eq!(
        values(&scan(&keys("data/../words/$stem.json"), &files).records()),
        json!([2])
    );
}

#[test]
fn slips_are_found_without_data() {
    for (keys, message) in [
        ("read: {x: {fiel: a.json}}", "did you mean `file`?"),
        ("read: {x: {file: a.bin}}", "add a `type`"),
        (
            "read: {x: {file: a.xml, type: XMLFile}}",
            "cannot read a file into a variable",
        ),
        (
            "read: {x: {file: a.json, inherit: rot}}",
            "did you mean `root`?",
        ),
        (
            "read: {x: {file: a.json, beside: data}}",
            "can only be `cfood`",
        ),
        ("read: {stem: {file: a.json}}", "sets `stem` already"),
        ("compute: {$x: 1}", "cannot be a variable"),
        ("compute: {x: [1]}", "in quotes"),
        ("when: file.sise > 0", "did you mean `file.size`?"),
        ("when: x, compute: {x: 1}", "no variable `x`"),
        ("over: stem", "no variable `stem`"),
    ] {
        scan(keys, &[]).ended(2, &[message, "cfood.yml:7:"]);
    }
    let run = scan("read: {x: {file: a.csv, optional: true, spe: ';'}}", &[]);
    run.ended(0, &["did you mean `sep`?"]);
}

const ORDER: &str = r#"
root:
  type: Directory
  match: data
  recursive: true
  compute: {seven: 7}
  records: {Log: {}}
  subtree:
    first: {over: seven, type: IntegerElement, records: {Log: {x: +first}}}
    nothing: {over: none, type: TextElement, records: {Log: {x: +null}}}
    full: {type: SimpleFile, match: .*, when: full.size > 0, records: {Log: {x: +full}}}
    rest: {type: SimpleFile, match: .*, otherwise: true, records: {Log: {x: +rest}}}
    again: {over: seven, type: TextElement, otherwise: true, records: {Log: {x: +again}}}
    last:
      over: "'a b' | split"
      type: ListElement
      subtree:
        word: {type: TextElement, compute: {word: this | upper}, records: {Log: {x: +$word}}}
"#;

#[test]
fn rules_run_in_the_order_of_the_cfood_and_values_once() {
    let sandbox = Sandbox::with(&[("cfood.yml", ORDER), ("data/a", "x"), ("data/in/b", "")]);
    assert_eq!(
        values(&sandbox.scan().records()),
        json!([["first", "full", "rest", "A", "B"]])
    );
    let restricted = sandbox.run("scan --cfood cfood.yml data --restrict-path data/a");
    assert_eq!(
        values(&restricted.records()),
        json!([["first", "full", "A", "B"]])
    );
    crate::shards::assert_same_as_one_crawl(&sandbox, 3, "", "data");
    let explained = sandbox.run("explain --cfood cfood.yml data in/b").out;
    assert!(
        explained.contains("`when` is false: `full.size > 0` (full.size is 0)"),
        "{explained}"
    );
}

#[test]
fn the_authoring_tools_show_what_was_read() {
    let sandbox = Sandbox::with(&[
        (
            "cfood.yml",
            &for_each_file("read: {x: {file: about.yml, inherit: true}}"),
        ),
        ("data/about.yml", "lab: north"),
        ("data/in/a.dat", ""),
        ("data/other/about.yml", ""),
    ]);
    let explained = sandbox.run("explain --cfood cfood.yml data in/a.dat").out;
    assert!(
        explained.contains("$x = {'lab': 'north'}\n")
            && explained.contains("read from data/about.yml"),
        "{explained}"
    );
    let result = &sandbox
        .run("crawl --cfood cfood.yml --json --provenance p.yml data")
        .records()[0];
    assert_eq!(result["coverage"]["untaken_files"], 1);
    assert_eq!(
        result["coverage"]["untaken"][0]["example"],
        "data/other/about.yml"
    );
    assert!(
        sandbox
            .read("p.yml")
            .contains("files_read:\n      - data/about.yml")
    );
    sandbox.write("expanded.yml", sandbox.run("expand cfood.yml").out);
    assert_eq!(
        sandbox.run("scan --cfood expanded.yml data").out,
        sandbox.scan().out
    );
}

#[test]
fn a_plugin_keeps_a_key_that_it_uses_and_gives_filters() {
    let cfood = r"
Converters: {Own: {package: plugin, converter: Own}}
Transformers: {twice: {package: plugin, function: twice}}
root:
  type: Directory
  match: data
  subtree:
    file: {type: Own, match: .*, when: every night, compute: {x: 'time | twice(gap=1)'}, records: {R: {x: $x}}}
";
    let plugin = "
from caoscrawler.converters import SimpleFileConverter
class Own(SimpleFileConverter):
    def create_values(self, values, element):
        values['time'] = self.definition['when']
def twice(value, parameters):
    return value + ' ' * parameters['gap'] + value
";
    let sandbox = Sandbox::with(&[("cfood.yml", cfood), ("plugin.py", plugin), ("data/a", "")]);
    let records = sandbox.run("scan -c --cfood cfood.yml data").records();
    assert_eq!(values(&records), json!(["every night every night"]));
}

#[test]
fn what_the_python_crawler_loses_is_named_once() {
    let cfood = r"
root:
  type: Directory
  match: data
  subtree:
    table:
      type: CSVTableConverter
      match: .*
      subtree:
        row:
          type: DictElement
          match_properties: {time: (?P<time>.+), remark: (?P<remark>.*), other: .*}
          transform:
            time: {in: $time, out: $time, functions: [datetime_parse: {format: '%Y%z'}]}
";
    let table = "time,remark,other\n2024+0100,,\n2025+0200,,\n";
    let run = Sandbox::with(&[
        ("cfood.yml", cfood),
        ("data/a.csv", table),
        ("data/b.csv", table),
    ])
    .scan();
    run.ended(0, &["an empty cell of `remark`", "`to_time` keeps it"]);
    assert_eq!(run.err.matches("warning:").count(), 2, "{}", run.err);
}

#[test]
fn a_merged_record_shows_all_its_origins() {
    let cfood = r"
root:
  type: Directory
  match: .*
  subtree:
    folder:
      type: Directory
      match: .*
      records: {Person: {name: ida}}
      subtree:
        file: {type: SimpleFile, match: (?P<room>\d), records: {Person: {room: $room}}}
";
    let sandbox = Sandbox::with(&[
        ("cfood.yml", cfood),
        ("i.yml", "Person: [name]"),
        ("data/a/7", ""),
        ("data/b/x", ""),
        ("more/c/x", ""),
    ]);
    assert_eq!(sandbox.crawl("-i i.yml data more")[0], 1);
    assert_eq!(
        sandbox.run("origins 1").out,
        "data/a\ndata/a/7\ndata/b\nmore/c\n"
    );
    assert!(
        sandbox
            .run("origins 1 --json")
            .out
            .starts_with("[\"data/a\",")
    );
    sandbox
        .run("origins 2")
        .ended(2, &["no record with the key 2"]);
}
