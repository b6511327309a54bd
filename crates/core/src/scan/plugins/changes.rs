//! What a plugin changes in place, as Python can: the list in an outer variable, or its element.

use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use super::lent_values::LentValue;
use crate::{Context, Problem, RecordHandle, StructureElement, Text, Value};

/// What has happened to one match, whose scope is shared and so cannot change.
#[derive(Default)]
pub(crate) struct Changes(OnceLock<Box<Mutex<Notes>>>);

#[derive(Default)]
struct Notes {
    values: Vec<(Text, Value)>,
    /// For a variable that holds a list, the innermost record that took it as a property.
    takers: Vec<(Text, RecordHandle)>,
    element: Option<StructureElement>,
    lent: Vec<LentValue>,
}

impl Changes {
    fn notes(&self) -> MutexGuard<'_, Notes> {
        let notes = self.0.get_or_init(Box::default);
        notes.lock().unwrap_or_else(PoisonError::into_inner)
    }

    #[inline]
    pub(crate) fn value_of(&self, name: &str) -> Option<Value> {
        self.0.get().and_then(|_| self.look_up(name))
    }

    #[cold]
    fn look_up(&self, name: &str) -> Option<Value> {
        let notes = self.notes();
        let found = notes.values.iter().find(|(changed, _)| changed == name);
        found.map(|(_, value)| value.clone())
    }

    pub(crate) fn each(&self, visit: impl FnMut(&(Text, Value))) {
        if self.0.get().is_some() {
            self.notes().values.iter().for_each(visit);
        }
    }

    pub(crate) fn add_lent(&self, value: LentValue) {
        self.notes().lent.push(value);
    }

    #[inline]
    pub(crate) fn each_lent(&self, visit: impl FnMut(&LentValue)) {
        if self.0.get().is_some() {
            self.notes().lent.iter().for_each(visit);
        }
    }

    pub(crate) fn take_element(&self) -> Option<Box<StructureElement>> {
        self.0.get()?;
        self.notes().element.take().map(Box::new)
    }

    #[inline]
    pub(crate) fn forget(&self, name: &str) {
        if self.0.get().is_some() {
            self.notes().values.retain(|(changed, _)| changed != name);
        }
    }
}

impl Context<'_> {
    /// Notes that a property of `record` is the list in the variable `name`.
    pub(crate) fn note_taker(&self, name: &str, record: RecordHandle) {
        let mut scopes = self.scope().chain();
        let holder = scopes.find(|it| it.locals.variables.get(name).is_some());
        let Some(holder) = holder.filter(|it| it.place.rule.in_order) else {
            return;
        };
        let takers = &mut holder.locals.changes.notes().takers;
        match takers.iter_mut().find(|(taken, _)| taken == name) {
            Some((_, known)) if known.slot < record.slot => *known = record,
            Some(_) => {}
            None => takers.push((name.into(), record)),
        }
    }
}

/// Has the later rules of this level get `element` in the place of the one that this rule got.
/// Only for a type that runs in order.
pub fn change_element(cx: &mut Context<'_>, element: StructureElement) {
    if element.disk_path().is_some() {
        cx.forbid_caching();
    }
    cx.locals.changes.notes().element = Some(element);
}

/// Gives another value to the variable `name` of the match at `depth`, for the rest of that
/// match. Only for a type that runs in order.
pub fn change_variable(
    cx: &mut Context<'_>,
    depth: usize,
    name: &str,
    value: Value,
) -> Result<(), Problem> {
    let levels_up = cx.depth().saturating_sub(depth);
    if levels_up > 0 {
        cx.forbid_caching();
        cx.forbid_splitting("changes a variable of an outer rule");
    }
    let Some(scope) = cx.scope().chain().nth(levels_up) else {
        return Ok(());
    };
    let mut notes = scope.locals.changes.notes();
    let mut takers = notes.takers.iter().filter(|(taken, _)| taken == name);
    if takers.any(|(_, record)| cx.record_with_key(record.key).is_none()) {
        let message = format!("`${name}` is changed in place, but a finished record has it");
        return Err(Problem::new(message).with_help("give that record a copy"));
    }
    notes.values.retain(|(changed, _)| changed != name);
    if levels_up > 0 {
        notes.values.push((name.into(), value));
    } else {
        drop(notes);
        cx.set_variable(name, value);
    }
    Ok(())
}
