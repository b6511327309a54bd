//! Values that stand for one Python object each, so that the object keeps its class and can be
//! changed in place. `python/caoscrawler/_objects.py` describes the form.

use std::sync::Arc;

use caoscrawler_core::{Context, Key, Problem, Text, Value};

use crate::codec::items;

#[derive(Clone)]
struct Object {
    number: i64,
    value: Value,
    /// The variable. Text has no address, so it is known by this name.
    name: Text,
    /// The depth and the key of the match that it ends with.
    depth: usize,
    owner: Option<Key>,
}

#[derive(Default)]
pub(crate) struct Objects {
    known: Vec<Object>,
    /// Ours count down, and those of Python up.
    last_number: i64,
    /// The numbers that Python has yet to hear the end of.
    ended: Vec<i64>,
}

impl Objects {
    /// Ends the objects of finished matches.
    pub fn sweep(&mut self, cx: &Context<'_>) {
        let is_over = |it: &mut Object| cx.match_at(it.depth) != it.owner;
        self.ended
            .extend(self.known.extract_if(.., is_over).map(|it| it.number));
    }

    pub fn take_ended(&mut self) -> Value {
        let is_gone = |number: &i64| self.known.iter().all(|it| it.number != *number);
        Value::list(self.ended.drain(..).filter(is_gone).map(Value::from))
    }

    /// The form in which Python gets the value of the variable `name`.
    pub fn give(&mut self, name: &str, value: Value, cx: Option<&Context<'_>>) -> Value {
        match (self.number_of(name, &value), cx) {
            (Some(number), _) => Value::list([number.into()]),
            (None, Some(cx)) if is_container(&value) => {
                let depth = holder_of(&value, cx).unwrap_or_else(|| cx.depth());
                Value::list([self.add_ours(&value, depth, cx), value])
            }
            _ => Value::list([Value::Null, value]),
        }
    }

    /// As [`Objects::give`]. A list or mapping that stands in the cfood is sent only once.
    pub fn give_parameter(&mut self, value: &Value, cx: Option<&Context<'_>>) -> Value {
        let is_new = is_container(value) && self.number_of("", value).is_none();
        match cx.filter(|cx| is_new && holder_of(value, cx).is_none()) {
            Some(cx) => Value::list([self.add_ours(value, 0, cx), value.clone(), false.into()]),
            None => self.give("", value.clone(), cx),
        }
    }

    /// As [`Objects::give`], for the value of a property, which becomes no object by this.
    pub fn give_known(&self, value: &Value) -> Value {
        match self.number_of("", value) {
            Some(number) => Value::list([number.into()]),
            None => Value::list([Value::Null, value.clone()]),
        }
    }

    /// The value that Python gives for the variable `name`.
    pub fn take(
        &mut self,
        name: &str,
        form: &Value,
        cx: Option<&Context<'_>>,
    ) -> Result<Value, Problem> {
        let value = self.value_of(form)?;
        match (items(form).first(), cx) {
            (Some(&Value::Integer(number)), Some(cx)) => {
                self.add(number, name, &value, cx.depth(), cx);
            }
            (Some(&Value::Integer(number)), None) => self.ended.push(number),
            // The variable may have held an object with the same text.
            (_, Some(cx)) if !self.known.is_empty() => {
                let depth = cx.depth();
                let is_over = |it: &mut Object| {
                    it.name == name && it.depth == depth && !is_container(&it.value)
                };
                self.ended
                    .extend(self.known.extract_if(.., is_over).map(|it| it.number));
            }
            _ => {}
        }
        Ok(value)
    }

    pub fn value_of(&self, form: &Value) -> Result<Value, Problem> {
        let value = match items(form) {
            [_, value] => Some(value),
            [Value::Integer(number)] => {
                let known = self.known.iter().find(|it| it.number == *number);
                known.map(|it| &it.value)
            }
            _ => None,
        };
        value
            .cloned()
            .ok_or_else(|| Problem::new("this is no value"))
    }

    /// Puts `new` into every variable and property that has the object.
    pub fn change(
        &mut self,
        number: i64,
        new: &Value,
        cx: &mut Context<'_>,
    ) -> Result<(), Problem> {
        let mut before = Vec::new();
        for object in self.known.iter_mut().filter(|it| it.number == number) {
            before.push(object.clone());
            object.value = new.clone();
        }
        let is_it = |value: &Value| before.iter().any(|it| is_same(&it.value, value));
        for handle in cx.records_that_may_have(&is_it) {
            let properties = cx.open_record(handle).map(|it| &mut it.properties);
            let stale = properties
                .into_iter()
                .flatten()
                .filter(|it| is_it(&it.value));
            stale.for_each(|it| it.value = new.clone());
        }
        for (depth, name, value) in cx.variables() {
            if before.iter().any(|it| it.is(&name, &value)) {
                cx.change_variable(depth, &name, new.clone())?;
            }
        }
        Ok(())
    }

    /// Whether a variable or a record of an outer match has the object.
    pub fn reaches_outside(&self, number: i64, cx: &Context<'_>) -> bool {
        let objects = || self.known.iter().filter(|it| it.number == number);
        let is_it = |value: &Value| objects().any(|it| is_same(&it.value, value));
        let records = cx.records_that_may_have(&is_it);
        objects().any(|it| it.depth < cx.depth()) || records.into_iter().any(|it| cx.is_outer(it))
    }

    /// Whether an object ends with this match.
    pub fn any_of(&self, cx: &Context<'_>) -> bool {
        self.known.iter().any(|it| it.depth == cx.depth())
    }

    fn number_of(&self, name: &str, value: &Value) -> Option<i64> {
        let found = self.known.iter().rfind(|it| it.is(name, value));
        found.map(|it| it.number)
    }

    fn add_ours(&mut self, value: &Value, depth: usize, cx: &Context<'_>) -> Value {
        self.last_number -= 1;
        self.add(self.last_number, "", value, depth, cx);
        self.last_number.into()
    }

    fn add(&mut self, number: i64, name: &str, value: &Value, depth: usize, cx: &Context<'_>) {
        self.known.push(Object {
            number,
            value: value.clone(),
            name: name.into(),
            depth,
            owner: cx.match_at(depth),
        });
    }
}

impl Object {
    fn is(&self, name: &str, value: &Value) -> bool {
        match is_container(value) {
            true => is_same(&self.value, value),
            false => self.name == name && self.value == *value,
        }
    }
}

fn is_container(value: &Value) -> bool {
    matches!(value, Value::List(_) | Value::Map(_))
}

fn is_same(one: &Value, other: &Value) -> bool {
    match (one, other) {
        (Value::List(one), Value::List(other)) => Arc::ptr_eq(one, other),
        (Value::Map(one), Value::Map(other)) => Arc::ptr_eq(one, other),
        _ => false,
    }
}

/// The depth of the outermost match that has this very list or mapping in a variable.
fn holder_of(value: &Value, cx: &Context<'_>) -> Option<usize> {
    let holders = cx
        .variables()
        .into_iter()
        .filter(|it| is_same(&it.2, value));
    holders.map(|(depth, ..)| depth).min()
}
