//! `caoscrawler crawl`.

use std::io;
use std::path::{Path, PathBuf};
use std::time::Instant;

use caoscrawler_core::{
    Cfood, DataModel, Key, PackedRecords, Registry, ScanOptions, Scanner, Severity,
};
use caoscrawler_sync::{Changes, EmbeddedStore, Harvest, Identifiables, LinkAhead};

use crate::args::Crawl;
use crate::console::Console;
use crate::failure::Failure;
use crate::output::write_file;
use crate::runs::{self, Run, Status};
use crate::scan::{Job, load_cfood};
use crate::shards::{self, ShardScan};
use crate::slurm::{self, Role};
use crate::state::State;
use crate::{linkahead, metrics};

struct Crawler<'a> {
    arguments: &'a Crawl,
    /// If there are any, they take the place of a scan.
    parts: &'a [PathBuf],
    console: &'a Console,
    run: Run,
    /// The file's path or the server's address.
    store: String,
    /// `None` until the store has taken them.
    changes: Option<Changes>,
}

pub(crate) fn crawl(
    arguments: &Crawl,
    registry: &Registry,
    console: &Console,
) -> Result<(), Failure> {
    let Some(tasks) = arguments.cluster.slurm else {
        return crawl_here(arguments, &arguments.cluster.from_shards, registry, console);
    };
    match Role::of_this_process(tasks)? {
        Role::Join(parts) => crawl_here(arguments, &parts, registry, console),
        Role::Submitter => {
            read_inputs(arguments, registry, console)?;
            slurm::submit(
                &arguments.cluster,
                tasks,
                &State::of_crawl(arguments)?,
                console,
            )
        }
        Role::Task(shard, output) => ShardScan {
            cfood: &load_cfood(&arguments.scanning, registry, console)?,
            scanning: &arguments.scanning,
            folders: &arguments.folders,
            excluded_files: State::of_crawl(arguments)?.own_files(arguments),
        }
        .write(shard, &output, console),
    }
}

fn crawl_here(
    arguments: &Crawl,
    parts: &[PathBuf],
    registry: &Registry,
    console: &Console,
) -> Result<(), Failure> {
    let start = Instant::now();
    let mut crawler = Crawler {
        arguments,
        parts,
        console,
        run: Run {
            started: runs::now(),
            cfood: arguments.scanning.cfood.display().to_string(),
            folders: arguments
                .folders
                .iter()
                .map(|it| it.display().to_string())
                .collect(),
            ..Run::default()
        },
        store: arguments.store.path.display().to_string(),
        changes: None,
    };
    // A crawl that fails at once is listed and measured too, since nobody watches it at night.
    let inputs = read_inputs(arguments, registry, console);
    if arguments.folders.is_empty() && parts.is_empty() {
        inputs?;
        return match arguments.json {
            true => crawler.print_result(),
            false => Ok(console.summary(format_args!("{} is valid", crawler.run.cfood))?),
        };
    }
    let mut locked = None;
    let outcome = match State::of_crawl(arguments) {
        Err(failure) => inputs.and(Err(failure)),
        // A slip in the first call should leave nothing behind.
        Ok(state) if arguments.dry_run || (inputs.is_err() && !state.folder.exists()) => {
            crawler.scan_and_store(inputs, &state)
        }
        Ok(state) => state.lock("crawl").and_then(|lock| {
            let (state, _) = locked.insert((state, lock));
            state.begin_run(&mut crawler.run);
            crawler.scan_and_store(inputs, state)
        }),
    };
    crawler.run.seconds = (start.elapsed().as_secs_f64() * 1000.0).round() / 1000.0;
    crawler.conclude(&outcome);
    let is_busy = matches!(outcome, Err(Failure::Busy(_)));
    let recorded = match arguments.dry_run || is_busy {
        true => Ok(()),
        false => crawler.record(locked.as_ref().map(|(state, _)| state)),
    };
    let printed = crawler.print_result();
    outcome.and(recorded).and(printed)
}

fn read_inputs(
    arguments: &Crawl,
    registry: &Registry,
    console: &Console,
) -> Result<(Cfood, Harvest), Failure> {
    let cfood = load_cfood(&arguments.scanning, registry, console)?;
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
    if arguments.full {
        harvest.set_full();
    }
    if arguments.keep_going {
        harvest.keep_going();
    }
    if arguments.allow_empty {
        harvest.allow_empty_roots();
    }
    Ok((cfood, harvest))
}

