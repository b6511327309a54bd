//! Merges the picked claims of one record into one record for each root.

use std::cmp::Ordering;
use std::io;
use std::sync::Arc;

use caoscrawler_core::internal::places::{Claim, Trail, decode};
use caoscrawler_core::{Origin, Problem, Record};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Context;
use super::filters::IdSet;
use super::groups::{Heading, RecordHold};
use super::outgoing::Outgoing;
use super::source::CrawledSource;
use super::views::Counts;
use crate::identity::{Conflict, Picked, drop_references, id_of_key, merge, set_targets, unite};
use crate::update::{DeferredInsert, Write};
use crate::{Root, StoredRecord, Unpacked, View};

/// All that is needed to settle one record, away from the store.
#[derive(Default)]
pub(super) struct Job {
    pub heading: Heading,
    pub stored: Option<Box<StoredRecord>>,
    pub holds: Vec<RecordHold>,
    pub picks: SmallVec<Pick, 1>,
    /// For a server, the ids of the records whose references identify it.
    pub referrers: Vec<i64>,
    /// If there is one, with the position of its root, it takes the place of the picks.
    pub deferred: Option<(usize, DeferredInsert)>,
}

pub(super) struct Pick {
    pub node: usize,
    pub root: usize,
    pub is_retained: bool,
    pub batch: Arc<Unpacked>,
    pub position: usize,
    /// The id for each reference of the claim, or 0.
    pub targets: SmallVec<i64, 2>,
}

/// The part of a [`CrawledSource`] that all threads may read.
pub(super) struct SharedSource<'a> {
    pub id: i64,
    pub root: &'a Root,
    pub places: &'a [Trail],
    pub withdrawn: &'a IdSet,
    pub gets_places: bool,
    pub is_restricted: bool,
    folder: &'a str,
    has_faults: bool,
}

impl<'a> SharedSource<'a> {
    pub fn new(source: &'a CrawledSource<'a>, withdrawn: &'a IdSet) -> SharedSource<'a> {
        SharedSource {
            id: source.row.id,
            root: source.root,
            places: &source.holds.places,
            withdrawn,
            gets_places: source.gets_places(),
            is_restricted: source.holds.is_everywhere,
            folder: &source.folder,
            has_faults: source.holds.has_faults,
        }
    }
}

pub(super) enum Concern {
    /// The first field of these two completes "and 7 more".
    Fault(String, Origin, Problem),
    Warning(&'static str, Origin, Problem),
    /// It has the first record and the origin of the second.
    Conflict(Conflict, Record, Origin),
}

/// A record that every crawl must look at again.
pub(super) struct Trouble {
    pub job: usize,
    pub concerns: Vec<Concern>,
}

#[derive(Default)]
pub(super) struct Output {
    pub writes: Vec<u8>,
    pub record_writes: u64,
    pub outgoing: Vec<Outgoing>,
    pub postponed: Vec<i64>,
    pub counts: Counts,
    pub troubles: Vec<Trouble>,
}

/// What the crawled roots say about one record.
#[derive(Default)]
pub(super) struct Merged {
    /// One for each root that finds it, with the position of that root.
    pub records: SmallVec<(usize, Record), 1>,
    /// Whether a reference to a record that is left out was taken away.
    pub lacks_targets: bool,
    pub concerns: Vec<Concern>,
    /// Whether a retained claim had to give way.
    pub has_given_way: bool,
}

pub(super) struct Merger<'a> {
    pub context: &'a Context<'a>,
    pub sources: &'a [SharedSource<'a>],
    outlines: &'a FxHashMap<i64, Arc<Record>>,
    pub output: Output,
    /// Their buffers serve one record after the other.
    pub spare_views: Vec<View>,
}

