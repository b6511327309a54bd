//! What `find` asks beyond words and conditions: absence, references, order and groups.

use serde_json::{Value as Json, json};

use crate::report::crawled;
use crate::sandbox::{Sandbox, project};

fn samples() -> Sandbox {
    crawled(&[
        (
            "data/a.json",
            r#"{"name": "a", "depth": 10, "site": "pier", "tags": ["x", "y", "x"], "project": {"name": "tides", "year": 2024}}"#,
        ),
        (
            "data/ab.json",
            r#"{"name": "b", "Depth": 2.5, "site": "=reef", "tags": ["y"], "project": {"name": "reef"}}"#,
        ),
        (
            "data/c.json",
            r#"{"name": "c", "depth": "9", "site": "pier", "tags": []}"#,
        ),
        (
            "data/d.json",
            r#"{"name": "d", "depth": null, "site": "Pier"}"#,
        ),
    ])
}

fn find(sandbox: &Sandbox, arguments: &str) -> Vec<Json> {
    sandbox
        .run(&format!("find --format jsonl {arguments}"))
        .records()
}

fn names(sandbox: &Sandbox, arguments: &str) -> String {
    let records = find(sandbox, arguments);
    records
        .iter()
        .map(|it| it["name"].as_str().unwrap())
        .collect::<Vec<_>>()
        .join(" ")
}

#[test]
fn records_are_chosen_by_what_is_absent_and_put_in_order() {
    let sandbox = samples();
    for (arguments, expected) in [
        ("--type Run --lacks depth", "d"),
        ("--type Run --lacks tags", "c d"),
        ("--type Run --lacks project.year --lacks tags", "c d"),
        ("--referenced-by Run", "tides reef"),
        ("--not-referenced-by Run --where name~e", ""),
        ("--any --where depth<3 --where name=d", "b d"),
        ("--under data/a.json", "a tides"),
        ("--type Run --under ./data/ --limit 2", "a b"),
        ("--type Run --sort depth", "b c a d"),
        ("--type Run --sort depth --reverse", "a c b d"),
        ("--type Run --sort project --limit 1", "b"),
        ("--type Run --reverse --limit 1", "d"),
        ("--limit 0", ""),
    ] {
        assert_eq!(names(&sandbox, arguments), expected, "{arguments}");
    }
    let absolute = format!("--under {}", sandbox.path("data/c.json").display());
    assert_eq!(names(&sandbox, &absolute), "c");
    let table = sandbox
        .run("find --type Run --sort depth --limit 2 --format csv")
        .out;
    assert!(
        table.lines().nth(1).unwrap().contains(",b,2.5,") && table.contains(",reef,"),
        "{table}"
    );
    assert_eq!(table.matches("epth").count(), 1, "{table}");
    sandbox
        .run("find --lacks dept")
        .ended(0, &["warning", "did you mean"]);
    sandbox.run("find --sort dept").ended(2, &["did you mean"]);
    sandbox
        .run("find --under /nowhere")
        .ended(2, &["in no crawled folder"]);
}

#[test]
fn groups_are_counted_and_summed() {
    let sandbox = samples();
    for (arguments, expected) in [
        (
            "site --sum depth",
            json!([["pier", 2, 19], ["=reef", 1, 2.5], ["Pier", 1, 0]]),
        ),
        ("site --min-count 2", json!([["pier", 2, null]])),
        ("tags", json!([["y", 2, null], ["x", 1, null]])),
        ("tags --reverse --limit 1", json!([["x", 1, null]])),
        (
            "depth --sort depth",
            json!([[2.5, 1, null], ["9", 1, null], [10, 1, null]]),
        ),
        ("project.year --sum depth", json!([[2024, 1, 10]])),
        ("project --under data/ab.json", json!([["reef", 1, null]])),
    ] {
        let groups = find(&sandbox, &format!("--group-by {arguments}"));
        let groups: Json = groups
            .iter()
            .map(|it| json!([it["group"], it["count"], it["sum"]]))
            .collect();
        assert_eq!(groups, expected, "{arguments}");
    }
    let csv = sandbox
        .run("find --group-by site --sum depth --format csv")
        .out;
    assert_eq!(csv, "group,count,sum\npier,2,19\n'=reef,1,2.5\nPier,1,0\n");
    sandbox
        .run("find --group-by name --sum site")
        .ended(0, &["no numbers: 4"]);
    sandbox
        .run("find --group-by sit")
        .ended(2, &["did you mean `site`"]);
    sandbox
        .run("find --group-by site --sum dept")
        .ended(2, &["did you mean"]);
}

