use proptest::prelude::*;

use super::words::{OTHER_FILTERS, TESTS, TEXT_FILTERS};
use crate::{Cfood, Key, Record, Registry, ScanOptions, Scanner, StructureElement, parse_yaml};

const DATA: &str = "
{n: 7, half: 0.5, run: '03', ten: '10', word: Tide, none: null, nan: .nan, big: 123456789012345678901,
 day: 2024-05-14, time: 2024-05-14 09:30:00, list: [3, 1, 2], Sample ID: A1,
 map: {7: seven, inner: {deep: 1}}, rows: [{id: a, x: 1}, {id: b, x: 2}]}";

/// The value as JSON and then all messages, or else the errors of the cfood.
fn outcome(expression: &str) -> String {
    let rule = serde_json::json!({"rule": {
        "type": "DictElement", "compute": {"x": expression}, "records": {"R": {"x": "$x"}},
    }});
    let cfood = match Cfood::parse(&rule.to_string(), "cfood.yml".as_ref(), &Registry::basic()) {
        Ok(cfood) => cfood,
        Err(errors) => return format!("cfood {}", errors.render(false)),
    };
    let element = StructureElement::from_value("data", parse_yaml(DATA, &mut drop).unwrap());
    let options = ScanOptions {
        threads: Some(std::num::NonZeroUsize::MIN),
        ..ScanOptions::default()
    };
    let (mut scanner, mut records) = (Scanner::new(&cfood, options).unwrap(), Vec::<Record>::new());
    crate::scan::scan_element(&mut scanner, &element, Key::default(), &mut records).unwrap();
    let mut text = Vec::new();
    for property in records.iter().flat_map(|it| &it.properties) {
        crate::write_json_value(&mut text, &property.value, &mut |_, _| {});
    }
    String::from_utf8(text).unwrap() + &scanner.finish().render(&cfood, crate::Severity::Note, 9)
}

