//! Merges records that have the same identity.

use std::mem;

use caoscrawler_core::{Attribute, Property, Record, Value};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Entity, Finding, Identity, Targets};
use crate::content::json;
use crate::error::Faults;

/// Reports where the findings of `entity` contradict each other, and leaves one for each root.
pub(super) fn merge(entity: &mut Entity, targets: &Targets, faults: &mut Faults) {
    let findings = mem::take(&mut entity.findings);
    let mut referee = Referee {
        identity: &entity.identity,
        targets,
        faults,
        first_said: FxHashMap::default(),
    };
    for finding in &findings {
        referee.hear(finding);
    }
    for of_root in findings.chunk_by(|one, other| one.root == other.root) {
        let mut united = of_root[0].clone();
        unite(&mut united.record, &of_root[1..]);
        entity.findings.push(united);
    }
}

/// Adds to `record` whatever only the `others` have.
fn unite(record: &mut Record, others: &[Finding]) {
    let mut parents: FxHashSet<_> = record.parents.iter().map(|it| it.to_lowercase()).collect();
    // For each name, who brought it and where it first stands. One record may repeat a name.
    let mut names = FxHashMap::default();
    for (index, property) in record.properties.iter().enumerate() {
        let name = property.name.to_lowercase();
        names.entry(name).or_insert((None, index));
    }
    for (number, Finding { record: other, .. }) in others.iter().enumerate() {
        let new_parents = other.parents.iter();
        let new_parents = new_parents.filter(|parent| parents.insert(parent.to_lowercase()));
        record.parents.extend(new_parents.cloned());
        for (attribute, value) in other.attributes() {
            if record.attribute(attribute).is_none() {
                record.set_attribute(attribute, value.clone());
            }
        }
        for property in &other.properties {
            let here = (Some(number), record.properties.len());
            let (owner, index) = *names.entry(property.name.to_lowercase()).or_insert(here);
            if owner == Some(number) {
                record.properties.push(property.clone());
            } else if record.properties[index].unit.is_none() {
                record.properties[index].unit.clone_from(&property.unit);
            }
        }
    }
}

#[derive(PartialEq, Eq, Hash)]
enum Field {
    Role,
    Attribute(Attribute),
    /// The name in lower case.
    Property(String),
}

/// All that one finding says about one field.
struct Statement<'a> {
    finding: &'a Finding,
    name: &'a str,
    values: Vec<Value>,
}

/// Compares each statement with the first one about its field.
struct Referee<'a> {
    identity: &'a Identity,
    targets: &'a Targets,
    faults: &'a mut Faults,
    first_said: FxHashMap<Field, Statement<'a>>,
}

impl<'a> Referee<'a> {
    fn hear(&mut self, finding: &'a Finding) {
        for (field, statement) in statements(finding) {
            let Some(first) = self.first_said.get(&field) else {
                self.first_said.insert(field, statement);
                continue;
            };
            if self.comparable(&field, first) == self.comparable(&field, &statement) {
                continue;
            }
            let name = first.name;
            self.faults.add(format!("conflicts in `{name}`"), || {
                format!(
                    "{}: {} has two values for `{name}`: {} here and {} in {}",
                    finding.record.origin,
                    describe(self.identity),
                    excerpt(&statement.values),
                    excerpt(&first.values),
                    first.finding.record.origin,
                )
            });
        }
    }

    /// The values in a form that is equal if they are stored alike.
    fn comparable(&self, field: &Field, statement: &Statement) -> Vec<u8> {
        let target = |key| {
            let index = self.targets.get(statement.finding.root, key);
            index.map_or(-1, |index| index as i64)
        };
        let mut text = Vec::new();
        for value in &statement.values {
            match field {
                Field::Attribute(Attribute::Id) => text.extend(value.to_text().bytes()),
                _ => json::write_value(&mut text, value, &target),
            }
            text.push(b',');
        }
        text
    }
}

fn statements(finding: &Finding) -> Vec<(Field, Statement<'_>)> {
    let record = &finding.record;
    let statement = |name, values| Statement {
        finding,
        name,
        values,
    };
    let role = statement("role", vec![record.role.name().into()]);
    let mut all = vec![(Field::Role, role)];
    for (attribute, value) in record.attributes() {
        let said = statement(attribute.name(), vec![value.clone()]);
        all.push((Field::Attribute(attribute), said));
    }
    let mut places = FxHashMap::default();
    for Property { name, value, .. } in &record.properties {
        let place = *places.entry(name.to_lowercase()).or_insert_with_key(|key| {
            all.push((Field::Property(key.clone()), statement(name, Vec::new())));
            all.len() - 1
        });
        all[place].1.values.push(value.clone());
    }
    all
}

fn describe(identity: &Identity) -> String {
    match identity {
        Identity::Path(path) => format!("the File `{path}`"),
        Identity::Id(id) => format!("the record with the id {id}"),
        Identity::Place(..) => "the record".to_owned(),
    }
}

fn excerpt(values: &[Value]) -> String {
    match values {
        [value] => value.excerpt(),
        _ => format!("the repeated {}", Value::list(values.to_vec()).excerpt()),
    }
}
