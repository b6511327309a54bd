//! Scans one shard into a part, and reads the parts for their join.

use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use caoscrawler_core::internal::{reads_tables, report_about};
use caoscrawler_core::{
    Cfood, DataModel, PackedRecords, Part, Problem, Registry, Report, ScanOptions, Scanner, Shard,
    Text,
};
use caoscrawler_sync::Root;
use serde::{Deserialize, Serialize};

use crate::cache::{CacheUse, OpenCache};
use crate::inputs::{load_cfood, load_model};
use crate::output::write_file;
use crate::scanning::{Scan, cannot_keep};
use crate::state::{State, name_for_source, users_state_folder};
use crate::{CrawlOptions, Error, Observer, Progress, ScanSettings};

/// What a part is made with, besides the cfood.
#[derive(Serialize, Deserialize)]
struct Label {
    options: [Option<String>; 3],
    roots: Vec<Root>,
    /// Whether it was made with a data model that has properties of TEXT.
    #[serde(default)]
    knows_text: bool,
}

fn options_of(settings: &ScanSettings) -> [Option<String>; 3] {
    let (remove, add) = (&settings.remove_prefix, &settings.add_prefix);
    [&settings.restrict_path, remove, add].map(Clone::clone)
}

/// What one shard found.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct ScannedShard {
    /// The records in its subtrees.
    pub records: u64,
    /// How many faults are in the part.
    pub faults: u64,
    /// How many files it read.
    pub files_read: u64,
    /// How many it took from its cache instead.
    pub files_unchanged: u64,
}

/// Scans one share of the folders of `options`, and writes the part to `output`, faults or not.
/// The shard's cache is in the folder of `state`, or else in the user's state folder.
///
/// # Errors
///
/// If the cfood is invalid or cannot be split, or the part cannot be written.
pub fn scan_shard(
    options: &CrawlOptions,
    (shard, output): (Shard, &Path),
    state: Option<&State>,
    registry: &Registry,
    observer: &dyn Observer,
) -> Result<ScannedShard, Error> {
    let cfood = load_cfood(&options.cfood, registry, observer)?;
    let folder = state.map_or_else(users_state_folder, |it| it.folder().to_owned());
    let model = load_model(options)?;
    let scan = ShardScan {
        excluded_files: state.map_or_else(|| vec![folder.clone()], State::own_files),
        cache_folder: folder.join("shards"),
        progress: Arc::default(),
        cfood: &cfood,
        text_properties: model.iter().flat_map(DataModel::text_properties).collect(),
        options,
        shard,
    };
    observer.progress(&scan.progress);
    let (part, report, scanned) = match scan.run(!options.full) {
        // A batch in the cache was damaged.
        Err(Error::Io(_, error)) if error.kind() == ErrorKind::InvalidData => scan.run(false),
        outcome => outcome,
    }?;
    observer.report(&report, &cfood);
    if let Some(reason) = report.why_not_split() {
        let message = format!("the cfood cannot be split: {reason}");
        return Err(Error::WrongCall(message));
    }
    write_file(output, |out| part.write(out))?;
    Ok(ScannedShard {
        records: report.record_count(),
        faults: report.error_count(),
        ..scanned
    })
}

struct ShardScan<'a> {
    options: &'a CrawlOptions,
    cfood: &'a Cfood,
    text_properties: Vec<Text>,
    shard: Shard,
    excluded_files: Vec<PathBuf>,
    cache_folder: PathBuf,
    progress: Arc<Progress>,
}

impl ShardScan<'_> {
    fn run(&self, trusts_cache: bool) -> Result<(Part, Report, ScannedShard), Error> {
        let (folders, settings) = (&self.options.folders, &self.options.scan);
        let roots = folders.iter().map(|folder| Root::new(folder)).collect();
        let label = serde_json::to_string(&Label {
            options: options_of(settings),
            roots,
            knows_text: !self.text_properties.is_empty(),
        });
        let unusable =
            |error| Error::WrongCall(format!("the folders cannot be named in a part: {error}"));
        let mut part = Part::new(self.shard, label.map_err(unusable)?);
        let mut options = ScanOptions::default();
        (options.coverage, options.excluded_files) = (true, self.excluded_files.clone());
        options.text_properties.clone_from(&self.text_properties);
        options.counts = self.progress.scan.clone();
        let mut scanner = settings.scanner(self.cfood, folders, options)?;
        let mut scanned = ScannedShard::default();
        // A node without a place for the cache can still scan.
        let writes = !self.options.dry_run && fs::create_dir_all(&self.cache_folder).is_ok();
        let kind = format!("cache-{}", self.shard).replace('/', "-of-");
        let usage = CacheUse {
            reads: trusts_cache,
            writes,
        };
        for folder in folders {
            let name = name_for_source(&kind, &self.options.cfood, folder);
            let mut open = OpenCache::new(self.cache_folder.join(name), settings, usage);
            self.progress.enter(folder);
            scanner
                .scan_shard_cached(folder, &mut part, &mut open.cache)
                .map_err(cannot_keep)?;
            open.finish_scan();
            scanned.files_read += open.cache.files_read();
            scanned.files_unchanged += open.cache.files_unchanged();
        }
        Ok((part, scanner.finish(), scanned))
    }
}

/// Each root with its records.
pub(crate) fn join(
    scan: &Scan<'_>,
    scanner: &mut Scanner<'_>,
) -> Result<Vec<(Root, PackedRecords)>, Error> {
    let refused = |cause: String| Error::Refused(format!("{cause}; nothing was written"));
    let (mut parts, mut roots) = (Vec::new(), Vec::new());
    let settings = &scan.options.scan;
    let mut needs_text =
        !scan.text_properties.is_empty() && reads_tables(scan.cfood) && !settings.pandas_types;
    for file in &scan.options.parts {
        let name = file.display().to_string();
        let part = Part::open(file).map_err(|cause| refused(format!("{name}: {cause}")))?;
        match serde_json::from_str::<Label>(part.label()) {
            Ok(label) if label.options == options_of(settings) => {
                roots = label.roots;
                if !label.knows_text && std::mem::take(&mut needs_text) {
                    let message = "the part was made without the data model, so a column that is \
                                   TEXT may have lost its spelling, as `1.10` becomes `1.1`";
                    let doubt = Problem::warning(message)
                        .with_help("give `--datamodel` to `scan --shard` too");
                    report_about(scanner, file, doubt);
                }
            }
            _ => {
                let cause = format!("{name} was made with other options for paths and prefixes");
                return Err(refused(cause));
            }
        }
        parts.push((name, part));
    }
    let records = scanner.join(parts).map_err(refused)?;
    Ok(roots.into_iter().zip(records).collect())
}
