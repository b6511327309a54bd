//! Compares the records that changed with the server.

use caoscrawler_core::{Problem, Record};
use caoscrawler_reconcile::{
    Faults, Harvest, Outcome, Outgoing, Phase, Picked, SyncError, Tally, drop_references,
    id_of_key, key_of_id, map_references, merge, reconcile, unite,
};
use caoscrawler_sqlite::{Result, StoreFile};
use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use crate::api::Api;
use crate::draft::Drafter;
use crate::finder::Finder;
use crate::limits::unholdable_value;
use crate::mirror::{Mirror, MirrorUpdate};
use crate::names::Names;
use crate::plan::{Pending, Plan, content, shown_id};
use crate::query::pending_name;
use crate::roster::Roster;
use crate::schema::Schema;
use crate::stored::StoredEntities;
use crate::windows::{Windows, Writes};

/// This many records are drafted, and later written, together.
const WINDOW: usize = 4000;

pub(super) struct Planner<'a> {
    pub api: &'a Api,
    pub harvest: &'a Harvest,
    pub batch_size: usize,
}

/// One pass over all records.
struct Drafting<'r, 'a> {
    roster: &'r mut Roster<'a>,
    stored: &'r StoredEntities,
    /// For each record that has duplicates, their indices.
    duplicates: &'r FxHashMap<usize, Vec<usize>>,
    left_out: &'r mut FixedBitSet,
    faults: &'r mut Faults,
    /// The records that lack a reference to one that is left out.
    incomplete: FixedBitSet,
    tally: Tally,
    warnings: Faults,
}

impl Planner<'_> {
    /// `None` if the mirror names a record that the server no longer has.
    pub fn plan(
        &self,
        store: &StoreFile,
        mirror: Mirror,
        replaces_mirror: bool,
    ) -> Result<Option<Plan>> {
        let (api, scope, schema) = (self.api, &self.harvest.scope, Schema::new(self.api));
        let folder = scope.temporary_folder.as_deref();
        let Outcome {
            update,
            outgoing,
            mut tally,
            findings,
            mut faults,
            mut warnings,
            source_ids,
        } = reconcile(store, self.harvest, Some(&schema))?;
        let count = outgoing.ids.len() as u64;
        scope.progress.begin(Phase::Asking, count);
        let names = Names::look_up(api, &schema, &outgoing)?;
        let identifiables = &self.harvest.rules.identifiables;
        let mut roster = Roster::new((&schema, store), &outgoing, names, identifiables)?;
        let mut stored = StoredEntities::new(folder);
        let finder = Finder {
            left_out: FixedBitSet::with_capacity(roster.len()),
            roster: &mut roster,
            stored: &mut stored,
            faults: &mut faults,
            progress: &scope.progress,
            trusts_mirror: !scope.is_full,
            by_id: FxHashMap::default(),
            by_search: FxHashMap::default(),
            api,
        };
        let mut left_out = finder.find_all()?;
        if !self.fetch(&roster, &left_out, &mut stored)? {
            return Ok(None);
        }
        let mut duplicates = FxHashMap::<_, Vec<_>>::default();
        for (index, first) in &roster.duplicates {
            duplicates.entry(*first).or_default().push(*index);
        }
        duplicates.values_mut().for_each(|it| it.sort_unstable());
        let lasting_warnings = warnings.len();
        // Drafting can find more faults, and then others must do without those records.
        let (windows, incomplete) = loop {
            let known = left_out.count_ones(..);
            let mut drafting = Drafting {
                incomplete: FixedBitSet::with_capacity(roster.len()),
                roster: &mut roster,
                stored: &stored,
                duplicates: &duplicates,
                left_out: &mut left_out,
                faults: &mut faults,
                tally: Tally::default(),
                warnings: Faults::default(),
            };
            let windows = drafting.draft_all(Windows::new(folder), WINDOW.max(self.batch_size))?;
            if !scope.keeps_going {
                drafting.faults.to_result()?;
            }
            if drafting.left_out.count_ones(..) == known {
                tally.append(drafting.tally);
                warnings.extend(drafting.warnings.to_list());
                break (windows, drafting.incomplete);
            }
        };
        left_out.union_with(&incomplete);
        let mut changes = tally.finish(&faults, warnings, source_ids);
        changes.findings = findings;
        let local_ids = roster.local_ids();
        let mirror = MirrorUpdate {
            mirror,
            replaces_mirror,
            update,
            local_ids,
            postponed: outgoing.postponed.clone(),
            duplicates: roster.duplicates,
            unsettled: left_out,
        };
        let faults = scope.keeps_going.then_some(faults);
        Ok(Some(Plan {
            windows,
            ids: roster.ids,
            changes,
            lasting_warnings,
            faults,
            mirror,
        }))
    }

    /// Reads the records whose id the mirror gave. Tells whether they are all there.
    fn fetch(
        &self,
        roster: &Roster<'_>,
        left_out: &FixedBitSet,
        stored: &mut StoredEntities,
    ) -> Result<bool> {
        let ids = left_out.zeroes().filter_map(|index| roster.ids[index]);
        let mut unseen: Vec<_> = ids.filter(|id| !stored.has(*id)).collect();
        unseen.sort_unstable();
        unseen.dedup();
        for ids in unseen.chunks(WINDOW) {
            let entities = self.api.retrieve(ids).map_err(SyncError::from)?;
            entities.iter().try_for_each(|it| stored.add(it))?;
        }
        Ok(unseen.iter().all(|id| stored.has(*id)))
    }
}

