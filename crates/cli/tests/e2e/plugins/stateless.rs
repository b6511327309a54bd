//! Plugins that say that they keep no state, and so run in several processes.

use super::{crawl, project};
use crate::sandbox::Sandbox;

const CFOOD: &str = "
Converters:
  Log: {package: plugin, converter: Log}
  Entries: {package: plugin, converter: Entries}
Transformers: {parts: {package: plugin, function: parts}}
root:
  type: Directory
  match: data
  records: {Fleet: {name: fleet}}
  subtree:
    log:
      type: Log
      match: (?P<ship>.*)\\.log
      transform: {t: {in: $ship, out: $parts, functions: [parts]}}
      records: {Voyage: {name: $ship, parts: $parts}, Fleet: {voyages: +$Voyage}}
      subtree:
        entry: {type: Entries, records: {Voyage: {ports: +$port}, Fleet: {last: $port}}}
";

/// With `MEET`, no call goes on before a second process has come.
const PLUGIN: &str = "
import itertools, os, time
from caoscrawler.converters import Converter, SimpleFileConverter
from caoscrawler.structure_elements import StructureElement

class Entry(StructureElement):
    pass

class Log(SimpleFileConverter):
    stateless = True
    def create_children(self, values, element):
        open(f'processes/{os.getpid()}', 'w').close()
        while MEET and len(os.listdir('processes')) < 2:
            time.sleep(0.01)
        values['parts'].append(values['Voyage'].name)
        return [Entry(it) for it in open(element.path).read().split()]

class Entries(Converter):
    stateless = True
    def typecheck(self, element): return isinstance(element, Entry)
    def match(self, element): return {'port': element.name}
    def create_children(self, values, element): return []

def parts(value, parameters):
    return value.split('_')
";

/// The output of a scan with three threads, and how many processes it had.
fn scan(ending: &str) -> (Vec<serde_json::Value>, usize) {
    let sandbox = Sandbox::with(&[("cfood.yml", CFOOD)]);
    sandbox.write("plugin.py", format!("{PLUGIN}{ending}"));
    std::fs::create_dir(sandbox.path("processes")).unwrap();
    for number in 0..60 {
        sandbox.write(
            &format!("data/ship_{number:02}.log"),
            format!("a{number} b{number}"),
        );
    }
    let run = sandbox.run("scan --cfood cfood.yml -c --threads 3 --plugin-timeout 60 data");
    let processes = std::fs::read_dir(sandbox.path("processes")).unwrap();
    (run.records(), processes.count())
}

#[test]
fn several_processes_give_the_result_of_one() {
    let (in_order, processes) = scan("MEET = False");
    assert_eq!((in_order.len(), processes), (61, 1));
    let (spread, processes) = scan("MEET = True\nparts.stateless = True");
    assert!((2..=3).contains(&processes), "{processes}");
    assert_eq!(spread, in_order);
}

#[test]
fn one_plugin_with_state_keeps_all_in_order() {
    let counter = "MEET = False\ncount = itertools.count()\ndef parts(v, p): return [next(count)]";
    let (records, _) = scan(counter);
    let numbers = records.iter().map(|it| &it["properties"][0]["value"][0]);
    let numbers: Vec<_> = numbers.filter_map(|it| it.as_u64()).collect();
    assert_eq!(numbers, (0..60).collect::<Vec<_>>());
}

#[test]
fn state_that_can_be_seen_is_a_fault() {
    for (body, words) in [
        ("self.last = element", "changes its attributes"),
        ("records['Fleet'].name", "object of an outer record"),
        (
            "values['parts'].append(1)",
            "a value that an outer rule has",
        ),
    ] {
        let sandbox = project(body);
        sandbox.write(
            "plugin.py",
            sandbox.read("plugin.py") + "Log.stateless = True",
        );
        let transform = "  transform: {t: {in: a b, out: $parts, functions: [split]}}\n  subtree:";
        sandbox.write("cfood.yml", super::CFOOD.replace("  subtree:", transform));
        crawl(&sandbox, "").ended(1, &["`stateless`", words, "data/a.log", "data/b.log"]);
    }
}
