//! Works out what a harvest changes, from the claims that differ alone. Both stores use it.
//!
//! The store keeps the claims of each source in batches. A fresh batch that has a stored twin stays
//! closed, and costs nothing more. A [round](round) takes the open batches through these steps:
//!
//! 1. [`pairing`] decides which fresh and which stored claims count, as the [`holds`] demand.
//! 2. [`analysis`] reads them and [`nodes`] keeps the result. [`links`] finds their targets, and
//!    [`identities`] names them.
//! 3. [`members`] and [`groups`] gather the claims of each touched identity, and [`ids`] numbers it.
//! 4. [`merging`] makes a record of them, and [`views`] compares that with the stored one.
//!
//! A round that needs a closed batch opens it and starts again. So does one with a fault, without
//! the claims that caused it. All lists that grow with the work are [spilled](crate::spill).

mod analysis;
mod attempts;
mod batch_writes;
mod contributions;
mod disagreements;
mod filters;
mod graph;
mod groups;
mod holds;
mod identities;
mod ids;
mod kinds;
mod links;
mod members;
mod merging;
mod nodes;
mod outcome;
mod outgoing;
mod pairing;
mod pipeline;
mod recognition;
mod round;
mod settling;
mod source;
mod verdict;
mod views;

use std::path::Path;

pub(crate) use outcome::Outcome;
pub(crate) use outgoing::{Outgoing, OutgoingRecords};

use crate::embedded::failure::{Failure, Result};
use crate::embedded::file::StoreFile;
use crate::embedded::records::View;
use crate::embedded::sources::SourceRow;
use crate::faults::Faults;
use crate::harvest::{Harvest, Rules, Scope};
use crate::identity::Server;
use kinds::Kinds;
use source::CrawledSource;

/// What all threads may read.
struct Context<'a> {
    scope: &'a Scope,
    rules: &'a Rules,
    server: Option<&'a dyn Server>,
    kinds: Kinds<'a>,
    /// The ids of the crawled sources, in the order of their roots.
    crawled: Vec<i64>,
    /// The crawled sources and then all others.
    sources: Vec<SourceRow>,
}

impl Context<'_> {
    fn temporary_folder(&self) -> Option<&Path> {
        self.scope.temporary_folder.as_deref()
    }

    fn other_sources(&self) -> impl Iterator<Item = &SourceRow> {
        self.sources[self.crawled.len()..]
            .iter()
            .filter(|it| !it.is_forgotten)
    }

    fn source(&self, id: i64) -> Option<&SourceRow> {
        self.sources.iter().find(|it| it.id == id)
    }

    fn folder_of(&self, source: i64) -> Option<&Path> {
        self.source(source).map(|it| it.root.absolute.as_path())
    }

    /// Where sources disagree, the view for which this is least is right.
    fn precedence(&self, view: &View) -> (Option<&[u8]>, i64) {
        (
            self.source(view.source).map(|it| &it.precedence[..]),
            view.source,
        )
    }

    fn sort_by_precedence(&self, views: &mut [View]) {
        views.sort_by_key(|view| self.precedence(view));
    }
}

/// Compares `harvest` with `store`, which is only read. With a `server`, the store is its mirror.
pub(crate) fn reconcile(
    store: &StoreFile,
    harvest: &Harvest,
    server: Option<&dyn Server>,
) -> Result<Outcome> {
    let (known, mut warnings) = (SourceRow::load_all(store)?, Faults::default());
    let crawled = recognition::recognise(store, &known, harvest, server.is_some(), &mut warnings)?;
    for (root, row) in harvest.scope.roots.iter().zip(&crawled) {
        if root.is_empty && !row.is_empty && !harvest.scope.allows_empty_roots {
            return Err(root.suddenly_empty().into());
        }
    }
    let mut outcome = reconcile_as(store, harvest, server, &known, crawled)?;
    outcome.warnings.splice(..0, warnings.to_list());
    Ok(outcome)
}

/// The same, where `crawled` has the source of each root.
pub(crate) fn reconcile_as(
    store: &StoreFile,
    harvest: &Harvest,
    server: Option<&dyn Server>,
    known: &[SourceRow],
    crawled: Vec<SourceRow>,
) -> Result<Outcome> {
    let Harvest {
        scope,
        rules,
        records,
    } = harvest;
    let ids: Vec<_> = crawled.iter().map(|it| it.id).collect();
    let others = known.iter().filter(|it| !ids.contains(&it.id));
    let context = Context {
        sources: crawled.iter().chain(others).cloned().collect(),
        kinds: Kinds::new(rules, server),
        crawled: ids,
        scope,
        rules,
        server,
    };
    let mut sources = Vec::new();
    for ((row, root), records) in crawled.into_iter().zip(&scope.roots).zip(records) {
        let places = records.clone().into_places().map_err(Failure::Harvest)?;
        sources.push(CrawledSource::new(store, &context, row, root, places)?);
    }
    let (settled, faults) = attempts::settle_all(store, &context, &mut sources)?;
    Outcome::new(store, &context, (known, &sources), settled, faults)
}
