//! Reads one file with the converter that a crawl would use.

use std::collections::HashSet;
use std::num::NonZeroUsize;
use std::path::Path;
use std::sync::mpsc::{SyncSender, sync_channel};

use caoscrawler_core::internal::{Drafting, Form, files};
use caoscrawler_core::{
    self as core, Cfood, Children, Context, Converter, ConverterType, Key, Problem, ProblemKind,
    Record, Registry, ScanOptions, Scanner, Severity, StructureElement, Text, Value,
};

use crate::kind::Kind;
use crate::outline::Outline;

/// A smaller table is read to its end, where a second one may stand.
const WHOLE_TABLE_BYTES: u64 = 256 << 10;
const SAMPLED_ROWS: usize = 1000;
const SAMPLED_ELEMENTS: usize = 20_000;
/// A first column whose name does not say that it is a key must differ in so many rows.
const ROWS_THAT_SHOW_A_KEY: usize = 10;

/// The error is the first fault that a crawl would show.
pub(crate) fn read(reader: Drafting, path: &Path, registry: &Registry) -> Result<Reading, Problem> {
    let (sender, receiver) = sync_channel(SAMPLED_ELEMENTS);
    let name = core::name_text(path.file_name().unwrap_or_default());
    let file = StructureElement::new(name, core::Content::File(path.to_owned()));
    let mut registry = registry.clone();
    registry.add_converter(ConverterType::new("Given", move |_| {
        Some(Given(file.clone()))
    }));
    registry.add_converter(ConverterType::new("Probe", move |options| {
        let place = options.text("place")?;
        // This has the converter above read what it names.
        options.text("uses");
        Some(Probe(place, sender.clone()))
    }));
    let is_large = files::facts(path).is_ok_and(|it| it.size > WHOLE_TABLE_BYTES);
    let cfood = Cfood::parse(&cfood(reader, is_large), "probe".as_ref(), &registry);
    let cfood = cfood.map_err(|it| Problem::new(it.render(false)))?;
    let mut options = ScanOptions::default();
    options.threads = Some(NonZeroUsize::MIN);
    let mut scanner = Scanner::new(&cfood, options)?;
    let folder = path
        .parent()
        .filter(|it| !it.as_os_str().is_empty())
        .unwrap_or(".".as_ref());
    let scanned = scanner.scan(folder, Key::default(), &mut Vec::<Record>::new());
    scanned?;
    let report = scanner.finish();
    let messages = |severity| {
        let problems = report.faults().map(|it| &it.problem);
        problems
            .filter(move |it| it.severity() == severity)
            .cloned()
    };
    match messages(Severity::Error).next() {
        Some(fault) => Err(fault),
        None => Ok(Reading {
            reader,
            seen: receiver.try_iter().collect(),
            // Any other doubt weighs more than one about the encoding.
            warning: messages(Severity::Warning)
                .min_by_key(|it| it.kind() == ProblemKind::Encoding),
        }),
    }
}

fn cfood(reader: Drafting, is_large: bool) -> String {
    let probe = |place: &str| format!("probe: {{type: Probe, place: {place}}}");
    let subtree = match reader.form {
        Form::Hdf5 => {
            let dataset = |owner: &str| {
                let value =
                    format!("value: {{type: Probe, place: {owner}_value, uses: '${{d.value}}'}}");
                format!(
                    "d: {{type: H5Dataset, match: '(?s)(?P<key>.*)', subtree: {{{}, {value}}}}}",
                    probe("dataset")
                )
            };
            let group = format!(
                "group: {{type: H5Group, subtree: {{{}, {}}}}}",
                probe("group"),
                dataset("group")
            );
            let deeper =
                format!("deeper: {{type: H5Group, recursive: true, subtree: {{{group}}}}}");
            format!("{}, {}, {group}, {deeper}", probe("top"), dataset("top"))
        }
        Form::Xml => {
            let parts = format!(
                "xpath: ., tags_as_children: false, attribs_as_children: true, subtree: {{{}}}",
                probe("attribute")
            );
            let tag = format!("tag: {{type: XMLTag, match_tag: '(?:.*}})?(?P<key>.*)', {parts}}}");
            let text = format!(
                r"text: {{type: XMLTag, match_tag: '(?:.*}})?(?P<key>.*)', match_text: '\s*\S', xpath: ., subtree: {{{}}}}}",
                probe("text")
            );
            format!(
                "top: {{type: XMLTag, xpath: '(descendant-or-self::*)[position() < 2000]', subtree: {{{tag}, {text}}}}}"
            )
        }
        _ => probe("top"),
    };
    let rows = (reader.form == Form::Table && is_large).then(|| format!("nrows: {SAMPLED_ROWS}, "));
    let options = reader
        .option
        .map(|it| format!("{it}, "))
        .unwrap_or_default()
        + &rows.unwrap_or_default();
    let file = format!(
        "{{type: {}, match: '(?s).', {options}subtree: {{{subtree}}}}}",
        reader.converter
    );
    format!("root: {{type: Given, subtree: {{file: {file}}}}}")
}

/// An element that a probe was offered.
struct Seen {
    place: Text,
    name: Text,
    /// The name of the tag or dataset that it belongs to.
    owner: Text,
    value: Option<Value>,
}

/// The elements of one file.
pub(crate) struct Reading {
    pub(crate) reader: Drafting,
    seen: Vec<Seen>,
    pub(crate) warning: Option<Problem>,
}

