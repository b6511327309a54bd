//! Turns entities into the text that is stored, on a thread beside the one that waits for SQLite.

use std::sync::mpsc;
use std::thread;

use super::columns::Description;
use super::failure::{Failure, Result};
use super::sources::Sources;
use super::tables::Claim;
use crate::harvest::Scope;
use crate::identity::{Entity, Search, Targets};

const BATCH: usize = 256;
const BATCHES_AHEAD: usize = 4;

/// What the crawled sources say about one entity.
#[derive(Default)]
pub(super) struct Found {
    /// In order of precedence. An entity that is left out has none.
    pub claims: Vec<Claim>,
    /// In a partial crawl, the properties that were set as `*value`, in lower case.
    pub repeatable: Vec<String>,
    /// In a partial crawl, whether it is known only by its number among rows or list items.
    pub is_known_by_number: bool,
}

pub(super) struct Describer<'a> {
    pub scope: &'a Scope,
    pub sources: &'a Sources,
    pub targets: &'a Targets,
    pub ids: &'a [i64],
}

impl Describer<'_> {
    /// Has `store` see each entity in order, with its index. Each is dropped once it is described.
    pub fn each(
        &self,
        entities: Vec<Entity>,
        mut store: impl FnMut(usize, &Found) -> Result<()>,
    ) -> Result<()> {
        thread::scope(|threads| {
            let (filled, to_store) = mpsc::sync_channel(BATCHES_AHEAD);
            // The buffers of a stored batch serve a later one.
            let (stored, to_fill) = mpsc::channel::<Vec<Found>>();
            let describe = move || {
                let mut entities = entities.into_iter();
                while entities.len() > 0 {
                    let mut batch = to_fill.try_recv().unwrap_or_default();
                    batch.resize_with(entities.len().min(BATCH), Found::default);
                    for (found, entity) in batch.iter_mut().zip(&mut entities) {
                        self.describe(&entity, found);
                    }
                    if filled.send(batch).is_err() {
                        break;
                    }
                }
            };
            thread::Builder::new()
                .spawn_scoped(threads, describe)
                .map_err(Failure::Unreachable)?;
            for (number, batch) in to_store.into_iter().enumerate() {
                for (place, found) in batch.iter().enumerate() {
                    store(number * BATCH + place, found)?;
                }
                // After the last batch nobody listens.
                let _ = stored.send(batch);
            }
            Ok(())
        })
    }

    fn describe(&self, entity: &Entity, found: &mut Found) {
        let claims = &mut found.claims;
        if self.scope.partial {
            let properties = entity.findings.iter().flat_map(|it| &it.record.properties);
            found.is_known_by_number = entity.findings.iter().any(|it| {
                let place = Search::Place(self.sources.crawled[it.root], it.record.key);
                it.record.is_numbered && place.digest(None, |_| 0) == entity.digest
            });
            found.repeatable = properties
                .filter(|it| it.repeats)
                .map(|it| it.name.to_lowercase())
                .collect();
        }
        claims.resize_with(entity.findings.len(), Claim::default);
        for (claim, finding) in claims.iter_mut().zip(&entity.findings) {
            let (root, record) = (finding.root, &finding.record);
            let id_of = |key| {
                self.targets
                    .get(root, key)
                    .map_or(0, |target| self.ids[target])
            };
            let Description {
                origin,
                place,
                content,
            } = &mut claim.description;
            claim.source = self.sources.crawled[root];
            *place = record.key;
            content.fill(record, &id_of);
            origin.clear();
            self.scope.roots[root].write_origin(origin, &record.origin);
        }
        self.sources.sort(claims);
    }
}
