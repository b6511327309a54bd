//! What converters need that work as plugins of the Python crawler do: they build records from
//! data, look at their whole scope, and use other converters.

use crate::data::template::{Syntax, Template};
use crate::scan::events::Event;
use crate::{
    Context, Converter, Key, Problem, Record, RecordHandle, StructureElement, Text, Value,
};

impl Context<'_> {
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
