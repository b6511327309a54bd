//! What a crawl is asked to do.

use std::num::NonZeroUsize;
use std::path::{self, Path, PathBuf};
use std::sync::Arc;

use caoscrawler_core::{Cfood, Problem, ScanOptions, Scanner};
use caoscrawler_sync::{LinkAheadOptions, MissingLimit, Prefixes};

use crate::{Error, KnownWarnings};

/// The store of a crawl.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Destination {
    /// The embedded store in this file.
    File(PathBuf),
    /// The server that `pylinkahead.ini` names.
    LinkAhead(LinkAheadOptions),
}

impl Destination {
    /// The SQLite file with the sources and the findings. For a server it is in the state folder.
    ///
    /// # Errors
    ///
    /// If the server's configuration cannot be read.
    pub fn local_file(&self) -> Result<PathBuf, Error> {
        Ok(match self {
            Destination::File(path) => path.clone(),
            Destination::LinkAhead(options) => options.mirror()?.path().to_owned(),
        })
    }
}

/// The fields do what the options of `caoscrawler crawl` with these names do.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CrawlOptions {
    /// The file that describes the folders.
    pub cfood: PathBuf,
    /// Where the records go.
    pub destination: Destination,
    /// The folders to crawl.
    pub folders: Vec<PathBuf>,
    /// The parts of a scan in shards. If there are any, they take the place of a scan.
    pub parts: Vec<PathBuf>,
    /// How to scan.
    pub scan: ScanSettings,
    /// The file that says what identifies the records of each type.
    pub identifiables: Option<PathBuf>,
    /// The file of the data model.
    pub datamodel: Option<PathBuf>,
    /// Where to write which element and rule gave each property.
    pub provenance: Option<PathBuf>,
    /// Where to write the XML of what is planned for a server.
    pub plan_file: Option<PathBuf>,
    /// The catalogue to bring up to date afterwards. Only the embedded store can have one.
    pub catalogue: Option<PathBuf>,
    /// Whether to leave the store and its state folder as they are.
    pub dry_run: bool,
    /// Whether to write all the rest after a fault.
    pub keep_going: bool,
    /// Whether to read every file and compare every record.
    pub full: bool,
    /// Whether to accept that a folder has become empty, or that a link leads nowhere.
    pub allow_empty: bool,
    /// How many records of a source may go missing.
    pub max_missing: Option<MissingLimit>,
    /// The crawl fills this with the warnings of the last one, before it gives any itself.
    pub known_warnings: Arc<KnownWarnings>,
}

impl CrawlOptions {
    /// A crawl of no folder yet, with no option set.
    pub fn new(cfood: PathBuf, destination: Destination) -> CrawlOptions {
        CrawlOptions {
            cfood,
            destination,
            folders: Vec::new(),
            parts: Vec::new(),
            scan: ScanSettings::default(),
            identifiables: None,
            datamodel: None,
            provenance: None,
            plan_file: None,
            catalogue: None,
            dry_run: false,
            keep_going: false,
            full: false,
            allow_empty: false,
            max_missing: None,
            known_warnings: Arc::default(),
        }
    }
}

/// What a crawl and a plain scan have in common.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ScanSettings {
    /// The only subtree to scan. The path starts with the crawled folder's name.
    pub restrict_path: Option<String>,
    /// The same, name by name.
    pub restrict_names: Vec<String>,
    /// What to take off the start of every File's path.
    pub remove_prefix: Option<String>,
    /// What to put there afterwards.
    pub add_prefix: Option<String>,
    /// Whether the cells of tables are typed as pandas does it.
    pub pandas_types: bool,
    /// How many threads scan. By default the scan finds out how many help.
    pub threads: Option<NonZeroUsize>,
}

impl ScanSettings {
    /// A scanner for `folders`, with these settings added to `options`.
    ///
    /// # Errors
    ///
    /// If threads cannot be started.
    pub fn scanner<'a>(
        &self,
        cfood: &'a Cfood,
        folders: &[PathBuf],
        mut options: ScanOptions,
    ) -> Result<Scanner<'a>, Error> {
        (options.threads, options.pandas_types) = (self.threads, self.pandas_types);
        options.restrict_path = self.restriction(folders);
        let no_threads = |error| Error::Io("start the threads".to_owned(), error);
        let mut scanner = Scanner::new(cfood, options).map_err(no_threads)?;
        let (remove, add) = (self.remove_prefix.as_deref(), self.add_prefix.as_deref());
        if remove.or(add).is_some() {
            let prefixes = Prefixes::new(remove, add);
            scanner.finish_records_with(move |record| prefixes.apply(record).map_err(Problem::new));
        }
        Ok(scanner)
    }

    pub(crate) fn restriction(&self, folders: &[PathBuf]) -> Vec<String> {
        let Some(path) = &self.restrict_path else {
            return self.restrict_names.clone();
        };
        let names = path.split(path::is_separator).filter(|it| !it.is_empty());
        let completed = folders.iter().find_map(|it| names_from(it, path.as_ref()));
        completed.unwrap_or_else(|| names.map(String::from).collect())
    }
}

/// The names from `folder` down to `path`, if that is spelled as a shell completes it:
/// `/mnt/lab/2024` or `./lab/2024` for `lab/2024`.
fn names_from(folder: &Path, path: &Path) -> Option<Vec<String>> {
    let name = folder.file_name().filter(|name| !path.starts_with(name))?;
    let [folder, path] = [folder, path].map(|it| path::absolute(it).ok());
    let path = path?;
    let names = std::iter::once(name).chain(path.strip_prefix(folder?).ok()?);
    Some(names.map(|it| it.to_string_lossy().into_owned()).collect())
}
