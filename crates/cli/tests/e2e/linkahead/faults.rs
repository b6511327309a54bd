//! Every request of a crawl fails in turn, and nothing is lost or doubled.

use caoscrawler_stand_in::Fault;

use super::Site;

/// Batches of two split the cycle of the project and its experiments.
const OPTIONS: &str = "--connections 1 --batch-size 2";

/// Its next crawl adds a parent, inserts a note under a stored referrer and an experiment, and updates.
fn changed_site() -> Site {
    let site = Site::new();
    site.write("a", r#"{"key": "a", "note": "old"}"#).crawl("");
    site.server.add_file("/b.json");
    site.write("a", r#"{"key": "a", "note": "new", "depth": 1}"#);
    site.write("b", r#"{"key": "b", "note": "new"}"#);
    site
}

fn new_site() -> Site {
    let site = Site::new();
    site.write("a", r#"{"key": "a", "note": "n"}"#)
        .write("b", r#"{"key": "b", "note": "n"}"#);
    site
}

/// How many records of each type the last run inserted and updated.
fn listed_writes(site: &Site) -> String {
    let changes = site.sandbox.run("changes --linkahead").out;
    changes.split("\n\n").nth(1).unwrap().to_owned()
}

/// `inject` gets the number of a request, and `survives` says whether that crawl must succeed.
fn at_each_request(inject: impl Fn(&Site, usize), survives: impl Fn(&str) -> bool) {
    for make in [new_site, changed_site] {
        let (in_one_batch, undisturbed) = (make(), make());
        in_one_batch.crawl("");
        undisturbed.server.clear_requests();
        undisturbed.crawl(OPTIONS);
        let (expected, written) = (undisturbed.server.dump(), listed_writes(&undisturbed));
        assert_eq!(expected, in_one_batch.server.dump());
        for (number, request) in undisturbed.server.requests().iter().enumerate() {
            let site = make();
            inject(&site, number);
            let run = site.run(OPTIONS);
            let step = format!("{} {}", request.method, request.target);
            if survives(&step) {
                assert_eq!(run.status, Some(0), "{step}: {}", run.err);
            }
            if run.status == Some(0) {
                assert_eq!(listed_writes(&site), written, "request {number}, {step}");
            } else {
                run.ended(1, &["error: "]);
                site.server.clear_faults();
                site.crawl(OPTIONS);
            }
            assert_eq!(site.server.dump(), expected, "request {number}, {step}");
        }
    }
}

fn once(fault: Fault) -> impl Fn(&Site, usize) {
    move |site, number| site.server.inject(number, fault)
}

#[test]
fn a_session_that_ends_is_renewed() {
    at_each_request(once(Fault::Status(401)), |step| !step.contains("login"));
}

#[test]
fn a_request_that_is_too_long_is_shortened() {
    at_each_request(once(Fault::Status(414)), |step| {
        step.contains("FIND RECORD 'A")
    });
}

#[test]
fn a_server_error_is_survived() {
    at_each_request(once(Fault::Status(500)), |_| true);
}

#[test]
fn a_server_error_after_the_work_is_survived() {
    at_each_request(once(Fault::StatusAfter(502)), |_| true);
}

#[test]
fn a_lost_read_is_survived_and_a_lost_write_is_left_to_the_next_crawl() {
    at_each_request(once(Fault::DropBefore), |step| {
        step.starts_with("GET") || step.contains("login")
    });
}

#[test]
fn a_write_that_goes_on_behind_a_proxy_is_awaited() {
    at_each_request(|site, nth| site.server.finish_late(nth, 502, 2), |_| true);
}

#[test]
fn an_entity_that_someone_has_just_updated_is_read_again() {
    at_each_request(|site, nth| site.server.overtake(nth), |_| true);
}

#[test]
fn a_lost_answer_is_survived() {
    at_each_request(once(Fault::DropAfter), |_| true);
}

#[test]
fn a_rejection_is_mended_by_the_next_crawl() {
    at_each_request(once(Fault::Reject), |_| false);
}

#[test]
fn a_crawl_that_is_cut_off_is_completed_by_the_next() {
    let cut = |site: &Site, number| {
        site.server.inject(number, Fault::DropAfter);
        site.server.inject_from(number + 1, Fault::DropBefore);
    };
    at_each_request(cut, |_| false);
}

/// The number of the first write of a crawl of [`new_site`].
fn first_write() -> usize {
    let site = new_site();
    site.run("--dry-run").succeeded();
    site.server.requests().len()
}

#[test]
fn a_rejection_names_the_record_and_the_property() {
    let site = new_site();
    site.server.inject(first_write() + 1, Fault::Reject);
    site.run(OPTIONS).ended(
        1,
        &[
            "data",
            "the server refused the",
            "records were written before",
        ],
    );
}

#[test]
fn a_batch_that_is_too_long_is_halved() {
    let site = new_site();
    site.server.inject(first_write(), Fault::Status(413));
    assert_eq!(site.settle(""), [7, 0, 0]);
}

#[test]
fn an_insert_that_may_still_be_running_is_not_sent_again() {
    for fault in [502, 503, 504]
        .map(Fault::Status)
        .into_iter()
        .chain([Fault::DropBefore])
    {
        let site = new_site();
        site.server.inject(first_write(), fault);
        site.run("").ended(1, &["may still be at work"]);
        assert_eq!(site.writes(), 1);
    }
}
