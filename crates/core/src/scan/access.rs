//! What converters need that work as plugins of the Python crawler do: they build records from
//! data, look at their whole scope, and use other converters.

use std::sync::{Arc, OnceLock};

use super::Context;
use super::events::Event;
use super::open_records::RecordHandle;
use super::scope::Locals;
use crate::converter::Converter;
use crate::element::StructureElement;
use crate::problem::Problem;
use crate::record::{Key, Record};
use crate::template::{Syntax, Template};
use crate::value::{Text, Value};

impl Context<'_> {
    /// Does what a rule's `records` does, with `definition` in the place of that mapping. It gives
    /// the name of the record and of the property for each one that it set.
    ///
    /// Text in it is a template, so data belongs in a variable: `$title`, never the title itself.
    pub fn create_records(&mut self, definition: &Value) -> Result<Vec<(Text, Text)>, Problem> {
        let plans = crate::cfood::record_plans(definition, self.site)?;
        self.apply_records(&plans)?;
        let properties = plans
            .iter()
            .flat_map(|plan| plan.properties.iter().map(move |it| (plan, it)));
        properties
            .map(|(plan, it)| Ok((plan.name.clone(), it.name.text(&self.scope())?)))
            .collect()
    }

    /// `template` with the variables put in. One variable alone keeps its type.
    pub fn substitute(&self, template: &str) -> Result<Value, Problem> {
        Template::parse(template, Syntax::Scan).value(&self.scope())
    }

    /// How many matches lie above this one.
    pub fn depth(&self) -> usize {
        self.scope().chain().count() - 1
    }

    /// The names of all variables, each with whether this match has set it. Outer ones come
    /// first, and a name may stand more than once.
    pub fn variable_names(&self) -> Vec<(Text, bool)> {
        let mut names = Vec::new();
        for (level, scope) in self.scope().chain().enumerate() {
            let rule = &scope.place.rule.name;
            let path = scope
                .place
                .element
                .disk_path()
                .map(|_| format!("{rule}.path").into());
            let bound = scope.locals.variables.iter().map(|(name, _)| name.clone());
            let all = [rule.clone()].into_iter().chain(path).chain(bound);
            names.splice(..0, all.map(|name| (name, level == 0)));
        }
        names
    }

    /// The variables that the matches have set, each with the depth of its match, hidden ones too.
    #[doc(hidden)]
    pub fn variables(&self) -> Vec<(usize, Text, Value)> {
        let mut found = Vec::new();
        for (depth, scope) in (0..=self.depth()).rev().zip(self.scope().chain()) {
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
    #[doc(hidden)]
    pub fn match_at(&self, depth: usize) -> Option<Key> {
        let scope = self.scope().chain().nth(self.depth().checked_sub(depth)?)?;
        Some(scope.place.key())
    }

    /// Where the running transform function has its value from, and where its result goes: a
    /// variable, or between two functions a name that no variable has.
    #[doc(hidden)]
    pub fn transform_ends(&self) -> Option<[Text; 2]> {
        self.place.rule.transforms.iter().find_map(|transform| {
            let steps = &transform.steps;
            let place = steps.iter().position(|it| it.site == self.site)?;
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

    /// As [`variable_names`](Self::variable_names), for the records in scope.
    pub fn record_names(&self) -> Vec<(Text, bool)> {
        let mut names = Vec::new();
        for (level, scope) in self.scope().chain().enumerate() {
            names.splice(
                ..0,
                scope
                    .locals
                    .records
                    .iter()
                    .map(|(name, _)| (name.clone(), level == 0)),
            );
        }
        names
    }

    /// The record that a reference names, unless it is finished.
    pub fn record_with_key(&self, key: Key) -> Option<RecordHandle> {
        let mut handles = self
            .scope()
            .chain()
            .flat_map(|scope| scope.locals.records.iter());
        handles
            .find(|(_, handle)| handle.key == key)
            .map(|(_, handle)| *handle)
    }

    /// Puts `record` in scope under one more name.
    pub fn bind_record(&mut self, name: &str, record: RecordHandle) {
        self.locals.records.bind(name, record);
    }

    /// Gives another name to what this match has bound as the record `name`.
    #[doc(hidden)]
    pub fn rename_record(&mut self, name: &str, new_name: &str) {
        self.locals.records.rename(name, new_name);
    }

    /// Gives another name to what this match has bound as the variable `name`.
    #[doc(hidden)]
    pub fn rename_variable(&mut self, name: &str, new_name: &str) {
        self.locals.variables.rename(name, new_name);
    }

    /// Says whether `record` is left out unless another one refers to it. That of an outer match
    /// never becomes so.
    #[doc(hidden)]
    pub fn set_spare(&mut self, record: RecordHandle, is_spare: bool) {
        if !is_spare || !self.is_outer(record) {
            self.store.set_spare(record, is_spare);
        }
    }

    /// Whether a match above this one has made `record`.
    #[doc(hidden)]
    pub fn is_outer(&self, record: RecordHandle) -> bool {
        let outer = self.scope().chain().skip(1);
        let mut bound = outer.flat_map(|it| it.locals.records.iter());
        bound.any(|(_, it)| it.key == record.key)
    }

    /// Whether the record was [spare](Self::set_spare) and has been left out.
    #[doc(hidden)]
    pub fn was_dropped(&self, key: Key) -> bool {
        self.store.was_dropped(key)
    }

    /// The records in scope, hidden ones too, that may have such a value in a property.
    #[doc(hidden)]
    pub fn records_that_may_have(&self, is_it: &dyn Fn(&Value) -> bool) -> Vec<RecordHandle> {
        let bound = self.scope().chain().flat_map(|it| it.locals.records.iter());
        let is_in_doubt = |it: &RecordHandle| self.store.may_have(*it, is_it);
        bound.map(|(_, it)| *it).filter(is_in_doubt).collect()
    }

    /// The record itself, to be read or changed in anything but its key and role. That of an outer
    /// match is there only for a type that runs [in order](crate::ConverterType::in_order), and a
    /// file whose converters look at one is read in every crawl.
    pub fn open_record(&mut self, record: RecordHandle) -> Option<&mut Record> {
        if self.store.is_borrowed(record) {
            self.store.note(Event::Uncacheable);
            self.store.begin_reading();
        }
        if self.store.get_mut(record).is_none() {
            self.forbid_splitting("reads a record that other shards add to");
        }
        let is_of_other_place = self.is_of_other_place(record);
        Some(self.store.get_mut(record)?.hand_out(is_of_other_place))
    }

    /// A place that gets the content of `record` when its match is finished.
    #[doc(hidden)]
    pub fn last_state(&mut self, record: RecordHandle) -> Option<Arc<OnceLock<Record>>> {
        let open = self.store.get_mut(record)?;
        Some(open.last_state.get_or_insert_default().clone())
    }

    /// Says that the result depends on earlier elements, so that [shards](crate::Shard) would give
    /// another. `reason` completes "the rule ...".
    pub fn forbid_splitting(&mut self, reason: &str) {
        if self.shared.split.is_some() {
            let (rule, element) = (&self.place.rule.name, self.place.description());
            self.shared
                .why_not_split
                .get_or_init(|| format!("the rule `{rule}` {reason}, at {element}"));
        }
    }

    /// The variables that `converter` sets if it matches `element`. None of them stays set.
    pub fn try_match_with(
        &mut self,
        converter: &dyn Converter,
        element: &StructureElement,
    ) -> Result<Option<Vec<(Text, Value)>>, Problem> {
        let before = self.locals.variables.len();
        let matched = converter.matches(element, self);
        let variables = self.locals.variables.split_off(before);
        Ok(matched?.then_some(variables))
    }
}
