//! Scans one file and keeps what its converter yields.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use caoscrawler_core::{
    Cfood, Context, Converter, ConverterType, Key, Position, Problem, Record, Registry,
    ScanOptions, Scanner, StructureElement, write_json_value,
};
use serde_json::Value as Json;

pub fn fixtures() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/files")
}

pub fn fixture(name: &str) -> Vec<u8> {
    std::fs::read(fixtures().join(name)).unwrap()
}

pub struct Scan {
    pub children: Vec<StructureElement>,
    /// Each with its severity: `warning: ...`.
    pub messages: Vec<String>,
}

impl Scan {
    /// Scans a file called `image` with the converter type `converter`.
    pub fn of(converter: &str, bytes: &[u8]) -> Scan {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("image"), bytes).unwrap();

        let keep = Keep::default();
        let children = keep.0.clone();
        let mut registry = Registry::basic();
        registry.add_converter(ConverterType::new("Keep", move |_| Some(keep.clone())));
        caoscrawler_images::register(&mut registry, read_xml);
        let file =
            format!("{{type: {converter}, match: image, subtree: {{child: {{type: Keep}}}}}}");
        let rules = format!("root: {{type: Directory, match: .*, subtree: {{file: {file}}}}}");
        let cfood = Cfood::parse(&rules, "cfood.yml".as_ref(), &registry).unwrap();

        let mut scanner = Scanner::new(&cfood, ScanOptions::default()).unwrap();
        let mut records: Vec<Record> = Vec::new();
        scanner
            .scan(folder.path(), Key::default(), &mut records)
            .unwrap();
        let report = scanner.finish();
        let problems = report.faults().map(|fault| &fault.problem);
        Scan {
            children: std::mem::take(&mut children.lock().unwrap()),
            messages: problems
                .map(|it| format!("{}: {it}", it.severity()))
                .collect(),
        }
    }

    pub fn mapping(&self) -> Json {
        assert!(!self.children.is_empty(), "{:?}", self.messages);
        let mut json = Vec::new();
        write_json_value(&mut json, self.children[0].value().unwrap(), &mut |_, _| {});
        serde_json::from_slice(&json).unwrap()
    }

    /// The mapping of a file that must give no message.
    pub fn sound_mapping(&self) -> Json {
        assert_eq!(self.messages, [""; 0]);
        self.mapping()
    }

    /// The one message about a file that must give nothing else.
    pub fn fault(&self) -> &str {
        assert!(self.children.is_empty(), "{:?}", self.children);
        assert_eq!(self.messages.len(), 1, "{:?}", self.messages);
        self.messages[0].strip_prefix("error: ").unwrap()
    }
}

/// Stands in for an XML parser: the text itself is the root tag.
fn read_xml(text: String) -> Result<Vec<StructureElement>, Problem> {
    if !text.ends_with('>') {
        return Err(Problem::new("a tag is not closed").at(Position::Line(1)));
    }
    Ok(vec![StructureElement::from_value("root", text)])
}

#[derive(Clone, Default)]
struct Keep(Arc<Mutex<Vec<StructureElement>>>);

impl Converter for Keep {
    fn matches(&self, element: &StructureElement, _: &mut Context<'_>) -> Result<bool, Problem> {
        self.0.lock().unwrap().push(element.clone());
        Ok(true)
    }
}
