//! The list of past crawls.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::SystemTime;
use std::{fs, io};

use caoscrawler_sync::Changes;
use serde::{Deserialize, Serialize};

use crate::{Error, State};

const KEPT_RUNS: usize = 1000;
const KEPT_FAULTS: usize = 100;

/// One crawl. It is stored as JSON, so fields are only ever added.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Run {
    /// Its number, which is 0 for a dry run.
    pub number: u64,
    /// The local time with its offset.
    pub started: String,
    /// How long it took.
    pub seconds: f64,
    /// How it ended.
    pub status: Status,
    /// The cfood as it was given.
    pub cfood: String,
    /// The folders as they were given.
    pub folders: Vec<String>,
    /// Whether it was to look at a part only, as with a restricted path.
    pub partial: bool,
    /// The count of this name in [`Changes`].
    pub inserted: u64,
    /// The count of this name in [`Changes`].
    pub updated: u64,
    /// The count of this name in [`Changes`].
    pub unchanged: u64,
    /// The count of this name in [`Changes`].
    pub missing: u64,
    /// The count of this name in [`Changes`].
    pub withheld: u64,
    /// How many faults it had.
    pub failed: u64,
    /// How many findings its sources have afterwards.
    pub findings: u64,
    /// How many of those are errors.
    pub error_findings: u64,
    /// How many of those the crawl before it did not have.
    pub new_findings: u64,
    /// How many findings are gone.
    pub mended_findings: u64,
    /// How many files it read.
    pub files_read: u64,
    /// How many it took from the cache instead.
    pub files_unchanged: u64,
    /// The first hundred faults.
    pub faults: Vec<String>,
    /// What each rule saw and matched.
    pub coverage: serde_json::Value,
    /// How many files the scan came to.
    pub files: u64,
    /// How many records the scan found, before equal ones were merged.
    pub records: u64,
    /// The ids of the crawled sources.
    pub sources: Vec<i64>,
    /// The absolute path of the cfood, and then those of the folders.
    pub absolute_paths: Vec<String>,
}

/// How a crawl ended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Status {
    /// It had no fault.
    Done,
    /// It kept going, and wrote all but what had a fault.
    Faults,
    /// It wrote nothing, or to a server only a part.
    Failed,
    /// It is running, or was killed.
    #[default]
    Unfinished,
}

impl Status {
    /// The word for it in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Status::Done => "done",
            Status::Faults => "faults",
            Status::Failed => "failed",
            Status::Unfinished => "unfinished",
        }
    }
}

/// The local time with its offset, to the second.
pub fn now() -> String {
    local_time(SystemTime::now()).unwrap_or_default()
}

/// `time` in the same form.
pub fn local_time(time: SystemTime) -> Option<String> {
    let time = jiff::ZonedDateTime::try_from(time).ok()?;
    Some(time.strftime("%FT%T%:z").to_string())
}

impl Run {
    /// Whether both have the same cfood and the same folders.
    pub fn is_like(&self, other: &Run) -> bool {
        (&self.cfood, &self.folders) == (&other.cfood, &other.folders)
    }

    pub(crate) fn starting(cfood: &Path, folders: &[PathBuf]) -> Run {
        let absolute = |path: &Path| {
            let absolute = path.canonicalize().or_else(|_| std::path::absolute(path));
            absolute.as_deref().unwrap_or(path).display().to_string()
        };
        let paths = [cfood]
            .into_iter()
            .chain(folders.iter().map(PathBuf::as_path));
        Run {
            absolute_paths: paths.map(absolute).collect(),
            started: now(),
            cfood: cfood.display().to_string(),
            folders: folders.iter().map(|it| it.display().to_string()).collect(),
            ..Run::default()
        }
    }

    pub(crate) fn add_faults(&mut self, lines: impl Iterator<Item = String>) {
        self.faults
            .extend(lines.take(KEPT_FAULTS - self.faults.len()));
    }

    pub(crate) fn conclude(&mut self, changes: Option<&Changes>, error: Option<&Error>) {
        if let Some(error) = error.filter(|it| it.uncounted_faults() > 0) {
            self.failed += error.uncounted_faults();
            self.add_faults(error.to_string().lines().map(String::from));
        }
        self.status = match (changes, error) {
            (_, None) => Status::Done,
            (Some(_), Some(_)) => Status::Faults,
            (None, Some(_)) => Status::Failed,
        };
        if let Some(it) = changes {
            [self.inserted, self.updated, self.unchanged] = [it.inserted, it.updated, it.unchanged];
            [self.missing, self.withheld] = [it.missing, it.withheld];
            [self.findings, self.error_findings] = [it.findings.count(), it.findings.errors];
            [self.new_findings, self.mended_findings] = [it.findings.new, it.findings.mended];
            self.sources = it.source_ids().to_vec();
        }
    }
}

impl State {
    fn run_file(&self, number: u64) -> PathBuf {
        self.folder().join(format!("runs/{number}.json"))
    }

    /// The newest first.
    fn run_numbers(&self) -> Vec<u64> {
        let entries = fs::read_dir(self.folder().join("runs")).into_iter();
        let names = entries.flatten().flatten().map(|it| it.file_name());
        let number = |name: OsString| name.to_str()?.strip_suffix(".json")?.parse().ok();
        let mut numbers: Vec<u64> = names.filter_map(number).collect();
        numbers.sort_unstable_by(|one, other| other.cmp(one));
        numbers
    }

    /// The past crawls, the newest first, without those whose file is damaged.
    pub fn runs(&self) -> impl Iterator<Item = Run> {
        let numbers = self.run_numbers().into_iter();
        let files = numbers.map(|number| fs::read(self.run_file(number)));
        files.filter_map(|file| serde_json::from_slice(&file.ok()?).ok())
    }

    /// Gives `run` its number and lists it as unfinished.
    pub(crate) fn begin_run(&self, run: &mut Run) {
        let numbers = self.run_numbers();
        let last = numbers.first().copied().unwrap_or(0);
        run.number = last.max(self.last_run_in_store()).saturating_add(1);
        for old in numbers.into_iter().skip(KEPT_RUNS - 1) {
            let _ = fs::remove_file(self.run_file(old));
        }
        // A failure shows when the run is saved for good.
        let _ = self.save_run(run);
    }

    pub(crate) fn end_run(&self, run: &Run) {
        if let Err(error) = self.save_run(run) {
            tracing::warn!(target: "warning", "cannot add this crawl to the list of runs: {error}");
        }
    }

    fn save_run(&self, run: &Run) -> io::Result<()> {
        fs::create_dir_all(self.folder().join("runs"))?;
        self.write(&self.run_file(run.number), |out| {
            Ok(serde_json::to_writer(out, run)?)
        })
    }
}
