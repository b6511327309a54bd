//! Every value comes out as it went in.

use caoscrawler_core::{Attribute, Record, Value};

use crate::support::*;

fn awkward_values() -> Vec<Value> {
    let texts = ["1", "007", "", "1e3", "a\0b", "'); DROP TABLE records; --"];
    let floats = [1.0, -0.0, 0.1, 1e300, 5e-324, f64::INFINITY, f64::NAN];
    let mut values = vec![
        Value::Null,
        true.into(),
        1.into(),
        i64::MIN.into(),
        Value::BigInteger("123456789012345678901234567890".into()),
        Value::Numeral("007".into()),
        Value::Temporal("2020-01-31 10:20:30".into()),
        "{\"ref\":1} \\ ä\n😀".into(),
        Value::list([numbers([]), numbers([1]), Value::Null]),
        Value::map([(1.into(), "],".into())]),
    ];
    values.extend(texts.map(Value::from));
    values.extend(floats.map(Value::from));
    values
}

/// A line of the record format without its key and origin.
fn content(line: &str) -> &str {
    &line[line.find("\"role\"").unwrap()..line.rfind("\"origin\"").unwrap()]
}

#[test]
fn an_export_spells_values_as_a_scan_does() {
    let record = |(index, value): (usize, Value)| {
        let text = value.to_text();
        let record = run(&index.to_string()).parent(&text);
        let record = record.set(Attribute::Name, value.clone());
        record.with(&text, value).unit(&text)
    };
    let records: Vec<Record> = awkward_values()
        .into_iter()
        .enumerate()
        .map(record)
        .collect();
    let mut scanned = Vec::new();
    records.iter().for_each(|it| it.write_json(&mut scanned));
    let scanned = String::from_utf8(scanned).unwrap();

    let project = Project::new();
    project.crawl(records.clone());
    // This takes the stored records apart and puts them together again.
    let bare = records.iter().map(|it| Record::new(it.key, it.role));
    assert_eq!(project.crawl_partly(bare.collect())[1], 0);
    assert_eq!(
        project.export().lines().map(content).collect::<Vec<_>>(),
        scanned.lines().map(content).collect::<Vec<_>>()
    );
}

#[test]
fn a_change_of_type_is_an_update() {
    let project = Project::new();
    project.crawl(vec![run("a").with("x", 1)]);
    assert_eq!(project.crawl(vec![run("a").with("x", 1.0)]), [0, 1, 0, 0]);
    assert_eq!(project.crawl(vec![run("a").with("x", "1")]), [0, 1, 0, 0]);
}

#[test]
fn text_stays_text_in_sql() {
    let project = Project::new();
    project.crawl(vec![run("007").with("x", "007").with("y", "[1]")]);
    let names = project.query("SELECT quote(name) FROM records");
    assert_eq!(names, ["'007'"]);
    let values = project.query("SELECT quote(value) FROM properties");
    assert_eq!(values, ["'007'", "'[1]'"]);
}

#[test]
fn the_view_has_a_row_for_each_value_or_item() {
    let project = Project::new();
    let lookalike = Value::map([("ref".into(), 1.into())]);
    let items = [reference("a"), lookalike.clone(), "{\"ref\":1}".into()];
    let record = run("a").with("a", 2.5).unit("m").with("b", numbers([]));
    let record = record.with("c", Value::list(items)).with("d", lookalike);
    project.crawl(vec![record.with("e", reference("a"))]);
    assert_eq!(
        project.query("SELECT position, name, item, type, value, unit, ref FROM properties"),
        [
            "0|a||real|2.5|m|",
            "1|b||array|[]||",
            "2|c|0|object|||1",
            r#"2|c|1|object|{"\u0072ef":1}||"#,
            r#"2|c|2|text|{"ref":1}||"#,
            r#"3|d||object|{"\u0072ef":1}||"#,
            "4|e||object|||1",
        ]
    );
    let exported: serde_json::Value = serde_json::from_str(&project.export()).unwrap();
    assert_eq!(exported["properties"][3]["value"]["ref"], 1);
}
