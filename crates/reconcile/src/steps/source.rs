//! The fresh and the stored batches of one crawled source, and which of them are open.

use std::cell::OnceCell;

use caoscrawler_core::internal::places::{Batch, ScannedPlaces, Trail};
use caoscrawler_core::{DataModel, Key, Problem, Text};
use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};
use xxhash_rust::xxh3::xxh3_64;

use super::Context;
use super::holds::Holds;
use super::remarks::FreshRemarks;
use crate::{
    Failure, Faults, Reminder, Result, Root, StoredBatch, StoredClaims, StoredSource,
    origin_of_path,
};

/// Raising it has every stored claim worked out again, which a change to merging or casting needs.
const VERSION_OF_RULES: u64 = 1;

pub(super) struct CrawledSource<'a> {
    pub row: StoredSource,
    pub root: &'a Root,
    /// The crawled folder as origins spell it.
    pub folder: Text,
    pub fresh: Vec<Batch>,
    pub stored: &'a [StoredBatch],
    /// For each stored batch, the position of the fresh one with the same claims.
    pub twins: Vec<Option<u32>>,
    /// Only the claims of open batches are looked at. Twins open together.
    pub open_fresh: FixedBitSet,
    pub open_stored: FixedBitSet,
    pub holds: Holds,
    pub remarks: FreshRemarks,
    /// For some fresh batches, the claims that are left out because of a fault.
    pub rejected: FxHashMap<u32, FixedBitSet>,
    /// The keys of stored claims that must not be retained. See [`Verdict::outdated`](super::verdict::Verdict).
    pub outdated: FxHashSet<Key>,
    /// Whether the stored tags were worked out under other settings.
    pub has_new_settings: bool,
    /// Whether a record whose identity changes keeps its id.
    pub passes_ids_on: bool,
    settings: i64,
    identity_rules: i64,
    mount_points: Vec<Trail>,
    /// Where the store has the batches whose bytes the scan did not keep.
    by_digest: OnceCell<FxHashMap<u128, usize>>,
    all_batches: &'a [StoredBatch],
}

