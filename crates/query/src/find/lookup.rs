//! Finds the values that a name leads to, also through references and mappings.

use std::cell::RefCell;
use std::collections::BTreeSet;

use caoscrawler_core::internal::places::{decode_next, encode};
use caoscrawler_core::write_json_text;
use caoscrawler_reconcile::ATTRIBUTES;
use caoscrawler_reconcile::walk::{self, Item, Property};
use caoscrawler_sqlite::Result;
use rustc_hash::{FxHashMap, FxHashSet};

use super::condition::Condition;
use super::fields::Fields;
use super::moment::Moment;
use super::words::fold;

const REMEMBERED_TARGETS: usize = 100_000;
const SHOWN_VALUES: usize = 12;

/// What a record has under a name.
#[derive(Clone, Default)]
pub(crate) struct Found {
    pub is_present: bool,
    /// Whether one of the values is not null.
    pub has_value: bool,
    pub has_hit: bool,
    /// The first values with their units, if that is the [`Purpose`].
    pub values: Vec<String>,
    /// Each [`Collected`], encoded.
    bytes: Vec<u8>,
}

/// A value that is not null, and its unit, as JSON.
pub(crate) struct Collected<'a> {
    pub value: &'a [u8],
    pub unit: &'a [u8],
    /// The id of the record whose label the value is, or 0.
    pub record: i64,
}

impl Found {
    /// All values, if that is the [`Purpose`].
    pub fn collected(&self) -> impl Iterator<Item = Collected<'_>> {
        let mut rest = &self.bytes[..];
        std::iter::from_fn(move || {
            let (value, unit, record) = (!rest.is_empty()).then(|| decode_next(&mut rest))?.ok()?;
            Some(Collected {
                value,
                unit,
                record,
            })
        })
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Purpose {
    Matching,
    ShowingValues,
    Collecting,
    CollectingNames,
}

pub(crate) struct Lookup<'a> {
    moment: &'a Moment<'a>,
    pub name: String,
    pub folded_name: String,
    condition: Option<&'a Condition>,
    purpose: Purpose,
    /// What was found in a referenced record, by its id and the length of the name that was left.
    targets: RefCell<FxHashMap<(i64, Option<usize>), Found>>,
    /// The names that were passed, as JSON, by the length of the name that was left.
    names: RefCell<FxHashMap<usize, FxHashSet<Vec<u8>>>>,
}

