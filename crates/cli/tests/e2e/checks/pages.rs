//! `findings -o`.

use super::{CFOOD, crawl, lab};
use crate::sandbox::Sandbox;

fn pages(sandbox: &Sandbox) -> Vec<String> {
    sandbox.run("findings -o pages").succeeded();
    sandbox
        .shell("LC_ALL=C ls pages")
        .out
        .lines()
        .map(String::from)
        .collect()
}

#[test]
fn a_page_has_the_findings_and_faults_of_its_addressee_alone() {
    let sandbox = lab();
    sandbox.write("data/west_run3/README", "");
    sandbox.write("data/west_run3/t.csv", "id,ph\n\"a,7\n");
    sandbox.write("data/south_run2/<img src=x>.tmp", "");
    sandbox.write("pages/notes.html", "mine");
    crawl(&sandbox, "data");
    assert_eq!(
        pages(&sandbox),
        ["north.html", "notes.html", "south.html", "west.html"]
    );
    let [north, south, west] =
        ["north", "south", "west"].map(|it| sandbox.read(&format!("pages/{it}.html")));
    assert!(north.contains("pH 71") && !north.contains("south") && !north.contains("west"));
    assert!(south.contains("&lt;img src=x&gt;") && !south.contains("<img"));
    assert!(
        west.contains("data/west_run3/t.csv") && west.contains("1 fault"),
        "{west}"
    );

    sandbox.write("data/north_run1/t.csv", "id,ph\na,7\n");
    crawl(&sandbox, "data --restrict-path data/north_run1");
    assert_eq!(pages(&sandbox), ["notes.html", "south.html", "west.html"]);
    sandbox.write("data/west_run3/t.csv", "id,ph\na,7\n");
    crawl(&sandbox, "data");
    assert_eq!(pages(&sandbox), ["notes.html", "south.html"]);
}

#[test]
fn a_fault_of_the_store_goes_to_the_addressee_of_its_place() {
    let sandbox = lab();
    sandbox.write("ids.yml", "Sample: [name]");
    sandbox.write("data/north_run1/t.csv", "id,ph\na,7\na,8\n");
    crawl(&sandbox, "-i ids.yml data");
    assert_eq!(pages(&sandbox), ["north.html", "south.html"]);
    assert!(sandbox.read("pages/north.html").contains("fault"));
}

#[test]
fn an_addressee_is_never_a_path() {
    let sandbox = lab();
    sandbox.write("cfood.yml", CFOOD.replace("      report_to: $group\n", ""));
    sandbox.write(
        "data/north_run1/t.csv",
        "id,ph,who\na,15,../out\nb,15,/tmp/out\nc,15,<b>\n",
    );
    crawl(&sandbox, "data");
    let names = pages(&sandbox);
    let starts: Vec<_> = names
        .iter()
        .map(|it| it.split('=').next().unwrap())
        .collect();
    assert_eq!(starts, ["_unaddressed.html", "b_", "out", "tmp_out"]);
    assert!(
        sandbox
            .read(&format!("pages/{}", names[1]))
            .contains("<h1>Findings for &lt;b&gt;</h1>")
    );
}
