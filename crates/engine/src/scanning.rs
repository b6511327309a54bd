//! The first half of a crawl: from folders or parts to a harvest.

use std::io;
use std::time::Instant;

use caoscrawler_core::internal::places::KnownBatches;
use caoscrawler_core::{Cfood, Key, PackedRecords, Report, ScanOptions, Text};
use caoscrawler_sync::{Catalogue, Harvest};

use crate::cache::{CacheUse, OpenCache};
use crate::{CrawlOptions, Error, Progress, State, shards};

pub(crate) struct Scanned {
    pub report: Report,
    /// The harvest reads from these, so they must outlive it.
    pub caches: Vec<OpenCache>,
    /// The folders that the parts were made of.
    pub joined_folders: Vec<String>,
}

pub(crate) struct Scan<'a> {
    pub options: &'a CrawlOptions,
    pub cfood: &'a Cfood,
    pub text_properties: &'a [Text],
    pub state: &'a State,
    pub progress: &'a Progress,
    pub trusts_cache: bool,
    pub known_batches: Option<KnownBatches>,
}

impl Scan<'_> {
    pub fn fill(&self, harvest: &mut Harvest) -> Result<Scanned, Error> {
        let Scan { options, state, .. } = *self;
        let mut scan = ScanOptions::default();
        scan.provenance = options.provenance.is_some();
        (scan.coverage, scan.near_misses) = (true, options.dry_run);
        scan.text_properties = self.text_properties.to_vec();
        scan.excluded_files = state.own_files();
        let catalogue = options.catalogue.iter().map(Catalogue::new);
        scan.excluded_files
            .extend(catalogue.flat_map(|it| it.own_files()));
        scan.counts = self.progress.scan.clone();
        scan.known_batches.clone_from(&self.known_batches);
        if !options.dry_run {
            scan.temporary_folder = Some(state.folder().to_owned());
            harvest.set_temporary_folder(state.folder());
        }
        let mut scanner = options.scan.scanner(self.cfood, &options.folders, scan)?;
        let (mut caches, mut joined_folders) = (Vec::new(), Vec::new());
        if !options.parts.is_empty() {
            for (root, records) in shards::join(self, &mut scanner)? {
                joined_folders.push(root.given().to_owned());
                harvest.add_root(root, records);
            }
        }
        let mut files = Vec::new();
        for folder in options.folders.iter().filter(|_| options.parts.is_empty()) {
            let file = state.file_of_source("cache", &options.cfood, folder);
            // A folder that is named twice counts once.
            if files.contains(&file) {
                continue;
            }
            files.push(file.clone());
            let (start, mut records) = (Instant::now(), PackedRecords::default());
            let usage = CacheUse {
                reads: self.trusts_cache,
                writes: !options.dry_run,
            };
            let mut open = OpenCache::new(file, &options.scan, usage);
            self.progress.enter(folder);
            scanner
                .scan_cached(folder, Key::default(), &mut records, &mut open.cache)
                .map_err(cannot_keep)?;
            open.finish_scan();
            tracing::debug!(target: "time", "scanned {} in {:.2?}", folder.display(), start.elapsed());
            harvest.add(folder, records);
            caches.push(open);
        }
        Ok(Scanned {
            report: scanner.finish(),
            caches,
            joined_folders,
        })
    }
}

pub(crate) fn cannot_keep(error: io::Error) -> Error {
    Error::Io("keep the scanned records".to_owned(), error)
}
