//! A store of format 1 keeps working, and the manual's queries with it.

use caoscrawler_core::{Attribute, Record, Value};

use crate::support::*;

const FORMAT_1: &str = include_str!("format-1.sql");
const MANUAL: &str = include_str!("../../../../docs/store.md");

fn runs() -> Vec<Record> {
    let north = run("north").with("depth", 2.5).unit("m");
    vec![
        north.with("data", Value::list([reference("f")])),
        run("south").set(Attribute::Id, 77).with("depth", 1),
        file("f", "/north.csv").set(Attribute::Size, 120),
    ]
}

fn files() -> Vec<Record> {
    vec![file("f", "/north.csv").parent("Table")]
}

/// The crawls that made the committed store.
fn fresh() -> Project {
    let project = Project::new();
    project.crawl([runs(), vec![run("west")]].concat());
    project.crawl(runs());
    project.crawl_as("files.yml", "data", files());
    project
}

fn committed() -> Project {
    let project = Project::new();
    project.connect().execute_batch(FORMAT_1).unwrap();
    project
}

#[test]
fn the_committed_store_is_recognised_record_by_record() {
    let project = committed();
    assert_eq!(project.export(), fresh().export());
    assert_eq!(project.crawl(runs()), [0, 0, 3, 0]);
    assert_eq!(project.crawl_as("files.yml", "data", files()), [0, 0, 1, 0]);
    assert_eq!(project.crawl(vec![run("west")]), [1, 1, 0, 2]);
    let live = project.query("SELECT id FROM records WHERE NOT missing");
    assert_eq!(live, ["3", "4"]);
}

#[test]
fn the_queries_of_the_manual_work() {
    let blocks = MANUAL.split("```sql").skip(1);
    let queries = blocks.map(|block| block.split("```").next().unwrap());
    for project in [fresh(), committed()] {
        let answers = queries.clone().map(|sql| project.query(sql).join(" "));
        assert_eq!(
            answers.collect::<Vec<_>>(),
            [
                "north|data/north south|data/south",
                "north|2.5|m",
                "north|/north.csv",
                "west|data/west",
            ]
        );
    }
}
