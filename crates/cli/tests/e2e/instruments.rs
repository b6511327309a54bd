//! The facts of a file, its parts, text, settings, TOML, commands, and `include`.

use rust_xlsxwriter::Workbook;
use serde_json::{Value as Json, json};

use crate::sandbox::{Run, Sandbox, project};
use crate::tables::rows;

const CONTENT: &str =
    "{c: {type: PropertiesFromDictElement, record_from_dict: {variable_name: R}}}";
const LINES: &str = "{l: {type: TextElement, match_name: (?P<n>.*), match_value: (?P<v>.*), records: {R: {n: $n, v: $v}}}}";

fn reading(rule: &str, subtree: &str, content: impl AsRef<[u8]>) -> Sandbox {
    let cfood = format!(
        "root: {{type: Directory, match: data, subtree: {{f: {{match: .*, {rule}, subtree: {subtree}}}}}}}"
    );
    let sandbox = Sandbox::with(&[("cfood.yml", &cfood)]);
    sandbox.write("data/t", content);
    sandbox
}

/// The file's content as Python would print it.
fn content(rule: &str, text: &str) -> Run {
    reading(
        rule,
        "{c: {type: DictElement, match_value: (?P<v>.*), records: {R: {v: $v}}}}",
        text,
    )
    .scan()
}

#[track_caller]
fn shown(rule: &str, text: &str) -> Json {
    rows(content(rule, text).succeeded())[0]["v"].clone()
}

#[test]
#[cfg(unix)]
fn a_file_has_a_size_a_time_and_checksums_in_an_archive_too() {
    let facts = "records: {R: {bytes: '${f.size}', at: '${f.modified}', short: '${f.sha256}', long: '${f.sha512}'}}";
    let cfood = format!(
        "root: {{type: Directory, match: data, subtree: {{f: &f {{type: SimpleFile, match: a, {facts}}},
           zip: {{type: ZipFile, match: z, subtree: {{f: *f}}}}}}}}"
    );
    let sandbox = Sandbox::with(&[("cfood.yml", &cfood), ("data/a", "abc")]);
    let pack = "cd data; export TZ=UTC; touch -d '2024-05-14 09:30:00.7' a; python3 -m zipfile -c z a; sleep 0.1";
    sandbox.shell(pack).succeeded();
    let found = rows(sandbox.scan().succeeded());
    assert_eq!(found[0], found[1]);
    assert_eq!(
        (&found[0]["bytes"], &found[0]["at"]),
        (&json!(3), &json!("2024-05-14T09:30:00Z"))
    );
    assert_eq!(
        found[0]["short"],
        "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"
    );
    assert!(
        found[0]["long"]
            .as_str()
            .unwrap()
            .starts_with("ddaf35a193617abacc417349ae204131")
    );
    let files_read = || {
        let run = sandbox.run("crawl --cfood cfood.yml --json data");
        serde_json::from_str::<Json>(&run.succeeded().out).unwrap()["files_read"].clone()
    };
    assert_eq!([files_read(), files_read()], [2, 0]);
    sandbox.write("data/a", "abd");
    assert_eq!(sandbox.crawl("data"), [0, 1, 1, 0]);
}

#[test]
fn a_fact_needs_its_braces() {
    let run = reading(
        "type: SimpleFile, records: {R: {sidecar: $f.sha256}}",
        "{}",
        "",
    )
    .scan();
    assert_eq!(rows(run.succeeded()), json!([{"sidecar": "data/t.sha256"}]));
}

#[test]
fn lines_keep_their_numbers_in_a_part_of_a_long_file() {
    let filler = "ö filler\r\n".repeat(30_000);
    let text = format!("{filler}RESULTS\r\na\r\n\rb\nEND\n{filler}");
    let run = reading(
        "type: TextFile, start_after: RES, stop_before: END",
        LINES,
        &text,
    )
    .scan();
    let expected =
        json!([{"n": "30001", "v": "a"}, {"n": "30002", "v": ""}, {"n": "30003", "v": "b"}]);
    assert_eq!(rows(run.succeeded()), expected);
    assert!(run.out.contains("data/t:30002"));
    reading("type: TextFile, start_at: SUMMARY", LINES, &text)
        .scan()
        .ended(1, &["data/t", "`start_at: SUMMARY`"]);
    reading("type: TextFile", LINES, b"\x89HDF\r\0\0\n\0\0x")
        .scan()
        .ended(1, &["NUL"]);
}

#[test]
fn a_table_sees_only_its_part() {
    let long = "1;2,5\n".repeat(40_000);
    let text = format!("note,\"never closed\n[Data]\nn;v\n{long}[End]\nx,y,z\n");
    let run = reading(
        r"type: CSVTableConverter, start_after: '\[Data', stop_before: '\['",
        CONTENT,
        text,
    )
    .scan();
    assert!(rows(run.succeeded()) == Json::Array(vec![json!({"n": 1, "v": 2.5}); 40_000]));
    assert!(run.out.contains("data/t:4\""));
}

