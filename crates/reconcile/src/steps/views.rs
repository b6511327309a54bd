//! Compares what the crawled sources say about a record with its stored record.
//!
//! A source refers only to records that it finds itself, and a record is live as long as any source
//! finds it. That is why a live record never refers to a missing one.

use std::borrow::Cow;

use caoscrawler_core::Record;
use rustc_hash::FxHashMap;
use serde_bytes::Bytes;
use smallvec::SmallVec;

use super::graph::whole;
use super::groups::State;
use super::merging::{Job, Merged, Merger, Pick};
use super::outgoing::Outgoing;
use crate::update::{Change, KeptRecord, LiveRecord, Totals, Write};
use crate::{Description, JsonRecord, Search, Tally, TypeCode, View, json, unite};

#[derive(Default)]
pub(super) struct Counts {
    pub tally: Tally,
    /// The differences to the stored totals.
    pub totals: Totals,
    /// By type, the found records that do not count as unchanged, and the seen ones that do.
    pub changed: FxHashMap<TypeCode, u64>,
    pub seen_unchanged: FxHashMap<TypeCode, u64>,
    /// By source, the records that nobody finds any more.
    pub missing: FxHashMap<i64, u64>,
}

impl Counts {
    pub fn append(&mut self, later: Counts) {
        self.tally.append(later.tally);
        self.totals.append(later.totals);
        for (own, later) in [
            (&mut self.changed, later.changed),
            (&mut self.seen_unchanged, later.seen_unchanged),
        ] {
            later
                .into_iter()
                .for_each(|(key, count)| *own.entry(key).or_default() += count);
        }
        later
            .missing
            .into_iter()
            .for_each(|(key, count)| *self.missing.entry(key).or_default() += count);
    }
}

