//! Partial crawls add and update, and drop nothing.

use caoscrawler_core::{Attribute, Value};

use crate::support::*;

#[test]
fn seeing_less_changes_nothing() {
    let project = Project::new();
    let whole = run("a").parent("Test").set(Attribute::Description, "text");
    let whole = whole.with("x", 1).with("list", numbers([1, 2, 3]));
    project.crawl(vec![whole.with("many", 1).with("many", 2), run("b")]);
    let before = project.files();
    for list in [numbers([2]), numbers([]), Value::Null, 3.into()] {
        let part = run("a").with("many", 2).with("list", list);
        assert_eq!(project.crawl_partly(vec![part]), [0, 0, 1, 0]);
    }
    assert!(project.files() == before);
}

#[test]
fn values_are_updated_and_items_added() {
    let project = Project::new();
    let old = run("a").with("x", 1).with("list", numbers([1, 2]));
    project.crawl(vec![old.with("many", 1).with("many", 2)]);
    let new = run("a").with("X", 5).with("list", numbers([2, 3]));
    let records = vec![new.with("many", 3), run("b")];
    assert_eq!(project.crawl_partly(records.clone()), [1, 1, 0, 0]);
    let values = "X=5 list=1 list=2 list=3 many=1 many=2 many=3";
    assert_eq!(project.values(), values);
    assert_eq!(project.crawl_partly(records.clone()), [0, 0, 2, 0]);

    assert_eq!(project.crawl(records), [0, 1, 1, 0]);
    assert_eq!(project.values(), "X=5 list=2 list=3 many=3");
}

#[test]
fn a_returning_record_brings_no_reference_to_a_missing_one() {
    let project = Project::new();
    project.crawl(vec![run("a").with("of", reference("b")), run("b")]);
    project.crawl(vec![]);
    assert_eq!(project.crawl_partly(vec![run("a")]), [1, 0, 0, 0]);
    assert_eq!(project.values(), "");
}

#[test]
fn a_shared_record_keeps_what_each_source_said() {
    let project = Project::new();
    project.crawl(vec![file("f", "/f").with("x", 1)]);
    project.crawl_as("other.yml", "data", vec![file("f", "/f").with("y", 2)]);
    project.crawl_partly(vec![]);
    project.crawl_partly(vec![file("f", "/f").with("z", 3)]);
    assert_eq!(project.values(), "x=1 z=3 y=2");
    project.crawl_as("other.yml", "data", vec![]);
    assert_eq!(project.values(), "x=1 z=3");
}
