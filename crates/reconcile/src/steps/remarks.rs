//! Compares the remarks of a scan with the stored ones. As with claims, a batch with a twin stays
//! closed, and a place that the scan did not see in full keeps what it gave.

use caoscrawler_core::internal::places::{Batch, Remark, ScannedPlaces, Trail, decode, encoded};
use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::xxh3_64;

use super::Context;
use super::holds::Holds;
use super::source::CrawledSource;
use crate::findings::{Fate, FindingChanges, RemarkBatch, StoredRemark, is_under};
use crate::update::{Write, WriteLog};
use crate::{Failure, Result, StoredClaims};

/// What a scan has for the findings of one source.
pub(super) struct FreshRemarks {
    batches: Vec<Batch>,
    /// Only those of the scan. A record with a fault does not keep a finding alive.
    holds: Holds,
    restricted_to: Option<String>,
}

/// One remark, as far as pairing needs it.
struct Likeness {
    /// Hashes that are equal for the same remark, the strictest first.
    ways: [u64; 3],
    /// For a stored remark its own, and for a fresh one that of its partner.
    since: i64,
    is_paired: bool,
}

struct Comparison<'a> {
    store: &'a dyn StoredClaims,
    context: &'a Context<'a>,
    source: &'a CrawledSource<'a>,
    writes: &'a mut WriteLog,
    changes: &'a mut FindingChanges,
}

impl FreshRemarks {
    pub fn take(
        places: &mut ScannedPlaces,
        mount_points: &[Trail],
        context: &Context<'_>,
    ) -> FreshRemarks {
        let mut holds = Holds::new(&places.gaps, mount_points, context.scope.allows_empty_roots);
        let restricted_to = places.gaps.restricted_to.take();
        holds.is_everywhere =
            context.scope.partial || (holds.is_everywhere && restricted_to.is_none());
        FreshRemarks {
            batches: std::mem::take(&mut places.remarks),
            holds,
            restricted_to,
        }
    }

    fn keeps(&self, stored: &StoredRemark) -> bool {
        let is_outside = |path: &String| !is_under(&stored.origin, path);
        self.restricted_to.as_ref().is_some_and(is_outside)
            || self.holds.on(&stored.trail).is_some()
    }
}

impl Likeness {
    /// A row that has moved within its file is the same, and so is one whose message has changed.
    fn of(remark: &StoredRemark) -> Likeness {
        let said = remark.objection.as_ref().map(|it| (&it.check, &it.message));
        let [place, said] =
            [encoded(&remark.key), encoded(&(remark.trail.id(), said))].map(|it| xxh3_64(&it));
        Likeness {
            ways: [place ^ said, said, place],
            since: remark.since,
            is_paired: false,
        }
    }
}

fn pair(stored: &mut [Likeness], fresh: &mut [Likeness]) {
    for way in 0..3 {
        let unpaired = |all: &[Likeness]| {
            let free = all.iter().enumerate().filter(|it| !it.1.is_paired);
            let mut sorted: Vec<_> = free.map(|(index, it)| (it.ways[way], index)).collect();
            sorted.sort_unstable();
            sorted.into_iter().peekable()
        };
        let mut earlier = unpaired(stored);
        for (hash, index) in unpaired(fresh) {
            while earlier.next_if(|it| it.0 < hash).is_some() {}
            if let Some((_, partner)) = earlier.next_if(|it| it.0 == hash) {
                (stored[partner].is_paired, fresh[index].is_paired) = (true, true);
                fresh[index].since = stored[partner].since;
            }
        }
    }
}

