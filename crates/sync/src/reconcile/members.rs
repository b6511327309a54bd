//! Lists, by identity, all that has a say in the records that this crawl touches.

use bytemuck::{Pod, Zeroable};
use caoscrawler_core::places::Trail;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::graph::{Node, Standing, halves, whole};
use super::holds::{NO_PLACE, PlaceNumber};
use super::round::Round;
use crate::embedded::batches::{Fact, Signature, hash_of_identity};
use crate::embedded::failure::Result;
use crate::identity::Digest;

/// One claim or reminder of an identity. Those that touch it sort first.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Member {
    pub identity: [u64; 2],
    pub role: u16,
    /// Those of its [`Node`].
    pub flags: u16,
    pub root: u32,
    pub node: u64,
    pub variant: u64,
    /// Its position in the scan. Retained claims come after all others.
    pub order: u64,
    /// The id that its fact has. With [`Node::REIDENTIFIED`] that belongs to the former identity.
    pub record: i64,
    pub keeper: PlaceNumber,
    pub kind: u32,
}

impl Member {
    /// A node whose record must be merged again.
    pub const ACTIVE: u16 = 0;
    /// A stored claim that no longer has this identity.
    pub const LOST: u16 = 1;
    /// The server may lack what the record says.
    pub const UNSENT: u16 = 2;
    /// A row of `kept_records`.
    pub const KEPT: u16 = 3;
    /// Any other node.
    pub const QUIET: u16 = 4;
    /// A claim in a closed batch, whose position is in `node`.
    pub const CLOSED: u16 = 5;
    /// A claim of a source that is not crawled.
    pub const FOREIGN: u16 = 6;

    fn new(role: u16, root: u32, identity: Digest, record: i64) -> Member {
        Member {
            identity: halves(identity),
            role,
            root,
            record,
            keeper: NO_PLACE,
            ..Member::default()
        }
    }

    pub fn lost(root: u32, fact: &Fact, keeper: PlaceNumber) -> Member {
        Member {
            keeper,
            ..Member::new(Member::LOST, root, fact.identity(), fact.record())
        }
    }

    fn of_claim(role: u16, root: u32, fact: &Fact, standing: Standing, index: usize) -> Member {
        let (batch, flags) = match standing {
            Standing::Fresh(position) => (position, 0),
            Standing::Retained(position) => (position | 1 << 31, Node::RETAINED as u16),
        };
        Member {
            variant: fact.variant(),
            order: u64::from(batch) << 32 | index as u64,
            flags,
            ..Member::new(role, root, fact.identity(), fact.record())
        }
    }

    pub fn touches(&self) -> bool {
        self.role < Member::QUIET
    }

    pub fn has(&self, flags: u32) -> bool {
        u32::from(self.flags) & flags != 0
    }
}

impl Round<'_> {
    pub fn add_member(&mut self, member: Member) -> Result<()> {
        if member.touches() && self.wanted.looks_outside {
            self.wanted
                .identities
                .insert(hash_of_identity(whole(member.identity)));
        }
        Ok(self.members.push(member)?)
    }

    /// Lists the nodes. Those whose targets have changed become active on the way.
    pub fn list_members(&mut self) -> Result<()> {
        for index in 0..self.graph.nodes.len() {
            let mut node = self.graph.nodes.get(index)?;
            let (variant, has_new_target) = self.follow_references(index, &mut node)?;
            if has_new_target && !node.has(Node::ACTIVE) {
                node.flags |= Node::ACTIVE;
                *self.graph.nodes.get_mut(index)? = node;
            }
            let mut fact = self.graph.facts.get(index)?;
            if node.has(Node::ACTIVE) {
                fact.set_variant(variant);
                *self.graph.facts.get_mut(index)? = fact;
            }
            if node.has(Node::REIDENTIFIED | Node::RETYPED) {
                self.wanted.referrers_of(fact.key());
            }
            let role = if node.has(Node::ACTIVE) {
                Member::ACTIVE
            } else {
                Member::QUIET
            };
            let batch = &self.graph.batches[node.batch as usize];
            self.add_member(Member {
                node: index as u64,
                flags: node.flags as u16,
                keeper: node.keeper,
                kind: node.kind,
                ..Member::of_claim(
                    role,
                    node.root,
                    &fact,
                    batch.standing,
                    index - batch.first_node,
                )
            })?;
        }
        Ok(())
    }

    /// The variant of a node, and whether one of its targets has changed. If that target is kept
    /// for a held place, so is the reference to it.
    fn follow_references(&mut self, index: usize, node: &mut Node) -> Result<(u64, bool)> {
        let (mut variant, mut has_new_target) = (node.content, false);
        let is_new_referrer = node.has(Node::REIDENTIFIED) || !node.has(Node::UNCHANGED);
        for edge in node.edges() {
            let edge = self.graph.edges.get(edge)?;
            if !edge.is_content() {
                break;
            }
            let mut identity = 0;
            has_new_target |= edge.gone().is_some();
            node.keeper = node.keeper.min(edge.gone().unwrap_or(NO_PLACE));
            if let Some(target) = edge.target() {
                identity = self.graph.facts.get(target)?.identity();
                match self.graph.open_node(target)? {
                    Some(other) => {
                        has_new_target |= other.has(Node::REIDENTIFIED | Node::RETYPED);
                        if self.is_another_thing(&other) {
                            node.keeper = node.keeper.min(other.keeper);
                            self.check_retained_reference(index, target)?;
                        }
                    }
                    None if is_new_referrer => self.want_if_identified_by_referrers(target)?,
                    None => {}
                }
            }
            variant = xxh3_64_with_seed(&identity.to_le_bytes(), variant);
        }
        Ok((variant, has_new_target))
    }

    /// Lists what the store has to say: reminders, and the other claims of touched identities.
    pub fn list_stored_members(&mut self) -> Result<()> {
        let (store, sources) = (self.store, self.sources);
        for (source, root) in sources.iter().zip(0..) {
            store.each_kept_record(source.row.id, |identity, record, place| {
                let keeper = source
                    .holds
                    .known_number_of(&Trail::from_bytes(place))
                    .unwrap_or(NO_PLACE);
                self.add_member(Member {
                    keeper,
                    ..Member::new(Member::KEPT, root, identity, record)
                })
            })?;
            if self.context.server.is_some() {
                store.each_unsent_record(source.row.id, |identity, record| {
                    self.add_member(Member::new(Member::UNSENT, root, identity, record))
                })?;
            }
        }
        let touched = std::mem::take(&mut self.wanted.identities);
        if touched.is_empty() {
            return Ok(());
        }
        for (source, id) in store.batches_with(Signature::Identities, |it| touched.contains(it))? {
            let root = sources.iter().position(|it| it.row.id == source);
            let closed = root.map(|root| sources[root].closed(id).map(|batch| (root, batch)));
            if closed == Some(None) {
                continue;
            }
            let facts = store.facts_of(id)?.into_iter().enumerate();
            for (index, fact) in
                facts.filter(|it| touched.contains(hash_of_identity(it.1.identity())))
            {
                self.members.push(match closed.flatten() {
                    None => Member::new(Member::FOREIGN, 0, fact.identity(), fact.record()),
                    Some((root, batch)) => {
                        let twin = sources[root].twins[batch];
                        let standing =
                            twin.map_or(Standing::Retained(batch as u32), Standing::Fresh);
                        let member =
                            Member::of_claim(Member::CLOSED, root as u32, &fact, standing, index);
                        Member {
                            node: batch as u64,
                            ..member
                        }
                    }
                })?;
            }
        }
        Ok(())
    }
}
