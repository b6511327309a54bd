//! `caoscrawler runs`.

use caoscrawler_engine::{Run, State};
use clap::Args;

use crate::args::AnyStore;
use crate::console::{Console, printable};
use crate::failure::Failure;

/// How many of a run's faults the table shows without `--verbose`.
const SHOWN_FAULTS: usize = 3;

#[derive(Args)]
pub(crate) struct Runs {
    #[command(flatten)]
    store: AnyStore,
    /// How many of the newest to list
    #[arg(long, value_name = "N", default_value_t = 20)]
    last: usize,
    /// Print one JSON object for each
    #[arg(long)]
    json: bool,
}

pub(crate) fn run(arguments: &Runs, console: &Console) -> Result<(), Failure> {
    let state = State::of(&arguments.store.destination())?;
    let mut runs: Vec<_> = state.runs().take(arguments.last).collect();
    runs.reverse();
    if runs.is_empty() {
        let folder = state.folder().display();
        console.remark(format_args!("no crawl is on record in {folder}"));
    } else if !arguments.json {
        console.result("  run  started                     seconds  status      inserted   updated  unchanged   missing    failed  crawled")?;
    }
    for run in &runs {
        match arguments.json {
            true => console.result(serde_json::json!(run))?,
            false => console.result(row(run, console.is_verbose()))?,
        }
    }
    Ok(())
}

fn row(run: &Run, all_faults: bool) -> String {
    let Run {
        number,
        started,
        seconds,
        inserted,
        updated,
        unchanged,
        missing,
        failed,
        ..
    } = run;
    let status = run.status.name();
    let crawled = format!("{} {}", run.cfood, run.folders.join(" "));
    let mut text = format!(
        "{number:>5}  {started:<25}  {seconds:>8.1}  {status:<10}  {inserted:>8}  {updated:>8}  {unchanged:>9}  {missing:>8}  {failed:>8}  {}",
        printable(&crawled)
    );
    let shown = if all_faults { usize::MAX } else { SHOWN_FAULTS };
    for fault in run.faults.iter().take(shown) {
        for line in fault.lines().take(if all_faults { usize::MAX } else { 1 }) {
            text.extend(["\n       ", &printable(line)]);
        }
    }
    text
}
