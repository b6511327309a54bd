//! Lists and records that a plugin keeps, where Python has one object and the crawler has copies.

use serde_json::{Value as Json, json};

use crate::sandbox::{Run, Sandbox};

const CHANGED_LIST: &str = "changes a list that it has given to an earlier record";

/// Scans two files with the rule `log`, whose class has `methods`.
fn scan(methods: &str, keys: &str) -> Run {
    let cfood = format!(
        "Converters: {{Log: {{package: plugin, converter: Log}}}}
root:
  type: Directory
  match: data
  records: {{Fleet: }}
  subtree:
    log: {{type: Log, match: '(?P<ship>.*)\\.log', {keys}}}"
    );
    let source = format!(
        "from caoscrawler.converters import *
from caoscrawler.structure_elements import *
KEPT = []
class Log(SimpleFileConverter):
 def create_children(self, values, element): return [TextElement('a', 'b')]
{methods}"
    );
    let files = [("data/a.log", ""), ("data/b.log", "")];
    let sandbox = Sandbox::with(&files);
    sandbox.write("cfood.yml", cfood);
    sandbox.write("plugin.py", source);
    sandbox.run("scan --cfood cfood.yml -c data")
}

fn values(run: &Run, name: &str) -> Json {
    let records = run.records();
    let properties = records.iter().filter_map(|it| it["properties"].as_array());
    let named = properties.flatten().filter(|it| it["name"] == name);
    named.map(|it| it["value"].clone()).collect()
}

fn without_warning(run: &Run) -> &Run {
    assert!(!run.err.contains("warning"), "{}", run.err);
    run.succeeded()
}

const GROWING_VARIABLE: &str =
    " def create_values(self, values, e): KEPT.append(e.name); values['all'] = KEPT";

#[test]
fn a_list_that_grows_after_its_record_is_finished_gives_a_warning() {
    let run = scan(GROWING_VARIABLE, "records: {Voyage: {all: $all}}");
    run.ended(0, &[CHANGED_LIST]);
    assert_eq!(values(&run, "all"), json!([["a.log"], ["a.log", "b.log"]]));

    for (kept, setup) in [("KEPT", "pass"), ("self.all", "self.all = []")] {
        let methods = format!(
            " def setup(self): {setup}
 def create_records(self, values, records, e):
  super().create_records(values, records, e)
  if not {kept}: records['Voyage'].add_property('all', {kept})
  {kept}.append(e.name)"
        );
        scan(&methods, "records: {Voyage: }").ended(0, &[CHANGED_LIST]);
    }
}

#[test]
fn a_list_that_no_finished_record_has_may_grow() {
    without_warning(&scan(GROWING_VARIABLE, "records: {Voyage: }"));
    let run = scan(GROWING_VARIABLE, "records: {Fleet: {all: $all}}");
    assert_eq!(
        values(without_warning(&run), "all"),
        json!([["a.log", "b.log"]])
    );
}

#[test]
fn an_open_record_gets_the_later_items_of_its_list() {
    let methods = " def create_values(self, values, e):
  KEPT.append(0.5)
  values.update({'all': KEPT, 'key': 'all'} if len(KEPT) == 1 else {'all': 0, 'key': 'other'})";
    let run = scan(methods, "records: {Fleet: {$key: $all}}");
    assert_eq!(values(without_warning(&run), "all"), json!([[0.5, 0.5]]));
}

#[test]
fn adding_to_a_property_that_is_a_plugins_list_gives_a_warning() {
    let methods = " def create_values(self, values, e): values['ports'] = ['Kiel']";
    let rule = |added| {
        let below = format!("{{type: TextElement, records: {{Voyage: {{{added}: +Oslo}}}}}}");
        format!("records: {{Voyage: {{ports: $ports}}}}, subtree: {{text: {below}}}")
    };
    scan(methods, &rule("ports")).ended(0, &["`+` adds to the property `ports` alone"]);
    without_warning(&scan(methods, &rule("stops")));
}

#[test]
fn a_template_writes_a_value_as_python_prints_it() {
    let methods = " def create_values(self, values, e):
  import numpy
  values.update({'pair': (1, 'a'), 'inner': [], 'array': numpy.array([1, 2])})
  values['inner'].append((1,))";
    let run = scan(
        methods,
        "records: {Fleet: {text: $pair $inner $array, list: $pair}}",
    );
    assert_eq!(values(&run, "text"), json!(["(1, 'a') [(1,)] [1 2]"]));
    assert_eq!(values(&run, "list"), json!([[1, "a"]]));
}

#[test]
fn a_kept_record_has_what_later_rules_have_added() {
    for (kept, setup) in [("KEPT", "pass"), ("self.all", "self.all = []")] {
        let methods = format!(
            " def setup(self): {setup}
 def create_records(self, values, records, e):
  super().create_records(values, records, e)
  for it in {kept}: records['Fleet'].add_property('seen', it.get_property('late').value)
  {kept}.append(records['Voyage'])"
        );
        let below = "{type: TextElement, records: {Voyage: {late: $ship}}}";
        let run = scan(
            &methods,
            &format!("records: {{Voyage: }}, subtree: {{text: {below}}}"),
        );
        assert_eq!(values(without_warning(&run), "seen"), json!(["a"]));
    }
}
