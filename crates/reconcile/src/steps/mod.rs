//! The steps from a harvest to an update. They look only at the claims that differ.
//!
//! A fresh batch that has a stored twin stays closed, and costs nothing more. [`round::run`] takes
//! the open batches through the steps. A round that needs a closed batch opens it and starts again.
//! So does one with a fault, without the claims that caused it. All lists that grow with the work
//! are [spilled](crate::spill).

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
mod remarks;
mod round;
mod settling;
mod source;
mod verdict;
mod views;

use std::path::Path;

use caoscrawler_core::internal::places::ScannedPlaces;

use crate::harvest::{Harvest, Root, Rules, Scope};
use crate::{Failure, Habits, Manner, Overview, Result, StoredClaims, StoredSource, View};
pub use filters::HashFilter;
use kinds::Kinds;
pub use outcome::Outcome;
pub use outgoing::{Outgoing, OutgoingRecords};
use source::CrawledSource;

/// What all threads may read.
pub(crate) struct Context<'a> {
    scope: &'a Scope,
    rules: &'a Rules,
    manner: &'a dyn Manner,
    habits: Habits,
    stored: &'a Overview,
    kinds: Kinds<'a>,
    /// The ids of the crawled sources, in the order of their roots.
    crawled: Vec<i64>,
    /// The crawled sources and then all others.
    sources: Vec<StoredSource>,
}

impl Context<'_> {
    fn temporary_folder(&self) -> Option<&Path> {
        self.scope.temporary_folder.as_deref()
    }

    fn other_sources(&self) -> impl Iterator<Item = &StoredSource> {
        self.sources[self.crawled.len()..]
            .iter()
            .filter(|it| !it.is_forgotten)
    }

    fn source(&self, id: i64) -> Option<&StoredSource> {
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

/// Compares `harvest` with `store`. Without a `manner`, the rules of the harvest are all there is.
pub fn reconcile(
    store: &dyn StoredClaims,
    harvest: &Harvest,
    manner: Option<&dyn Manner>,
) -> Result<Outcome> {
    let (stored, manner) = (store.overview()?, manner.unwrap_or(&harvest.rules));
    let (crawled, warnings) = recognition::recognise(&stored, harvest, manner.habits())?;
    for (root, row) in harvest.scope.roots.iter().zip(&crawled) {
        if root.is_empty && !row.is_empty && !harvest.scope.allows_empty_roots {
            return Err(root.suddenly_empty().into());
        }
    }
    let mut outcome = reconcile_as(store, &stored, harvest, manner, crawled)?;
    outcome.warnings.splice(..0, warnings.to_list());
    Ok(outcome)
}

/// Takes back all that `source` says, and forgets it.
pub fn withdraw(store: &dyn StoredClaims, mut source: StoredSource, run: u64) -> Result<Outcome> {
    let mut harvest = Harvest::new(&source.cfood.absolute);
    harvest.add_root(
        Root::unseen(source.root.absolute.clone()),
        Default::default(),
    );
    harvest.set_run_number(run);
    (source.is_forgotten, source.is_moved, source.identity_rules) = (true, false, 0);
    reconcile_as(
        store,
        &store.overview()?,
        &harvest,
        &harvest.rules,
        vec![source],
    )
}

/// `crawled` has the source of each root.
fn reconcile_as(
    store: &dyn StoredClaims,
    stored: &Overview,
    harvest: &Harvest,
    manner: &dyn Manner,
    crawled: Vec<StoredSource>,
) -> Result<Outcome> {
    let (scope, rules) = (&harvest.scope, &harvest.rules);
    let ids: Vec<_> = crawled.iter().map(|it| it.id).collect();
    let others = stored.sources.iter().filter(|it| !ids.contains(&it.id));
    let context = Context {
        sources: crawled.iter().chain(others).cloned().collect(),
        kinds: Kinds::new(&rules.identifiables, manner),
        crawled: ids,
        habits: manner.habits(),
        scope,
        rules,
        manner,
        stored,
    };
    let mut sources = Vec::new();
    for ((row, root), records) in crawled.into_iter().zip(&scope.roots).zip(&harvest.records) {
        let places = ScannedPlaces::of(records.clone()).map_err(Failure::Harvest)?;
        sources.push(CrawledSource::new(store, &context, row, root, places)?);
    }
    let (settled, faults) = attempts::settle_all(store, &context, &mut sources)?;
    Outcome::new(store, &context, &sources, settled, faults)
}
