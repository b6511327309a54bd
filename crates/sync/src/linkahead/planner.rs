//! Compares a harvest with the server and with what earlier crawls know of it.

use std::cell::RefCell;
use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::api::Api;
use super::draft::Drafter;
use super::finder::Finder;
use super::ledger::Ledger;
use super::names;
use super::plan::{Pending, Work, content};
use super::query::pending_name;
use super::schema::Schema;
use super::xml::Element;
use crate::changes::{Changes, Tally};
use crate::content::Content;
use crate::error::{Faults, SyncError};
use crate::harvest::Harvest;
use crate::identity::{Digest, Entity, Identified, identify};

/// What the scan says about an entity, as far as the ledger keeps it.
#[derive(Debug)]
pub(super) struct Scanned {
    pub digest: Digest,
    hash: u64,
    targets: Vec<usize>,
}

pub(super) struct Comparison {
    pub work: Work,
    pub changes: Changes,
    /// One for each entity, unless it is left out.
    pub scanned: Vec<Option<Scanned>>,
    pub faults: Faults,
}

/// `None` if the ledger names a record that the server no longer has.
pub(super) fn compare(
    api: &Api,
    harvest: &Harvest,
    ledger: &Ledger,
) -> Result<Option<Comparison>, SyncError> {
    let (mut records, mut faults) = (harvest.unpack(), Faults::default());
    let schema = Schema::fetch(api, &records, &mut faults)?;
    names::resolve(api, &schema, &mut records, &mut faults)?;
    let finder = Finder {
        api,
        schema: &schema,
        ledger,
        stored: RefCell::default(),
    };
    let mut identified = identify(records, &harvest.rules, &finder, &mut faults)?;
    let mut stored = finder.stored.into_inner();
    // Drafting can find more faults, and then others must do without those records.
    loop {
        let known_faults = faults.count();
        identified.leave_out(&faults);
        let mut pass = Pass {
            identified: &identified,
            work: Work {
                writes: BTreeMap::new(),
                ids: identified.ids.clone(),
                partial: harvest.scope.partial || known_faults > 0,
                unique_names: false,
            },
            tally: Tally::default(),
        };
        let (scanned, doubtful) = pass.consult(ledger);
        let ids = doubtful.iter().filter_map(|index| identified.ids[*index]);
        let unseen: Vec<_> = ids.filter(|id| !stored.contains_key(id)).collect();
        let fetched = api.retrieve(&unseen)?.into_iter();
        stored.extend(fetched.filter_map(|entity| Some((entity.id()?, entity))));
        if unseen.iter().any(|id| !stored.contains_key(id)) {
            return Ok(None);
        }
        let mut drafter = Drafter {
            schema: &schema,
            targets: &identified.targets,
            faults: &mut faults,
        };
        doubtful
            .into_iter()
            .for_each(|index| pass.draft(index, &mut drafter, &stored));
        if !harvest.scope.keeps_going {
            faults.to_result()?;
        }
        if faults.count() == known_faults {
            let (work, changes) = (pass.work, pass.tally.finish());
            return Ok(Some(Comparison {
                work,
                changes,
                scanned,
                faults,
            }));
        }
    }
}

struct Pass<'a> {
    identified: &'a Identified,
    work: Work,
    tally: Tally,
}

impl Pass<'_> {
    /// Counts the entities that are as the ledger has them, and gives the indices of the others.
    fn consult(&mut self, ledger: &Ledger) -> (Vec<Option<Scanned>>, Vec<usize>) {
        let (mut all, mut doubtful, mut content) = (Vec::new(), Vec::new(), Content::default());
        for (index, entity) in self.identified.entities.iter().enumerate() {
            let scanned = self.scanned(entity, &mut content);
            match scanned
                .as_ref()
                .map(|it| (it.digest, it.entry(index, &self.work.ids)))
            {
                Some((digest, Some(entry))) if ledger.records.get(&digest) == Some(&entry) => {
                    self.tally.unchanged(&content);
                }
                Some(_) => doubtful.push(index),
                None => {}
            }
            all.push(scanned);
        }
        (all, doubtful)
    }

    fn scanned(&self, entity: &Entity, content: &mut Content) -> Option<Scanned> {
        // What a partial crawl wrote is not yet what a complete one would.
        let mut hash = u64::from(self.work.partial);
        let targets = RefCell::new(Vec::new());
        for finding in &entity.findings {
            content.fill(&finding.record, &|key| {
                targets
                    .borrow_mut()
                    .extend(self.identified.targets.get(finding.root, key));
                0
            });
            let parts = content
                .attributes
                .iter()
                .chain([&content.parents, &content.properties]);
            hash = parts.fold(hash, |hash, part| xxh3_64_with_seed(part, hash));
        }
        let (digest, targets) = (entity.digest, targets.into_inner());
        (!entity.findings.is_empty()).then_some(Scanned {
            digest,
            hash,
            targets,
        })
    }

    fn draft(&mut self, index: usize, drafter: &mut Drafter, found: &FxHashMap<i64, Element>) {
        let entity = &self.identified.entities[index];
        let stored = self.work.ids[index].and_then(|id| found.get(&id));
        let pending = Pending {
            draft: drafter.draft(entity, stored),
            search: self.identified.searches[index].clone(),
            pending_name: pending_name(entity.digest),
            stored: stored.cloned(),
        };
        let old = stored.map(content);
        match self.work.preview(index, &pending) {
            Some(new) => {
                let (id, origin) = (self.work.shown_id(index), &pending.draft.origin);
                self.tally
                    .changed(id, origin, old.as_ref(), Some(&content(&new)));
                self.work.writes.insert(index, pending);
            }
            None => old.iter().for_each(|old| self.tally.unchanged(old)),
        }
    }
}

impl Scanned {
    /// Its entry in the ledger, once it and all that it refers to are on the server.
    pub fn entry(&self, index: usize, ids: &[Option<i64>]) -> Option<(i64, u64)> {
        let with_id =
            |hash, target: &usize| Some(xxh3_64_with_seed(&ids[*target]?.to_le_bytes(), hash));
        ids[index].zip(self.targets.iter().try_fold(self.hash, with_id))
    }
}
