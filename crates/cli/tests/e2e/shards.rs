//! A scan in parts gives what one scan gives.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::sandbox::{Run, Sandbox, project};

/// Files at any depth add to lists of the root and of their project, and overwrite one value.
const CFOOD: &str = r"
root:
  type: Directory
  match: data
  records: {Index: {name: all}}
  subtree:
    loose: {type: SimpleFile, match: '.*', records: {Index: {loose: +$loose}}}
    project:
      type: Directory
      match: (?P<title>.*)
      recursive: true
      records: {Project: {name: $title}, Index: {projects: +$Project}}
      subtree:
        file:
          type: JSONFile
          match: .*json
          records: {Data: {role: File, path: $file}, Project: {files: +$Data}, Index: {last: $Data}}
          subtree:
            content:
              type: PropertiesFromDictElement
              record_from_dict: {variable_name: Entry}
              records: {Index: {entry: '*$Entry'}}
";

fn lab() -> Sandbox {
    let sandbox = Sandbox::with(&[("cfood.yml", CFOOD), ("data/notes.txt", "")]);
    for number in 0..100 {
        sandbox.write(
            &format!("data/p{}/run{number}/a.json", number % 3),
            format!(r#"{{"n": {number}}}"#),
        );
    }
    sandbox
}

/// Gives the names of the parts, last first. `arguments` are the options and the folders.
pub fn scan_shards(sandbox: &Sandbox, count: usize, arguments: &str) -> String {
    let scan = |index| {
        let run = sandbox.run(&format!(
            "scan --cfood cfood.yml --shard {index}/{count} -o {index}.part {arguments}"
        ));
        assert!(matches!(run.status, Some(0 | 1)), "{run:?}");
        format!("{index}.part ")
    };
    (0..count).rev().map(scan).collect()
}

fn join(sandbox: &Sandbox, arguments: &str) -> Run {
    sandbox.run(&format!(
        "crawl --cfood cfood.yml --from-shards {arguments}"
    ))
}

/// The stores are equal to the byte in an export, and so are the messages.
#[track_caller]
pub fn assert_same_as_one_crawl(sandbox: &Sandbox, count: usize, options: &str, folders: &str) {
    let single = sandbox.run(&format!(
        "crawl --cfood cfood.yml -k --store one.db {options} {folders}"
    ));
    let parts = scan_shards(sandbox, count, &format!("{options} {folders}"));
    let joined = join(sandbox, &format!("{parts} -k {options}"));
    assert_eq!((joined.status, &joined.err), (single.status, &single.err));
    assert_eq!(
        sandbox.run("export").succeeded().out,
        sandbox.run("export --store one.db").out
    );
}

#[test]
fn the_shards_share_the_work_and_the_join_needs_no_data() {
    let sandbox = lab();
    assert_same_as_one_crawl(&sandbox, 3, "--add-prefix /x", "data");
    let sizes = (0..3).map(|index| {
        sandbox
            .path(&format!("{index}.part"))
            .metadata()
            .unwrap()
            .len()
    });
    assert!(sizes.clone().max().unwrap() < 2 * sizes.min().unwrap());
    std::fs::rename(sandbox.path("data"), sandbox.path("away")).unwrap();
    let again = join(
        &sandbox,
        "0.part 1.part 2.part --add-prefix /x --store one.db --full",
    );
    assert!(
        again
            .succeeded()
            .out
            .contains("0 inserted, 0 updated, 204 unchanged, 0 missing"),
        "{again:?}"
    );
}

#[test]
fn faults_restrictions_and_several_folders_come_through() {
    for (options, folders) in [
        ("", "data more/data absent"),
        ("--restrict-path data/p1", "data"),
        ("--restrict-path data/p7", "data"),
        ("", "more"),
    ] {
        let sandbox = lab();
        sandbox.write("data/p1/run1/a.json", "{");
        sandbox.write("more/data/q/b.json", "{}");
        assert_same_as_one_crawl(&sandbox, 2, options, folders);
    }
}

#[test]
fn every_example_can_be_split() {
    for example in std::fs::read_dir(project("cfoods"))
        .unwrap()
        .flatten()
        .filter(|it| it.path().join("data").exists())
    {
        assert_same_as_one_crawl(&Sandbox::copy_of(&example.path()), 2, "", "data");
    }
}

#[test]
fn a_bad_set_of_parts_is_refused() {
    let sandbox = lab();
    scan_shards(&sandbox, 2, "data");
    let other = |name: &str, arguments: &str| {
        sandbox
            .run(&format!("scan -o {name} {arguments} data"))
            .succeeded();
    };
    sandbox.write("other.yml", CFOOD.replace("last", "latest"));
    other("cfood", "--cfood other.yml --shard 1/2");
    other("types", "--cfood cfood.yml --shard 1/2 --pandas-types");
    other("prefix", "--cfood cfood.yml --shard 1/2 --add-prefix /x");
    other("count", "--cfood cfood.yml --shard 1/3");
    sandbox.write("data/p0/late/a.json", "{}");
    other("later", "--cfood cfood.yml --shard 1/2");
    let whole = std::fs::read(sandbox.path("1.part")).unwrap();
    sandbox.write("cut", &whole[..whole.len() - 1]);
    sandbox.write("empty", "");
    for (second, words) in [
        ("", "missing: 1/2"),
        ("1.part 1.part", "1/2 is repeated"),
        ("cut", "cut: the part is truncated"),
        ("empty", "truncated"),
        ("absent", "absent: the part cannot be read"),
        ("cfood.yml", "not a part"),
        ("cfood", "another cfood"),
        ("types", "other options"),
        ("prefix", "other options"),
        ("count", "number of shards"),
        ("later", "did not see the same folders"),
    ] {
        join(&sandbox, &format!("0.part {second} --keep-going"))
            .ended(1, &[words, "nothing was written"]);
        assert!(!sandbox.path("caoscrawler.db").exists());
    }
    sandbox
        .run("scan --cfood cfood.yml --shard 2/2 -o x data")
        .ended(2, &["from 0"]);
}

#[test]
fn plugins_are_split_unless_they_depend_on_other_elements() {
    let case = |name: &str| Sandbox::of_case(&project("unittests/plugins").join(name));
    for name in [
        "transformer",
        "children-and-create-records",
        "referenced-record-callback",
    ] {
        assert_same_as_one_crawl(&case(name), 2, "-c", "data");
    }
    for (name, reason) in [
        ("direct-record-access", "`log` reads a record"),
        ("own-elements-and-state", "the rule `entry`"),
    ] {
        let sandbox = case(name);
        let run = sandbox.run("scan --cfood cfood.yml -c --shard 0/1 -o part data");
        run.ended(2, &["cannot be split", reason]);
        assert!(!sandbox.path("part").exists());
    }
}

proptest! {
    #![proptest_config(Config { cases: 12, max_shrink_iters: 20, rng_seed: RngSeed::Fixed(9), failure_persistence: None, ..Config::default() })]

    #[test]
    fn any_tree_in_any_number_of_shards(
        files in prop::collection::vec(("([a-h]/){0,4}[xy]\\.(json|txt)", 0..30), 1..250),
        count in 1_usize..5,
        threads in 1..4,
    ) {
        let sandbox = Sandbox::with(&[("cfood.yml", CFOOD)]);
        for (path, number) in files {
            let content = if number == 0 { "{".to_owned() } else { format!(r#"{{"n": {number}}}"#) };
            sandbox.write(&format!("data/{path}"), content);
        }
        assert_same_as_one_crawl(&sandbox, count, &format!("--threads {threads}"), "data");
    }
}

#[test]
fn a_shard_reads_only_what_changed() {
    let sandbox = lab();
    std::thread::sleep(std::time::Duration::from_millis(50));
    join(&sandbox, &scan_shards(&sandbox, 1, "data")).succeeded();
    sandbox.write("data/p1/run1/a.json", r#"{"n": -1}"#);
    let scan = |more| {
        sandbox.run(&format!(
            "scan --cfood cfood.yml --shard 0/1 -o 0.part data {more}"
        ))
    };
    scan("").ended(0, &["1 file read, 99 unchanged"]);
    let run = join(&sandbox, "0.part");
    assert!(run.out.contains("0 inserted, 1 updated"), "{run:?}");
    scan("--full").ended(0, &["100 files read"]);
}
