//! The scanner: runs a compiled cfood over a folder.

pub(crate) mod apply;
pub(crate) mod cache;
pub(crate) mod cfood;
pub(crate) mod checks;
mod compute;
mod context;
pub(crate) mod converter;
pub(crate) mod coverage;
pub(crate) mod entry_uses;
pub(crate) mod events;
pub(crate) mod explain;
mod facts;
mod gaps;
mod guard;
mod listing;
pub(crate) mod lookups;
mod matching;
pub(crate) mod open_records;
pub(crate) mod output;
mod parallel;
pub(crate) mod plan;
pub(crate) mod plugins;
mod progress;
pub(crate) mod provenance;
mod report;
pub(crate) mod scope;
pub(crate) mod shard;
mod threads;
mod trace;
pub(crate) mod transformer;
pub(crate) mod walk;

use std::io;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use crate::base::platform;
use crate::files::FileKind;
use crate::places::{Gap, KnownBatches, Packer, Spool};
use crate::{
    Content, Key, Origin, PackedRecords, Problem, Record, RecordSink, StructureElement, Text,
    files, name_text,
};
use cache::ScanCache;
use cfood::Cfood;
pub use context::Context;
use events::Event;
use explain::Explainer;
use facts::Accounts;
use lookups::{Library, ParsedFiles};
use open_records::OpenRecords;
use output::{Output, ToSink};
use shard::Split;
use threads::Threads;
use walk::{Siblings, Worker};

pub use open_records::RecordHandle;
pub use progress::ScanProgress;
pub use report::{Fault, Report};

/// How to scan.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ScanOptions {
    /// How many threads to use. The default is one for each core, and more while the file system
    /// is slow to answer.
    pub threads: Option<NonZeroUsize>,
    /// The names that lead to the only subtree to scan, the root's name first.
    pub restrict_path: Vec<String>,
    /// Whether the cells of tables are typed as pandas does it, which changes some values.
    pub pandas_types: bool,
    /// Whether to keep, in memory, what [`Report::write_provenance`] writes.
    pub provenance: bool,
    /// Whether to count what [`Report::coverage`] shows.
    pub coverage: bool,
    /// Whether that has the nearest misses of rules that never match, in the files that are read.
    pub near_misses: bool,
    /// The names below the root, joined by `/`, of the one element that is to be scanned and
    /// [explained](Report::explanation).
    pub explain: Option<String>,
    /// Files and folders that are not part of the data, such as the store.
    pub excluded_files: Vec<PathBuf>,
    /// Counts the elements that were scanned, for a progress display.
    pub progress: Arc<AtomicU64>,
    /// Counts the files and the records, for the same purpose.
    pub counts: Arc<ScanProgress>,
    /// Where [`PackedRecords`] keep their temporary file. The default is the system's folder.
    pub temporary_folder: Option<PathBuf>,
    #[doc(hidden)]
    pub known_batches: Option<KnownBatches>,
    /// The [properties that are TEXT](crate::DataModel::text_properties). A table's column that
    /// is put into one of them keeps its spelling, as in `1.10`.
    pub text_properties: Vec<Text>,
}

pub(crate) type Finisher = dyn Fn(&mut Record) -> Result<(), Problem> + Sync;

/// Scans folders with one cfood and collects the faults in one [`Report`].
pub struct Scanner<'a> {
    cfood: &'a Cfood,
    pub(crate) options: ScanOptions,
    threads: Threads,
    parsed_files: ParsedFiles,
    accounts: Accounts,
    pub(crate) spool: Arc<Spool>,
    pub(crate) finisher: Option<Box<Finisher>>,
    pub(crate) report: Report,
    pub(crate) restriction_found: bool,
}

/// The scan of one root.
pub(crate) struct Job<'a> {
    pub root: &'a Path,
    /// What is scanned in place of the folder `root`, which then only names it in messages.
    pub element: Option<&'a StructureElement>,
    pub seed: Key,
    pub cache: Option<&'a ScanCache>,
    pub split: Option<&'a Split>,
}

impl<'a> Job<'a> {
    fn new(root: &'a Path, seed: Key) -> Job<'a> {
        Job {
            root,
            element: None,
            seed,
            cache: None,
            split: None,
        }
    }
}

/// What all threads of one scan share.
pub(crate) struct Shared<'a> {
    options: &'a ScanOptions,
    pub threads: &'a Threads,
    cores: usize,
    spreads_plugins: bool,
    spool: &'a Arc<Spool>,
    finisher: Option<&'a Finisher>,
    /// Whether the records are for a store, which must know the place of each.
    tracks_places: bool,
    mount_points: &'a [PathBuf],
    pub cache: Option<&'a ScanCache>,
    pub fingerprint: u128,
    library: Library<'a>,
    accounts: &'a Accounts,
    explainer: Option<Mutex<Explainer>>,
    split: Option<&'a Split>,
    pub why_not_split: OnceLock<String>,
    /// Whether a rule took the root, or it is clear why none did.
    root_is_settled: AtomicBool,
    restriction_found: AtomicBool,
    /// Stops the other threads when, say, the reader of a pipe has gone.
    sink_failure: OnceLock<io::Error>,
}

