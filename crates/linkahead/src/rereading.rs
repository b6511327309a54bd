//! Reads entities again while they are being written.

use caoscrawler_reconcile::SyncError;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::connection::ConnectionError;
use crate::journal::Written;
use crate::matching::References;
use crate::plan::Work;
use crate::query::{Lookup, deciding_referrers};
use crate::writer::{Step, Writer};

impl Writer<'_> {
    /// Finds out what became of a request without a proper answer, and notes what it wrote.
    /// Tells whether that is anything.
    pub fn ask_what_was_written(&mut self, step: Step, batch: &[usize]) -> Result<bool, SyncError> {
        let stored = |work: &Work, index| work.writes.get(index)?.stored.clone();
        let before: Vec<_> = batch.iter().map(|it| stored(&self.work, it)).collect();
        if step == Step::Insert {
            let found = self.look_up_again(batch)?;
            self.written.extend(found);
        } else {
            self.fetch(batch)?;
        }
        let written = batch.iter().zip(before).filter_map(|(index, old)| {
            let new = stored(&self.work, index).filter(|it| Some(it) != old.as_ref())?;
            Some(Written {
                origin: self.work.writes.get(index)?.draft.origin.clone(),
                old,
                new,
            })
        });
        let written: Vec<_> = written.collect();
        self.scribe.note(&written);
        Ok(!written.is_empty())
    }

    /// Reads these stored entities anew, and tells whether someone has changed one of them.
    pub fn have_changed(&mut self, indices: &[usize]) -> Result<bool, SyncError> {
        let index_of: FxHashMap<_, _> = indices.iter().map(|it| (self.work.ids[*it], it)).collect();
        let ids: Vec<_> = index_of.keys().copied().flatten().collect();
        let mut has_changed = false;
        for entity in self.api.retrieve(&ids)? {
            let index = index_of.get(&entity.id());
            if let Some(pending) = index.and_then(|index| self.work.writes.get_mut(index)) {
                has_changed |= pending.stored.as_ref() != Some(&entity);
                pending.stored = Some(entity);
            }
        }
        Ok(has_changed)
    }

    /// Reads these entities anew. One that is gone is left without its stored form.
    pub fn fetch(&mut self, indices: &[usize]) -> Result<(), ConnectionError> {
        let ids: Vec<_> = indices.iter().filter_map(|it| self.work.ids[*it]).collect();
        let entities = self.api.retrieve(&ids)?.into_iter();
        let mut entities: FxHashMap<_, _> = entities.map(|it| (it.id(), it)).collect();
        for index in indices {
            if let Some(pending) = self.work.writes.get_mut(index) {
                pending.stored = entities.remove(&self.work.ids[*index]);
            }
        }
        Ok(())
    }

    /// Looks for those of these entities that count as new, and gives the ones that are there.
    pub fn look_up_again(&mut self, indices: &[usize]) -> Result<Vec<usize>, ConnectionError> {
        let Work { writes, ids, .. } = &mut self.work;
        let mut new = indices.to_vec();
        new.retain(|it| ids[*it].is_none() && writes.contains_key(it));
        new.sort_unstable();
        let mut rounds = FxHashMap::default();
        for index in &new {
            let search = &writes[index].search;
            let awaited = search.targets().chain(search.referrers().iter().copied());
            let last = awaited.filter_map(|it| rounds.get(&it)).max();
            rounds.insert(*index, last.map_or(0, |round: &usize| round + 1));
        }
        new.sort_by_key(|index| rounds[index]);
        let mut taken: FxHashSet<_> = ids.iter().copied().collect();
        let mut found = Vec::new();
        for round in new.chunk_by(|one, other| rounds[one] == rounds[other]) {
            let referrers = |index| deciding_referrers(&writes[index].search, ids);
            let mut references = References::default();
            references.fetch(self.api, round.iter().flat_map(referrers).collect())?;
            let answers = self.api.concurrently(round, |index| {
                let lookup = Lookup {
                    search: &writes[index].search,
                    pending_name: writes[index].pending_name.clone(),
                    ids,
                    references: &references,
                    fresh: true,
                };
                lookup.run(self.api)
            })?;
            for (index, hits) in round.iter().zip(answers) {
                let hit = hits.into_iter().find(|hit| taken.insert(hit.id()));
                if let Some((hit, pending)) = hit.zip(writes.get_mut(index)) {
                    ids[*index] = hit.id();
                    pending.stored = Some(hit);
                    found.push(*index);
                }
            }
        }
        Ok(found)
    }
}
