//! The steps of a crawl.

use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use caoscrawler_core::{Cfood, Fault, Registry, Report, Severity};
use caoscrawler_sync::{Changes, LinkAhead, Planned, SqliteStore, Store, StoreChecks, SyncError};

use crate::catalogue::KeptCatalogue;
use crate::inputs::Inputs;
use crate::output::write_file;
use crate::scanning::{Scan, Scanned};
use crate::{CrawlOptions, Destination, Error, Observer, Progress, Run, State, Status};

/// What became of a crawl.
#[derive(Debug)]
#[non_exhaustive]
pub struct Crawled {
    /// Its counts and its first faults, as the list of runs has them.
    pub run: Run,
    /// `None` if the store did not take the records.
    pub changes: Option<Changes>,
    /// The path of the store or the address of the server.
    pub store: String,
    /// After a dry run, what each rule saw and matched, as text.
    pub coverage: Option<String>,
    /// A crawl that kept going after a fault has both changes and an error.
    pub outcome: Result<(), Error>,
}

struct Crawler<'a> {
    options: &'a CrawlOptions,
    observer: &'a dyn Observer,
    crawled: Crawled,
    /// `None` until the scan has ended.
    faults: Option<Vec<Fault>>,
}

/// Scans the folders and brings the store up to date. Unless it is a dry run, the crawl holds the
/// store's lock and is added to the list of runs, even if it fails.
pub fn crawl(options: &CrawlOptions, registry: &Registry, observer: &dyn Observer) -> Crawled {
    let start = Instant::now();
    let run = Run::starting(&options.cfood, &options.folders);
    let crawled = Crawled {
        run,
        changes: None,
        store: String::new(),
        coverage: None,
        outcome: Ok(()),
    };
    let mut crawler = Crawler {
        options,
        observer,
        crawled,
        faults: None,
    };
    let state = State::for_crawl(&options.destination);
    let files_in = |it: &State| it.warning_files(&options.cfood, &options.folders);
    let warning_files = state.as_ref().map(files_in).unwrap_or_default();
    options.known_warnings.load(&warning_files);
    let inputs = Inputs::read(options, registry, observer);

    let mut locked = None;
    let outcome = match state {
        Err(error) => inputs.and(Err(error)),
        // A slip in the first call should leave nothing behind.
        Ok(state) if options.dry_run || (inputs.is_err() && !state.folder().exists()) => {
            inputs.and_then(|inputs| crawler.connect(inputs, &state))
        }
        // A crawl that fails at once is listed too, since nobody watches it at night.
        Ok(state) => state.lock("crawl").and_then(|lock| {
            let (state, _) = locked.insert((state, lock));
            state.begin_run(&mut crawler.crawled.run);
            crawler.connect(inputs?, state)
        }),
    };
    let mut crawled = Crawled {
        outcome,
        ..crawler.crawled
    };
    crawled.run.seconds = (start.elapsed().as_secs_f64() * 1000.0).round() / 1000.0;
    crawled
        .run
        .conclude(crawled.changes.as_ref(), crawled.outcome.as_ref().err());
    if let Some((state, _lock)) = &locked {
        let is_restricted =
            options.scan.restrict_path.is_some() || !options.scan.restrict_names.is_empty();
        let is_whole = crawled.changes.is_some() && !is_restricted;
        options.known_warnings.save(state, &warning_files, is_whole);
        if let Some(faults) = &crawler.faults {
            state.keep_faults(
                &crawled.run,
                faults,
                &options.scan.restriction(&options.folders),
            );
        }
        state.end_run(&crawled.run);
    }
    crawled
}

