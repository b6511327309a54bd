//! Gathers the members of each touched identity, and picks the claims that must be merged.

use bytemuck::{CheckedBitPattern, NoUninit, Pod, Zeroable};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::filters::IdSet;
use super::graph::{Mark, whole};
use super::holds::{NO_PLACE, PlaceNumber};
use super::members::{Member, Say};
use super::round::{BatchPosition, Round};
use super::source::CrawledSource;
use crate::spill::{Sorted, Sorter};
use crate::{Result, View};

/// Of the claims that say the same, the first in the scan gives the record its origin. A retained
/// batch has no known position before it is read, so up to this many each have a pick.
const PICKS_WITH_ALL_RETAINED: usize = 100;
/// Records without a claim follow all others, in the order of their ids.
const NO_LEADER: u64 = 1 << 63;

/// A touched record. Headings sort in the order of the scan.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Heading {
    /// Its first active node, if it has one. The other lists of [`Groups`] name it by this.
    pub leader: u64,
    pub state: State,
    pub kind: u32,
    pub id: i64,
    /// The id that one of its claims had under another identity.
    pub former_id: i64,
    pub identity: [u64; 2],
}

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(transparent)]
pub(super) struct State(u32);

bitflags::bitflags! {
    impl State: u32 {
        const LEADER_IS_ACTIVE = 1;
        const LEADER_IS_PICKED = 1 << 1;
        const NEW = 1 << 2;
        const WAS_MISSING = 1 << 3;
        /// The scan came across it.
        const SEEN = 1 << 4;
        const UNSENT = 1 << 5;
        /// Its id has passed to another identity.
        const SUPERSEDED = 1 << 6;
    }
}

impl Heading {
    pub fn has(&self, state: State) -> bool {
        self.state.intersects(state)
    }

    pub fn has_claims(&self) -> bool {
        self.leader < NO_LEADER
    }
}

/// A place for which a record drops nothing, or did so.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, NoUninit, CheckedBitPattern)]
#[repr(C)]
pub(super) struct RecordHold {
    pub leader: u64,
    pub root: u32,
    pub place: PlaceNumber,
    /// Whether the store keeps the record for it.
    pub is_stored: bool,
    pub is_held: bool,
    padding: [u8; 6],
}

pub(super) struct Groups {
    pub headings: Sorter<Heading>,
    pub holds: Sorter<RecordHold>,
    /// The leader, the root and the node of each other claim that is merged.
    pub picks: Sorter<[u64; 3]>,
    /// The leader and the node of each other active claim, which needs the id.
    pub followers: Sorter<[u64; 2]>,
    /// The closed batches that have a picked claim.
    pub needed_batches: Vec<BatchPosition>,
    /// For each root, the records that it no longer finds.
    pub withdrawn: Vec<IdSet>,
    /// The records that nobody finds any more, and whose id may pass to another identity.
    pub orphans: IdSet,
}

/// The members of one identity so far.
#[derive(Default)]
struct Group {
    heading: Heading,
    picks: Vec<Member>,
    /// The position of the pick for each root, variant and retained batch.
    variants: FxHashMap<(u32, u64, Option<u32>), usize>,
    holds: FxHashMap<(u32, PlaceNumber), RecordHold>,
    /// The roots that had a say in the record.
    former_roots: SmallVec<u32, 2>,
}

impl Groups {
    pub fn gather(round: &mut Round<'_>, mut members: Sorted<Member>) -> Result<Groups> {
        let (context, folder) = (round.context, round.context.temporary_folder());
        let mut groups = Groups {
            headings: Sorter::new(folder),
            holds: Sorter::new(folder),
            picks: Sorter::new(folder),
            followers: Sorter::new(folder),
            needed_batches: Vec::new(),
            withdrawn: round.sources.iter().map(|_| IdSet::default()).collect(),
            orphans: IdSet::default(),
        };
        let mut keeping: Vec<_> = context.other_sources().map(|it| it.id).collect();
        keeping.retain(|it| context.stored.keeping_sources.contains(it));
        let mut group = Group::default();
        while let Some(first) = members.next()? {
            if !first.touches() {
                continue;
            }
            group.heading = Heading {
                leader: NO_LEADER,
                identity: first.identity,
                ..Heading::default()
            };
            let mut next = Some(first);
            while let Some(member) = next {
                if member.say == Say::Active && group.heading.has(State::LEADER_IS_ACTIVE) {
                    groups.followers.push([group.heading.leader, member.node])?;
                }
                group.hear(member, &round.sources[member.root as usize]);
                next = members.next_if(|it| it.identity == first.identity)?;
            }
            if group.heading.id == 0 {
                look_up(round, &mut group.heading, &keeping)?;
            }
            groups.add(round, &mut group)?;
        }
        Ok(groups)
    }

