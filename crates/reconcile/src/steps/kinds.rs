//! Numbers the combinations of a role and parents that a crawl comes across.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use caoscrawler_core::{Key, Record, Role, Text};
use rustc_hash::FxHashMap;

use crate::{Identifiables, Kind, Manner};

pub(super) struct NumberedKind {
    pub number: u32,
    pub kind: Kind,
    /// A record with this role and these parents, and nothing else.
    pub outline: Arc<Record>,
}

pub(super) struct Kinds<'a> {
    identifiables: &'a Identifiables,
    manner: &'a dyn Manner,
    known: Mutex<Known>,
}

#[derive(Default)]
struct Known {
    all: Vec<Arc<NumberedKind>>,
    numbers: FxHashMap<(Role, Vec<Text>), usize>,
}

impl<'a> Kinds<'a> {
    pub fn new(identifiables: &'a Identifiables, manner: &'a dyn Manner) -> Kinds<'a> {
        let known = Mutex::default();
        Kinds {
            identifiables,
            manner,
            known,
        }
    }

    fn known(&self) -> MutexGuard<'_, Known> {
        self.known.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The kind of `record`. `recent` spares a thread the lock for those that it had last.
    pub fn of<'r>(
        &self,
        record: &Record,
        recent: &'r mut Vec<Arc<NumberedKind>>,
    ) -> &'r NumberedKind {
        let (role, parents) = (record.role, &record.parents[..]);
        let position = recent
            .iter()
            .position(|it| it.outline.role == role && it.outline.parents == parents);
        let position = position.unwrap_or_else(|| {
            recent.truncate(15);
            recent.push(self.with(role, parents));
            recent.len() - 1
        });
        &recent[position]
    }

    fn with(&self, role: Role, parents: &[Text]) -> Arc<NumberedKind> {
        let Known { all, numbers } = &mut *self.known();
        let number = *numbers.entry((role, parents.to_vec())).or_insert(all.len());
        if number == all.len() {
            let mut outline = Record::new(Key::default(), role);
            outline.parents = parents.to_vec();
            all.push(Arc::new(NumberedKind {
                number: number as u32,
                kind: Kind::new(parents, self.identifiables, self.manner),
                outline: outline.into(),
            }));
        }
        all[number].clone()
    }

    pub fn numbered(&self, number: u32) -> Arc<NumberedKind> {
        self.known().all[number as usize].clone()
    }

    /// All so far, in the order of their numbers.
    pub fn all(&self) -> Vec<Arc<NumberedKind>> {
        self.known().all.clone()
    }

    /// The number of the kind that two merged records have.
    pub fn union(&self, one: u32, other: u32) -> u32 {
        if one == other {
            return one;
        }
        let [one, other] = [one, other].map(|it| self.numbered(it).outline.clone());
        let mut parents = one.parents.clone();
        parents.extend(
            other
                .parents
                .iter()
                .filter(|it| !one.parents.contains(it))
                .cloned(),
        );
        self.with(one.role, &parents).number
    }
}