impl<'a> CrawledSource<'a> {
    pub fn new(
        store: &dyn StoredClaims,
        context: &Context<'a>,
        row: StoredSource,
        root: &'a Root,
        mut places: ScannedPlaces,
    ) -> Result<CrawledSource<'a>> {
        let Context { scope, rules, .. } = context;
        let remarks = FreshRemarks::take(&mut places, &row.mount_points, context);
        let (fresh, all_batches) = (places.batches, &context.stored.batches[..]);
        let start_of = |source| all_batches.partition_point(|it| it.source < source);
        let stored = &all_batches[start_of(row.id)..start_of(row.id.saturating_add(1))];
        let mut by_digest: FxHashMap<_, _> = fresh.iter().map(Batch::digest).zip(0..).collect();
        let twins = stored
            .iter()
            .map(|it| by_digest.remove(&it.digest))
            .collect();
        let identity_rules = rules.fingerprint().cast_signed();
        let model = rules.model.as_ref().map(DataModel::fingerprint);
        let settings = format!(
            "{:?}",
            (VERSION_OF_RULES, identity_rules, model, &root.name)
        );
        let settings = xxh3_64(settings.as_bytes()).cast_signed();
        // A server decides by itself which record an identity stands for.
        let passes_ids_on =
            context.habits.gives_ids && (row.is_moved || row.identity_rules != identity_rules);
        let mut source = CrawledSource {
            open_fresh: FixedBitSet::with_capacity(fresh.len()),
            open_stored: FixedBitSet::with_capacity(stored.len()),
            holds: Holds::new(&places.gaps, &row.mount_points, scope.allows_empty_roots),
            rejected: FxHashMap::default(),
            outdated: FxHashSet::default(),
            has_new_settings: passes_ids_on || row.settings != settings,
            by_digest: OnceCell::new(),
            all_batches,
            remarks,
            folder: places.root,
            mount_points: places.gaps.mount_points,
            row,
            root,
            fresh,
            stored,
            twins,
            passes_ids_on,
            settings,
            identity_rules,
        };
        source.holds.is_everywhere |= scope.partial;
        store.each_reminder(source.row.id, &mut |_, _, reminder| {
            if let Reminder::Kept(place) = reminder {
                let (holds, place) = (&mut source.holds, Trail::from_bytes(place));
                holds
                    .on(&place)
                    .inspect(|(_, number)| holds.note_kept(*number));
                holds.number_of(&place);
            }
            Ok(())
        })?;
        source.note_unplaced_links(store)?;
        source.open_what_differs(scope.is_full);
        Ok(source)
    }

    /// Without places, only the origins tell whether a link gave records.
    fn note_unplaced_links(&self, store: &dyn StoredClaims) -> Result<()> {
        let path_of = |number: &u32| self.holds.places[*number as usize].path_from(&self.root.name);
        let links: FxHashMap<_, _> = self
            .holds
            .vanished
            .keys()
            .map(|it| (path_of(it).to_string(), *it))
            .collect();
        if links.is_empty() {
            return Ok(());
        }
        store.each_unplaced(self.row.id, &mut |_, origin| {
            let ends = origin
                .match_indices(['/', ':'])
                .map(|it| it.0)
                .chain([origin.len()]);
            let found = ends.filter_map(|end| links.get(&origin[..end]));
            found.for_each(|number| self.holds.note_kept(*number));
            Ok(())
        })
    }

    /// Opens the batches that have no twin, or else must be looked at.
    pub fn open_what_differs(&mut self, is_full: bool) {
        let has_lost_link = self.holds.vanished.values().any(|it| it.gave_records.get());
        self.holds.is_everywhere |=
            !self.row.has_places && (self.holds.has_faults || has_lost_link);
        if self.has_new_settings || is_full {
            return self.open_all();
        }
        let mut lacks_twin = FixedBitSet::with_capacity(self.fresh.len());
        lacks_twin.insert_range(..);
        for index in 0..self.stored.len() {
            let must_open = match self.twins[index] {
                // What a restricted scan did not come to stays closed until something needs it.
                None => !self.holds.is_everywhere,
                Some(twin) => {
                    lacks_twin.remove(twin as usize);
                    self.holds.is_everywhere
                        || self.stored[index].has_doubts
                        || self.rejected.contains_key(&twin)
                }
            };
            if must_open {
                self.open(index);
            }
        }
        self.open_fresh.union_with(&lacks_twin);
    }

    pub fn open_all(&mut self) {
        self.open_fresh.insert_range(..);
        self.open_stored.insert_range(..);
    }

    pub fn open(&mut self, stored: usize) {
        self.open_stored.insert(stored);
        self.open_fresh
            .extend(self.twins[stored].map(|it| it as usize));
    }

    pub fn has_closed(&self) -> bool {
        !self.open_stored.is_full()
    }

    /// The position of the stored batch with this id, if it is closed.
    pub fn closed(&self, id: i64) -> Option<usize> {
        let index = self.stored.binary_search_by_key(&id, |it| it.id).ok();
        index.filter(|it| !self.open_stored.contains(*it))
    }

    pub fn read_fresh(&self, store: &dyn StoredClaims, index: usize) -> Result<Vec<u8>> {
        let batch = &self.fresh[index];
        let all = || {
            self.all_batches
                .iter()
                .map(|it| it.digest)
                .zip(0..)
                .collect()
        };
        let known = batch.is_known().then(|| self.by_digest.get_or_init(all));
        match known.and_then(|it| it.get(&batch.digest())) {
            Some(&position) => store.claims_of(&self.all_batches[position]),
            None => batch.read().map_err(Failure::Harvest),
        }
    }

    /// Reports each link and mount point that gave records and has vanished.
    pub fn report_vanished(&self, faults: &mut Faults) {
        let mut lost: Vec<_> = self
            .holds
            .vanished
            .iter()
            .filter(|it| it.1.gave_records.get())
            .collect();
        lost.sort_by_key(|(number, _)| **number);
        for (number, vanished) in lost {
            let message = match vanished.is_mount_point {
                true => "this mount point gave records, but is now empty and not mounted",
                false => "this link gave records, but now leads nowhere; is the share mounted?",
            };
            let help = "the records stay; if they are meant to go, crawl once with --allow-empty";
            let origin =
                origin_of_path(&self.holds.places[*number as usize].path_from(&self.folder));
            faults.add(
                "lost links and mount points",
                origin,
                Problem::new(message).with_help(help),
            );
        }
    }

    /// Whether this crawl gives its first places to a source that has records.
    pub fn gets_places(&self) -> bool {
        !self.row.has_places && !self.holds.is_everywhere
    }

    /// Its row after the crawl. `stores_claims` says whether the batches are written.
    pub fn next_row(&self, stores_claims: bool) -> StoredSource {
        let mut row = self.row.clone();
        row.is_empty = self.root.is_empty;
        let mounted: FxHashSet<_> = self.mount_points.iter().map(Trail::id).collect();
        row.mount_points
            .retain(|it| !mounted.contains(&it.id()) && self.holds.on(it).is_some());
        row.mount_points.extend(self.mount_points.iter().cloned());
        row.mount_points.sort();
        if stores_claims {
            row.settings = self.settings;
            row.has_places |= self.gets_places();
            if row.has_places {
                (row.identity_rules, row.is_moved) = (self.identity_rules, false);
            }
        }
        row
    }
}
