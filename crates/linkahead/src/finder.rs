//! Finds each record on the server, in rounds: first those whose identity rests on no other record,
//! then those that rest on these, and so on.

use caoscrawler_core::{Datatype, Origin, Problem};
use caoscrawler_reconcile::{Digest, Faults, Item, Search, SyncError, SyncProgress, describe};
use caoscrawler_sqlite::Result;
use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::api::Api;
use crate::entity::item_type;
use crate::matching::References;
use crate::mirror::records_on_server;
use crate::mirror::server_id;
use crate::query::{Lookup, deciding_referrers, pending_name};
use crate::roster::Roster;
use crate::stored::StoredEntities;
use crate::times::instant;
use crate::xml::Element;

/// How many of several hits a message names.
const SHOWN_IDS: usize = 10;
const INQUIRIES_AT_ONCE: usize = 2000;

pub(super) struct Finder<'r, 'a> {
    pub api: &'r Api,
    pub roster: &'r mut Roster<'a>,
    pub stored: &'r mut StoredEntities,
    pub faults: &'r mut Faults,
    pub progress: &'r SyncProgress,
    /// Whether the ids that earlier crawls found are used.
    pub trusts_mirror: bool,
    pub left_out: FixedBitSet,
    pub by_id: FxHashMap<i64, usize>,
    /// Records that differ locally can have one search, if they name a target or a time in two ways.
    pub by_search: FxHashMap<Digest, usize>,
}

struct Inquiry {
    index: usize,
    search: Search,
    identity: Digest,
    origin: Origin,
    label: String,
}

impl Finder<'_, '_> {
    /// Fills in the ids of the roster, and gives the records that have a fault or rest on one.
    pub fn find_all(mut self) -> Result<FixedBitSet> {
        let mut order: Vec<_> = (0..self.roster.len() as u32).collect();
        let depths = std::mem::take(&mut self.roster.depths);
        order.sort_by_key(|it| depths[*it as usize]);
        for round in order.chunk_by(|one, other| depths[*one as usize] == depths[*other as usize]) {
            let (mut inexact, mut repeated) = (Vec::new(), Vec::new());
            for indices in round.chunks(INQUIRIES_AT_ONCE) {
                let mut inquiries = Vec::new();
                for index in indices {
                    inquiries.extend(self.inquiry(*index as usize, &mut repeated)?);
                }
                let answers = self.ask(&inquiries)?;
                for (inquiry, (is_exact, hits)) in inquiries.into_iter().zip(answers) {
                    match is_exact {
                        true => self.take(inquiry, hits)?,
                        false => inexact.push((inquiry, hits)),
                    }
                }
                self.progress.advance(indices.len());
            }
            // The search for `[a]` also finds `[a, b]`, which may well be another scanned record.
            for (_, hits) in &mut inexact {
                *hits = self.untaken(std::mem::take(hits))?;
            }
            for (inquiry, hits) in inexact {
                self.take(inquiry, hits)?;
            }
            for (index, first) in repeated {
                self.note_duplicate(index, first);
            }
        }
        Ok(self.left_out)
    }

    /// `None` if the server need not or cannot be asked.
    fn inquiry(
        &mut self,
        index: usize,
        repeated: &mut Vec<(usize, usize)>,
    ) -> Result<Option<Inquiry>> {
        let (outgoing, misses) = self.roster.get(index)?;
        let (origin, label) = (outgoing.record.origin.clone(), describe(&outgoing.record));
        let mut fault =
            |kind: &str, message| self.faults.add(kind, origin.clone(), Problem::new(message));
        let has_misses = !misses.is_empty();
        misses
            .into_iter()
            .for_each(|message| fault("names without a target", message));
        let search = self.roster.search(&outgoing)?;
        let search = search.map_err(|cause| {
            let kind = format!("times: a record {cause}");
            fault(&kind, format!("{label} {cause}"))
        });
        let known = server_id(self.roster.mirror, outgoing.id)?.filter(|_| self.trusts_mirror);
        let is_sound = |it: &Search| {
            !has_misses
                && !it.rests_on(|other| {
                    self.left_out.contains(other) || self.roster.is_postponed(other)
                })
        };
        let Some(search) = search.ok().filter(is_sound) else {
            self.left_out.insert(index);
            self.roster.ids[index] = known;
            return Ok(None);
        };
        if let Some(id) = known {
            self.set_id(index, id);
            return Ok(None);
        }
        let digest = self
            .with_instants(&search)
            .digest(self.roster.schema, |other| match self.roster.ids[other] {
                Some(id) => Search::Id(id.to_string()).own_digest(),
                None => other as Digest + (1 << 64),
            });
        let first = *self.by_search.entry(digest).or_insert(index);
        if first != index {
            repeated.push((index, first));
            return Ok(None);
        }
        Ok(Some(Inquiry {
            index,
            search,
            identity: outgoing.identity,
            origin,
            label,
        }))
    }

