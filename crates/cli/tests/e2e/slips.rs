//! The slips of a newcomer get a message that says what to do.

use crate::sandbox::Sandbox;

fn with_rule(keys: &str) -> Sandbox {
    let rule = format!("{{type: TextFile, match: (?P<who>.+), {keys}}}");
    let cfood = format!("root: {{type: Directory, match: data, subtree: {{f: {rule}}}}}");
    Sandbox::with(&[("cfood.yml", &cfood), ("data/ida", "a")])
}

fn crawled() -> Sandbox {
    let sandbox = with_rule("records: {Person: {name: $who}}");
    sandbox.write("right.yml", "Person: [name]\nPersons: [name]");
    let run = sandbox.run("crawl --cfood cfood.yml -i right.yml data");
    assert_eq!(run.succeeded().err, "");
    sandbox
}

#[test]
fn in_a_cfood() {
    let scan = |keys| with_rule(keys).scan();
    scan("records: {R: {name: ${who}}}").ended(2, &["`${name}` in quotes"]);
    scan("start_after: [Results]").ended(2, &[r"`\[`"]);
    scan("records: {R: {bytes: $f.size}}").ended(0, &["write `${f.size}`"]);
    assert_eq!(scan("records: {R: {sum: $who.sha256}}").err, "1 record\n");
}

#[test]
fn with_identifiables() {
    let sandbox = crawled();
    sandbox.write("wrong.yml", "Persn: [name]");
    let dry_run = |more| sandbox.run(&format!("crawl --dry-run --cfood cfood.yml {more} data"));
    dry_run("-i wrong.yml").ended(0, &["`Persn`", "did you mean `Person`?"]);
    dry_run("").ended(0, &["did you forget -i?"]);
}

#[test]
fn in_asking_the_store() {
    let sandbox = crawled();
    sandbox
        .run("export -o all.xls")
        .ended(0, &["JSON Lines", ".xlsx"]);
    sandbox
        .run("changes yesterday")
        .ended(2, &["the number of a run"]);
    let both = sandbox.shell("caoscrawler find --where 'name=ida and key>0'");
    both.ended(0, &["a --where of its own"]);
    sandbox.write(
        "cfood.yml",
        sandbox.read("cfood.yml").replace("TextFile", "JSONFile"),
    );
    sandbox
        .run("crawl --cfood cfood.yml data")
        .ended(1, &["nothing was written"]);
    sandbox.run("changes").ended(0, &["run 2 failed"]);
}