impl Crawler<'_> {
    fn scan_and_store(
        &mut self,
        inputs: Result<(Cfood, Harvest), Failure>,
        state: &State,
    ) -> Result<(), Failure> {
        let ((cfood, mut harvest), arguments) = (inputs?, self.arguments);
        // Before the scan, so that nobody waits an hour to be asked for a password.
        let connect =
            || linkahead::connect(&arguments.server.requests, arguments.server.unique_names);
        let server = arguments.server.linkahead.then(connect).transpose()?;
        self.scan(&cfood, &mut harvest, state)?;
        if self.run.failed > 0 && !arguments.keep_going {
            return Err(Failure::Faults(self.run.failed, "nothing was written"));
        }
        let start = Instant::now();
        let changes = self.synchronise(harvest, server.as_ref())?;
        tracing::debug!(target: "time", "synchronised in {:.2?}", start.elapsed());
        if let Some(skipped) = &changes.skipped {
            self.console.errors(skipped);
            self.run.failed += skipped.fault_count();
            self.run.partial = true;
            self.run
                .add_faults(skipped.to_string().lines().map(String::from));
        }
        self.changes = Some(changes);
        match self.run.failed {
            0 => Ok(()),
            count if arguments.dry_run => {
                Err(Failure::Faults(count, "a crawl would write the rest"))
            }
            count => Err(Failure::Faults(count, "the rest was written")),
        }
    }

    fn scan(&mut self, cfood: &Cfood, harvest: &mut Harvest, state: &State) -> Result<(), Failure> {
        let Crawler {
            arguments, console, ..
        } = *self;
        let mut options = ScanOptions::default();
        options.provenance = arguments.provenance.is_some();
        (options.coverage, options.near_misses) = (true, arguments.dry_run);
        options.excluded_files = state.own_files(arguments);
        let job = Job {
            cfood,
            scanning: &arguments.scanning,
            options,
            shows_progress: console.shows_progress(),
        };
        let report = match self.parts {
            [] => job.run(&arguments.folders, console, |scanner, folder| {
                self.scan_folder(scanner, folder, harvest, state)
            })?,
            parts => job.with_scanner(console, |scanner, _| {
                let roots = shards::join(parts, &arguments.scanning, scanner)?;
                if self.run.folders.is_empty() {
                    self.run.folders = roots
                        .iter()
                        .map(|(root, _)| root.given().to_owned())
                        .collect();
                }
                roots
                    .into_iter()
                    .for_each(|(root, records)| harvest.add_root(root, records));
                Ok(())
            })?,
        };
        (self.run.failed, self.run.partial) = (report.error_count(), report.is_partial());
        let errors = report
            .faults()
            .filter(|it| it.problem.severity() == Severity::Error);
        self.run.add_faults(errors.map(ToString::to_string));
        let coverage = report.coverage(cfood);
        self.run.coverage = coverage.to_json();
        if arguments.dry_run && !arguments.json {
            console.summary(coverage.render())?;
        }
        if report.is_partial() {
            harvest.set_partial();
        }
        match &arguments.provenance {
            Some(path) => write_file(path, |out| report.write_provenance(cfood, out)),
            None => Ok(()),
        }
    }

    fn scan_folder(
        &mut self,
        scanner: &mut Scanner<'_>,
        folder: &Path,
        harvest: &mut Harvest,
        state: &State,
    ) -> io::Result<()> {
        let (arguments, mut records) = (self.arguments, PackedRecords::default());
        let mut cache = state.load_cache(&arguments.scanning, folder, arguments.full);
        scanner.scan_cached(folder, Key::default(), &mut records, &mut cache)?;
        // It holds what the files say, so it is right whatever becomes of this crawl.
        if !arguments.dry_run && cache.has_changed() {
            state.save_cache(&arguments.scanning, folder, &cache);
        }
        self.run.files_read += cache.files_read();
        self.run.files_unchanged += cache.files_unchanged();
        harvest.add(folder, records);
        Ok(())
    }

    fn synchronise(
        &mut self,
        harvest: Harvest,
        server: Option<&LinkAhead>,
    ) -> Result<Changes, Failure> {
        let path = &self.arguments.store.path;
        Ok(match server {
            Some(server) => {
                self.store = server.url().to_owned();
                linkahead::synchronise(server, harvest, self.arguments)?
            }
            None if self.arguments.dry_run => EmbeddedStore::dry_run(path, harvest)?,
            None => EmbeddedStore::crawl(path, harvest)?,
        })
    }

    fn conclude(&mut self, outcome: &Result<(), Failure>) {
        let run = &mut self.run;
        if let Some((count, lines)) = outcome.as_ref().err().map(Failure::unlisted_faults) {
            run.failed += count;
            run.add_faults(lines.lines().map(String::from));
        }
        run.status = match (&self.changes, outcome) {
            (_, Ok(())) => Status::Done,
            (Some(_), Err(_)) => Status::Faults,
            (None, Err(_)) => Status::Failed,
        };
        if let Some(it) = &self.changes {
            [run.inserted, run.updated, run.unchanged] = [it.inserted, it.updated, it.unchanged];
            [run.missing, run.withheld] = [it.missing, it.withheld];
        }
    }

    /// In the list of runs and the metrics.
    fn record(&self, state: Option<&State>) -> Result<(), Failure> {
        let run = &self.run;
        if let Some(Err(error)) = state.map(|state| state.save_run(run)) {
            tracing::warn!(target: "warning", "cannot add this crawl to the list of runs: {error}");
        }
        let Some(path) = &self.arguments.metrics else {
            return Ok(());
        };
        let is_alike = |it: &Run| (&it.cfood, &it.folders) == (&run.cfood, &run.folders);
        let last_success = state.and_then(|state| {
            state
                .runs()
                .find(|it| it.status == Status::Done && is_alike(it))
        });
        write_file(path, |out| metrics::write(out, run, last_success.as_ref()))
    }

    fn print_result(&self) -> Result<(), Failure> {
        let Crawler {
            arguments,
            console,
            run,
            ..
        } = self;
        console.log_run(run);
        if arguments.json {
            let mut object = self.changes.clone().unwrap_or_default().to_json();
            object["failed"] = run.failed.into();
            object["dry_run"] = arguments.dry_run.into();
            object["files_read"] = run.files_read.into();
            object["files_unchanged"] = run.files_unchanged.into();
            object["coverage"] = run.coverage.clone();
            return Ok(console.result(object)?);
        }
        let Some(changes) = &self.changes else {
            return Ok(());
        };
        let summary = changes.summary();
        Ok(console.summary(match arguments.dry_run {
            true => format!(
                "{}\nDry run, nothing was written: {summary}",
                changes.details()
            ),
            false => format!("{}: {summary}", self.store),
        })?)
    }
}
