//! Lists and mappings that a plugin has as objects of its own language.
//!
//! There, a variable and a property can be one object. Here they are copies, so the plugin's host
//! must learn where a value has gone.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::scan::scope::Scope;
use crate::{Context, Problem, RecordHandle, Text, Value};

/// A list or mapping that the scan and a plugin's host both keep track of.
#[derive(Clone)]
pub struct LentValue(Arc<Mutex<State>>);

struct State {
    value: Value,
    /// How the plugin's language prints it, if that is not as a list or a mapping.
    spelling: Option<Text>,
    takers: Vec<Taker>,
    has_finished_taker: bool,
}

/// A property that was set to the value.
struct Taker {
    record: RecordHandle,
    property: Text,
    /// As the record has it, which may be a copy.
    value: Value,
}

impl LentValue {
    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Whether `value` is this very list or mapping, or the copy that a record has made of it.
    pub fn is(&self, value: &Value) -> bool {
        let state = self.state();
        is_same(&state.value, value) || state.takers.iter().any(|it| is_same(&it.value, value))
    }

    /// Takes note of a change in place.
    pub fn change(&self, value: &Value, spelling: Option<Text>) {
        let mut state = self.state();
        (state.value, state.spelling) = (value.clone(), spelling);
        for taker in &mut state.takers {
            taker.value = value.clone();
        }
    }

    /// Whether a record in scope has been given the value.
    pub fn has_open_taker(&self, cx: &Context<'_>) -> bool {
        let mut state = self.state();
        state.drop_finished(cx);
        !state.takers.is_empty()
    }

    /// Whether a record has it that no change can reach any more.
    pub fn has_finished_taker(&self, cx: &Context<'_>) -> bool {
        let mut state = self.state();
        state.drop_finished(cx);
        state.has_finished_taker
    }
}

impl State {
    fn drop_finished(&mut self, cx: &Context<'_>) {
        let before = self.takers.len();
        self.takers
            .retain(|it| cx.record_with_key(it.record.key).is_some());
        self.has_finished_taker |= self.takers.len() < before;
    }
}

impl Scope<'_> {
    fn each_lent(self, mut visit: impl FnMut(&mut State)) {
        for scope in self.chain() {
            scope.locals.changes.each_lent(|it| visit(&mut it.state()));
        }
    }

    pub(crate) fn spelling_of(self, value: &Value) -> Option<Text> {
        let mut found = None;
        self.each_lent(|lent| {
            if found.is_none() && is_same(&lent.value, value) {
                found.clone_from(&lent.spelling);
            }
        });
        found
    }
}

impl Context<'_> {
    /// With `+`, a property gets a list of its own.
    pub(crate) fn note_addition(&mut self, record: RecordHandle, property: &Text) {
        let mut was_lent = false;
        self.scope().each_lent(|lent| {
            let mut parted = lent.takers.extract_if(.., |it| it.is(record, property));
            was_lent |= parted.next().is_some();
        });
        if was_lent {
            let message = format!(
                "`+` adds to the property `{property}` alone; the Python crawler would also change \
                 the plugin's list, which the property was set from"
            );
            self.report(Problem::warning(message).with_help("add to the list in the plugin"));
        }
    }
}

impl Taker {
    fn is(&self, record: RecordHandle, property: &Text) -> bool {
        self.record.key == record.key && self.property == *property
    }
}

/// Whether both are one list or one mapping, and not only equal.
pub fn is_same(value: &Value, other: &Value) -> bool {
    match (value, other) {
        (Value::List(one), Value::List(other)) => Arc::ptr_eq(one, other),
        (Value::Map(one), Value::Map(other)) => Arc::ptr_eq(one, other),
        _ => false,
    }
}

/// Keeps track of `value` until the match at `depth` ends. A template writes it as `spelling`.
pub fn lend(cx: &Context<'_>, depth: usize, value: &Value, spelling: Option<Text>) -> LentValue {
    let lent = LentValue(Arc::new(Mutex::new(State {
        value: value.clone(),
        spelling,
        takers: Vec::new(),
        has_finished_taker: false,
    })));
    let levels_up = cx.depth().saturating_sub(depth);
    if let Some(scope) = cx.scope().chain().nth(levels_up) {
        scope.locals.changes.add_lent(lent.clone());
    }
    lent
}

/// Notes that a property was set to the list `given`, which it has as `stored`.
pub fn note_list(
    cx: &Context<'_>,
    record: RecordHandle,
    property: &Text,
    given: &Value,
    stored: &Value,
) {
    cx.scope().each_lent(|lent| {
        if is_same(&lent.value, given) {
            lent.drop_finished(cx);
            lent.takers.retain(|it| !it.is(record, property));
            lent.takers.push(Taker {
                record,
                property: property.clone(),
                value: stored.clone(),
            });
        }
    });
}
