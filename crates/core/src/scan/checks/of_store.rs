//! An entry of `expect` in `metadata`. A store runs it, once the crawl is written.

use std::borrow::Cow;

use super::clipped;
use crate::data::template::{Template, Variables};
use crate::{Cfood, Severity, Text, Value};

/// A question that should find no record.
pub struct StoreCheck {
    /// What its findings are called.
    pub name: Text,
    /// That of its findings.
    pub severity: Severity,
    /// What must not be found.
    pub question: Question,
    /// A hash of its definition.
    pub digest: u128,
    /// For [`Cfood::rule_location`].
    pub site: u32,
    pub(crate) says: Option<Template>,
}

/// The options of `find` with these names.
#[derive(Default)]
#[allow(missing_docs)]
pub struct Question {
    pub types: Vec<String>,
    pub words: Vec<String>,
    pub conditions: Vec<String>,
    pub any: bool,
    pub lacks: Vec<String>,
    pub referenced_by: Vec<String>,
    pub not_referenced_by: Vec<String>,
    pub under: Vec<String>,
    pub sort: Option<String>,
    pub reverse: bool,
    pub limit: Option<u64>,
    pub group_by: Option<String>,
    pub min_count: Option<u64>,
}

struct Given<'a>(&'a [(&'a str, String)]);

impl Variables for Given<'_> {
    fn lookup(&self, name: &str) -> Option<Cow<'_, Value>> {
        let found = self.0.iter().find(|it| it.0 == name)?;
        Some(Cow::Owned(found.1.as_str().into()))
    }
}

impl StoreCheck {
    /// The properties that its message names.
    pub fn variables(&self) -> impl Iterator<Item = &str> {
        self.says.iter().flat_map(Template::embedded)
    }

    /// `values` has one for each of the [`variables`](Self::variables).
    pub fn message(&self, values: &[(&str, String)]) -> Option<Text> {
        self.says.as_ref()?.text(&Given(values)).ok().map(clipped)
    }
}

/// The entries of `expect` in the `metadata` of `cfood`.
pub fn store_checks(cfood: &Cfood) -> &[StoreCheck] {
    &cfood.store_checks
}
