//! What a crawl needs from a store.

use caoscrawler_core::internal::places::KnownBatches;

use crate::{Changes, Harvest, SyncError, Update};

/// A place where records are kept in step with crawls.
///
/// Every store keeps this contract:
///
/// - [`plan`](Self::plan) changes nothing, so a dry run is a plan that is dropped.
/// - The work of both calls grows with what changed since the last harvest of the same sources.
/// - A place that the scan did not see in full keeps what it gave. Everywhere else the harvest is
///   taken as complete.
/// - The guards of the [`Harvest`] are checked in `plan`.
/// - After a failed [`apply`](Self::apply), a later crawl reaches the same result.
pub trait Store {
    /// The work that is to be done.
    type Plan: Planned;

    /// Compares `harvest` with the store.
    ///
    /// # Errors
    ///
    /// If the store cannot be read, a guard refuses the harvest, or a record has a fault and the
    /// harvest does not [keep going](Harvest::keep_going).
    fn plan(&self, harvest: Harvest) -> Result<Self::Plan, SyncError>;

    /// What a scan for this store need not keep.
    #[doc(hidden)]
    fn known_batches(&self) -> Option<KnownBatches> {
        None
    }

    /// Carries out a plan of this store.
    ///
    /// # Errors
    ///
    /// If the store cannot be written, or another crawl has changed it since the plan was made.
    fn apply(&self, plan: Self::Plan) -> Result<Changes, SyncError>;
}

/// What the plan of every [`Store`] can tell.
pub trait Planned {
    /// What carrying it out would change.
    fn changes(&self) -> &Changes;

    /// What it would write to the SQLite file that has the records, or a copy of them.
    #[doc(hidden)]
    fn local_update(&self) -> Option<&Update> {
        None
    }
}
