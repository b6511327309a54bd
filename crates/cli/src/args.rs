//! The command line.

use std::num::{NonZeroU32, NonZeroUsize};
use std::path::PathBuf;

use clap::builder::TypedValueParser;
use clap::{Args, Parser, Subcommand, ValueEnum};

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
    Crawl(Box<Crawl>),
    /// Scan folders and print the records as JSON Lines
    Scan(Scan),
    /// Show for one file, or a part of one, why each rule does or does not match
    Explain(crate::explain::Explain),
    /// Write the stored records as JSON Lines, CSV or XLSX
    Export(crate::stored::Export),
    /// Write one HTML page on the stored records and the last crawl
    Report(crate::report::Report),
    /// Delete the records that are marked missing
    Prune(Prune),
    /// List past crawls with their counts and faults
    Runs(Runs),
    #[command(flatten)]
    Authoring(crate::authoring::Command),
    /// Write the changes that a security mode withheld from LinkAhead
    Authorize(Authorize),
    /// Write a first cfood, identifiables and data model for a folder
    Init(crate::init::Init),
    /// Make, fill and read XLSX templates
    #[command(subcommand)]
    Xlsx(crate::xlsx::Xlsx),
}

#[derive(Args, Default)]
#[command(next_help_heading = "Messages")]
pub(crate) struct Output {
    /// Print errors only
    #[arg(short, long, global = true, conflicts_with = "verbose")]
    pub(crate) quiet: bool,
    /// List every fault instead of summing up alike ones, and show timings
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
    /// Write to this YAML file which element and rule gave each property
    #[arg(long, value_name = "FILE")]
    pub(crate) provenance: Option<PathBuf>,
    #[command(flatten)]
    pub(crate) store: Store,
    /// Show what would change and write nothing; without a folder, only check the YAML files
    #[arg(short = 'n', long)]
    pub(crate) dry_run: bool,
    /// After a fault, write all the rest; the exit status is still 1
    #[arg(short, long)]
    pub(crate) keep_going: bool,
    /// Read every file and compare every record, changed or not
    #[arg(long)]
    pub(crate) full: bool,
    /// Accept a folder that has become empty, as an unmounted share is
    #[arg(long)]
    pub(crate) allow_empty: bool,
    /// Write the crawl's figures to this file, in the text format of Prometheus
    #[arg(long, value_name = "FILE")]
    pub(crate) metrics: Option<PathBuf>,
    /// Print the result as one JSON object
    #[arg(long)]
    pub(crate) json: bool,
    #[command(flatten)]
    pub(crate) server: Server,
    #[command(flatten)]
    pub(crate) cluster: crate::slurm::Cluster,
}

#[derive(Args, Default)]
#[command(next_help_heading = "LinkAhead")]
pub(crate) struct Server {
    /// Use the server that pylinkahead.ini names as the store
    #[arg(long, conflicts_with = "path")]
    pub(crate) linkahead: bool,
    /// What may be written; the rest is withheld [default: update]
    #[arg(short, long, value_name = "MODE", requires = "linkahead")]
    pub(crate) security_mode: Option<Mode>,
    /// Have the server refuse a name that is in use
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

#[derive(Args, Default)]
pub(crate) struct Requests {
    /// How many look-ups run at once [default: 8]
    #[arg(long, value_name = "N", value_parser = thread_count())]
    pub(crate) connections: Option<NonZeroUsize>,
    /// How many records one request writes at most [default: 500]
    #[arg(long, value_name = "N")]
    pub(crate) batch_size: Option<NonZeroUsize>,
}

#[derive(Args)]
pub(crate) struct Authorize {
    /// The run id that the crawl printed
    pub(crate) run: String,
    #[command(flatten)]
    pub(crate) requests: Requests,
}

#[derive(Args)]
pub(crate) struct Scan {
    /// The folders to scan
    #[arg(value_name = "DIR", required = true)]
    pub(crate) folders: Vec<PathBuf>,
    /// Scan only share I of N, from 0, into a part for `crawl --from-shards`
    #[arg(long, value_name = "I/N", requires = "output")]
    pub(crate) shard: Option<caoscrawler_core::Shard>,
    /// The file for that part
    #[arg(short, long, value_name = "PART", requires = "shard")]
    pub(crate) output: Option<PathBuf>,
    #[command(flatten)]
    pub(crate) scanning: Scanning,
}

#[derive(Args)]
pub(crate) struct Prune {
    #[command(flatten)]
    pub(crate) store: Store,
    /// Only those that have been missing for this long
    #[arg(long, value_name = "DAYS", default_value_t = 0)]
    pub(crate) older_than: u32,
    /// Only count them
    #[arg(short = 'n', long)]
    pub(crate) dry_run: bool,
}

#[derive(Args)]
pub(crate) struct Runs {
    #[command(flatten)]
    pub(crate) store: Store,
    /// The crawls into the server that pylinkahead.ini names
    #[arg(long, conflicts_with = "path")]
    pub(crate) linkahead: bool,
    /// How many of the newest to list
    #[arg(long, value_name = "N", default_value_t = 20)]
    pub(crate) last: usize,
    /// Print one JSON object for each
    #[arg(long)]
    pub(crate) json: bool,
}

#[derive(Args, Default)]
pub(crate) struct Store {
    /// The SQLite file that holds the records
    #[arg(long = "store", value_name = "FILE", default_value = "caoscrawler.db")]
    pub(crate) path: PathBuf,
}

/// What `crawl` and `scan` share.
#[derive(Args, Default)]
pub(crate) struct Scanning {
    /// The YAML file that describes the folders
    #[arg(long, value_name = "FILE")]
    pub(crate) cfood: PathBuf,
    /// Scan only this subtree; the path starts with the crawled folder's name
    #[arg(long, value_name = "PATH")]
    pub(crate) restrict_path: Option<String>,
    /// The same, name by name.
    #[arg(skip)]
    pub(crate) restrict_names: Vec<String>,
    /// Take this off the start of every File's path
    #[arg(long, value_name = "PREFIX")]
    pub(crate) remove_prefix: Option<String>,
    /// Put this before every File's path, after --remove-prefix
    #[arg(long, value_name = "PREFIX")]
    pub(crate) add_prefix: Option<String>,
    /// Type the cells of tables as pandas does, for a store that the Python crawler filled
    #[arg(long)]
    pub(crate) pandas_types: bool,
    /// Look for Python plugins in the working directory too
    #[arg(short = 'c', long)]
    pub(crate) add_cwd_to_path: bool,
    /// How long one call of a Python plugin may take [default: 600]
    #[arg(long, value_name = "SECONDS")]
    pub(crate) plugin_timeout: Option<NonZeroU32>,
    /// How many threads scan [default: one for each core]
    #[arg(long, value_name = "N", value_parser = thread_count())]
    pub(crate) threads: Option<NonZeroUsize>,
}

fn thread_count() -> impl TypedValueParser<Value = NonZeroUsize> {
    let count = clap::value_parser!(u16).range(1..=MAX_THREADS);
    count.try_map(|count| NonZeroUsize::try_from(usize::from(count)))
}
