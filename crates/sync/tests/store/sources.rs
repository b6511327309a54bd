//! Several cfoods and roots in one store.

use std::fs;

use crate::support::*;

#[test]
fn other_cfoods_and_roots_keep_their_records() {
    let project = Project::new();
    for (cfood, root) in [("a.yml", "one"), ("a.yml", "two"), ("b.yml", "one")] {
        assert_eq!(project.crawl_as(cfood, root, vec![run("a")]), [1, 0, 0, 0]);
    }
    assert_eq!(project.crawl_as("a.yml", "one", vec![]), [0, 0, 0, 1]);
    assert_eq!(project.export().lines().count(), 2);
}

#[test]
fn keys_count_within_their_root() {
    let project = Project::new();
    let root = |name| (name, vec![run("a"), run("b").with("of", reference("a"))]);
    project.store(|| project.harvest("cfood.yml", vec![root("one"), root("two")]));
    assert_eq!(project.values(), "of=#1 of=#3");
}

#[test]
fn the_same_root_twice_counts_once() {
    let project = Project::new();
    fs::create_dir(project.folder.join("data")).unwrap();
    let roots = ["data", "data/../data/"].map(|root| (root, vec![run("a")]));
    let changes = project.store(|| project.harvest("cfood.yml", roots.to_vec()));
    assert_eq!(counts(&changes), [1, 0, 0, 0]);
}

#[test]
fn two_cfoods_describe_one_file() {
    let project = Project::new();
    let a = vec![file("f", "/f").with("x", 1).with("both", "a")];
    let b = vec![file("f", "/f").with("y", 2).with("both", "b")];
    project.crawl_as("b.yml", "data", b.clone());
    assert_eq!(project.query("SELECT count(*) FROM claims"), ["0"]);
    assert_eq!(project.crawl_as("a.yml", "data", a.clone()), [0, 1, 0, 0]);
    assert_eq!(project.values(), "x=1 both=a y=2");

    let before = project.files();
    assert_eq!(project.crawl_as("b.yml", "data", b), [0, 0, 1, 0]);
    assert_eq!(project.crawl_as("a.yml", "data", a), [0, 0, 1, 0]);
    assert!(project.files() == before);

    assert_eq!(project.crawl_as("a.yml", "data", vec![]), [0, 1, 0, 0]);
    assert_eq!(project.values(), "y=2 both=b");
    assert_eq!(project.query("SELECT count(*) FROM claims"), ["0"]);
    assert_eq!(project.crawl_as("b.yml", "data", vec![]), [0, 0, 0, 1]);
}

#[test]
fn the_project_folder_can_move_with_its_store() {
    let mut project = Project::new();
    // The second root stays where it is.
    let outside = project.folder.with_file_name("share");
    let roots = ["data", outside.to_str().unwrap()].map(|root| (root, vec![run("a")]));
    project.store(|| project.harvest("cfood.yml", roots.to_vec()));

    let moved = project.folder.with_file_name("archive").join("moved");
    fs::create_dir(moved.parent().unwrap()).unwrap();
    fs::rename(&project.folder, &moved).unwrap();
    (project.store, project.folder) = (moved.join("store.db"), moved);
    let changes = project.store(|| project.harvest("cfood.yml", roots.to_vec()));
    assert_eq!(counts(&changes), [0, 0, 2, 0]);
}

#[test]
fn the_store_can_move_alone() {
    let mut project = Project::new();
    project.crawl(vec![run("a")]);
    let moved = project.folder.with_file_name("elsewhere.db");
    fs::rename(&project.store, &moved).unwrap();
    project.store = moved;
    assert_eq!(project.crawl(vec![run("a")]), [0, 0, 1, 0]);
}
