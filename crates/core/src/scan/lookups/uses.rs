//! What the result of a file rests on, beyond the file itself.
//!
//! If the files that were found are unchanged, nothing is opened. If not, they are parsed, and only
//! the values that were used must be the same.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;
use smallvec::SmallVec;
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::folder::{Folder, FolderKind, FoundFile};
use super::search::{Files, search};
use super::{Lookup, Request, Start};
use crate::base::encoding::{decode, encoded};
use crate::expression::Register;
use crate::expression::keys::Absent;
use crate::scan::Shared;
use crate::scan::scope::Scope;
use crate::{Problem, Value};

/// A file that asks more questions than this rests on the whole.
const MAX_QUESTIONS: usize = 1000;

#[derive(Serialize, Deserialize)]
enum Question {
    At(Vec<Value>),
    Has(Value),
    IsList,
    Length,
}

/// What was learnt from one request.
#[derive(Serialize, Deserialize)]
struct Learnt {
    /// A hash of the names and stamps of the files, unless one has only just changed.
    files: Option<u64>,
    /// A hash of the warnings, if they are part of the result.
    messages: Option<u64>,
    /// The [`Answers`], which an unchanged night need not decode.
    answers: ByteBuf,
}

/// Each encoded question with a hash of its answer.
type Answers = BTreeMap<Vec<u8>, u64>;

/// The same, while the file is scanned.
#[derive(Default)]
struct Learning {
    files: Option<u64>,
    messages: Option<u64>,
    answers: Answers,
    rests_on_whole: bool,
}

/// What the cache keeps with a result.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Used(SmallVec<(Request, Learnt), 1>);

/// Collects that while the file is scanned.
pub(crate) struct Uses {
    most_questions: usize,
    learnt: Mutex<BTreeMap<Request, Learning>>,
    /// Whether a converter has asked for a variable that its rule does not name.
    pub has_unnamed: AtomicBool,
}

/// Whether a cached result is still right.
#[derive(PartialEq)]
pub(crate) enum Standing {
    Unchanged,
    /// Files have changed, but not what was used of them.
    Renewed,
    Outdated,
}

pub(super) fn digest(value: &impl Serialize) -> u64 {
    xxh3_64(&encoded(value))
}

pub(super) fn digest_of_files(files: &Files) -> Option<u64> {
    let add =
        |all, file: &Arc<FoundFile>| Some(xxh3_64_with_seed(&file.digest?.to_le_bytes(), all));
    files.iter().try_fold(0, add)
}

impl Lookup {
    fn answer(&self, question: &Question) -> u64 {
        match question {
            Question::At(keys) if keys.is_empty() => self.digest(),
            Question::At(keys) => digest(&self.at(keys).ok()),
            Question::Has(key) => self.has(key).into(),
            Question::IsList => self.is_list().into(),
            Question::Length => self.length() as u64,
        }
    }

    fn digest_of_messages(&self) -> u64 {
        digest(&self.messages().collect::<Vec<_>>())
    }
}

impl Uses {
    /// Without `notes_values`, the result rests on all that it has touched.
    pub fn new(notes_values: bool) -> Uses {
        Uses {
            most_questions: if notes_values { MAX_QUESTIONS } else { 0 },
            learnt: Mutex::default(),
            has_unnamed: AtomicBool::new(false),
        }
    }

    fn with(&self, lookup: &Lookup, note: impl FnOnce(&mut Learning)) {
        let mut all = self.learnt.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = all.get_mut(&lookup.request) {
            return note(known);
        }
        note(all.entry(lookup.request.clone()).or_insert(Learning {
            files: digest_of_files(&lookup.files),
            ..Learning::default()
        }));
    }

    fn note(&self, lookup: &Lookup, mut question: Question) {
        self.with(lookup, |learnt| {
            if learnt.rests_on_whole {
                return;
            }
            if learnt.answers.len() >= self.most_questions {
                question = Question::At(Vec::new());
            }
            if matches!(&question, Question::At(keys) if keys.is_empty()) {
                (learnt.answers, learnt.rests_on_whole) = (BTreeMap::new(), true);
            }
            let answer = learnt.answers.entry(encoded(&question));
            answer.or_insert_with(|| lookup.answer(&question));
        });
    }

