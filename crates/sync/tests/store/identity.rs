//! Which records are the same, and how they merge.

use caoscrawler_core::{Attribute, Record, Role, Value};
use caoscrawler_sync::EmbeddedStore;

use crate::support::*;

fn with_id(place: &str, id: impl Into<Value>) -> Record {
    let nameless = run(place).set(Attribute::Name, Value::Null);
    nameless.set(Attribute::Id, id)
}

#[test]
fn a_file_is_its_path_wherever_it_is_found() {
    let project = Project::new();
    project.crawl(vec![file("a", "/f")]);
    assert_eq!(project.crawl(vec![file("b", "/f")]), [0, 0, 1, 0]);
    assert_eq!(project.crawl(vec![file("b", "/g")]), [1, 0, 0, 1]);
}

#[test]
fn without_path_or_id_the_place_counts() {
    let pathless = |place| Record::new(key(place), Role::File);
    let plain = |place| run(place).set(Attribute::Path, "/f");
    let records = vec![pathless("a"), pathless("b"), plain("c"), plain("d")];
    assert_eq!(Project::new().crawl(records), [4, 0, 0, 0]);
}

#[test]
fn equal_records_merge_and_references_follow() {
    let project = Project::new();
    let first = with_id("a", 77).with("x", 1).with("next", reference("a"));
    let second = with_id("b", "77").parent("run").parent("Test");
    let second = second.with("X", 1).unit("m").with("next", reference("b"));
    let second = second.with("y", 2).with("y", 3);
    let records = vec![first, second, run("c").with("of", reference("b"))];
    assert_eq!(project.crawl(records), [2, 0, 0, 0]);
    assert_eq!(
        project.export().lines().next().unwrap(),
        r#"{"key":1,"role":"Record","parents":["Run","Test"],"id":77,"properties":[{"name":"x","value":1,"unit":"m"},{"name":"next","value":{"ref":1}},{"name":"y","value":2},{"name":"y","value":3}],"origin":"data/a"}"#
    );
    assert!(project.values().ends_with("of=#1"));
}

#[test]
fn an_id_ties_files_together() {
    let project = Project::new();
    let numbered = |place, path| file(place, path).set(Attribute::Id, 5);
    let pathless = numbered("a", "").set(Attribute::Path, Value::Null);
    let records = vec![pathless, numbered("b", "/f"), file("c", "/f")];
    assert_eq!(project.crawl(records), [1, 0, 0, 0]);
    let refusal = project.refusal(vec![numbered("a", "/f"), numbered("b", "/g")]);
    assert!(refusal.contains("two values for `path`"), "{refusal}");
    let refusal = project.refusal(vec![numbered("a", "/f"), with_id("b", 5)]);
    assert!(refusal.contains("two values for `role`"), "{refusal}");
}

#[test]
fn a_conflict_names_both_values_and_their_origins() {
    let project = Project::new();
    let records = vec![
        file("a", "/f"),
        file("b", "/f").with("x", 1),
        file("c", "/f").with("x", "1"),
    ];
    assert_eq!(
        project.refusal(records),
        "data/c: the File `/f` has two values for `x`: \"1\" here and 1 in data/b"
    );
    assert!(project.files().is_empty());
}

#[test]
fn null_and_the_order_of_a_list_conflict_too() {
    for other in [Value::Null, numbers([2, 1]), numbers([1])] {
        let first = file("a", "/f").with("x", numbers([1, 2]));
        Project::new().refusal(vec![first, file("b", "/f").with("x", other)]);
    }
}

#[test]
fn roots_of_one_crawl_must_agree() {
    let project = Project::new();
    let root = |name, x| (name, vec![file("a", "/f").with("x", x)]);
    let harvest = project.harvest("cfood.yml", vec![root("one", 1), root("two", 2)]);
    let error = EmbeddedStore::crawl(&project.store, harvest).unwrap_err();
    let message = project.local(&error.to_string());
    assert!(message.ends_with("2 here and 1 in one/a"), "{message}");
}

#[test]
fn all_faults_are_reported_and_alike_ones_summed_up() {
    let project = Project::new();
    let conflicting = |number: i64| file(&number.to_string(), "/f").with("x", number);
    let mut records: Vec<_> = (0..11).map(conflicting).collect();
    records.push(run("a").with("of", reference("nothing")));
    let error = EmbeddedStore::dry_run(&project.store, project.simple(records)).unwrap_err();
    assert_eq!(error.fault_count(), 11);
    assert_eq!(
        project
            .local(&error.to_string())
            .lines()
            .collect::<Vec<_>>()[3..],
        [
            "and 7 more conflicts in `x`",
            "data/a: `of` refers to a record that the scan did not deliver"
        ]
    );
}
