//! `recursive: true`.

use crate::sandbox::Sandbox;

fn names(sandbox: &Sandbox, more: &str) -> Vec<String> {
    let records = sandbox
        .run(&format!("scan --cfood cfood.yml data {more}"))
        .records();
    records
        .iter()
        .map(|it| it["name"].as_str().unwrap().to_owned())
        .collect()
}

const FOLDERS: &str = r"
root:
  type: Directory
  match: data
  recursive: true
  records: {Root: {name: once}}
  subtree:
    file: {type: SimpleFile, match: '.*\.dat', records: {Data: {name: $file}}}
";

#[test]
fn a_subtree_applies_to_folders_at_any_depth() {
    let sandbox = Sandbox::with(&[
        ("cfood.yml", FOLDERS),
        ("data/a.dat", ""),
        ("data/x/a.dat", ""),
        ("data/x/y/z/b.dat", ""),
        ("data/x/y/c.txt", ""),
    ]);
    assert_eq!(
        names(&sandbox, ""),
        ["data/a.dat", "data/x/a.dat", "data/x/y/z/b.dat", "once"]
    );
    assert_eq!(
        names(&sandbox, "--restrict-path data/x/y"),
        ["data/x/y/z/b.dat", "once"]
    );
    assert_eq!(sandbox.crawl("data"), [4, 0, 0, 0]);
    let explained = sandbox.run("explain --cfood cfood.yml data x/a.dat").out;
    assert!(explained.contains("is searched"), "{explained}");
}

#[test]
#[cfg(unix)]
fn links_are_followed_but_not_in_circles() {
    let sandbox = Sandbox::with(&[
        ("cfood.yml", FOLDERS),
        ("data/x/a.dat", ""),
        ("other/b.dat", ""),
    ]);
    sandbox.shell("ln -s .. data/x/up && ln -s ../other data/out && ln -s ../data other/back && ln -s / data/all").succeeded();
    assert_eq!(
        names(&sandbox, ""),
        ["data/out/b.dat", "data/x/a.dat", "once"]
    );
    sandbox
        .scan()
        .ended(0, &["data/x/up: not searched", "data/out/back", "data/all"]);
}

fn in_file(file_type: &str, container: &str, leaf: &str) -> String {
    format!(
        "root: {{type: Directory, match: data, subtree: {{file: {{type: {file_type}, match: '.*', subtree: {{
           top: {{type: {container}, recursive: true, subtree: {{
             leaf: {{type: {leaf}, match_name: depth, records: {{Leaf: {{name: $leaf}}}}}}}}}}}}}}}}}}"
    )
}

#[test]
fn it_leads_through_mappings_and_lists() {
    let json = r#"{"depth": 1, "a": [{"b": {"depth": 2}}, [{"depth": 3}]]}"#;
    let sandbox = Sandbox::with(&[
        (
            "cfood.yml",
            &in_file("JSONFile", "DictElement", "IntegerElement"),
        ),
        ("data/f", json),
    ]);
    let below = ["depth", "a/0/b/depth", "a/1/0/depth"];
    assert_eq!(
        names(&sandbox, ""),
        below.map(|it| format!("data/f/f_child_dict/{it}"))
    );
}

#[test]
fn it_leads_through_groups_but_not_in_circles() {
    let sandbox = Sandbox::with(&[
        ("cfood.yml", &in_file("H5File", "H5Group", "H5Dataset")),
        ("data/f", ""),
    ]);
    let file = hdf5_metno::File::create(sandbox.path("data/f")).unwrap();
    let inner = file
        .create_group("top")
        .unwrap()
        .create_group("inner")
        .unwrap();
    inner
        .new_dataset::<u8>()
        .shape([2])
        .create("depth")
        .unwrap();
    inner.link_hard("/top", "hard").unwrap();
    inner.link_soft("/top/inner", "soft").unwrap();
    drop(inner);
    file.flush().unwrap();
    // A copy, as the processes of other tests may have inherited the library's lock.
    sandbox.write("data/g", std::fs::read(sandbox.path("data/f")).unwrap());
    std::fs::remove_file(sandbox.path("data/f")).unwrap();
    assert_eq!(names(&sandbox, ""), ["data/g/top/inner/depth"]);
    sandbox
        .scan()
        .ended(0, &["inner/hard`: not searched", "inner/soft"]);
}
