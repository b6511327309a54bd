//! Compares the entities of a harvest with the stored records, and applies the changes.
//!
//! A source refers only to records that it finds itself, and a record is live as long as any source
//! finds it. That is why a live record never refers to a missing one.

use std::borrow::Cow;

use rustc_hash::{FxHashMap, FxHashSet};

use super::columns::{Description, Digest};
use super::describer::{Describer, Found};
use super::failure::Result;
use super::file::StoreFile;
use super::sources::{Sources, next_id};
use super::tables::{Claim, Entry, Tables};
use crate::changes::{Changes, Tally};
use crate::harvest::Scope;
use crate::identity::{Identified, Targets};

/// Gives the changes, and what [`Changes::found`] says of the harvest's own records.
pub(super) fn crawl(
    store: &StoreFile,
    scope: &Scope,
    sources: &Sources,
    identified: Identified,
) -> Result<(Changes, String)> {
    let Identified {
        entities, targets, ..
    } = identified;
    let mut crawl = Crawl {
        tables: Tables::new(store)?,
        crawled: sources.crawled.iter().copied().collect(),
        sources,
        partial: scope.partial,
        is_full: scope.is_full,
        tally: Tally::default(),
    };
    let identities: Vec<_> = entities.iter().map(|it| it.digest.to_be_bytes()).collect();
    let (mut entries, mut lost) = crawl.look_up(&identities)?;
    if sources.has_new_rules {
        lost = crawl.recognise_by_place(lost, &mut entries, &identities, &targets)?;
    }
    if scope.partial {
        lost.clear();
    }
    let ids = crawl.assign_ids(&entries)?;
    // Not earlier, or the pass over all records would keep them all in memory.
    store.lift_cache_limit()?;

    let describer = Describer {
        scope,
        sources,
        targets: &targets,
        ids: &ids,
    };
    describer.each(entities, |index, found| match &entries[index] {
        _ if found.claims.is_empty() => Ok(()),
        None => crawl.insert(ids[index], identities[index], &found.claims),
        Some(entry) => crawl.revisit(entry, found),
    })?;
    let found = crawl.tally.clone().finish().found();
    for entry in lost {
        crawl.revisit(&entry, &Found::default())?;
    }
    Ok((crawl.tally.finish(), found))
}

struct Crawl<'a> {
    tables: Tables<'a>,
    sources: &'a Sources,
    crawled: FxHashSet<i64>,
    partial: bool,
    is_full: bool,
    tally: Tally,
}