/// Each line is an expression, `=>` and what the outcome has.
#[track_caller]
fn check(lines: &str, is_right: impl Fn(&str, &str) -> bool) {
    let cases = lines.trim().lines().map(|it| it.split_once("=>").unwrap());
    let found =
        cases.map(|(source, wanted)| (source.trim(), wanted.trim(), outcome(source.trim())));
    let wrong: Vec<_> = found.filter(|it| !is_right(&it.2, it.1)).collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn results_keep_their_type() {
    let cases = r#"
        this.n * 2 + 1 => 15
        this.n / 2 => 3.5
        this.n // 2 ~ '|' ~ this.n % 2 ~ '|' ~ 2 ** 3 => "3|1|8"
        -this.n - -1 => -6
        1 - (2 - 3) - 4 => -2
        (1 + 2) * 3 + 1e3 => 1009.0
        this.big + 1 => 123456789012345678902
        this.run | int + 1 => 4
        ' 2.5 ' | float * this.half => 1.25
        '3.7' | int => 3
        'ff' | int(base=16) => 255
        this.word | int(0) => 0
        this.word | float(default=none) => null
        [this.none | int, this.nan | float, this.nan is none] => [null,null,true]
        this['Sample ID'] ~ "\n\"é" => "A1\n\"é"
        [this.list[-1], this.list[:2], this.word[0], this.word[1:] | upper] => [2,[3,1],"T","IDE"]
        [this.map[7], this.map['7'], this.map[7.0], {7: 'a'}['7']] => ["seven","seven","seven","a"]
        {'b': this.list | sort, 'a': (1, 2)} => {"b":[1,2,3],"a":[1,2]}
        this.map.x.y[0] | default('no') => "no"
        this.none.x | default(this.y) | default(1) => 1
        this.map[this.x] | default(1) => 1
        [this.none | default(1), this.none | default(1, true), this.none or 2] => [null,1,2]
        [this.x.y is defined, this.map.inner.deep is defined, this.x is not defined] => [false,true,true]
        ['n' in this, 4 not in this.list, 'id' in this.word, 1 < this.n <= 7] => [true,true,true,true]
        1 if false => null
        this.rows | selectattr('x', '>', 1) | map(attribute='id') | list => ["b"]
        ['1', '2'] | map('cast_to_int') | sum => 3
        ['a1', 'b'] | select('matching', '.[0-9]') | list => ["a1"]
        [this.word is matching('T'), this.word is matching('ide')] => [true,false]
        this.word | regex_replace('i(d)', '\\1') | removeprefix(this.word[0]) => "de"
        this.word | substitute_with_dict(mapping={'Tide': this.n}) => 7
        [this.word.lower().split('i'), this.word.startswith('T'), this.get('x', 1)] => [["t","de"],true,1]
        [this.map.inner.keys(), this.map.inner.values() | list] => [["deep"],[1]]
        '%03d' | format(this.n) ~ '-' * 2 => "007--"
        [this.day, this.time, this.day < '2025', this.day | replace('-', '')] => ["2024-05-14","2024-05-14T09:30:00",true,"20240514"]
        this.time | to_date('%d.%m.%Y') => "2024-05-14"
        '4/4/24' | to_date('%d/%m/%y', '%m/%d/%y') => "2024-04-04"
        this.none | to_date => null
        this.time | to_time(zone='Asia/Kolkata') => "2024-05-14T09:30:00+05:30"
        '2024-01-02T03:04:05.25Z' | to_time(zone='Europe/Berlin') => "2024-01-02T03:04:05.250000+00:00"
        '2024-01-02 03:04' | to_time => "2024-01-02T03:04:00"
    "#;
    check(cases, |found, wanted| found == wanted);
}

#[test]
fn what_would_be_silently_wrong_is_a_fault_that_names_the_value() {
    let cases = r#"
        this.wrod => no key "wrod", but there is "word"
        this.x == 1 => no key "x"
        this.x is none => no key "x"
        [this.list[3]] => a list of 3 has no item 3
        this.none.x => null has no key "x"
        [] | first => a value is absent
        this.rows | map(attribute='y') | list => a value is absent
        this.run * 2 => "03" is text, not a number
        this.run + 1 => this.run is "03"
        this.run > 2 => text cannot be compared with an integer
        this.nan < 5 => null cannot be compared
        this.none * 2 => an empty cell is `none`
        'a' ~ this.none => null is not text
        this.none | upper => null is not text
        this.word | int => "Tide" is not a number
        'nan' | int => "nan" is not a number
        '' | float => "" is not a number
        this.n / (this.n - 7) => 7 / 0
        1e308 * 10 => no finite number
        'x' * 10000000 => the limit of 4 MB
        [range(100000)] * 100 => the limit of 1000000 values
        ([range(100000)] * 100000) | map('sum') | sum => the limit of 5 million steps
        '3/4/24' | to_date('%d/%m/%y', '%m/%d/%y') => may be 2024-04-03 or 2024-03-04
        this.word | to_date('%d', '%m') => fits none of the 2 formats
        'x' is matching(this.word ~ '(') => invalid pattern
    "#;
    check(cases, |found, wanted| {
        found.starts_with("error") && found.contains(wanted)
    });
}

#[test]
fn what_may_be_wrong_gets_a_warning() {
    let cases = r#"
        this.run + this.ten => joins two texts
        this.run == 3 => text is never equal to a number
        this.run in [3, 4] => text is never equal to a number
        this.ten < '9' => letter by letter
        '2024-10-27 02:30' | to_time(zone='Europe/Berlin') => +02:00"warning
        '2024-03-31 02:30' | to_time(zone='Europe/Berlin') => never occurs in Europe/Berlin
        '2024+0100' | datetime_parse('%Y%z') => `to_time` keeps it
    "#;
    check(cases, |found, wanted| {
        !found.contains("error") && found.contains(wanted)
    });
}

#[test]
fn what_cannot_work_is_an_error_of_the_cfood() {
    let cases = r#"
        1 + => invalid expression
        $n + 1 => has no `$`
        {{ 1 }} => without `{{`
        thsi.n => did you mean `this`?
        x + 1 => no variable `x`
        rule.size => no variable `rule.size`
        1 | itn => did you mean `int`?
        [1] | map('to_dat') => did you mean `to_date`?
        1 is nnoe => did you mean `none`?
        [1] | select('od') => did you mean `odd`?
        int('1') => a filter follows its value
        debug() => no function `debug`
        this.word.uper() => did you mean `upper`?
        1 is matching('(') => invalid pattern
        1 | to_date('%Q') => not a date format
        1 | to_time(zone='Europe/Berlni') => did you mean `Europe/Berlin`?
        1 | to_time(zoen='UTC') => did you mean `zone`?
        1 | strip(1) => no more than 0 arguments
    "#;
    check(cases, |found, wanted| {
        found.starts_with("cfood") && found.contains(wanted)
    });
}

#[test]
fn jinja_has_every_name_that_is_offered() {
    let filters = TEXT_FILTERS.split(' ').chain(OTHER_FILTERS.split(' '));
    let filters = filters.map(|it| format!("'{it}' is filter"));
    for question in filters.chain(TESTS.split(' ').map(|it| format!("'{it}' is test"))) {
        let program = super::ENVIRONMENT.compile_expression_owned(question.clone());
        assert!(program.unwrap().eval(()).unwrap().is_true(), "{question}");
    }
}

#[test]
fn a_long_expression_works_and_an_endless_one_is_refused() {
    assert_eq!(outcome(&["1"; 100].join(" + ")), "100");
    assert_eq!(outcome(&["'a'"; 100].join(" ~ ")).len(), 102);
    for source in [
        ["1"; 4000].join("+"),
        "(".repeat(4000),
        "-".repeat(4000) + "1",
    ] {
        assert!(outcome(&source).starts_with("cfood"));
    }
}

/// Numbers and booleans, with no more parentheses than chance gives.
fn arithmetic() -> impl Strategy<Value = String> {
    let operator = prop::sample::select(&["+", "-", "*", "<", "==", "and", "or", "if 1 else"][..]);
    let leaf = (0..4_u8).prop_map(|it| it.to_string());
    leaf.prop_recursive(4, 12, 2, move |inner| {
        prop_oneof![
            3 => (inner.clone(), operator.clone(), inner.clone()).prop_map(|(a, op, b)| format!("{a} {op} {b}")),
            1 => inner.clone().prop_map(|it| format!("({it})")),
            1 => inner.prop_map(|it| format!("(not {it})")),
        ]
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn the_guards_change_no_meaning(source in arithmetic()) {
        let plain = minijinja::Environment::new();
        let expected = plain.compile_expression(&source).unwrap().eval(()).unwrap();
        prop_assert_eq!(outcome(&source), expected.to_string().to_lowercase());
    }
}
