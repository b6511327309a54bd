//! The scanner: runs a compiled cfood over a folder.

mod access;
mod apply;
mod cache;
mod context;
mod coverage;
mod events;
mod explain;
mod guard;
mod matching;
mod misfit;
mod packed;
mod parallel;
mod provenance;
mod report;
mod scope;
mod sealed;
mod shard;
mod sink;
mod store;
mod trace;
mod walk;

use std::io;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

pub use cache::ScanCache;
pub use context::Context;
pub use coverage::Coverage;
pub(crate) use misfit::Misfit;
pub use packed::PackedRecords;
pub use report::{Fault, Report};
pub use shard::{Part, Shard};
pub use sink::{JsonLines, RecordSink};
pub use store::{CollectionMode, RecordHandle};

use crate::cfood::Cfood;
use crate::element::{Content, StructureElement};
use crate::input::name_text;
use crate::problem::Problem;
use crate::record::{Key, Origin, Record};
use crate::value::Text;
use events::Event;
use explain::Explainer;
use shard::Split;
use walk::{Siblings, Worker};

/// A waiting thread takes on other subtrees on top of its own, so it needs more than the default.
const STACK_BYTES: usize = 32 << 20;

/// How to scan.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ScanOptions {
    /// How many threads to use. The default is one for each core.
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
}

type Finisher = dyn Fn(&mut Record) -> Result<(), Problem> + Sync;

/// Scans folders with one cfood and collects the faults in one [`Report`].
pub struct Scanner<'a> {
    cfood: &'a Cfood,
    options: ScanOptions,
    pool: rayon::ThreadPool,
    finisher: Option<Box<Finisher>>,
    report: Report,
    restriction_found: bool,
}

/// The scan of one root.
struct Job<'a> {
    root: &'a Path,
    seed: Key,
    cache: Option<&'a ScanCache>,
    split: Option<Split>,
}

/// What all threads of one scan share.
struct Shared<'a> {
    options: &'a ScanOptions,
    threads: usize,
    finisher: Option<&'a Finisher>,
    cache: Option<&'a ScanCache>,
    fingerprint: u128,
    explainer: Option<Mutex<Explainer>>,
    split: Option<Split>,
    why_not_split: OnceLock<String>,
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
        let cores = || std::thread::available_parallelism().ok();
        let threads = match cfood.traces || options.explain.is_some() {
            // The lines of `debug_match` and of an explanation are only of use in order.
            true => 1,
            false => options.threads.or_else(cores).map_or(1, NonZeroUsize::get),
        };
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .stack_size(STACK_BYTES)
            .build()
            .map_err(io::Error::other)?;
        Ok(Scanner {
            cfood,
            options,
            pool,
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
        self.scan_root(root, seed, sink, None)
    }

    /// As [`scan`](Self::scan), but files that `cache` knows to be unchanged are not opened, and
    /// the others are added to it. A scan with provenance or `debug_match` leaves it alone.
    pub fn scan_cached<S: RecordSink>(
        &mut self,
        root: &Path,
        seed: Key,
        sink: &mut S,
        cache: &mut ScanCache,
    ) -> io::Result<()> {
        let is_usable =
            !self.options.provenance && self.options.explain.is_none() && !self.cfood.traces;
        let scanned = self.scan_root(root, seed, sink, is_usable.then_some(cache));
        cache.is_partial = !is_usable || self.report.is_partial();
        scanned
    }

    fn scan_root<S: RecordSink>(
        &mut self,
        root: &Path,
        seed: Key,
        sink: &mut S,
        cache: Option<&ScanCache>,
    ) -> io::Result<()> {
        let mut worker = Worker::trunk(std::mem::take(&mut self.report), std::mem::take(sink));
        let walked = self.walk(
            Job {
                root,
                seed,
                cache,
                split: None,
            },
            &mut worker,
        );
        *sink = self.conclude(worker);
        walked
    }

    fn walk<S: RecordSink>(&mut self, job: Job<'_>, worker: &mut Worker<S>) -> io::Result<()> {
        let root = job.root;
        match root.metadata() {
            Ok(metadata) if metadata.is_dir() => {}
            found => {
                let problem = found.map_or_else(Problem::from, |_| Problem::new("not a folder"));
                worker.store.report(self.fault_of_root(root, problem));
                return Ok(());
            }
        }
        let options = &self.options;
        let is_restricted = options.explain.is_some() || !options.restrict_path.is_empty();
        let shared = Shared {
            options,
            threads: self.pool.current_num_threads(),
            finisher: self.finisher.as_deref(),
            cache: job.cache,
            fingerprint: self.fingerprint(),
            explainer: options
                .explain
                .as_ref()
                .map(|it| Mutex::new(Explainer::new(self.cfood, it))),
            split: job.split,
            why_not_split: OnceLock::new(),
            root_is_settled: AtomicBool::new(is_restricted),
            restriction_found: AtomicBool::new(false),
            sink_failure: OnceLock::new(),
        };
        let siblings = Siblings {
            shared: &shared,
            above: scope::Above::Nothing(job.seed),
            level: &self.cfood.root,
            depth: 0,
        };
        let element = StructureElement::new(root_name(root), Content::Directory(root.to_owned()));
        let visited = self.pool.install(|| worker.visit(&siblings, &element, 0));
        worker.publish_progress(&shared);

        let is_unmatched = !shared.root_is_settled.load(Ordering::Relaxed);
        if is_unmatched {
            let message = format!("no rule matches the folder's name, `{}`", element.name);
            let help = "the cfood's top rules are offered the crawled folder itself";
            worker
                .store
                .report(self.fault_of_root(root, Problem::warning(message).with_help(help)));
        }
        // No match is far more likely a slip than the wish to mark every record as missing.
        if is_restricted || is_unmatched {
            worker.store.note(Event::Partial);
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
    fn conclude<S>(&mut self, worker: Worker<S>) -> S {
        let meanwhile = std::mem::replace(&mut self.report, worker.store.into_report());
        self.report.explanation += &meanwhile.explanation;
        self.report.records += worker.records;
        self.report.tally.append(worker.tally);
        worker.sink
    }

    /// A hash of the cfood and of the options that affect what a file gives.
    fn fingerprint(&self) -> u128 {
        self.cfood.fingerprint
            ^ u128::from(self.options.pandas_types)
            ^ u128::from(self.options.coverage) << 1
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
