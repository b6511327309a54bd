//! Merges records that have the same identity. Their references hold ids by then.

use caoscrawler_core::{Attribute, Property, Record, Role, Value};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{describe, each_reference, id_of_key};
use crate::{Manner, json};

/// A longer list is cut in a message.
const SHOWN_ITEMS: usize = 8;

/// A claim that is merged.
pub struct Picked {
    pub record: Record,
    /// Whether it is what the place said before it broke. Then it gives way to all others.
    pub is_retained: bool,
}

/// Two claims, by their index, that say different things about one field.
pub struct Conflict {
    pub name: String,
    pub first: (usize, Vec<Value>),
    pub second: (usize, Vec<Value>),
    /// Whether the second was out of date, so that this is no fault.
    pub gave_way: bool,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Field {
    Role,
    Attribute(Attribute),
    /// The name in lower case.
    Property(String),
}

/// All that one claim says about one field.
struct Statement {
    claim: usize,
    field: Field,
    name: String,
    values: Vec<Value>,
    is_weak: bool,
}

/// Compares each statement with the first one about its field, and takes it out of its claim if
/// they differ. So the claims agree afterwards.
pub fn merge(claims: &mut [Picked], manner: &dyn Manner) -> Vec<Conflict> {
    let mut all: Vec<_> = claims.iter().enumerate().flat_map(statements).collect();
    all.sort_by_key(|statement| statement.is_weak);
    let (mut first_said, mut conflicts) = (FxHashMap::default(), Vec::new());
    for statement in &all {
        let said = statement.comparable(manner);
        let Some((first, expected)) = first_said.get(&statement.field) else {
            first_said.insert(&statement.field, (statement, said));
            continue;
        };
        if said == *expected {
            continue;
        }
        let role: Role = claims[first.claim].record.role;
        let record = &mut claims[statement.claim].record;
        match &statement.field {
            Field::Role => record.role = role,
            Field::Attribute(attribute) => record.set_attribute(*attribute, Value::Null),
            Field::Property(name) => {
                record
                    .properties
                    .retain(|it| it.repeats || it.name.to_lowercase() != *name);
            }
        }
        conflicts.push(Conflict {
            name: first.name.clone(),
            first: (first.claim, first.values.clone()),
            second: (statement.claim, statement.values.clone()),
            gave_way: statement.is_weak,
        });
    }
    conflicts
}

fn statements((index, claim): (usize, &Picked)) -> Vec<Statement> {
    let record = &claim.record;
    let statement = |field, name: &str, values| Statement {
        claim: index,
        field,
        name: name.to_owned(),
        values,
        is_weak: claim.is_retained,
    };
    let mut all = vec![statement(
        Field::Role,
        "role",
        vec![record.role.name().into()],
    )];
    for (attribute, value) in record.attributes() {
        all.push(statement(
            Field::Attribute(attribute),
            attribute.name(),
            vec![value.clone()],
        ));
    }
    let mut positions = FxHashMap::default();
    for Property { name, value, .. } in record.properties.iter().filter(|it| !it.repeats) {
        let position = *positions
            .entry(name.to_lowercase())
            .or_insert_with_key(|key| {
                all.push(statement(Field::Property(key.clone()), name, Vec::new()));
                all.len() - 1
            });
        // Nobody can tell what a reference to a record that is left out would be equal to.
        each_reference(value, &mut |key| {
            all[position].is_weak |= id_of_key(key) == 0
        });
        all[position].values.push(value.clone());
    }
    all
}

impl Statement {
    /// The values in a form that is equal if they mean the same.
    fn comparable(&self, manner: &dyn Manner) -> Vec<u8> {
        let mut text = Vec::new();
        for value in &self.values {
            match self.field {
                Field::Attribute(Attribute::Id) => text.extend(value.to_text().bytes()),
                _ => write_comparable(&mut text, value, &self.name, manner),
            }
        }
        text
    }
}

fn write_comparable(out: &mut Vec<u8>, value: &Value, name: &str, manner: &dyn Manner) {
    let plain = match value {
        Value::List(items) => {
            let bracket = |byte| manner.habits().keeps_brackets.then_some(byte);
            out.extend(bracket(b'['));
            items
                .iter()
                .for_each(|item| write_comparable(out, item, name, manner));
            return out.extend(bracket(b']'));
        }
        Value::Record(_) => value.clone(),
        _ => manner.comparable(name, value),
    };
    json::write_value(out, &plain, &id_of_key);
    out.push(b',');
}

/// `own` with whatever only the `others` have. Without a conflict, a second value is a `*value`.
pub fn unite(
    mut own: Record,
    others: impl IntoIterator<Item = Record>,
    manner: &dyn Manner,
) -> Record {
    let mut others = others.into_iter().enumerate().peekable();
    if others.peek().is_none() {
        return own;
    }
    let identity_of = |property: &Property| {
        let mut value = Vec::new();
        write_comparable(&mut value, &property.value, &property.name, manner);
        (property.name.to_lowercase(), value)
    };
    let mut parents: FxHashSet<_> = own.parents.iter().map(|it| it.to_lowercase()).collect();
    // This tells for each name who brought it and where it first stands. One record may repeat it.
    let mut names = FxHashMap::default();
    let mut values = FxHashSet::default();
    for (index, property) in own.properties.iter().enumerate() {
        names
            .entry(property.name.to_lowercase())
            .or_insert((None, index));
        values.insert(identity_of(property));
    }
    for (number, other) in others {
        let new_parents = other
            .parents
            .iter()
            .filter(|it| parents.insert(it.to_lowercase()));
        own.parents.extend(new_parents.cloned());
        for (attribute, value) in other.attributes() {
            if own.attribute(attribute).is_none() {
                own.set_attribute(attribute, value.clone());
            }
        }
        for property in other.properties {
            let here = (Some(number), own.properties.len());
            let (owner, index) = *names.entry(property.name.to_lowercase()).or_insert(here);
            let is_new_value = values.insert(identity_of(&property));
            if owner == Some(number) || is_new_value {
                own.properties.push(property);
            } else if own.properties[index].unit.is_none() {
                own.properties[index].unit = property.unit;
            }
        }
    }
    own
}

impl Conflict {
    /// The message for the second claim. `target` describes the record with an id.
    pub fn message(&self, first: &Record, target: &mut dyn FnMut(i64) -> Option<String>) -> String {
        format!(
            "{} has two values for `{}`: {} here and {} in {}",
            describe(first),
            self.name,
            excerpt(&self.second.1, target),
            excerpt(&self.first.1, target),
            first.origin,
        )
    }
}

fn excerpt(values: &[Value], target: &mut dyn FnMut(i64) -> Option<String>) -> String {
    let mut show = |value: &Value| match value {
        Value::Record(key) => target(id_of_key(*key)).unwrap_or_else(|| value.excerpt()),
        _ => value.excerpt(),
    };
    let (items, lead) = match values {
        [Value::List(items)] => (items.as_slice(), ""),
        [value] => return show(value),
        values => (values, "the repeated "),
    };
    let shown: Vec<_> = items.iter().take(SHOWN_ITEMS).map(show).collect();
    let more = if items.len() > SHOWN_ITEMS {
        ", …"
    } else {
        ""
    };
    format!("{lead}[{}{more}]", shown.join(", "))
}
