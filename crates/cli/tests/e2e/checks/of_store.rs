//! `expect` in `metadata`.

use super::{CFOOD, age, crawl, lab, listed, old_ones};
use crate::sandbox::Sandbox;

fn with_checks(sandbox: &Sandbox, checks: &str) {
    sandbox.write(
        "cfood.yml",
        format!("metadata: {{expect: {{{checks}}}}}\n---\n{CFOOD}"),
    );
}

#[test]
fn a_check_sees_the_records_of_all_sources_and_knows_whose_they_are() {
    let sandbox = lab();
    let reads =
        "root: {type: Directory, match: .*, subtree: {f: {type: SimpleFile, match: '(?P<n>.+)',
        records: {Sample: {name: $n}, Reads: {sample: $Sample}}}}}";
    sandbox.write("reads.yml", reads);
    sandbox.write("ids.yml", "Sample: [name]");
    let add_reads = |name: &str| {
        sandbox.write(&format!("reads/{name}"), "");
        sandbox
            .run("crawl --cfood reads.yml -i ids.yml reads")
            .succeeded();
    };
    let crawl = || crawl(&sandbox, "-i ids.yml data");
    with_checks(
        &sandbox,
        "reads: {none: {type: Sample, not_referenced_by: Reads}, says: $name has pH $ph}",
    );
    assert_eq!(crawl(), [5, 0, 0]);
    age(&sandbox);
    add_reads("a");
    assert_eq!([crawl(), crawl()], [[0, 4, 1], [0, 4, 0]]);
    assert_eq!(
        listed(&sandbox, "--check reads"),
        ["data/north_run1/t.csv:3 | reads | north | b has pH 71"]
    );
    let file = std::fs::read(sandbox.path("caoscrawler.db")).unwrap();
    crawl();
    assert!(std::fs::read(sandbox.path("caoscrawler.db")).unwrap() == file);

    with_checks(
        &sandbox,
        "reads: {none: {type: Sample, not_referenced_by: Reads}}",
    );
    assert_eq!((crawl(), old_ones(&sandbox)), ([0, 4, 0], 4));
    assert!(listed(&sandbox, "--check reads")[0].ends_with("Sample b does not pass this check"));
    with_checks(&sandbox, "");
    assert_eq!(crawl(), [0, 3, 1]);
    sandbox.run("check").succeeded();
}

#[test]
fn a_check_finds_the_members_of_large_groups() {
    let sandbox = lab();
    sandbox.write("data/north_run1/t.csv", "id,ph\na,7\nb,8\nc,7\nd,\ne,\n");
    with_checks(
        &sandbox,
        "twice: {none: {group_by: ph, min_count: 2}, says: $name}",
    );
    crawl(&sandbox, "data");
    let found = listed(&sandbox, "--check twice");
    assert_eq!(
        found
            .iter()
            .map(|it| &it[it.len() - 1..])
            .collect::<String>(),
        "ac"
    );
}

#[test]
fn a_name_that_no_record_has_is_a_warning() {
    let sandbox = lab();
    with_checks(
        &sandbox,
        "one: {none: {type: Sampel}}, two: {none: {where: hp>1}}",
    );
    let run = sandbox.run("crawl --cfood cfood.yml data");
    run.ended(
        0,
        &[
            "the check `one`: no record has the type `Sampel`; did you mean `Sample`",
            "`two`: no record has the property `hp`",
        ],
    );
}
