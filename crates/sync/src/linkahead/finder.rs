//! The server's part in deciding identity.

use std::cell::RefCell;

use caoscrawler_core::{Datatype, Text, Value};
use rustc_hash::{FxHashMap, FxHashSet};

use super::api::Api;
use super::entity::{canonical, fold, item_type, spell};
use super::ledger::Ledger;
use super::query::{Lookup, pending_name};
use super::schema::Schema;
use super::xml::Element;
use crate::error::{Faults, SyncError};
use crate::identity::{Inquiry, Search, Server, Store, describe};

/// How many of several hits a message names.
const SHOWN_IDS: usize = 10;

pub(super) struct Finder<'a> {
    pub api: &'a Api,
    pub schema: &'a Schema,
    pub ledger: &'a Ledger,
    /// Every record that was found, so that none is fetched twice.
    pub stored: RefCell<FxHashMap<i64, Element>>,
}

impl Store for Finder<'_> {
    fn parents_of(&self, record_type: &str) -> Vec<Text> {
        self.schema.parents_of(record_type)
    }

    fn source(&self, _root: usize) -> Option<i64> {
        None
    }

    fn server(&self) -> Option<&dyn Server> {
        Some(self)
    }
}

impl Server for Finder<'_> {
    fn spell(&self, property: Option<&str>, value: &Value) -> Option<String> {
        let definition = property.and_then(|name| self.schema.property(name));
        let datatype = definition.map_or(&Datatype::Text, |it| &it.datatype);
        // A value that does not fit is reported when the record is drafted.
        let text = spell(datatype, value).unwrap_or_else(|_| Some(value.to_string()))?;
        let is_text = *item_type(datatype) == Datatype::Text && !text.trim().is_empty();
        Some(if is_text {
            text
        } else {
            canonical(datatype, &text)
        })
    }

    fn fold(&self, text: &str) -> String {
        fold(text)
    }

    fn look_up(
        &self,
        inquiries: &[Inquiry],
        ids: &[Option<i64>],
        faults: &mut Faults,
    ) -> Result<Vec<Option<i64>>, SyncError> {
        let api = self.api;
        let known = inquiries
            .iter()
            .map(|it| self.ledger.records.get(&it.digest));
        let mut found: Vec<_> = known.map(|entry| entry.map(|(id, _)| *id)).collect();
        let mut open: Vec<_> = inquiries.iter().enumerate().collect();
        open.retain(|(place, _)| found[*place].is_none());
        let answers = api.concurrently(&open, |(_, inquiry)| {
            let lookup = Lookup {
                search: &inquiry.search,
                pending_name: pending_name(inquiry.digest),
                ids,
                fresh: false,
            };
            let hits = lookup.run(api)?;
            Ok((hits.iter().all(|hit| lookup.is_exact(hit)), hits))
        })?;
        // The search for `[a]` also finds `[a, b]`, which may well be another scanned record.
        let exact = answers.iter().filter(|(is_exact, _)| *is_exact);
        let taken: FxHashSet<_> = exact
            .flat_map(|(_, hits)| hits)
            .map(Element::id)
            .chain(found.iter().copied())
            .collect();
        for ((place, inquiry), (is_exact, mut hits)) in open.into_iter().zip(answers) {
            hits.retain(|hit| is_exact || !taken.contains(&hit.id()));
            report_misfit(inquiry, &hits, faults);
            let hit = hits
                .into_iter()
                .next()
                .and_then(|hit| Some((hit.id()?, hit)));
            found[place] = hit.as_ref().map(|(id, _)| *id);
            self.stored.borrow_mut().extend(hit);
        }
        Ok(found)
    }
}

fn report_misfit(
    Inquiry {
        search,
        root,
        record,
        ..
    }: &Inquiry,
    hits: &[Element],
    faults: &mut Faults,
) {
    match (search, hits) {
        (Search::Id(id), []) => faults.about(*root, record, "unknown ids".to_owned(), || {
            format!("the server has no record with the id {id}")
        }),
        (_, [_, _, ..]) => faults.about(*root, record, "ambiguous records".to_owned(), || {
            let ids = hits.iter().filter_map(|hit| hit.get("id")).take(SHOWN_IDS);
            let (count, ids) = (hits.len(), ids.collect::<Vec<_>>().join(", "));
            format!(
                "{} fits {count} records on the server (ids {ids}); \
                 remove the duplicates or add a property to the identifiable",
                describe(record)
            )
        }),
        _ => {}
    }
}
