//! Plugins in Python that go wrong, change or are old. Those that work are in `unittests/plugins`.

mod interface;
mod kept_objects;
mod state;
mod stateless;

use serde_json::Value as Json;

use crate::incremental::settle;
use crate::sandbox::{BINARY, Run, Sandbox};

const CFOOD: &str = "
Converters: {Log: {package: plugin, converter: Log}}
root:
  type: Directory
  match: data
  records: {Fleet: {name: fleet}}
  subtree:
    log:
      type: Log
      match: (?P<ship>.*)\\.log
      records: {Voyage: {name: $ship}, Fleet: {voyages: +$Voyage}}
";

/// `body` is that of `create_records`, before it calls its base class.
fn write_plugin(sandbox: &Sandbox, body: &str) {
    let source = format!(
        "import os, sys, time\nHERE = os.path.realpath(__file__)\nfrom caoscrawler.converters import SimpleFileConverter\n\
         class Log(SimpleFileConverter):\n def create_records(self, values, records, element):\n\
         \x20 {body}\n  return super().create_records(values, records, element)\n"
    );
    sandbox.write("plugin.py", source);
}

fn project(body: &str) -> Sandbox {
    let sandbox = Sandbox::with(&[("cfood.yml", CFOOD), ("data/a.log", ""), ("data/b.log", "")]);
    write_plugin(&sandbox, body);
    sandbox
}

fn crawl(sandbox: &Sandbox, more: &str) -> Run {
    settle();
    sandbox.run(&format!("crawl --cfood cfood.yml -c --json data {more}"))
}

fn names(sandbox: &Sandbox) -> Vec<Json> {
    sandbox
        .export()
        .iter()
        .map(|record| record["name"].clone())
        .collect()
}

#[test]
fn a_plugin_may_print_and_read_its_input() {
    let sandbox = project("print('{hello', sys.stdin.read()); os.system('echo from a shell')");
    sandbox.write("json.py", "raise SystemExit");
    let run = sandbox.run("scan --cfood cfood.yml -c data");
    assert_eq!(
        run.ended(0, &["plugin: {hello", "from a shell"])
            .records()
            .len(),
        3
    );
    assert_eq!(sandbox.run("scan --cfood cfood.yml -c -q data").err, "");
}

#[test]
fn a_failure_is_a_fault_of_one_element() {
    for (failure, words) in [
        ("1 / 0", &["ZeroDivisionError", "plugin.py\", line 6"][..]),
        ("sys.exit(3)", &["SystemExit"]),
        (
            "print('last words'); os.abort()",
            &["Python has ended", "last words"],
        ),
        ("time.sleep(60)", &["stopped after 2 s", "--plugin-timeout"]),
        ("records['Voyage'] = 1", &["must be a Record"]),
    ] {
        let sandbox = project(&format!("if values['ship'] == 'a': {failure}"));
        let limit = if failure.contains("sleep") {
            "--plugin-timeout 2"
        } else {
            ""
        };
        crawl(&sandbox, &format!("--keep-going {limit}"))
            .ended(1, words)
            .ended(1, &["data/a.log", "1 fault"]);
        assert_eq!(names(&sandbox), ["b", "fleet"], "{failure}");
    }
}

#[test]
fn what_is_missing_is_an_error_of_the_cfood() {
    let sandbox = project("pass");
    let scan = "scan --cfood cfood.yml data";
    sandbox.run(scan).ended(
        2,
        &["cfood.yml:2:", "no module `plugin`", "--add-cwd-to-path"],
    );
    let mut command = sandbox.command(BINARY);
    command
        .args(scan.split(' '))
        .env("CAOSCRAWLER_PYTHON", "no-such-python");
    Run::of(&mut command).ended(2, &["`no-such-python`", "install Python"]);
    for (source, words) in [
        (
            "import absent_library",
            &["no module `absent_library`", "pip install"][..],
        ),
        (
            "import caoscrawler.sync_graph",
            &["`caoscrawler.sync_graph`"],
        ),
        ("Lag = 1", &["has no `Log`"]),
        ("class Log: pass", &["derive it from"]),
        ("class Log(", &["SyntaxError", "plugin.py"]),
        (
            "from caoscrawler.converters import *\nclass Log(Converter): pass",
            &["must define `typecheck`"],
        ),
    ] {
        sandbox.write("plugin.py", source);
        crawl(&sandbox, "").ended(2, words);
    }
}

#[test]
fn python_starts_only_for_a_plugin() {
    let sandbox = Sandbox::copy_of(&crate::sandbox::project("cfoods/nexus"));
    let mut command = sandbox.command(BINARY);
    command
        .args(["scan", "--cfood", "cfood.yml", "data"])
        .env("CAOSCRAWLER_PYTHON", "no-such-python");
    Run::of(&mut command).succeeded();
}

#[test]
fn older_forms_are_accepted() {
    let sandbox = project("pass");
    let source = "from caoscrawler.converters import SimpleFileConverter\n\
        class Log(SimpleFileConverter):\n def create_records(self, values, records, element, file_path_prefix):\n\
        \x20 return super().create_records(values, records, element, file_path_prefix)\n\
        def loud(value): return value.upper()\n";
    sandbox.write("plugin.py", source);
    let transform = "      transform: {t: {in: $ship, out: $ship, functions: [loud]}}\n";
    sandbox.write(
        "cfood.yml",
        format!("Transformers: {{loud: {{package: plugin, function: loud}}}}{CFOOD}{transform}"),
    );
    crawl(&sandbox, "").succeeded();
    assert_eq!(names(&sandbox), ["A", "B", "fleet"]);
}

#[test]
fn the_cache_serves_only_what_depends_on_the_file_and_the_code() {
    let files_read = |sandbox: &Sandbox| crawl(sandbox, "").records()[0]["files_read"].clone();
    let sandbox = project("open(element.path).close(); os.path.getsize(element.path)");
    sandbox.write("data/notes.txt", "");
    assert_eq!(files_read(&sandbox), 2);
    sandbox.write("beside the plugin", "");
    assert_eq!(files_read(&sandbox), 0);
    assert_eq!(
        sandbox.export()[2]["properties"][0]["value"]
            .as_array()
            .unwrap()
            .len(),
        2
    );
    write_plugin(&sandbox, "values['ship'] += '!'");
    assert_eq!([files_read(&sandbox), files_read(&sandbox)], [2, 0]);
    assert_eq!(names(&sandbox), ["a!", "b!", "fleet"]);
    for more in [
        "open('data/notes.txt').close()",
        "os.path.exists(element.path + '.done')",
        "__import__('pathlib').Path('data/notes.txt').is_file()",
        "records['Fleet'].name",
        "self.seen = getattr(self, 'seen', 0) + 1",
    ] {
        write_plugin(&sandbox, more);
        assert_eq!(
            [files_read(&sandbox), files_read(&sandbox)],
            [2, 2],
            "{more}"
        );
    }
}

#[test]
fn a_file_that_changes_while_it_is_read_is_read_once_more() {
    for (changes, status) in [(1, 0), (2, 1)] {
        let body = format!(
            "os.path.getsize('data/a.log') < {changes} and element.name == 'a.log' and os.system('echo >> data/a.log')"
        );
        let sandbox = project(&body);
        let run = crawl(&sandbox, "-k");
        assert_eq!(run.status, Some(status), "{run:?}");
        assert_eq!(
            run.err.contains("a.log: the file changes while"),
            status == 1
        );
        assert_eq!(names(&sandbox).len(), 3 - status as usize);
    }
}
