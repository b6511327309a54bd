//! What the parents of a record say about how it is recognised.

use std::sync::Arc;

use caoscrawler_core::{Attribute, Key, Record, Role, Text, nearest_name};
use rustc_hash::FxHashSet;

use super::identifiables::{Identifiable, Identifiables, climb};
use super::{Condition, Search};
use crate::manner::Manner;

/// What follows from one list of parents.
#[derive(Default)]
pub struct Kind {
    identifiables: Vec<Arc<Identifiable>>,
    /// The parents and their ancestors, in lower case.
    types: FxHashSet<String>,
}

impl Kind {
    pub fn new(parents: &[Text], all: &Identifiables, manner: &dyn Manner) -> Kind {
        let mut types = FxHashSet::default();
        climb(parents, |name| {
            types.insert(name.to_owned());
            manner.parents_of(name)
        });
        let identifiables = all.of(parents, manner);
        Kind {
            identifiables,
            types,
        }
    }

    fn referrer_types(&self) -> &[String] {
        self.identifiables
            .first()
            .map_or(&[], |it| &it.referrer_types)
    }

    pub fn asks_for_referrers(&self) -> bool {
        !self.referrer_types().is_empty()
    }

    /// Whether a reference from a record of the kind `other` helps to identify one of this kind.
    pub fn is_identified_by(&self, other: &Kind) -> bool {
        let mut names = self.referrer_types().iter();
        names.any(|name| name == "*" || other.types.contains(name))
    }

    /// Completes a sentence about a record that nothing refers to.
    pub fn lacks_referrer(&self) -> String {
        let types = self.referrer_types().join("` or `");
        let what = format!("a reference from a record of the type `{types}`");
        self.identifiables
            .first()
            .map_or(what.clone(), |it| it.lacks(&what))
    }

    /// What `record` is recognised by, without its referrers. `None` is nothing but its place.
    /// `target` numbers the references that this rests on. The error completes a sentence.
    pub fn search(
        &self,
        record: &Record,
        manner: &dyn Manner,
        target: &mut impl FnMut(Key) -> Option<usize>,
    ) -> Result<Option<Search>, String> {
        // An id counts as text, because one from a file name and one from a table cell mean the same.
        let text = |attribute| record.attribute(attribute).map(|it| it.to_string());
        let path = (record.role == Role::File)
            .then(|| text(Attribute::Path))
            .flatten();
        Ok(Some(
            match (path, text(Attribute::Id), &self.identifiables[..]) {
                (Some(path), None, _) => Search::Path(path),
                // A server may have given that id to another file, so there the id decides.
                (Some(path), ..) if manner.habits().gives_ids => Search::Path(path),
                (_, Some(id), _) => Search::Id(id),
                (.., []) => return Ok(None),
                (.., [only]) => only.search(record, manner, target)?,
                (.., [one, other, ..]) => {
                    let (one, other) = (&one.record_type, &other.record_type);
                    return Err(format!(
                        "has two identifiables, those of `{one}` and `{other}`"
                    ));
                }
            },
        ))
    }
}

impl Identifiable {
    fn lacks(&self, what: &str) -> String {
        format!(
            "lacks {what}, which identifies the type `{}`",
            self.record_type
        )
    }

    fn search(
        &self,
        record: &Record,
        manner: &dyn Manner,
        target: &mut impl FnMut(Key) -> Option<usize>,
    ) -> Result<Search, String> {
        let condition = |property: Option<&str>| Condition {
            property: property.map(str::to_owned),
            items: Vec::new(),
        };
        let mut conditions = Vec::new();
        if self.by_name {
            let name = record.attribute(Attribute::Name);
            let mut by_name = condition(None);
            by_name.add(
                name.ok_or_else(|| self.lacks("a `name`"))?,
                manner,
                &mut |_| None,
            );
            conditions.push(by_name);
        }
        for name in &self.properties {
            let all = record.properties.iter();
            let mut values = all.filter(|it| same_name(&it.name, name)).peekable();
            values
                .peek()
                .ok_or_else(|| self.lacks(&format!("the property `{name}`")))?;
            let mut by_value = condition(Some(name));
            values.for_each(|it| by_value.add(&it.value, manner, target));
            conditions.push(by_value);
        }
        Ok(Search::Values {
            record_type: self.record_type.as_str().to_owned(),
            conditions,
            referrers: Vec::new(),
        })
    }
}

impl Identifiables {
    /// Completes a sentence about a record that a server cannot be asked for.
    #[doc(hidden)]
    pub fn lack_entry_for(&self, record: &Record) -> String {
        let Some(parent) = record.parents.first() else {
            return "has no parent, no id and no path to be looked up by".to_owned();
        };
        match nearest_name(parent, self.record_types()) {
            Some(near) => {
                format!("cannot be looked up: `{near}` has an identifiable, `{parent}` not")
            }
            None => {
                format!("cannot be looked up: give `{parent}` an entry in the identifiables (-i)")
            }
        }
    }
}

fn same_name(one: &str, other: &str) -> bool {
    match one.is_ascii() && other.is_ascii() {
        true => one.eq_ignore_ascii_case(other),
        false => one.to_lowercase() == other.to_lowercase(),
    }
}
