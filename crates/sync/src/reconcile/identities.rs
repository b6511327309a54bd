//! Works out the identities that rest on other claims, each after those that it rests on.

use smallvec::SmallVec;

use super::graph::{Edge, Node};
use super::members::Member;
use super::round::Round;
use crate::embedded::failure::Result;
use crate::identity::{Digest, Search, describe};

/// A longer cycle is cut in its message.
const SHOWN_MEMBERS: usize = 10;

/// A node that waits for others.
struct Waiting {
    index: usize,
    referrers: Vec<usize>,
    /// The open targets and the referrers that are still to be looked at.
    awaited: SmallVec<[usize; 4]>,
}

impl Round<'_> {
    pub fn identify(&mut self) -> Result<()> {
        let mut path = Vec::new();
        for start in 0..self.graph.nodes.len() {
            if self.undecided == 0 {
                break;
            }
            let mut next = Some(start);
            loop {
                if let Some(index) = next {
                    self.enter(index, &mut path)?;
                }
                let Some(last) = path.last_mut() else { break };
                next = last.awaited.pop();
                if let Some(ready) = path.pop_if(|_| next.is_none()) {
                    self.decide(ready.index, &ready.referrers)?;
                }
            }
        }
        Ok(())
    }

    fn enter(&mut self, index: usize, path: &mut Vec<Waiting>) -> Result<()> {
        let node = self.graph.nodes.get(index)?;
        if node.has(Node::DECIDED) {
            return Ok(());
        }
        if node.has(Node::IS_WAITING) {
            let first = path.iter().rposition(|it| it.index == index).unwrap_or(0);
            return self.note_cycle(&path[first..]);
        }
        self.graph.nodes.get_mut(index)?.flags |= Node::IS_WAITING;
        let referrers = match node.has(Node::BY_REFERRERS) {
            true => self.graph.referrers_of(index)?,
            false => Vec::new(),
        };
        let mut awaited = SmallVec::new();
        for edge in node.edges() {
            let edge = self.graph.edges.get(edge)?;
            let is_awaited =
                |it: &usize| edge.purpose == Edge::IDENTIFYING && *it < self.graph.nodes.len();
            awaited.extend(edge.target().filter(is_awaited));
        }
        awaited.extend_from_slice(&referrers);
        awaited.reverse();
        path.push(Waiting {
            index,
            referrers,
            awaited,
        });
        Ok(())
    }

    fn note_cycle(&mut self, members: &[Waiting]) -> Result<()> {
        let (mut is_known, mut has_fresh) = (false, false);
        for member in members {
            let node = self.graph.nodes.get_mut(member.index)?;
            is_known |= node.has(Node::IN_CYCLE);
            has_fresh |= !node.has(Node::RETAINED);
            node.flags |= Node::IN_CYCLE;
        }
        if is_known || !has_fresh {
            return Ok(());
        }
        let mut chain = Vec::new();
        for member in members.iter().skip(1).take(SHOWN_MEMBERS) {
            let record = self.claim(member.index)?.record;
            chain.push(format!("{} in {}", describe(&record), record.origin));
        }
        if let Some(more @ 1..) = members.len().checked_sub(SHOWN_MEMBERS + 1) {
            chain.push(format!("{more} more"));
        }
        chain.push(
            if chain.is_empty() {
                "itself"
            } else {
                "the first"
            }
            .to_owned(),
        );
        let (first, chain) = (self.claim(members[0].index)?, chain.join(", and that by "));
        let message = format!(
            "the identifiables form a cycle: {} is identified by {chain}",
            describe(&first.record)
        );
        self.blame(members[0].index, "cycles", message)
    }

    fn decide(&mut self, index: usize, referrers: &[usize]) -> Result<()> {
        self.undecided -= 1;
        self.graph.nodes.get_mut(index)?.flags |= Node::DECIDED;
        let node = self.graph.nodes.get(index)?;
        if node.has(Node::BY_ID) {
            return self.decide_by_id(index, &node);
        }
        let mut has_changed = node.has(Node::ACTIVE | Node::LOST_REFERRER | Node::IN_CYCLE);
        let mut rests_on_fault = node.has(Node::IN_CYCLE);
        let mut parts = SmallVec::<[Digest; 16]>::new();
        for part in node.parts() {
            let part = self.graph.parts.get(part)?;
            let Some(number) = part.edge() else {
                parts.push(part.digest());
                continue;
            };
            let edge = self.graph.edges.get(node.edges().start + number)?;
            let Some(target) = edge.target() else {
                has_changed |= edge.gone().is_some();
                // Otherwise the broken reference is reported when the record is merged.
                rests_on_fault |=
                    node.has(Node::RETAINED) || self.sources[node.root as usize].holds.has_faults;
                parts.push(0);
                continue;
            };
            let other = self.graph.open_node(target)?.unwrap_or_default();
            has_changed |= other.has(Node::REIDENTIFIED);
            rests_on_fault |= other.has(Node::FAULTY);
            parts.push(self.graph.facts.get(target)?.identity());
        }
        let mut identities = Vec::with_capacity(referrers.len());
        for &referrer in referrers {
            let other = self.graph.nodes.get(referrer)?;
            has_changed |= other.has(Node::REIDENTIFIED) || !other.has(Node::UNCHANGED);
            rests_on_fault |= other.has(Node::FAULTY);
            identities.push(self.graph.facts.get(referrer)?.identity());
        }
        if !has_changed {
            return Ok(());
        }
        if node.has(Node::BY_REFERRERS) {
            self.wanted.referrers_of(self.graph.facts.get(index)?.key());
        }
        if rests_on_fault {
            self.fail(index, None)
        } else if node.has(Node::BY_REFERRERS) && referrers.is_empty() {
            let cause = self.context.kinds.numbered(node.kind).kind.lacks_referrer();
            self.fail(index, Some(cause))
        } else {
            self.set_identity(index, Search::digest_of_parts(parts, &mut identities))
        }
    }

    fn decide_by_id(&mut self, index: usize, node: &Node) -> Result<()> {
        let edge = self.graph.edges.get(node.edges().end - 1)?;
        if edge.target == Edge::NOWHERE && !node.has(Node::ACTIVE) {
            return Ok(());
        }
        self.wanted.batch_with(edge.key_hash);
        let file = edge
            .target()
            .map(|it| self.graph.nodes.get(it))
            .transpose()?;
        let identity = self
            .graph
            .parts
            .get(file.unwrap_or(*node).parts().start)?
            .digest();
        self.set_identity(index, identity)
    }

    pub fn set_identity(&mut self, index: usize, identity: Digest) -> Result<()> {
        let (node, fact) = (
            self.graph.nodes.get_mut(index)?,
            self.graph.facts.get_mut(index)?,
        );
        if node.has(Node::HAS_OLD) && fact.identity() == identity {
            return Ok(());
        }
        let lost = node
            .has(Node::HAS_OLD)
            .then(|| Member::lost(node.root, fact, node.keeper));
        node.flags |= Node::REIDENTIFIED | Node::ACTIVE;
        fact.set_identity(identity);
        lost.map_or(Ok(()), |it| self.add_member(it))
    }
}
