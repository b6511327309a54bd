//! `at_least` and `at_most`: how often a rule may match below one match of the rule above it.
//!
//! The tally counts the matches, so threads and the cache need nothing more. A shard sees only its
//! own subtrees, and leaves the verdict on a folder of the trunk to the join.

use std::io;

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use crate::places::Remark;
use crate::scan::Shared;
use crate::scan::events::Event;
use crate::scan::output::Output;
use crate::scan::plan::Rule;
use crate::scan::scope::Scope;
use crate::scan::walk::Worker;
use crate::{Severity, Text};

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Bounds {
    pub least: u64,
    pub most: u64,
}

/// The counts before the children of a match were scanned.
pub(crate) struct Before {
    matches: SmallVec<u64, 4>,
    unseen_children: u64,
}

/// A verdict that waits for the matches in the subtrees of other shards.
#[derive(Serialize, Deserialize)]
pub(crate) struct OpenCount {
    pub rule: u32,
    bounds: Bounds,
    matches: u64,
    /// It lacks its message.
    remark: Remark,
}

impl Bounds {
    fn objection(self, rule: &str, matches: u64) -> Option<Text> {
        let wanted = match self {
            Bounds { least, most } if (least..=most).contains(&matches) => return None,
            Bounds { most: 0, .. } => "none".to_owned(),
            Bounds { least, most } if least == most => format!("exactly {least}"),
            Bounds { least, .. } if matches < least => format!("at least {least}"),
            Bounds { most, .. } => format!("at most {most}"),
        };
        Some(format!("found {matches} of `{rule}`, but expected {wanted}").into())
    }
}

impl OpenCount {
    /// The finding, if there is one with `more` matches.
    pub fn close(mut self, more: u64, has_unseen: bool) -> Option<Remark> {
        if has_unseen {
            self.bounds.least = 0;
        }
        let objection = self.remark.objection.as_mut()?;
        objection.message = self
            .bounds
            .objection(&objection.check, self.matches + more)?;
        Some(self.remark)
    }
}

fn bounded(rule: &Rule) -> impl Iterator<Item = (&Rule, Bounds)> {
    rule.subtree
        .rules
        .iter()
        .filter_map(|it| Some((it, it.bounds?)))
}

impl<S: Output> Worker<S> {
    /// `None` if only a part of the children is going to be scanned.
    pub(crate) fn begin_count(&mut self, scope: Scope<'_>, shared: &Shared<'_>) -> Option<Before> {
        let (rule, options) = (scope.place.rule, shared.options);
        if options.restrict_path.len() > scope.chain().count() || options.explain.is_some() {
            return None;
        }
        if self.store.keeps_journal {
            bounded(rule).for_each(|it| self.store.note(Event::BeginCount(it.0.number)));
        }
        Some(Before {
            matches: bounded(rule)
                .map(|it| self.tally.matches_of(it.0.number))
                .collect(),
            unseen_children: self.tally.unseen_children,
        })
    }

    pub(crate) fn end_count(&mut self, scope: Scope<'_>, before: Before) -> io::Result<()> {
        let place = scope.place;
        for ((rule, mut bounds), earlier) in bounded(place.rule).zip(before.matches) {
            let matches = self.tally.matches_of(rule.number) - earlier;
            // What seems to be absent may be among the children that cannot be read.
            if self.tally.unseen_children > before.unseen_children {
                bounds.least = 0;
            }
            let message = bounds.objection(&rule.name, matches);
            if message.is_none() && !self.store.keeps_journal {
                continue;
            }
            let objection =
                place.objection(&rule.name, Severity::Warning, message.unwrap_or_default());
            if self.sink.packer().is_none() {
                self.warn(place, rule.site, &objection);
                continue;
            }
            let mut remark = place.remark(scope.addressee(), Some(objection));
            // An entry of `expect` may have the same name.
            remark.key = remark.key.derive(&[], 0);
            match self.store.keeps_journal {
                true => self.store.note(Event::EndCount(Box::new(OpenCount {
                    rule: rule.number,
                    bounds,
                    matches,
                    remark,
                }))),
                false => self.add_remark(remark)?,
            }
        }
        Ok(())
    }
}
