//! Makes the requests that write, so that the next crawl can go on from any point.

use std::hash::{BuildHasher, RandomState};

use caoscrawler_reconcile::{Faults, SyncError};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::api::Api;
use crate::connection::{ConnectionError, Method};
use crate::journal::{Scribe, Written};
use crate::plan::Work;
use crate::xml::Element;

pub(super) struct Writer<'a> {
    pub api: &'a Api,
    pub work: Work,
    pub batch_size: usize,
    pub scribe: Scribe,
    /// The entities that the server is known to have taken.
    pub written: FxHashSet<usize>,
    /// If there are any, the crawl keeps going: what the server refuses is noted and left out.
    pub faults: Option<Faults>,
    /// The entities that are left out, each with its type and whether it is new.
    pub left_out: FxHashMap<usize, (String, bool)>,
    /// The entities that were written without a reference to one that is left out.
    pub incomplete: Vec<usize>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Step {
    Insert,
    AddParents,
    Update,
}

/// Why a request has not written its entities.
pub(super) enum Stop {
    Request(ConnectionError),
    Fatal(SyncError),
    /// The request can be sent again, now that the refused entities are left out.
    Reduced,
    /// Someone else has changed an entity since it was read. It has now been read again.
    Outdated,
}

/// An entity of a request.
pub(super) struct Outbound {
    pub index: usize,
    pub entity: Element,
    /// Whether it is then as the crawl wants it.
    pub is_final: bool,
}

impl From<ConnectionError> for Stop {
    fn from(error: ConnectionError) -> Stop {
        Stop::Request(error)
    }
}

impl From<SyncError> for Stop {
    fn from(error: SyncError) -> Stop {
        Stop::Fatal(error)
    }
}

impl Writer<'_> {
    /// What is left to send of `batch`.
    pub fn entities(&self, step: Step, batch: &[usize]) -> Vec<Outbound> {
        let Work { writes, ids, .. } = &self.work;
        let new = batch
            .iter()
            .filter(|index| ids[**index].is_none() && writes.contains_key(index));
        let temporary: FxHashMap<_, _> = new.copied().zip((1..).map(|it: i64| -it)).collect();
        let id_of = |index: usize| ids[index].or_else(|| temporary.get(&index).copied());
        let entity = |&index: &usize| {
            let pending = writes.get(&index)?;
            let (draft, stored) = (&pending.draft, pending.stored.as_ref());
            let (entity, is_final) = match step {
                Step::AddParents => (draft.with_parents(stored?)?, false),
                Step::Update => (draft.to_update(stored?, &id_of, pending.is_partial)?, true),
                Step::Insert => {
                    let mut entity = draft.to_insert(*temporary.get(&index)?, &id_of);
                    let referrers = pending.search.referrers();
                    let needs_name = referrers.iter().any(|it| ids[*it].is_some());
                    if needs_name {
                        entity.set("name", &pending.pending_name);
                    }
                    let is_whole = draft.targets().all(|target| id_of(target).is_some());
                    (entity, is_whole && !needs_name)
                }
            };
            Some(Outbound {
                index,
                entity,
                is_final,
            })
        };
        batch.iter().filter_map(entity).collect()
    }

    /// Makes one request. With `may_reread`, a refused update is checked for being outdated.
    pub fn send(
        &mut self,
        step: Step,
        entities: Vec<Outbound>,
        may_reread: bool,
    ) -> Result<(), Stop> {
        let (mut sent, mut body) = (FxHashMap::default(), Vec::new());
        for outbound in entities {
            let cuid = cuid(&outbound.entity);
            body.push(outbound.entity.with("cuid", &cuid));
            sent.insert(cuid, (outbound.index, outbound.is_final));
        }
        let method = match step {
            Step::Insert => Method::Post,
            Step::AddParents | Step::Update => Method::Put,
        };
        let unique_names = self.work.unique_names && step != Step::AddParents;
        let answer = self.api.write(method, body, unique_names)?;
        if may_reread && step != Step::Insert {
            let refused = answer.children.iter().filter(|it| !it.errors().is_empty());
            let refused = refused.filter_map(|it| Some(sent.get(it.get("cuid")?)?.0));
            if self.have_changed(&refused.collect::<Vec<_>>())? {
                return Err(Stop::Outdated);
            }
        }
        self.handle_errors(&answer, &sent)?;
        let mut taken = Vec::new();
        for entity in answer.children.iter().filter(|it| it.is_entity()) {
            let id = entity.id().filter(|id| *id > 0);
            if let Some((index, is_final)) =
                id.and(entity.get("cuid")).and_then(|it| sent.remove(it))
            {
                self.work.ids[index] = id;
                taken.push((index, is_final));
            }
        }
        self.conclude(step, &taken);
        if !sent.is_empty() {
            let cut = ConnectionError::refused("the server's answer leaves out records");
            return Err(cut.into_failed().into());
        }
        Ok(())
    }

    /// Notes that the server has taken these entities, and whether each is as the crawl wants it.
    fn conclude(&mut self, step: Step, taken: &[(usize, bool)]) {
        let (Work { writes, ids, .. }, mut written) = (&mut self.work, Vec::new());
        for (index, is_final) in taken {
            self.written.insert(*index);
            let Some(pending) = writes.get_mut(index) else {
                continue;
            };
            let (draft, old, id_of) = (&pending.draft, pending.stored.take(), |it: usize| ids[it]);
            let new = match (step, &old) {
                (Step::AddParents, Some(old)) => draft.with_parents(old),
                (Step::Update, Some(old)) => draft.to_update(old, &id_of, pending.is_partial),
                _ => ids[*index].map(|id| draft.to_insert(id, &id_of)),
            };
            written.extend(new.map(|new| Written {
                origin: draft.origin.clone(),
                old,
                new,
            }));
            if *is_final {
                writes.remove(index);
            }
        }
        self.scribe.note(&written);
    }
}

/// The client's name for an entity in one request: its id and a random UUID.
fn cuid(entity: &Element) -> String {
    let [high, low] = [0, 1].map(|part| RandomState::new().hash_one(part));
    format!(
        "{}--{:08x}-{:04x}-4{:03x}-a{:03x}-{:012x}",
        entity.get("id").unwrap_or_default(),
        high >> 32,
        (high >> 16) & 0xffff,
        high & 0xfff,
        low >> 52,
        low & 0xffff_ffff_ffff,
    )
}