    fn add(&mut self, round: &mut Round<'_>, group: &mut Group) -> Result<()> {
        let (mut heading, picks) = (group.heading, &mut group.picks);
        if !heading.has(State::LEADER_IS_ACTIVE) {
            let first = picks.iter().find(|it| it.say != Say::Closed);
            heading.leader = first.map_or(NO_LEADER | heading.id.cast_unsigned(), |it| it.node);
        }
        let (leader, id) = (heading.leader, heading.id);
        for root in group.former_roots.drain(..) {
            let is_kept = group.holds.values().any(|it| it.root == root && it.is_held);
            if !is_kept && picks.iter().all(|it| it.root != root) {
                self.withdrawn[root as usize].insert(id);
            }
            let passes_ids_on = round.sources[root as usize].passes_ids_on;
            if picks.is_empty() && passes_ids_on && is_only_ours(round, id)? {
                self.orphans.insert(id);
            }
        }
        for hold in std::mem::take(&mut group.holds).into_values() {
            self.holds.push(RecordHold { leader, ..hold })?;
        }
        let (mut kind, kinds) = (None, &round.context.kinds);
        for pick in picks.drain(..) {
            if pick.say == Say::Closed {
                let batch = Some((pick.root as usize, pick.node as usize));
                let new = batch.filter(|it| self.needed_batches.last() != Some(it));
                self.needed_batches.extend(new);
                continue;
            }
            if round.context.habits.is_mirror && pick.has(Mark::BY_REFERRERS) {
                let key = round.graph.tags.get(pick.node as usize)?.key();
                round.wanted.referrers_of(key);
            }
            kind = Some(kind.map_or(pick.kind, |known| kinds.union(known, pick.kind)));
            match pick.node == leader {
                true => heading.state |= State::LEADER_IS_PICKED,
                false => self.picks.push([leader, pick.root.into(), pick.node])?,
            }
        }
        if !group.variants.is_empty() {
            group.variants = FxHashMap::default();
        }
        heading.kind = kind.unwrap_or(0);
        Ok(self.headings.push(heading)?)
    }
}

/// Looks for the id of an identity that no stored claim has. `keeping` are the other sources that
/// keep records.
fn look_up(round: &Round<'_>, heading: &mut Heading, keeping: &[i64]) -> Result<()> {
    let missing = round.context.stored.has_missing.then_some(None);
    for kept_by in keeping.iter().copied().map(Some).chain(missing) {
        if let Some(id) = round.store.unclaimed(whole(heading.identity), kept_by)? {
            heading.id = id;
            heading.state.set(State::WAS_MISSING, kept_by.is_none());
            return Ok(());
        }
    }
    heading.state |= State::NEW;
    Ok(())
}

/// What another source still knows by the old identity must keep it.
fn is_only_ours(round: &Round<'_>, id: i64) -> Result<bool> {
    let views = round.store.record(id)?.map_or(Vec::new(), |it| it.views);
    let is_ours = |view: &View| round.context.crawled.contains(&view.source);
    Ok(!views.is_empty() && views.iter().all(is_ours))
}

impl Group {
    fn hear(&mut self, member: Member, source: &CrawledSource<'_>) {
        let (heading, root) = (&mut self.heading, member.root);
        match member.has(Mark::REIDENTIFIED) {
            true if heading.former_id == 0 && source.passes_ids_on => {
                heading.former_id = member.record
            }
            false if heading.id == 0 => heading.id = member.record,
            _ => {}
        }
        if member.hold != NO_PLACE {
            let (holds, is_stored) = (&source.holds, member.say == Say::Kept);
            let hold = self.holds.entry((root, member.hold)).or_default();
            (hold.root, hold.place) = (root, member.hold);
            hold.is_stored |= is_stored;
            hold.is_held |= !is_stored || holds.on(&holds.places[member.hold as usize]).is_some();
        }
        match member.say {
            Say::Active if !heading.has(State::LEADER_IS_ACTIVE) => {
                (heading.leader, heading.state) = (member.node, State::LEADER_IS_ACTIVE);
            }
            Say::Unsent => heading.state |= State::UNSENT,
            Say::Lost | Say::Kept if !self.former_roots.contains(&root) => {
                self.former_roots.push(root)
            }
            _ => {}
        }
        if member.say == Say::Active && !member.has(Mark::RETAINED) {
            heading.state |= State::SEEN;
        }
        if matches!(member.say, Say::Active | Say::Quiet | Say::Closed) {
            self.pick(member);
        }
    }

    /// Claims that say the same are merged once, so a record that a million rows name costs little.
    fn pick(&mut self, member: Member) {
        if self.variants.is_empty() {
            let Some(first) = self.picks.pop() else {
                return self.picks.push(member);
            };
            self.pick_if_first(first);
        }
        self.pick_if_first(member);
    }

    fn pick_if_first(&mut self, member: Member) {
        let batch = member
            .has(Mark::RETAINED)
            .then_some((member.order >> 32) as u32);
        let is_crowded = batch.is_some() && self.picks.len() >= PICKS_WITH_ALL_RETAINED;
        let key = (
            member.root,
            member.variant,
            batch.map(|it| if is_crowded { 0 } else { it }),
        );
        match *self.variants.entry(key).or_insert(self.picks.len()) {
            new if new == self.picks.len() => self.picks.push(member),
            known if member.order < self.picks[known].order => self.picks[known] = member,
            _ => {}
        }
    }
}
