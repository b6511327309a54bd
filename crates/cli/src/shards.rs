//! `scan --shard` and the reading of its parts for `crawl --from-shards`.

use std::fs;
use std::path::{Path, PathBuf};

use caoscrawler_core::{Cfood, PackedRecords, Part, ScanOptions, Scanner, Shard};
use caoscrawler_sync::Root;
use serde::{Deserialize, Serialize};

use crate::args::Scanning;
use crate::console::{Console, counted};
use crate::failure::Failure;
use crate::output::write_file;
use crate::scan::Job;

/// What a part is made with, besides the cfood.
#[derive(Serialize, Deserialize)]
struct Label {
    options: [Option<String>; 3],
    roots: Vec<Root>,
}

fn options_of(scanning: &Scanning) -> [Option<String>; 3] {
    [
        &scanning.restrict_path,
        &scanning.remove_prefix,
        &scanning.add_prefix,
    ]
    .map(Clone::clone)
}

pub(crate) struct ShardScan<'a> {
    pub(crate) cfood: &'a Cfood,
    pub(crate) scanning: &'a Scanning,
    pub(crate) folders: &'a [PathBuf],
    pub(crate) excluded_files: Vec<PathBuf>,
}

impl ShardScan<'_> {
    /// The part is written even if the data has faults, since they are in it.
    pub(crate) fn write(
        self,
        shard: Shard,
        output: &Path,
        console: &Console,
    ) -> Result<(), Failure> {
        let label = Label {
            options: options_of(self.scanning),
            roots: self
                .folders
                .iter()
                .map(|folder| Root::new(folder))
                .collect(),
        };
        let unusable =
            |error| Failure::WrongCall(format!("the folders cannot be named in a part: {error}"));
        let mut part = Part::new(shard, serde_json::to_string(&label).map_err(unusable)?);
        let mut options = ScanOptions::default();
        (options.coverage, options.excluded_files) = (true, self.excluded_files);
        let job = Job {
            cfood: self.cfood,
            scanning: self.scanning,
            options,
            shows_progress: console.shows_progress(),
        };
        let report = job.run(self.folders, console, |scanner, folder| {
            scanner.scan_shard(folder, &mut part)
        })?;
        if let Some(reason) = report.why_not_split() {
            return Err(Failure::WrongCall(format!(
                "the cfood cannot be split: {reason}"
            )));
        }
        write_file(output, |out| part.write(out))?;
        console.remark(format_args!(
            "shard {shard}: {} in its subtrees",
            counted(report.record_count(), "record")
        ));
        match report.error_count() {
            0 => Ok(()),
            faults => Err(Failure::Faults(
                faults,
                "they are in the part, for the crawl to decide",
            )),
        }
    }
}

/// Each root with its records.
pub(crate) fn join(
    files: &[PathBuf],
    scanning: &Scanning,
    scanner: &mut Scanner<'_>,
) -> Result<Vec<(Root, PackedRecords)>, Failure> {
    let refused = |cause: String| Failure::Refused(format!("{cause}; nothing was written"));
    let (mut parts, mut roots) = (Vec::new(), Vec::new());
    for file in files {
        let name = file.display().to_string();
        let part = fs::read(file)
            .map_err(|it| format!("the part cannot be read: {it}"))
            .and_then(|it| Part::read(&it));
        let part = part.map_err(|cause| refused(format!("{name}: {cause}")))?;
        match serde_json::from_str::<Label>(part.label()) {
            Ok(label) if label.options == options_of(scanning) => roots = label.roots,
            _ => {
                return Err(refused(format!(
                    "{name} was made with other options for paths and prefixes"
                )));
            }
        }
        parts.push((name, part));
    }
    Ok(roots
        .into_iter()
        .zip(scanner.join(parts).map_err(refused)?)
        .collect())
}
