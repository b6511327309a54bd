//! The entities that the server does not take.

use caoscrawler_core::Problem;
use caoscrawler_reconcile::{Faults, SyncError, origin_of_path};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::connection::ConnectionError;
use crate::limits::unholdable_value;
use crate::plan::{Pending, Work};
use crate::writer::{Outbound, Stop, Writer};
use crate::xml::Element;

impl Writer<'_> {
    /// Deals with the errors in the answer to a write. `sent` has the index of each `cuid`.
    pub fn handle_errors(
        &mut self,
        answer: &Element,
        sent: &FxHashMap<String, (usize, bool)>,
    ) -> Result<(), Stop> {
        let mut own = Faults::default();
        let faults = self.faults.as_mut().unwrap_or(&mut own);
        let (mut refused, mut others) = (FxHashSet::default(), Element::default());
        for child in &answer.children {
            let index = child.get("cuid").and_then(|cuid| sent.get(cuid));
            let Some((index, pending)) = index.and_then(|it| self.work.writes.get_key_value(&it.0))
            else {
                others.children.push(child.clone());
                continue;
            };
            let (draft, mut causes) = (&pending.draft, child.errors().join("; "));
            if causes.is_empty() {
                continue;
            }
            if draft.role == "File" && pending.stored.is_none() {
                causes += "; a file must be registered on the server first, as loadFiles does";
            }
            refused.insert(*index);
            note_refusal(faults, pending, &causes, &causes);
        }
        let errors = others.errors();
        for error in &errors {
            let problem = Problem::new(format!("the server refused a write: {error}"));
            let origin = origin_of_path(self.api.connection.url());
            faults.add(&format!("times: {error}"), origin, problem);
        }
        if refused.is_empty() && errors.is_empty() {
            return Ok(());
        }
        let outcome = faults.to_result().map_err(Stop::Fatal);
        if self.faults.is_none() || refused.is_empty() {
            return outcome;
        }
        self.leave_out(&refused);
        Err(Stop::Reduced)
    }

    /// Deals with an entity that makes the server fail when it is sent alone.
    pub fn blame(&mut self, culprit: &Outbound, error: &ConnectionError) -> Result<(), SyncError> {
        let mut own = Faults::default();
        let faults = self.faults.as_mut().unwrap_or(&mut own);
        let (kind, cause) = match unholdable_value(&culprit.entity) {
            Some(value) => (
                "the database cannot hold a value",
                format!("{value}; its database cannot hold that"),
            ),
            None => ("the server failed", error.to_string()),
        };
        if let Some(pending) = self.work.writes.get(&culprit.index) {
            note_refusal(faults, pending, kind, &cause);
        }
        own.to_result()?;
        self.leave_out(&FxHashSet::from_iter([culprit.index]));
        Ok(())
    }

    /// Drops these writes, and those of the entities that could then not be found again.
    pub fn leave_out(&mut self, refused: &FxHashSet<usize>) {
        let (Work { writes, ids, .. }, out) = (&mut self.work, &mut self.left_out);
        writes.retain(|index, pending| {
            let mut awaited = pending.search.targets().filter(|it| ids[*it].is_none());
            let mut referrers = pending.search.referrers().iter();
            let is_out = refused.contains(index)
                || awaited.any(|it| out.contains_key(&it))
                || referrers.any(|it| out.contains_key(it));
            if is_out {
                let parents: Vec<_> = pending.draft.parents.iter().map(|it| &it.1[..]).collect();
                out.insert(*index, (parents.join(", "), ids[*index].is_none()));
            }
            !is_out
        });
    }
}

fn note_refusal(faults: &mut Faults, pending: &Pending, kind: &str, cause: &str) {
    let (draft, origin) = (&pending.draft, pending.origin.clone());
    let origin = origin.unwrap_or_else(|| origin_of_path(&draft.origin));
    let problem = Problem::new(format!("the server refused {}: {cause}", draft.label));
    faults.add(&format!("times: {kind}"), origin, problem);
}
