//! Finds the target of each reference, by sorting references and claims by their keys.

use bytemuck::{Pod, Zeroable};
use caoscrawler_core::Key;

use super::graph::{Edge, Node, halves, whole};
use super::holds::PlaceNumber;
use super::round::Round;
use crate::embedded::batches::{Fact, Signature, hash_of_key};
use crate::embedded::failure::Result;
use crate::spill::{Sorted, Sorter};

/// One mention of a key. Of those with equal keys, the best target sorts first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Link {
    key: [u64; 2],
    root: u32,
    role: u32,
    /// The position of a fact or of an edge, or the keeper of what is withdrawn.
    index: u64,
}

const DEFINITION: u32 = 0;
const WITHDRAWN: u32 = 1;
const REFERENCE: u32 = 2;
const LOST_REFERENCE: u32 = 3;

impl Link {
    /// Keys count within their root, but ids count in all.
    pub const ANY_ROOT: u32 = u32::MAX;

    fn new(root: u32, key: Key, role: u32, index: usize) -> Link {
        let key = halves(u128::from_be_bytes(key.to_bytes()));
        Link {
            key,
            root,
            role,
            index: index as u64,
        }
    }

    pub fn definition(root: u32, key: Key, fact: usize) -> Link {
        Link::new(root, key, DEFINITION, fact)
    }

    pub fn reference(root: u32, key: Key, edge: usize) -> Link {
        Link::new(root, key, REFERENCE, edge)
    }

    /// A reference of a stored claim that has changed or is gone.
    pub fn lost_reference(root: u32, key: Key) -> Link {
        Link::new(root, key, LOST_REFERENCE, 0)
    }

    fn key(&self) -> Key {
        Key::from_bytes(whole(self.key).to_be_bytes())
    }
}

impl Round<'_> {
    pub fn add_reference(&mut self, link: Link) -> Result<()> {
        if link.root != Link::ANY_ROOT {
            self.wanted.targets.insert(hash_of_key(link.key()));
        }
        Ok(self.links.push(link)?)
    }

    pub fn withdraw_key(&mut self, root: u32, key: Key, keeper: PlaceNumber) -> Result<()> {
        self.wanted.referrers_of(key);
        Ok(self
            .withdrawn_keys
            .push(Link::new(root, key, WITHDRAWN, keeper as usize))?)
    }

    /// Gives each edge its target, and each node the referrers that identify it.
    pub fn link(&mut self) -> Result<()> {
        let folder = self.context.temporary_folder();
        let mut links = std::mem::replace(&mut self.links, Sorter::new(folder));
        let withdrawn = std::mem::replace(&mut self.withdrawn_keys, Sorter::new(folder));
        if links.is_empty() {
            return self.find_referrers();
        }
        let mut withdrawn = withdrawn.finish()?;
        while let Some(link) = withdrawn.next()? {
            links.push(link)?;
        }
        drop(withdrawn);
        self.add_definitions(&mut links)?;
        let (mut targets, mut deserted) = (Sorter::new(folder), Sorter::new(folder));
        let mut links = links.finish()?;
        let mut best: Option<Link> = None;
        while let Some(link) = links.next()? {
            let target = best.filter(|it| (it.key, it.root) == (link.key, link.root));
            match (link.role, target.map(|it| (it.role, it.index))) {
                (DEFINITION | WITHDRAWN, None) => best = Some(link),
                (REFERENCE, Some((DEFINITION, fact))) => targets.push([link.index, fact])?,
                (REFERENCE, Some((_, keeper))) => {
                    targets.push([link.index, Edge::GONE + keeper])?
                }
                (LOST_REFERENCE, Some((DEFINITION, fact))) => deserted.push(fact)?,
                _ => {}
            }
        }
        drop(links);
        let mut targets = targets.finish()?;
        while let Some([edge, target]) = targets.next()? {
            self.graph.edges.get_mut(edge as usize)?.target = target;
        }
        drop(targets);
        self.note_lost_referrers(deserted.finish()?)?;
        self.find_referrers()
    }

    fn add_definitions(&mut self, links: &mut Sorter<Link>) -> Result<()> {
        let wanted = std::mem::take(&mut self.wanted.targets);
        for batch in &self.graph.batches {
            for index in batch.first_node..batch.first_node + batch.count as usize {
                let key = self.graph.facts.get(index)?.key();
                if wanted.contains(hash_of_key(key)) {
                    links.push(Link::definition(batch.root as u32, key, index))?;
                }
            }
        }
        let has_closed = self.sources.iter().any(|it| it.has_closed());
        let closed = has_closed
            .then(|| self.closed_batches(Signature::Keys, &wanted))
            .transpose()?;
        for (root, batch) in closed.into_iter().flatten() {
            for fact in self.store.facts_of(self.sources[root].stored[batch].id)? {
                if wanted.contains(hash_of_key(fact.key())) {
                    links.push(Link::definition(
                        root as u32,
                        fact.key(),
                        self.graph.facts.len(),
                    ))?;
                    self.graph.facts.push(fact)?;
                }
            }
        }
        Ok(())
    }

    fn note_lost_referrers(&mut self, mut targets: Sorted<u64>) -> Result<()> {
        while let Some(target) = targets.next()? {
            match (target as usize) < self.graph.nodes.len() {
                true => self.graph.nodes.get_mut(target as usize)?.flags |= Node::LOST_REFERRER,
                false => self.want_if_identified_by_referrers(target as usize)?,
            }
        }
        Ok(())
    }

    /// Has the closed batch of this fact opened, since one of its referrers has changed.
    pub fn want_if_identified_by_referrers(&mut self, index: usize) -> Result<()> {
        let fact = self.graph.facts.get(index)?;
        if fact.has(Fact::BY_REFERRERS) {
            self.wanted.batch_with(hash_of_key(fact.key()));
        }
        Ok(())
    }

    fn find_referrers(&mut self) -> Result<()> {
        if !self.context.rules.identifiables.ask_for_referrers() {
            return Ok(());
        }
        let (kinds, graph) = (self.context.kinds.all(), &mut self.graph);
        let mut pairs = Sorter::new(self.context.temporary_folder());
        for index in 0..graph.nodes.len() {
            let node = graph.nodes.get(index)?;
            for edge in node.edges() {
                let edge = graph.edges.get(edge)?;
                let target = edge
                    .target()
                    .filter(|it| *it != index && edge.purpose == Edge::IN_PROPERTY);
                if let Some(target) = target
                    && let Some(other) = graph
                        .open_node(target)?
                        .filter(|it| it.has(Node::BY_REFERRERS))
                    && kinds[other.kind as usize]
                        .kind
                        .is_identified_by(&kinds[node.kind as usize].kind)
                {
                    pairs.push([target as u64, index as u64])?;
                }
            }
        }
        let mut pairs = pairs.finish()?;
        while let Some(pair) = pairs.next()? {
            graph.referrers.push(pair)?;
        }
        Ok(())
    }
}
