//! Security modes, and the commands of the Python crawler.

use super::Site;
use crate::sandbox::Run;

const LINKAHEAD_CRAWLER: &str = env!("CARGO_BIN_EXE_linkahead-crawler");
const CAOSDB_CRAWLER: &str = env!("CARGO_BIN_EXE_caosdb-crawler");

fn withhold(site: &Site, mode: &str) -> (String, serde_json::Value) {
    let result = site
        .run(&format!("--json --security-mode {mode}"))
        .records()
        .remove(0);
    (result["withheld_run"].as_str().unwrap().to_owned(), result)
}

fn authorize(site: &Site, run: &str) -> Run {
    site.sandbox.run(&format!("authorize {run}"))
}

fn legacy(site: &Site, program: &str, arguments: &str) -> Run {
    let mut command = site.sandbox.command(program);
    Run::of(
        command
            .args(["cfood.yml", "data"])
            .args(arguments.split(' ')),
    )
}

#[test]
fn retrieve_writes_nothing_until_it_is_authorized() {
    let site = Site::new();
    site.write("a", r#"{"key": "a", "note": "n"}"#);
    let (run, result) = withhold(&site, "retrieve");
    assert_eq!([&result["inserted"], &result["withheld"]], [0, 4]);
    assert_eq!((site.writes(), &withhold(&site, "retrieve").0), (0, &run));
    assert!(
        authorize(&site, &run)
            .out
            .contains("4 inserted, 0 updated, 0 left out")
    );
    assert_eq!(site.crawl("--full"), [0, 0, 4]);
    authorize(&site, &run).ended(1, &["no withheld run"]);
    authorize(&site, "../../i").ended(1, &["no withheld run"]);
}

#[test]
fn insert_withholds_updates_and_doubles_nothing_meanwhile() {
    let site = Site::new();
    site.write("a", r#"{"key": "a"}"#).crawl("");
    site.write("a", r#"{"key": "a", "note": "n", "count": 1}"#);
    assert_eq!(withhold(&site, "insert").1["inserted"], 1);
    let (run, result) = withhold(&site, "insert");
    assert_eq!([&result["inserted"], &result["updated"]], [0, 0]);
    assert!(site.values("Experiment", "count").is_empty());
    authorize(&site, &run).succeeded();
    assert_eq!(site.crawl("--full"), [0, 0, 4]);
    assert_eq!(site.all("Note")[0].name, None);
}

#[test]
fn authorize_leaves_out_what_changed_since() {
    let site = Site::new();
    site.write("a", r#"{"key": "a"}"#).crawl("");
    site.write("a", r#"{"key": "a", "count": 1}"#)
        .write("b", r#"{"key": "b"}"#);
    let (run, _) = withhold(&site, "retrieve");
    site.edit("<Property name='count'>5</Property>");
    site.server.add_file("/c.json");
    site.server
        .insert("<Insert><File path='/b.json'><Parent name='Table'/></File></Insert>");
    let done = authorize(&site, &run);
    done.ended(0, &["a.json", "/b.json", "left out"]);
    assert!(
        done.out.contains("1 inserted, 1 updated, 2 left out"),
        "{done:?}"
    );
    assert_eq!(site.values("Experiment", "count"), ["5"]);
}

#[test]
fn a_run_is_refused_if_it_is_damaged_newer_or_for_another_server() {
    let site = Site::new();
    site.write("a", r#"{"key": "a"}"#);
    let (run, _) = withhold(&site, "retrieve");
    let name = format!("state/withheld/{run}.json");
    let text = site.sandbox.read(&name);
    let other = Site::new();
    other.sandbox.write(&name, &text);
    authorize(&other, &run).ended(1, &["the run is for"]);
    for (from, to, word) in [
        (":1,", ":2,", "newer"),
        ("tides", "waves", "damaged"),
        ("{", "", "damaged"),
    ] {
        site.sandbox.write(&name, text.replacen(from, to, 1));
        authorize(&site, &run).ended(1, &[word]);
    }
}

#[test]
fn the_python_crawlers_command_line_works() {
    let site = Site::new();
    site.write("a", r#"{"key": "it's"}"#)
        .write("b", r#"{"key": "b"}"#);
    legacy(&site, LINKAHEAD_CRAWLER, "-i i.yml").ended(0, &["caoscrawler authorize"]);
    legacy(
        &site,
        LINKAHEAD_CRAWLER,
        "-i i.yml -s update --dry --provenance p.yml -c",
    )
    .succeeded();
    let plan = caoscrawler_core::parse_yaml(&site.sandbox.read("dry.yml"), &mut drop).unwrap();
    assert!(
        plan.get("insert")
            .unwrap()
            .to_string()
            .contains("it\\'s</Property>"),
        "{plan}"
    );
    assert!(site.sandbox.read("p.yml").contains("Experiment_1"));
    assert_eq!(site.writes(), 0);

    let restricted =
        "--load-identifiables i.yml -s update -u False -p / --add-prefix /x/ -r data a.json";
    legacy(&site, CAOSDB_CRAWLER, restricted).succeeded();
    assert_eq!(site.all("Table")[0].path.as_deref(), Some("/x/a.json"));
    assert_eq!(site.all("Experiment").len(), 1);
    assert!(
        site.server
            .requests()
            .pop()
            .unwrap()
            .target
            .contains("uniquename=true")
    );
    legacy(&site, LINKAHEAD_CRAWLER, "-i absent.yml").ended(1, &["absent.yml"]);
}
