//! SPSS files. `fixtures/spss/make.py` wrote them.
#![cfg(feature = "spss")]

use serde_json::{Value as Json, json};

use crate::records::properties;
use crate::sandbox::Sandbox;

const PLAIN: &[u8] = include_bytes!("fixtures/spss/plain.sav");
const PACKED: &[u8] = include_bytes!("fixtures/spss/packed.sav");
const ZLIB: &[u8] = include_bytes!("fixtures/spss/survey.zsav");
const CASE_COUNT: std::ops::Range<usize> = 80..84;

fn with(options: &str, file: &[u8]) -> Sandbox {
    let cfood = format!(
        "root: {{type: Directory, match: data, subtree: {{file: {{type: SPSSFile, match: .*, subtree: {{
  row: {{type: DictElement, records: {{Row: }}, subtree: {{
    cell: {{type: TextElement, match_name: '(?P<k>.*)', match_value: '(?P<v>.*)', records: {{Row: {{$k: $v}}}}}}
  }}}}}}, {options}}}}}}}"
    );
    let sandbox = Sandbox::with(&[("cfood.yml", &cfood)]);
    sandbox.write("data/a.sav", file);
    sandbox
}

#[track_caller]
fn rows(sandbox: &Sandbox) -> Vec<Json> {
    sandbox.scan().records().iter().map(properties).collect()
}

fn replaced(file: &[u8], old: &[u8], new: &[u8]) -> Vec<u8> {
    let at = file.windows(old.len()).position(|w| w == old).unwrap();
    [&file[..at], new, &file[at + old.len()..]].concat()
}

#[test]
fn labels_dates_and_missing_values_are_applied() {
    #[rustfmt::skip]
    let expected = [
        json!([["town", "Köln"], ["age", "31"], ["mass", "70.0"], ["born", "1994-09-26"],
            ["seen", "1994-09-26 23:06:40.250000"], ["took", "01:01:01"], ["code", "007"],
            ["remark", "größer"]]),
        json!([["town", "3.0"], ["mass", "61.5"], ["born", ""], ["took", "25:00:00"], ["code", ""],
            ["remark", ""]]),
        json!([["town", ""], ["age", "44"], ["born", "1994-09-27"], ["seen", "1994-09-26 23:06:40"],
            ["took", ""], ["code", "all"], ["remark", "ab".repeat(300)]]),
    ];
    for file in [PLAIN, PACKED, ZLIB] {
        let sandbox = with("", file);
        assert_eq!(rows(&sandbox), expected);
        let retyped = sandbox.run("scan --pandas-types --cfood cfood.yml data");
        assert_eq!(retyped.out, sandbox.scan().out);

        let mut uncounted = file.to_vec();
        uncounted[CASE_COUNT].fill(0xff);
        assert_eq!(rows(&with("", &uncounted)), expected);
    }
}

#[test]
fn the_options_of_tables_apply() {
    let sandbox = with("usecols: [mass], nrows: 2, na_values: [70]", ZLIB);
    let expected = [json!([["mass", ""]]), json!([["mass", "61.5"]])];
    assert_eq!(rows(&sandbox), expected);
}

#[test]
fn text_is_read_in_the_code_page_that_the_file_names() {
    let file = replaced(PLAIN, b"UTF-8", b"cp866");
    let file = replaced(&file, "größer".as_bytes(), b"\x8c\xae\xe1\xaa\xa2\xa0  ");
    let sandbox = with("usecols: [remark], nrows: 1", &file);
    assert_eq!(rows(&sandbox), [json!([["remark", "Москва"]])]);
}

#[test]
fn an_unreadable_file_is_a_fault_and_others_are_scanned() {
    let mut uncounted = PLAIN[..PLAIN.len() - 9].to_vec();
    uncounted[CASE_COUNT].fill(0xff);
    let mut swollen = ZLIB.to_vec();
    swollen[ZLIB.len() - 5] = 0x7f;
    let mut big_endian = PLAIN.to_vec();
    big_endian[64..68].reverse();
    for (file, cause) in [
        (&b"town,age\n"[..], "not an SPSS"),
        (b"\x1c\0\0\0\0\0\0\0ENCRYPTEDSAV\x15", "encrypted"),
        (&PLAIN[..300], "cut off"),
        (&PLAIN[..PLAIN.len() - 9], "2 of its 3 cases"),
        (&PACKED[..PACKED.len() - 100], "cut off"),
        (&ZLIB[..ZLIB.len() - 1], "cut off"),
        (&uncounted, "cut off"),
        (&swollen, "64 MiB"),
        (&big_endian, "big-endian"),
    ] {
        let sandbox = with("", file);
        sandbox.write("data/b.sav", PLAIN);
        let run = sandbox.scan();
        assert!(run.ended(1, &["a.sav", cause]).out.contains("b.sav"));
    }
}

#[test]
#[cfg(target_os = "linux")]
fn no_mangled_size_causes_a_panic_or_a_huge_allocation() {
    let sandbox = with("", PLAIN);
    for (name, file) in [("packed", PACKED), ("zlib", ZLIB)] {
        for at in (0..file.len() - 4).step_by(4) {
            let mut mangled = file.to_vec();
            mangled[at..at + 4].copy_from_slice(&i32::MAX.to_le_bytes());
            sandbox.write(&format!("data/{name}{at}.sav"), mangled);
        }
    }
    let run =
        sandbox.shell("ulimit -v 2000000; caoscrawler scan --threads 1 --cfood cfood.yml data");
    run.ended(1, &["damaged"]);
    assert!(!run.err.contains("gave up"), "{}", run.err);
}
