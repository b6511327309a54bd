//! `caoscrawler crawl` and `caoscrawler export`.

use std::io;
use std::time::Instant;

use caoscrawler_core::{Cfood, DataModel, Key, Registry};
use caoscrawler_sync::{Changes, EmbeddedStore, Harvest, Identifiables};

use crate::args::{Crawl, Export};
use crate::console::Console;
use crate::failure::Failure;
use crate::linkahead;
use crate::output::write_file;
use crate::scan::{Job, load_cfood};

pub(crate) fn crawl(
    arguments: &Crawl,
    registry: &Registry,
    console: &Console,
) -> Result<(), Failure> {
    let cfood = load_cfood(&arguments.scanning, registry, console)?;
    let harvest = empty_harvest(arguments, console)?;
    if arguments.folders.is_empty() && !arguments.json {
        let name = arguments.scanning.cfood.display();
        return Ok(console.summary(format_args!("{name} is valid"))?);
    }
    let outcome = match arguments.folders.is_empty() {
        true => Ok(Default::default()),
        false => scan_and_store(arguments, &cfood, harvest, console),
    };
    if arguments.json {
        let outcome = outcome.map(|(_, changes)| changes);
        let printed = console.result(to_json(&outcome, arguments.dry_run));
        return outcome.and(printed.map_err(Failure::from));
    }
    let (store, changes) = outcome?;
    if arguments.dry_run {
        let (details, summary) = (changes.details(), changes.summary());
        console.summary(format_args!(
            "{details}\nDry run, nothing was written: {summary}"
        ))?;
    } else {
        console.summary(format_args!("{store}: {}", changes.summary()))?;
    }
    Ok(())
}

fn empty_harvest(arguments: &Crawl, console: &Console) -> Result<Harvest, Failure> {
    let mut harvest = Harvest::new(&arguments.scanning.cfood);
    if let Some(path) = &arguments.identifiables {
        let invalid = |errors| Failure::Invalid("identifiables file", errors);
        let (identifiables, warnings) = Identifiables::load(path).map_err(invalid)?;
        console.diagnostics(&warnings);
        harvest.set_identifiables(identifiables);
    }
    if let Some(path) = &arguments.datamodel {
        let model = DataModel::load(path).map_err(|it| Failure::Invalid("data model", it))?;
        console.diagnostics(model.warnings());
        harvest.set_data_model(model);
    }
    Ok(harvest)
}

/// Gives the name of the store and its changes.
fn scan_and_store(
    arguments: &Crawl,
    cfood: &Cfood,
    mut harvest: Harvest,
    console: &Console,
) -> Result<(String, Changes), Failure> {
    let (store, server) = (&arguments.store.path, &arguments.server);
    // Before the scan, so that nobody waits an hour to be asked for a password.
    let connect = || linkahead::connect(&server.requests, server.unique_names);
    let server = server.linkahead.then(connect).transpose()?;
    let job = Job {
        cfood,
        scanning: &arguments.scanning,
        excluded_files: if server.is_some() {
            Vec::new()
        } else {
            EmbeddedStore::own_files(store)
        },
        provenance: arguments.provenance.is_some(),
        shows_progress: console.shows_progress(),
    };
    let report = job.run(&arguments.folders, console, |scanner, folder| {
        let mut records = Vec::new();
        scanner.scan(folder, Key::default(), &mut records)?;
        harvest.add(folder, records);
        Ok(())
    })?;
    if let Some(path) = &arguments.provenance {
        write_file(path, |out| report.write_provenance(cfood, out))?;
    }
    if let faults @ 1.. = report.error_count() {
        return Err(Failure::Faults(faults, "nothing was written"));
    }
    if report.is_partial() {
        harvest.set_partial();
    }
    let start = Instant::now();
    let changes = match &server {
        Some(server) => linkahead::synchronise(server, harvest, arguments)?,
        None if arguments.dry_run => EmbeddedStore::dry_run(store, harvest)?,
        None => EmbeddedStore::crawl(store, harvest)?,
    };
    tracing::debug!(target: "time", "synchronised in {:.2?}", start.elapsed());
    let name = server.map_or_else(|| store.display().to_string(), |it| it.url().to_owned());
    Ok((name, changes))
}

fn to_json(outcome: &Result<Changes, Failure>, dry_run: bool) -> serde_json::Value {
    let (mut object, failed) = match outcome {
        Ok(changes) => (changes.to_json(), 0),
        Err(Failure::Faults(count, _)) => (Changes::default().to_json(), *count),
        Err(Failure::Sync(error)) => (Changes::default().to_json(), error.fault_count()),
        Err(_) => (Changes::default().to_json(), 1),
    };
    object["failed"] = failed.into();
    object["dry_run"] = dry_run.into();
    object
}

pub(crate) fn export(arguments: &Export) -> Result<(), Failure> {
    Ok(EmbeddedStore::export(
        &arguments.store.path,
        &mut io::stdout().lock(),
    )?)
}
