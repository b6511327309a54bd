//! `check`.

use std::fs;

use crate::report::lab;

#[test]
fn each_kind_of_damage_is_named() {
    let sandbox = lab();
    assert!(
        sandbox
            .run("check")
            .succeeded()
            .out
            .contains("records, no damage")
    );
    let (path, project) = (sandbox.path("caoscrawler.db"), "parents = '[\"Project\"]'");
    let sound = fs::read(&path).unwrap();
    for (sql, problem) in [
        (
            format!("UPDATE records SET name = 'x' WHERE {project}"),
            "is not as it was written",
        ),
        (
            format!("UPDATE records SET properties = '[' WHERE {project}"),
            "the column `properties`",
        ),
        (
            format!("DELETE FROM records WHERE {project}"),
            "which does not exist",
        ),
        (
            format!("UPDATE records SET missing = 1 WHERE {project}"),
            "which is missing",
        ),
        (
            "UPDATE records SET source = 9 WHERE id = 1".to_owned(),
            "no source finds it",
        ),
        (
            "UPDATE batch_contents SET claims = x'00'".to_owned(),
            "the claims in batch",
        ),
        ("DELETE FROM type_members".to_owned(), "index of types"),
        (
            "UPDATE totals SET records = records + 1".to_owned(),
            "counts of the record types",
        ),
        (
            "INSERT INTO history (run, record, change) VALUES (1, 1, 'updated')".to_owned(),
            "of record 1 is not valid",
        ),
        ("DROP TABLE missing_records".to_owned(), "no such table"),
    ] {
        rusqlite::Connection::open(&path)
            .unwrap()
            .execute_batch(&format!("PRAGMA foreign_keys = OFF; {sql}"))
            .unwrap();
        sandbox
            .run("check")
            .ended(1, &[problem, "Restore a backup"]);
        fs::write(&path, &sound).unwrap();
    }
}

#[test]
fn no_lost_page_goes_unnoticed() {
    const PAGE: usize = 16_384;
    let sandbox = lab();
    let sound = fs::read(sandbox.path("caoscrawler.db")).unwrap();
    for start in (0..sound.len()).step_by(PAGE) {
        let mut damaged = sound.clone();
        damaged[start..start + PAGE].fill(0);
        sandbox.write("caoscrawler.db", &damaged);
        sandbox.run("check").ended(1, &["error: caoscrawler.db"]);
        assert!(fs::read(sandbox.path("caoscrawler.db")).unwrap() == damaged);
    }
}