impl Crawler<'_> {
    /// This comes before the scan, so that nobody waits an hour to be asked for a password.
    fn connect(&mut self, inputs: Inputs, state: &State) -> Result<(), Error> {
        let (options, plan_file) = (self.options, self.options.plan_file.as_deref());
        let catalogue = KeptCatalogue::of(options, state)?.filter(|_| !options.dry_run);
        match &options.destination {
            Destination::File(path) => {
                self.crawled.store = path.display().to_string();
                let outcome = self.fill(&SqliteStore::new(path), inputs, state, &|_| Ok(()));
                match catalogue.filter(|_| self.crawled.changes.is_some()) {
                    Some(catalogue) => catalogue.update(options.full).and(outcome),
                    None => outcome,
                }
            }
            Destination::LinkAhead(options) => {
                let server = LinkAhead::from_configuration(options.clone())?;
                self.crawled.store = server.url().to_owned();
                let write = |plan: &caoscrawler_sync::Plan, path: &Path| {
                    write_file(path, |out| plan.write_yaml(out))
                };
                self.fill(&server, inputs, state, &|plan| {
                    plan_file.map_or(Ok(()), |it| write(plan, it))
                })
            }
        }
    }

    fn fill<S: Store>(
        &mut self,
        store: &S,
        mut inputs: Inputs,
        state: &State,
        inspect: &dyn Fn(&S::Plan) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (options, run) = (self.options, &self.crawled.run);
        let last_run = state
            .runs()
            .find(|it| it.is_like(run) && matches!(it.status, Status::Done | Status::Faults));
        let progress = Arc::new(Progress::after(last_run));
        self.observer.progress(&progress);
        let started = run.started.parse().map_or(0, jiff::Timestamp::as_second);
        let mut is_first_try = true;
        let (plan, _caches, start) = loop {
            let mut harvest = inputs.harvest(options)?;
            harvest.set_run_number(self.crawled.run.number);
            harvest.scope.started = started;
            harvest.set_progress(progress.store.clone());
            let trusts_cache = is_first_try && !options.full;
            let scan = Scan {
                options,
                cfood: &inputs.cfood,
                text_properties: &inputs.text_properties,
                state,
                progress: &progress,
                trusts_cache,
                known_batches: trusts_cache.then(|| store.known_batches()).flatten(),
            };
            let scanned = scan.fill(&mut harvest)?;
            self.count_files(&scanned);
            if is_first_try {
                self.crawled.run.files = progress.scan.files();
            }
            if is_first_try || scanned.report.error_count() != self.crawled.run.failed {
                self.take_scan(&scanned, &inputs.cfood)?;
            }
            let start = Instant::now();
            match store.plan(harvest) {
                Err(error)
                    if error.is_damaged_harvest() && trusts_cache && !scanned.caches.is_empty() =>
                {
                    tracing::debug!(target: "cache", "{error}; scanning again without the cache");
                    is_first_try = false;
                }
                Err(error) if !error.faults().is_empty() => {
                    self.take_store_faults(Some(&error), &[], &inputs.cfood);
                    let faults = self.crawled.run.failed;
                    return Err(Error::Faults(faults, "nothing was written"));
                }
                plan => break (plan?, scanned.caches, start),
            }
        };
        tracing::debug!(target: "time", "compared in {:.2?}", start.elapsed());
        inspect(&plan)?;
        let mut checks = StoreChecks::of(&inputs.cfood).map_err(Error::WrongCall)?;
        checks.started = started;
        let (file, sources) = (
            options.destination.local_file()?,
            plan.changes().source_ids().to_vec(),
        );
        let mut changes;
        let checked = if options.dry_run {
            changes = plan.changes().clone();
            checks.try_out(&file, plan.local_update(), &sources, &mut changes.findings)
        } else {
            changes = store.apply(plan)?;
            checks.run(&file, &sources, &mut changes.findings)
        };
        tracing::debug!(target: "time", "synchronised in {:.2?}", start.elapsed());
        let outcome = self.take_changes(changes, &inputs.cfood);
        checked.map_err(|error| {
            Error::Refused(format!("the checks of the store did not run: {error}"))
        })?;
        outcome
    }

    fn count_files(&mut self, scanned: &Scanned) {
        let run = &mut self.crawled.run;
        let caches = || scanned.caches.iter().map(|it| &it.cache);
        run.files_read = caches().map(|it| it.files_read()).sum();
        run.files_unchanged = caches().map(|it| it.files_unchanged()).sum();
    }

    fn take_scan(&mut self, scanned: &Scanned, cfood: &Cfood) -> Result<(), Error> {
        let (options, report) = (self.options, &scanned.report);
        self.tell(report, cfood);
        let (run, coverage) = (&mut self.crawled.run, report.coverage(cfood));
        run.failed = report.error_count();
        run.partial = report.leaves_out();
        run.records = report.record_count();
        if run.folders.is_empty() {
            run.folders.clone_from(&scanned.joined_folders);
        }
        run.coverage = coverage.to_json();
        self.crawled.coverage = options.dry_run.then(|| coverage.render());
        if let Some(path) = &options.provenance {
            write_file(path, |out| report.write_provenance(cfood, out))?;
        }
        match run.failed {
            faults @ 1.. if !options.keep_going => {
                Err(Error::Faults(faults, "nothing was written"))
            }
            _ => Ok(()),
        }
    }

    fn take_changes(&mut self, changes: Changes, cfood: &Cfood) -> Result<(), Error> {
        self.take_store_faults(changes.skipped.as_ref(), changes.warnings(), cfood);
        if let Some(run) = &changes.withheld_run {
            tracing::warn!(target: "warning", "the security mode withheld changes; to write them: caoscrawler authorize {run}");
        }
        let findings = &changes.findings;
        let has_rest =
            self.crawled.run.records + changes.missing + findings.new + findings.mended > 0;
        self.crawled.changes = Some(changes);
        match self.crawled.run.failed {
            0 => Ok(()),
            count if !has_rest => Err(Error::Faults(count, "there was nothing else to write")),
            count if self.options.dry_run => {
                Err(Error::Faults(count, "a crawl would write the rest"))
            }
            count => Err(Error::Faults(count, "the rest was written")),
        }
    }

    fn take_store_faults(&mut self, error: Option<&SyncError>, warnings: &[Fault], cfood: &Cfood) {
        let mut report = Report::default();
        let faults = error.into_iter().flat_map(SyncError::faults);
        faults.chain(warnings).for_each(|it| report.add(it.clone()));
        self.tell(&report, cfood);
        self.crawled.run.failed += error.map_or(0, SyncError::fault_count);
    }

    fn tell(&mut self, report: &Report, cfood: &Cfood) {
        self.observer.report(report, cfood);
        self.options.known_warnings.note_report(report);
        let errors = report
            .faults()
            .filter(|it| it.problem.severity() == Severity::Error);
        let errors: Vec<_> = errors.cloned().collect();
        self.crawled
            .run
            .add_faults(errors.iter().map(ToString::to_string));
        self.faults.get_or_insert_default().extend(errors);
    }
}