#[test]
fn different_units_are_never_added() {
    let cfood =
        "root: {type: Directory, match: data, subtree: {f: {type: SimpleFile, match: '(?P<u>.+)',
        records: {R: {kind: x, depth: {value: 2, unit: $u}}}}}}";
    let sandbox = Sandbox::with(&[("cfood.yml", cfood), ("data/cm", ""), ("data/m", "")]);
    sandbox.crawl("data");
    sandbox
        .run("find --group-by kind --sum depth")
        .ended(2, &["`cm`", "`m`"]);
    assert_eq!(find(&sandbox, "--group-by depth").len(), 2);
}

#[test]
fn several_cores_give_the_answers_of_one() {
    let cfood =
        "root: {type: Directory, match: data, subtree: {t: {type: CSVTableConverter, match: .*,
        subtree: {row: {type: PropertiesFromDictElement, record_from_dict: {variable_name: R}}}}}}";
    let rows: String = (0..41_000)
        .map(|it| format!("{},{},{:x<300}\n", it % 3, it * 7919 % 41_000, ""))
        .collect();
    let sandbox = Sandbox::with(&[
        ("cfood.yml", cfood),
        ("data/t.csv", &format!("g,n,text\n{rows}")),
    ]);
    sandbox.crawl("data");
    let groups = find(&sandbox, "--group-by g --sum n");
    let total = |key: &str| {
        groups
            .iter()
            .map(|it| it[key].as_u64().unwrap())
            .sum::<u64>()
    };
    assert_eq!(
        (groups.len(), total("count"), total("sum")),
        (3, 41_000, 41_000 * 40_999 / 2)
    );
    let numbers = |arguments| {
        let records = find(&sandbox, arguments).into_iter();
        records.map(|it| it["properties"][1]["value"].as_u64().unwrap())
    };
    assert!(numbers("--sort n --reverse --limit 1500").eq((39_500..41_000).rev()));
    // The long text makes these more than one batch.
    assert!(numbers("--sort n").eq(0..41_000));
}

#[test]
fn the_housekeeping_cfood_finds_copies_and_what_all_may_write() {
    let sandbox = Sandbox::copy_of(&project("cfoods/housekeeping"));
    let modes = "chmod -R go-w data; chmod 666 data/README; chmod 777 data/tides/old; chmod 1777 data/waves";
    sandbox
        .shell(&format!("{modes}; touch -d 2001-01-01 data/waves/*"))
        .succeeded();
    sandbox.crawl("data");
    let owner = sandbox.shell("printf %s $(id -un)").out;
    let findings = sandbox.run("findings --json").records();
    let findings: Vec<_> = findings
        .iter()
        .map(|it| json!([it["origin"], it["for"]]))
        .collect();
    assert_eq!(
        findings,
        [
            json!(["data/README", owner]),
            json!(["data/tides/old", owner])
        ]
    );
    assert_eq!(find(&sandbox, "--group-by sha256 --min-count 2").len(), 1);
    assert_eq!(
        find(&sandbox, "--group-by ending"),
        [json!({"group": "dat", "count": 3})]
    );
    let old = find(
        &sandbox,
        "--where modified<2020 --group-by folder --sum size",
    );
    assert_eq!(old, [json!({"group": "waves", "count": 1, "sum": 20})]);
}

#[test]
fn small_slips_get_true_messages() {
    let sandbox = crawled(&[("data/a.json", "{}")]);
    let run = sandbox.run("crawl -k --cfood cfood.yml absent");
    run.ended(1, &["there was nothing else to write"]);
    sandbox.write("data/b.json", r#"{"id": "S1"}"#);
    sandbox
        .run("crawl -k --cfood cfood.yml data")
        .ended(1, &["properties_blacklist: [id]", "the rest was written"]);
    assert_eq!(
        sandbox.run("runs --json --last 1").records()[0]["partial"],
        false
    );
}
