//! Lists, by identity, all that has a say in the records that this crawl touches.

use std::path::Path;

use bytemuck::{CheckedBitPattern, NoUninit};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::filters::HashFilter;
use super::graph::{Mark, Node, Standing, halves, whole};
use super::holds::{NO_PLACE, PlaceNumber};
use super::round::Round;
use super::verdict::Verdict;
use crate::batches::{Signature, Tag, hash_of_identity};
use crate::spill::{Sorted, Sorter};
use crate::{Digest, Reminder, Result};

/// One claim or reminder of an identity. Those that touch it sort first.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, NoUninit, CheckedBitPattern)]
#[repr(C)]
pub(super) struct Member {
    pub identity: [u64; 2],
    pub say: Say,
    pub marks: Mark,
    pub root: u32,
    pub node: u64,
    pub variant: u64,
    /// Its position in the scan. Retained claims come after all others.
    pub order: u64,
    /// The id that its tag has. With [`Mark::REIDENTIFIED`] that belongs to the former identity.
    pub record: i64,
    pub hold: PlaceNumber,
    pub kind: u32,
}

/// Why a member has a say. The first four touch the record.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, NoUninit, CheckedBitPattern)]
#[repr(u16)]
pub(super) enum Say {
    /// A node whose record must be merged again.
    #[default]
    Active,
    /// A stored claim that no longer has this identity.
    Lost,
    /// The server may lack what the record says.
    Unsent,
    /// The record is kept for a place that was held.
    Kept,
    /// Any other node.
    Quiet,
    /// A claim in a closed batch, whose position is in `node`.
    Closed,
    /// A claim of a source that is not crawled.
    Foreign,
}

pub(super) struct Members {
    all: Sorter<Member>,
    /// The touched identities, if any stored batch is not open, those of other sources included.
    touched: Option<HashFilter>,
}

impl Member {
    fn new(say: Say, root: u32, identity: Digest, record: i64) -> Member {
        Member {
            identity: halves(identity),
            say,
            root,
            record,
            hold: NO_PLACE,
            ..Member::default()
        }
    }

    pub fn lost(root: u32, tag: &Tag, hold: PlaceNumber) -> Member {
        Member {
            hold,
            ..Member::new(Say::Lost, root, tag.identity(), tag.record())
        }
    }

    fn of_claim(say: Say, root: u32, tag: &Tag, standing: Standing, index: usize) -> Member {
        let (batch, marks) = match standing {
            Standing::Fresh(position) => (position, Mark::empty()),
            Standing::Retained(position) => (position | 1 << 31, Mark::RETAINED),
        };
        Member {
            variant: tag.variant(),
            order: u64::from(batch) << 32 | index as u64,
            marks,
            ..Member::new(say, root, tag.identity(), tag.record())
        }
    }

    pub fn touches(&self) -> bool {
        self.say < Say::Quiet
    }

    pub fn has(&self, marks: Mark) -> bool {
        self.marks.intersects(marks)
    }
}

impl Members {
    pub fn new(folder: Option<&Path>, looks_outside: bool) -> Members {
        Members {
            all: Sorter::new(folder),
            touched: looks_outside.then(HashFilter::default),
        }
    }

    pub fn add(&mut self, member: Member) -> Result<()> {
        if let Some(touched) = self.touched.as_mut().filter(|_| member.touches()) {
            touched.insert(hash_of_identity(whole(member.identity)));
        }
        Ok(self.all.push(member)?)
    }