impl Shared<'_> {
    #[inline]
    fn explain<T>(&self, tell: impl FnOnce(&mut Explainer) -> T) -> Option<T> {
        let explainer = self.explainer.as_ref()?;
        Some(tell(
            &mut explainer.lock().unwrap_or_else(PoisonError::into_inner),
        ))
    }

    #[inline]
    fn admits(&self, depth: usize, name: &str) -> bool {
        let Some(wanted) = self.options.restrict_path.get(depth) else {
            return true;
        };
        if wanted == name && depth + 1 == self.options.restrict_path.len() {
            self.restriction_found.store(true, Ordering::Relaxed);
        }
        wanted == name
    }
}

impl<'a> Scanner<'a> {
    /// Fails only if threads cannot be started.
    pub fn new(cfood: &'a Cfood, options: ScanOptions) -> io::Result<Scanner<'a>> {
        let threads = match cfood.traces || options.explain.is_some() {
            // The lines of `debug_match` and of an explanation are only of use in order.
            true => Some(NonZeroUsize::MIN),
            false => options.threads,
        };
        Ok(Scanner {
            cfood,
            threads: Threads::new(threads)?,
            parsed_files: ParsedFiles::default(),
            accounts: Accounts::default(),
            spool: Arc::new(Spool::new(options.temporary_folder.as_deref())),
            options,
            finisher: None,
            report: Report::default(),
            restriction_found: false,
        })
    }

    /// Has `finish` see each record before the sink does. Its error is a fault of that record.
    pub fn finish_records_with(
        &mut self,
        finish: impl Fn(&mut Record) -> Result<(), Problem> + Sync + 'static,
    ) {
        self.finisher = Some(Box::new(finish));
    }

    /// Scans the folder `root` into `sink`. Only the sink can fail; faults go to the report.
    ///
    /// Record keys derive from `seed`. Roots whose records go to one place need different seeds.
    pub fn scan<S: RecordSink>(&mut self, root: &Path, seed: Key, sink: &mut S) -> io::Result<()> {
        self.scan_root(Job::new(root, seed), sink)
    }

    fn scan_root<S: RecordSink>(&mut self, job: Job<'_>, sink: &mut S) -> io::Result<()> {
        let records = OpenRecords::trunk(std::mem::take(&mut self.report));
        let mut worker = Worker::new(records, ToSink(std::mem::take(sink)));
        let walked = self.walk(job, &mut worker);
        *sink = self.conclude(worker).0;
        walked
    }

    /// As [`scan`](Self::scan), but files that `cache` knows to be unchanged are not opened, and
    /// the others are added to it. A scan with provenance or `debug_match` leaves it alone.
    ///
    /// Empty [`PackedRecords`] as the sink also learn the place of each record and of each fault.
    pub fn scan_cached<S: RecordSink>(
        &mut self,
        root: &Path,
        seed: Key,
        sink: &mut S,
        cache: &mut ScanCache,
    ) -> io::Result<()> {
        cache.is_partial = self.passes_over_cache();
        let mut job = Job::new(root, seed);
        job.cache = Some(cache);
        let records = OpenRecords::trunk(std::mem::take(&mut self.report));
        let mut worker = Worker::new(
            records,
            Packer::new(self.spool.clone(), self.options.known_batches.clone()),
        );
        let walked = self.walk(job, &mut worker);
        let records = self.conclude_packed(worker, name_text(root.as_os_str()));
        walked.and_then(|()| sink.append_packed(records))
    }

    fn can_use_cache(&self) -> bool {
        !self.options.provenance && self.options.explain.is_none() && !self.cfood.traces
    }

    /// Whether entries of the cache stay unused although their files are there.
    pub(crate) fn passes_over_cache(&self) -> bool {
        !self.can_use_cache() || !self.options.restrict_path.is_empty()
    }

    pub(crate) fn walk<S: Output>(
        &mut self,
        job: Job<'_>,
        worker: &mut Worker<S>,
    ) -> io::Result<()> {
        let root = job.root;
        match job.element.is_none().then(|| files::facts(root)) {
            None => {}
            Some(Ok(facts)) if facts.kind == FileKind::Folder => {}
            Some(found) => {
                let problem = found.map_or_else(Problem::from, |_| Problem::new("not a folder"));
                worker.store.report(self.fault_of_root(root, problem));
                worker.store.note(Event::Gap(Gap::Everywhere));
                return Ok(());
            }
        }
        let options = &self.options;
        let is_restricted = options.explain.is_some() || !options.restrict_path.is_empty();
        let tracks_places = worker.sink.packer().is_some();
        let mount_points = tracks_places
            .then(platform::mount_points)
            .unwrap_or_default();
        let shared = Shared {
            options,
            threads: &self.threads,
            cores: self.threads.working.current_num_threads(),
            spool: &self.spool,
            tracks_places,
            mount_points: &mount_points,
            finisher: self.finisher.as_deref(),
            cache: job.cache.filter(|_| self.can_use_cache()),
            fingerprint: self.fingerprint() ^ self.fingerprint_of_text(),
            explainer: options
                .explain
                .as_ref()
                .map(|it| Mutex::new(Explainer::new(self.cfood, it))),
            library: Library::new(&self.cfood.reads, &self.parsed_files, options.coverage),
            accounts: &self.accounts,
            split: job.split,
            why_not_split: OnceLock::new(),
            spreads_plugins: self.cfood.spreads_plugins,
            root_is_settled: AtomicBool::new(is_restricted),
            restriction_found: AtomicBool::new(false),
            sink_failure: OnceLock::new(),
        };
        let siblings = Siblings {
            shared: &shared,
            above: scope::Above::Nothing(job.seed),
            level: &self.cfood.root,
            depth: 0,
            can_be_places: true,
            streak: None,
        };
        let folder = StructureElement::new(root_name(root), Content::Directory(root.to_owned()));
        let element = job.element.unwrap_or(&folder);
        let visited = self
            .threads
            .on_a_core(|| worker.visit(&siblings, element, 0));
        worker.unpublished.publish(options);
        shared
            .library
            .with_taken(|it| worker.tally.note_read(it.drain()));

        let is_unmatched = !shared.root_is_settled.load(Ordering::Relaxed);
        if is_unmatched {
            let what = job.element.map_or("folder", |_| "element");
            let message = format!("no rule matches the {what}'s name, `{}`", element.name);
            let help = format!(
                "nothing is read until the `match` of a top rule fits the name of the crawled {what}"
            );
            worker
                .store
                .report(self.fault_of_root(root, Problem::warning(message).with_help(help)));
        }
        // No match is far more likely a slip than the wish to mark every record as missing.
        if is_restricted || is_unmatched {
            worker.store.note(Event::Partial);
            worker.store.note(Event::Gap(Gap::Everywhere));
        }
        self.report
            .explanation
            .extend(shared.explain(Explainer::finish));
        self.report.why_not_split = self
            .report
            .why_not_split
            .take()
            .or(shared.why_not_split.into_inner());
        self.restriction_found |= shared.restriction_found.into_inner();
        visited
    }

    /// Takes back the report from the worker that had it, and gives its sink.
    fn conclude<S>(&mut self, mut worker: Worker<S>) -> S {
        worker.tally.settle();
        let meanwhile = std::mem::replace(&mut self.report, worker.store.into_report());
        self.report.explanation += &meanwhile.explanation;
        self.report.records += worker.records;
        self.report.tally.append(worker.tally);
        worker.sink
    }

    pub(crate) fn conclude_packed(&mut self, worker: Worker<Packer>, root: Text) -> PackedRecords {
        let packer = self.conclude(worker);
        let mut gaps = std::mem::take(&mut self.report.gaps);
        gaps.restricted_to = (self.restriction_found).then(|| self.options.restrict_path.join("/"));
        PackedRecords::of_scan(packer, root, gaps)
    }

    /// A hash of the cfood and of the options that affect what a file gives.
    pub(crate) fn fingerprint(&self) -> u128 {
        self.cfood.fingerprint
            ^ u128::from(self.options.pandas_types)
            ^ u128::from(self.options.coverage) << 1
    }

    /// This is apart from the rest, since parts that were made without a model can still be joined.
    fn fingerprint_of_text(&self) -> u128 {
        match self.cfood.reads_tables {
            true => xxhash_rust::xxh3::xxh3_128(
                format!("{:?}", self.options.text_properties).as_bytes(),
            ),
            false => 0,
        }
    }

    /// What went wrong in all scans.
    pub fn finish(mut self) -> Report {
        if !self.options.restrict_path.is_empty() && !self.restriction_found {
            let path = self.options.restrict_path.join("/");
            let problem = Problem::warning("the scan never came to this restricted path")
                .with_help("it starts with the crawled folder's name, and rules must lead to it");
            self.report
                .add(self.fault_of_root(Path::new(&path), problem));
        }
        self.report
    }

    fn fault_of_root(&self, root: &Path, problem: Problem) -> Fault {
        let origin = Origin {
            file: name_text(root.as_os_str()),
            position: None,
            rule: self.cfood.root.rules.first().map_or(0, |rule| rule.site),
        };
        Fault::new(origin.into(), problem)
    }
}

/// The last part of the path as it was given. Even `.` is a name, as it is to the original.
fn root_name(root: &Path) -> Text {
    let path = name_text(root.as_os_str());
    let mut parts = path.rsplit(std::path::is_separator);
    parts.find(|part| !part.is_empty()).unwrap_or("root").into()
}

/// As [`scan`](Scanner::scan), but the top rules are offered `element`.
pub fn scan_element<S: RecordSink>(
    scanner: &mut Scanner<'_>,
    element: &StructureElement,
    seed: Key,
    sink: &mut S,
) -> io::Result<()> {
    let root = element
        .disk_path()
        .unwrap_or(Path::new(element.name.as_str()));
    let mut job = Job::new(root, seed);
    job.element = Some(element);
    scanner.scan_root(job, sink)
}

/// Reports a problem of a file that no rule is on.
pub fn report_about(scanner: &mut Scanner<'_>, file: &Path, problem: Problem) {
    scanner.report.add(scanner.fault_of_root(file, problem));
}