impl Drafting<'_, '_> {
    fn draft_all(&mut self, mut windows: Windows, window_size: usize) -> Result<Windows> {
        let mut writes = Writes::new();
        for index in 0..self.roster.len() {
            if !self.left_out[index] && !self.roster.duplicates.contains_key(&index) {
                writes.extend(self.draft(index)?.map(|it| (index, it)));
            }
            if writes.len() == window_size {
                windows.push(&std::mem::take(&mut writes))?;
            }
        }
        windows.push(&writes)?;
        Ok(windows)
    }

    /// `None` if there is nothing to write.
    fn draft(&mut self, index: usize) -> Result<Option<Pending>> {
        let (outgoing, known_faults) = (self.roster.get(index)?.0, self.faults.count());
        let search = self.roster.search(&outgoing)?.ok();
        let Some(search) = search.filter(|it| !it.rests_on(|other| self.left_out.contains(other)))
        else {
            self.left_out.insert(index);
            return Ok(None);
        };
        let pending_name = pending_name(outgoing.identity);
        let (mut record, mut is_partial) = self.with_duplicates(index, outgoing)?;
        let is_lost = |key| {
            let target = id_of_key(key) as usize - 1;
            self.roster.is_postponed(target)
                || (self.left_out.contains(target) && self.roster.ids[target].is_none())
        };
        if !drop_references(&mut record, &is_lost).is_empty() {
            self.incomplete.insert(index);
            is_partial = true;
        }
        let stored = self.roster.ids[index].map_or(Ok(None), |id| self.stored.get(id))?;
        let (schema, faults) = (self.roster.schema, &mut *self.faults);
        let draft = Drafter { schema, faults }.draft(&record, stored.as_ref());
        if self.faults.count() > known_faults {
            self.left_out.insert(index);
            return Ok(None);
        }
        let old = stored.as_ref().map(content);
        let pending = Pending {
            draft,
            search,
            pending_name,
            stored,
            is_partial,
            origin: Some(record.origin),
        };
        let Some(new) = pending.preview(index, &self.roster.ids) else {
            old.iter()
                .for_each(|old| self.tally.unchanged(old.type_code(), 1));
            return Ok(None);
        };
        // A server that has such a value already is one that can hold it.
        let holds_one = pending.stored.as_ref().and_then(unholdable_value).is_some();
        if let Some((value, origin)) = unholdable_value(&new).zip(pending.origin.clone())
            && !holds_one
        {
            let label = &pending.draft.label;
            let message = format!("the server will probably refuse {label}: {value}");
            let help =
                "LinkAhead's database cannot hold such a value; change it with a `transform`";
            let problem = Problem::warning(message).with_help(help);
            self.warnings
                .add("values that the server may refuse", origin, problem);
        }
        let id = shown_id(&self.roster.ids, index);
        let (origin, new) = (&pending.draft.origin, content(&new));
        self.tally.changed(id, origin, old.as_ref(), Some(&new));
        Ok(Some(pending))
    }

    /// The record with all that its duplicates say, and whether one of them is partial.
    /// Each of its references holds the index of the target plus one.
    fn with_duplicates(&mut self, index: usize, first: Outgoing) -> Result<(Record, bool)> {
        let mut all = vec![first];
        for duplicate in self.duplicates.get(&index).into_iter().flatten() {
            all.push(self.roster.get(*duplicate)?.0);
        }
        let (is_partial, mut claims) = (all.iter().any(|it| it.is_partial), Vec::new());
        for Outgoing { mut record, .. } in all {
            let mut outcome = Ok(());
            map_references(&mut record, &mut |key, _| {
                let target = self.roster.index(id_of_key(key));
                let target = target.map_err(|it| outcome = Err(it));
                key_of_id(target.unwrap_or(0) as i64 + 1)
            });
            outcome?;
            claims.push(Picked {
                record,
                is_retained: false,
            });
        }
        let schema = self.roster.schema;
        if claims.len() > 1 {
            for conflict in merge(&mut claims, schema) {
                let message = conflict.message(&claims[conflict.first.0].record, &mut |_| None);
                let origin = claims[conflict.second.0].record.origin.clone();
                let kind = format!("conflicts in `{}`", conflict.name);
                self.faults.add(&kind, origin, Problem::new(message));
            }
        }
        let first = claims.remove(0).record;
        let others = claims.into_iter().map(|it| it.record);
        Ok((unite(first, others, schema), is_partial))
    }
}
