//! Carries out the writes of a plan, so that the next crawl can go on from any point.

use std::hash::{BuildHasher, RandomState};

use rustc_hash::{FxHashMap, FxHashSet};

use super::api::Api;
use super::batches::Batches;
use super::connection::{ConnectionError, ErrorKind, Method};
use super::plan::{Pending, Work};
use super::query::{Lookup, is_pending};
use super::xml::Element;
use crate::error::{Faults, SyncError};

/// How often a write is sent, each time after the server was asked what became of the last.
const ATTEMPTS: u32 = 3;

pub(super) struct Writer<'a> {
    pub api: &'a Api,
    pub work: Work,
    pub batch_size: usize,
    /// The entities that the server is known to have taken.
    pub written: FxHashSet<usize>,
    /// If there are any, the crawl keeps going: what the server refuses is noted and left out.
    pub faults: Option<Faults>,
    pub left_out: Vec<(usize, Pending)>,
}

#[derive(Clone, Copy, PartialEq)]
enum Step {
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
    /// Afterwards `work` holds the updates, unless `may_update`.
    pub fn run(&mut self, may_update: bool) -> Result<(), SyncError> {
        self.all_steps(may_update)
            .map_err(|error| match self.written.len() {
                0 => error,
                count => error.with_note(format!(
                    "{count} records were written before that; the next crawl goes on from there"
                )),
            })
    }

    fn all_steps(&mut self, may_update: bool) -> Result<(), SyncError> {
        if may_update {
            // The server checks a reference against the parents of its target, so these come first.
            let (mut whole, mut parents_only) = (Vec::new(), Vec::new());
            for (&index, it) in &self.work.writes {
                let Some(stored) = it
                    .stored
                    .as_ref()
                    .filter(|stored| it.draft.with_parents(stored).is_some())
                else {
                    continue;
                };
                let must_wait = is_pending(stored) || it.draft.targets().next().is_some();
                if must_wait {
                    &mut parents_only
                } else {
                    &mut whole
                }
                .push(index);
            }
            self.send_all(Step::Update, Batches::in_order(whole, self.batch_size))?;
            self.send_all(
                Step::AddParents,
                Batches::in_order(parents_only, self.batch_size),
            )?;
        }
        self.send_all(
            Step::Insert,
            Batches::of_inserts(&self.work, self.batch_size),
        )?;
        let writes = self.work.writes.iter();
        let outdated: Vec<_> = writes
            .filter(|(_, it)| it.stored.is_none())
            .map(|it| *it.0)
            .collect();
        self.fetch(&outdated)?;
        if may_update {
            // A record loses its provisional name only after its referrers have been updated.
            let mut rest: Vec<_> = self.work.writes.keys().copied().collect();
            rest.sort_by_key(|index| {
                self.work.writes[index]
                    .stored
                    .as_ref()
                    .is_some_and(is_pending)
            });
            self.send_all(Step::Update, Batches::in_order(rest, self.batch_size))?;
        }
        let Work {
            writes,
            ids,
            partial,
            ..
        } = &mut self.work;
        writes.retain(|_, it| {
            let update = |stored| it.draft.to_update(stored, &|index| ids[index], *partial);
            it.stored.as_ref().and_then(update).is_some()
        });
        Ok(())
    }

    fn send_all(&mut self, step: Step, mut batches: Batches) -> Result<(), SyncError> {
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
            match step {
                Step::Insert => {
                    let found = self.look_up_again(batch)?;
                    self.written.extend(found);
                }
                _ => self.fetch(batch)?,
            }
        }
        if step == Step::Update {
            batch
                .iter()
                .for_each(|index| drop(self.work.writes.remove(index)));
        }
        Ok(())
    }

    /// What is left to send of `batch`, and whether each is then as the crawl wants it.
    fn entities(&self, step: Step, batch: &[usize]) -> Vec<(usize, Element, bool)> {
        let Work {
            writes,
            ids,
            partial,
            ..
        } = &self.work;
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
                Step::Update => (index, draft.to_update(stored?, &id_of, *partial)?, true),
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
        for entity in answer.children.iter().filter(|it| it.is_entity()) {
            let id = entity.id().filter(|id| *id > 0);
            let Some((index, is_final)) = id.and(entity.get("cuid")).and_then(|it| sent.remove(it))
            else {
                continue;
            };
            self.work.ids[index] = id;
            self.written.insert(index);
            match self.work.writes.get_mut(&index) {
                Some(pending) if !is_final => pending.stored = None,
                _ => drop(self.work.writes.remove(&index)),
            }
        }
        let cut = || ConnectionError::refused("the server's answer leaves out records").into_lost();
        if sent.is_empty() {
            Ok(())
        } else {
            Err(cut().into())
        }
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
            faults.add(format!("times: {causes}"), || {
                format!(
                    "{}: the server refused {}: {causes}",
                    draft.origin, draft.label
                )
            });
        }
        let errors = others.errors();
        for error in &errors {
            faults.add(format!("times: {error}"), || {
                format!("the server refused a write: {error}")
            });
        }
        if refused.is_empty() && errors.is_empty() {
            return Ok(());
        }
        let outcome = faults.to_result().map_err(Stop::Rejected);
        if self.faults.is_none() || refused.is_empty() {
            return outcome;
        }
        self.leave_out(refused);
        Err(Stop::Reduced)
    }

    /// Drops these writes, and those of the entities that could then not be found again.
    fn leave_out(&mut self, mut out: FxHashSet<usize>) {
        let Work {
            writes,
            ids,
            partial,
            ..
        } = &mut self.work;
        *partial = true;
        self.left_out
            .extend(writes.extract_if(.., |index, pending| {
                let mut awaited = pending.search.targets().filter(|it| ids[*it].is_none());
                let mut referrers = pending.search.referrers().iter();
                if awaited.any(|it| out.contains(&it)) || referrers.any(|it| out.contains(it)) {
                    out.insert(*index);
                }
                out.contains(index)
            }));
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
