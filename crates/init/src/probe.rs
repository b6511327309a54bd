//! Reads one file with the converter that a crawl would use.

use std::num::NonZeroUsize;
use std::path::Path;
use std::sync::mpsc::{Sender, channel};

use caoscrawler_core::{
    self as core, Cfood, Children, Context, Converter, ConverterType, Key, Problem, Record,
    Registry, ScanOptions, Scanner, Severity, StructureElement, Text, Value,
};

use crate::outline::{MAX_NESTING, Outline};

const SAMPLED_ROWS: usize = 1000;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Format {
    Document,
    Markdown,
    Table,
    Hdf5,
}

#[derive(Clone)]
pub(crate) struct Reader {
    pub(crate) converter: &'static str,
    pub(crate) format: Format,
    /// Entries of the rule, which spare the crawl a guess.
    pub(crate) options: Vec<String>,
}

impl Reader {
    pub(crate) fn for_extension(extension: &str, registry: &Registry) -> Option<Reader> {
        let (converter, format) = match extension.to_ascii_lowercase().as_str() {
            "json" => ("JSONFile", Format::Document),
            "yml" | "yaml" => ("YAMLFile", Format::Document),
            "md" => ("MarkdownFile", Format::Markdown),
            "csv" | "tsv" => ("CSVTableConverter", Format::Table),
            "xlsx" | "xlsm" | "xls" | "ods" => ("XLSXTableConverter", Format::Table),
            "sav" | "zsav" => ("SPSSFile", Format::Table),
            "h5" | "hdf5" | "nxs" => ("H5File", Format::Hdf5),
            _ => return None,
        };
        let is_known = registry.converters().any(|it| it.name() == converter);
        let is_tsv = extension.eq_ignore_ascii_case("tsv");
        let options = Vec::from_iter(is_tsv.then(|| r#"sep: "\t""#.to_owned()));
        is_known.then_some(Reader {
            converter,
            format,
            options,
        })
    }

    /// The error is the first fault that a crawl would show.
    pub(crate) fn read(&self, path: &Path, registry: &Registry) -> Result<Reading, String> {
        let (sender, receiver) = channel();
        let name = core::name_text(path.file_name().unwrap_or_default());
        let file = StructureElement::new(name, core::Content::File(path.to_owned()));
        let mut registry = registry.clone();
        registry.add_converter(ConverterType::new("Given", move |_| {
            Some(Given(file.clone()))
        }));
        registry.add_converter(ConverterType::new("Probe", move |options| {
            Some(Probe(options.text("place")?, sender.clone()))
        }));
        let cfood = Cfood::parse(&self.cfood(), "probe".as_ref(), &registry);
        let cfood = cfood.map_err(|it| it.render(false))?;
        let mut options = ScanOptions::default();
        options.threads = Some(NonZeroUsize::MIN);
        let mut scanner = Scanner::new(&cfood, options).map_err(|it| it.to_string())?;
        let folder = path.parent().unwrap_or(path);
        let scanned = scanner.scan(folder, Key::default(), &mut Vec::<Record>::new());
        scanned.map_err(|it| it.to_string())?;
        let report = scanner.finish();
        let first = |severity| {
            let mut problems = report.faults().map(|it| &it.problem);
            let found = problems.find(|it| it.severity() == severity);
            found.map(|it| it.message().to_owned())
        };
        match first(Severity::Error) {
            Some(fault) => Err(fault),
            None => Ok(Reading {
                format: self.format,
                seen: receiver.try_iter().collect(),
                warning: first(Severity::Warning),
            }),
        }
    }

    fn cfood(&self) -> String {
        let options = match self.format {
            Format::Table => format!("nrows: {SAMPLED_ROWS}, subtree: {{{}}}", probe("/")),
            Format::Hdf5 => hdf5_subtree("/"),
            _ => format!("subtree: {{{}}}", probe("/")),
        };
        let options = [&self.options[..], &[options]].concat().join(", ");
        let file = format!("{{type: {}, match: '(?s).', {options}}}", self.converter);
        format!("root: {{type: Given, subtree: {{file: {file}}}}}")
    }
}

fn probe(place: &str) -> String {
    format!("probe: {{type: Probe, place: {place}}}")
}

/// A place has a `g` for each group on the way, and a `d` for a dataset.
fn hdf5_subtree(place: &str) -> String {
    let in_dataset = probe(&format!("{place}d"));
    let mut rules = format!(
        "{}, dataset: {{type: H5Dataset, subtree: {{{in_dataset}}}}}",
        probe(place)
    );
    if place.len() <= MAX_NESTING {
        rules += &format!(
            ", group: {{type: H5Group, {}}}",
            hdf5_subtree(&format!("{place}g"))
        );
    }
    format!("subtree: {{{rules}}}")
}

/// An element's place, name and value. The parts of an HDF5 file have no value.
type Seen = (Text, Text, Option<Value>);

/// The elements of one file.
pub(crate) struct Reading {
    format: Format,
    seen: Vec<Seen>,
    pub(crate) warning: Option<String>,
}

impl Reading {
    pub(crate) fn add_to(&self, content: &mut Outline) {
        for (place, name, value) in &self.seen {
            let mut content = &mut *content;
            for step in place.chars().skip(1) {
                let inner = if step == 'g' {
                    &mut content.groups
                } else {
                    &mut content.datasets
                };
                content = inner.get_or_insert_default();
            }
            match (self.format, value) {
                (_, None) => {}
                (Format::Table, Some(row)) => content.add_rows(std::slice::from_ref(row)),
                (Format::Document, Some(Value::List(rows))) => content.add_rows(rows),
                (Format::Document, Some(mapping)) => content.add_mapping(mapping, 0),
                (format, Some(value)) => content.add(name, value, format == Format::Markdown, 0),
            }
        }
    }
}

/// Yields one file, which spares listing its folder.
struct Given(StructureElement);

impl Converter for Given {
    fn matches(&self, _: &StructureElement, _: &mut Context<'_>) -> Result<bool, Problem> {
        Ok(true)
    }

    fn children(&self, _: &StructureElement, _: &mut Context<'_>) -> Result<Children, Problem> {
        Ok(vec![self.0.clone()].into())
    }
}

/// Passes on all that it is offered.
struct Probe(Text, Sender<Seen>);

impl Converter for Probe {
    fn matches(&self, element: &StructureElement, _: &mut Context<'_>) -> Result<bool, Problem> {
        let seen = (
            self.0.clone(),
            element.name.clone(),
            element.value().cloned(),
        );
        Ok(self.1.send(seen).is_ok())
    }
}
