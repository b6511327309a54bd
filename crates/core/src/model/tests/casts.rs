use crate::{Datatype, Key, Value, parse_yaml};

fn cast(datatype: &str, yaml: &str) -> Result<Value, String> {
    Datatype::parse(datatype).cast(&parse_yaml(yaml, &mut |_| {}).unwrap())
}

#[test]
fn datatypes_are_spelled_as_they_were_read() {
    for text in ["TEXT", "DATETIME", "LIST<FILE>", "LIST<Person>", "File"] {
        assert_eq!(Datatype::parse(text).to_string(), text);
    }
    assert_eq!(Datatype::parse("File"), Datatype::Record("File".into()));
    assert_eq!(Datatype::parse("LIST(TEXT)").to_string(), "LIST<TEXT>");
}

#[test]
fn values_that_fit_are_cast() {
    for (datatype, from, to) in [
        (
            "INTEGER",
            "['1', 1.0, ' -2.00 ', ~, .nan]",
            "[1, 1, -2, ~, ~]",
        ),
        ("INTEGER", "1.0e+19", "10000000000000000000"),
        (
            "DOUBLE",
            "[1, '1e3', '-inf', '0e5']",
            "[1.0, 1000.0, -.inf, 0.0]",
        ),
        (
            "TEXT",
            "[1.75, true, 2021-03-04]",
            "['1.75', 'True', '2021-03-04']",
        ),
        ("BOOLEAN", "['true', 'FALSE', true]", "[true, false, true]"),
        ("LIST<INTEGER>", "'1'", "[1]"),
        ("LIST<INTEGER>", ".nan", "~"),
        ("Person", "[12, '12', Ada, 12.0]", "[12, '12', Ada, 12]"),
        ("DATETIME", "'2021-03-04T05:06:07Z'", "2021-03-04T05:06:07Z"),
    ] {
        let expected = parse_yaml(to, &mut |_| {}).unwrap();
        assert_eq!(cast(datatype, from), Ok(expected), "{from} as {datatype}");
    }
}

#[test]
fn no_cast_loses_data() {
    for (datatype, values) in [
        (
            "INTEGER",
            "1.5 '1.5' .inf true '2021_03' '' '1.0000000000000000001'",
        ),
        (
            "DOUBLE",
            "9007199254740993 '9007199254740993' '1e999' '1e-999' '1,5' true",
        ),
        ("BOOLEAN", "1 'yes'"),
        ("TEXT", "{} [[a]]"),
        ("FILE", "1.5 true"),
        (
            "DATETIME",
            "2021-02-29x '2021-02-29' '2021-13' 202103 21 2021.5 '2021-3-4' 'ääää'",
        ),
        (
            "DATETIME",
            "'2021-03-04T25:00' '2021-03-04T' '2021-03T05' '2021-03-04T05:06+25'",
        ),
    ] {
        for value in values.split(' ') {
            assert!(cast(datatype, value).is_err(), "{value} as {datatype}");
        }
    }
}

#[test]
fn dates_keep_their_precision() {
    for (from, to) in [
        ("2021", "2021"),
        ("'2021-03'", "2021-03"),
        ("'20200229'", "2020-02-29"),
        ("'2021-03-04T05:06'", "2021-03-04 05:06"),
        ("'20210304T050607,25-0130'", "2021-03-04 05:06:07.25-01:30"),
        ("'2016-12-31 23:59:60 +01'", "2016-12-31 23:59:60+01:00"),
    ] {
        assert_eq!(cast("DATETIME", from), Ok(Value::Temporal(to.into())));
    }
}

#[test]
fn a_refusal_names_the_value() {
    let refusal = |datatype, yaml| cast(datatype, yaml).unwrap_err();
    assert_eq!(refusal("DOUBLE", "deep"), "\"deep\", which is no DOUBLE");
    assert_eq!(
        refusal("LIST<INTEGER>", "[1, 1.5]"),
        "a list with 1.5, which is no INTEGER"
    );
    let record = Value::Record(Key::default());
    assert_eq!(Datatype::File.cast(&record), Ok(record.clone()));
    let refusal = Datatype::Text.cast(&record).unwrap_err();
    assert_eq!(refusal, "a record, which is no TEXT");
}
