//! Zip archives, RO-Crates and the exports of lab notebooks.

mod crates;
mod zips;

use std::io::{Cursor, Write};

use serde_json::{Value as Json, json};
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use crate::records::parse;
use crate::sandbox::{Run, Sandbox, project};

type Writer = ZipWriter<Cursor<Vec<u8>>>;

fn stored() -> SimpleFileOptions {
    SimpleFileOptions::default().compression_method(CompressionMethod::Stored)
}

fn zip_with(fill: impl FnOnce(&mut Writer)) -> Vec<u8> {
    let mut writer = ZipWriter::new(Cursor::default());
    fill(&mut writer);
    writer.finish().unwrap().into_inner()
}

fn add(writer: &mut Writer, name: &str, content: impl AsRef<[u8]>, options: SimpleFileOptions) {
    writer.start_file(name, options).unwrap();
    writer.write_all(content.as_ref()).unwrap();
}

pub fn zip_of<T: AsRef<[u8]>>(entries: &[(&str, T)]) -> Vec<u8> {
    zip_with(|writer| {
        for (name, content) in entries {
            add(writer, name, content, stored());
        }
    })
}

/// Changes bytes behind the writer's back.
fn replaced(mut bytes: Vec<u8>, old: &[u8], new: &[u8]) -> Vec<u8> {
    while let Some(start) = bytes.windows(old.len()).position(|window| window == old) {
        bytes[start..start + old.len()].copy_from_slice(new);
    }
    bytes
}

/// A rule that adds `text` to what [`seen`] gives.
fn noting(mut rule: Json, text: &str) -> Json {
    rule["records"] = json!({"Log": {"seen": format!("+{text}")}});
    rule
}

/// Rules that note the path and the content of a `.json` file with one scalar, and any other file.
fn file_rules() -> Json {
    let content = json!({"type": "TextElement", "match_value": "(?P<v>.*)"});
    json!({
        "json": {"type": "JSONFile", "match": r".*\.json$", "subtree": {"content": noting(content, "$json=$v")}},
        "other": noting(json!({"type": "SimpleFile", "match": r"(?!.*\.(json|zip)$)"}), "$other"),
    })
}

fn sandbox_with(rules: &Json) -> Sandbox {
    let root =
        json!({"type": "Directory", "match": "data", "records": {"Log": null}, "subtree": rules});
    Sandbox::with(&[("cfood.yml", &json!({"root": root}).to_string())])
}

/// Scans with 1 GB of address space and files of 32 MB at most. No scratch folder may be left.
#[track_caller]
fn scan(sandbox: &Sandbox) -> Run {
    let run = sandbox.shell(
        "mkdir -p up/tmp; ulimit -v 1000000; ulimit -f 65536
         TMPDIR=$PWD/up/tmp caoscrawler scan --threads 2 --cfood cfood.yml data",
    );
    assert_eq!(
        walkdir::WalkDir::new(sandbox.path("up"))
            .into_iter()
            .count(),
        2
    );
    run
}

/// What the rules noted, without the leading `data/`.
fn seen(run: &Run) -> Vec<String> {
    let log = parse(&run.out).pop().unwrap();
    let texts = log["properties"][0]["value"]
        .as_array()
        .into_iter()
        .flatten();
    texts
        .map(|text| text.as_str().unwrap().replacen("data/", "", 1))
        .collect()
}

#[test]
fn the_example_crawls_without_warnings_and_stays_unchanged() {
    let sandbox = Sandbox::copy_of(&project("cfoods/lab-notebook"));
    let run = sandbox.scan();
    assert_eq!(run.err, "6 records\n");
    assert!(
        run.out
            .contains(r#"{"name":"temperature","value":1120.0,"unit":"K"}"#)
    );
    assert_eq!(sandbox.crawl("data"), [6, 0, 0, 0]);
    assert_eq!(sandbox.crawl("data"), [0, 0, 6, 0]);
}

#[test]
fn a_path_in_an_archive_names_the_archive_and_not_the_scratch_folder() {
    let file = noting(json!({"type": "SimpleFile", "match": "x"}), "${file.path}");
    let entity = json!({"type": "ROCrateEntity", "subtree": {"file": file}});
    let notebook = json!({"type": "ELNFile", "match": "n.eln", "subtree": {"entity": entity}});
    let zip =
        json!({"type": "ZipFile", "match": ".*", "subtree": {"notebook": notebook, "file": file}});
    let sandbox = sandbox_with(&json!({"zip": zip}));
    let graph = json!({"@graph": [{"@id": "./d/x%20y", "@type": "File"}]}).to_string();
    let export = zip_of(&[("n/ro-crate-metadata.json", &*graph), ("n/d/x y", "")]);
    sandbox.write(
        "data/a.zip",
        zip_of(&[("n.eln", export), ("x", Vec::new())]),
    );
    assert_eq!(seen(&scan(&sandbox)), ["a.zip/n.eln/n/d/x y", "a.zip/x"]);
}
