//! `caoscrawler scan`, and the scanning that `crawl` shares with it.

use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use caoscrawler_core::{Cfood, JsonLines, Key, Problem, Registry, Report, ScanOptions, Scanner};
use caoscrawler_python::{Python, PythonOptions};
use caoscrawler_sync::Prefixes;
use indicatif::ProgressBar;

use crate::args::{Scan, Scanning};
use crate::console::{Console, counted};
use crate::failure::Failure;
use crate::progress;
use crate::shards::ShardScan;

pub(crate) fn scan(
    arguments: &Scan,
    registry: &Registry,
    console: &Console,
) -> Result<(), Failure> {
    let cfood = load_cfood(&arguments.scanning, registry, console)?;
    if let (Some(shard), Some(output)) = (arguments.shard, &arguments.output) {
        let scan = ShardScan {
            cfood: &cfood,
            scanning: &arguments.scanning,
            folders: &arguments.folders,
            excluded_files: Vec::new(),
        };
        return scan.write(shard, output, console);
    }
    let mut output = JsonLines::new(io::stdout());
    let mut seed = Key::default();
    let job = Job {
        cfood: &cfood,
        scanning: &arguments.scanning,
        options: ScanOptions::default(),
        // A bar would tear the records apart.
        shows_progress: console.shows_progress() && !io::IsTerminal::is_terminal(&io::stdout()),
    };
    let report = job.run(&arguments.folders, console, |scanner, folder| {
        scanner.scan(folder, seed, &mut output)?;
        seed = seed.derive(&[], 0);
        output.flush()
    })?;
    if let faults @ 1.. = report.error_count() {
        return Err(Failure::Faults(faults, "the records are incomplete"));
    }
    console.remark(counted(report.record_count(), "record"));
    Ok(())
}

pub(crate) fn load_cfood(
    scanning: &Scanning,
    registry: &Registry,
    console: &Console,
) -> Result<Cfood, Failure> {
    let mut options = PythonOptions::default();
    if scanning.add_cwd_to_path {
        options
            .folders
            .push(std::env::current_dir().unwrap_or_else(|_| ".".into()));
    }
    if let Some(seconds) = scanning.plugin_timeout {
        options.time_limit = Duration::from_secs(seconds.get().into());
    }
    let mut with_python = registry.clone();
    with_python.set_package_loader(Python::new(options, registry));
    let cfood =
        Cfood::load(&scanning.cfood, &with_python).map_err(|it| Failure::Invalid("cfood", it))?;
    console.diagnostics(cfood.warnings());
    Ok(cfood)
}

pub(crate) struct Job<'a> {
    pub(crate) cfood: &'a Cfood,
    pub(crate) scanning: &'a Scanning,
    /// What `scanning` says is added to these.
    pub(crate) options: ScanOptions,
    pub(crate) shows_progress: bool,
}

impl Job<'_> {
    /// Calls `scan_folder` for each folder, then prints the faults.
    pub(crate) fn run(
        mut self,
        folders: &[PathBuf],
        console: &Console,
        mut scan_folder: impl FnMut(&mut Scanner<'_>, &Path) -> io::Result<()>,
    ) -> Result<Report, Failure> {
        if let Some(path) = &self.scanning.restrict_path {
            let mut spellings = folders
                .iter()
                .filter_map(|it| names_from(it, path.as_ref()));
            self.options.restrict_path = spellings.next().unwrap_or_default();
        }
        self.with_scanner(console, |scanner, bar| {
            for folder in folders {
                let start = Instant::now();
                if let Some(bar) = bar {
                    bar.set_message(folder.display().to_string());
                }
                scan_folder(scanner, folder)?;
                tracing::debug!(target: "time", "scanned {} in {:.2?}", folder.display(), start.elapsed());
            }
            Ok(())
        })
    }

    /// Calls `work`, then prints the faults.
    pub(crate) fn with_scanner(
        self,
        console: &Console,
        work: impl FnOnce(&mut Scanner<'_>, Option<&ProgressBar>) -> Result<(), Failure>,
    ) -> Result<Report, Failure> {
        let scanning = self.scanning;
        let mut options = self.options;
        options.threads = scanning.threads;
        options.pandas_types = scanning.pandas_types;
        let names = scanning
            .restrict_path
            .iter()
            .flat_map(|path| path.split(std::path::is_separator));
        if options.restrict_path.is_empty() {
            options.restrict_path = names
                .filter(|name| !name.is_empty())
                .map(String::from)
                .chain(scanning.restrict_names.iter().cloned())
                .collect();
        }
        let bar = self
            .shows_progress
            .then(|| progress::show(options.progress.clone()));

        let no_threads = |error| Failure::Io("start the threads".to_owned(), error);
        let mut scanner = Scanner::new(self.cfood, options).map_err(no_threads)?;
        let (remove, add) = (
            scanning.remove_prefix.as_deref(),
            scanning.add_prefix.as_deref(),
        );
        if remove.or(add).is_some() {
            let prefixes = Prefixes::new(remove, add);
            scanner.finish_records_with(move |record| prefixes.apply(record).map_err(Problem::new));
        }
        work(&mut scanner, bar.as_ref())?;
        drop(bar);
        let report = scanner.finish();
        console.report(&report, self.cfood);
        Ok(report)
    }
}

/// The names from `folder` down to `path`, if that is spelled as a shell completes it:
/// `/mnt/lab/2024` or `./lab/2024` for `lab/2024`.
fn names_from(folder: &Path, path: &Path) -> Option<Vec<String>> {
    let name = folder.file_name().filter(|name| !path.starts_with(name))?;
    let [folder, path] = [folder, path].map(|it| std::path::absolute(it).ok());
    let path = path?;
    let names = std::iter::once(name).chain(path.strip_prefix(folder?).ok()?);
    Some(names.map(|it| it.to_string_lossy().into_owned()).collect())
}
