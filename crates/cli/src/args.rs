//! The command line.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::builder::TypedValueParser;
use clap::{Args, Parser, Subcommand};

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
    Crawl(Crawl),
    /// Scan folders and print the records as JSON Lines
    Scan(Scan),
    /// Print the stored records as JSON Lines
    Export(Export),
}

#[derive(Args)]
#[command(next_help_heading = "Messages")]
pub(crate) struct Output {
    /// Print errors only
    #[arg(short, long, global = true, conflicts_with = "verbose")]
    pub(crate) quiet: bool,
    /// List every fault instead of summing up alike ones, and show timings
    #[arg(short, long, global = true, action = clap::ArgAction::Count)]
    pub(crate) verbose: u8,
}

#[derive(Args)]
pub(crate) struct Crawl {
    /// The folders to crawl
    #[arg(value_name = "DIR", required_unless_present = "dry_run")]
    pub(crate) folders: Vec<PathBuf>,
    #[command(flatten)]
    pub(crate) scanning: Scanning,
    #[command(flatten)]
    pub(crate) store: Store,
    /// Show what would change and write nothing; without a folder, only check the cfood
    #[arg(short = 'n', long)]
    pub(crate) dry_run: bool,
    /// Print the result as one JSON object
    #[arg(long)]
    pub(crate) json: bool,
}

#[derive(Args)]
pub(crate) struct Scan {
    /// The folders to scan
    #[arg(value_name = "DIR", required = true)]
    pub(crate) folders: Vec<PathBuf>,
    #[command(flatten)]
    pub(crate) scanning: Scanning,
}

#[derive(Args)]
pub(crate) struct Export {
    #[command(flatten)]
    pub(crate) store: Store,
}

#[derive(Args)]
pub(crate) struct Store {
    /// The SQLite file that holds the records
    #[arg(long = "store", value_name = "FILE", default_value = "caoscrawler.db")]
    pub(crate) path: PathBuf,
}

/// What `crawl` and `scan` share.
#[derive(Args)]
pub(crate) struct Scanning {
    /// The YAML file that describes the folders
    #[arg(long, value_name = "FILE")]
    pub(crate) cfood: PathBuf,
    /// Scan only this subtree; the path starts with the crawled folder's name
    #[arg(long, value_name = "PATH")]
    pub(crate) restrict_path: Option<String>,
    /// Take this off the start of every File's path
    #[arg(long, value_name = "PREFIX")]
    pub(crate) remove_prefix: Option<String>,
    /// Put this before every File's path, after --remove-prefix
    #[arg(long, value_name = "PREFIX")]
    pub(crate) add_prefix: Option<String>,
    /// Type the cells of tables as pandas does, for a store that the Python crawler filled
    #[arg(long)]
    pub(crate) pandas_types: bool,
    /// How many threads scan [default: one for each core]
    #[arg(long, value_name = "N", value_parser = thread_count())]
    pub(crate) threads: Option<NonZeroUsize>,
}

fn thread_count() -> impl TypedValueParser<Value = NonZeroUsize> {
    let count = clap::value_parser!(u16).range(1..=MAX_THREADS);
    count.try_map(|count| NonZeroUsize::try_from(usize::from(count)))
}
