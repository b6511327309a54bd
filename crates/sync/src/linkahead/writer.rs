//! Sends the writes of one window, so that the next crawl can go on from any point.

use std::hash::{BuildHasher, RandomState};

use caoscrawler_core::Problem;
use rustc_hash::{FxHashMap, FxHashSet};

use super::api::Api;
use super::batches::Batches;
use super::connection::{ConnectionError, ErrorKind, Method};
use super::journal::{Scribe, Written};
use super::plan::Work;
use super::query::Lookup;
use super::xml::Element;
use crate::error::SyncError;
use crate::faults::{Faults, origin_of_path};

/// How often a write is sent, each time after the server was asked what became of the last.
const ATTEMPTS: u32 = 3;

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

enum Stop {
    Request(ConnectionError),
    Rejected(SyncError),
    /// The request can be sent again, now that the refused entities are left out.
    Reduced,
}

impl From<ConnectionError> for Stop {
    fn from(error: ConnectionError) -> Stop {
        Stop::Request(error)
    }
}

impl Writer<'_> {
    pub fn send_all(&mut self, step: Step, mut batches: Batches) -> Result<(), SyncError> {
        while let Some(batch) = batches.next(&self.work) {
            match self.send_until_sure(step, &batch.concat()) {
                Ok(()) => {}
                Err(Stop::Request(error)) if error.kind() == ErrorKind::TooLong => {
                    let first = self
                        .work
                        .writes
                        .get(&batch[0][0])
                        .map(|it| it.draft.origin.clone());
                    if !batches.halve(batch) {
                        return Err(SyncError::new(format!(
                            "{}: {error}",
                            first.unwrap_or_default()
                        )));
                    }
                }
                Err(Stop::Request(error)) => return Err(error.into()),
                Err(Stop::Rejected(error)) => return Err(error),
                Err(Stop::Reduced) => batches.take_back(batch),
            }
        }
        Ok(())
    }

    fn send_until_sure(&mut self, step: Step, batch: &[usize]) -> Result<(), Stop> {
        let mut doubt: Option<ConnectionError> = None;
        for attempt in 0.. {
            let entities = self.entities(step, batch);
            if entities.is_empty() {
                break;
            }
            // After a time-out the server may still be at work on the first request.
            if let Some(error) =
                doubt.filter(|it| attempt == ATTEMPTS || it.kind() == ErrorKind::TimedOut)
            {
                return Err(error.into());
            }
            match self.send(step, entities) {
                Err(Stop::Request(error)) if error.may_have_arrived() => {
                    tracing::debug!(target: "linkahead", "{error}; asking what was written");
                    self.api.connection.pause(attempt);
                    doubt = Some(error);
                }
                outcome => return outcome,
            }
            self.ask_what_was_written(step, batch)?;
        }
        if step == Step::Update {
            batch
                .iter()
                .for_each(|index| drop(self.work.writes.remove(index)));
        }
        Ok(())
    }

    fn ask_what_was_written(&mut self, step: Step, batch: &[usize]) -> Result<(), ConnectionError> {
        let stored = |work: &Work, index| work.writes.get(index)?.stored.clone();
        let before: Vec<_> = batch.iter().map(|it| stored(&self.work, it)).collect();
        if step == Step::Insert {
            let found = self.look_up_again(batch)?;
            self.written.extend(found);
        } else {
            self.fetch(batch)?;
        }
        let written = batch.iter().zip(before).filter_map(|(index, old)| {
            let new = stored(&self.work, index).filter(|it| Some(it) != old.as_ref())?;
            Some(Written {
                origin: self.work.writes.get(index)?.draft.origin.clone(),
                old,
                new,
            })
        });
        self.scribe.note(&written.collect::<Vec<_>>());
        Ok(())
    }

    /// What is left to send of `batch`, and whether each is then as the crawl wants it.
    fn entities(&self, step: Step, batch: &[usize]) -> Vec<(usize, Element, bool)> {
        let Work { writes, ids, .. } = &self.work;
        let new = batch
            .iter()
            .filter(|index| ids[**index].is_none() && writes.contains_key(index));
        let temporary: FxHashMap<_, _> = new.copied().zip((1..).map(|it: i64| -it)).collect();
        let id_of = |index: usize| ids[index].or_else(|| temporary.get(&index).copied());
        let entity = |&index: &usize| {
            let pending = writes.get(&index)?;
            let (draft, stored) = (&pending.draft, pending.stored.as_ref());
            Some(match step {
                Step::AddParents => (index, draft.with_parents(stored?)?, false),
                Step::Update => (
                    index,
                    draft.to_update(stored?, &id_of, pending.is_partial)?,
                    true,
                ),
                Step::Insert => {
                    let mut entity = draft.to_insert(*temporary.get(&index)?, &id_of);
                    let needs_name = pending
                        .search
                        .referrers()
                        .iter()
                        .any(|it| ids[*it].is_some());
                    if needs_name {
                        entity.set("name", &pending.pending_name);
                    }
                    let is_whole = draft.targets().all(|target| id_of(target).is_some());
                    (index, entity, is_whole && !needs_name)
                }
            })
        };
        batch.iter().filter_map(entity).collect()
    }

    fn send(&mut self, step: Step, entities: Vec<(usize, Element, bool)>) -> Result<(), Stop> {
        let (mut sent, mut body) = (FxHashMap::default(), Vec::new());
        for (index, entity, is_final) in entities {
            let cuid = cuid(&entity);
            body.push(entity.with("cuid", &cuid));
            sent.insert(cuid, (index, is_final));
        }
        let method = if step == Step::Insert {
            Method::Post
        } else {
            Method::Put
        };
        let unique_names = self.work.unique_names && step != Step::AddParents;
        let answer = self.api.write(method, body, unique_names)?;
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
        let cut = || ConnectionError::refused("the server's answer leaves out records").into_lost();
        if sent.is_empty() {
            Ok(())
        } else {
            Err(cut().into())
        }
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

    fn handle_errors(
        &mut self,
        answer: &Element,
        sent: &FxHashMap<String, (usize, bool)>,
    ) -> Result<(), Stop> {
        let mut own = Faults::default();
        let faults = self.faults.as_mut().unwrap_or(&mut own);
        let (mut refused, mut others) = (FxHashSet::default(), Element::default());
        for child in &answer.children {
            let index = child.get("cuid").and_then(|cuid| sent.get(cuid));
            let Some((index, pending)) = index.and_then(|it| self.work.writes.get_key_value(&it.0))
            else {
                others.children.push(child.clone());
                continue;
            };
            let (draft, mut causes) = (&pending.draft, child.errors().join("; "));
            if causes.is_empty() {
                continue;
            }
            if draft.role == "File" && pending.stored.is_none() {
                causes += "; a file must be registered on the server first, as loadFiles does";
            }
            refused.insert(*index);
            let origin = pending
                .origin
                .clone()
                .unwrap_or_else(|| origin_of_path(&draft.origin));
            let problem = Problem::new(format!("the server refused {}: {causes}", draft.label));
            faults.add(&format!("times: {causes}"), origin, problem);
        }
        let errors = others.errors();
        for error in &errors {
            let problem = Problem::new(format!("the server refused a write: {error}"));
            faults.add(
                &format!("times: {error}"),
                origin_of_path(self.api.connection.url()),
                problem,
            );
        }
        if refused.is_empty() && errors.is_empty() {
            return Ok(());
        }
        let outcome = faults.to_result().map_err(Stop::Rejected);
        if self.faults.is_none() || refused.is_empty() {
            return outcome;
        }
        self.leave_out(&refused);
        Err(Stop::Reduced)
    }

    /// Drops these writes, and those of the entities that could then not be found again.
    pub fn leave_out(&mut self, refused: &FxHashSet<usize>) {
        let (Work { writes, ids, .. }, out) = (&mut self.work, &mut self.left_out);
        writes.retain(|index, pending| {
            let mut awaited = pending.search.targets().filter(|it| ids[*it].is_none());
            let mut referrers = pending.search.referrers().iter();
            let is_out = refused.contains(index)
                || awaited.any(|it| out.contains_key(&it))
                || referrers.any(|it| out.contains_key(it));
            if is_out {
                let parents: Vec<_> = pending
                    .draft
                    .parents
                    .iter()
                    .map(|it| it.1.as_str())
                    .collect();
                out.insert(*index, (parents.join(", "), ids[*index].is_none()));
            }
            !is_out
        });
    }

    /// Reads these entities anew. One that is gone is left without its stored form.
    pub fn fetch(&mut self, indices: &[usize]) -> Result<(), ConnectionError> {
        let ids: Vec<_> = indices
            .iter()
            .filter_map(|index| self.work.ids[*index])
            .collect();
        let entities = self.api.retrieve(&ids)?.into_iter();
        let mut entities: FxHashMap<_, _> = entities.map(|it| (it.id(), it)).collect();
        for index in indices {
            if let Some(pending) = self.work.writes.get_mut(index) {
                pending.stored = entities.remove(&self.work.ids[*index]);
            }
        }
        Ok(())
    }

    /// Looks for those of these entities that count as new, and gives the ones that are there.
    pub fn look_up_again(&mut self, indices: &[usize]) -> Result<Vec<usize>, ConnectionError> {
        let Work { writes, ids, .. } = &mut self.work;
        let mut new: Vec<_> = indices
            .iter()
            .copied()
            .filter(|it| ids[*it].is_none() && writes.contains_key(it))
            .collect();
        new.sort_unstable();
        let mut rounds = FxHashMap::default();
        for index in &new {
            let search = &writes[index].search;
            let awaited = search.targets().chain(search.referrers().iter().copied());
            let last = awaited.filter_map(|it| rounds.get(&it)).max();
            rounds.insert(*index, last.map_or(0, |round: &usize| round + 1));
        }
        new.sort_by_key(|index| rounds[index]);
        let mut taken: FxHashSet<_> = ids.iter().copied().collect();
        let mut found = Vec::new();
        for round in new.chunk_by(|one, other| rounds[one] == rounds[other]) {
            let answers = self.api.concurrently(round, |index| {
                let lookup = Lookup {
                    search: &writes[index].search,
                    pending_name: writes[index].pending_name.clone(),
                    ids,
                    fresh: true,
                };
                lookup.run(self.api)
            })?;
            for (index, hits) in round.iter().zip(answers) {
                let hit = hits.into_iter().find(|hit| taken.insert(hit.id()));
                if let Some((hit, pending)) = hit.zip(writes.get_mut(index)) {
                    ids[*index] = hit.id();
                    pending.stored = Some(hit);
                    found.push(*index);
                }
            }
        }
        Ok(found)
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