impl<'a> Lookup<'a> {
    pub fn new(moment: &'a Moment<'a>, name: &str, purpose: Purpose) -> Lookup<'a> {
        let (targets, names) = Default::default();
        Lookup {
            moment,
            name: name.to_owned(),
            folded_name: fold(name),
            condition: None,
            purpose,
            targets,
            names,
        }
    }

    pub fn for_condition(moment: &'a Moment<'a>, condition: &'a Condition) -> Lookup<'a> {
        Lookup {
            condition: Some(condition),
            ..Lookup::new(moment, &condition.name, Purpose::Matching)
        }
    }

    /// Whether the record meets the condition.
    pub fn holds(&self, id: i64, record: Fields<'_>) -> Result<bool> {
        let found = self.in_record(id, record)?;
        Ok(found.is_present && self.condition.is_some_and(|it| it.holds(found.has_hit)))
    }

    pub fn in_record(&self, id: i64, record: Fields<'_>) -> Result<Found> {
        self.below(id, record, &self.folded_name)
    }

    /// The names that would have led to a value.
    pub fn collected_names(&self) -> BTreeSet<String> {
        let (whole, mut all) = (&self.folded_name, BTreeSet::new());
        for (left, names) in self.names.borrow().iter() {
            let start = &whole[..whole.len() - left];
            let whole_name = |it: &Vec<u8>| format!("{start}{}", walk::text_of(it));
            all.extend(names.iter().map(whole_name));
        }
        all
    }

    fn below(&self, id: i64, record: Fields<'_>, name: &str) -> Result<Found> {
        let mut found = Found::default();
        for property in walk::properties(record.properties()?) {
            self.in_property(property, name, &mut found)?;
        }
        for (index, attribute) in ATTRIBUTES.iter().enumerate() {
            if name.starts_with(attribute.name()) || self.purpose == Purpose::CollectingNames {
                let value = &record.attribute(index)?;
                let property = Property {
                    name: attribute.name().as_bytes(),
                    value,
                    unit: None,
                };
                if !value.is_empty() {
                    self.in_property(property, name, &mut found)?;
                }
            }
        }
        // A property with one of these names goes first.
        let mut value = Vec::new();
        match name {
            "key" if !found.is_present => value.extend(id.to_string().bytes()),
            "origin" if !found.is_present => write_json_text(&mut value, record.origin()?),
            _ => return Ok(found),
        }
        self.take(&value, None, 0, &mut found);
        Ok(found)
    }

    #[inline]
    fn in_property(&self, property: Property<'_>, name: &str, found: &mut Found) -> Result<()> {
        if self.purpose == Purpose::CollectingNames {
            let mut names = self.names.borrow_mut();
            let names = names.entry(name.len()).or_default();
            if !names.contains(property.name) {
                names.insert(property.name.to_vec());
            }
        }
        match after(property.name, name) {
            Some("") => self.in_value(property, None, found),
            Some(rest) if rest.starts_with('.') => self.in_value(property, Some(&rest[1..]), found),
            _ => Ok(()),
        }
    }

    fn in_value(
        &self,
        property: Property<'_>,
        rest: Option<&str>,
        found: &mut Found,
    ) -> Result<()> {
        found.is_present |= rest.is_none();
        for leaf in walk::leaves(property.value) {
            let item = if leaf.starts_with(b"{") {
                Item::of(leaf)
            } else {
                Item::Null
            };
            match (item, rest) {
                (Item::Reference(id), _) => {
                    let more = self.in_target(id, rest)?;
                    found.is_present |= more.is_present;
                    found.has_hit |= more.has_hit;
                    found.has_value |= more.has_value;
                    found.bytes.extend(more.bytes);
                    let room = SHOWN_VALUES - found.values.len();
                    found.values.extend(more.values.into_iter().take(room));
                }
                (Item::Mapping, Some(rest)) => {
                    for (name, value) in walk::members(leaf) {
                        let member = Property {
                            name,
                            value,
                            unit: None,
                        };
                        self.in_property(member, rest, found)?;
                    }
                }
                (_, Some(_)) => {}
                (_, None) => self.take(leaf, property.unit, 0, found),
            }
        }
        Ok(())
    }

    /// Without a `name`, the record counts as its label, or as its key if it has none.
    fn in_target(&self, id: i64, name: Option<&str>) -> Result<Found> {
        let place = (id, name.map(str::len));
        if let Some(known) = self.targets.borrow().get(&place) {
            return Ok(known.clone());
        }
        let mut found = Found::default();
        match (self.moment.get(id)?, name) {
            (None, _) => {}
            (Some(target), Some(name)) => found = self.below(id, Fields::Read(&target), name)?,
            (Some(target), None) => {
                let key = id.to_string();
                let label = target.description.content.label();
                self.take(label.unwrap_or(key.as_bytes()), None, id, &mut found);
                found.has_hit |= self.condition.is_some_and(|it| it.names_key(id));
            }
        }
        let mut targets = self.targets.borrow_mut();
        if targets.len() == REMEMBERED_TARGETS {
            targets.clear();
        }
        Ok(targets.entry(place).or_insert(found).clone())
    }

    fn take(&self, value: &[u8], unit: Option<&[u8]>, record: i64, found: &mut Found) {
        found.is_present = true;
        found.has_hit = found.has_hit || self.condition.is_some_and(|it| it.is_hit(value));
        found.has_value |= value != b"null";
        if self.purpose == Purpose::Collecting && value != b"null" {
            let texts = [value, unit.unwrap_or_default()].map(serde_bytes::Bytes::new);
            encode(&(texts, record), &mut found.bytes);
        }
        if self.purpose == Purpose::ShowingValues && found.values.len() < SHOWN_VALUES {
            let parts: Vec<_> = [value].into_iter().chain(unit).map(walk::text_of).collect();
            found.values.push(parts.join(" "));
        }
    }
}

/// The rest of the folded name `wanted`, if it starts with the stored `name`.
#[inline]
fn after<'w>(name: &[u8], wanted: &'w str) -> Option<&'w str> {
    let bare = match name {
        [b'"', bare @ .., b'"'] => bare,
        bare => bare,
    };
    for (index, byte) in bare.iter().enumerate() {
        if !byte.is_ascii() || *byte == b'\\' {
            return wanted.strip_prefix(&fold(&walk::text_of(name)));
        }
        // An accent that follows would change this letter.
        let is_final = bare.get(index + 1).is_none_or(u8::is_ascii);
        if is_final && wanted.as_bytes().get(index) != Some(&byte.to_ascii_lowercase()) {
            return None;
        }
    }
    wanted.get(bare.len()..)
}
