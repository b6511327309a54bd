//! Looks for the stored record of a search.

use rustc_hash::FxHashSet;

use super::api::{Api, Result};
use super::connection::{ErrorKind, encode};
use super::entity::{Values, fold};
use super::xml::Element;
use crate::identity::{Condition, Digest, Item, Search};

const PENDING: &str = "caoscrawler-pending-";
/// The server takes no longer literal.
const LITERAL_CHARS: usize = 255;

/// How much goes into a query. What is left out is compared here.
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

/// A search, with the ids of the entities that are on the server.
pub(super) struct Lookup<'a> {
    pub search: &'a Search,
    pub pending_name: String,
    pub ids: &'a [Option<i64>],
    pub fresh: bool,
}

impl Lookup<'_> {
    /// The stored records that fit. If some fit exactly, only those.
    pub fn run(&self, api: &Api) -> Result<Vec<Element>> {
        let mut hits = match self.search {
            Search::Id(id) if id.parse::<i64>().is_err() => Vec::new(),
            Search::Id(id) => {
                api.find(&format!("FIND ENTITY WITH id={}", quote(id)), self.fresh)?
            }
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
        is_pending(hit)
            || conditions
                .iter()
                .all(|it| stored(hit, it) == self.wanted(&trimmed(it)))
    }

    fn by_values(
        &self,
        api: &Api,
        record_type: &str,
        conditions: &[Condition],
        referrers: &[usize],
    ) -> Result<Vec<Element>> {
        let stored_referrers: Vec<_> = referrers.iter().filter_map(|it| self.ids[*it]).collect();
        let rests_on_new = self
            .search
            .targets()
            .any(|target| self.ids[target].is_none());
        if rests_on_new || (stored_referrers.is_empty() && !referrers.is_empty()) {
            return Ok(Vec::new());
        }
        let head = format!("FIND RECORD {}", quote(record_type));
        let ask = |conditions: &[Condition], budget| {
            let (query, unsaid) = self.query(&head, conditions, &stored_referrers, budget);
            let mut hits = api.find(&query, self.fresh)?;
            hits.retain(|hit| unsaid.iter().all(|condition| self.fits(hit, condition)));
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
        api.find(
            &format!("{head} WITH name={}", quote(&self.pending_name)),
            self.fresh,
        )
    }

    /// The query, and the conditions that it does not state in full.
    fn query<'c>(
        &self,
        head: &str,
        conditions: &'c [Condition],
        referrers: &[i64],
        budget: Budget,
    ) -> (String, Vec<&'c Condition>) {
        let (mut terms, mut unsaid, mut bytes) = (Vec::new(), Vec::new(), 0);
        for condition in conditions {
            let field = condition
                .property
                .as_deref()
                .map_or("name".to_owned(), quote);
            let wanted = self.wanted(condition);
            let mut is_whole = true;
            if wanted.is_empty() {
                terms.push(format!("{field} IS NULL"));
            }
            for value in &wanted {
                // No query is known to find null in a list, or NaN.
                let Some(text) = value.as_ref().filter(|text| *text != "NaN") else {
                    is_whole = false;
                    continue;
                };
                let is_long = text.chars().count() > LITERAL_CHARS
                    || encode(text).len() > budget.encoded_bytes;
                let term = if is_long {
                    let prefix: String = text.chars().take(budget.prefix_chars).collect();
                    format!("{field} LIKE '{}*'", escape(&prefix))
                } else {
                    format!("{field}={}", quote(text))
                };
                bytes += encode(&term).len() + "%20AND%20".len();
                let has_room = bytes <= budget.encoded_bytes || terms.is_empty();
                is_whole &= has_room && !is_long;
                terms.extend(has_room.then_some(term));
            }
            unsaid.extend((!is_whole).then_some(condition));
        }
        let referrers = referrers.iter().take(budget.referrers);
        let referrers = referrers.map(|id| format!("WHICH IS REFERENCED BY {id}"));
        let with = (!terms.is_empty()).then(|| format!("WITH {}", terms.join(" AND ")));
        let filters: Vec<_> = referrers.chain(with).collect();
        let query = format!("{head} {}", filters.join(" AND "));
        (query.trim_end().to_owned(), unsaid)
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

    /// As the server would compare.
    fn fits(&self, hit: &Element, condition: &Condition) -> bool {
        let folded = |values: Values| -> FxHashSet<_> {
            values
                .into_iter()
                .map(|it| it.as_deref().map(fold))
                .collect()
        };
        folded(self.wanted(condition)).is_subset(&folded(stored(hit, condition)))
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

fn stored(entity: &Element, condition: &Condition) -> Values {
    let Some(name) = condition.property.as_deref().map(fold) else {
        return vec![Some(entity.name().trim().to_owned())];
    };
    let properties = entity.all("Property").filter(|it| fold(it.name()) == name);
    without_lone_null(properties.flat_map(Element::canonical_values).collect())
}

fn without_lone_null(values: Values) -> Values {
    if values == [None] { Vec::new() } else { values }
}
