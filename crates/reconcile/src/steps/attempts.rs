//! Repeats rounds until no more batches must be opened and no more claims must be left out.

use caoscrawler_core::internal::places::Batch;

use super::filters::HashFilter;
use super::round::{Ending, closed_batches};
use super::settling::Settled;
use super::source::CrawledSource;
use super::verdict::Verdict;
use super::{Context, round};
use crate::batches::{Signature, hash_of_key};
use crate::{Failure, Faults, Result, StoredClaims};

/// A change that is still spreading after so many rounds is cheaper to handle with all batches.
const MOST_ROUNDS: usize = 10;

/// Also gives the faults. Those of later attempts only follow from the first ones, and are dropped.
pub(super) fn settle_all(
    store: &dyn StoredClaims,
    context: &Context<'_>,
    sources: &mut [CrawledSource<'_>],
) -> Result<(Settled, Faults)> {
    let (mut settled, mut verdict) = attempt(store, context, sources)?;
    let mut faults = std::mem::take(&mut verdict.faults);
    sources
        .iter()
        .for_each(|it| it.report_vanished(&mut faults));
    if !context.scope.keeps_going {
        faults.to_result()?;
    }
    while !verdict.is_final() {
        drop(settled);
        for (root, key) in verdict.outdated {
            sources[root].outdated.insert(key);
            sources[root].holds.has_faults = true;
        }
        for ((root, batch), claims) in verdict.rejected {
            sources[root]
                .rejected
                .entry(batch)
                .or_default()
                .union_with(&claims);
            sources[root].holds.has_faults = true;
        }
        verdict
            .held
            .iter()
            .for_each(|(root, trail)| sources[*root].holds.add_alone(trail));
        sources
            .iter_mut()
            .for_each(|it| it.open_what_differs(context.scope.is_full));
        (settled, verdict) = attempt(store, context, sources)?;
    }
    Ok((settled, faults))
}

fn attempt(
    store: &dyn StoredClaims,
    context: &Context<'_>,
    sources: &mut [CrawledSource<'_>],
) -> Result<(Settled, Verdict)> {
    open_predecessors(store, sources)?;
    let mut rounds = 0;
    loop {
        rounds += 1;
        match round::run(store, context, sources)? {
            Ending::Settled(result) => return Ok(*result),
            Ending::MustOpen(_) if rounds == MOST_ROUNDS => {
                sources.iter_mut().for_each(CrawledSource::open_all)
            }
            Ending::MustOpen(batches) => {
                tracing::debug!(target: "store", "round {rounds} needs {} more batches", batches.len());
                batches
                    .into_iter()
                    .for_each(|(root, batch)| sources[root].open(batch));
            }
        }
    }
}

/// After a restricted scan, opens the stored batches that have a key of a fresh claim.
fn open_predecessors(store: &dyn StoredClaims, sources: &mut [CrawledSource<'_>]) -> Result<()> {
    let mut keys = HashFilter::default();
    for source in sources
        .iter()
        .filter(|it| it.holds.is_everywhere && it.has_closed())
    {
        for index in source.open_fresh.ones() {
            for claim in Batch::claims(&source.read_fresh(store, index)?) {
                keys.insert(hash_of_key(claim.map_err(Failure::Harvest)?.key));
            }
        }
    }
    for (root, batch) in closed_batches(store, sources, Signature::Keys, &keys)? {
        sources[root].open(batch);
    }
    Ok(())
}
