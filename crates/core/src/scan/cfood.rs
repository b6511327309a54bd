//! A compiled cfood as a whole.

use std::sync::Arc;

use super::checks::of_store::StoreCheck;
use super::lookups::ReadPlan;
use super::plan::{Level, Site};
use crate::syntax::yaml::Span;
use crate::{Diagnostics, Text};

/// A compiled cfood, ready to [scan](crate::Scanner) with.
pub struct Cfood {
    pub(crate) root: Level,
    /// Some rule has `debug_match`.
    pub(crate) traces: bool,
    /// Its plugins keep no state, so that threads can share their elements.
    pub(crate) spreads_plugins: bool,
    /// Some rule may type the cells of a table.
    pub(crate) reads_tables: bool,
    /// The entries of every `read`, by their numbers.
    pub(crate) reads: Vec<Arc<ReadPlan>>,
    pub(crate) store_checks: Vec<StoreCheck>,
    /// A hash of its text and of the files that it names.
    pub(crate) fingerprint: u128,
    /// For each [`Site`], its place and the name of its rule.
    pub(crate) sites: Vec<(Span, Text)>,
    pub(crate) warnings: Diagnostics,
}

impl Cfood {
    pub(crate) fn site_count(&self) -> Site {
        self.sites.len() as Site
    }

    pub(crate) fn line_of(&self, site: Site) -> usize {
        let span = self.sites.get(site as usize);
        span.map_or(1, |(span, _)| self.warnings.source.line_of(span))
    }

    /// What is probably not meant as written.
    pub fn warnings(&self) -> &Diagnostics {
        &self.warnings
    }

    /// Where the rule with the number [`Origin::rule`](crate::Origin::rule) stands, and its name:
    /// ``cfood.yml:12:5 (rule `sample`)``.
    pub fn rule_location(&self, rule: u32) -> Option<String> {
        let (span, name) = self.sites.get(rule as usize)?;
        let place = self.warnings.source.locate(span);
        Some(format!("{place} (rule `{name}`)"))
    }
}

/// Whether the data model can change what a scan with `cfood` gives.
pub fn reads_tables(cfood: &Cfood) -> bool {
    cfood.reads_tables
}
