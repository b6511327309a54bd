//! `caoscrawler report`.

use std::path::{Path, PathBuf};

use caoscrawler_engine::last_crawls;
use caoscrawler_report::write_report_on_crawls;
use caoscrawler_sync::{ExportOptions, History};
use clap::Args;
use serde_json::{Value as Json, json};

use super::export::{check_output, snapshot};
use crate::args::Store;
use crate::failure::Failure;
use crate::output::write_file;

/// Of each kind, for each crawl.
const SHOWN_CHANGES: usize = 50;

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
    check_output(store, output)?;
    let (snapshot, crawls) = (snapshot(store, &ExportOptions::default())?, crawls(store)?);
    let title = store.file_name().unwrap_or_default().to_string_lossy();
    write_file(output, |out| {
        write_report_on_crawls(&snapshot, &title, &crawls, out)
    })
}

fn crawls(store: &Path) -> Result<Vec<Json>, Failure> {
    let ((runs, others), history) = (last_crawls(store)?, History::of_store(store));
    let mut crawls = Vec::new();
    for run in runs {
        let mut crawl = json!(run);
        crawl["changes"] = match history.examples(run.number, SHOWN_CHANGES) {
            Err(error) if error.is_wrong_request() => Json::Null,
            examples => examples?,
        };
        crawls.push(crawl);
    }
    crawls.extend(others.iter().map(|source| {
        let [cfood, folder] = [&source.cfood, &source.folder].map(|it| it.to_string_lossy());
        json!({"cfood": cfood, "folders": [folder]})
    }));
    Ok(crawls)
}
