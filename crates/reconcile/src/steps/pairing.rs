//! Pairs the fresh claims of the open batches with the stored ones, and decides which count.

use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use caoscrawler_core::Key;
use caoscrawler_core::internal::places::{
    Batch, Claim, ClaimBytes, EditLog, Hold, Trail, decode, encoded,
};
use fixedbitset::FixedBitSet;
use xxhash_rust::xxh3::xxh3_64;

use super::analysis::id_key;
use super::graph::{Mark, RecentBatches, Standing, halves};
use super::holds::{NO_PLACE, PlaceNumber};
use super::links::Link;
use super::members::Member;
use super::nodes::{Loader, Pairing, Prepared};
use super::source::CrawledSource;
use super::{Context, contributions};
use crate::batches::{Tag, TagFlags, Unpacked, damaged_batch};
use crate::spill::{Paged, Sorted, Sorter};
use crate::{Failure, Result, StoredClaims, each_reference};

/// The batch of a record whose source has no places yet. It has a key but no claim.
const NO_BATCH: u32 = u32::MAX;
const OLD: u64 = 0;
const FRESH: u64 = 1;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct OldClaim {
    tag: Tag,
    hash: u64,
    batch: u32,
    index: u32,
}

pub(super) struct Pairer<'l, 'r, 's, 'a> {
    loader: &'l mut Loader<'r, 's, 'a>,
    store: &'a dyn StoredClaims,
    context: &'a Context<'a>,
    root: usize,
    source: &'a CrawledSource<'a>,
    old: Paged<'a, OldClaim>,
    recent: RecentBatches,
    /// These go by the position in `old`. A stored claim that is in none of them has no successor.
    replaced: FixedBitSet,
    preferred: FixedBitSet,
    pinned: FixedBitSet,
}

impl Pairer<'_, '_, '_, '_> {
    /// Gives `loader` the claims that count of the source at this position.
    pub fn run(loader: &mut Loader<'_, '_, '_>, root: usize) -> Result<()> {
        let (recent, replaced, preferred, pinned) = Default::default();
        let mut pairer = Pairer {
            old: Paged::new(loader.round.context.temporary_folder()),
            store: loader.round.store,
            context: loader.round.context,
            source: &loader.round.sources[root],
            loader,
            root,
            recent,
            replaced,
            preferred,
            pinned,
        };
        let pairs = pairer.pair()?;
        pairer.take_fresh(pairs)?;
        pairer.take_old()
    }

    /// The number of each fresh claim that has a stored one, with the number of that.
    fn pair(&mut self) -> Result<Sorted<[u64; 2]>> {
        let folder = self.context.temporary_folder();
        let (mut keys, mut pairs) = (Sorter::<[u64; 4]>::new(folder), Sorter::new(folder));
        let entry = |key: Key, side, number: usize| {
            let [high, low] = halves(u128::from_be_bytes(key.to_bytes()));
            [high, low, side, number as u64]
        };
        self.load_old()?;
        if self.old.len() == 0 {
            return Ok(pairs.finish()?);
        }
        for number in 0..self.old.len() {
            keys.push(entry(self.old.get(number)?.tag.key(), OLD, number))?;
        }
        let mut number = 0;
        for index in self.source.open_fresh.ones() {
            for claim in Batch::claims(&self.source.read_fresh(self.store, index)?) {
                keys.push(entry(claim.map_err(Failure::Harvest)?.key, FRESH, number))?;
                number += 1;
            }
        }
        let (mut keys, mut waiting) = (keys.finish()?, std::collections::VecDeque::new());
        while let Some(first) = keys.next()? {
            let mut next = Some(first);
            waiting.clear();
            while let Some([.., side, number]) = next {
                if side == OLD {
                    waiting.push_back(number);
                } else if let Some(old) = waiting.pop_front() {
                    pairs.push([number, old])?;
                }
                next = keys.next_if(|it| it[..2] == first[..2])?;
            }
        }
        Ok(pairs.finish()?)
    }

