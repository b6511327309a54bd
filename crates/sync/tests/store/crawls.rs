//! Complete crawls of one source.

use caoscrawler_core::Position;
use serde_json::json;

use crate::support::*;

#[test]
fn a_second_crawl_leaves_the_file_as_it_is() {
    let project = Project::new();
    let records = vec![
        run("a").with("next", reference("b")),
        run("b").with("next", reference("a")),
    ];
    assert_eq!(project.crawl(records.clone()), [2, 0, 0, 0]);
    assert_eq!(project.values(), "next=#2 next=#1");
    let before = project.files();
    assert_eq!(project.crawl(records), [0, 0, 2, 0]);
    assert!(project.files() == before);
}

#[test]
fn a_changed_record_keeps_its_id_and_loses_what_is_gone() {
    let project = Project::new();
    project.crawl(vec![run("a").with("x", 1).with("y", 2)]);
    let records = vec![run("b"), run("a").with("x", 3)];
    assert_eq!(project.crawl(records), [1, 1, 0, 0]);
    assert_eq!(project.values(), "x=3");
    assert_eq!(
        project.query("SELECT id, name FROM records"),
        ["1|a", "2|b"]
    );
}

#[test]
fn a_missing_record_returns_under_its_id() {
    let project = Project::new();
    project.crawl(vec![run("a"), run("b")]);
    assert_eq!(project.crawl(vec![run("a")]), [0, 0, 1, 1]);
    assert_eq!(project.export().lines().count(), 1);
    assert_eq!(project.crawl(vec![run("a"), run("c")]), [1, 0, 1, 0]);
    assert_eq!(project.crawl(vec![run("b")]), [1, 0, 0, 2]);
    let rows = project.query("SELECT id, name, missing FROM records");
    assert_eq!(rows, ["1|a|1", "2|b|0", "3|c|1"]);
}

#[test]
fn the_id_of_a_deleted_row_is_not_reused() {
    let project = Project::new();
    project.crawl(vec![run("a")]);
    project.query("DELETE FROM records");
    project.crawl(vec![run("b")]);
    assert_eq!(project.query("SELECT id FROM records"), ["2"]);
}

#[test]
fn a_new_origin_is_stored_but_is_no_update() {
    let project = Project::new();
    project.crawl(vec![run("a")]);
    let mut moved = run("a");
    moved.origin.position = Some(Position::Line(7));
    assert_eq!(project.crawl(vec![moved]), [0, 0, 1, 0]);
    assert_eq!(project.query("SELECT origin FROM records"), ["data/a:7"]);
}

#[test]
fn changes_are_shown_by_type_with_old_and_new_values() {
    let project = Project::new();
    let old = run("a").with("depth", 1).unit("m").with("note", "x");
    project.crawl(vec![old, file("f", "/f")]);
    let mut records = vec![run("a").with("depth", 2.5).unit("m")];
    records.extend(["b", "c", "d", "e"].map(run));
    let changes = project.store(|| project.simple(records.clone()));
    assert_eq!(
        changes.details(),
        r#"inserted   updated  unchanged   missing  type
       0         0          0         1  File
       4         1          0         0  Run

inserted:
  Run #3 from data/b
    name: "b"
  Run #4 from data/c
    name: "c"
  Run #5 from data/d
    name: "d"
  and 1 more

updated:
  Run #1 from data/a
    depth: 1 m -> 2.5 m
    note: "x" -> (not set)

missing:
  File #2 from data/f
    path: "/f"
"#
    );
    let json = changes.to_json();
    assert_eq!(json["inserted"], 4);
    assert_eq!(json["by_type"]["File"]["missing"], 1);
    let depth = json!({"name": "depth", "old": "1 m", "new": "2.5 m"});
    assert_eq!(json["examples"][3]["fields"][0], depth);
}
