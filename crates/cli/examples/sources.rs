//! The whole `caoscrawler` command with one more converter type and one more function.
//!
//! `SourceResolver` takes a text such as `/Simulation/2020_waves/2020-05-01_tank/`, makes a Project
//! and a Simulation of it, and adds that to the `sources` of the record that `add_to` names.

use std::process::ExitCode;
use std::sync::Arc;

use caoscrawler::core::{
    Context, Converter, ConverterType, Options, Pattern, Problem, Registry, StructureElement,
    TransformerType, Value, parse_yaml,
};

const SOURCE: &str =
    r"/Simulation/(?P<year>\d{4})_(?P<title>[^/]+)/(?P<date>[-\d]{10})_(?P<label>[^/]+)/?$";
const RECORDS: &str = "
SourceProject: {parents: [Project], date: $year, identifier: $title}
Source: {parents: [Simulation], date: $date, identifier: $label, project: $SourceProject}
";

struct SourceResolver {
    name: Option<Arc<Pattern>>,
    source: Pattern,
    records: Value,
    /// Sets `sources`, on a record whose name only the cfood knows.
    link: Value,
}

impl SourceResolver {
    fn new(options: &mut Options<'_>) -> Option<SourceResolver> {
        options.require("add_to");
        let name = options.pattern("match_name");
        let sources = Value::map([("sources".into(), "+$Source".into())]);
        Some(SourceResolver {
            name,
            source: Pattern::new(SOURCE).ok()?,
            records: parse_yaml(RECORDS, &mut drop).ok()?,
            link: Value::map([(options.text("add_to")?.into(), sources)]),
        })
    }
}

impl Converter for SourceResolver {
    fn matches(&self, element: &StructureElement, cx: &mut Context<'_>) -> Result<bool, Problem> {
        let is_text = element.value().and_then(Value::as_str).is_some();
        match &self.name {
            Some(name) if is_text => cx.capture(name, &element.name),
            _ => Ok(is_text),
        }
    }

    fn create_records(
        &self,
        element: &StructureElement,
        cx: &mut Context<'_>,
    ) -> Result<(), Problem> {
        let text = element.value().and_then(Value::as_str).unwrap_or_default();
        if !cx.capture(&self.source, text)? {
            return Err(Problem::new(format!(
                "`{text}` is not the path of a simulation"
            )));
        }
        cx.create_records(&self.records)?;
        cx.create_records(&self.link).map(drop)
    }
}

/// The built-in types and functions, and ours.
fn registry() -> Registry {
    let mut registry = caoscrawler::registry();
    registry.add_converter(ConverterType::new("SourceResolver", SourceResolver::new));
    let reverse = |value: Value| Ok(value.to_text().chars().rev().collect::<String>().into());
    registry.add_transformer(TransformerType::new("reverse", move |_| Ok(reverse)));
    registry
}

fn main() -> ExitCode {
    caoscrawler::run(registry())
}

#[test]
fn a_source_becomes_two_records_and_a_reference() {
    use caoscrawler::core::{Cfood, Key, Record, ScanOptions, Scanner};

    let rules = "
root:
  type: Directory
  match: .*
  subtree:
    readme:
      type: MarkdownFile
      match: (?P<stem>.*).md
      transform: {backwards: {in: $stem, out: $stem, functions: [reverse]}}
      records: {Analysis: {label: $stem}}
      subtree:
        sources:
          type: ListElement
          subtree:
            source: {type: SourceResolver, add_to: Analysis}
";
    let folder = tempfile::tempdir().unwrap();
    let header = "---\nsources:\n- /Simulation/2020_waves/2020-05-01_tank/\n- /elsewhere\n---\n";
    std::fs::write(folder.path().join("fit.md"), header).unwrap();
    let cfood = Cfood::parse(rules, "cfood.yml".as_ref(), &registry()).unwrap();
    let mut scanner = Scanner::new(&cfood, ScanOptions::default()).unwrap();
    let mut records: Vec<Record> = Vec::new();
    scanner
        .scan(folder.path(), Key::default(), &mut records)
        .unwrap();

    let [project, simulation, analysis] = &records[..] else {
        panic!("{records:?}")
    };
    let value = |record: &Record, name| record.property(name).unwrap().value.clone();
    assert_eq!(
        [value(project, "date"), value(project, "identifier")],
        ["2020".into(), "waves".into()]
    );
    assert_eq!(
        (&simulation.parents[..], value(simulation, "identifier")),
        (&["Simulation".into()][..], "tank".into())
    );
    assert_eq!(value(simulation, "project"), Value::Record(project.key));
    assert_eq!(
        value(analysis, "sources"),
        Value::list([Value::Record(simulation.key)])
    );
    assert_eq!(value(analysis, "label"), "tif".into());
    assert!(
        scanner
            .finish()
            .faults()
            .any(|it| it.to_string().contains("`/elsewhere` is not"))
    );
}