impl Merger<'_> {
    pub fn compare(&mut self, job: &Job, merged: &mut Merged) {
        let mut views = std::mem::take(&mut self.spare_views);
        views.resize_with(merged.records.len(), View::default);
        for (view, (root, record)) in views.iter_mut().zip(&merged.records) {
            view.source = self.sources[*root].id;
            view.description.fill(record, self.sources[*root].root);
        }
        let old_views = job.stored.as_ref().map_or(&[][..], |it| &it.views);
        let mut keeping_roots = SmallVec::<usize, 2>::new();
        for old in old_views {
            match self.sources.iter().position(|it| it.id == old.source) {
                None => {
                    self.warn_of_disagreements(old, &views[..merged.records.len()], merged);
                    views.push(old.clone());
                }
                Some(root)
                    if job
                        .holds
                        .iter()
                        .any(|it| it.root as usize == root && it.is_held) =>
                {
                    keeping_roots.extend(
                        self.keep(job, merged, (root, old), &mut views)
                            .then_some(root),
                    );
                }
                Some(_) => {}
            }
        }
        let is_released = self.write_holds(job, &keeping_roots);
        let is_outgoing = self.context.habits.is_mirror && !merged.records.is_empty() && {
            let is_stored = |new: &View| {
                old_views.iter().any(|it| {
                    it.source == new.source && it.description.content == new.description.content
                })
            };
            let must_ask =
                self.context.scope.is_full || job.heading.has(State::UNSENT) || is_released;
            must_ask || !views[..merged.records.len()].iter().all(is_stored)
        };
        // A restricted crawl writes nothing to a server that it has not seen.
        let is_unseen = |it: &Pick| it.is_retained && self.sources[it.root].is_restricted;
        let is_postponed = is_outgoing && job.picks.iter().all(is_unseen);
        if is_postponed {
            self.output.postponed.push(job.heading.id);
        } else if is_outgoing {
            self.send(job, merged);
        }
        self.context.sort_by_precedence(&mut views);
        self.write_record(job, &views, is_outgoing);
        self.spare_views = views;
    }

    /// Keeps all of `old` that a held place may have failed to give. Tells whether there is any.
    fn keep(
        &self,
        job: &Job,
        merged: &Merged,
        (root, old): (usize, &View),
        views: &mut Vec<View>,
    ) -> bool {
        let is_withdrawn = |id| self.sources[root].withdrawn.contains(id);
        let Some(position) = merged.records.iter().position(|it| it.0 == root) else {
            let mut kept = old.clone();
            kept.description.content.drop_references(&is_withdrawn);
            views.push(kept);
            return true;
        };
        let (record, new) = (
            &merged.records[position].1,
            &mut views[position].description.content,
        );
        let (repeatable, old) = (repeatable_names(record), &old.description.content);
        let place = Search::digest_of_place(self.sources[root].id, record.key);
        let is_known_by_number = record.is_numbered && place == whole(job.heading.identity);
        // Probably another row has moved here, and the two must not be mixed.
        if is_known_by_number
            && new
                .disagreements(old, &[])
                .iter()
                .any(|it| !json::is_list(it.2))
        {
            return false;
        }
        let seen = new.clone();
        new.keep_unseen(old, &repeatable);
        new.drop_references(&is_withdrawn);
        *new != seen
    }

    /// Brings the list of kept records up to date. Tells whether one of them goes.
    fn write_holds(&mut self, job: &Job, keeping_roots: &[usize]) -> bool {
        let mut is_released = false;
        for hold in &job.holds {
            let source = &self.sources[hold.root as usize];
            // Nobody knows what more a server holds, so there a record is kept in any case.
            let is_on_server = self.context.habits.is_mirror
                && job.picks.iter().any(|it| it.root == hold.root as usize);
            let stays =
                hold.is_held && (is_on_server || keeping_roots.contains(&(hold.root as usize)));
            let row = KeptRecord {
                source: source.id,
                identity: whole(job.heading.identity).to_be_bytes().into(),
                place: Bytes::new(source.places[hold.place as usize].as_bytes()),
                record: job.heading.id,
            };
            match (hold.is_stored, stays) {
                (false, true) => Write::Keep(row).append_to(&mut self.output.writes),
                (true, false) if !source.gets_places => {
                    is_released = true;
                    Write::Release(row).append_to(&mut self.output.writes);
                }
                _ => {}
            }
        }
        is_released
    }

    fn send(&mut self, job: &Job, merged: &Merged) {
        let mut records = merged.records.iter().map(|it| it.1.clone());
        let record = records
            .next()
            .map(|first| unite(first, records, self.context.manner));
        self.output.outgoing.extend(record.map(|record| Outgoing {
            id: job.heading.id,
            identity: whole(job.heading.identity),
            is_partial: merged.lacks_targets || job.holds.iter().any(|it| it.is_held),
            referrers: job.referrers.clone(),
            record,
        }));
    }

    /// `views` are all that the sources say now, in order of precedence.
    fn write_record(&mut self, job: &Job, views: &[View], is_outgoing: bool) {
        let (id, stored) = (job.heading.id, job.stored.as_deref());
        let old = stored.filter(|it| !it.is_missing);
        let old_views = old.map_or(&[][..], |it| &it.views);
        let new = overlay(views);
        self.count(job, views, new.as_deref(), is_outgoing);

        let out = &mut self.output.writes;
        let has_same_views =
            views.len() == old_views.len() && views.iter().all(|it| old_views.contains(it));
        // A single view needs no row, as it equals the record.
        if !has_same_views && old_views.len() > 1 {
            Write::ClearViews(id).append_to(out);
        }
        for view in views.iter().filter(|_| !has_same_views && views.len() > 1) {
            Write::AddView {
                record: id,
                source: view.source,
                row: view.description.as_row(),
            }
            .append_to(out);
        }
        let identity = whole(job.heading.identity);
        let write = match (stored, &new) {
            (_, None) if old.is_none() => return,
            (_, None) => Write::MarkMissing(id),
            (Some(stored), Some(new))
                if has_same_views && stored.identity == identity && stored.description == **new =>
            {
                return;
            }
            (stored, Some(new)) => {
                let record = LiveRecord {
                    id,
                    identity: identity.to_be_bytes().into(),
                    digest: new.digest().into(),
                    source: (views.len() == 1).then_some(views[0].source),
                    row: new.as_row(),
                };
                match stored.map(|it| (it.is_missing, &it.description)) {
                    None => Write::Insert(record),
                    Some((true, _)) => Write::Update(record, Change::Revived),
                    Some((_, old)) if old.content != new.content => {
                        Write::Update(record, Change::Updated)
                    }
                    Some((_, old)) if old.origin != new.origin => {
                        Write::Update(record, Change::Moved)
                    }
                    Some(_) => Write::Update(record, Change::Unseen),
                }
            }
        };
        write.append_to(out);
        self.output.record_writes += 1;
    }

    /// Counts new records of one root and kind that are not spelled out.
    pub fn count_inserts(&mut self, root: usize, kind: u32, count: u64) {
        let (mut outline, counts) = (JsonRecord::default(), &mut self.output.counts);
        outline.fill(&self.context.kinds.numbered(kind).outline, &|_| 0);
        counts.tally.inserted(outline.type_code(), count);
        counts.totals.add(
            [self.sources[root].id],
            outline.type_code(),
            count.cast_signed(),
        );
        *counts
            .changed
            .entry(outline.type_code().into())
            .or_default() += count;
        self.output.record_writes += count;
    }

    fn count(&mut self, job: &Job, views: &[View], new: Option<&Description>, is_outgoing: bool) {
        let (counts, crawled) = (&mut self.output.counts, &self.context.crawled);
        let old = job.stored.as_deref().filter(|it| !it.is_missing);
        if let Some(old) = old {
            let sources = old.views.iter().map(|it| it.source);
            counts
                .totals
                .add(sources.clone(), old.description.content.type_code(), -1);
            sources
                .filter(|_| new.is_none())
                .for_each(|it| *counts.missing.entry(it).or_default() += 1);
        }
        let old = old.map(|it| &it.description);
        let (before, after) = (old.map(|it| &it.content), new.map(|it| &it.content));
        let mut is_changed = is_outgoing;
        if !self.context.habits.is_mirror && before != after {
            is_changed = true;
            let origin = new.or(old).map_or("", |it| &it.origin);
            counts.tally.changed(job.heading.id, origin, before, after);
        }
        let Some(type_code) = after.map(|it| it.type_code()) else {
            return;
        };
        counts
            .totals
            .add(views.iter().map(|it| it.source), type_code, 1);
        if is_changed && views.iter().any(|it| crawled.contains(&it.source)) {
            *counts.changed.entry(type_code.into()).or_default() += 1;
        } else if job.heading.has(State::SEEN) {
            *counts.seen_unchanged.entry(type_code.into()).or_default() += 1;
        }
    }
}

/// The properties that were set as `*value`, in lower case.
pub(super) fn repeatable_names(record: &Record) -> Vec<String> {
    record
        .properties
        .iter()
        .filter(|it| it.repeats)
        .map(|it| it.name.to_lowercase())
        .collect()
}

/// The live record that `views`, in order of precedence, add up to.
fn overlay(views: &[View]) -> Option<Cow<'_, Description>> {
    let (first, others) = views.split_first()?;
    let mut live = Cow::Borrowed(&first.description);
    for View { description, .. } in others {
        live.to_mut().content.complete_with(&description.content);
    }
    Some(live)
}
