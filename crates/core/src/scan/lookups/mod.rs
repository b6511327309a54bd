//! `read`: variables with the content of other files.
//!
//! A [`Request`] is [searched](search) for in the [folders](folder) around a match. Each file that
//! it finds is [parsed] once, and together they are a [`Lookup`]. The cache keeps the [uses] of it.

pub(crate) mod folder;
mod listing;
mod lookup;
mod parsed;
mod search;
mod table;
pub(crate) mod uses;

use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::plan::{Rule, Site};
use super::provenance::ProvenanceEntry;
use super::scope::Scope;
use super::{Context, Shared};
use crate::data::template::Template;
use crate::expression::Register;
use crate::{Problem, Text, Value};
use folder::Folder;
pub(crate) use listing::{Listed, parts_and_ending};
pub(crate) use lookup::Lookup;
pub(crate) use parsed::ParsedFiles;
use uses::{Standing, Used, Uses, Watched, digest_of_files};

/// Less than this is parsed as quickly as the cache is asked.
const AWAITED_BYTES: u64 = 16 << 10;

/// One entry of a rule's `read`.
pub(crate) struct ReadPlan {
    /// Its place among all of the cfood.
    pub number: u32,
    pub site: Site,
    pub variable: Text,
    pub name: Template,
    /// What the name of every file that it reads ends with.
    pub ending: Text,
    pub by_parts: bool,
    pub start: Start,
    pub is_optional: bool,
    pub readers: Vec<Reader>,
}

/// The folders that a path starts at.
pub(crate) enum Start {
    Here,
    /// Each one from the crawled folder, or from that of the rule with this name, down to here.
    Inherit(Option<Text>),
    /// One that the cfood names, and no variable can lead out of.
    Fixed(PathBuf),
}

/// How files with some endings are read.
pub(crate) struct Reader {
    /// In lower case and separated by blanks. It takes any file if there are none.
    pub endings: &'static str,
    pub rule: Rule,
    pub is_table: bool,
    /// The same for all readers that give the same.
    pub id: u64,
}

/// What one match asks a [`ReadPlan`] for.
#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Request {
    plan: u32,
    name: Text,
    /// The depths of the first and the last folder, where the crawled one has 0.
    depths: [u32; 2],
    is_optional: bool,
}

/// What one match has read.
#[derive(Default)]
pub(crate) struct Reads {
    pub lookups: Vec<Arc<Lookup>>,
    /// Set on a file whose result goes to the cache.
    pub uses: Option<Arc<Uses>>,
}

/// What the threads of one scan share for reading.
pub(crate) struct Library<'a> {
    pub plans: &'a [Arc<ReadPlan>],
    parsed: &'a ParsedFiles,
    fixed_folders: Mutex<FxHashMap<u32, Arc<Folder>>>,
    /// For the coverage, a hash of the path of each file that was found, and of its folders.
    taken: Option<Mutex<FxHashSet<u64>>>,
}

impl<'a> Library<'a> {
    pub fn new(plans: &'a [Arc<ReadPlan>], parsed: &'a ParsedFiles, counts: bool) -> Library<'a> {
        Library {
            plans,
            parsed,
            fixed_folders: Mutex::default(),
            taken: (counts && !plans.is_empty()).then(Mutex::default),
        }
    }

    /// Whether an entry that no rule takes may yet be read.
    pub fn may_take(&self, name: &str, is_folder: bool) -> bool {
        let mut plans = self.plans.iter();
        plans.any(|it| is_folder || name.ends_with(it.ending.as_str()))
    }

    fn note_taken(&self, shown: &str) {
        self.with_taken(|taken| taken.insert(super::coverage::path_hash(shown)));
    }

    pub fn with_taken<T>(&self, work: impl FnOnce(&mut FxHashSet<u64>) -> T) -> Option<T> {
        let taken = self.taken.as_ref()?.lock();
        Some(work(&mut taken.unwrap_or_else(PoisonError::into_inner)))
    }
}

