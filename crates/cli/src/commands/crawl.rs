//! `caoscrawler crawl`.

use std::path::PathBuf;

use caoscrawler_core::Registry;
use caoscrawler_engine::{
    CrawlOptions, Crawled, Destination, Error, Run, State, check_inputs, crawl,
};
use caoscrawler_sync::{Changes, MissingLimit, SecurityMode};
use clap::{Args, ValueEnum};

use super::findings::{self, FailOn};
use super::scan::write_part;
use crate::args::{Requests, Scanning, Store};
use crate::console::{Console, counted};
use crate::failure::Failure;
use crate::metrics;
use crate::slurm::{self, Role};

#[derive(Args, Default)]
pub(crate) struct Crawl {
    /// The folders to crawl
    #[arg(value_name = "DIR", required_unless_present_any = ["dry_run", "from_shards"])]
    pub(crate) folders: Vec<PathBuf>,
    #[command(flatten)]
    pub(crate) scanning: Scanning,
    /// The YAML file that says what identifies the records of each type
    #[arg(short, long, value_name = "FILE")]
    pub(crate) identifiables: Option<PathBuf>,
    /// Check the records against this data model, and cast their values to its datatypes
    #[arg(long, value_name = "FILE")]
    pub(crate) datamodel: Option<PathBuf>,
    /// Write a YAML file that says which element and rule gave each property
    #[arg(long, value_name = "FILE")]
    pub(crate) provenance: Option<PathBuf>,
    #[command(flatten)]
    pub(crate) store: Store,
    /// Keep this SQLite file up to date, with one table for each type, as for Datasette
    #[arg(long, value_name = "FILE", conflicts_with = "linkahead")]
    pub(crate) catalogue: Option<PathBuf>,
    /// Show what would change and write nothing; without a folder, only check the YAML files
    #[arg(short = 'n', long)]
    pub(crate) dry_run: bool,
    /// If a file has a fault, still write the records of all other files. The exit status is 1
    #[arg(short, long)]
    pub(crate) keep_going: bool,
    /// Read every file and compare every record, changed or not
    #[arg(long)]
    pub(crate) full: bool,
    /// Accept that a folder is now empty, or that a link now leads nowhere. By default this is taken for an unmounted share
    #[arg(long)]
    pub(crate) allow_empty: bool,
    /// Refuse the crawl if more than N records of a source would become missing. N is a number or a share, such as 100 or 5%
    #[arg(long, value_name = "N")]
    pub(crate) max_missing: Option<MissingLimit>,
    /// End with status 1 if such a finding stands. The records are written all the same
    #[arg(long, value_name = "SEVERITY")]
    pub(crate) fail_on: Option<FailOn>,
    /// With --quiet, also print the warnings and findings that the last crawl did not have
    #[arg(long)]
    pub(crate) new_warnings: bool,
    /// Write the crawl's figures to this file, in the text format of Prometheus
    #[arg(long, value_name = "FILE")]
    pub(crate) metrics: Option<PathBuf>,
    /// Print the result as one JSON object
    #[arg(long)]
    pub(crate) json: bool,
    #[command(flatten)]
    pub(crate) server: Server,
    #[command(flatten)]
    pub(crate) cluster: slurm::Cluster,
}

#[derive(Args, Default)]
#[command(next_help_heading = "LinkAhead")]
pub(crate) struct Server {
    /// Use the server that pylinkahead.ini names as the store
    #[arg(long, conflicts_with = "path")]
    pub(crate) linkahead: bool,
    /// What the crawl may write. It keeps the other changes for `caoscrawler authorize` [default: update]
    #[arg(short, long, value_name = "MODE", requires = "linkahead")]
    pub(crate) security_mode: Option<Mode>,
    /// Tell the server to refuse a name that is already in use
    #[arg(long, requires = "linkahead")]
    pub(crate) unique_names: bool,
    /// Write the XML of all planned inserts and updates to this YAML file
    #[arg(long = "plan", value_name = "FILE", requires = "linkahead")]
    pub(crate) plan_file: Option<PathBuf>,
    #[command(flatten)]
    pub(crate) requests: Requests,
}

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum Mode {
    /// Nothing
    Retrieve,
    /// New records
    Insert,
    /// New and changed records
    Update,
}

impl From<Mode> for SecurityMode {
    fn from(mode: Mode) -> SecurityMode {
        match mode {
            Mode::Retrieve => SecurityMode::Retrieve,
            Mode::Insert => SecurityMode::Insert,
            Mode::Update => SecurityMode::Update,
        }
    }
}

