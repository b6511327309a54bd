//! Values that stand for one Python object each, so that the object keeps its class and can be
//! changed in place. `python/caoscrawler/_objects.py` describes the form.

use caoscrawler_core::internal::plugins::{self, LentValue};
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
    /// Only a list or a mapping has this.
    lent: Option<LentValue>,
}

#[derive(Default)]
pub(crate) struct Objects {
    known: Vec<Object>,
    /// Ours count down, and those of Python up.
    last_number: i64,
    /// The numbers that Python has yet to hear the end of.
    ended: Vec<i64>,
    /// The same for those that a finished record has, so that no change can reach it.
    frozen: Vec<i64>,
}

impl Objects {
    /// Ends the objects of finished matches, unless an open record still has them.
    pub fn sweep(&mut self, cx: &Context<'_>) {
        let is_over = |it: &mut Object| {
            if plugins::match_at(cx, it.depth) == it.owner {
                return false;
            }
            it.lent.as_ref().is_none_or(|lent| {
                if lent.has_finished_taker(cx) {
                    self.frozen.push(it.number);
                    return true;
                }
                !lent.has_open_taker(cx)
                    || plugins::records_that_may_have(cx, &|it| lent.is(it)).is_empty()
            })
        };
        self.ended
            .extend(self.known.extract_if(.., is_over).map(|it| it.number));
    }

    /// The numbers of the frozen objects, and of those that have ended.
    pub fn take_news(&mut self) -> [Value; 2] {
        let is_gone = |number: &i64| self.known.iter().all(|it| it.number != *number);
        [
            Value::list(self.frozen.drain(..).map(Value::from)),
            Value::list(self.ended.drain(..).filter(is_gone).map(Value::from)),
        ]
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
                let spelling = items(form).get(2).and_then(Value::as_str).map(Text::from);
                self.add(number, name, &value, spelling, cx.depth(), cx);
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
            [_, value, ..] => Some(value),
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
        spelling: &Value,
        cx: &mut Context<'_>,
    ) -> Result<(), Problem> {
        let mut before = Vec::new();
        for object in self.known.iter_mut().filter(|it| it.number == number) {
            before.push(object.clone());
            object.value = new.clone();
        }
        let is_it = |value: &Value| before.iter().any(|it| it.is_container(value));
        for handle in plugins::records_that_may_have(cx, &is_it) {
            let properties = cx.open_record(handle).map(|it| &mut it.properties);
            let stale = properties
                .into_iter()
                .flatten()
                .filter(|it| is_it(&it.value));
            stale.for_each(|it| it.value = new.clone());
        }
        for (depth, name, value) in plugins::variables(cx) {
            if before.iter().any(|it| it.is(&name, &value)) {
                plugins::change_variable(cx, depth, &name, new.clone())?;
            }
        }
        for lent in before.iter().filter_map(|it| it.lent.as_ref()) {
            if lent.has_finished_taker(cx) {
                let message = "a plugin changes a list that a finished record has; that record \
                               keeps the earlier items";
                cx.report(Problem::warning(message).with_help("give that record a copy"));
            }
            lent.change(new, spelling.as_str().map(Text::from));
        }
        Ok(())
    }

    /// Whether a variable or a record of an outer match has the object.
    pub fn reaches_outside(&self, number: i64, cx: &Context<'_>) -> bool {
        let objects = || self.known.iter().filter(|it| it.number == number);
        let is_it = |value: &Value| objects().any(|it| it.is_container(value));
        let records = plugins::records_that_may_have(cx, &is_it);
        objects().any(|it| it.depth < cx.depth())
            || records.into_iter().any(|it| plugins::is_outer(cx, it))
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
        self.add(self.last_number, "", value, None, depth, cx);
        self.last_number.into()
    }

    fn add(
        &mut self,
        number: i64,
        name: &str,
        value: &Value,
        spelling: Option<Text>,
        depth: usize,
        cx: &Context<'_>,
    ) {
        self.known.push(Object {
            number,
            value: value.clone(),
            name: name.into(),
            depth,
            owner: plugins::match_at(cx, depth),
            lent: is_container(value).then(|| plugins::lend(cx, depth, value, spelling)),
        });
    }
}

impl Object {
    fn is(&self, name: &str, value: &Value) -> bool {
        match is_container(value) {
            true => self.is_container(value),
            false => self.name == name && self.value == *value,
        }
    }

    fn is_container(&self, value: &Value) -> bool {
        self.lent.as_ref().is_some_and(|it| it.is(value))
    }
}

fn is_container(value: &Value) -> bool {
    matches!(value, Value::List(_) | Value::Map(_))
}

/// The depth of the outermost match that has this very list or mapping in a variable.
fn holder_of(value: &Value, cx: &Context<'_>) -> Option<usize> {
    let holders = plugins::variables(cx)
        .into_iter()
        .filter(|it| plugins::is_same(&it.2, value));
    holders.map(|(depth, ..)| depth).min()
}