    /// For each inquiry its hits, and whether they all fit exactly.
    fn ask(&self, inquiries: &[Inquiry]) -> Result<Vec<(bool, Vec<Element>)>> {
        let (api, ids) = (self.api, &self.roster.ids);
        let references = &self.references_for(inquiries)?;
        let answers = api.concurrently(inquiries, |inquiry| {
            let (search, pending_name) = (&inquiry.search, pending_name(inquiry.identity));
            let lookup = Lookup {
                search,
                pending_name,
                ids,
                references,
                fresh: false,
            };
            let hits = lookup.run(api)?;
            Ok((hits.iter().all(|hit| lookup.is_exact(hit)), hits))
        });
        Ok(answers.map_err(SyncError::from)?)
    }

    /// Most referrers have just been looked up, and need no request.
    fn references_for(&self, inquiries: &[Inquiry]) -> Result<References> {
        let referrers = |it: &Inquiry| deciding_referrers(&it.search, &self.roster.ids);
        let ids: FxHashSet<_> = inquiries.iter().flat_map(referrers).collect();
        let mut references = References::default();
        for id in &ids {
            if let Some(referrer) = self.stored.get(*id)? {
                references.add(&referrer);
            }
        }
        let fetched = references.fetch(self.api, ids.into_iter().collect());
        fetched.map_err(SyncError::from)?;
        Ok(references)
    }

    /// The same search with one spelling for each instant.
    fn with_instants(&self, search: &Search) -> Search {
        let mut search = search.clone();
        if let Search::Values { conditions, .. } = &mut search {
            for condition in conditions {
                let name = condition.property.as_deref();
                let property = name.and_then(|name| self.roster.schema.property(name));
                if property.is_some_and(|it| *item_type(&it.datatype) == Datatype::DateTime) {
                    for item in &mut condition.items {
                        if let Item::Text(text) = item
                            && let Some(instant) = instant(text)
                        {
                            *text = instant;
                        }
                    }
                }
            }
        }
        search
    }

    fn untaken(&self, hits: Vec<Element>) -> Result<Vec<Element>> {
        let mut free = Vec::new();
        for hit in hits {
            let id = hit.id().unwrap_or_default();
            let owners = records_on_server(self.roster.mirror, id)?;
            let is_known =
                self.trusts_mirror && owners.iter().any(|it| self.roster.stays_as_it_is(*it));
            free.extend((!is_known && !self.by_id.contains_key(&id)).then_some(hit));
        }
        Ok(free)
    }

    fn take(&mut self, inquiry: Inquiry, hits: Vec<Element>) -> Result<()> {
        let (kind, message) = match (&inquiry.search, &hits[..]) {
            (Search::Id(id), []) => (
                "unknown ids",
                format!("the server has no record with the id {id}"),
            ),
            (_, []) => return Ok(()),
            (_, [only]) => {
                only.id()
                    .into_iter()
                    .for_each(|id| self.set_id(inquiry.index, id));
                return self.stored.add(only);
            }
            _ => {
                let ids = hits.iter().filter_map(|hit| hit.get("id"));
                let ids: Vec<_> = ids.take(SHOWN_IDS).collect();
                let message = format!(
                    "{} fits {} records on the server (ids {}); \
                     remove the duplicates or add a property to the identifiable",
                    inquiry.label,
                    hits.len(),
                    ids.join(", ")
                );
                ("ambiguous records", message)
            }
        };
        self.faults.add(kind, inquiry.origin, Problem::new(message));
        self.left_out.insert(inquiry.index);
        Ok(())
    }

    fn set_id(&mut self, index: usize, id: i64) {
        self.roster.ids[index] = Some(id);
        let first = *self.by_id.entry(id).or_insert(index);
        if first != index {
            self.note_duplicate(index, first);
        }
    }

    fn note_duplicate(&mut self, index: usize, first: usize) {
        let first = self.roster.duplicates.get(&first).copied().unwrap_or(first);
        self.roster.duplicates.insert(index, first);
        self.roster.ids[index] = self.roster.ids[first];
    }
}
