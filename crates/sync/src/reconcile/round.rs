//! One pass over the open batches. It ends early if it finds that others must be opened too.

use caoscrawler_core::Key;
use caoscrawler_core::places::Claim;

use super::Context;
use super::filters::HashFilter;
use super::graph::Graph;
use super::links::Link;
use super::members::Member;
use super::settling::Settled;
use super::source::CrawledSource;
use super::verdict::Verdict;
use crate::embedded::batches::{Signature, hash_of_key};
use crate::embedded::failure::Result;
use crate::embedded::file::StoreFile;
use crate::spill::Sorter;

/// A stored batch, by the position of its source and its own.
pub(super) type BatchPosition = (usize, usize);

pub(super) struct Round<'a> {
    pub store: &'a StoreFile,
    pub context: &'a Context<'a>,
    pub sources: &'a [CrawledSource<'a>],
    pub graph: Graph<'a>,
    pub links: Sorter<Link>,
    /// The keys of the withdrawn claims.
    pub withdrawn_keys: Sorter<Link>,
    pub members: Sorter<Member>,
    pub wanted: Wanted,
    pub verdict: Verdict,
    /// How many nodes still wait for their identity.
    pub undecided: usize,
}

/// What must be looked for in the closed batches, as hashes for their signatures.
#[derive(Default)]
pub(super) struct Wanted {
    has_closed: bool,
    /// Whether any stored batch is not open, those of other sources included.
    pub looks_outside: bool,
    /// The targets of references into other batches, open or not. Their facts are enough.
    pub targets: HashFilter,
    /// The batches with these keys are opened.
    pub keys: HashFilter,
    /// So are the batches that refer to these keys.
    pub referrers: HashFilter,
    pub identities: HashFilter,
}

impl Wanted {
    pub fn batch_with(&mut self, hash: u32) {
        if self.has_closed {
            self.keys.insert(hash);
        }
    }

    pub fn referrers_of(&mut self, key: Key) {
        if self.has_closed {
            self.referrers.insert(hash_of_key(key));
        }
    }
}

pub(super) enum Ending {
    Settled(Box<(Settled, Verdict)>),
    MustOpen(Vec<BatchPosition>),
}

impl<'a> Round<'a> {
    pub fn run(
        store: &'a StoreFile,
        context: &'a Context<'a>,
        sources: &'a [CrawledSource<'a>],
    ) -> Result<Ending> {
        let has_closed = sources.iter().any(CrawledSource::has_closed);
        let folder = context.temporary_folder();
        let mut round = Round {
            graph: Graph::new(folder),
            links: Sorter::new(folder),
            withdrawn_keys: Sorter::new(folder),
            members: Sorter::new(folder),
            wanted: Wanted {
                has_closed,
                looks_outside: has_closed || context.other_sources().next().is_some(),
                ..Wanted::default()
            },
            verdict: Verdict::default(),
            undecided: 0,
            store,
            context,
            sources,
        };
        round.load_claims()?;
        round.link()?;
        round.identify()?;
        round.list_members()?;
        let needed = round.wanted_batches()?;
        if !needed.is_empty() {
            return Ok(Ending::MustOpen(needed));
        }
        let mut groups = round.group()?;
        groups.needed_batches.extend(round.wanted_batches()?);
        if !groups.needed_batches.is_empty() {
            return Ok(Ending::MustOpen(groups.needed_batches));
        }
        let entities = round.assign_ids(groups)?;
        let settled = round.settle(entities)?;
        Ok(Ending::Settled(Box::new((settled, round.verdict))))
    }

    /// The closed batches of the crawled sources whose signature has a hash in `filter`.
    pub fn closed_batches(
        &self,
        signature: Signature,
        filter: &HashFilter,
    ) -> Result<Vec<BatchPosition>> {
        closed_batches(self.store, self.sources, signature, filter)
    }

    fn wanted_batches(&mut self) -> Result<Vec<BatchPosition>> {
        let keys = std::mem::take(&mut self.wanted.keys);
        let referrers = std::mem::take(&mut self.wanted.referrers);
        let mut batches = self.closed_batches(Signature::Keys, &keys)?;
        batches.extend(self.closed_batches(Signature::Targets, &referrers)?);
        Ok(batches)
    }

    /// The claim of a node, with its whole origin.
    pub fn claim(&mut self, index: usize) -> Result<Claim> {
        let mut claim = self.graph.claim(index)?;
        let root = self.graph.nodes.get(index)?.root as usize;
        claim.record.origin = claim.origin(&self.sources[root].folder);
        Ok(claim)
    }
}

pub(super) fn closed_batches(
    store: &StoreFile,
    sources: &[CrawledSource<'_>],
    signature: Signature,
    filter: &HashFilter,
) -> Result<Vec<BatchPosition>> {
    if filter.is_empty() {
        return Ok(Vec::new());
    }
    let position = |(source, id)| {
        let root = sources.iter().position(|it| it.row.id == source)?;
        Some((root, sources[root].closed(id)?))
    };
    let found = store.batches_with(signature, |hash| filter.contains(hash))?;
    Ok(found.into_iter().filter_map(position).collect())
}
