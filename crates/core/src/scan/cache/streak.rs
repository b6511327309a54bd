//! One entry of the cache for neighbouring files that rules take by their names alone.
//!
//! An entry for each file would cost more than its rule does. With one for many, an unchanged
//! night runs no rule for them, and so it opens nothing that they read.

use std::io;
use std::sync::Arc;

use xxhash_rust::xxh3::{xxh3_64, xxh3_128_with_seed};

use super::conditions::conditions;
use super::visit::is_lasting;
use crate::files::text::composed;
use crate::places::Packer;
use crate::scan::lookups::uses::{Used, Uses};
use crate::scan::output::Output;
use crate::scan::scope::Above;
use crate::scan::walk::{Siblings, Worker};
use crate::{Children, Content, Pattern, StructureElement, Text};

/// The average length of a streak whose files read others. A change has all of those parsed again.
const WITH_OWN_READS: u64 = 16;
const WITHOUT_OWN_READS: u64 = 1024;

/// How the files of one level form streaks.
pub(crate) struct StreakPlan {
    /// The names that rules take which look at more than the name.
    pub other_names: Vec<Arc<Pattern>>,
    pub has_own_reads: bool,
    /// The computed variables above that none of its rules names.
    pub unused: Vec<Text>,
}

pub(crate) struct Streak(Vec<StructureElement>);

impl StreakPlan {
    fn takes(&self, element: &StructureElement) -> bool {
        let is_other = |name: &str| {
            self.other_names
                .iter()
                .any(|it| it.is_match(name) != Ok(false))
        };
        element.file().is_some()
            && !is_other(&element.name)
            && (element.name.is_ascii() || !composed(&element.name).is_some_and(|it| is_other(&it)))
    }

    /// The names decide, so a new file moves no end but the one next to it.
    fn ends_at(&self, element: &StructureElement) -> bool {
        let length = match self.has_own_reads {
            true => WITH_OWN_READS,
            false => WITHOUT_OWN_READS,
        };
        xxh3_64(element.name.as_bytes()).is_multiple_of(length)
    }

    /// The same children, with one element in the place of each streak.
    pub fn gather(&self, children: Children) -> Children {
        let (mut gathered, mut open) = (Vec::new(), Vec::new());
        let close = |open: &mut Vec<_>| {
            let streak = Arc::new(Streak(std::mem::take(open)));
            Ok(StructureElement::new("", Content::Custom(streak)))
        };
        for child in children {
            match child {
                Ok(file) if self.takes(&file) => {
                    let is_last = self.ends_at(&file);
                    open.push(file);
                    gathered.extend(is_last.then(|| close(&mut open)));
                }
                other => {
                    gathered.extend((!open.is_empty()).then(|| close(&mut open)));
                    gathered.push(other);
                }
            }
        }
        gathered.extend((!open.is_empty()).then(|| close(&mut open)));
        Children::stream(gathered.into_iter()).with_distinct_names()
    }
}

impl<S: Output> Worker<S> {
    pub(crate) fn streak_plan<'a>(&self, siblings: &Siblings<'a>) -> Option<&'a StreakPlan> {
        let (plan, shared) = (siblings.level.streaks.as_ref()?, siblings.shared);
        let is_whole = shared.options.restrict_path.len() <= siblings.depth;
        let stands_alone = !self.store.keeps_journal && !self.store.has_spare();
        (shared.cache.is_some() && siblings.can_be_places && is_whole && stands_alone)
            .then_some(plan)
    }

    pub(crate) fn visit_streak(
        &mut self,
        siblings: &Siblings<'_>,
        plan: &StreakPlan,
        Streak(files): &Streak,
    ) -> io::Result<()> {
        let (shared, depth) = (siblings.shared, self.store.depth());
        let (Above::Scope(&folder), Some(cache)) = (siblings.above, shared.cache) else {
            return files.iter().try_for_each(|it| self.visit(siblings, it, 0));
        };
        let key = folder.place.trail().to_entry(&files[0].name);
        let names = files.iter().fold(0, |all: u128, it| {
            all.rotate_left(1) ^ xxh3_128_with_seed(it.name.as_bytes(), all as u64)
        });
        let conditions = conditions(
            folder,
            &plan.unused,
            &(names, depth, folder.addressee()),
            shared,
        );
        let check = |used: &mut Used| used.check(folder, shared);
        if let Some((events, tally, claims)) = cache.get(key.as_bytes(), conditions, check) {
            self.unpublished.elements += files.len() as u64;
            self.unpublished.files += files.len() as u64;
            self.unpublished.publish(shared.options);
            return self.take_over(events, tally, claims, &cache.batch_files);
        }
        // Where no file is opened, to run the rules again is as cheap as to compare their values.
        let uses = Arc::new(Uses::new(plan.has_own_reads));
        let inner = Siblings {
            streak: Some(&uses),
            ..*siblings
        };
        let mut reader = Worker::<Packer>::branch(depth, shared, true);
        for file in files {
            reader.visit(&inner, file, 0)?;
        }
        let events = reader.store.take_events();
        if let Some(used) = uses.finish().filter(|_| events.iter().all(is_lasting)) {
            cache.put_result(key.as_bytes(), conditions, &used, &events, &reader);
        }
        self.take_aside(events, reader)
    }
}
