//! The commands, and the arguments that several of them share.

use std::num::{NonZeroU32, NonZeroUsize};
use std::path::PathBuf;
use std::time::Duration;

use caoscrawler_core::Registry;
use caoscrawler_engine::{Destination, ScanSettings, users_state_folder};
use caoscrawler_python::{Python, PythonOptions};
use caoscrawler_sync::LinkAheadOptions;
use clap::builder::TypedValueParser;
use clap::{Args, Parser, Subcommand, ValueEnum};

use crate::commands::*;

const MAX_THREADS: i64 = 1024;

/// Crawls research data, as a cfood describes it, into linked records.
#[derive(Parser)]
#[command(name = "caoscrawler", version)]
#[command(
    after_help = "Exit status: 0 done, 1 a fault in the data or the store, \
                        2 a wrong call or an invalid cfood."
)]
pub(crate) struct Arguments {
    #[command(subcommand)]
    pub(crate) command: Command,
    #[command(flatten)]
    pub(crate) output: Output,
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Scan folders and bring the store up to date
    #[command(
        after_help = "Example: caoscrawler crawl --dry-run --cfood cfood.yml -i identifiables.yml /mnt/lab"
    )]
    Crawl(Box<crawl::Crawl>),
    /// Scan folders and print the records as JSON Lines
    Scan(scan::Scan),
    /// Show for one file, or a part of one, why each rule does or does not match
    Explain(explain::Explain),
    /// Search the stored records by words and by comparisons, or count them
    Find(Box<find::Find>),
    /// List what the checks of the cfoods object to, or write a page for each addressee
    Findings(findings::Findings),
    /// Write the stored records as JSON Lines, CSV, XLSX or SQLite tables
    Export(export::Export),
    /// Write one HTML page on the stored records and the last crawls
    Report(report::Report),
    /// List the records that a run changed, with their old and new values
    Changes(history::Changes),
    /// List the changes of one record
    History(history::History),
    /// List all files and folders that one record comes from
    Origins(crate::commands::origins::Origins),
    /// Read the whole store, and report damage and broken references
    Check(check::Check),
    /// Delete the records that are marked missing, or old history
    Prune(prune::Prune),
    /// List past crawls with their counts and faults
    Runs(runs::Runs),
    /// List the cfoods and folders that fill the store, move one, or forget one
    Sources(sources::Sources),
    #[command(flatten)]
    Authoring(authoring::Command),
    /// Write the changes that a security mode withheld from LinkAhead
    Authorize(authorize::Authorize),
    /// Answer one request of the Python package
    #[command(hide = true, subcommand)]
    ForPython(for_python::Request),
    /// Write a first cfood, identifiables and data model for a folder
    Init(init::Init),
    /// Make, fill and read XLSX templates
    #[command(subcommand)]
    Xlsx(xlsx::Xlsx),
}

#[derive(Args, Default)]
#[command(next_help_heading = "Messages")]
pub(crate) struct Output {
    /// Print errors only
    #[arg(short, long, global = true, conflicts_with = "verbose")]
    pub(crate) quiet: bool,
    /// List every fault instead of counting similar ones, and show how long each step takes
    #[arg(short, long, global = true, action = clap::ArgAction::Count)]
    pub(crate) verbose: u8,
    /// How messages are printed on standard error
    #[arg(long, global = true, value_name = "FORMAT", default_value = "text")]
    pub(crate) log_format: LogFormat,
}

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
pub(crate) enum LogFormat {
    #[default]
    Text,
    Json,
}

#[derive(Args, Default)]
pub(crate) struct Requests {
    /// How many queries run at the same time [default: 8]
    #[arg(long, value_name = "N", value_parser = thread_count())]
    pub(crate) connections: Option<NonZeroUsize>,
    /// How many records one request writes at most [default: 500]
    #[arg(long, value_name = "N")]
    pub(crate) batch_size: Option<NonZeroUsize>,
}

