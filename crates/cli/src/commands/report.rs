//! `caoscrawler report`.

use std::path::{Path, PathBuf};

use caoscrawler_engine::{Destination, last_crawls, standing_faults};
use caoscrawler_report::{FindingList, write_report_on_crawls};
use caoscrawler_sync::{ExportOptions, FindingFilter, Findings, History};
use clap::Args;
use serde_json::{Value as Json, json};

use super::export::{check_output, snapshot};
use super::findings::day;
use crate::args::Store;
use crate::failure::Failure;
use crate::output::write_file;

/// Of each kind, for each crawl.
const SHOWN_CHANGES: usize = 50;
const SHOWN_FINDINGS_OF_A_CHECK: usize = 100;

#[derive(Args)]
pub(crate) struct Report {
    #[command(flatten)]
    store: Store,
    /// Only the records, findings and faults at or below this folder or file; may be repeated
    #[arg(long, value_name = "PATH")]
    under: Vec<String>,
    /// The file to write
    #[arg(short, long, value_name = "FILE", default_value = "report.html")]
    output: PathBuf,
}

pub(crate) fn run(arguments: &Report) -> Result<(), Failure> {
    let (store, output) = (&arguments.store.path, &arguments.output);
    check_output(store, output)?;
    let (mut options, mut filter) = (ExportOptions::default(), FindingFilter::default());
    (options.under, filter.under) = (arguments.under.clone(), arguments.under.clone());
    let (snapshot, crawls) = (snapshot(store, &options)?, crawls(store)?);
    let (stored, mut findings) = (
        Findings::of(store, &filter)?,
        FindingList::new(SHOWN_FINDINGS_OF_A_CHECK),
    );
    stored.each(|it| {
        findings.add(it, true, day);
        Ok(())
    })?;
    let mut title = store.file_name().unwrap_or_default().to_string_lossy();
    if !arguments.under.is_empty() {
        title = format!("{} in {title}", arguments.under.join(", ")).into();
        for fault in standing_faults(&Destination::File(store.clone()))? {
            if stored.covers(&fault.origin) {
                findings.add_fault(&fault.origin, fault.element.as_deref(), &fault.message);
            }
        }
    }
    drop(stored);
    // The counts, faults and changes of a crawl are about all of its folder.
    let crawls = arguments.under.is_empty().then_some(&crawls[..]);
    write_file(output, |out| {
        write_report_on_crawls(&snapshot, &title, crawls, &findings, out)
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
