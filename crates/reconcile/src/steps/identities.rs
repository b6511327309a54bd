//! Works out the identities that rest on other claims, each after those that it rests on.

use smallvec::SmallVec;

use super::graph::{Edge, Mark, Node, Purpose};
use super::round::Round;
use crate::{Digest, Result, Search, describe};

/// A longer cycle is cut in its message.
const SHOWN_MEMBERS: usize = 10;

/// A node that waits for others.
struct Waiting {
    index: usize,
    referrers: Vec<usize>,
    /// The open targets and the referrers that are still to be looked at.
    awaited: SmallVec<usize, 4>,
}

/// Knows how many nodes still wait for their identity.
#[derive(Default)]
pub(super) struct Identifier {
    pub undecided: usize,
}

impl Identifier {
    pub fn run(mut self, round: &mut Round<'_>) -> Result<()> {
        let mut path = Vec::new();
        for start in 0..round.graph.nodes.len() {
            if self.undecided == 0 {
                break;
            }
            let mut next = Some(start);
            loop {
                if let Some(index) = next {
                    enter(round, index, &mut path)?;
                }
                let Some(last) = path.last_mut() else { break };
                next = last.awaited.pop();
                if let Some(ready) = path.pop_if(|_| next.is_none()) {
                    self.undecided -= 1;
                    decide(round, ready.index, &ready.referrers)?;
                }
            }
        }
        Ok(())
    }
}

fn enter(round: &mut Round<'_>, index: usize, path: &mut Vec<Waiting>) -> Result<()> {
    let node = round.graph.nodes.get(index)?;
    if node.has(Mark::DECIDED) {
        return Ok(());
    }
    if node.has(Mark::IS_WAITING) {
        let first = path.iter().rposition(|it| it.index == index).unwrap_or(0);
        return note_cycle(round, &path[first..]);
    }
    round.graph.nodes.get_mut(index)?.marks |= Mark::IS_WAITING;
    let referrers = match node.has(Mark::BY_REFERRERS) {
        true => round.graph.referrers_of(index)?,
        false => Vec::new(),
    };
    let mut awaited = SmallVec::new();
    for edge in node.edges() {
        let edge = round.graph.edges.get(edge)?;
        let is_awaited =
            |it: &usize| edge.purpose == Purpose::Identifying && *it < round.graph.nodes.len();
        awaited.extend(edge.target().filter(is_awaited));
    }
    awaited.extend_from_slice_copy(&referrers);
    awaited.reverse();
    path.push(Waiting {
        index,
        referrers,
        awaited,
    });
    Ok(())
}

fn note_cycle(round: &mut Round<'_>, members: &[Waiting]) -> Result<()> {
    let (mut is_known, mut has_fresh) = (false, false);
    for member in members {
        let node = round.graph.nodes.get_mut(member.index)?;
        is_known |= node.has(Mark::IN_CYCLE);
        has_fresh |= !node.has(Mark::RETAINED);
        node.marks |= Mark::IN_CYCLE;
    }
    if is_known || !has_fresh {
        return Ok(());
    }
    let mut chain = Vec::new();
    for member in members.iter().skip(1).take(SHOWN_MEMBERS) {
        let record = round.claim(member.index)?.record;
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
    let (first, chain) = (round.claim(members[0].index)?, chain.join(", and that by "));
    let message = format!(
        "the identifiables form a cycle: {} is identified by {chain}",
        describe(&first.record)
    );
    round.blame(members[0].index, "cycles", message)
}

fn decide(round: &mut Round<'_>, index: usize, referrers: &[usize]) -> Result<()> {
    round.graph.nodes.get_mut(index)?.marks |= Mark::DECIDED;
    let node = round.graph.nodes.get(index)?;
    if node.has(Mark::BY_ID) {
        return decide_by_id(round, index, &node);
    }
    let mut has_changed = node.has(Mark::ACTIVE | Mark::LOST_REFERRER | Mark::IN_CYCLE);
    let mut rests_on_fault = node.has(Mark::IN_CYCLE);
    let mut parts = SmallVec::<Digest, 16>::new();
    for part in node.parts() {
        let part = round.graph.parts.get(part)?;
        let Some(number) = part.edge() else {
            parts.push(part.digest());
            continue;
        };
        let edge = round.graph.edges.get(node.edges().start + number)?;
        let Some(target) = edge.target() else {
            has_changed |= edge.gone().is_some();
            // Otherwise the broken reference is reported when the record is merged.
            rests_on_fault |=
                node.has(Mark::RETAINED) || round.sources[node.root as usize].holds.has_faults;
            parts.push(0);
            continue;
        };
        let other = round.graph.open_node(target)?.unwrap_or_default();
        has_changed |= other.has(Mark::REIDENTIFIED);
        rests_on_fault |= other.has(Mark::FAULTY);
        parts.push(round.graph.tags.get(target)?.identity());
    }
    let mut identities = Vec::with_capacity(referrers.len());
    for &referrer in referrers {
        let other = round.graph.nodes.get(referrer)?;
        has_changed |= other.has(Mark::REIDENTIFIED) || !other.has(Mark::UNCHANGED);
        rests_on_fault |= other.has(Mark::FAULTY);
        identities.push(round.graph.tags.get(referrer)?.identity());
    }
    if !has_changed {
        return Ok(());
    }
    if node.has(Mark::BY_REFERRERS) {
        round
            .wanted
            .referrers_of(round.graph.tags.get(index)?.key());
    }
    if rests_on_fault {
        round.fail(index, None)
    } else if node.has(Mark::BY_REFERRERS) && referrers.is_empty() {
        let cause = round
            .context
            .kinds
            .numbered(node.kind)
            .kind
            .lacks_referrer();
        round.fail(index, Some(cause))
    } else {
        round.set_identity(index, Search::digest_of_parts(parts, &mut identities))
    }
}

fn decide_by_id(round: &mut Round<'_>, index: usize, node: &Node) -> Result<()> {
    let edge = round.graph.edges.get(node.edges().end - 1)?;
    if edge.target == Edge::NOWHERE && !node.has(Mark::ACTIVE) {
        return Ok(());
    }
    round.wanted.batch_with(edge.key_hash);
    let file = edge
        .target()
        .map(|it| round.graph.nodes.get(it))
        .transpose()?;
    let identity = round
        .graph
        .parts
        .get(file.unwrap_or(*node).parts().start)?
        .digest();
    round.set_identity(index, identity)
}
