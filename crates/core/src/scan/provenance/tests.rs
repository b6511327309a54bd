use std::num::NonZeroUsize;
use std::path::Path;

use crate::{Cfood, Key, Record, Registry, ScanOptions, Scanner, Value, parse_yaml};

const RULES: &str = "
root:
  type: Directory
  match: data
  records: {Top: {name: top}}
  subtree:
    file:
      type: JSONFile
      match: .*
      records: {Run: }
      subtree:
        all:
          type: DictElement
          subtree:
            entry:
              type: TextElement
              match_name: (?P<key>(?s:.*))
              records: {Run: {$key: 1}, Top: {last: $key}}
";

/// A temporary folder with a folder `data` of JSON files.
fn folder_with(contents: impl IntoIterator<Item = String>) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    let data = folder.path().join("data");
    std::fs::create_dir(&data).unwrap();
    for (number, content) in contents.into_iter().enumerate() {
        std::fs::write(data.join(format!("{number}.json")), content).unwrap();
    }
    folder
}

fn provenance(folder: &Path, threads: usize, provenance: bool) -> String {
    let cfood = Cfood::parse(RULES, "cfood.yml".as_ref(), &Registry::basic()).unwrap();
    let options = ScanOptions {
        threads: NonZeroUsize::new(threads),
        provenance,
        ..ScanOptions::default()
    };
    let mut scanner = Scanner::new(&cfood, options).unwrap();
    let (root, sink) = (folder.join("data"), &mut Vec::<Record>::new());
    scanner.scan(&root, Key::default(), sink).unwrap();
    let mut out = Vec::new();
    scanner.finish().write_provenance(&cfood, &mut out).unwrap();
    String::from_utf8(out).unwrap()
}

#[test]
#[cfg(unix)]
fn the_last_match_is_the_source_and_records_count_in_order() {
    let folder = folder_with(["{}", r#"{"a": "x"}"#, r#"{"a": "y"}"#].map(String::from));
    let written = provenance(folder.path(), 1, true)
        .replace(folder.path().to_str().unwrap(), "")
        .replace(super::CLASS_PREFIX, "");
    let expected = r#"provenance:
  Top_1:
    name:
      structure_elements_path: data
      converters_path: root
    last:
      structure_elements_path: data/2.json/2.json_child_dict/a
      converters_path: root/file/all/entry
  Run_2:
    a:
      structure_elements_path: data/1.json/1.json_child_dict/a
      converters_path: root/file/all/entry
  Run_3:
    a:
      structure_elements_path: data/2.json/2.json_child_dict/a
      converters_path: root/file/all/entry
usage:
  '.Directory: data, /data': root
  '.File: 0.json, /data/0.json': root/file
  '0.json_child_dict': root/file/all
  '.File: 1.json, /data/1.json': root/file
  '1.json_child_dict': root/file/all
  a: root/file/all/entry
  '.File: 2.json, /data/2.json': root/file
  '2.json_child_dict': root/file/all
"#;
    assert_eq!(written, expected);
    let unasked = provenance(folder.path(), 1, false);
    assert_eq!(unasked, "provenance: {}\nusage: {}\n");
}

#[test]
fn the_number_of_threads_changes_nothing() {
    let entries: Vec<String> = (0..400).map(|n| format!(r#""k{n}": "v""#)).collect();
    let folder = folder_with((0..40).map(|n| format!("{{{}}}", entries[n..].join(","))));
    let alone = provenance(folder.path(), 1, true);
    assert!(alone.contains("Run_40:"));
    assert!(alone == provenance(folder.path(), 6, true));
}

#[test]
fn any_name_reads_back_as_itself() {
    let long = "ä".repeat(2000);
    let mut names = vec!["No", "1e3", "~", "<<", "a: b", "a #b", "a ", "*a", "\"\\"];
    names.extend(["a\nb", "\u{0}\u{7f}\u{85}\u{2028}\u{feff}🙂", &long]);
    let entries = names.iter().map(|name| (name.to_string(), "v".into()));
    let folder = folder_with([serde_json::Value::Object(entries.collect()).to_string()]);
    let read = parse_yaml(&provenance(folder.path(), 1, true), &mut |_| {}).unwrap();
    let run = read.get("provenance").unwrap().get("Run_1").unwrap();
    for name in names {
        let path = Value::from(format!("data/0.json/0.json_child_dict/{name}"));
        let source = run.get(name).unwrap();
        assert_eq!(source.get("structure_elements_path"), Some(&path));
        assert!(read.get("usage").unwrap().get(name).is_some());
    }
}
