//! The order of the inserts, and how many go into one request.

use std::collections::VecDeque;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::FxHashMap;

use crate::plan::Work;

const MAX_BYTES: usize = 2 << 20;

/// Entities to be written, in groups that should share a request.
pub(super) struct Batches {
    groups: VecDeque<Vec<usize>>,
    /// Batches that go before all groups, the last one first.
    taken_back: Vec<Batch>,
    limit: usize,
}

/// The groups of one request.
pub(super) type Batch = Vec<Vec<usize>>;

impl Batches {
    /// Each new entity after those that it refers to. A cycle is one group. So is a record with
    /// the new record whose reference identifies it, since without that it could not be found.
    pub fn of_inserts(work: &Work, limit: usize) -> Batches {
        let is_new = |(index, _): &(&usize, _)| work.ids[**index].is_none();
        let new = || work.writes.iter().filter(is_new);
        let mut graph = DiGraph::<usize, (), usize>::default();
        let nodes: FxHashMap<_, _> = new().map(|(&it, _)| (it, graph.add_node(it))).collect();
        for (index, pending) in new() {
            let mut referrers = pending.search.referrers().iter().copied();
            let referrer = referrers.find(|it| nodes.contains_key(it));
            for target in pending.draft.targets().chain(referrer) {
                if let Some(target) = nodes.get(&target) {
                    graph.add_edge(nodes[index], *target, ());
                }
            }
        }
        let groups = kosaraju_scc(&graph).into_iter().map(|component| {
            let mut group: Vec<_> = component.into_iter().map(|node| graph[node]).collect();
            // If it has to be split, what identifies a record then comes before it.
            group.sort_unstable();
            group
        });
        Batches::new(groups.collect(), limit)
    }

    pub fn in_order(indices: Vec<usize>, limit: usize) -> Batches {
        let groups = indices.into_iter().map(|index| vec![index]);
        Batches::new(groups.collect(), limit)
    }

    fn new(groups: VecDeque<Vec<usize>>, limit: usize) -> Batches {
        Batches {
            groups,
            taken_back: Vec::new(),
            limit,
        }
    }

    /// The groups of the next request. A group is split only if it alone is too large.
    pub fn next(&mut self, work: &Work) -> Option<Batch> {
        if let Some(batch) = self.taken_back.pop() {
            return Some(batch);
        }
        let (mut batch, mut count, mut bytes) = (Vec::new(), 0, 0);
        while let Some(mut group) = self.groups.pop_front() {
            let fitting = group.iter().take_while(|index| {
                count += 1;
                bytes += work.writes.get(index).map_or(0, |it| it.draft.bytes());
                count == 1 || (count <= self.limit && bytes <= MAX_BYTES)
            });
            let fitting = fitting.count();
            if fitting == group.len() {
                batch.push(group);
                continue;
            }
            if batch.is_empty() {
                batch.push(group.drain(..fitting).collect());
            }
            self.groups.push_front(group);
            break;
        }
        (!batch.is_empty()).then_some(batch)
    }

    /// Takes back a batch that was too long. All batches are half as long from now on.
    pub fn shorten(&mut self, batch: Batch) {
        self.limit = batch.iter().map(Vec::len).sum::<usize>() / 2;
        self.taken_back.push(batch);
        let batches = self.taken_back.drain(..);
        let groups = batches.flat_map(|it| it.into_iter().rev());
        groups.for_each(|group| self.groups.push_front(group));
    }

    /// Takes back a batch of several entities, to be sent as two.
    pub fn halve(&mut self, mut batch: Batch) {
        let second = match &mut batch[..] {
            [only] => vec![only.split_off(only.len() / 2)],
            _ => batch.split_off(batch.len() / 2),
        };
        self.taken_back.extend([second, batch]);
    }

    pub fn take_back(&mut self, batch: Batch) {
        self.taken_back.push(batch);
    }
}
