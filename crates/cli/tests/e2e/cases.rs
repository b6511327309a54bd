//! The cases in `unittests/` and the examples in `cfoods/`.

use std::path::Path;

use crate::records::{canonical, parse};
use crate::sandbox::{Sandbox, project};

fn check(case: &Path) {
    let sandbox = Sandbox::of_case(case);
    let command = sandbox.read("command");
    let run = sandbox.run(&command);
    if case.join("expected-error.txt").exists() {
        assert!(matches!(run.status, Some(1 | 2)), "{run:?}");
        for word in sandbox.read("expected-error.txt").to_lowercase().lines() {
            assert!(
                run.err.to_lowercase().contains(word),
                "no `{word}` in {}",
                run.err
            );
        }
        return;
    }
    if case.join("expected.json").exists() {
        let json = |text: &str| serde_json::from_str::<serde_json::Value>(text).unwrap();
        let expected = json(&sandbox.read("expected.json"));
        return assert_eq!(json(&run.succeeded().out), expected);
    }
    let found = if command.starts_with("crawl") {
        run.succeeded();
        let again = sandbox.run(&format!("{command} --json")).records();
        assert_eq!([&again[0]["inserted"], &again[0]["updated"]], [0, 0]);
        sandbox.export()
    } else {
        run.records()
    };
    let expected = parse(&sandbox.read("expected.jsonl"));
    assert_eq!(canonical(&found), canonical(&expected));
}

/// One test for each folder, so that they run side by side.
macro_rules! folders {
    ($($name:ident)*) => {
        $(#[test]
        fn $name() {
            check_folder(&stringify!($name).replace('_', "-"));
        })*

        #[test]
        fn every_folder_has_its_test() {
            let entries = project("unittests").read_dir().unwrap().flatten();
            let folders = entries.filter(|it| it.path().is_dir());
            assert_eq!(folders.count(), [$(stringify!($name)),*].len());
        }
    };
}

folders!(as_saved core formats identity lookups plugins refusals workbooks);

fn check_folder(name: &str) {
    let files = walkdir::WalkDir::new(project("unittests").join(name))
        .into_iter()
        .flatten();
    let commands = files.filter(|file| file.file_name() == "command");
    let cases: Vec<_> = commands
        .map(|file| file.path().parent().unwrap().to_owned())
        .collect();
    assert!(!cases.is_empty());
    let fails = |case: &&std::path::PathBuf| std::panic::catch_unwind(|| check(case)).is_err();
    let failed: Vec<_> = cases.iter().filter(fails).collect();
    assert!(failed.is_empty(), "{failed:#?}");
}

#[test]
fn the_examples_crawl_without_warnings() {
    for (example, records) in [("lab-folders", 16), ("bids", 8), ("housekeeping", 4)] {
        let sandbox = Sandbox::copy_of(&project("cfoods").join(example));
        let scan = sandbox.scan();
        // This one shows a finding on purpose.
        let warnings = usize::from(example == "lab-folders");
        assert_eq!(
            scan.err.matches("warning").count(),
            warnings,
            "{}",
            scan.err
        );
        assert!(
            scan.err.ends_with(&format!("{records} records\n")),
            "{example}"
        );
        assert_eq!(sandbox.crawl("data"), [records, 0, 0, 0]);
        assert_eq!(canonical(&sandbox.export()), canonical(&scan.records()));
    }
}
