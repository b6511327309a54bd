//! Coverage, `explain`, `expand`, the editor schema and the shell's files.

use caoscrawler_core::{Value, parse_yaml, write_json_value};
use serde_json::Value as Json;

use crate::incremental::settle;
use crate::sandbox::{Sandbox, project};

const CFOOD: &str = r"root:
  type: Directory
  match: data
  subtree:
    project:
      type: Directory
      match: (?P<year>\d{4})_(?P<title>.+)
      records: {Project: {name: $title}}
      subtree:
        table: {type: CSVTableConverter, match: '.*\.csv'}
        raw: {type: SimpleFile, match: raw}
        run: {type: Directory, match: 'run_(?P<n>\d+)'}
        settings:
          type: JSONFile
          match: .*json
          subtree:
            content:
              type: DictElement
              subtree:
                depth: {type: IntegerElement, match_name: depth}
                site:
                  type: TextElement
                  match_name: site
                  match_value: (?P<site>[a-z]+)
                  transform: {t: {in: $site, out: $site, functions: [upper]}}
                  records: {Site: {name: $site}, Project: {sites: +$Site}}
";

fn lab() -> Sandbox {
    let sandbox = Sandbox::with(&[
        ("cfood.yml", CFOOD),
        ("data/old/x", ""),
        ("data/notes.txt", ""),
    ]);
    for name in [
        "A.CSV",
        "raw/x",
        "run-1/x",
        "frame_01.tmp",
        "frame_02.tmp",
        "read.txt",
    ] {
        sandbox.write(&format!("data/2024_tides/{name}"), "");
    }
    sandbox.write(
        "data/2024_tides/s.json",
        r#"{"depth": 2.5, "site": "north", "more": {"a": 1}}"#,
    );
    sandbox
}

#[test]
fn a_dry_run_shows_counts_misses_and_leftovers() {
    let run = lab().run("crawl --cfood cfood.yml --dry-run data");
    insta::assert_snapshot!(run.succeeded().out.split("inserted ").next().unwrap());
}

#[test]
fn coverage_is_the_same_from_the_cache_and_on_any_threads() {
    let sandbox = lab();
    settle();
    let crawl = |more| {
        sandbox
            .run(&format!("crawl --cfood cfood.yml --json data {more}"))
            .records()
            .remove(0)
    };
    let (first, cached) = (crawl("--threads 1"), crawl("--threads 4"));
    assert_eq!(cached["files_unchanged"], 1);
    assert_eq!(first["coverage"], cached["coverage"]);
    assert_eq!(first["coverage"]["rules"][8]["matched"], 1);
    assert_eq!(
        sandbox.run("runs --json").records()[1]["coverage"],
        first["coverage"]
    );
}

#[test]
fn explain_tells_the_way_to_an_element() {
    let sandbox = lab();
    let explain = |path: &str| {
        sandbox
            .run(&format!("explain --cfood cfood.yml data {path}"))
            .succeeded()
            .out
            .clone()
    };
    insta::assert_snapshot!(explain("data/2024_tides/s.json/site"));
    assert_eq!(
        explain("2024_tides/s.json/site"),
        explain("./data/2024_tides/s.json/site")
    );
    assert!(explain("2024_tides/s.json").contains("$site = \"NORTH\""));
    assert!(explain("2024_tides/s.json/sitte").contains("Did you mean `site`?"));
    assert!(explain("old/x").contains("No rule leads on to `x`"));
    sandbox.write("data/2024_tides/s.json", "{");
    sandbox
        .run("explain --cfood cfood.yml data 2024_tides/s.json")
        .ended(1, &["s.json:1"]);
}

/// Each folder of the project that has a cfood which works, and the arguments that scan it.
fn working_cfoods() -> Vec<(std::path::PathBuf, String)> {
    let files = ["cfoods", "unittests/core", "unittests/formats"]
        .map(|it| walkdir::WalkDir::new(project(it)));
    let cfoods = files
        .into_iter()
        .flatten()
        .flatten()
        .filter(|it| it.file_name() == "cfood.yml");
    let with_command = cfoods.map(|cfood| {
        let folder = cfood.path().parent().unwrap().to_owned();
        let command = std::fs::read_to_string(folder.join("command"));
        (
            folder,
            command.unwrap_or("scan --cfood cfood.yml data".to_owned()),
        )
    });
    with_command
        .filter(|it| it.1.starts_with("scan") && !it.0.join("expected-error.txt").exists())
        .collect()
}

fn to_json(value: &Value) -> Json {
    let mut text = Vec::new();
    write_json_value(&mut text, value, &mut |_, _| {});
    serde_json::from_slice(&text).unwrap()
}

#[test]
fn an_expanded_cfood_gives_the_same_records_and_fits_the_schema() {
    let schema: Json = serde_json::from_str(&lab().run("schema").out).unwrap();
    let validator = jsonschema::validator_for(&schema).unwrap();
    let errors = |yaml: &str| -> Vec<_> {
        let documents = yaml
            .split("---\n")
            .map(|it| to_json(&parse_yaml(it, &mut drop).unwrap()));
        documents
            .flat_map(|it| {
                validator
                    .iter_errors(&it)
                    .map(|it| it.to_string())
                    .collect::<Vec<_>>()
            })
            .collect()
    };
    let cfoods = working_cfoods();
    assert!(cfoods.len() > 20);
    for (folder, command) in cfoods {
        let sandbox = Sandbox::copy_of(&folder);
        let (before, expanded) = (sandbox.run(&command), sandbox.run("expand cfood.yml").out);
        sandbox.write("cfood.yml", &expanded);
        assert_eq!(
            sandbox.run(&command).succeeded().out,
            before.out,
            "{expanded}"
        );
        assert!(!expanded.contains("!macro"));
        let is_warned_of = before.err.contains("it is ignored");
        assert!(
            is_warned_of || errors(&expanded).is_empty(),
            "{folder:?}: {:?}",
            errors(&expanded)
        );
    }
    for slip in [
        "matc: x",
        "match: x, recursive: 1",
        "match: x, filter: {expr: x}",
        "match: x, records: {A: {role: file}}",
    ] {
        assert_ne!(
            errors(&format!("a: {{type: Directory, {slip}}}")),
            [""; 0],
            "{slip}"
        );
    }
}

#[test]
fn the_shell_and_man_get_every_command() {
    let sandbox = lab();
    for command in [
        "completions bash",
        "completions zsh",
        "completions fish",
        "man",
    ] {
        let text = sandbox
            .run(command)
            .succeeded()
            .out
            .to_lowercase()
            .replace('\\', "");
        assert!(
            ["keep-going", "to-json", "explain"]
                .iter()
                .all(|it| text.contains(it)),
            "{command}"
        );
    }
}
