//! Gathers the members of each touched identity, and picks the claims that must be merged.

use bytemuck::{Pod, Zeroable};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::filters::IdSet;
use super::graph::{Node, whole};
use super::holds::{NO_PLACE, PlaceNumber};
use super::members::Member;
use super::round::{BatchPosition, Round};
use crate::embedded::failure::Result;
use crate::spill::Sorter;

/// Of the claims that say the same, the first in the scan gives the record its origin. A retained
/// batch has no known position before it is read, so up to this many each have a pick.
const PICKS_WITH_ALL_RETAINED: usize = 100;
/// Entities without a claim follow all others, in the order of their ids.
const NO_LEADER: u64 = 1 << 63;

/// One line about a touched entity. The lines of an entity sort together, in the order of the scan.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Line {
    /// The entity's first active node, if it has one.
    pub leader: u64,
    pub role: u16,
    pub flags: u16,
    /// The kind for a heading, and else the root.
    pub number: u32,
    /// The id for a heading, the place for a keeper, and else a node.
    pub value: u64,
    /// For a heading, the id that one of its claims had under another identity.
    pub former_id: i64,
    pub identity: [u64; 2],
}

impl Line {
    pub const HEADING: u16 = 0;
    /// A held place for which the record drops nothing, or did so.
    pub const KEEPER: u16 = 1;
    /// A claim that is merged.
    pub const PICK: u16 = 2;
    /// An active node other than the leader, which needs the id.
    pub const FOLLOWER: u16 = 3;

    /// These are the flags of a heading.
    pub const LEADER_IS_ACTIVE: u16 = 1;
    pub const LEADER_IS_PICKED: u16 = 1 << 1;
    pub const IS_NEW: u16 = 1 << 2;
    pub const WAS_MISSING: u16 = 1 << 3;
    /// The scan came across it.
    pub const IS_SEEN: u16 = 1 << 4;
    pub const IS_UNSENT: u16 = 1 << 5;
    /// Its id has passed to another identity.
    pub const IS_SUPERSEDED: u16 = 1 << 6;

    /// These are the flags of a keeper.
    pub const IS_STORED: u16 = 1;
    pub const IS_HELD: u16 = 1 << 1;

    pub fn has(&self, flags: u16) -> bool {
        self.flags & flags != 0
    }

    pub fn id(&self) -> i64 {
        self.value.cast_signed()
    }

    pub fn has_claims(&self) -> bool {
        self.leader < NO_LEADER
    }
}

pub(super) struct Groups {
    pub lines: Sorter<Line>,
    pub count: u64,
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
    heading: Line,
    picks: Vec<Member>,
    /// The position of the pick for each root, variant and retained batch.
    variants: FxHashMap<(u32, u64, Option<u32>), usize>,
    keepers: FxHashMap<(u32, PlaceNumber), u16>,
    /// The roots that had a say in the record.
    former_roots: SmallVec<[u32; 2]>,
}

