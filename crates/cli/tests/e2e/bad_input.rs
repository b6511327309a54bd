//! Odd and broken files.

use serde_json::json;

use crate::records::properties;
use crate::sandbox::Sandbox;

const CFOOD: &str = r"
root:
  type: Directory
  match: data
  records: {Listing: }
  subtree:
    any: {type: SimpleFile, match: (?P<name>.*), records: {Listing: {files: +$name}}}
    json: {type: JSONFile, match: .*\.json}
    folder: {type: Directory, match: .*, subtree: {inner: {type: SimpleFile, match: .*}}}
";

#[test]
#[cfg(target_os = "linux")]
fn pipes_links_and_foreign_names_are_no_fault() {
    let sandbox = Sandbox::with(&[("cfood.yml", CFOOD), ("data/a.json", "1")]);
    let script = r"cd data; mkfifo pipe.json; ln -s nowhere gone.json; ln -s loop.json loop.json
                   ln -s a.json link.json; ln -s . self; printf 1 > $(printf 'gr\366\337e.json')";
    sandbox.shell(script).succeeded();
    let scan = sandbox.scan();
    scan.ended(
        0,
        &[
            "`gone.json` leads nowhere",
            "`loop.json` leads",
            "name is not UTF-8",
        ],
    );
    let names = json!([["files", ["a.json", r"gr\xF6\xDFe.json", "link.json"]]]);
    assert_eq!(properties(&scan.records()[0]), names);
}

#[test]
#[cfg(target_os = "linux")]
fn an_unreadable_folder_or_file_is_a_fault() {
    let sandbox = Sandbox::with(&[
        ("cfood.yml", CFOOD),
        ("data/a.json", "1"),
        ("data/shut/b", ""),
    ]);
    let run = sandbox.scan_barred_from("data/*");
    run.ended(
        1,
        &[
            "data/a.json: cannot be read",
            "data/shut: the folder cannot be read",
        ],
    );
    run.ended(
        1,
        &[
            "cfood.yml:8:5 (rule `json`)",
            "cfood.yml:9:5 (rule `folder`)",
        ],
    );
}

#[test]
fn alike_faults_are_summed_up() {
    let sandbox = Sandbox::with(&[("cfood.yml", CFOOD)]);
    (0..30).for_each(|number| sandbox.write(&format!("data/{number:02}.json"), "[1,"));
    let brief = sandbox.scan();
    brief.ended(1, &["data/19.json", "and 10 more alike", "30 faults"]);
    assert!(!brief.err.contains("data/20.json"));
    sandbox
        .run("scan -v --cfood cfood.yml data")
        .ended(1, &["data/29.json"]);
}

#[test]
fn stand_ins_are_skipped_but_files_with_such_names_are_read() {
    let sandbox = Sandbox::with(&[("cfood.yml", CFOOD), ("data/._a.json", "\0\x05\x16\x07..")]);
    sandbox.scan().ended(0, &["note: data/._a.json: skipped"]);
    sandbox.write("data/._a.json", "{ broken");
    sandbox.scan().ended(1, &["invalid JSON"]);
}

#[test]
fn a_cfood_is_read_as_it_was_saved() {
    let cfood = "root:\r\n  type: Directory\r\n  match: data\r\n  records: {Größe: }\r\n";
    let utf16 = format!("\u{feff}{cfood}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    let latin1 = cfood.chars().map(|c| c as u8).collect();
    let sandbox = Sandbox::with(&[("data/a", "")]);
    for bytes in [utf16, latin1] as [Vec<u8>; 2] {
        sandbox.write("cfood.yml", bytes);
        assert_eq!(sandbox.scan().records()[0]["parents"], json!(["Größe"]));
    }
}

#[test]
fn runaway_macros_are_refused() {
    for doubled in [
        "{a: !macro {mN: }, b: !macro {mN: }}",
        "!macro {mN: {p: $p$p}}",
    ] {
        let mut cfood = "metadata:\n  macros:\n".to_owned();
        cfood += "  - !defmacro {name: m0, params: {p: x}, definition: {a: x$p}}\n";
        for level in 1..60 {
            let definition = doubled.replace('N', &(level - 1).to_string());
            cfood += &format!("  - !defmacro {{name: m{level}, definition: {definition}}}\n");
        }
        let sandbox = Sandbox::with(&[("cfood.yml", &cfood)]);
        sandbox
            .scan()
            .ended(2, &["macros expand to more than the limit"]);
    }
}

#[test]
fn runaway_backtracking_is_a_fault_of_that_element() {
    let cfood = CFOOD.replace("(?P<name>.*)", r"'(?P<name>(a|aa)+)\1b'");
    let name = format!("data/{}", "a".repeat(200));
    let sandbox = Sandbox::with(&[("cfood.yml", &cfood), (&name, "")]);
    sandbox.scan().ended(1, &["limit", "cfood.yml:7", &name]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_time_file_out_of_reach_is_not_taken_for_absent() {
    let cfood = "root: {type: Directory, match: data, match_newer_than_file: shut/time}";
    let sandbox = Sandbox::with(&[("cfood.yml", cfood), ("data/a", ""), ("shut/other", "")]);
    sandbox.scan().succeeded();
    let run = sandbox.scan_barred_from("shut");
    run.ended(2, &["shut/time: cannot be read: Permission denied"]);
}

#[test]
fn a_decomposed_name_fits_a_composed_pattern_and_keeps_its_path() {
    let cfood = "root: {type: Directory, match: data, subtree: {place: {type: Directory, match: Köln, subtree: {
      file: {type: SimpleFile, match: (?P<n>März), records: {Listing: {month: $n, at: '${file.path}'}}}}}}}";
    let path = "data/Ko\u{308}ln/Ma\u{308}rz";
    let run = Sandbox::with(&[("cfood.yml", cfood), (path, "")]).scan();
    assert_eq!(
        crate::tables::rows(run.succeeded()),
        json!([{"month": "März", "at": path}])
    );
}

#[test]
#[cfg(target_os = "linux")]
fn a_document_takes_about_ten_times_its_size() {
    const ITEMS: usize = 600_000;
    for (kind, start, item, end) in [
        ("JSONFile", "[", "[1.25,2.5],", "1]"),
        ("YAMLFile", "", "- [1.25,2.5]\n", ""),
        ("XMLFile", "<a>", "<p x='1.25'>2.5</p>", "</a>"),
    ] {
        let cfood = format!(
            "root: {{type: Directory, match: data, subtree: {{f: {{type: {kind}, match: .*}}}}}}"
        );
        let peak = |items: usize| {
            let text = [start, &item.repeat(items), end].concat();
            let sandbox = Sandbox::with(&[("cfood.yml", &cfood), ("data/big", &text)]);
            let script = "python3 -c 'import resource as r, subprocess, sys; subprocess.run(sys.argv[1:], check=True); \
                          print(r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss)' caoscrawler scan --cfood cfood.yml data";
            sandbox
                .shell(script)
                .succeeded()
                .out
                .trim()
                .parse::<usize>()
                .unwrap()
                * 1024
        };
        let times = (peak(ITEMS) - peak(1)) / (ITEMS * item.len());
        assert!(times <= 20, "{kind}: {times} times");
    }
}