impl<'a> Merger<'a> {
    pub fn new(
        context: &'a Context<'a>,
        sources: &'a [SharedSource<'a>],
        outlines: &'a FxHashMap<i64, Arc<Record>>,
    ) -> Merger<'a> {
        Merger {
            context,
            sources,
            outlines,
            output: Output::default(),
            spare_views: Vec::new(),
        }
    }

    pub fn run(mut self, jobs: &[Job]) -> io::Result<Output> {
        let mut deferred = FxHashMap::<_, u64>::default();
        for (number, job) in jobs.iter().enumerate() {
            if let Some((root, insert)) = &job.deferred {
                Write::InsertLater(insert.clone()).append_to(&mut self.output.writes);
                *deferred.entry((*root, job.heading.kind)).or_default() += 1;
                continue;
            }
            let mut merged = self.merge(job)?;
            self.check(job, &mut merged);
            self.compare(job, &mut merged);
            if merged.has_given_way || !merged.concerns.is_empty() {
                self.output.troubles.push(Trouble {
                    job: number,
                    concerns: merged.concerns,
                });
            }
        }
        deferred
            .into_iter()
            .for_each(|((root, kind), count)| self.count_inserts(root, kind, count));
        Ok(self.output)
    }

    fn read(&self, pick: &Pick) -> io::Result<Claim> {
        let mut claim: Claim = decode(pick.batch.claim(pick.position))?;
        claim.record.origin = claim.origin(self.sources[pick.root].folder);
        if let Some(model) = &self.context.rules.model {
            // Its faults were reported when the claim was analysed.
            model.cast(&mut claim.record, &mut |_, _| {});
        }
        set_targets(&mut claim.record, &pick.targets);
        Ok(claim)
    }

    fn merge(&self, job: &Job) -> io::Result<Merged> {
        let mut merged = Merged::default();
        if let [only] = &job.picks[..] {
            merged.records.push((only.root, self.read(only)?.record));
            return Ok(merged);
        }
        let claims = job.picks.iter().map(|pick| Ok((pick, self.read(pick)?)));
        let mut claims: Vec<_> = claims.collect::<io::Result<_>>()?;
        claims.sort_by(|(one, first), (other, second)| {
            let by_place = || order_of_closing(&first.trail, &second.trail);
            one.root
                .cmp(&other.root)
                .then_with(by_place)
                .then(one.node.cmp(&other.node))
        });
        let claim = |(pick, claim): (&Pick, Claim)| {
            (
                pick.root,
                Picked {
                    record: claim.record,
                    is_retained: pick.is_retained,
                },
            )
        };
        let (roots, mut claims): (Vec<_>, Vec<_>) = claims.into_iter().map(claim).unzip();
        for conflict in merge(&mut claims, self.context.manner) {
            merged.has_given_way |= conflict.gave_way;
            if !conflict.gave_way {
                let [first, second] =
                    [conflict.first.0, conflict.second.0].map(|it| &claims[it].record);
                merged.concerns.push(Concern::Conflict(
                    conflict,
                    first.clone(),
                    second.origin.clone(),
                ));
            }
        }
        let mut records = claims.into_iter().map(|it| it.record);
        for alike in roots.chunk_by(|one, other| one == other) {
            let mut of_root = records.by_ref().take(alike.len());
            let united = of_root
                .next()
                .map(|first| unite(first, of_root, self.context.manner));
            merged.records.extend(united.map(|it| (alike[0], it)));
        }
        Ok(merged)
    }

    /// Checks what only shows in a merged record, and takes out references without a target.
    fn check(&self, job: &Job, merged: &mut Merged) {
        let has_loose_ends = job.picks.iter().any(|it| it.targets.contains(&0));
        for (root, record) in &mut merged.records {
            let is_confirmed = job
                .picks
                .iter()
                .any(|it| it.root == *root && !it.is_retained);
            let origin = &record.origin;
            if let Some(model) = self.context.rules.model.as_ref().filter(|_| is_confirmed) {
                let target = |key| self.outlines.get(&id_of_key(key)).map(Arc::as_ref);
                model.check(record, &target, &mut |name, message| {
                    let kind = format!("faults in `{name}`");
                    merged.concerns.push(Concern::Fault(
                        kind,
                        origin.clone(),
                        Problem::new(message),
                    ));
                });
            }
            if !has_loose_ends {
                continue;
            }
            for name in drop_references(record, &|key| id_of_key(key) == 0) {
                merged.lacks_targets = true;
                let is_blamed =
                    |it: &Pick| it.root == *root && !it.is_retained && it.targets.contains(&0);
                if !self.sources[*root].has_faults && job.picks.iter().any(is_blamed) {
                    let problem = Problem::new(format!(
                        "`{name}` refers to a record that the scan did not deliver"
                    ));
                    let kind = format!("broken references in `{name}`");
                    merged
                        .concerns
                        .push(Concern::Fault(kind, record.origin.clone(), problem));
                }
            }
        }
    }
}

/// A scan finishes the places inside a folder before the folder itself.
fn order_of_closing(one: &Trail, other: &Trail) -> Ordering {
    let (one, other) = (one.as_bytes(), other.as_bytes());
    let shared = one.len().min(other.len());
    one[..shared]
        .cmp(&other[..shared])
        .then(other.len().cmp(&one.len()))
}
