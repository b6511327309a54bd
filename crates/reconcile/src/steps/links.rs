//! Finds the target of each reference, by sorting references and claims by their keys.

use std::path::Path;

use bytemuck::{CheckedBitPattern, NoUninit};
use caoscrawler_core::Key;

use super::filters::HashFilter;
use super::graph::{Edge, Mark, Purpose, halves, whole};
use super::holds::PlaceNumber;
use super::round::{Round, closed_batches};
use crate::batches::{Signature, hash_of_key};
use crate::failure::Result;
use crate::spill::{Sorted, Sorter};
use Mention::*;

/// One mention of a key. Of those with equal keys, the best target sorts first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, NoUninit, CheckedBitPattern)]
#[repr(C)]
pub(super) struct Link {
    key: [u64; 2],
    root: u32,
    mention: Mention,
    /// The position of a tag or of an edge, or the hold of what is withdrawn.
    index: u64,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, NoUninit, CheckedBitPattern)]
#[repr(u32)]
enum Mention {
    Definition,
    Withdrawn,
    Reference,
    LostReference,
}

/// The keys that the nodes refer to, and those that are withdrawn.
pub(super) struct Links {
    mentions: Sorter<Link>,
    withdrawn: Sorter<Link>,
    /// The targets of references into other batches, open or not. Their tags are enough.
    targets: HashFilter,
}

impl Link {
    /// Keys count within their root, but ids count in all.
    pub const ANY_ROOT: u32 = u32::MAX;

    fn new(root: u32, key: Key, mention: Mention, index: usize) -> Link {
        let key = halves(u128::from_be_bytes(key.to_bytes()));
        Link {
            key,
            root,
            mention,
            index: index as u64,
        }
    }

    pub fn definition(root: u32, key: Key, tag: usize) -> Link {
        Link::new(root, key, Definition, tag)
    }

    pub fn reference(root: u32, key: Key, edge: usize) -> Link {
        Link::new(root, key, Reference, edge)
    }

    /// A reference of a stored claim that has changed or is gone.
    pub fn lost_reference(root: u32, key: Key) -> Link {
        Link::new(root, key, LostReference, 0)
    }

    fn key(&self) -> Key {
        Key::from_bytes(whole(self.key).to_be_bytes())
    }
}

impl Links {
    pub fn new(folder: Option<&Path>) -> Links {
        Links {
            mentions: Sorter::new(folder),
            withdrawn: Sorter::new(folder),
            targets: HashFilter::default(),
        }
    }

    pub fn add(&mut self, link: Link) -> Result<()> {
        if link.root != Link::ANY_ROOT {
            self.targets.insert(hash_of_key(link.key()));
        }
        Ok(self.mentions.push(link)?)
    }

    pub fn withdraw(&mut self, root: u32, key: Key, hold: PlaceNumber) -> Result<()> {
        Ok(self
            .withdrawn
            .push(Link::new(root, key, Withdrawn, hold as usize))?)
    }

    /// Gives each edge its target, and each node the referrers that identify it.
    pub fn resolve(self, round: &mut Round<'_>) -> Result<()> {
        let (mut links, folder) = (self.mentions, round.context.temporary_folder());
        if links.is_empty() {
            return find_referrers(round);
        }
        let mut withdrawn = self.withdrawn.finish()?;
        while let Some(link) = withdrawn.next()? {
            links.push(link)?;
        }
        drop(withdrawn);
        add_definitions(round, &self.targets, &mut links)?;
        let (mut targets, mut deserted) = (Sorter::new(folder), Sorter::new(folder));
        let mut links = links.finish()?;
        let mut best: Option<Link> = None;
        while let Some(link) = links.next()? {
            let target = best.filter(|it| (it.key, it.root) == (link.key, link.root));
            match (link.mention, target.map(|it| (it.mention, it.index))) {
                (Definition | Withdrawn, None) => best = Some(link),
                (Reference, Some((Definition, tag))) => targets.push([link.index, tag])?,
                (Reference, Some((_, hold))) => targets.push([link.index, Edge::GONE + hold])?,
                (LostReference, Some((Definition, tag))) => deserted.push(tag)?,
                _ => {}
            }
        }
        drop(links);
        let mut targets = targets.finish()?;
        while let Some([edge, target]) = targets.next()? {
            round.graph.edges.get_mut(edge as usize)?.target = target;
        }
        drop(targets);
        note_lost_referrers(round, deserted.finish()?)?;
        find_referrers(round)
    }
}

fn add_definitions(
    round: &mut Round<'_>,
    wanted: &HashFilter,
    links: &mut Sorter<Link>,
) -> Result<()> {
    for batch in &round.graph.batches {
        for index in batch.nodes() {
            let key = round.graph.tags.get(index)?.key();
            if wanted.contains(hash_of_key(key)) {
                links.push(Link::definition(batch.root as u32, key, index))?;
            }
        }
    }
    let has_closed = round.sources.iter().any(|it| it.has_closed());
    let closed = has_closed
        .then(|| closed_batches(round.store, round.sources, Signature::Keys, wanted))
        .transpose()?;
    for (root, batch) in closed.into_iter().flatten() {
        for tag in round.store.tags_of(round.sources[root].stored[batch].id)? {
            if wanted.contains(hash_of_key(tag.key())) {
                links.push(Link::definition(
                    root as u32,
                    tag.key(),
                    round.graph.tags.len(),
                ))?;
                round.graph.tags.push(tag)?;
            }
        }
    }
    Ok(())
}

fn note_lost_referrers(round: &mut Round<'_>, mut targets: Sorted<u64>) -> Result<()> {
    while let Some(target) = targets.next()? {
        match (target as usize) < round.graph.nodes.len() {
            true => round.graph.nodes.get_mut(target as usize)?.marks |= Mark::LOST_REFERRER,
            false => round.want_if_identified_by_referrers(target as usize)?,
        }
    }
    Ok(())
}

fn find_referrers(round: &mut Round<'_>) -> Result<()> {
    if !round.context.rules.identifiables.ask_for_referrers() {
        return Ok(());
    }
    let (kinds, graph) = (round.context.kinds.all(), &mut round.graph);
    let mut pairs = Sorter::new(round.context.temporary_folder());
    for index in 0..graph.nodes.len() {
        let node = graph.nodes.get(index)?;
        for edge in node.edges() {
            let edge = graph.edges.get(edge)?;
            let target = edge
                .target()
                .filter(|it| *it != index && edge.purpose == Purpose::InProperty);
            if let Some(target) = target
                && let Some(other) = graph
                    .open_node(target)?
                    .filter(|it| it.has(Mark::BY_REFERRERS))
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