    fn load_old(&mut self) -> Result<()> {
        let (source, store) = (self.source, self.store);
        for batch in source.open_stored.ones() {
            let (id, claims) = (source.stored[batch].id, self.stored_batch(batch as u32)?);
            let tags = Some(store.tags_of(id)?).filter(|it| it.len() == claims.count());
            for (index, tag) in tags
                .ok_or_else(|| damaged_batch(id))?
                .into_iter()
                .enumerate()
            {
                let (hash, batch, index) =
                    (xxh3_64(claims.claim(index)), batch as u32, index as u32);
                self.old.push(OldClaim {
                    tag,
                    hash,
                    batch,
                    index,
                })?;
            }
        }
        if source.passes_ids_on {
            store.each_unplaced(source.row.id, &mut |tag, _| {
                Ok(self.old.push(OldClaim {
                    tag,
                    hash: 0,
                    batch: NO_BATCH,
                    index: 0,
                })?)
            })?;
        }
        for set in [&mut self.replaced, &mut self.preferred, &mut self.pinned] {
            set.grow(self.old.len());
        }
        Ok(())
    }

    fn stored_batch(&mut self, batch: u32) -> Result<Arc<Unpacked>> {
        let read = || self.store.claims_of(&self.source.stored[batch as usize]);
        self.recent.get(batch as usize, read)
    }

    fn old_claim(&mut self, old: &OldClaim) -> Result<Claim> {
        let claim = decode(self.stored_batch(old.batch)?.claim(old.index as usize));
        claim.map_err(|_| damaged_batch(self.source.stored[old.batch as usize].id))
    }

    fn take_fresh(&mut self, mut pairs: Sorted<[u64; 2]>) -> Result<()> {
        let (source, mut number, mut last_old) = (self.source, 0, None);
        for batch in source.open_fresh.ones() {
            let bytes = source.read_fresh(self.store, batch)?;
            let rejected = source.rejected.get(&(batch as u32));
            let mut prepared = Prepared::new(self.root, Standing::Fresh(batch as u32), bytes.len());
            for (index, claim) in Batch::claims(&bytes).enumerate() {
                let claim = claim.map_err(Failure::Harvest)?;
                let partner = pairs
                    .next_if(|it| it[0] == number)?
                    .map(|it| it[1] as usize);
                number += 1;
                if rejected.is_some_and(|it| it.contains(index)) {
                    self.pinned.extend(partner);
                    continue;
                }
                let mut pairing = Pairing::new(index);
                let Some(partner) = partner else {
                    pairing.hold = self.hold_of_new(claim);
                    prepared.add(claim.bytes, pairing)?;
                    continue;
                };
                let old = self.old.get(partner)?;
                // The order of claims is that of the properties in a merged record.
                let before = last_old.replace((old.batch, old.index));
                if before.is_some_and(|(batch, index)| batch == old.batch && index > old.index) {
                    pairing.marks |= Mark::ACTIVE;
                }
                self.take_successor(claim, (partner, &old), pairing, &mut prepared)?;
            }
            self.loader.add(prepared)?;
        }
        Ok(())
    }

    /// A server may hold more than the local file knows, as when the state folder was lost.
    fn hold_of_new(&self, claim: ClaimBytes<'_>) -> PlaceNumber {
        let holds = &self.source.holds;
        if !self.context.habits.is_mirror || holds.is_empty() {
            return NO_PLACE;
        }
        let place = holds.at_or_below(&Trail::from_bytes(claim.trail));
        place
            .filter(|it| !holds.vanished.contains_key(it))
            .unwrap_or(NO_PLACE)
    }

