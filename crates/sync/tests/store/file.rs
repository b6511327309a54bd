//! Files that are absent, foreign, locked or damaged.

use std::{fs, io};

use caoscrawler_sync::EmbeddedStore;

use crate::support::*;

/// Checks that everything refuses the file with `cause` and leaves it as it is.
fn assert_refused(project: &Project, cause: &str) {
    let before = project.files();
    let harvest = || project.simple(vec![run("a").with("x", 1)]);
    for error in [
        EmbeddedStore::crawl(&project.store, harvest()).unwrap_err(),
        EmbeddedStore::dry_run(&project.store, harvest()).unwrap_err(),
        EmbeddedStore::export(&project.store, &Default::default(), &mut io::sink()).unwrap_err(),
    ] {
        let message = project.local(&error.to_string());
        assert!(message.contains(&format!("store.db: {cause}")), "{message}");
    }
    assert!(project.files() == before);
}

#[test]
fn an_absent_or_empty_file_is_no_store_until_a_crawl() {
    for is_empty_file in [false, true] {
        let project = Project::new();
        if is_empty_file {
            fs::write(&project.store, "").unwrap();
        }
        let error = EmbeddedStore::export(&project.store, &Default::default(), &mut io::sink())
            .unwrap_err();
        assert!(error.to_string().contains("there is no store"), "{error}");
        assert_eq!(project.store.exists(), is_empty_file);
        project.crawl(vec![]);
        assert_eq!(project.export(), "");
    }
}

#[test]
fn other_files_are_refused() {
    for text in ["x", "name,depth\n", &"name,depth\n".repeat(1000)] {
        let project = Project::new();
        fs::write(&project.store, text).unwrap();
        assert_refused(&project, "this file is not a caoscrawler store");
    }
    let mut project = Project::new();
    fs::create_dir(&project.store).unwrap();
    assert_refused(&project, "a store must be a regular file");
    project.store = project.folder.join("nowhere/store.db");
    assert_refused(&project, "the folder for the store does not exist");
}

#[test]
fn other_databases_are_refused() {
    for mode in ["DELETE", "WAL"] {
        let project = Project::new();
        let sql = format!("PRAGMA journal_mode = {mode}; CREATE TABLE records (x)");
        project.connect().execute_batch(&sql).unwrap();
        assert_refused(&project, "this file is not a caoscrawler store");
    }
}

#[test]
fn a_newer_format_is_refused() {
    let project = Project::new();
    project.crawl(vec![]);
    project.query("PRAGMA user_version = 4");
    assert_refused(&project, "the store has format 4");
}

#[test]
fn damage_is_named() {
    for damage in [
        "UPDATE records SET properties = '[{'",
        "UPDATE records SET role = 7",
        "UPDATE records SET name = x'ff'",
        "DROP TABLE records",
    ] {
        let project = Project::new();
        project.crawl(vec![run("a")]);
        project.query(damage);
        assert_refused(&project, "the store is damaged");
    }
}

#[test]
fn no_damage_causes_a_panic() {
    let project = Project::new();
    let records = vec![file("f", "/f").with("x", numbers([1, 2])), run("a")];
    project.crawl(records.clone());
    project.crawl_as("other.yml", "data", records.clone());
    let whole = fs::read(&project.store).unwrap();
    let used = (0..whole.len()).filter(|&index| whole[index] != 0);
    for index in used.step_by(11) {
        let mut damaged = whole.clone();
        damaged[index] ^= 1 << (index % 8);
        fs::write(&project.store, damaged).unwrap();
        let mut harvest = project.simple(records.clone());
        harvest.set_partial();
        let _ = EmbeddedStore::dry_run(&project.store, harvest).map(|it| it.details());
        let _ = EmbeddedStore::export(&project.store, &Default::default(), &mut io::sink());
    }
}

#[test]
fn a_failure_midway_writes_nothing() {
    let project = Project::new();
    project.crawl(vec![run("a")]);
    project.query("UPDATE records SET parents = ''");
    let before = project.files();
    project.refusal(vec![run("b"), run("a").with("x", 1)]);
    assert!(project.files() == before);
}

#[test]
fn a_writer_keeps_out_crawls_but_not_readers() {
    let project = Project::new();
    project.crawl(vec![run("a")]);
    let writer = project.connect();
    writer.execute_batch("BEGIN; DELETE FROM records").unwrap();
    assert!(project.refusal(vec![]).contains("the store is locked"));
    assert_eq!(project.export().lines().count(), 1);
    let planned = EmbeddedStore::dry_run(&project.store, project.simple(vec![]));
    assert_eq!(planned.unwrap().missing, 1);
}

#[test]
fn a_crashed_commit_is_undone() {
    let project = Project::new();
    project.crawl(vec![run("a")]);
    let before = project.export();
    let writer = project.connect();
    writer.execute_batch("BEGIN; DELETE FROM records").unwrap();
    writer.cache_flush().unwrap();
    let at_the_crash = project.files();
    assert_eq!(at_the_crash.len(), 2);
    drop(writer);
    for (path, bytes) in at_the_crash {
        assert!(EmbeddedStore::own_files(&project.store).contains(&path));
        fs::write(path, bytes).unwrap();
    }
    assert_eq!(project.export(), before);
}

#[test]
fn any_file_name_serves() {
    let mut project = Project::new();
    project.store = project.folder.join("file:a b%20#ä?mode=memory");
    project.crawl(vec![run("a")]);
    assert_eq!(project.crawl(vec![run("a")]), [0, 0, 1, 0]);
}

#[test]
fn a_closed_pipe_is_told_apart() {
    let project = Project::new();
    project.crawl(vec![run("a")]);
    let (_, mut writer) = io::pipe().unwrap();
    let error =
        EmbeddedStore::export(&project.store, &Default::default(), &mut writer).unwrap_err();
    assert!(error.is_closed_pipe());
}