    /// Notes a read inside the file, from the folder `here`.
    ///
    /// What lies in an archive cannot change while the archive does not, and cannot be asked again.
    /// So a read in there rests on all that its path finds around the archive.
    pub(super) fn note_read(
        &self,
        lookup: &mut Lookup,
        here: Option<&Arc<Folder>>,
        shared: &Shared<'_>,
    ) -> Result<(), Problem> {
        let (plan, request) = (&lookup.plan, &lookup.request);
        let is_inside = here.is_some_and(|it| it.kind == FolderKind::Copy);
        if !is_inside || matches!(plan.start, Start::Fixed(_)) {
            self.with(lookup, |it| it.messages = Some(lookup.digest_of_messages()));
            return Ok(());
        }
        lookup.is_in_archive = true;
        let around = here.and_then(|it| it.outwards().find(|it| it.kind != FolderKind::Copy));
        let Some(request) = around.and_then(|it| request.up_to(it.depth)) else {
            return Ok(());
        };
        let files = search(plan, &request, around, shared)?;
        let outer = Lookup::new(plan.clone(), request, files);
        outer.load(shared)?;
        self.with(&outer, |it| it.messages = Some(outer.digest_of_messages()));
        self.note(&outer, Question::At(Vec::new()));
        Ok(())
    }

    /// `None` if the result must not be cached.
    pub fn finish(&self) -> Option<Used> {
        let learnt =
            std::mem::take(&mut *self.learnt.lock().unwrap_or_else(PoisonError::into_inner));
        let close = |(request, it): (Request, Learning)| {
            let (files, messages, answers) = (it.files, it.messages, encoded(&it.answers).into());
            (
                request,
                Learnt {
                    files,
                    messages,
                    answers,
                },
            )
        };
        (!self.has_unnamed.load(Ordering::Relaxed))
            .then(|| Used(learnt.into_iter().map(close).collect()))
    }
}

impl Used {
    /// `scope` is that of the file, before its rule has read anything.
    pub fn check(&mut self, scope: Scope<'_>, shared: &Shared<'_>) -> Standing {
        let mut standing = Standing::Unchanged;
        for (request, learnt) in &mut self.0 {
            match learnt.check(request, scope, shared) {
                None => return Standing::Outdated,
                Some(true) => standing = Standing::Renewed,
                Some(false) => {}
            }
        }
        standing
    }
}

impl Learnt {
    /// Whether it has taken new stamps, or `None` if it is out of date.
    fn check(&mut self, request: &Request, scope: Scope<'_>, shared: &Shared<'_>) -> Option<bool> {
        let mut outer = scope.chain().flat_map(Scope::lookups);
        let own;
        let lookup = match outer.find(|it| it.request.plan == request.plan) {
            Some(lookup) => lookup,
            None => {
                let plan = shared.library.plans.get(request.plan as usize)?;
                let found = search(plan, request, scope.folder().as_ref(), shared).ok()?;
                own = Lookup::new(plan.clone(), request.clone(), found);
                &own
            }
        };
        let files = digest_of_files(&lookup.files);
        match files.is_some() && files == self.files {
            true => Some(false),
            false => self.compare(lookup.load(shared).ok()?, files),
        }
    }

    fn compare(&mut self, lookup: &Lookup, files: Option<u64>) -> Option<bool> {
        let is_same = |(question, answer): (&Vec<u8>, &u64)| {
            decode(question).is_ok_and(|it| lookup.answer(&it) == *answer)
        };
        let stands = self
            .messages
            .is_none_or(|it| it == lookup.digest_of_messages())
            && decode::<Answers>(&self.answers).ok()?.iter().all(is_same);
        stands.then(|| std::mem::replace(&mut self.files, files) != files)
    }
}

/// A lookup that notes each use.
pub(super) struct Watched(Arc<Lookup>, Arc<Uses>);

impl Watched {
    pub fn new(lookup: &Arc<Lookup>, uses: &Arc<Uses>) -> Watched {
        Watched(lookup.clone(), uses.clone())
    }

    fn asked(&self, question: Question) -> &Lookup {
        if !self.0.is_in_archive {
            self.1.note(&self.0, question);
        }
        &self.0
    }
}

impl Register for Watched {
    fn is_list(&self) -> bool {
        self.asked(Question::IsList).is_list()
    }

    fn length(&self) -> usize {
        self.asked(Question::Length).length()
    }

    fn at(&self, keys: &[Value]) -> Result<Value, Absent> {
        self.asked(Question::At(keys.to_vec())).at(keys)
    }

    fn has(&self, key: &Value) -> bool {
        self.asked(Question::Has(key.clone())).has(key)
    }
}