#[test]
fn each_part_is_an_element_in_a_text_and_in_a_sheet() {
    let cells = [
        ["Plate 1", ""],
        ["well", "od"],
        ["A1", "0.5"],
        ["", ""],
        ["done", ""],
        ["Plate 2", ""],
        ["well", "od"],
        ["B1", "1.5"],
    ];
    let mut workbook = Workbook::new();
    workbook
        .add_worksheet()
        .write_row_matrix(0, 0, cells)
        .unwrap();
    let text: String = cells.iter().map(|row| row.join(",") + "\n").collect();
    let part = r"{p: {type: FilePart, match: 'Plate (?P<n>\d+)$', subtree:
        {c: {type: PropertiesFromDictElement, record_from_dict: {variable_name: R}, records: {R: {plate: $n}}}}}}";
    for (kind, file) in [
        ("CSV", text.into_bytes()),
        ("XLSX", workbook.save_to_buffer().unwrap()),
    ] {
        let rule = format!(
            "type: {kind}TableConverter, start_after: Plate, stop_before: ',*$', each_part: true"
        );
        let run = reading(&rule, part, file).scan();
        let expected = json!([{"well": "A1", "od": 0.5, "plate": "1"}, {"well": "B1", "od": 1.5, "plate": "2"}]);
        assert_eq!(rows(run.succeeded()), expected, "{kind}");
        assert!(run.out.contains("data/t:8\""));
    }
}

#[test]
fn settings_are_read_in_their_usual_styles() {
    for (text, expected) in [
        (
            "a = 1\n# b = 2\nprose\n[s]\nc: x=y\nc: 007\nd =\n",
            "{'a': 1, 's': {'c': ['x=y', '007'], 'd': nan}}",
        ),
        (
            "text = one\n  two\nsize, in mm = 2.5;\n",
            r"{'text': 'one\ntwo', 'size, in mm': 2.5}",
        ),
        (
            "Title,,\nTime,09:30:00,\nNote,\"a, b\",\nID: 4,,\n[S],,\nXY,1,2\n",
            "{'Time': '09:30:00', 'Note': 'a, b', 'ID': 4, 'S': {'XY': [1, 2]}}",
        ),
        (
            "User Name:\tAda\nPath\tC:\\x\nTime\t4:15 PM\n",
            r"{'User Name': 'Ada', 'Path': 'C:\\x', 'Time': '4:15 PM'}",
        ),
        (
            "User: AB,Time: 16:54,,\nNote: wet, then: dry\n",
            "{'User': 'AB', 'Time': '16:54', 'Note': 'wet, then: dry'}",
        ),
        (
            "Note,\"wet\n\n[then], \"\"dry\"\"\",\"a\nb\"\nRuns,2\n",
            r#"{'Note': ['wet\n\n[then], "dry"', 'a\nb'], 'Runs': 2}"#,
        ),
        (
            "Disk,\"5 inch\nUser,\"Ada\"\nRuns,2\n",
            r#"{'Disk': '"5 inch', 'User': 'Ada', 'Runs': 2}"#,
        ),
        ("gain;1,5\non;True\n", "{'gain': 1.5, 'on': True}"),
        ("sep=;\ngain;2\non;True\n", "{'gain': 2, 'on': True}"),
        (
            "key\t= 1\nother\t= http://x\n",
            "{'key': 1, 'other': 'http://x'}",
        ),
    ] {
        assert_eq!(shown("type: SettingsFile", text), expected, "{text}");
    }
    assert_eq!(
        shown(
            "type: SettingsFile, sep: =, dtype: str",
            "ratio 1:2 = 1.10\n"
        ),
        "{'ratio 1:2': '1.10'}"
    );
    content("type: SettingsFile", "channels = 1,2\n").ended(0, &["`channels` was read as text"]);
    content("type: SettingsFile", "nothing here\n").ended(0, &["no line has a key"]);
}

#[test]
fn toml_has_the_values_of_tomllib() {
    let text = "z = 0x1F\na = -1_000\nf = [1e3, -inf]\n[t]\nat = 1979-05-27T07:32:00.5Z\n[[r]]\nb = true\n";
    let content = shown("type: TOMLFile", text);
    assert!(
        content
            .as_str()
            .unwrap()
            .starts_with("{'z': 31, 'a': -1000, 'f': [1000.0, -inf], 't': {'at': "),
        "{content}"
    );
    let run = reading("type: TOMLFile", CONTENT, "at = 1979-05-27T07:32:00.5Z").scan();
    assert_eq!(
        rows(run.succeeded())[0]["at"],
        "1979-05-27T07:32:00.500000+00:00"
    );
    reading("type: TOMLFile", CONTENT, "a = 1\na = 2\n")
        .scan()
        .ended(1, &["t:2:1", "invalid TOML"]);
    reading(
        "type: TOMLFile",
        CONTENT,
        format!("a = {}", "[".repeat(100_000)),
    )
    .scan()
    .ended(1, &["invalid TOML"]);
}

