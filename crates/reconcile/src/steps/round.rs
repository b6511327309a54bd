//! One pass over the open batches. It ends early if it finds that others must be opened too.

use caoscrawler_core::internal::places::Claim;
use caoscrawler_core::{Key, Problem};

use super::Context;
use super::batch_writes;
use super::filters::HashFilter;
use super::graph::{Graph, Mark, Node};
use super::groups::Groups;
use super::ids::Numbered;
use super::members::{Member, Members};
use super::nodes::Loader;
use super::settling::Settled;
use super::source::CrawledSource;
use super::verdict::Verdict;
use crate::batches::{Signature, TagFlags, hash_of_key};
use crate::{Digest, Result, Search, StoredClaims, describe};

/// A stored batch, by the position of its source and its own.
pub(super) type BatchPosition = (usize, usize);

pub(super) enum Ending {
    Settled(Box<(Settled, Verdict)>),
    MustOpen(Vec<BatchPosition>),
}

/// What the steps share.
pub(super) struct Round<'a> {
    pub store: &'a dyn StoredClaims,
    pub context: &'a Context<'a>,
    pub sources: &'a [CrawledSource<'a>],
    pub graph: Graph<'a>,
    pub members: Members,
    pub wanted: Wanted,
    pub verdict: Verdict,
}

/// What must be looked for in the closed batches, as hashes for their signatures.
#[derive(Default)]
pub(super) struct Wanted {
    has_closed: bool,
    /// The batches with these keys are opened.
    keys: HashFilter,
    /// So are the batches that refer to these keys.
    referrers: HashFilter,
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

pub(super) fn run<'a>(
    store: &'a dyn StoredClaims,
    context: &'a Context<'a>,
    sources: &'a [CrawledSource<'a>],
) -> Result<Ending> {
    let has_closed = sources.iter().any(CrawledSource::has_closed);
    let looks_outside = has_closed || context.other_sources().next().is_some();
    let mut round = Round {
        graph: Graph::new(context.temporary_folder()),
        members: Members::new(context.temporary_folder(), looks_outside),
        wanted: Wanted {
            has_closed,
            ..Wanted::default()
        },
        verdict: Verdict::default(),
        store,
        context,
        sources,
    };
    let (links, identifier) = Loader::run(&mut round)?;
    links.resolve(&mut round)?;
    identifier.run(&mut round)?;
    Members::list_nodes(&mut round)?;
    let needed = round.wanted_batches()?;
    if !needed.is_empty() {
        return Ok(Ending::MustOpen(needed));
    }
    let members = Members::finish(&mut round)?;
    let mut groups = Groups::gather(&mut round, members)?;
    groups.needed_batches.extend(round.wanted_batches()?);
    if !groups.needed_batches.is_empty() {
        return Ok(Ending::MustOpen(groups.needed_batches));
    }
    let numbered = Numbered::of(&mut round, groups)?;
    let mut settled = Settled::of(&mut round, numbered)?;
    // This reads claims, which leave the round with the batches.
    Verdict::list_rejections(&mut round)?;
    settled.batches = batch_writes::plan(&mut round, &mut settled.writes)?;
    Ok(Ending::Settled(Box::new((settled, round.verdict))))
}

impl Round<'_> {
    fn wanted_batches(&mut self) -> Result<Vec<BatchPosition>> {
        let closed =
            |signature, hashes| closed_batches(self.store, self.sources, signature, &hashes);
        let mut batches = closed(Signature::Keys, std::mem::take(&mut self.wanted.keys))?;
        batches.extend(closed(
            Signature::Targets,
            std::mem::take(&mut self.wanted.referrers),
        )?);
        Ok(batches)
    }

    /// The claim of a node, with its whole origin.
    pub fn claim(&mut self, index: usize) -> Result<Claim> {
        let mut claim = self.graph.claim(index)?;
        let root = self.graph.nodes.get(index)?.root as usize;
        claim.record.origin = claim.origin(&self.sources[root].folder);
        Ok(claim)
    }

    pub fn set_identity(&mut self, index: usize, identity: Digest) -> Result<()> {
        let (node, tag) = (
            self.graph.nodes.get_mut(index)?,
            self.graph.tags.get_mut(index)?,
        );
        if node.has(Mark::HAS_OLD) && tag.identity() == identity {
            return Ok(());
        }
        let lost = node
            .has(Mark::HAS_OLD)
            .then(|| Member::lost(node.root, tag, node.hold));
        node.marks |= Mark::REIDENTIFIED | Mark::ACTIVE;
        tag.set_identity(identity);
        lost.map_or(Ok(()), |it| self.members.add(it))
    }

    /// Reports that a node has no identity. Without a `cause`, that follows from another fault.
    pub fn fail(&mut self, index: usize, cause: Option<String>) -> Result<()> {
        let node = self.graph.nodes.get(index)?;
        if node.has(Mark::RETAINED) {
            self.graph.tags.get_mut(index)?.flags |= TagFlags::DOUBTFUL;
            return Ok(());
        }
        if let Some(cause) = cause {
            let message = format!("{} {cause}", describe(&self.graph.claim(index)?.record));
            self.blame(index, &format!("times: a record {cause}"), message)?;
        }
        self.reject(index)?;
        self.graph.nodes.get_mut(index)?.marks |= Mark::FAULTY;
        let (source, key) = (
            self.sources[node.root as usize].row.id,
            self.graph.tags.get(index)?.key(),
        );
        self.set_identity(index, Search::digest_of_place(source, key))
    }

    /// Reports a fault of the claim of a node.
    pub fn blame(&mut self, index: usize, kind: &str, message: String) -> Result<()> {
        let origin = self.claim(index)?.record.origin;
        self.verdict.faults.add(kind, origin, Problem::new(message));
        Ok(())
    }

    /// Has the next attempt leave out the claim of a node.
    pub fn reject(&mut self, index: usize) -> Result<()> {
        self.graph.nodes.get_mut(index)?.marks |= Mark::REJECTED;
        self.verdict.has_rejections = true;
        Ok(())
    }

    /// Whether the key of a fresh claim stood for another record in the last crawl.
    pub fn is_another_thing(&self, node: &Node) -> bool {
        let has_other_rules = self.sources[node.root as usize].has_new_settings;
        let is_the_same = node.has(Mark::UNCHANGED) && (has_other_rules || node.has(Mark::FAULTY));
        node.has(Mark::HAS_OLD)
            && node.has(Mark::REIDENTIFIED)
            && !node.has(Mark::RETAINED)
            && !is_the_same
    }

    /// Has the closed batch of this tag opened, since one of its referrers has changed.
    pub fn want_if_identified_by_referrers(&mut self, index: usize) -> Result<()> {
        let tag = self.graph.tags.get(index)?;
        if tag.has(TagFlags::BY_REFERRERS) {
            self.wanted.batch_with(hash_of_key(tag.key()));
        }
        Ok(())
    }
}

/// The closed batches of the crawled sources whose signature has a hash in `filter`.
pub(super) fn closed_batches(
    store: &dyn StoredClaims,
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
    let found = store.batches_with(signature, filter)?;
    Ok(found.into_iter().filter_map(position).collect())
}
