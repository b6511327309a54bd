//! `caoscrawler explain`.

use std::collections::HashMap;
use std::path::{Component, Path, PathBuf};

use caoscrawler_core::{Attribute, Key, Record, Registry, ScanOptions, Value};
use caoscrawler_engine::{Observer, load_cfood};
use clap::Args;

use crate::args::Scanning;
use crate::console::{Console, printable};
use crate::failure::Failure;

#[derive(Args)]
pub(crate) struct Explain {
    /// The folder that you crawl
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// A file or folder in it. Keys, row numbers and other names inside a file follow after a `/`
    path: PathBuf,
    #[command(flatten)]
    scanning: Scanning,
}

pub(crate) fn run(
    arguments: &Explain,
    registry: &Registry,
    console: &Console,
) -> Result<(), Failure> {
    let (folder, scanning) = (&arguments.folder, &arguments.scanning);
    let cfood = load_cfood(&scanning.cfood, &scanning.with_python(registry), console)?;
    let mut options = ScanOptions::default();
    options.explain = Some(names_below(&arguments.folder, &arguments.path));
    let folders = std::slice::from_ref(folder);
    let mut scanner = scanning.settings().scanner(&cfood, folders, options)?;
    let mut records = Vec::new();
    scanner.scan(folder, Key::default(), &mut records)?;
    let report = scanner.finish();
    console.report(&report, &cfood);
    console.result(report.explanation())?;
    let numbers: HashMap<_, _> = records.iter().map(|it| it.key).zip(1..).collect();
    for (number, record) in (1..).zip(&records) {
        for line in describe(number, record, &numbers) {
            console.result(printable(&line))?;
        }
    }
    if records.is_empty() {
        console.result("No record is made.")?;
    }
    match report.error_count() {
        0 => Ok(()),
        faults => Err(Failure::Faults(faults, "a crawl would write nothing")),
    }
}

/// `path` may start with the folder, as a shell completes it, or below it.
fn names_below(folder: &Path, path: &Path) -> String {
    let absolute = |path: &Path| std::path::absolute(path).unwrap_or_default();
    let (root, whole) = (absolute(folder), absolute(path));
    let below = whole.strip_prefix(&root).unwrap_or(path);
    let names = below.components().filter_map(|it| match it {
        Component::Normal(name) => Some(caoscrawler_core::name_text(name).to_string()),
        _ => None,
    });
    names.collect::<Vec<_>>().join("/")
}

fn describe(number: usize, record: &Record, numbers: &HashMap<Key, usize>) -> Vec<String> {
    let types: Vec<_> = record.parents.iter().map(|it| it.as_str()).collect();
    let types = if types.is_empty() {
        record.role.name().to_owned()
    } else {
        types.join(", ")
    };
    let attribute =
        |(name, value): (Attribute, &Value)| format!("  {}: {}", name.name(), show(value, numbers));
    let properties = record.properties.iter().map(|it| {
        let unit = it.unit.as_deref().unwrap_or_default();
        let line = format!("  {}: {} {unit}", it.name, show(&it.value, numbers));
        line.trim_end().to_owned()
    });
    let heading = format!("{types} #{number} from {}", record.origin);
    let lines = record.attributes().map(attribute).chain(properties);
    [heading].into_iter().chain(lines).collect()
}

fn show(value: &Value, numbers: &HashMap<Key, usize>) -> String {
    match value {
        Value::Record(key) => numbers
            .get(key)
            .map_or("a record".to_owned(), |number| format!("#{number}")),
        Value::List(items) => {
            let items: Vec<_> = items.iter().map(|item| show(item, numbers)).collect();
            format!("[{}]", items.join(", "))
        }
        other => other.excerpt(),
    }
}
