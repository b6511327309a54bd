//! `caoscrawler report`.

use std::path::PathBuf;

use caoscrawler_engine::{Destination, State};
use caoscrawler_report::write_report;
use caoscrawler_sync::ExportOptions;
use clap::Args;

use super::export::snapshot;
use crate::args::Store;
use crate::failure::Failure;
use crate::output::write_file;

#[derive(Args)]
pub(crate) struct Report {
    #[command(flatten)]
    store: Store,
    /// The file to write
    #[arg(short, long, value_name = "FILE", default_value = "report.html")]
    output: PathBuf,
}

pub(crate) fn run(arguments: &Report) -> Result<(), Failure> {
    let (store, output) = (&arguments.store.path, &arguments.output);
    let last_crawl = State::of(&Destination::File(store.clone()))?.runs().next();
    let last_crawl = last_crawl.map(|run| serde_json::json!(run));
    let snapshot = snapshot(store, &ExportOptions::default(), Some(output))?;
    let title = store.file_name().unwrap_or_default().to_string_lossy();
    write_file(output, |out| {
        write_report(&snapshot, &title, last_crawl.as_ref(), out)
    })
}
