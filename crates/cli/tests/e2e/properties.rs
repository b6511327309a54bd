//! Seeded property tests.

use std::path::Path;

use caoscrawler_core::{Cfood, Key, Record, Registry, ScanOptions, Scanner, Severity};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use crate::sandbox::{Sandbox, project};

fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 200,
        ..ProptestConfig::default()
    }
}

/// Every level edits the records of the levels above it, and some elements fail.
const TEMPLATE: &str = "
root:
  type: Directory
  match: data
  records: {Top: }
  subtree:
    folder:
      type: Directory
      match: (?P<v>.*)
      records: {Folder: , Top: {EDIT}}
      subtree:
        file:
          type: JSONFile
          match: (?P<v>.*)
          records: {Top: {EDIT}, Folder: {EDIT}, Doc: {in: $Folder}}
          subtree:
            list:
              type: ListElement
              subtree:
                item:
                  type: TextElement
                  match_value: (?P<v>.*)
                  transform: {t: {in: $v, out: $n, functions: [cast_to_int]}}
                  records: {Item: {n: $n}, Doc: {items: +$Item, EDIT}, Folder: {EDIT}, Top: {EDIT}}
";

const EDITS: &[&str] = &[
    "x: $v",
    "X: +$v",
    "x: '*$v'",
    "name: $v",
    "parents: [$v]",
    "p$v: $Folder",
    "y: {value: +$v, unit: $v}",
];

/// What to insert into a cfood, besides pieces of itself.
const SPLINTERS: &[&str] = &[
    "",
    "\n",
    "  ",
    "\t",
    ": ",
    "- ",
    "[",
    "]",
    "{",
    "}",
    "'",
    "\"",
    "$",
    "${",
    "(",
    "(?P<",
    "\\",
    "*a",
    "&a ",
    "!macro ",
    "!defmacro ",
    "!!int ",
    "<<: ",
    "---\n",
    "|\n",
    "? ",
    "#",
    "~",
    "ä",
    "\0",
    "\u{85}",
    "%",
    "0x",
    "\r",
    "+",
    "null",
    "[]",
    "{}",
    "\u{1f600}",
];

fn mangled(text: &str, cuts: &[(Index, usize, Index, Option<&str>)]) -> String {
    let mut text = text.to_owned();
    for (at, length, from, splinter) in cuts {
        let piece = |start: &Index, length: usize| {
            let start = text.floor_char_boundary(start.index(text.len() + 1));
            start..text.floor_char_boundary(start + length)
        };
        let inserted = splinter.unwrap_or(&text[piece(from, 40)]).to_owned();
        let removed = piece(at, *length);
        text.replace_range(removed, &inserted);
    }
    text
}

fn case_folders() -> Vec<std::path::PathBuf> {
    let files = walkdir::WalkDir::new(project("unittests/core")).sort_by_file_name();
    let cfoods = files
        .into_iter()
        .flatten()
        .filter(|f| f.file_name() == "cfood.yml");
    cfoods
        .map(|file| file.path().parent().unwrap().to_owned())
        .collect()
}

/// Whether the cfood compiled. Everything that can be printed is.
fn compile_and_scan(text: &str, case: &Path) -> bool {
    let cfood = match Cfood::parse(text, &case.join("cfood.yml"), &Registry::basic()) {
        Ok(cfood) => cfood,
        Err(errors) => {
            assert!(errors.to_string().contains("cfood.yml"), "{errors}");
            return false;
        }
    };
    assert!(!cfood.warnings().to_string().starts_with("error"));
    let mut scanner = Scanner::new(&cfood, ScanOptions::default()).unwrap();
    let mut records: Vec<Record> = Vec::new();
    scanner
        .scan(&case.join("data"), Key::default(), &mut records)
        .unwrap();
    let report = scanner.finish();
    let messages = report.render(&cfood, Severity::Error, 1);
    assert_eq!(messages.is_empty(), report.error_count() == 0);
    assert_eq!(records.len() as u64, report.record_count());
    true
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn one_thread_and_eight_give_the_same_bytes(
        edits in prop::collection::vec(select(EDITS), 6),
        files in prop::collection::vec((0..5, prop_oneof![6 => 0..5usize, 1 => 100..900usize]), 1..40),
    ) {
        let cfood = edits.iter().fold(TEMPLATE.to_owned(), |text, e| text.replacen("EDIT", e, 1));
        let sandbox = Sandbox::with(&[("cfood.yml", &cfood)]);
        for (number, (folder, length)) in files.iter().enumerate() {
            let item = |n: usize| if n % 97 == 96 { "1.5".to_owned() } else { (n % 50).to_string() };
            let items: Vec<_> = (0..*length).map(item).collect();
            let end = if number % 11 == 10 { "" } else { "]" };
            sandbox.write(&format!("data/{folder}/{number}"), format!("[{}{end}", items.join(",")));
        }
        let scan = |threads| sandbox.run(&format!("scan --cfood cfood.yml --threads {threads} data"));
        let (one, eight) = (scan(1), scan(8));
        prop_assert!(one.out.contains("Top") || one.out.contains("Folder"), "{}", one.err);
        prop_assert!(one.out == eight.out);
        prop_assert_eq!((one.status, one.err), (eight.status, eight.err));
    }
}

#[test]
fn mangled_cfoods_never_panic() {
    let cut = (
        any::<Index>(),
        0..6usize,
        any::<Index>(),
        prop::option::weighted(0.8, select(SPLINTERS)),
    );
    let inputs = (select(case_folders()), prop::collection::vec(cut, 1..4));
    let compiled = std::cell::Cell::new(0);
    let mut runner = proptest::test_runner::TestRunner::new(seeded(2000));
    let outcome = runner.run(&inputs, |(case, cuts)| {
        let text = std::fs::read_to_string(case.join("cfood.yml")).unwrap();
        compiled.set(compiled.get() + u32::from(compile_and_scan(&mangled(&text, &cuts), &case)));
        Ok(())
    });
    outcome.unwrap();
    assert!(
        compiled.get() > 100,
        "too few reach the scanner: {compiled:?}"
    );
}
