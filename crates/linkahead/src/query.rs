//! Looks for the stored record of a search.

use caoscrawler_reconcile::{Condition, Digest, Item, Search};

use crate::api::{Api, Result};
use crate::connection::{ErrorKind, encode};
use crate::entity::{Values, fold};
use crate::limits::MAX_NAME_CHARS;
use crate::matching::{References, has_all, has_exactly, is_of_type, without_lone_null};
use crate::xml::Element;

const PENDING: &str = "caoscrawler-pending-";

/// How much goes into a query. Its hits are checked against the rest.
#[derive(Clone, Copy)]
struct Budget {
    encoded_bytes: usize,
    prefix_chars: usize,
    referrers: usize,
}

const USUAL: Budget = Budget {
    encoded_bytes: 4000,
    prefix_chars: 200,
    referrers: 20,
};
/// For a server or proxy that finds the usual one too long.
const SMALL: Budget = Budget {
    encoded_bytes: 400,
    prefix_chars: 25,
    referrers: 2,
};

pub(super) fn quote(text: &str) -> String {
    format!("'{}'", escape(text))
}

fn escape(text: &str) -> String {
    text.replace('\\', r"\\")
        .replace('\'', r"\'")
        .replace('*', r"\*")
}

/// The name that a new record bears until the records that identify it refer to it.
pub(super) fn pending_name(digest: Digest) -> String {
    format!("{PENDING}{digest:032x}")
}

pub(super) fn is_pending(entity: &Element) -> bool {
    entity.name().starts_with(PENDING)
}

/// The ids of the stored referrers that decide whether a record is the one of `search`.
pub(super) fn deciding_referrers(search: &Search, ids: &[Option<i64>]) -> Vec<i64> {
    let stored = search.referrers().iter().filter_map(|it| ids[*it]);
    stored.take(USUAL.referrers).collect()
}

/// A search, with the ids of the entities that are on the server.
pub(super) struct Lookup<'a> {
    pub search: &'a Search,
    pub pending_name: String,
    pub ids: &'a [Option<i64>],
    /// It must know the [deciding referrers](deciding_referrers).
    pub references: &'a References,
    pub fresh: bool,
}

