//! Nightly crawls into LinkAhead.

use caoscrawler_stand_in::Fault;

use super::Site;

fn filled() -> Site {
    let site = Site::new();
    for key in ["a", "b", "c"] {
        site.write(
            key,
            &format!(r#"{{"key": "{key}", "note": "n", "count": 1}}"#),
        );
    }
    site.crawl("");
    site.server.clear_requests();
    site
}

#[test]
fn unchanged_records_are_not_asked_for() {
    let site = filled();
    assert_eq!(site.crawl(""), [0, 0, 10]);
    assert!(site.server.requests().is_empty());

    site.write("b", r#"{"key": "b", "note": "n", "count": 2}"#);
    assert_eq!(site.crawl(""), [0, 1, 9]);
    let requests = site.server.requests();
    assert!(
        !requests
            .iter()
            .any(|it| it.target.contains("FIND RECORD ") || it.target.contains("FIND FILE"))
    );
    assert_eq!(
        requests
            .iter()
            .filter(|it| it.target.starts_with("/Entity/"))
            .count(),
        1
    );
    assert_eq!(site.values("Experiment", "count"), ["1", "1", "2"]);
    assert_eq!(
        site.sandbox.run("runs --linkahead --json").records().len(),
        3
    );
}

#[test]
fn only_a_full_crawl_notices_an_edit_on_the_server() {
    let site = filled();
    let note = site.all("Experiment")[0]
        .properties
        .iter()
        .find(|it| it.name == "Note")
        .unwrap()
        .values[0]
        .clone()
        .unwrap();
    site.edit(&format!(
        "<Property name='count'>7</Property><Property name='Note'>{note}</Property>"
    ));
    assert_eq!(site.crawl(""), [0, 0, 10]);
    assert_eq!(site.crawl("--full"), [0, 1, 9]);
}

#[test]
fn a_complete_crawl_follows_up_a_partial_one() {
    let site = filled();
    std::fs::remove_file(site.sandbox.path("data/b.json")).unwrap();
    std::fs::remove_file(site.sandbox.path("data/c.json")).unwrap();
    assert_eq!(site.crawl("--restrict-path data/a.json"), [0, 0, 4]);
    assert_eq!(site.crawl(""), [0, 1, 3]);
    std::fs::remove_file(site.sandbox.path("data/a.json")).unwrap();
    site.run("--full").ended(1, &["--allow-empty"]);
}

#[test]
fn keep_going_leaves_out_what_the_server_would_not_take() {
    let site = Site::new();
    site.write("a", r#"{"key": "a", "note": "n"}"#);
    site.write("b", r#"{"key": "b", "note": "n", "dpth": 1}"#);
    site.write("c", r#"{"key": "c", "note": "n", "count": 1.5}"#);
    site.run("-k")
        .ended(1, &["`dpth`", "INTEGER", "the rest was written"]);
    assert_eq!(
        (
            site.values("Experiment", "key").concat(),
            site.all("Note").len()
        ),
        ("a".into(), 1)
    );

    site.write("b", r#"{"key": "b", "note": "n"}"#)
        .write("c", r#"{"key": "c", "note": "n"}"#);
    site.write("d", r#"{"key": "d", "note": "n"}"#);
    site.server.refuse_files_without_content(true);
    let run = site.run("-k");
    run.ended(1, &["/d.json", "1 fault; the rest was written"]);
    assert!(run.out.contains(": 6 inserted, 1 updated"), "{run:?}");
    site.server.add_file("/d.json");
    assert_eq!(site.settle(""), [0, 2, 11]);
}

#[test]
fn after_a_failed_write_its_records_are_compared_again() {
    let site = filled();
    site.write("b", r#"{"key": "b", "note": "n", "count": 2}"#);
    site.run("--dry-run").succeeded();
    site.server
        .inject(site.server.requests().len(), Fault::Reject);
    site.run("").ended(1, &["refused"]);
    site.server.clear_requests();
    assert_eq!(site.crawl(""), [0, 1, 9]);
    assert_eq!(site.values("Experiment", "count"), ["1", "1", "2"]);
}

#[test]
fn what_another_crawl_or_an_authorization_wrote_is_compared_again() {
    for is_withheld in [false, true] {
        let site = filled();
        let write = |count| {
            site.write(
                "a",
                &format!(r#"{{"key": "a", "note": "n", "count": {count}}}"#),
            )
        };
        write(9);
        if is_withheld {
            let run = site.run("--json -s insert").records().remove(0);
            write(1).crawl("");
            let id = run["withheld_run"].as_str().unwrap();
            site.sandbox.run(&format!("authorize {id}")).succeeded();
        } else {
            site.sandbox.write("more/data/.keep", "");
            site.crawl("more/data");
            write(1);
        }
        assert_eq!(site.values("Experiment", "count"), ["1", "1", "9"]);
        assert_eq!(site.crawl(""), [0, 1, 9]);
        assert_eq!(site.values("Experiment", "count"), ["1", "1", "1"]);
    }
}

#[test]
fn a_broken_file_stays_in_its_list_and_a_deleted_one_does_not() {
    for loses_state in [false, true] {
        let site = filled();
        let listed = || {
            let project = site.all("Project").remove(0);
            project
                .properties
                .iter()
                .map(|it| it.values.len())
                .sum::<usize>()
        };
        site.write("a", "{");
        std::fs::remove_file(site.sandbox.path("data/c.json")).unwrap();
        if loses_state {
            std::fs::remove_dir_all(site.sandbox.path("state")).unwrap();
        }
        site.run("-k").ended(1, &["a.json"]);
        // Without the state folder nobody knows which items the broken file gave.
        assert_eq!(listed(), if loses_state { 3 } else { 2 });
        let writes = site.writes();
        site.run("-k").ended(1, &["a.json"]);
        assert_eq!(site.writes(), writes);
        site.write("a", r#"{"key": "a", "note": "n", "count": 1}"#)
            .crawl("");
        assert_eq!(listed(), 2);
    }
}

#[test]
fn each_folder_is_guarded_against_being_empty() {
    let site = filled();
    std::fs::create_dir_all(site.sandbox.path("more/data")).unwrap();
    site.crawl("more/data");
    site.sandbox.shell("mv data/* more/data").succeeded();
    site.run("more/data")
        .ended(1, &["error: data: the folder is empty"]);
}

#[test]
fn a_damaged_mirror_only_costs_time() {
    let site = filled();
    site.sandbox
        .shell("for it in state/*/mirror.db; do truncate -s 20000 $it; done")
        .succeeded();
    assert_eq!(site.crawl(""), [0, 0, 10]);
    site.server.clear_requests();
    assert_eq!(site.crawl(""), [0, 0, 10]);
    assert!(site.server.requests().is_empty());
}

/// The project refers to experiments in every window, and each of those to the project.
#[test]
fn more_records_than_are_written_together_are_all_linked() {
    let site = Site::new();
    for key in 0..1400 {
        site.write(
            &format!("e{key}"),
            &format!(r#"{{"key": "{key}", "note": "n"}}"#),
        );
    }
    assert_eq!(site.crawl(""), [4201, 0, 0]);
    assert_eq!(site.crawl("--full"), [0, 0, 4201]);
}