impl Context<'_> {
    pub(super) fn apply_read(&mut self, plan: &Arc<ReadPlan>) -> Result<(), Problem> {
        self.site = plan.site;
        let (scope, shared) = (self.scope(), self.shared);
        let here = scope.folder();
        let first = match &plan.start {
            Start::Inherit(None) => None,
            Start::Inherit(Some(rule)) => {
                let outer = scope.chain().find(|it| it.place.rule.name == *rule);
                outer.and_then(Scope::folder)
            }
            Start::Here | Start::Fixed(_) => here.clone(),
        };
        let request = Request {
            plan: plan.number,
            name: plan.name.text(&scope)?,
            is_optional: plan.is_optional,
            depths: [&first, &here].map(|it| it.as_ref().map_or(0, |it| it.depth)),
        };
        let files = search::search(plan, &request, here.as_ref(), shared)?;
        let mut lookup = Lookup::new(plan.clone(), request, files);
        let messages = self.load_unless_known(&lookup)?;
        if let Some(uses) = scope.uses() {
            uses.note_read(&mut lookup, here.as_ref(), shared)?;
        }
        messages.into_iter().for_each(|it| self.report(it));
        for file in lookup.file_names() {
            self.note(|scope| ProvenanceEntry::read(scope, file));
        }
        let reads = self.locals.reads.get_or_insert_default();
        reads.lookups.push(Arc::new(lookup));
        Ok(())
    }

    /// Gives the warnings of the files. If the cache has those, the files are unchanged and sound.
    /// They are then parsed only when an expression needs them, which many nights never do.
    fn load_unless_known(&self, lookup: &Lookup) -> Result<Vec<Problem>, Problem> {
        let (place, shared) = (self.place, self.shared);
        let load = || Ok(lookup.load(shared)?.messages().cloned().collect());
        let sizes = lookup.files.iter().filter_map(|it| Some(it.stamp?.size));
        let may_wait = place.is_place && place.rule.awaited.contains(lookup.variable());
        let cache = (shared.cache).filter(|_| may_wait && sizes.sum::<u64>() >= AWAITED_BYTES);
        let Some((cache, files)) = cache.and_then(|it| Some((it, digest_of_files(&lookup.files)?)))
        else {
            return load();
        };
        // No name is empty, so this sorts before the entries of the folder's files.
        let entry = place.trail().to_entry("");
        let key = [entry.as_bytes(), &lookup.plan.number.to_be_bytes()].concat();
        let conditions = shared.fingerprint ^ u128::from(files);
        match cache.get(&key, conditions, |_| Standing::Unchanged) {
            Some(messages) => Ok(messages),
            None => load().inspect(|it| cache.put(&key, conditions, &Used::default(), it, &[])),
        }
    }
}

impl<'a> Scope<'a> {
    /// Parses the files of those variables in scope that were left for later.
    pub(crate) fn load(
        self,
        is_wanted: impl Fn(&str) -> bool,
        shared: &Shared<'_>,
    ) -> Result<(), Problem> {
        let waiting = self.chain().filter(|it| !it.place.rule.awaited.is_empty());
        let mut wanted = waiting
            .flat_map(Scope::lookups)
            .filter(|it| is_wanted(it.variable()));
        wanted.try_for_each(|it| it.load(shared).map(drop))
    }

    /// Where the enclosing file notes what it rests on.
    pub(crate) fn uses(self) -> Option<&'a Arc<Uses>> {
        self.chain()
            .find_map(|it| it.locals.reads.as_ref()?.uses.as_ref())
    }

    /// What this match has read.
    pub(crate) fn lookups(self) -> &'a [Arc<Lookup>] {
        self.locals.reads.as_ref().map_or(&[], |it| &it.lookups)
    }

    /// `lookup`, for a use in this scope.
    pub(crate) fn register(self, lookup: &Arc<Lookup>) -> Arc<dyn Register> {
        match self.uses() {
            Some(uses) => Arc::new(Watched::new(lookup, uses)),
            None => lookup.clone(),
        }
    }

    #[cold]
    pub(crate) fn whole_of(self, lookup: &Arc<Lookup>) -> Value {
        self.register(lookup).at(&[]).unwrap_or_default()
    }
}

impl Shared<'_> {
    fn fixed_folder(&self, plan: &ReadPlan, path: &std::path::Path) -> Arc<Folder> {
        let folders = self.library.fixed_folders.lock();
        let mut folders = folders.unwrap_or_else(PoisonError::into_inner);
        let folder = folders.entry(plan.number);
        folder.or_insert_with(|| Folder::trusted(path)).clone()
    }
}
