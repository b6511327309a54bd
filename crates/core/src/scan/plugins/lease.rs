//! What a match holds for itself and its subtree while threads share the scan: a plugin's process.
//!
//! Other threads may wait for it. So the subtree stays on one thread, which never waits for them.

use std::any::Any;
use std::sync::Arc;

use crate::Context;
use crate::scan::scope::Above;
use crate::scan::walk::Siblings;

pub(crate) type Lease = Arc<dyn Any + Send + Sync>;

impl Siblings<'_> {
    pub(crate) fn is_below_lease(&self) -> bool {
        match self.above {
            Above::Scope(scope) if self.shared.spreads_plugins => {
                scope.chain().any(|it| it.locals.lease.is_some())
            }
            _ => false,
        }
    }

    /// Whether they must be scanned one after the other.
    pub(crate) fn are_in_order(&self) -> bool {
        (self.level.in_order && !self.shared.spreads_plugins) || self.is_below_lease()
    }
}

/// The lease of this match or of one above.
pub fn lease(cx: &Context<'_>) -> Option<Arc<dyn Any + Send + Sync>> {
    cx.scope().chain().find_map(|it| it.locals.lease.clone())
}

/// It is dropped at the end of the match. Only for a type that runs in order.
pub fn set_lease(cx: &mut Context<'_>, lease: Option<Arc<dyn Any + Send + Sync>>) {
    cx.locals.lease = lease;
}