impl Reading {
    pub(crate) fn is_warned_of(&self, kind: ProblemKind) -> bool {
        self.warning.as_ref().is_some_and(|it| it.kind() == kind)
    }

    /// Whether the file reads well enough to be taken for this format by its content alone.
    pub(crate) fn is_convincing(&self) -> bool {
        let mut content = Outline::default();
        self.add_to(&mut content);
        let has_doubt = self.warning.is_some() && !self.is_warned_of(ProblemKind::Encoding);
        match self.reader.form {
            Form::Table => content.keys().len() >= 2 && !has_doubt,
            _ => !content.keys().is_empty(),
        }
    }

    pub(crate) fn add_to(&self, content: &mut Outline) {
        let mut in_this_file = HashSet::new();
        for Seen {
            place,
            name,
            owner,
            value,
        } in &self.seen
        {
            let format = self.reader.form;
            match (format, place.as_str(), value) {
                (Form::Table, _, Some(row)) => content.add_rows(std::slice::from_ref(row)),
                (Form::Document, _, Some(Value::List(rows))) => content.add_rows(rows),
                (Form::Document, _, Some(mapping)) => content.add_mapping(&self.copied(mapping), 0),
                (Form::Xml, ..) => {
                    let attribute = name
                        .rsplit(['@', '}'])
                        .next()
                        .filter(|_| *place == "attribute");
                    let key = attribute.map_or(owner.to_string(), |it| format!("{owner}@{it}"));
                    let text = Value::from("text");
                    let is_first = in_this_file.insert(key.clone());
                    content.add(
                        &key,
                        &if is_first { text } else { Value::list([text]) },
                        false,
                        0,
                    );
                }
                (_, "top", Some(value)) => content.add(name, value, format == Form::Header, 0),
                (_, "top_value", Some(value)) => content.add_dataset_value(owner, value),
                (_, "group_value", Some(value)) => content
                    .groups
                    .get_or_insert_default()
                    .add_dataset_value(owner, value),
                (_, "group", Some(value)) => content
                    .groups
                    .get_or_insert_default()
                    .add(name, value, false, 1),
                (_, "dataset", Some(value)) => content
                    .datasets
                    .get_or_insert_default()
                    .add(name, value, false, 1),
                _ => {}
            }
        }
    }

    fn copied(&self, mapping: &Value) -> Value {
        let Value::Map(entries) = mapping else {
            return Value::Null;
        };
        let is_copied = |it: &&(Value, Value)| (self.reader.copies)(&it.0.to_text(), &it.1);
        Value::map(entries.iter().filter(is_copied).cloned())
    }

    fn rows(&self) -> impl Iterator<Item = &Value> {
        self.seen
            .iter()
            .filter(|_| self.reader.form == Form::Table)
            .filter_map(|it| it.value.as_ref())
    }
}

/// The column that is filled and differs in all rows of each file, and is named or placed as a key.
pub(crate) fn key_column(readings: &[&Reading]) -> Option<String> {
    let most_rows = readings
        .iter()
        .map(|it| it.rows().count())
        .max()
        .filter(|it| *it >= 2)?;
    let Value::Map(first_row) = readings.iter().find_map(|it| it.rows().next())? else {
        return None;
    };
    let is_key = |&(position, (name, value)): &(usize, &(Value, Value))| {
        let name = name.to_text();
        let is_distinct = |reading: &&Reading| {
            let mut seen = HashSet::new();
            reading.rows().all(|row| {
                let is_code =
                    |it: &&Value| matches!(Kind::of(it, false), Some(Kind::Text | Kind::Integer));
                row.get(&name)
                    .filter(is_code)
                    .is_some_and(|it| seen.insert(it.to_text().to_lowercase()))
            })
        };
        let is_placed = position == 0
            && most_rows >= ROWS_THAT_SHOW_A_KEY
            && Kind::of(value, false) == Some(Kind::Text);
        (is_placed || is_named_as_key(&name)) && readings.iter().all(is_distinct)
    };
    first_row
        .iter()
        .enumerate()
        .find(is_key)
        .map(|(_, (name, _))| name.to_string())
}

fn is_named_as_key(name: &str) -> bool {
    const NAMES: [&str; 9] = [
        "key",
        "code",
        "name",
        "sample",
        "samplename",
        "barcode",
        "accession",
        "well",
        "filename",
    ];
    let letters: String = name.chars().filter(char::is_ascii_alphabetic).collect();
    let last_word = name
        .rsplit(|c: char| !c.is_alphanumeric())
        .next()
        .unwrap_or_default();
    last_word.eq_ignore_ascii_case("id")
        || name.ends_with("ID")
        || name.ends_with("Id")
        || NAMES.iter().any(|it| it.eq_ignore_ascii_case(&letters))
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

/// Passes on what it is offered, until the channel is full.
struct Probe(Text, SyncSender<Seen>);

impl Converter for Probe {
    fn matches(&self, element: &StructureElement, cx: &mut Context<'_>) -> Result<bool, Problem> {
        let variable = |name| cx.variable(name).map(|it| it.into_owned());
        let seen = Seen {
            place: self.0.clone(),
            name: element.name.clone(),
            owner: variable("key").map(|it| it.to_text()).unwrap_or_default(),
            value: if self.0.ends_with("_value") {
                variable("d.value")
            } else {
                element.value().cloned()
            },
        };
        Ok(self.1.try_send(seen).is_ok())
    }
}
