//! The list of past crawls, and `caoscrawler runs`.

use std::fs;
use std::io;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::args::Runs;
use crate::console::{Console, printable};
use crate::failure::Failure;
use crate::state::State;

const KEPT_RUNS: usize = 1000;
/// How many of a run's faults are kept, and how many of them the table shows.
const KEPT_FAULTS: usize = 100;
const SHOWN_FAULTS: usize = 3;

/// One crawl. It is stored as JSON, so fields are only ever added.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Run {
    pub(crate) number: u64,
    pub(crate) started: String,
    pub(crate) seconds: f64,
    pub(crate) status: Status,
    pub(crate) cfood: String,
    pub(crate) folders: Vec<String>,
    pub(crate) partial: bool,
    pub(crate) inserted: u64,
    pub(crate) updated: u64,
    pub(crate) unchanged: u64,
    pub(crate) missing: u64,
    pub(crate) withheld: u64,
    pub(crate) failed: u64,
    pub(crate) files_read: u64,
    pub(crate) files_unchanged: u64,
    pub(crate) faults: Vec<String>,
    pub(crate) coverage: serde_json::Value,
}

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Status {
    Done,
    /// It kept going, and wrote all but what had a fault.
    Faults,
    Failed,
    /// It is running, or was killed.
    #[default]
    Unfinished,
}

impl Status {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Status::Done => "done",
            Status::Faults => "faults",
            Status::Failed => "failed",
            Status::Unfinished => "unfinished",
        }
    }
}

/// The local time with its offset, to the second.
pub(crate) fn now() -> String {
    jiff::ZonedDateTime::now().strftime("%FT%T%:z").to_string()
}

impl Run {
    pub(crate) fn add_faults(&mut self, lines: impl Iterator<Item = String>) {
        self.faults
            .extend(lines.take(KEPT_FAULTS - self.faults.len()));
    }
}

impl State {
    fn run_file(&self, number: u64) -> PathBuf {
        self.folder.join(format!("runs/{number}.json"))
    }

    /// The newest first.
    fn run_numbers(&self) -> Vec<u64> {
        let entries = fs::read_dir(self.folder.join("runs"))
            .into_iter()
            .flatten()
            .flatten();
        let number = |entry: fs::DirEntry| {
            entry
                .file_name()
                .to_str()?
                .strip_suffix(".json")?
                .parse()
                .ok()
        };
        let mut numbers: Vec<u64> = entries.filter_map(number).collect();
        numbers.sort_unstable_by(|one, other| other.cmp(one));
        numbers
    }

    /// The newest first, without those whose file is damaged.
    pub(crate) fn runs(&self) -> impl Iterator<Item = Run> {
        let files = self
            .run_numbers()
            .into_iter()
            .map(|number| fs::read(self.run_file(number)));
        files.filter_map(|file| serde_json::from_slice(&file.ok()?).ok())
    }

    /// Gives `run` its number and lists it as unfinished.
    pub(crate) fn begin_run(&self, run: &mut Run) {
        let numbers = self.run_numbers();
        run.number = numbers.first().map_or(1, |last| last.saturating_add(1));
        for old in numbers.into_iter().skip(KEPT_RUNS - 1) {
            let _ = fs::remove_file(self.run_file(old));
        }
        // A failure shows when the run is saved for good.
        let _ = self.save_run(run);
    }

    pub(crate) fn save_run(&self, run: &Run) -> io::Result<()> {
        fs::create_dir_all(self.folder.join("runs"))?;
        self.write(&self.run_file(run.number), |out| {
            Ok(serde_json::to_writer(out, run)?)
        })
    }
}

pub(crate) fn list(arguments: &Runs, console: &Console) -> Result<(), Failure> {
    let state = match arguments.linkahead {
        true => State::of_server()?,
        false => State::of_store(&arguments.store.path),
    };
    let mut runs: Vec<_> = state.runs().take(arguments.last).collect();
    runs.reverse();
    if runs.is_empty() {
        console.remark(format_args!(
            "no crawl is on record in {}",
            state.folder.display()
        ));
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
    let (status, crawled) = (
        run.status.name(),
        format!("{} {}", run.cfood, run.folders.join(" ")),
    );
    let mut text = format!(
        "{number:>5}  {started:<25}  {seconds:>8.1}  {status:<10}  {inserted:>8}  {updated:>8}  {unchanged:>9}  {missing:>8}  {failed:>8}  {}",
        printable(&crawled)
    );
    for fault in run.faults.iter().take(if all_faults {
        KEPT_FAULTS
    } else {
        SHOWN_FAULTS
    }) {
        for line in fault.lines().take(if all_faults { usize::MAX } else { 1 }) {
            text.extend(["\n       ", &printable(line)]);
        }
    }
    text
}
