//! Corners of the language that the cases in `unittests/` do not reach.

use serde_json::{Value as Json, json};

use crate::records::properties;
use crate::sandbox::Sandbox;

/// The properties of the record `R`, made by `outer` and edited by `inner`.
fn edited(outer: &str, inner: &str) -> Json {
    let cfood = format!(
        "root: {{type: Directory, match: data, records: {{R: {outer}}}, subtree: \
         {{f: {{type: File, match: .*, records: {{R: {inner}}}}}}}}}"
    );
    let sandbox = Sandbox::with(&[("cfood.yml", &cfood), ("data/f", "")]);
    properties(&sandbox.scan().records()[0])
}

#[test]
fn edits_of_an_outer_record() {
    for (outer, inner, expected) in [
        (
            "{x: a, y: }",
            "{x: +b, y: +b}",
            json!([["x", ["a", "b"]], ["y", ["b"]]]),
        ),
        (
            "{x: '*a', X: '*b'}",
            "{x: c}",
            json!([["x", "c"], ["X", "b"]]),
        ),
        ("{x: {value: 1, unit: m}}", "{x: 2}", json!([["x", 2, "m"]])),
        (
            "{x: +a}",
            "{x: {value: +b, unit: m}}",
            json!([["x", ["a", "b"], "m"]]),
        ),
        (
            "{Ä: 1, ß: 1}",
            "{ä: 2, SS: 2}",
            json!([["Ä", 2], ["ß", 1], ["SS", 2]]),
        ),
        (
            "{}",
            "{x: [[$f], +a, $f]}",
            json!([["x", [["$f"], "+a", "data/f"]]]),
        ),
    ] {
        assert_eq!(edited(outer, inner), expected, "{outer} then {inner}");
    }
}

#[test]
fn a_record_with_many_properties_still_ignores_case() {
    let many: Vec<String> = (0..100).map(|n| format!("p{n}: old")).collect();
    let found = edited(
        &format!("{{{}}}", many.join(", ")),
        "{P77: new, q: 1, Q: 2}",
    );
    assert_eq!(
        [&found[77], &found[100]],
        [&json!(["p77", "new"]), &json!(["q", 2])]
    );
}

#[test]
fn functions_treat_odd_values_as_the_original_does() {
    let cases = [
        ("$none", "lower", json!("none")),
        ("' a b  c '", "split: {count: '1'}", json!(["a", "b  c "])),
        ("aaa", "replace: {old: '', new: b}", json!("bababab")),
        ("aaa", "replace: {old: a, new: b, count: 0}", json!("aaa")),
        (
            "aaa",
            "regex_replace: {pattern: a, count: -1}",
            json!("aaa"),
        ),
        (
            "a",
            "regex_replace: {pattern: a$$, repl: $root$$}",
            json!("data$"),
        ),
        ("'-2.7'", "cast_to_float, cast_to_int", json!(-2)),
        ("'0'", "force_to_bool", json!(true)),
        ("'5'", "substitute_with_dict: {mapping: {5: b}}", json!("5")),
        (
            "'5'",
            "cast_to_float, substitute_with_dict: {mapping: {5: b}}",
            json!("b"),
        ),
        (
            "' , '",
            "split: {sep: ','}, contentless_list_to_none",
            Json::Null,
        ),
        ("a", "submatch: {match: a, then: [$root]}", json!(["$root"])),
    ];
    for (input, functions, expected) in cases {
        let cfood = format!(
            "root: {{type: Directory, match: '(?P<none>x)?', records: {{R: {{v: $v}}}}, \
             transform: {{t: {{in: {input}, out: $v, functions: [{functions}]}}}}}}"
        );
        let sandbox = Sandbox::with(&[("cfood.yml", &cfood), ("data/f", "")]);
        let found = properties(&sandbox.scan().records()[0]);
        assert_eq!(found[0][1], expected, "{functions}");
    }
}

#[test]
fn macro_parameters_are_put_into_each_other_once() {
    let cfood = "
metadata:
  macros:
  - !defmacro {name: m, params: {a: 1, b: x$a, c: y$b}, definition: {R: {b: $b, c: $c, l: [[$a]]}}}
---
root: {type: Directory, match: data, records: !macro {m: }}
";
    let sandbox = Sandbox::with(&[("cfood.yml", cfood), ("data/f", "")]);
    let expected = json!([["b", "x1"], ["c", "yx$a"], ["l", [["$a"]]]]);
    assert_eq!(properties(&sandbox.scan().records()[0]), expected);
}

#[test]
fn records_found_under_equal_names_get_different_keys() {
    let cfood = "
root:
  type: Directory
  match: data
  subtree:
    f:
      type: YAMLFile
      match: .*
      subtree:
        top:
          type: PropertiesFromDictElement
          record_from_dict: {variable_name: Top}
          subtree: {entry: {type: TextElement, records: {Entry: }}}
";
    let data = "{1: a, '1': b, a.b: {}, a: {b: {}}}";
    let sandbox = Sandbox::with(&[("cfood.yml", cfood), ("data/f", data)]);
    assert_eq!(sandbox.crawl("data"), [6, 0, 0, 0]);
}

#[test]
fn two_fitting_keys_are_a_fault_only_if_every_value_fits() {
    let cfood = "
root:
  type: Directory
  match: data
  subtree:
    f:
      type: YAMLFile
      match: .*
      subtree: {top: {type: DictElement, match_properties: {'.*': '[12]'}, records: {R: }}}
";
    let sandbox = Sandbox::with(&[("cfood.yml", cfood), ("data/f", "{a: 1, b: 2, c: x}")]);
    assert!(sandbox.scan().records().is_empty());
    sandbox.write("data/f", "{a: 1, b: 2}");
    sandbox.scan().ended(1, &["fits both the keys `a` and `b`"]);
}

fn with_metadata(metadata: &str, subtree: &str) -> Sandbox {
    let rules =
        format!("root: {{type: Directory, match: data, records: {{R: }}, subtree: {subtree}}}");
    let cfood = format!("metadata: {metadata}\n---\n{rules}");
    Sandbox::with(&[("cfood.yml", &cfood), ("data/f", "")])
}

#[test]
fn a_macro_needs_a_definition_only_when_it_is_called() {
    let metadata = "{macros: [!defmacro {name: Later, definition: }]}";
    assert_eq!(with_metadata(metadata, "{}").scan().records().len(), 1);
    let called = with_metadata(metadata, "!macro {Later: }").scan();
    called.ended(2, &["`definition` of `Later`"]);
}

#[test]
fn a_version_whose_records_may_differ_gets_a_note() {
    let messages = |version| {
        let run = with_metadata(&format!("{{crawler-version: {version}}}"), "{}").scan();
        run.succeeded().err.clone()
    };
    assert!(messages("0.10.1").contains("empty cells"));
    assert!(messages("0.12.0").contains("note:") && !messages("0.12.0").contains("empty cells"));
    assert!(!messages("0.13.0").contains("note:"));
}
