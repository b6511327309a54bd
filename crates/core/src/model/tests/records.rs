use super::{LAB, load};
use crate::{Attribute, Key, Property, Record, Role, Value};

fn record(parents: &[&str], properties: &[(&str, Value)]) -> Record {
    let mut record = Record::new(Key::default(), Role::Record);
    record.parents = parents.iter().map(|name| (*name).into()).collect();
    let property = |(name, value): &(&str, Value)| Property::new(*name, value.clone());
    record.properties = properties.iter().map(property).collect();
    record
}

fn check(record: &Record, target: Option<&Record>) -> Vec<String> {
    let mut faults = Vec::new();
    let model = load(LAB).unwrap();
    model.check(record, &|_| target, &mut |_, message| faults.push(message));
    faults
}

#[test]
fn values_are_cast_and_faults_named() {
    let mut dive = record(
        &["DIVE", "Evnt", "Device"],
        &[
            ("Depth", "3".into()),
            ("person", "Ada".into()),
            ("serial", "007".into()),
            ("depth", "deep".into()),
            ("wether", "dry".into()),
        ],
    );
    let mut faults = Vec::new();
    let mut note = |name: &str, message| faults.push(format!("{name}: {message}"));
    load(LAB).unwrap().cast(&mut dive, &mut note);
    let values = Value::list(dive.properties.into_iter().map(|p| p.value));
    assert_eq!(values.to_string(), "[3.0, ['Ada'], '007', 'deep', 'dry']");
    assert_eq!(
        faults,
        [
            "Evnt: the data model has no record type `Evnt`; did you mean `Event`?",
            "depth: `depth` is \"deep\", which is no DOUBLE",
            "wether: the data model has no property `wether`; did you mean `Weather`?",
        ]
    );
}

#[test]
fn obligatory_properties_are_inherited_and_met_by_descendants() {
    assert_eq!(
        check(
            &record(&["Dive", "Event"], &[("person", Value::Null)]),
            None
        ),
        ["`depth` is missing, and obligatory for `Dive`"]
    );
    let descendants = [("sea depth", 1.0.into()), ("Student", "Ada".into())];
    assert!(check(&record(&["Dive"], &descendants), None).is_empty());

    let mut student = record(&["Student"], &[]);
    assert_eq!(check(&student, None).len(), 1);
    student.set_attribute(Attribute::Name, "Ada".into());
    assert!(check(&student, None).is_empty());
}

#[test]
fn references_lead_to_the_right_type() {
    let faults = |property, target: &Record| {
        let references = Value::list([Value::Record(Key::default())]);
        check(&record(&[], &[(property, references)]), Some(target))
    };
    assert!(faults("Person", &record(&["Student"], &[])).is_empty());
    assert!(faults("Person", &record(&["Laser"], &[])).is_empty());
    assert!(faults("Device", &record(&["Person"], &[])).is_empty());
    assert!(faults("log", &Record::new(Key::default(), Role::File)).is_empty());
    assert_eq!(
        faults("Student", &record(&["Person"], &[])),
        ["`Student` refers to a record of the type `Person`, which is no Student"]
    );
    assert_eq!(
        faults("log", &record(&[], &[])),
        ["`log` refers to a record without a type, which is no FILE"]
    );
}
