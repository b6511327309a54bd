//! Going on without the records that have a fault.

use caoscrawler_core::Value;

use super::graph::Edges;
use super::{Finding, Identified};
use crate::error::Faults;

impl Identified {
    /// Empties the entities that `faults` blames and those whose identity rests on them, and takes
    /// the references to them out of all others.
    pub fn leave_out(&mut self, faults: &Faults) {
        let blamed = faults
            .culprits()
            .filter_map(|(root, key)| self.targets.get(root, key));
        let mut pending: Vec<_> = blamed.collect();
        if pending.is_empty() {
            return;
        }
        let dependents = Edges::new(self.entities.len(), self.dependents.iter().copied());
        let mut is_out = vec![false; self.entities.len()];
        while let Some(index) = pending.pop() {
            if !std::mem::replace(&mut is_out[index], true) {
                self.entities[index].findings.clear();
                pending.extend(dependents.of(index));
            }
        }
        for Finding { root, record } in self.entities.iter_mut().flat_map(|it| &mut it.findings) {
            let is_lost = |value: &Value| {
                let mut is_lost = false;
                super::each_reference(value, &mut |key| {
                    is_lost |= self
                        .targets
                        .get(*root, key)
                        .is_none_or(|target| is_out[target]);
                });
                is_lost
            };
            record
                .properties
                .retain_mut(|property| match &property.value {
                    value if !is_lost(value) => true,
                    Value::List(items) => {
                        property.value =
                            Value::list(items.iter().filter(|it| !is_lost(it)).cloned());
                        true
                    }
                    _ => false,
                });
        }
    }
}
