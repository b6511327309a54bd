//! The Python package that plugins import, and what they cannot do with it.

use super::{CFOOD, crawl, project};
use crate::sandbox::{Run, Sandbox};

const IMPORTS: &str = "import linkahead as db\nfrom caoscrawler.converters import *\n";

#[test]
fn what_cannot_work_is_a_fault_that_names_it() {
    for (body, words) in [
        ("del records['Fleet']", "`Fleet` is not that"),
        ("del values['root']", "`root` is not that"),
        ("values.get_internal_id('ship')", "`get_internal_id`"),
        (
            "self.converters.append(self.converter_factory({'type': 'Dict'}, 'd', {'Dict': {'class': DictConverter}}))",
            "its `subtree`",
        ),
        (
            "[it.name for it in getattr(records['Fleet'].get_property('voyages'), 'value', [])]",
            "read after its element was finished",
        ),
        (
            "KEPT and KEPT[0].add_parent('Late'); records['Own'] = db.Record(); KEPT.append(records['Own'])",
            "changed after its element was finished",
        ),
        ("records['Type'] = db.RecordType(name='x')", "no RecordType"),
        (
            "create_records(values, records, {'A': {'role': 'Ship'}})",
            "not `Ship`",
        ),
    ] {
        let sandbox = project(body);
        let source = format!("{IMPORTS}KEPT = []\n{}", sandbox.read("plugin.py"));
        sandbox.write("plugin.py", source);
        crawl(&sandbox, "").ended(1, &[words, "data/b.log"]);
    }
}

#[test]
fn what_would_have_no_effect_is_refused() {
    let in_class = |base: &str, method: &str| format!("class Log({base}):\n def {method}");
    let file = |method| in_class("SimpleFileConverter", method);
    for (source, status, words) in [
        (
            in_class(
                "DirectoryConverter",
                "_get_reference_file_timestamp(self): 0",
            ),
            2,
            "overrides `_get_reference_file_timestamp`",
        ),
        (file("setup(self): self.name = 'other'"), 2, "its `name`"),
        (
            file("setup(self): 0\nTextElementConverter.match = print"),
            2,
            "replaces `TextElementConverter.match`",
        ),
        (
            file(
                "__init__(s, d, *a): super().__init__({**d, 'subtree': {'x': {'type': 'Txet'}}}, *a)",
            ),
            2,
            "no converter type `Txet`",
        ),
        (
            file("create_values(self, *_): self.definition['transform'].clear()"),
            1,
            "changes the `transform`",
        ),
        (
            file("create_children(self, values, e): yield e; values['late'] = 1"),
            1,
            "after it has yielded",
        ),
        (file("cleanup(self): 1 / 0"), 1, "ZeroDivisionError"),
    ] {
        let sandbox = project("pass");
        let transform = "      transform: {t: {in: $ship, out: $ship, functions: [upper]}}\n";
        sandbox.write("cfood.yml", format!("{CFOOD}{transform}"));
        sandbox.write("plugin.py", format!("{IMPORTS}{source}"));
        crawl(&sandbox, "").ended(status, &[words]);
    }
}

#[test]
fn a_list_cannot_change_in_a_finished_record() {
    let sandbox = project("values['parts'].append(1)");
    let transform = "  transform: {t: {in: a b, out: $parts, functions: [split]}}\n  subtree:";
    let cfood = CFOOD.replace("  subtree:", transform);
    sandbox.write("cfood.yml", cfood.replace("name: $ship", "parts: $parts"));
    crawl(&sandbox, "").ended(1, &["data/b.log", "`$parts` is changed in place"]);
}

#[test]
fn a_datatype_is_ignored_with_a_warning() {
    let sandbox = project("records['Fleet'].add_property('size', 1, datatype='INTEGER')");
    crawl(&sandbox, "").ended(0, &["warning", "`datatype`"]);
}

#[test]
fn a_replaced_record_stays_while_a_file_refers_to_it() {
    let cfood = "
Converters: {Folder: {package: plugin, converter: Folder}}
root:
  type: Folder
  match: data
  records: {Fleet: {name: old}}
  subtree:
    log: {type: JSONFile, match: '(?P<ship>.*)', records: {Voyage: {name: $ship, of: $Fleet}}}
";
    let class = "class Folder(DirectoryConverter):\n def create_records(self, v, records, e):\n  \
        super().create_records(v, records, e); records['Fleet'] = db.Record(name='new')";
    let sandbox = Sandbox::with(&[("cfood.yml", cfood), ("data/a", "{}")]);
    sandbox.write("plugin.py", format!("{IMPORTS}{class}"));
    for _ in 0..2 {
        crawl(&sandbox, "").succeeded();
        assert_eq!(super::names(&sandbox), ["a", "old", "new"]);
    }
    std::fs::remove_file(sandbox.path("data/a")).unwrap();
    let records = sandbox.run("scan --cfood cfood.yml -c data").records();
    assert_eq!(records.len(), 1);
    assert_eq!(records[0]["name"], "new");
}

/// A site's script imports its plugins too, with no crawler at the other end.
#[test]
fn the_package_has_every_built_in_name_without_a_crawl() {
    let registry = caoscrawler::registry();
    let classes: Vec<_> = registry.converters().flat_map(|it| it.classes()).collect();
    let functions: Vec<_> = registry.transformers().map(|it| it.name()).collect();
    let script = format!(
        "from caoscrawler.converters import {}\nfrom caoscrawler.transformers import {}\n\
         from caoscrawler.structure_elements import TextElement\n\
         TextElementConverter({{}}, 'a', {{}}).match(TextElement('a', 'b'))",
        classes.join(", "),
        functions.join(", ")
    );
    let sandbox = Sandbox::with(&[("site_script.py", &script)]);
    let mut command = sandbox.command("sh");
    // `-S` hides all installed packages.
    command.args(["-c", "\"$CAOSCRAWLER_PYTHON\" -B -S site_script.py"]);
    command.env(
        "PYTHONPATH",
        crate::sandbox::project("crates/python/python"),
    );
    Run::of(&mut command).ended(1, &["only in a plugin that a crawl or a scan calls"]);
}
