//! What a plugin keeps in its attributes, and in stores of its own.

use serde_json::json;

use super::{crawl, project};
use crate::sandbox::{Run, Sandbox};

fn counting(attribute: &str, next: &str) -> Sandbox {
    let sandbox = project(&format!("values['ship'] = str({next})"));
    let helper =
        "import collections, itertools, re\nclass Box:\n def __init__(self): self.items = []\n";
    let setup = format!("Log.setup = lambda self: setattr(self, 'kept', {attribute})\n");
    sandbox.write(
        "plugin.py",
        format!("{helper}{}{setup}", sandbox.read("plugin.py")),
    );
    sandbox
}

#[test]
fn state_of_any_kind_keeps_results_out_of_the_cache() {
    for (attribute, next) in [
        ("itertools.count()", "next(self.kept)"),
        ("collections.deque(range(9))", "self.kept.popleft()"),
        (
            "Box()",
            "self.kept.items.append(0) or len(self.kept.items) - 1",
        ),
        (
            "[[0]] + [0] * 100",
            "self.kept[0].append(0) or len(self.kept[0]) - 2",
        ),
    ] {
        let sandbox = counting(attribute, next);
        crawl(&sandbox, "").succeeded();
        std::fs::remove_file(sandbox.path("data/a.log")).unwrap();
        crawl(&sandbox, "").succeeded();
        assert_eq!(super::names(&sandbox), ["0", "fleet"], "{attribute}");
    }
}

#[test]
fn attributes_that_stay_as_they_are_leave_the_cache_at_work() {
    let constants = "(re.compile('a'), Box(), dict.fromkeys(range(500)), len, lambda: 1)";
    let sandbox = counting(constants, "values['ship']");
    crawl(&sandbox, "").succeeded();
    assert_eq!(crawl(&sandbox, "").records()[0]["files_read"], 0);
}

/// The same mapping, once in the crawler's stores and once in copies of them.
const BOTH_WAYS: &str = "
import json
from caoscrawler.converters import create_records
from caoscrawler.stores import GeneralStore, RecordStore

def show(values, records):
    values['tags'] = ['a', 'b']
    for block in (
        {'Run': {'parents': 'Survey', 'size': 3, 'id': '7', 'tags': 'first', 'file_of': '$Raw'},
         'Raw': {'role': 'File', 'path': 'x/../y', 'size': 4, 'note': 'of $tags'}},
        {'Run': {'tags': '+second', 'depth': {'value': 2, 'unit': ''}}, 'Raw': {'parents': None}},
    ):
        create_records(values, records, block)
    run, raw = records['Run'], records['Raw']
    assert run.get_property('file_of').value is raw
    rows = [[it.name, it.value, it.unit] for it in run.properties if it.name != 'file_of']
    return json.dumps([[it.name for it in run.parents], run.id, rows, raw.path, raw.properties[0].value])
";

#[test]
fn records_follow_the_same_rules_in_a_store_of_the_plugin() {
    let body = "import both; open('shown', 'a').write(both.show(both.GeneralStore(), both.RecordStore()) \
                + '\\n' + both.show(values, records) + '\\n')";
    let sandbox = project(body);
    sandbox.write("both.py", BOTH_WAYS);
    sandbox.run("scan --cfood cfood.yml -c data").succeeded();
    let script = "import both; print(both.show(both.GeneralStore(), both.RecordStore()))";
    let without_a_scan: Run = sandbox.shell(&format!("python -c '{script}'"));
    let shown = sandbox.read("shown") + &without_a_scan.succeeded().out;
    let rows = json!([
        ["size", 3, null],
        ["tags", ["first", "second"], null],
        ["depth", 2, null]
    ]);
    let expected = json!([["Survey"], 7, rows, "/y", "of ['a', 'b']"]);
    assert_eq!(crate::records::parse(&shown), vec![expected; 5]);
}