impl Crawl<'_> {
    /// The stored record of each identity, and the records that the crawled sources have lost.
    fn look_up(&self, identities: &[Digest]) -> Result<(Vec<Option<Entry>>, Vec<Entry>)> {
        let shared = self.tables.shared_by(&self.crawled)?;
        // Built at the first row, which an empty store does not have.
        let mut places: Option<FxHashMap<Digest, usize>> = None;
        let (mut entries, mut lost) = (vec![None; identities.len()], Vec::new());
        self.tables.each_entry(|identity, entry| {
            let places =
                places.get_or_insert_with(|| identities.iter().copied().zip(0..).collect());
            if let Some(&place) = places.get(&identity) {
                entries[place] = Some(entry);
                return;
            }
            let was_found = match entry.source {
                Some(source) => self.crawled.contains(&source),
                None => shared.contains(&entry.id),
            };
            if was_found && !entry.missing {
                lost.push(entry);
            }
        })?;
        Ok((entries, lost))
    }

    /// After a change of the identifiables, gives each `lost` record the identity that the record
    /// from its place has now, so that it keeps its id. The rest stay lost.
    fn recognise_by_place(
        &mut self,
        lost: Vec<Entry>,
        entries: &mut [Option<Entry>],
        identities: &[Digest],
        targets: &Targets,
    ) -> Result<Vec<Entry>> {
        let (mut rest, mut kept) = (Vec::new(), 0);
        for entry in lost {
            let live = self.tables.record(entry.id)?;
            let claims = self.stored_claims(&entry, Some(&live))?;
            let root_of = |claim: &Claim| {
                self.sources
                    .crawled
                    .iter()
                    .position(|it| *it == claim.source)
            };
            // What another source still knows by the old identity must keep it.
            let is_ours = claims.iter().all(|claim| root_of(claim).is_some());
            let heirs = claims
                .iter()
                .filter_map(|it| targets.get(root_of(it)?, it.description.place));
            match heirs
                .into_iter()
                .find(|heir| is_ours && entries[*heir].is_none())
            {
                Some(heir) => {
                    self.tables.set_identity(entry.id, identities[heir])?;
                    entries[heir] = Some(entry);
                    kept += 1;
                }
                None => rest.push(entry),
            }
        }
        let left = rest.len();
        if kept > 0 || left > 0 {
            let fate = match self.partial {
                true => {
                    "were not seen by this partial crawl, and may stand twice until a complete one"
                }
                false => "are merged into others or no longer found",
            };
            tracing::warn!(
                target: "warning",
                "the identifiables or the data model differ from the last complete crawl's: \
                 {kept} stored records keep their id under a new identity, {left} {fate}"
            );
        }
        Ok(rest)
    }

    /// All ids are settled before the first write, so references may point forwards or in circles.
    fn assign_ids(&self, entries: &[Option<Entry>]) -> Result<Vec<i64>> {
        let mut last = self.tables.last_id()?;
        let id_of = |entry: &Option<Entry>| match entry {
            Some(entry) => Ok(entry.id),
            None => next_id(last).inspect(|id| last = *id),
        };
        entries.iter().map(id_of).collect()
    }

    fn insert(&mut self, id: i64, identity: Digest, found: &[Claim]) -> Result<()> {
        let Some(live) = overlay(found) else {
            return Ok(());
        };
        let new = Some(&live.content);
        self.tally.changed(id, &live.origin, None, new);
        self.tables
            .insert(id, identity, sole_source(found), &live)?;
        self.tables.replace_claims(id, &[], claim_rows(found))
    }

    /// Brings a stored record in line with what the crawled sources have `found` of it.
    fn revisit(&mut self, entry: &Entry, found: &Found) -> Result<()> {
        let id = entry.id;
        if let [claim] = &found.claims[..]
            && !self.is_full
            && !entry.missing
            && entry.source == Some(claim.source)
            && entry.digest == claim.description.digest()
        {
            self.tally.unchanged(&claim.description.content);
            return Ok(());
        }

        let old = (!entry.missing).then(|| self.tables.record(id));
        let old = old.transpose()?;
        let old_claims = self.stored_claims(entry, old.as_ref())?;
        let claims = self.next_claims(&old_claims, found);
        if let Some(old) = &old
            && claims == old_claims
        {
            self.tally.unchanged(&old.content);
            return Ok(());
        }
        let (old_rows, rows) = (claim_rows(&old_claims), claim_rows(&claims));
        self.tables.replace_claims(id, old_rows, rows)?;

        let old_content = old.as_ref().map(|old| &old.content);
        let Some(live) = overlay(&claims) else {
            let origin = old.as_ref().map_or("", |old| &old.origin);
            self.tally.changed(id, origin, old_content, None);
            return self.tables.mark_missing(id);
        };
        if old_content != Some(&live.content) {
            let new = Some(&live.content);
            self.tally.changed(id, &live.origin, old_content, new);
        } else if !found.claims.is_empty() {
            self.tally.unchanged(&live.content);
        }
        let source = sole_source(&claims);
        if old.as_ref() != Some(&live) || source != entry.source {
            self.tables.update(id, source, &live)?;
        }
        Ok(())
    }

    fn stored_claims(&mut self, entry: &Entry, live: Option<&Description>) -> Result<Vec<Claim>> {
        match (live, entry.source) {
            (None, _) => Ok(Vec::new()),
            (Some(_), None) => {
                let mut claims = self.tables.claims(entry.id)?;
                self.sources.sort(&mut claims);
                Ok(claims)
            }
            (Some(live), Some(source)) => Ok(vec![Claim {
                source,
                description: live.clone(),
            }]),
        }
    }

    fn next_claims(&self, old_claims: &[Claim], found: &Found) -> Vec<Claim> {
        let mut claims = found.claims.clone();
        for old in old_claims {
            let renewed = claims.iter_mut().find(|new| new.source == old.source);
            match renewed.map(|new| &mut new.description.content) {
                // Probably another row has moved here, and the two must not be mixed.
                Some(new)
                    if found.is_known_by_number && new.contradicts(&old.description.content) => {}
                Some(new) if self.partial => {
                    new.keep_unseen(&old.description.content, &found.repeatable)
                }
                None if self.partial || !self.crawled.contains(&old.source) => {
                    claims.push(old.clone());
                }
                _ => {}
            }
        }
        self.sources.sort(&mut claims);
        claims
    }
}

/// The live record that `claims`, in order of precedence, add up to.
fn overlay(claims: &[Claim]) -> Option<Cow<'_, Description>> {
    let (first, others) = claims.split_first()?;
    let mut live = Cow::Borrowed(&first.description);
    for Claim { description, .. } in others {
        live.to_mut().content.complete_with(&description.content);
    }
    Some(live)
}

fn sole_source(claims: &[Claim]) -> Option<i64> {
    match claims {
        [claim] => Some(claim.source),
        _ => None,
    }
}

/// A single claim needs no row, as it equals the record.
fn claim_rows(claims: &[Claim]) -> &[Claim] {
    if claims.len() > 1 { claims } else { &[] }
}