#[test]
#[cfg(unix)]
fn a_command_is_cached_until_its_script_changes() {
    let sandbox = reading(
        "type: CommandFile, command: [sh, count.sh, '--file={}']",
        CONTENT,
        "abc",
    );
    let script =
        |name| format!(r#"echo run >> runs; echo "{{\"{name}\": $(wc -c < "${{1#--file=}}")}}""#);
    sandbox.write("count.sh", script("n"));
    sandbox
        .shell("mv data/t 'data/$(touch x); a'; sleep 0.1")
        .succeeded();
    assert_eq!(
        [sandbox.crawl("data"), sandbox.crawl("data")],
        [[1, 0, 0, 0], [0, 0, 1, 0]]
    );
    assert_eq!(sandbox.read("runs"), "run\n");
    sandbox.write("count.sh", script("bytes"));
    assert_eq!(sandbox.crawl("data"), [0, 1, 0, 0]);
    assert_eq!(rows(&sandbox.run("export")), json!([{"bytes": 3}]));
    assert!(!sandbox.path("x").exists());
}

#[test]
#[cfg(unix)]
fn a_command_that_fails_is_a_fault_of_its_file() {
    for (command, status, words) in [
        ("[sh, -c, 'echo no lamp >&2; exit 3', '{}']", 1, "no lamp"),
        ("[sh, -c, 'echo hello', '{}']", 1, "in what `sh` prints"),
        (
            "[sh, -c, 'sleep 1000 & sleep 1000', '{}'], timeout: 0.2",
            1,
            "`timeout` of 0.2 seconds",
        ),
        ("[no-such-program, '{}']", 2, "is not there"),
        ("exiftool -json", 2, "must be a list"),
    ] {
        let rule = format!("type: CommandFile, command: {command}");
        reading(&rule, CONTENT, "").scan().ended(status, &[words]);
    }
}

#[test]
fn included_files_give_macros_and_names_and_have_their_own_lines() {
    let macros = |value: &str| {
        format!(
            "metadata:\n  include: names.yml\n  macros:\n  - !defmacro\n    name: Any\n    definition:\n      f: {{type: Doc, match: .*, records: {{R: {{v: {value}}}}}}}\n"
        )
    };
    let cfood = "metadata: {include: [lib/macros.yml, lib/names.yml]}\n---\nroot: {type: Directory, match: data, subtree: !macro {Any: }}";
    let names =
        "Converters: {Doc: {package: caoscrawler.converters, converter: JSONFileConverter}}";
    let sandbox = Sandbox::with(&[
        ("cfood.yml", cfood),
        ("lib/macros.yml", &macros("1")),
        ("lib/names.yml", names),
        ("data/a", "1"),
    ]);
    sandbox.shell("sleep 0.1");
    assert_eq!(sandbox.crawl("data"), [1, 0, 0, 0]);
    sandbox.write("lib/macros.yml", macros("2"));
    assert_eq!(sandbox.crawl("data"), [0, 1, 0, 0]);
    sandbox.write("lib/macros.yml", macros("$unset"));
    sandbox
        .scan()
        .ended(0, &["lib/macros.yml:7:", "in this call of the macro `Any`"]);
    sandbox.write(
        "lib/names.yml",
        "metadata:\n  include: [../cfood.yml, gone.yml]",
    );
    sandbox.scan().ended(
        2,
        &["lib/names.yml:2:13", "cycle", "gone.yml: cannot be read"],
    );
}

#[test]
fn the_summary_counts_what_no_rule_took_and_no_ignored_entry() {
    let cfood = r"root: {type: Directory, match: data, ignore: '\.', subtree: {f: {type: SimpleFile, match: a}}}";
    let sandbox = Sandbox::with(&[
        ("cfood.yml", cfood),
        ("data/a", ""),
        ("data/b", ""),
        ("data/c", ""),
        ("data/.d", ""),
        ("data/e/f", ""),
    ]);
    let run = sandbox.run("crawl --cfood cfood.yml data");
    assert!(
        run.out
            .ends_with("0 missing; no rule took 2 files and 1 folder\n"),
        "{}",
        run.out
    );
}

#[test]
fn the_examples_are_read_without_a_warning() {
    for (example, count, value) in [
        (
            "isa-tab",
            7,
            r#"{"name":"organism","value":"Zostera marina"}"#,
        ),
        (
            "sequencer-run",
            8,
            r#"{"name":"cycles","value":[151,8,151]}"#,
        ),
        ("plate-reader", 15, r#"{"name":"absorbance","value":0.912}"#),
        (
            "microscopy",
            5,
            r#"{"name":"emission_wavelength","value":461.0}"#,
        ),
        ("dicom", 7, r#"{"name":"modality","value":"MR"}"#),
    ] {
        let run = Sandbox::copy_of(&project("cfoods").join(example)).scan();
        assert!(
            !run.err.contains("warning") && run.out.contains(value),
            "{example}: {}{}",
            run.err,
            run.out
        );
        assert_eq!(run.records().len(), count, "{example}: {}", run.err);
    }
}
