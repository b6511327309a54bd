//! `changes`, `history`, `export --at` and `prune --history`.

use std::fs;

use crate::report::crawled;
use crate::sandbox::Sandbox;

/// Run 2 changes one record, loses one and adds one. Run 3 changes nothing.
fn three_runs() -> (Sandbox, String) {
    let sandbox = crawled(&[
        ("data/a.json", r#"{"n": 1}"#),
        ("data/b.json", r#"{"n": 5}"#),
    ]);
    let first = sandbox.run("export").out;
    sandbox.write("data/a.json", r#"{"n": 2}"#);
    fs::remove_file(sandbox.path("data/b.json")).unwrap();
    sandbox.write("data/c.json", r#"{"n": 7}"#);
    assert_eq!(
        [sandbox.crawl("data"), sandbox.crawl("data")],
        [[1, 1, 0, 1], [0, 0, 2, 0]]
    );
    (sandbox, first)
}

#[test]
fn changes_are_listed_as_in_a_dry_run() {
    let (sandbox, _) = three_runs();
    let last = sandbox.run("changes");
    assert_eq!(
        last.ended(
            0,
            &["run 3 changed no record; the last run with changes is 2"]
        )
        .out,
        ""
    );
    assert_eq!(
        sandbox
            .run("changes 2 --type RUN")
            .succeeded()
            .out
            .split_once('\n')
            .unwrap()
            .1,
        "\ninserted   updated   missing  type\n       1         1         1  Run\n\n\
         inserted:\n  Run #3 from data/c.json\n    n: 7\n\n\
         updated:\n  Run #1 from data/a.json\n    n: 1 -> 2\n\n\
         missing:\n  Run #2 from data/b.json\n    n: 5\n"
    );
    sandbox
        .run("changes 2 --type Rnu")
        .ended(0, &["did you mean `Run`?"]);
    assert!(
        sandbox
            .run("history #1")
            .succeeded()
            .out
            .ends_with(", updated:\n  Run #1 from data/a.json\n    n: 1 -> 2\n")
    );
}

#[test]
fn what_never_was_is_a_wrong_call() {
    let (sandbox, _) = three_runs();
    for command in [
        "changes 4",
        "changes 0",
        "export --at 4",
        "find x --at 18446744073709551615",
    ] {
        sandbox
            .run(command)
            .ended(2, &["there is no run", "the last one is 3"]);
    }
    sandbox
        .run("history 9")
        .ended(2, &["no record with the key 9"]);
    sandbox
        .run("changes --store none.db")
        .ended(1, &["no store here"]);
}

#[test]
fn the_past_outlasts_pruned_records_until_the_history_is_pruned() {
    let (sandbox, first) = three_runs();
    let summary = |command| sandbox.run(command).succeeded().out.clone();
    assert!(summary("prune --history 1").contains("the history of 0 runs"));
    assert!(summary("prune --history 0 --dry-run").contains("would drop the history of 2 runs"));
    assert!(summary("prune").contains("deleted 1 missing record"));
    assert_eq!(summary("export --at 1"), first);
    assert!(summary("find --at 1 --where n>3").contains("data/b.json"));
    let rewind = "UPDATE runs SET time = time - 3 * 86400 WHERE number = 1";
    rusqlite::Connection::open(sandbox.path("caoscrawler.db"))
        .unwrap()
        .execute_batch(rewind)
        .unwrap();
    assert!(summary("prune --history 2").contains("dropped the history of 1 run"));
    sandbox
        .run("changes 1")
        .ended(2, &["the history starts with run 2"]);
    assert_eq!(summary("export --at 1"), first);
    summary("prune --history 0");
    sandbox
        .run("export --at 1")
        .ended(2, &["the earliest is run 2"]);
    sandbox.run("history 2").ended(2, &["no record"]);
    assert_eq!(summary("export --at 2"), summary("export"));
    summary("check");
}

#[test]
fn pruning_the_history_keeps_missing_records_and_the_numbers_of_runs() {
    let (sandbox, _) = three_runs();
    sandbox.run("prune --history 0").succeeded();
    assert_eq!(sandbox.run("export --include-missing").records().len(), 3);
    fs::remove_dir_all(sandbox.path("caoscrawler.db-state")).unwrap();
    sandbox.write("data/b.json", r#"{"n": 6}"#);
    sandbox.crawl("data");
    let changes = sandbox.run("history 2 --json").records();
    assert_eq!(
        (changes.len(), &changes[0]["run"], &changes[0]["change"]),
        (1, &3.into(), &"inserted".into())
    );
}
