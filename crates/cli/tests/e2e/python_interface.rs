//! The Python package of the wheel. `scripts/linkahead/compare_api.py` compares it with the original.

use caoscrawler_stand_in::{PASSWORD, USER};

use crate::linkahead::Site;
use crate::sandbox::{Run, Sandbox};

const IMPORTS: &str = r#"
import datetime, subprocess
import linkahead as db
from caoscrawler import scanner, validator
from caoscrawler.crawl import Crawler, SecurityMode, crawler_main
from caoscrawler.identifiable_adapters import CaosDBIdentifiableAdapter
from caoscrawler.structure_elements import DictElement

def note(title, **values):
    record = db.Record().add_parent(name="Note").add_property(name="title", value=title)
    for name, value in values.items():
        record.add_property(name=name, value=value)
    return record

adapter = CaosDBIdentifiableAdapter()
adapter.load_from_yaml_object({"Note": ["title"], "Person": ["name"]})
"#;

fn python(sandbox: &Sandbox, script: &str) -> Run {
    sandbox.write("scripts/main.py", format!("{IMPORTS}\n{script}"));
    sandbox.shell(r#"[ -e pylinkahead.ini ] || { : > empty.ini; PYLINKAHEADINI=empty.ini; }; python scripts/main.py"#)
}

#[test]
fn a_scan_keeps_the_types_of_values_and_finds_the_plugins_of_the_script() {
    let sandbox = Sandbox::with(&[("scripts/own.py", "def twice(value, _): return 2 * value")]);
    let script = r#"
import own
rule = {"type": "PropertiesFromDictElement", "record_from_dict": {"variable_name": "Run"},
        "transform": {"t": {"in": "$top", "out": "$both", "functions": [{"twice": {}}]}},
        "records": {"Run": {"label": "$both", "day": datetime.date(2024, 1, 2)}}}
values = {"big": 10**30, "hot": float("inf"), "list": [1, 2.0, "007", True], "Lab": {"name": "x"}}
found = scanner.scan_structure_elements(
    DictElement("ab", values), {"top": rule}, registered_transformer_functions={"twice": own.twice})
run, lab = sorted(found, key=lambda it: it.name or "")
got = {it.name: it.value for it in run.properties}
assert got.pop("Lab") is lab
print(sorted(got.items()))
"#;
    let run = python(&sandbox, script);
    assert_eq!(run.err, "");
    assert_eq!(
        run.out,
        "[('big', 1000000000000000000000000000000), ('day', datetime.date(2024, 1, 2)), \
         ('hot', inf), ('label', 'abab'), ('list', [1, 2.0, '007', True])]\n"
    );
}

#[test]
fn a_fault_is_raised_with_its_place() {
    let site = Site::new();
    site.write("torn", "{");
    let scan = python(&site.sandbox, "scanner.scan_directory('data', 'cfood.yml')");
    scan.ended(1, &["EngineError", "data/torn.json"]);
    let script = "Crawler(identifiableAdapter=adapter).synchronize(crawled_data=[note('a'), note('b', count='x')])";
    python(&site.sandbox, script).ended(1, &["record 2", "`count`"]);
    assert_eq!(site.writes(), 0);
}

#[test]
fn the_server_is_the_one_that_the_script_has_configured() {
    let (configured, other) = (Site::new(), Site::new());
    other.write("a", r#"{"key": "a"}"#);
    let script = format!(
        r#"
db.configure_connection(url="{}", username="{USER}", password="{PASSWORD}", password_method="plain")
assert crawler_main("data", "cfood.yml", "i.yml") == 0
ann = db.Record(name="Ann").add_parent(name="Person")
inserts, updates = Crawler(identifiableAdapter=adapter).synchronize(crawled_data=[note("a", Person=ann)])
assert not updates and all(it.id > 0 for it in inserts)
"#,
        configured.server.url()
    );
    python(&other.sandbox, &script).succeeded();
    assert_eq!(configured.server.entities().len(), 5);
    assert_eq!(other.server.requests(), []);
}

#[test]
fn withheld_records_can_be_authorized() {
    let site = Site::new();
    let script = r#"
crawler = Crawler(identifiableAdapter=adapter, securityMode=SecurityMode.RETRIEVE)
crawler.synchronize(crawled_data=[note("a").add_property(name="remark", value="x").add_property(name="remark", value="y")])
assert not db.execute_query("FIND RECORD")
subprocess.run(["caoscrawler", "authorize", crawler.run_id], check=True)
"#;
    python(&site.sandbox, script).succeeded();
    assert_eq!(site.values("Note", "remark"), ["x", "y"]);
}

#[test]
fn records_are_validated_without_a_server() {
    let model = "Note:\n  obligatory_properties: {title: {datatype: TEXT}}\n  recommended_properties: {Note: }";
    let script = r#"
schemas = validator.load_json_schema_from_datamodel_yaml("model.yml")
print([passed for passed, _ in validator.validate([note("a", Note=note("b")), note(1)], schemas)])
"#;
    let sandbox = Sandbox::with(&[("model.yml", model)]);
    assert_eq!(python(&sandbox, script).succeeded().out, "[True, False]\n");
}