impl Round<'_> {
    pub fn group(&mut self) -> Result<Groups> {
        self.list_stored_members()?;
        let folder = self.context.temporary_folder();
        let mut members = std::mem::replace(&mut self.members, Sorter::new(folder)).finish()?;
        let mut groups = Groups {
            lines: Sorter::new(folder),
            count: 0,
            needed_batches: Vec::new(),
            withdrawn: self.sources.iter().map(|_| IdSet::default()).collect(),
            orphans: IdSet::default(),
        };
        let mut keeping = Vec::new();
        for source in self.context.other_sources() {
            keeping.extend(self.store.keeps_records(source.id)?.then_some(source.id));
        }
        let has_missing = self.store.has_missing_records()?;
        let mut group = Group::default();
        while let Some(first) = members.next()? {
            if !first.touches() {
                continue;
            }
            group.heading = Line {
                leader: NO_LEADER,
                identity: first.identity,
                ..Line::default()
            };
            let mut next = Some(first);
            while let Some(member) = next {
                self.hear(&mut group, member, &mut groups.lines)?;
                next = members.next_if(|it| it.identity == first.identity)?;
            }
            if group.heading.value == 0 {
                self.look_up(&mut group.heading, &keeping, has_missing)?;
            }
            self.close(&mut group, &mut groups)?;
        }
        Ok(groups)
    }

    fn hear(&self, group: &mut Group, member: Member, lines: &mut Sorter<Line>) -> Result<()> {
        let heading = &mut group.heading;
        if member.has(Node::REIDENTIFIED) {
            let is_heir =
                heading.former_id == 0 && self.sources[member.root as usize].passes_ids_on;
            heading.former_id = if is_heir {
                member.record
            } else {
                heading.former_id
            };
        } else if heading.value == 0 {
            heading.value = member.record.cast_unsigned();
        }
        if member.keeper != NO_PLACE {
            let holds = &self.sources[member.root as usize].holds;
            let flags = match member.role {
                Member::KEPT if holds.on(&holds.places[member.keeper as usize]).is_none() => {
                    Line::IS_STORED
                }
                Member::KEPT => Line::IS_STORED | Line::IS_HELD,
                _ => Line::IS_HELD,
            };
            *group
                .keepers
                .entry((member.root, member.keeper))
                .or_default() |= flags;
        }
        match member.role {
            Member::ACTIVE if heading.has(Line::LEADER_IS_ACTIVE) => lines.push(Line {
                leader: heading.leader,
                role: Line::FOLLOWER,
                value: member.node,
                ..Line::default()
            })?,
            Member::ACTIVE => {
                (heading.leader, heading.flags) = (member.node, Line::LEADER_IS_ACTIVE)
            }
            Member::UNSENT => heading.flags |= Line::IS_UNSENT,
            Member::LOST | Member::KEPT if !group.former_roots.contains(&member.root) => {
                group.former_roots.push(member.root);
            }
            _ => {}
        }
        if member.role == Member::ACTIVE && !member.has(Node::RETAINED) {
            heading.flags |= Line::IS_SEEN;
        }
        if matches!(member.role, Member::ACTIVE | Member::QUIET | Member::CLOSED) {
            group.pick(member);
        }
        Ok(())
    }

    /// Looks for the id of an identity that no stored claim has.
    fn look_up(&self, heading: &mut Line, keeping: &[i64], has_missing: bool) -> Result<()> {
        let identity = whole(heading.identity);
        for source in keeping {
            if let Some(id) = self.store.kept_record(*source, identity)? {
                heading.value = id.cast_unsigned();
                return Ok(());
            }
        }
        match has_missing
            .then(|| self.store.missing_record(identity))
            .transpose()?
            .flatten()
        {
            Some(id) => {
                (heading.value, heading.flags) =
                    (id.cast_unsigned(), heading.flags | Line::WAS_MISSING)
            }
            None => heading.flags |= Line::IS_NEW,
        }
        Ok(())
    }

    fn close(&mut self, group: &mut Group, groups: &mut Groups) -> Result<()> {
        let Group {
            heading,
            picks,
            keepers,
            ..
        } = group;
        if !heading.has(Line::LEADER_IS_ACTIVE) {
            let first = picks.iter().find(|it| it.role != Member::CLOSED);
            heading.leader = first.map_or(NO_LEADER | heading.value, |it| it.node);
        }
        for root in group.former_roots.drain(..) {
            let is_kept = keepers
                .iter()
                .any(|(it, flags)| it.0 == root && flags & Line::IS_HELD != 0);
            if !is_kept && picks.iter().all(|it| it.root != root) {
                groups.withdrawn[root as usize].insert(heading.id());
            }
            if picks.is_empty()
                && self.sources[root as usize].passes_ids_on
                && self.is_only_ours(heading.id())?
            {
                groups.orphans.insert(heading.id());
            }
        }
        let line = |role, number, value, flags| Line {
            leader: heading.leader,
            role,
            flags,
            number,
            value,
            ..Line::default()
        };
        for ((root, place), flags) in std::mem::take(keepers) {
            groups
                .lines
                .push(line(Line::KEEPER, root, place.into(), flags))?;
        }
        let (mut kind, mut flags) = (None, heading.flags);
        for pick in picks.drain(..) {
            if pick.role == Member::CLOSED {
                let batch = (pick.root as usize, pick.node as usize);
                groups
                    .needed_batches
                    .extend(Some(batch).filter(|it| groups.needed_batches.last() != Some(it)));
                continue;
            }
            if self.context.server.is_some() && pick.has(Node::BY_REFERRERS) {
                self.wanted
                    .referrers_of(self.graph.facts.get(pick.node as usize)?.key());
            }
            kind = Some(kind.map_or(pick.kind, |known| {
                self.context.kinds.union(known, pick.kind)
            }));
            match pick.node == heading.leader {
                true => flags |= Line::LEADER_IS_PICKED,
                false => groups
                    .lines
                    .push(line(Line::PICK, pick.root, pick.node, 0))?,
            }
        }
        if !group.variants.is_empty() {
            group.variants = FxHashMap::default();
        }
        groups.count += 1;
        Ok(groups.lines.push(Line {
            number: kind.unwrap_or(0),
            flags,
            ..*heading
        })?)
    }

    /// What another source still knows by the old identity must keep it.
    fn is_only_ours(&self, id: i64) -> Result<bool> {
        let views = self
            .store
            .record(id)?
            .map(|it| it.views)
            .unwrap_or_default();
        Ok(!views.is_empty()
            && views
                .iter()
                .all(|it| self.context.crawled.contains(&it.source)))
    }
}

impl Group {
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
            .has(Node::RETAINED)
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
