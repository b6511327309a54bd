//! The requests that a crawl makes, and the errors inside their answers.

use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::{panic, thread};

use caoscrawler_reconcile::SyncError;
use rustc_hash::FxHashSet;

use crate::connection::{Connection, ConnectionError, ErrorKind, Method, encode};
use crate::limits::seeks_unholdable_value;
use crate::xml::Element;

const IDS_IN_A_REQUEST: usize = 100;
const DOES_NOT_EXIST: &str = "101";

pub(super) type Result<T> = std::result::Result<T, ConnectionError>;

pub(super) struct Api {
    pub connection: Connection,
    pub connections: NonZeroUsize,
}

impl From<ConnectionError> for SyncError {
    fn from(error: ConnectionError) -> SyncError {
        SyncError::new(error)
    }
}

impl Api {
    /// The entities that `query` finds. `fresh` bypasses the server's cache.
    pub fn find(&self, query: &str, fresh: bool) -> Result<Vec<Element>> {
        let flag = if fresh { "&cache=false" } else { "" };
        let path = format!("Entity?query={}{flag}", encode(query));
        let answer = match seeks_unholdable_value(query) {
            false => self.connection.get(&path)?,
            true => match self.connection.try_get(&path)? {
                Some(answer) => answer,
                // A database that fails on such a value has no record with it.
                None => return Ok(Vec::new()),
            },
        };
        let answer = self.parse(&answer)?;
        let refused = |cause: &str| self.refused(&format!("the query `{query}`"), cause);
        if let errors @ [_, ..] = &answer.errors()[..] {
            return Err(refused(&errors.join("; ")));
        }
        let count = answer.all("Query").next().map(|it| it.get("results"));
        let count = count.ok_or_else(|| refused("this is no answer of a LinkAhead server"))?;
        let count = count.and_then(|it| it.parse::<usize>().ok());
        let mut entities = entities_of(answer);
        // To take a cut answer for "not found" would insert a duplicate.
        if count.is_some_and(|count| count > entities.len()) {
            return Err(refused("the answer lacks entities that it counts"));
        }
        let mut seen = FxHashSet::default();
        entities.retain(|entity| seen.insert(entity.id()));
        Ok(entities)
    }

    /// Those of the entities with these ids that exist.
    pub fn retrieve(&self, ids: &[i64]) -> Result<Vec<Element>> {
        let chunks: Vec<_> = ids.chunks(IDS_IN_A_REQUEST).collect();
        let answers = self.concurrently(&chunks, |ids| self.retrieve_at_once(ids))?;
        Ok(answers.into_iter().flatten().collect())
    }

    fn retrieve_at_once(&self, ids: &[i64]) -> Result<Vec<Element>> {
        let list: Vec<_> = ids.iter().map(i64::to_string).collect();
        let path = format!("Entity/{}", encode(&list.join("&")));
        let mut answer = match self.connection.get(&path) {
            Err(error) if error.kind() == ErrorKind::TooLong && ids.len() > 1 => {
                let (first, second) = ids.split_at(ids.len() / 2);
                let mut entities = self.retrieve_at_once(first)?;
                entities.extend(self.retrieve_at_once(second)?);
                return Ok(entities);
            }
            answer => self.parse(&answer?)?,
        };
        let is_gone = |it: &Element| {
            it.all("Error")
                .any(|it| it.get("code") == Some(DOES_NOT_EXIST))
        };
        answer.children.retain(|child| !is_gone(child));
        match &answer.errors()[..] {
            [] => Ok(entities_of(answer)),
            errors => Err(self.refused("to show a record", &errors.join("; "))),
        }
    }

    /// The answer, which may hold errors.
    pub fn write(
        &self,
        method: Method,
        entities: Vec<Element>,
        unique_names: bool,
    ) -> Result<Element> {
        let mut root = Element::new(match method {
            Method::Post => "Insert",
            Method::Put => "Update",
        });
        root.children = entities;
        let path = if unique_names {
            "Entity?uniquename=true"
        } else {
            "Entity"
        };
        let answer = self.connection.send(method, path, &root.to_xml())?;
        // The write may have happened although its answer is garbled.
        self.parse(&answer).map_err(ConnectionError::into_failed)
    }

    /// Runs `ask` for each item, as many at once as there are connections. An error stops them all.
    pub fn concurrently<T: Sync, R: Send>(
        &self,
        items: &[T],
        ask: impl Fn(&T) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        let next = AtomicUsize::new(0);
        let work = || {
            let mut answers = Vec::new();
            loop {
                let index = next.fetch_add(1, Ordering::Relaxed);
                let Some(item) = items.get(index) else {
                    return answers;
                };
                let stop = |_: &_| next.store(items.len(), Ordering::Relaxed);
                answers.push((index, ask(item).inspect_err(stop)));
            }
        };
        let mut answers = thread::scope(|scope| {
            // Threads that cannot be started leave their share to the others.
            let spawn = |_| thread::Builder::new().spawn_scoped(scope, work).ok();
            let helpers = 1..self.connections.get().min(items.len());
            let helpers: Vec<_> = helpers.filter_map(spawn).collect();
            let mut answers = work();
            for helper in helpers {
                answers.extend(helper.join().unwrap_or_else(|it| panic::resume_unwind(it)));
            }
            answers
        });
        answers.sort_unstable_by_key(|(index, _)| *index);
        answers.into_iter().map(|(_, answer)| answer).collect()
    }

    fn parse(&self, answer: &str) -> Result<Element> {
        let url = self.connection.url();
        let garbled = |cause| format!("the answer of {url} is not XML ({cause}); is `url` right?");
        Element::parse(answer).map_err(|cause| ConnectionError::refused(garbled(cause)))
    }

    fn refused(&self, what: &str, cause: &str) -> ConnectionError {
        ConnectionError::refused(format!("{} refused {what}: {cause}", self.connection.url()))
    }
}

fn entities_of(answer: Element) -> Vec<Element> {
    let mut entities = answer.children;
    entities.retain(|child| child.is_entity() && child.id().is_some());
    entities.iter_mut().for_each(Element::clean);
    entities
}