impl Crawl {
    fn options(&self, console: &Console) -> CrawlOptions {
        let mut options = CrawlOptions::new(self.scanning.cfood.clone(), self.destination());
        options.scan = self.scanning.settings();
        options.folders.clone_from(&self.folders);
        options.parts.clone_from(&self.cluster.from_shards);
        options.identifiables.clone_from(&self.identifiables);
        options.datamodel.clone_from(&self.datamodel);
        options.provenance.clone_from(&self.provenance);
        options.catalogue.clone_from(&self.catalogue);
        options.plan_file.clone_from(&self.server.plan_file);
        (options.dry_run, options.keep_going, options.full) =
            (self.dry_run, self.keep_going, self.full);
        (options.allow_empty, options.max_missing) = (self.allow_empty, self.max_missing);
        options.known_warnings = console.known_warnings.clone();
        options
    }

    fn destination(&self) -> Destination {
        if !self.server.linkahead {
            return Destination::File(self.store.path.clone());
        }
        let mut options = self.server.requests.options();
        options.unique_names = self.server.unique_names;
        options.security_mode = self.server.security_mode.unwrap_or(Mode::Update).into();
        Destination::LinkAhead(options)
    }
}

pub(crate) fn run(
    arguments: &Crawl,
    registry: &Registry,
    console: &Console,
) -> Result<(), Failure> {
    let mut options = arguments.options(console);
    let registry = &arguments.scanning.with_python(registry);
    if let Some(tasks) = arguments.cluster.slurm {
        let state = || State::for_crawl(&options.destination);
        match Role::of_this_process(tasks)? {
            Role::Join(parts) => options.parts = parts,
            Role::Task(shard, output) => {
                let state = &state()?;
                return write_part(&options, (shard, &output), Some(state), registry, console);
            }
            Role::Submitter => {
                check_inputs(&options, registry, console)?;
                return slurm::submit(&arguments.cluster, tasks, &state()?, console);
            }
        }
    }
    if options.folders.is_empty() && options.parts.is_empty() {
        check_inputs(&options, registry, console)?;
        return Ok(match arguments.json {
            true => console.result(to_json(&Run::default(), None, true)),
            false => console.summary(format_args!("{} is valid", options.cfood.display())),
        }?);
    }
    let crawled = crawl(&options, registry, console);
    console.end_progress();
    let is_measured = !options.dry_run && !matches!(crawled.outcome, Err(Error::Busy(_)));
    let metrics = arguments.metrics.as_deref().filter(|_| is_measured);
    let measured = metrics.map_or(Ok(()), |path| {
        metrics::replace(path, &crawled.run, &options.destination)
    });
    let printed = print(&crawled, arguments, console);
    crawled.outcome?;
    measured?;
    printed?;
    match arguments.fail_on.zip(crawled.changes) {
        Some((fail_on, changes)) => fail_on.judge(&changes.findings),
        None => Ok(()),
    }
}

fn print(crawled: &Crawled, arguments: &Crawl, console: &Console) -> std::io::Result<()> {
    let changes = crawled.changes.as_ref();
    // A dry run has them in its result, unless that is not printed.
    if let Some(changes) = changes.filter(|_| !arguments.dry_run || console.is_quiet()) {
        findings::tell_new(&changes.findings, console);
    }
    console.log_run(&crawled.run);
    if arguments.json {
        let mut object = to_json(&crawled.run, changes, arguments.dry_run);
        if let Some(changes) = changes.filter(|it| !it.findings.listed.is_empty()) {
            object["finding_examples"] = findings::listing_as_json(&changes.findings, console);
        }
        return console.result(object);
    }
    if let Some(coverage) = &crawled.coverage {
        console.summary(coverage)?;
    }
    let Some(changes) = changes else {
        return Ok(());
    };
    let (summary, findings) = (changes.summary(), findings::summary(&changes.findings));
    console.summary(match arguments.dry_run {
        true => format!(
            "{}{}\nDry run, nothing was written: {summary}{findings}",
            changes.details(),
            findings::listing(&changes.findings, console)
        ),
        false => format!(
            "{}: {summary}{}{findings}",
            crawled.store,
            untaken(&crawled.run)
        ),
    })
}

/// The end of the summary, if some files or folders fit no rule.
fn untaken(run: &Run) -> String {
    let count = |what| {
        run.coverage[format!("untaken_{what}s")]
            .as_u64()
            .filter(|it| *it > 0)
    };
    let counts = ["file", "folder"].map(|what| Some(counted(count(what)?, what).to_string()));
    match Vec::from_iter(counts.into_iter().flatten()).join(" and ") {
        nothing if nothing.is_empty() => nothing,
        counts => format!("; no rule took {counts}"),
    }
}

fn to_json(run: &Run, changes: Option<&Changes>, is_dry_run: bool) -> serde_json::Value {
    let mut object = changes.unwrap_or(&Changes::default()).to_json();
    object["failed"] = run.failed.into();
    object["dry_run"] = is_dry_run.into();
    object["files_read"] = run.files_read.into();
    object["files_unchanged"] = run.files_unchanged.into();
    object["coverage"] = run.coverage.clone();
    object
}
