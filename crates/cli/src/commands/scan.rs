//! `caoscrawler scan`.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use caoscrawler_core::{JsonLines, Key, Registry, ScanOptions, Shard};
use caoscrawler_engine::{
    CrawlOptions, Destination, Observer, Progress, State, load_cfood, scan_shard,
};
use clap::Args;

use crate::args::Scanning;
use crate::console::{Console, counted};
use crate::failure::Failure;

#[derive(Args)]
pub(crate) struct Scan {
    /// The folders to scan
    #[arg(value_name = "DIR", required = true)]
    folders: Vec<PathBuf>,
    /// Scan only shard I of N, counted from 0, and write a part for `crawl --from-shards`
    #[arg(long, value_name = "I/N", requires = "output")]
    shard: Option<Shard>,
    /// The file for that part
    #[arg(short, long, value_name = "PART", requires = "shard")]
    output: Option<PathBuf>,
    /// Read every file of that shard, changed or not
    #[arg(long, requires = "shard")]
    full: bool,
    /// The data model of the crawl, so that the columns that it calls TEXT keep their spelling
    #[arg(long, value_name = "FILE", requires = "shard")]
    datamodel: Option<PathBuf>,
    #[command(flatten)]
    scanning: Scanning,
}

pub(crate) fn run(arguments: &Scan, registry: &Registry, console: &Console) -> Result<(), Failure> {
    let (folders, scanning) = (&arguments.folders, &arguments.scanning);
    let registry = &scanning.with_python(registry);
    if let (Some(shard), Some(output)) = (arguments.shard, &arguments.output) {
        let mut options =
            CrawlOptions::new(scanning.cfood.clone(), Destination::File(output.clone()));
        (options.folders, options.scan, options.full) =
            (folders.clone(), scanning.settings(), arguments.full);
        options.datamodel.clone_from(&arguments.datamodel);
        return write_part(&options, (shard, output), None, registry, console);
    }
    let cfood = load_cfood(&scanning.cfood, registry, console)?;
    let (progress, mut options) = (Arc::new(Progress::default()), ScanOptions::default());
    options.counts = progress.scan.clone();
    // A bar would tear the records apart.
    if !io::stdout().is_terminal() {
        console.progress(&progress);
    }
    let mut scanner = scanning.settings().scanner(&cfood, folders, options)?;
    let (mut output, mut seed) = (JsonLines::new(io::stdout()), Key::default());
    for folder in folders {
        let start = Instant::now();
        progress.enter(folder);
        scanner.scan(folder, seed, &mut output)?;
        output.flush()?;
        seed = seed.derive(&[], 0);
        tracing::debug!(target: "time", "scanned {} in {:.2?}", folder.display(), start.elapsed());
    }
    console.end_progress();
    let report = scanner.finish();
    console.report(&report, &cfood);
    if let faults @ 1.. = report.error_count() {
        return Err(Failure::Faults(faults, "the records are incomplete"));
    }
    console.remark(counted(report.record_count(), "record"));
    Ok(())
}

pub(super) fn write_part(
    options: &CrawlOptions,
    (shard, output): (Shard, &Path),
    state: Option<&State>,
    registry: &Registry,
    console: &Console,
) -> Result<(), Failure> {
    let scanned = scan_shard(options, (shard, output), state, registry, console)?;
    console.end_progress();
    console.remark(format_args!(
        "shard {shard}: {} in its subtrees; {} read, {} unchanged",
        counted(scanned.records, "record"),
        counted(scanned.files_read, "file"),
        scanned.files_unchanged
    ));
    let consequence = "they are in the part, for the crawl to decide";
    match scanned.faults {
        0 => Ok(()),
        faults => Err(Failure::Faults(faults, consequence)),
    }
}