#[derive(Args, Default)]
pub(crate) struct Store {
    /// The SQLite file that holds the records
    #[arg(long = "store", value_name = "FILE", default_value = "caoscrawler.db")]
    pub(crate) path: PathBuf,
}

/// The store of a command that works on either kind.
#[derive(Args)]
pub(crate) struct AnyStore {
    /// The SQLite file that holds the records
    #[arg(
        long,
        global = true,
        value_name = "FILE",
        default_value = "caoscrawler.db"
    )]
    store: PathBuf,
    /// Use the LinkAhead server that pylinkahead.ini names, instead of the SQLite file
    #[arg(long, global = true, conflicts_with = "store")]
    linkahead: bool,
}

/// What `crawl` and `scan` share.
#[derive(Args, Default)]
pub(crate) struct Scanning {
    /// The YAML file that describes the folders
    #[arg(long, value_name = "FILE")]
    pub(crate) cfood: PathBuf,
    /// Scan only this subfolder. Start the path with the name of the crawled folder
    #[arg(long, value_name = "PATH")]
    pub(crate) restrict_path: Option<String>,
    /// The same, name by name.
    #[arg(long = "restrict-name", hide = true, conflicts_with = "restrict_path")]
    pub(crate) restrict_names: Vec<String>,
    /// Remove this text from the start of every File's path
    #[arg(long, value_name = "PREFIX")]
    pub(crate) remove_prefix: Option<String>,
    /// Put this text before every File's path, after --remove-prefix
    #[arg(long, value_name = "PREFIX")]
    pub(crate) add_prefix: Option<String>,
    /// Read the cells of tables as pandas does. Use this if the Python crawler has filled the store
    #[arg(long)]
    pub(crate) pandas_types: bool,
    /// Look for Python plugins in the working directory too
    #[arg(short = 'c', long)]
    pub(crate) add_cwd_to_path: bool,
    /// How long one call of a Python plugin may take [default: 600]
    #[arg(long, value_name = "SECONDS")]
    pub(crate) plugin_timeout: Option<NonZeroU32>,
    /// How many threads scan [default: one for each core, and more for a slow file server]
    #[arg(long, value_name = "N", value_parser = thread_count())]
    pub(crate) threads: Option<NonZeroUsize>,
}

impl Requests {
    pub(crate) fn options(&self) -> LinkAheadOptions {
        let mut options = LinkAheadOptions::new(users_state_folder());
        options.connections = self.connections.unwrap_or(options.connections);
        options.batch_size = self.batch_size.unwrap_or(options.batch_size);
        options
    }
}

impl AnyStore {
    pub(crate) fn destination(&self) -> Destination {
        match self.linkahead {
            true => Destination::LinkAhead(Requests::default().options()),
            false => Destination::File(self.store.clone()),
        }
    }
}

impl Scanning {
    pub(crate) fn settings(&self) -> ScanSettings {
        let mut settings = ScanSettings::default();
        settings.restrict_path.clone_from(&self.restrict_path);
        settings.restrict_names.clone_from(&self.restrict_names);
        settings.remove_prefix.clone_from(&self.remove_prefix);
        settings.add_prefix.clone_from(&self.add_prefix);
        (settings.pandas_types, settings.threads) = (self.pandas_types, self.threads);
        settings
    }

    /// `registry` with the Python plugins that the cfood may name.
    pub(crate) fn with_python(&self, registry: &Registry) -> Registry {
        let mut options = PythonOptions::default();
        if self.add_cwd_to_path {
            let folder = std::env::current_dir().unwrap_or_else(|_| ".".into());
            options.folders.push(folder);
        }
        if let Some(seconds) = self.plugin_timeout {
            options.time_limit = Duration::from_secs(seconds.get().into());
        }
        let mut with_python = registry.clone();
        with_python.set_package_loader(Python::new(options, registry));
        with_python
    }
}

fn thread_count() -> impl TypedValueParser<Value = NonZeroUsize> {
    let count = clap::value_parser!(u16).range(1..=MAX_THREADS);
    count.try_map(|count| NonZeroUsize::try_from(usize::from(count)))
}
