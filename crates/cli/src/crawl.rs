//! `caoscrawler crawl` and `caoscrawler export`.

use std::io;
use std::time::Instant;

use caoscrawler_core::{Cfood, Key, Registry};
use caoscrawler_sync::{Changes, EmbeddedStore, Harvest};

use crate::args::{Crawl, Export};
use crate::console::Console;
use crate::failure::Failure;
use crate::scan::{Job, load_cfood};

pub(crate) fn crawl(
    arguments: &Crawl,
    registry: &Registry,
    console: &Console,
) -> Result<(), Failure> {
    let cfood = load_cfood(&arguments.scanning, registry, console)?;
    if arguments.folders.is_empty() && !arguments.json {
        let name = arguments.scanning.cfood.display();
        return Ok(console.summary(format_args!("{name} is valid"))?);
    }
    let outcome = match arguments.folders.is_empty() {
        true => Ok(Changes::default()),
        false => scan_and_store(arguments, &cfood, console),
    };
    if arguments.json {
        let printed = console.result(to_json(&outcome, arguments.dry_run));
        return outcome.and(printed.map_err(Failure::from));
    }
    let changes = outcome?;
    if arguments.dry_run {
        let (details, summary) = (changes.details(), changes.summary());
        console.summary(format_args!(
            "{details}\nDry run, nothing was written: {summary}"
        ))?;
    } else {
        let store = arguments.store.path.display();
        console.summary(format_args!("{store}: {}", changes.summary()))?;
    }
    Ok(())
}

fn scan_and_store(arguments: &Crawl, cfood: &Cfood, console: &Console) -> Result<Changes, Failure> {
    let store = &arguments.store.path;
    let mut harvest = Harvest::new(&arguments.scanning.cfood);
    let job = Job {
        cfood,
        scanning: &arguments.scanning,
        excluded_files: EmbeddedStore::own_files(store),
        shows_progress: console.shows_progress(),
    };
    let report = job.run(&arguments.folders, console, |scanner, folder| {
        let mut records = Vec::new();
        scanner.scan(folder, Key::default(), &mut records)?;
        harvest.add(folder, records);
        Ok(())
    })?;
    if let faults @ 1.. = report.error_count() {
        return Err(Failure::Faults(faults, "nothing was written"));
    }
    if report.is_partial() {
        harvest.set_partial();
    }
    let start = Instant::now();
    let changes = match arguments.dry_run {
        true => EmbeddedStore::dry_run(store, harvest)?,
        false => EmbeddedStore::crawl(store, harvest)?,
    };
    tracing::debug!(target: "time", "synchronised in {:.2?}", start.elapsed());
    Ok(changes)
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