/// Adds the writes for the remarks of all `sources`.
pub(super) fn reconcile_remarks(
    store: &dyn StoredClaims,
    context: &Context<'_>,
    sources: &[CrawledSource<'_>],
    writes: &mut WriteLog,
) -> Result<FindingChanges> {
    let mut changes = FindingChanges::default();
    for source in sources {
        Comparison {
            store,
            context,
            source,
            writes,
            changes: &mut changes,
        }
        .run()?;
    }
    Ok(changes)
}

impl Comparison<'_> {
    fn run(&mut self) -> Result<()> {
        let source = self.source;
        let own = self
            .context
            .stored
            .remark_batches
            .iter()
            .filter(|it| it.source == source.row.id);
        let mut fresh: Vec<_> = source.remarks.batches.iter().map(Some).collect();
        // The settings include the name of the folder, which every origin starts with.
        let twins = fresh.iter().flatten().filter(|_| !source.has_new_settings);
        let mut twins: FxHashMap<_, _> = twins.map(|it| it.digest()).zip(0..).collect();
        let mut stale = Vec::new();
        for batch in own {
            match batch.digest.and_then(|it| twins.remove(&it)) {
                Some(twin) => {
                    fresh[twin] = None;
                    self.count_closed(batch)?;
                }
                None => stale.push(batch),
            }
        }
        let fresh: Vec<_> = fresh.into_iter().flatten().collect();
        let (mut old, mut new) = (Vec::new(), Vec::new());
        if !stale.is_empty() && !fresh.is_empty() {
            for batch in &stale {
                old.extend(self.store.remarks_of(batch.id)?.iter().map(Likeness::of));
            }
            for batch in &fresh {
                new.extend(self.read(batch)?.iter().map(Likeness::of));
            }
            pair(&mut old, &mut new);
        }
        let (mut old, mut new) = (old.into_iter(), new.into_iter());
        stale.iter().try_for_each(|it| self.clear(it, &mut old))?;
        fresh.iter().try_for_each(|it| self.add(it, &mut new))
    }

    fn note(&mut self, fate: Fate, remark: &StoredRemark) {
        self.changes
            .note(fate, remark, self.context.scope.lists_standing_findings);
    }

    fn count_closed(&mut self, batch: &RemarkBatch) -> Result<()> {
        if self.context.scope.lists_standing_findings {
            let all = self.store.remarks_of(batch.id)?;
            all.iter().for_each(|it| self.note(Fate::Standing, it));
        } else {
            self.changes.note_standing(batch.findings, batch.errors);
        }
        Ok(())
    }

    /// Removes the remarks of a stored batch, but for those that a held place keeps.
    fn clear(
        &mut self,
        batch: &RemarkBatch,
        pairs: &mut impl Iterator<Item = Likeness>,
    ) -> Result<()> {
        let mut positions = Vec::new();
        for remark in self.store.remarks_of(batch.id)? {
            if !pairs.next().is_some_and(|it| it.is_paired) {
                let is_kept = self.source.remarks.keeps(&remark);
                self.note(
                    if is_kept {
                        Fate::Standing
                    } else {
                        Fate::Mended
                    },
                    &remark,
                );
                if is_kept {
                    continue;
                }
            }
            positions.push(remark.position);
        }
        match positions.is_empty() {
            true => Ok(()),
            false => self
                .writes
                .add(&encoded(&Write::RemoveRemarks(batch.id, positions))),
        }
    }

    fn add(&mut self, batch: &Batch, pairs: &mut impl Iterator<Item = Likeness>) -> Result<()> {
        let mut remarks = self.read(batch)?;
        for remark in &mut remarks {
            let partner = pairs.next().filter(|it| it.is_paired);
            remark.since = partner
                .as_ref()
                .map_or(self.context.scope.started, |it| it.since);
            self.note(partner.map_or(Fate::New, |_| Fate::Standing), remark);
        }
        let (source, digest) = (self.source.row.id, batch.digest().to_be_bytes().into());
        self.writes.add(&encoded(&Write::AddRemarks {
            source,
            digest,
            remarks,
        }))
    }

    fn read(&self, batch: &Batch) -> Result<Vec<StoredRemark>> {
        let (root, all) = (self.source.root, &self.context.stored.remark_batches);
        // The scan has not kept the bytes, because some source has the same under its own folder.
        let has_same = |it: &&RemarkBatch| it.digest == Some(batch.digest());
        if let Some(same) = batch
            .is_known()
            .then(|| all.iter().find(has_same))
            .flatten()
        {
            let mut remarks = self.store.remarks_of(same.id)?;
            for StoredRemark { origin, .. } in &mut remarks {
                origin.replace_range(..origin.find('/').unwrap_or(origin.len()), &root.name);
            }
            return Ok(remarks);
        }
        let bytes = batch.read().map_err(Failure::Harvest)?;
        let each = Batch::claims(&bytes).zip(0..).map(|(frame, position)| {
            let (remark, mut origin) = (decode::<Remark>(frame?.bytes)?, String::new());
            root.write_origin(&mut origin, &remark.origin(&self.source.folder));
            let Remark {
                trail,
                key,
                addressee,
                objection,
                ..
            } = remark;
            Ok(StoredRemark {
                position,
                trail,
                key,
                origin,
                addressee,
                objection,
                since: 0,
            })
        });
        each.collect::<Result<_, _>>().map_err(Failure::Harvest)
    }
}
