//! Merges records that have the same identity.

use caoscrawler_core::{Attribute, Property, Value};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Entity, Finding, Server, Targets, describe};
use crate::content::json;
use crate::error::Faults;

/// A longer list is cut in a message.
const SHOWN_ITEMS: usize = 8;

/// Reports where the findings of an entity contradict each other, and leaves one for each root.
pub(super) fn merge(
    entities: &mut [Entity],
    index: usize,
    targets: &Targets,
    server: Option<&dyn Server>,
    faults: &mut Faults,
) {
    let findings = &entities[index].findings;
    let mut referee = Referee {
        server,
        entities,
        targets,
        faults,
        first_said: FxHashMap::default(),
    };
    for finding in findings {
        referee.hear(finding);
    }
    let roots = findings.chunk_by(|one, other| one.root == other.root);
    let united = roots.map(|of_root| unite(&of_root[0], &of_root[1..], &referee));
    entities[index].findings = united.collect();
}

/// `own` with whatever only the `others` have. Without a conflict, a second value is a `*value`.
fn unite(own: &Finding, others: &[Finding], referee: &Referee) -> Finding {
    let mut united = own.clone();
    let record = &mut united.record;
    let identity_of = |finding: &Finding, property: &Property| {
        let mut value = Vec::new();
        referee.write_comparable(&mut value, &property.value, (finding.root, &property.name));
        (property.name.to_lowercase(), value)
    };
    let mut parents: FxHashSet<_> = record.parents.iter().map(|it| it.to_lowercase()).collect();
    // For each name, who brought it and where it first stands. One record may repeat a name.
    let mut names = FxHashMap::default();
    let mut values = FxHashSet::default();
    for (index, property) in record.properties.iter().enumerate() {
        let name = property.name.to_lowercase();
        names.entry(name).or_insert((None, index));
        values.insert(identity_of(own, property));
    }
    for (number, finding) in others.iter().enumerate() {
        let other = &finding.record;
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
            let is_new_value = values.insert(identity_of(finding, property));
            if owner == Some(number) || is_new_value {
                record.properties.push(property.clone());
            } else if record.properties[index].unit.is_none() {
                record.properties[index].unit.clone_from(&property.unit);
            }
        }
    }
    united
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
    server: Option<&'a dyn Server>,
    entities: &'a [Entity],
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
            let excerpt = |it| excerpt(it, self.entities, self.targets);
            self.faults.about(
                finding.root,
                &finding.record,
                format!("conflicts in `{name}`"),
                || {
                    format!(
                        "{} has two values for `{name}`: {} here and {} in {}",
                        describe(&first.finding.record),
                        excerpt(&statement),
                        excerpt(first),
                        first.finding.record.origin,
                    )
                },
            );
        }
    }

    /// The values in a form that is equal if they mean the same.
    fn comparable(&self, field: &Field, statement: &Statement) -> Vec<u8> {
        let mut text = Vec::new();
        for value in &statement.values {
            match field {
                Field::Attribute(Attribute::Id) => text.extend(value.to_text().bytes()),
                _ => self.write_comparable(
                    &mut text,
                    value,
                    (statement.finding.root, statement.name),
                ),
            }
        }
        text
    }

    fn write_comparable(&self, out: &mut Vec<u8>, value: &Value, (root, name): (usize, &str)) {
        let target = |key| {
            let index = self.targets.get(root, key);
            index.map_or(-1, |index| index as i64)
        };
        let plain = match (value, self.server) {
            (Value::List(items), server) => {
                out.extend(server.is_none().then_some(b'['));
                for item in items.iter() {
                    self.write_comparable(out, item, (root, name));
                }
                return out.extend(server.is_none().then_some(b']'));
            }
            (Value::Record(_), _) => value.clone(),
            (_, Some(server)) => server
                .spell(Some(name), value)
                .map_or(Value::Null, Value::from),
            (Value::Bool(flag), None) => Value::Integer(i64::from(*flag)),
            // A column with gaps has floats where another file has integers.
            (Value::Float(number), None) if (*number as i64) as f64 == *number => {
                Value::Integer(*number as i64)
            }
            _ => value.clone(),
        };
        json::write_value(out, &plain, &target);
        out.push(b',');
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
    for Property { name, value, .. } in record.properties.iter().filter(|it| !it.repeats) {
        let place = *places.entry(name.to_lowercase()).or_insert_with_key(|key| {
            all.push((Field::Property(key.clone()), statement(name, Vec::new())));
            all.len() - 1
        });
        all[place].1.values.push(value.clone());
    }
    all
}

fn excerpt(statement: &Statement, entities: &[Entity], targets: &Targets) -> String {
    let show = |value: &Value| {
        let target = match value {
            Value::Record(key) => targets.get(statement.finding.root, *key),
            _ => None,
        };
        match target.map(|index| &entities[index].findings[0].record) {
            Some(record) => format!("{} from {}", describe(record), record.origin),
            None => value.excerpt(),
        }
    };
    let list = |items: &[Value]| {
        let shown: Vec<_> = items.iter().take(SHOWN_ITEMS).map(show).collect();
        let more = if items.len() > SHOWN_ITEMS {
            ", …"
        } else {
            ""
        };
        format!("[{}{more}]", shown.join(", "))
    };
    match statement.values.as_slice() {
        [Value::List(items)] => list(items),
        [value] => show(value),
        values => format!("the repeated {}", list(values)),
    }
}