    fn take_successor(
        &mut self,
        claim: ClaimBytes<'_>,
        (partner, old): (usize, &OldClaim),
        mut pairing: Pairing,
        prepared: &mut Prepared,
    ) -> Result<()> {
        let holds = &self.source.holds;
        let is_stored = |bytes| old.batch != NO_BATCH && xxh3_64(bytes) == old.hash;
        let mut restored = None;
        if !is_stored(claim.bytes) && !holds.is_empty() {
            let trail = Trail::from_bytes(claim.trail);
            match holds.on(&trail) {
                Some((Hold::Unread | Hold::Vanished, _)) if old.batch != NO_BATCH => {
                    self.preferred.insert(partner);
                    return Ok(());
                }
                held => pairing.hold = held.map_or(NO_PLACE, |it| it.1),
            }
            if let Some(place) = holds.at_or_below(&trail).filter(|_| old.batch != NO_BATCH) {
                let fresh: Claim = decode(claim.bytes).map_err(Failure::Harvest)?;
                let earlier = self.old_claim(old)?;
                restored = contributions::restore(&fresh, &earlier, holds)?.map(|it| encoded(&it));
                if [&fresh.log, &earlier.log].contains(&&EditLog::Incomplete)
                    && !holds.is_idle(place)
                {
                    pairing.hold = place;
                }
            }
        }
        let bytes = restored.as_deref().unwrap_or(claim.bytes);
        pairing.old = Some(old.tag);
        if is_stored(bytes) {
            pairing.marks |= Mark::UNCHANGED;
        } else if let Some(earlier) = self.take_back(old)? {
            let fresh = decode::<Claim>(bytes).map_err(Failure::Harvest)?.record;
            if (fresh.role, &fresh.parents) != (earlier.record.role, &earlier.record.parents) {
                pairing.marks |= Mark::RETYPED;
            }
        }
        self.replaced.insert(partner);
        prepared.add(bytes, pairing)
    }

    /// Tells the records whose identity may rest on a stored claim that it no longer holds.
    /// Gives that claim, unless the rules make it of no interest.
    fn take_back(&mut self, old: &OldClaim) -> Result<Option<Claim>> {
        let rules = self.context.rules;
        let asks_for_referrers = rules.identifiables.ask_for_referrers();
        if old.batch == NO_BATCH
            || !(asks_for_referrers || rules.model.is_some() || old.tag.has(TagFlags::TIES_ID))
        {
            return Ok(None);
        }
        let claim = self.old_claim(old)?;
        if let Some(key) = id_key(&claim.record).filter(|_| old.tag.has(TagFlags::TIES_ID)) {
            self.loader.withdraw_key(Link::ANY_ROOT, key, NO_PLACE)?;
        }
        let mut targets = Vec::new();
        for property in claim
            .record
            .properties
            .iter()
            .filter(|_| asks_for_referrers)
        {
            each_reference(&property.value, &mut |key| targets.push(key));
        }
        for key in targets {
            self.loader
                .links
                .add(Link::lost_reference(self.root as u32, key))?;
        }
        Ok(Some(claim))
    }

    /// Retains or withdraws each stored claim that no fresh one replaces.
    fn take_old(&mut self) -> Result<()> {
        let holds = &self.source.holds;
        let mut retained: Option<(u32, Prepared)> = None;
        for number in std::mem::take(&mut self.replaced).zeroes() {
            let old = self.old.get(number)?;
            if old.batch == NO_BATCH {
                break;
            }
            if let Some((_, full)) = retained.take_if(|it| it.0 != old.batch) {
                self.loader.add(full)?;
            }
            let batch = self.stored_batch(old.batch)?;
            let claim = ClaimBytes::new(batch.claim(old.index as usize))?;
            let held = (!holds.is_empty())
                .then(|| holds.on(&Trail::from_bytes(claim.trail)))
                .flatten();
            let is_outdated = self.source.outdated.contains(&old.tag.key());
            held.into_iter()
                .for_each(|(_, place)| holds.note_kept(place));
            if is_outdated || (held.is_none() && !self.pinned[number] && !self.preferred[number]) {
                let (root, hold) = (self.root as u32, held.map_or(NO_PLACE, |it| it.1));
                self.take_back(&old)?;
                self.loader.withdraw_key(root, old.tag.key(), hold)?;
                self.loader
                    .round
                    .members
                    .add(Member::lost(root, &old.tag, hold))?;
                continue;
            }
            let mut pairing = Pairing::new(0);
            pairing.old = Some(old.tag);
            pairing.marks = Mark::RETAINED | Mark::UNCHANGED;
            pairing.marks.set(Mark::PINNED, self.pinned[number]);
            let new = || {
                (
                    old.batch,
                    Prepared::new(self.root, Standing::Retained(old.batch), 0),
                )
            };
            retained
                .get_or_insert_with(new)
                .1
                .add(claim.bytes, pairing)?;
        }
        retained.map_or(Ok(()), |(_, last)| self.loader.add(last))
    }
}
