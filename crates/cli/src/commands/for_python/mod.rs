//! What the Python package of the wheel asks of the executable. The two come together, so these
//! requests may change in any release. Data comes on standard input and leaves on standard output.

mod model;

use std::io;
use std::path::{Path, PathBuf};

use caoscrawler_core::internal::scan_element;
use caoscrawler_core::{Cfood, DataModel, Key, Record, Registry, ScanOptions};
use caoscrawler_engine::{Observer, load_cfood};
use caoscrawler_python::interface;
use caoscrawler_sync::{Harvest, Identifiables, LinkAhead};
use clap::{Args, Subcommand};
use serde_json::json;

use super::crawl::Mode;
use crate::args::{Requests, Scanning};
use crate::console::Console;
use crate::failure::Failure;

#[derive(Subcommand)]
pub(crate) enum Request {
    /// Check a cfood, and print it with its macros expanded
    Definition(Scanning),
    /// Scan a list of elements
    Scan(Scanning),
    /// Bring the server in line with a list of records
    Synchronize(Synchronize),
    /// Describe the record types of a data model
    Model { file: PathBuf },
    /// Apply a rule's `records` to the given ones
    Records,
}

#[derive(Args)]
pub(crate) struct Synchronize {
    /// An empty folder, which stands for the source of the records
    folder: PathBuf,
    #[arg(long)]
    identifiables: PathBuf,
    #[arg(long)]
    security_mode: Mode,
    #[arg(long)]
    unique_names: bool,
    #[arg(long)]
    dry_run: bool,
}

pub(crate) fn run(
    request: &Request,
    registry: &Registry,
    console: &Console,
) -> Result<(), Failure> {
    match request {
        Request::Definition(scanning) => {
            load_cfood(&scanning.cfood, &scanning.with_python(registry), console)?;
            let text =
                Cfood::expand(&scanning.cfood).map_err(|it| Failure::Invalid("cfood", it))?;
            Ok(console.result(text)?)
        }
        Request::Scan(scanning) => scan(scanning, &scanning.with_python(registry), console),
        Request::Synchronize(arguments) => synchronize(arguments, console),
        Request::Records => {
            let answer = interface::records_in_copies(&read_request()?);
            Ok(console.result(answer.map_err(|it| Failure::Refused(it.to_string()))?)?)
        }
        Request::Model { file } => {
            let model = DataModel::load(file).map_err(|it| Failure::Invalid("data model", it))?;
            console.diagnostics(model.warnings());
            Ok(console.result(model::describe(&model))?)
        }
    }
}

fn scan(scanning: &Scanning, registry: &Registry, console: &Console) -> Result<(), Failure> {
    let elements = read_list(interface::elements)?;
    let cfood = load_cfood(&scanning.cfood, registry, console)?;
    let settings = scanning.settings();
    let mut scanner = settings.scanner(&cfood, &[], ScanOptions::default())?;
    let (mut records, mut seed) = (Vec::<Record>::new(), Key::default());
    for element in &elements {
        scan_element(&mut scanner, element, seed, &mut records)?;
        seed = seed.derive(&[], 0);
    }
    let report = scanner.finish();
    console.report(&report, &cfood);
    let lines = records.iter().map(interface::record_line);
    match report.error_count() {
        0 => Ok(console.result(lines.collect::<String>())?),
        faults => Err(Failure::Faults(faults, "the records are incomplete")),
    }
}

fn synchronize(arguments: &Synchronize, console: &Console) -> Result<(), Failure> {
    let records = read_list(interface::records)?;
    let (identifiables, warnings) = Identifiables::load(&arguments.identifiables)
        .map_err(|it| Failure::Invalid("identifiables", it))?;
    console.diagnostics(&warnings);
    let mut harvest = Harvest::new(Path::new("records"));
    harvest.set_identifiables(identifiables);
    harvest.add(&arguments.folder, records.into_iter().collect());
    let mut options = Requests::default().options();
    // Nothing tells which earlier call these records replace, so nothing is remembered of them.
    options.mirror_folder = Some(arguments.folder.clone());
    options.unique_names = arguments.unique_names;
    let server = LinkAhead::from_configuration(options)?;
    let plan = server.plan(harvest)?;
    let (changes, entities) = match arguments.dry_run {
        true => (plan.changes().clone(), plan.entities()?),
        false => server.apply_and_show(plan, arguments.security_mode.into())?,
    };
    for warning in changes.warnings() {
        tracing::warn!(target: "warning", "{warning}");
    }
    Ok(console.result(json!({
        "inserts": entities.inserts,
        "updates": entities.updates,
        "withheld_run": changes.withheld_run,
    }))?)
}

fn read_request() -> Result<String, Failure> {
    io::read_to_string(io::stdin()).map_err(|it| Failure::Io("read the request".to_owned(), it))
}

fn read_list<T>(read: fn(&str) -> Option<Vec<T>>) -> Result<Vec<T>, Failure> {
    let stale = "the request comes from another version of the Python package";
    read(&read_request()?).ok_or_else(|| Failure::WrongCall(stale.to_owned()))
}
