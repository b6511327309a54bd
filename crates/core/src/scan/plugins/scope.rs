//! The scope of a match as a plugin's host sees and changes it.

use std::sync::{Arc, OnceLock};

use crate::scan::scope::Locals;
use crate::{Context, Key, Record, RecordHandle, Role, Text, Value};

/// The variables that the matches have set, each with the depth of its match, hidden ones too.
pub fn variables(cx: &Context<'_>) -> Vec<(usize, Text, Value)> {
    let mut found = Vec::new();
    for (depth, scope) in (0..=cx.depth()).rev().zip(cx.scope().chain()) {
        let Locals {
            variables, changes, ..
        } = scope.locals;
        for (name, value) in variables.iter() {
            if variables
                .get(name)
                .is_some_and(|it| std::ptr::eq(it, value))
            {
                let value = changes.value_of(name).unwrap_or_else(|| value.clone());
                found.push((depth, name.clone(), value));
            }
        }
    }
    found
}

/// What tells the match at `depth` from all others, if it is this one or lies above it.
pub fn match_at(cx: &Context<'_>, depth: usize) -> Option<Key> {
    let scope = cx.scope().chain().nth(cx.depth().checked_sub(depth)?)?;
    Some(scope.place.key())
}

/// Where the running transform function has its value from, and where its result goes: a
/// variable, or between two functions a name that no variable has.
pub fn transform_ends(cx: &Context<'_>) -> Option<[Text; 2]> {
    cx.place.rule.transforms.iter().find_map(|transform| {
        let steps = &transform.steps;
        let place = steps.iter().position(|it| it.site == cx.site)?;
        let before = |place: usize| Text::from_number(steps[place].site as usize);
        let input = match place {
            0 => transform.input.whole().unwrap_or_default().into(),
            _ => before(place),
        };
        Some(match place + 1 == steps.len() {
            true => [input, transform.output.clone()],
            false => [input, before(place + 1)],
        })
    })
}

/// Gives another name to what this match has bound as the record `name`.
pub fn rename_record(cx: &mut Context<'_>, name: &str, new_name: &str) {
    cx.locals.records.rename(name, new_name);
}

/// Gives another name to what this match has bound as the variable `name`.
pub fn rename_variable(cx: &mut Context<'_>, name: &str, new_name: &str) {
    cx.locals.variables.rename(name, new_name);
}

/// Says whether `record` is left out unless another one refers to it. That of an outer match
/// never becomes so.
pub fn set_spare(cx: &mut Context<'_>, record: RecordHandle, is_spare: bool) {
    if !is_spare || !is_outer(cx, record) {
        cx.store.set_spare(record, is_spare);
    }
}

/// Whether a match above this one has made `record`.
pub fn is_outer(cx: &Context<'_>, record: RecordHandle) -> bool {
    let outer = cx.scope().chain().skip(1);
    let mut bound = outer.flat_map(|it| it.locals.records.iter());
    bound.any(|(_, it)| it.key == record.key)
}

/// Whether the record was [spare](set_spare) and has been left out.
pub fn was_dropped(cx: &Context<'_>, key: Key) -> bool {
    cx.store.was_dropped(key)
}

/// The records in scope, hidden ones too, that may have such a value in a property.
pub fn records_that_may_have(
    cx: &Context<'_>,
    is_it: &dyn Fn(&Value) -> bool,
) -> Vec<RecordHandle> {
    let bound = cx.scope().chain().flat_map(|it| it.locals.records.iter());
    let is_in_doubt = |it: &RecordHandle| cx.store.may_have(*it, is_it);
    bound.map(|(_, it)| *it).filter(is_in_doubt).collect()
}

/// A place that gets the content of `record` when its match is finished.
pub fn last_state(cx: &mut Context<'_>, record: RecordHandle) -> Option<Arc<OnceLock<Record>>> {
    let open = cx.store.get_mut(record)?;
    Some(open.last_state.get_or_insert_default().clone())
}

/// As [`Context::new_record`], but sets no variable.
pub fn new_record_without_variable(cx: &mut Context<'_>, name: &str, role: Role) -> RecordHandle {
    cx.open_new_record(name, role)
}