    /// Lists the nodes. Those whose targets have changed become active on the way.
    pub fn list_nodes(round: &mut Round<'_>) -> Result<()> {
        for index in 0..round.graph.nodes.len() {
            let mut node = round.graph.nodes.get(index)?;
            let (variant, has_new_target) = follow_references(round, index, &mut node)?;
            if has_new_target && !node.has(Mark::ACTIVE) {
                node.marks |= Mark::ACTIVE;
                *round.graph.nodes.get_mut(index)? = node;
            }
            let mut tag = round.graph.tags.get(index)?;
            if node.has(Mark::ACTIVE) {
                tag.set_variant(variant);
                *round.graph.tags.get_mut(index)? = tag;
            }
            if node.has(Mark::REIDENTIFIED | Mark::RETYPED) {
                round.wanted.referrers_of(tag.key());
            }
            let say = match node.has(Mark::ACTIVE) {
                true => Say::Active,
                false => Say::Quiet,
            };
            let batch = &round.graph.batches[node.batch as usize];
            round.members.add(Member {
                node: index as u64,
                marks: node.marks,
                hold: node.hold,
                kind: node.kind,
                ..Member::of_claim(
                    say,
                    node.root,
                    &tag,
                    batch.standing,
                    index - batch.first_node,
                )
            })?;
        }
        Ok(())
    }

    /// Adds what the store has to say: reminders, and the other claims of touched identities.
    pub fn finish(round: &mut Round<'_>) -> Result<Sorted<Member>> {
        let (store, sources) = (round.store, round.sources);
        let mut members = std::mem::replace(&mut round.members, Members::new(None, false));
        for (source, root) in sources.iter().zip(0..) {
            store.each_reminder(source.row.id, &mut |identity, record, reminder| {
                let member = |say| Member::new(say, root, identity, record);
                members.add(match reminder {
                    Reminder::Unsent => member(Say::Unsent),
                    Reminder::Kept(place) => Member {
                        hold: source.holds.known_number_of(place).unwrap_or(NO_PLACE),
                        ..member(Say::Kept)
                    },
                })
            })?;
        }
        let Some(touched) = members.touched.filter(|it| !it.is_empty()) else {
            return Ok(members.all.finish()?);
        };
        for (source, id) in store.batches_with(Signature::Identities, &touched)? {
            let root = sources.iter().position(|it| it.row.id == source);
            let closed = root.map(|root| sources[root].closed(id).map(|batch| (root, batch)));
            if closed == Some(None) {
                continue;
            }
            let tags = store.tags_of(id)?.into_iter().enumerate();
            for (index, tag) in
                tags.filter(|it| touched.contains(hash_of_identity(it.1.identity())))
            {
                members.all.push(match closed.flatten() {
                    None => Member::new(Say::Foreign, 0, tag.identity(), tag.record()),
                    Some((root, batch)) => {
                        let twin = sources[root].twins[batch];
                        let standing =
                            twin.map_or(Standing::Retained(batch as u32), Standing::Fresh);
                        let member =
                            Member::of_claim(Say::Closed, root as u32, &tag, standing, index);
                        Member {
                            node: batch as u64,
                            ..member
                        }
                    }
                })?;
            }
        }
        Ok(members.all.finish()?)
    }
}

/// The variant of a node, and whether one of its targets has changed. If that target is kept
/// for a held place, so is the reference to it.
fn follow_references(round: &mut Round<'_>, index: usize, node: &mut Node) -> Result<(u64, bool)> {
    let (mut variant, mut has_new_target) = (node.content, false);
    let is_new_referrer = node.has(Mark::REIDENTIFIED) || !node.has(Mark::UNCHANGED);
    for edge in node.edges() {
        let edge = round.graph.edges.get(edge)?;
        if !edge.is_content() {
            break;
        }
        let mut identity = 0;
        has_new_target |= edge.gone().is_some();
        node.hold = node.hold.min(edge.gone().unwrap_or(NO_PLACE));
        if let Some(target) = edge.target() {
            identity = round.graph.tags.get(target)?.identity();
            match round.graph.open_node(target)? {
                Some(other) => {
                    has_new_target |= other.has(Mark::REIDENTIFIED | Mark::RETYPED);
                    if round.is_another_thing(&other) {
                        node.hold = node.hold.min(other.hold);
                        Verdict::check_retained_reference(round, index, target)?;
                    }
                }
                None if is_new_referrer => round.want_if_identified_by_referrers(target)?,
                None => {}
            }
        }
        variant = xxh3_64_with_seed(&identity.to_le_bytes(), variant);
    }
    Ok((variant, has_new_target))
}
