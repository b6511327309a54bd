//! `find`.

use crate::report::crawled;
use crate::sandbox::{BINARY, Run, Sandbox};

fn samples() -> Sandbox {
    crawled(&[
        (
            "data/a.json",
            r#"{"name": "a", "depth": 10, "site": "Köln, \"north\" pier", "day": "2024-05-14T08:00:00",
            "project": {"name": "tides", "year": "2024", "lead": {"name": "Ida"}}, "p.value": 0.01, "ok": true}"#,
        ),
        (
            "data/b.json",
            r#"{"name": "b", "Depth": 2.5, "site": "Sylt", "day": "2023-12-31", "tags": ["mud", "it's 100%"],
            "project": {"name": "reef", "year": 2023}, "Tiefe [m]": "007"}"#,
        ),
        (
            "data/c_x.json",
            r#"{"name": "c", "depth": "unknown", "tags": [], "description": "Straße"}"#,
        ),
    ])
}

fn find(sandbox: &Sandbox, arguments: &[&str]) -> Run {
    Run::of(sandbox.command(BINARY).arg("find").args(arguments))
}

fn names(sandbox: &Sandbox, arguments: &[&str]) -> String {
    let records = find(sandbox, &[&["--format", "jsonl"], arguments].concat()).records();
    let mut names: Vec<_> = records
        .iter()
        .map(|it| it["name"].as_str().unwrap())
        .collect();
    names.sort_unstable();
    names.join(" ")
}

#[test]
fn words_are_plain_text_in_values_and_origins() {
    let sandbox = samples();
    for (words, expected) in [
        (&["KÖLN", "Pier"][..], "a"),
        (&["ko\u{308}ln"], "a"),
        (&["\"north\""], "a"),
        (&["köln", "sylt"], ""),
        (&["it's 100%"], "b"),
        (&["%"], "b"),
        (&["_"], "c"),
        (&["strasse"], "c"),
        (&["2.5"], "b"),
        (&["B.JSON"], "b reef"),
        (&["value"], ""),
        (&["ref"], ""),
        (&["\\"], ""),
    ] {
        assert_eq!(names(&sandbox, words), expected, "{words:?}");
    }
}

#[test]
fn conditions_compare_by_the_kind_of_value() {
    let sandbox = samples();
    for (condition, expected) in [
        ("depth>3", "a"),
        ("DEPTH <= 10.0", "a b"),
        ("depth!=10", "b c"),
        ("depth=UNKNOWN", "c"),
        ("site~NORTH", "a"),
        ("day=2024-05-14", "a"),
        ("day<2024", "b"),
        ("tags=mud", "b"),
        ("tags!=mud", "c"),
        ("ok=true", "a"),
        ("name>b", "c Ida reef tides"),
        ("origin~c_x", "c"),
        ("p.value<0.05", "a"),
        ("Tiefe [m]=7", "b"),
        ("Tiefe [m]=\"7\"", ""),
        ("project=reef", "b"),
        ("project.year=2024", "a"),
        ("project.year<2024", "b"),
        ("project.lead.name=ida", "a"),
    ] {
        let mut expected: Vec<_> = expected.split(' ').collect();
        expected.sort_unstable();
        assert_eq!(
            names(&sandbox, &["--where", condition]),
            expected.join(" "),
            "{condition}"
        );
    }
    let key = &find(&sandbox, &["--format=jsonl", "--where=name=reef"]).records()[0]["key"];
    for condition in [format!("project=#{key}"), format!("project.key={key}")] {
        assert_eq!(names(&sandbox, &["--where", &condition]), "b");
    }
}

#[test]
fn slips_get_a_suggestion() {
    let sandbox = samples();
    for (arguments, message) in [
        ("--where dept>1", "did you mean `Depth`?"),
        ("--where depth>99 --where sit=x", "did you mean `site`?"),
        ("--where project.yaer=1", "did you mean `project.year`?"),
        (
            "--type project --where depth>1",
            "no record of the type project has the property `depth`; the properties are",
        ),
        ("--type Rn", "did you mean `Run`?"),
        ("--where depth>2,5", "neither a number"),
        ("--where depth", "'depth>2'"),
    ] {
        assert_eq!(
            sandbox
                .run(&format!("find {arguments}"))
                .ended(2, &[message])
                .out,
            ""
        );
    }
    sandbox.run("find depth>1").ended(0, &["needs --where"]);
    assert_eq!(
        sandbox
            .run("find --type Run --where depth>99 --format csv")
            .succeeded()
            .out,
        ""
    );
}

#[test]
fn the_table_is_aligned_and_cannot_steer_the_terminal() {
    let sandbox = crawled(&[
        (
            "data/a.json",
            r#"{"name": "東京", "n": [1, 2], "note": "red\u001b[31m"}"#,
        ),
        (
            "data/b.json",
            r#"{"name": "b", "n": 30, "note": "red\nline"}"#,
        ),
    ]);
    assert_eq!(
        sandbox.run("find red --where n>0").succeeded().out,
        "key  type  name  n     found in        origin\n  \
           1  Run   東京  1, 2  note: red\u{fffd}[31m  data/a.json\n  \
           2  Run   b     30    note: red line  data/b.json\n"
    );
}

#[test]
fn a_table_of_found_records_names_the_others_that_they_refer_to() {
    let sandbox = samples();
    let table = sandbox.run("find sylt --format csv");
    assert!(
        table.succeeded().out.lines().count() == 2 && table.out.contains(",reef,"),
        "{}",
        table.out
    );
}

#[test]
#[cfg(target_os = "linux")]
fn reading_needs_no_permission_to_write() {
    use std::os::unix::{fs::MetadataExt, process::CommandExt};
    let sandbox = samples();
    sandbox
        .shell(r#"cp "$(command -v caoscrawler)" . && chmod -R a=rX ."#)
        .succeeded();
    let runs = [
        "find sylt",
        "changes",
        "history 1",
        "export --at 1",
        "check",
    ]
    .map(|arguments| {
        let mut command = sandbox.command("./caoscrawler");
        // Root may write everywhere.
        if sandbox.path("").metadata().unwrap().uid() == 0 {
            command.uid(65534);
        }
        Run::of(command.args(arguments.split(' ')))
    });
    sandbox.shell("chmod -R u+w .").succeeded();
    assert!(runs.iter().all(|it| !it.succeeded().out.is_empty()));
}

#[test]
fn a_search_on_several_cores_finds_each_record_once() {
    let rows = |kind: &str| {
        (0..25_000)
            .map(|it| format!(r#"{{"{kind}": {it}}}"#))
            .collect::<Vec<_>>()
            .join(",")
    };
    let sandbox = crawled(&[(
        "data/a.json",
        &format!(r#"{{"A": [{}], "B": [{}]}}"#, rows("n"), rows("N")),
    )]);
    let found = |arguments: &str| {
        sandbox
            .run(&format!("find --format jsonl {arguments}"))
            .succeeded()
            .out
            .clone()
    };
    assert!(found("a.json") == sandbox.run("export").out);
    assert!(found("--type A --where n>=0") == found("--type A"));
    assert_eq!(found("--where n>24990").lines().count(), 18);
}
