//! The arguments of the Python crawler's command, and what they mean here.

use std::path::PathBuf;

use clap::Parser;

use crate::args::{self, Command, Output, Scanning};
use crate::commands::crawl::{Crawl, Mode, Server};

/// Crawls a folder into LinkAhead, with the arguments of the Python crawler.
#[derive(Parser)]
#[command(
    name = "linkahead-crawler",
    version,
    infer_long_args = true,
    args_override_self = true
)]
#[command(after_help = "`caoscrawler crawl --linkahead` does the same and has more options.")]
pub(crate) struct Arguments {
    /// The YAML file that describes the folder
    cfood: PathBuf,
    /// The folder to crawl
    folder: PathBuf,
    /// The YAML file that says what identifies the records of each type
    #[arg(short = 'i', long, value_name = "FILE")]
    load_identifiables: Option<PathBuf>,
    /// What the crawl may write. It keeps the other changes for `caoscrawler authorize`
    #[arg(short, long, value_name = "MODE", default_value = "retrieve")]
    security_mode: Mode,
    /// Write what would change to dry.yml, and nothing to the server
    #[arg(short = 'n', long)]
    dry_run: bool,
    /// Scan only the subtree that these names lead to, the crawled folder's first
    #[arg(short, long, value_name = "NAME", num_args = 0.., conflicts_with = "restrict_path")]
    restrict: Vec<String>,
    /// The same, as one path
    #[arg(long, value_name = "PATH")]
    restrict_path: Option<String>,
    /// Write a YAML file that says which element and rule gave each property
    #[arg(long, value_name = "FILE")]
    provenance: Option<PathBuf>,
    /// With any text but an empty one, have the server refuse a name that is in use
    #[arg(short, long, value_name = "TEXT")]
    unique_names: Option<String>,
    /// Look for Python plugins in the working directory too
    #[arg(short = 'c', long)]
    add_cwd_to_path: bool,
    /// Read every file and compare every record, changed or not
    #[arg(long)]
    full: bool,
    /// Accept a folder that has become empty
    #[arg(long)]
    allow_empty: bool,
    /// List every fault, and show timings and retries
    #[arg(long)]
    debug: bool,
    /// Remove this text from the start of every File's path
    #[arg(long, value_name = "PREFIX")]
    remove_prefix: Option<String>,
    /// The former name of --remove-prefix
    #[arg(short, long, conflicts_with = "remove_prefix")]
    prefix: Option<String>,
    /// Put this text before every File's path, after --remove-prefix
    #[arg(long, value_name = "PREFIX")]
    add_prefix: Option<String>,
}

impl From<Arguments> for args::Arguments {
    fn from(legacy: Arguments) -> args::Arguments {
        let crawl = Crawl {
            folders: vec![legacy.folder],
            scanning: Scanning {
                cfood: legacy.cfood,
                restrict_path: legacy.restrict_path,
                restrict_names: legacy.restrict,
                remove_prefix: legacy.remove_prefix.or(legacy.prefix),
                add_prefix: legacy.add_prefix,
                pandas_types: true,
                add_cwd_to_path: legacy.add_cwd_to_path,
                ..Scanning::default()
            },
            identifiables: legacy.load_identifiables,
            provenance: legacy.provenance,
            dry_run: legacy.dry_run,
            full: legacy.full,
            allow_empty: legacy.allow_empty,
            server: Server {
                linkahead: true,
                security_mode: Some(legacy.security_mode),
                unique_names: legacy.unique_names.is_some_and(|text| !text.is_empty()),
                plan_file: legacy.dry_run.then(|| "dry.yml".into()),
                ..Server::default()
            },
            ..Crawl::default()
        };
        args::Arguments {
            command: Command::Crawl(Box::new(crawl)),
            output: Output {
                verbose: legacy.debug.into(),
                ..Output::default()
            },
        }
    }
}
