//! YAML 1.1, as PyYAML reads it. A data file may declare YAML 1.2.

mod collection;
mod compose;
mod located;
mod node;
mod scalar;
mod write;

pub(crate) use compose::{Composer, CustomTags};
pub use located::{Located, read_yaml_file};
pub(crate) use node::{Kind, MacroCall, Node, Span};
pub(crate) use write::{scalar, write_document};

use crate::{Problem, Value};

/// Parses a YAML file of one document. Of two equal keys the last wins, and `warn` hears of it.
pub fn parse_yaml(text: &str, warn: &mut dyn FnMut(Problem)) -> Result<Value, Problem> {
    single_document(text, Some(&mut compose::DataTags), warn)
}

/// As [`parse_yaml`], with every scalar as text.
pub(crate) fn parse_untyped(text: &str, warn: &mut dyn FnMut(Problem)) -> Result<Value, Problem> {
    single_document(text, None, warn)
}

fn single_document<'a>(
    text: &'a str,
    tags: Option<&'a mut dyn CustomTags>,
    warn: &mut dyn FnMut(Problem),
) -> Result<Value, Problem> {
    let mut composer = Composer::for_data(text, tags);
    let document = composer.only_document().map_err(|e| e.into_problem(text))?;
    if let Some(first) = composer.warnings.into_iter().next() {
        warn(first.into_problem(text));
    }
    Ok(document.to_value())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> String {
        match parse_yaml(text, &mut |_| {}) {
            Ok(value) => value.to_string(),
            Err(problem) => format!("{}: {problem}", problem.position().unwrap()),
        }
    }

    #[test]
    fn merged_keys_come_first_and_own_ones_win() {
        let text = "[&x {a: 1, b: 2}, &y {c: 3, a: 4}, {q: 0, <<: [*x, *y], b: 9}, {'<<': 1}]";
        assert!(read(text).ends_with("{'c': 3, 'a': 1, 'b': 9, 'q': 0}, {'<<': 1}]"));
    }

    #[test]
    fn a_declared_version_1_2_has_its_own_scalars() {
        let scalars = "---\n[NO, on, True, 12:30, 010, 0o17, 0x1F, 1e3, -.5, 1_000, 2020-01-31, ~]";
        assert_eq!(
            read(&format!("%YAML 1.2\n{scalars}")),
            "['NO', 'on', True, '12:30', 10, 15, 31, 1000.0, -0.5, 1000, datetime.date(2020, 1, 31), None]"
        );
        assert!(read(&format!("%YAML 1.1\n{scalars}")).starts_with("[False, True, True, 750, 8,"));
    }

    #[test]
    fn tags_set_the_type() {
        assert_eq!(
            read("[!!str 12, !!float 1, !!int '7', !!python/tuple [1], ! 5, '', ~]"),
            "['12', 1.0, 7, [1], 5, '', None]"
        );
        assert_eq!(read("a: !foo 1"), "1:9: the tag `!foo` is not known");
    }

    #[test]
    fn an_absent_value_is_empty_text_when_untyped() {
        let value = parse_untyped("a:\nb: ~\nc: 010", &mut |_| {}).unwrap();
        assert_eq!(value.to_string(), "{'a': '', 'b': '~', 'c': '010'}");
    }

    #[test]
    fn runaway_aliases_and_nesting_are_refused() {
        let mut text = "a0: &a0 [x, x, x, x, x, x, x, x, x]\n".to_owned();
        for level in 1..30 {
            let items = vec![format!("*a{}", level - 1); 9].join(", ");
            text += &format!("a{level}: &a{level} [{items}]\n");
        }
        assert!(read(&text).contains("aliases expand to more than the limit"));
        assert!(read(&"[".repeat(50_000)).contains("nest deeper"));
        assert!(read(&"- ".repeat(50_000)).contains("nest deeper"));
        assert_eq!(read("&a [*a]"), "1:5: this alias contains itself");
    }

    #[test]
    fn only_one_document_may_have_content() {
        assert_eq!(read("---\na: 1\n---\n"), "{'a': 1}");
        assert!(read("a: 1\n---\nb: 2").starts_with("3:1: the file holds more"));
    }
}
