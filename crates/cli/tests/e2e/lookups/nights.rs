//! The cache follows each file that is read, by the values that are used.

use serde_json::{Value as Json, json};

use super::values;
use crate::archives::zip_of;
use crate::incremental::settle;
use crate::records::canonical;
use crate::sandbox::Sandbox;

const CFOOD: &str = r"
root:
  type: Directory
  match: data
  read:
    people: {file: people.csv, key: id}
  compute: {count: people | length}
  subtree:
    file:
      type: JSONFile
      match: run.*\.json
      read:
        about: {file: about.yml, optional: true}
      subtree:
        content:
          type: DictElement
          compute: {x: '[people[this.who].age | default(none), about.lab | default(none)]'}
          records: {R: {x: $x}}
    archive:
      type: ZipFile
      match: .*\.zip
      subtree:
        member:
          type: SimpleFile
          match: (?P<who>.*)\.dat
          read:
            about: {file: about.yml, inherit: true}
            near: {file: ../near.json, optional: true}
          compute: {x: '[people[who].age, about, near]'}
          records: {R: {x: $x}}
";

fn project() -> Sandbox {
    Sandbox::with(&[
        ("cfood.yml", CFOOD),
        ("data/people.csv", "id,age,hand\na,30,l\n"),
        ("data/run1.json", r#"{"who": "a"}"#),
        ("data/run2.json", r#"{"who": "b"}"#),
    ])
}

fn crawl(sandbox: &Sandbox) -> Json {
    settle();
    let run = sandbox.run("crawl -k --cfood cfood.yml --json data");
    serde_json::from_str(&run.out).unwrap()
}

/// Writes a file and crawls. Gives how many matched files were read, and the stored values.
fn after(sandbox: &Sandbox, file: &str, content: &str) -> Json {
    sandbox.write(&format!("data/{file}"), content);
    json!([crawl(sandbox)["files_read"], values(&sandbox.export())])
}

#[test]
fn a_file_is_read_again_only_for_a_value_that_it_uses() {
    let sandbox = project();
    crawl(&sandbox);
    let people = |rows: &str| after(&sandbox, "people.csv", &format!("id,age,hand\n{rows}"));
    assert_eq!(
        people("z,1,l\na,30,r"),
        json!([0, [[30, null], [null, null]]])
    );
    assert_eq!(
        people("a,30,r\nb,40,r"),
        json!([1, [[30, null], [40, null]]])
    );
    assert_eq!(after(&sandbox, "about.yml", "other: 1")[0], 0);
    assert_eq!(
        after(&sandbox, "about.yml", "lab: x"),
        json!([2, [[30, "x"], [40, "x"]]])
    );
    assert_eq!(
        after(&sandbox, "about.yml", "lab: [")[1],
        json!([[30, "x"], [40, "x"]])
    );
    assert_eq!(crawl(&sandbox)["failed"], 1);
}

#[test]
#[cfg(target_os = "linux")]
fn an_unchanged_night_opens_no_sidecar_also_after_one_was_touched() {
    let sandbox = project();
    let opened = || {
        settle();
        let crawl = "caoscrawler crawl --cfood cfood.yml data";
        sandbox
            .shell(&format!("strace -f -o trace -e trace=open,openat {crawl}"))
            .succeeded();
        sandbox.read("trace").matches("about.yml").count()
    };
    if sandbox.shell("strace -o trace true").status != Some(0) {
        return eprintln!("skipped: it needs strace");
    }
    for _ in 0..2 {
        sandbox.write("data/about.yml", "lab: x");
        assert_eq!([opened(), opened()], [1, 0]);
    }
}

#[test]
fn a_rule_in_an_archive_reads_inside_and_around_it() {
    let sandbox = project();
    sandbox.shell("rm data/run*").succeeded();
    sandbox.write(
        "data/z.zip",
        zip_of(&[("a.dat", ""), ("about.yml", "gain: 2")]),
    );
    let inner = json!([[30, {"gain": 2}, {}]]);
    assert_eq!(after(&sandbox, "other", ""), json!([1, inner]));
    assert_eq!(
        after(&sandbox, "people.csv", "id,age\nb,1\na,30"),
        json!([0, inner])
    );
    assert_eq!(crawl(&sandbox)["coverage"]["untaken_files"], 1);
    let both = json!({"gain": 2, "lab": "x"});
    assert_eq!(
        after(&sandbox, "about.yml", "{gain: 1, lab: x}"),
        json!([1, [[30, both, {}]]])
    );
    assert_eq!(
        after(&sandbox, "near.json", "5"),
        json!([1, [[30, both, 5]]])
    );
    assert_eq!(
        after(&sandbox, "people.csv", "id,age\na,31"),
        json!([1, [[31, both, 5]]])
    );
}

#[test]
fn shards_follow_what_is_read_and_report_a_broken_file_once() {
    let sandbox = project();
    for about in ["lab: x", "lab: y", "lab: [", "{}"] {
        sandbox.write("data/about.yml", about);
        settle();
        let single = sandbox.run("crawl -k --cfood cfood.yml --store one.db data");
        let parts = crate::shards::scan_shards(&sandbox, 3, "data");
        let joined = sandbox.run(&format!("crawl -k --cfood cfood.yml --from-shards {parts}"));
        assert_eq!(
            (joined.err, joined.out),
            (single.err, single.out.replace("one.db", "caoscrawler.db"))
        );
        assert_eq!(
            sandbox.run("export").out,
            sandbox.run("export --store one.db").out
        );
    }
}

const JOIN: &str = r"
root:
  type: Directory
  match: data
  read:
    sheet: {file: sheet.csv, key: id}
  records: {Box: }
  subtree:
    file:
      type: SimpleFile
      match: (?P<id>.+)\.dat$
      compute: {x: 'sheet[id].depth'}
      records: {Sample: {name: $id, x: $x}, Box: {samples: +$Sample}}
    note:
      type: JSONFile
      match: .*\.json$
      subtree:
        content: {type: DictElement, compute: {x: 'sheet[this.id].depth'}, records: {Note: {x: $x}}}
";

#[test]
#[cfg(target_os = "linux")]
fn a_large_table_is_opened_only_in_a_night_that_needs_it() {
    let sandbox = Sandbox::with(&[("cfood.yml", JOIN), ("data/s15.json", r#"{"id": "s1"}"#)]);
    if sandbox.shell("strace -o trace true").status != Some(0) {
        return eprintln!("skipped: it needs strace");
    }
    let write_sheet = |factor: usize| {
        let rows = (0..3000).map(|it| format!("s{it},{}\n", it * factor));
        let rows = rows.collect::<String>();
        sandbox.write("data/sheet.csv", format!("id,depth\n,0\n{rows}"));
    };
    let opened = || {
        settle();
        let crawl = "caoscrawler crawl --cfood cfood.yml";
        let run = sandbox.shell(&format!(
            "strace -f -o trace -e trace=open,openat {crawl} data"
        ));
        run.ended(0, &["rows with an empty `id`"]);
        sandbox.read("trace").matches("sheet.csv").count()
    };
    let two_nights = |edit: &str| {
        sandbox.shell(edit).succeeded();
        assert_eq!([opened(), opened()], [1, 0], "{edit}");
        sandbox.shell("rm -rf new.db*; caoscrawler crawl --cfood cfood.yml --store new.db data");
        let fresh = sandbox.run("export --store new.db").records();
        assert_eq!(canonical(&sandbox.export()), canonical(&fresh), "{edit}");
    };
    write_sheet(1);
    (0..1500).for_each(|it| sandbox.write(&format!("data/s{it}.dat"), ""));
    two_nights("true");
    two_nights("touch data/s2999.dat; mv data/s700.dat data/s2000.dat");
    two_nights(r#"echo '{"id": "s2"}' > data/s15.json"#);
    write_sheet(2);
    two_nights("true");
}
