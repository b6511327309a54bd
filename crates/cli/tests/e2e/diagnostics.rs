//! The text of messages, pinned.

use crate::sandbox::Sandbox;

fn messages(cfood: &str, status: i32) -> String {
    let files = [
        ("cfood.yml", cfood),
        ("data/a.json", r#"{"runs": [{"n": "x"}]}"#),
    ];
    Sandbox::with(&files).scan().ended(status, &[]).err.clone()
}

#[test]
fn all_errors_come_in_one_run() {
    let cfood = r"Converters:
  Mine: {package: caoscrawler.converters, converter: SimpelFileConverter}
root:
  type: Directory
  match: (?P<year>\d{4})_(?P<title>.*
  subtree:
    first:
      type: JSONFiel
      records:
        Run: {role: file, depth: {unit: m}}
    second:
      type: SimpleFile
      transform:
        t:
          in: $second
          out: lowered
          functions:
          - lowr:
          - replace: {new: x}
    third:
      typ: Directory
    fourth: {type: Mine, match: .*}
    fifth: {type: TextElement, match: x, accept_int: maybe}
";
    insta::assert_snapshot!(messages(cfood, 2));
}

#[test]
fn slips_get_warnings_with_suggestions() {
    let cfood = r"root:
  type: Directory
  match: (?P<title>.*)
  recrods: {}
  records:
    Project:
      title: $titel
      title: ${root.pth}
";
    insta::assert_snapshot!(messages(cfood, 0));
}

#[test]
fn an_error_in_a_macro_shows_the_definition_and_the_call() {
    let cfood = r"metadata:
  macros:
  - !defmacro
    name: Data
    params: {pattern: .*, node: data}
    definition:
      $node:
        type: SimpleFile
        match: $pattern
        records:
          Item: {label: of $Project}
---
root:
  type: Directory
  match: .*
  records: {Project: }
  subtree: !macro
    Data:
    - {node: good}
    - {node: bad, pattern: '*.txt'}
    Date:
";
    insta::assert_snapshot!(messages(cfood, 2));
}

#[test]
fn a_fault_names_the_element_and_the_rule() {
    let cfood = r"root:
  type: Directory
  match: .*
  subtree:
    file:
      type: JSONFile
      match: .*
      subtree:
        top:
          type: DictElement
          subtree:
            runs:
              type: ListElement
              subtree:
                run:
                  type: DictElement
                  debug_match: true
                  match_properties: {n: (?P<n>.*)}
                  transform:
                    number: {in: $n, out: $n, functions: [cast_to_int: ]}
";
    insta::assert_snapshot!(messages(cfood, 1));
}