impl Lookup<'_> {
    /// The stored records that fit. If some fit exactly, only those.
    pub fn run(&self, api: &Api) -> Result<Vec<Element>> {
        let mut hits = match self.search {
            Search::Id(id) => match id.parse::<i64>() {
                Err(_) => Vec::new(),
                Ok(number) => {
                    let query = format!("FIND ENTITY WITH id={}", quote(id));
                    let mut hits = api.find(&query, self.fresh)?;
                    hits.retain(|hit| hit.id() == Some(number));
                    hits
                }
            },
            Search::Path(path) => {
                let query = format!("FIND FILE WHICH IS STORED AT {}", quote(path));
                let mut hits = api.find(&query, self.fresh)?;
                // The server may take `%` and `_` for wildcards.
                let plain = |path: &str| fold(path.trim_start_matches('/'));
                hits.retain(|hit| hit.get("path").is_none_or(|it| plain(it) == plain(path)));
                hits
            }
            Search::Values {
                record_type,
                conditions,
                referrers,
            } => self.by_values(api, record_type, conditions, referrers)?,
        };
        if hits.len() > 1 && hits.iter().any(|hit| self.is_exact(hit)) {
            hits.retain(|hit| self.is_exact(hit));
        }
        Ok(hits)
    }

    /// The server also finds other letter case, and lists with more items or in another order.
    pub fn is_exact(&self, hit: &Element) -> bool {
        let Search::Values { conditions, .. } = self.search else {
            return true;
        };
        let has = |it: &Condition| has_exactly(hit, it.property.as_deref(), &self.wanted(it));
        is_pending(hit) || conditions.iter().all(has)
    }

    fn by_values(
        &self,
        api: &Api,
        record_type: &str,
        conditions: &[Condition],
        referrers: &[usize],
    ) -> Result<Vec<Element>> {
        let stored_referrers = deciding_referrers(self.search, self.ids);
        let rests_on_new = self.search.targets().any(|it| self.ids[it].is_none());
        if rests_on_new || (stored_referrers.is_empty() && !referrers.is_empty()) {
            return Ok(Vec::new());
        }
        let head = format!("FIND RECORD {}", quote(record_type));
        let ask = |conditions: &[Condition], budget| {
            let query = self.query(&head, conditions, &stored_referrers, budget);
            let mut hits = Vec::new();
            for hit in api.find(&query, self.fresh)? {
                let has = |it: &Condition| has_all(&hit, it.property.as_deref(), &self.wanted(it));
                let refers = |id: &i64| self.references.has(*id, &hit);
                let fits = conditions.iter().all(has)
                    && stored_referrers.iter().all(refers)
                    && is_of_type(api, &hit, record_type)?;
                hits.extend(fits.then_some(hit));
            }
            Result::Ok(hits)
        };
        let ask = |conditions| match ask(conditions, USUAL) {
            Err(error) if error.kind() == ErrorKind::TooLong => ask(conditions, SMALL),
            hits => hits,
        };
        let trimmed: Vec<_> = conditions.iter().map(trimmed).collect();
        let mut hits = ask(conditions)?;
        // Whether a server keeps white space at the edges of a text is not known.
        if hits.is_empty() && trimmed != conditions {
            hits = ask(&trimmed)?;
        }
        if !hits.is_empty() || referrers.is_empty() {
            return Ok(hits);
        }
        // A crawl may have been cut off between its insert and the update of its referrers.
        let query = format!("{head} WITH name={}", quote(&self.pending_name));
        api.find(&query, self.fresh)
    }

    fn query(
        &self,
        head: &str,
        conditions: &[Condition],
        referrers: &[i64],
        budget: Budget,
    ) -> String {
        let (mut terms, mut bytes) = (Vec::new(), 0);
        for condition in conditions {
            let property = condition.property.as_deref();
            let field = property.map_or("name".to_owned(), quote);
            let wanted = self.wanted(condition);
            if wanted.is_empty() {
                terms.push(format!("{field} IS NULL"));
            }
            // No query is known to find null in a list, or NaN.
            for text in wanted.iter().flatten().filter(|text| *text != "NaN") {
                let is_long = text.chars().count() > MAX_NAME_CHARS
                    || encode(text).len() > budget.encoded_bytes;
                let term = if is_long {
                    let prefix: String = text.chars().take(budget.prefix_chars).collect();
                    format!("{field} LIKE '{}*'", escape(&prefix))
                } else {
                    format!("{field}={}", quote(text))
                };
                bytes += encode(&term).len() + "%20AND%20".len();
                let has_room = bytes <= budget.encoded_bytes || terms.is_empty();
                terms.extend(has_room.then_some(term));
            }
        }
        let referrers = referrers.iter().take(budget.referrers);
        let referrers = referrers.map(|id| format!("WHICH IS REFERENCED BY {id}"));
        let with = (!terms.is_empty()).then(|| format!("WITH {}", terms.join(" AND ")));
        let filters: Vec<_> = referrers.chain(with).collect();
        let query = format!("{head} {}", filters.join(" AND "));
        query.trim_end().to_owned()
    }

    /// None for null and for an empty list, which are the same to the server.
    fn wanted(&self, condition: &Condition) -> Values {
        let values = condition.items.iter().map(|item| match item {
            Item::Text(text) => Some(text.clone()),
            Item::Entity(index) => self.ids[*index].map(|id| id.to_string()),
            Item::Null | Item::Bracket(_) => None,
        });
        without_lone_null(values.collect())
    }
}

fn trimmed(condition: &Condition) -> Condition {
    let mut condition = condition.clone();
    for item in &mut condition.items {
        if let Item::Text(text) = item {
            *text = text.trim().to_owned();
        }
    }
    condition
}
