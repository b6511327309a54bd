//! The expected values are those of Python 3.11.

use super::error::{MAX_GROUPS, MAX_NESTING};
use super::*;

fn substituted(source: &str, template: &str, text: &str, count: usize) -> String {
    let pattern = Pattern::new(source).unwrap();
    let with = pattern.replacement(template).unwrap();
    pattern.substitute(text, &with, count).unwrap()
}

#[test]
fn finds_what_python_finds() {
    for (source, text, marked) in [
        ("a$", "a\na\n", "a\n<a>\n"),
        ("$", "a\n", "a<>\n<>"),
        (r"a\Z", "a\n", "a\n"),
        (r"a$\n", "a\n", "<a\n>"),
        ("(?m)^|$", "a\n", "<>a<>\n<>"),
        (r"\w+", "e\u{301}²_", "<e>\u{301}<²_>"),
        (r"\d", "1٣²", "<1><٣>²"),
        (r"\s", "\u{1c}\u{a0}", "<\u{1c}><\u{a0}>"),
        (r"(?a)\s|\w", "\u{1c}é a", "\u{1c}é< ><a>"),
        (r"\b", "e\u{301} é", "<>e<>\u{301} <>é<>"),
        (r"\b", "é a", "<>é<> <>a<>"),
        (r"(?a)\b", "éa", "é<>a<>"),
        (r"\B", "", ""),
        (r"\B", "ab ", "a<>b <>"),
        (r"\<a\>", "<a>", "<<a>>"),
        ("[a&&b]+", "a&b", "<a&b>"),
        ("[+--]+", "+,-", "<+,->"),
        ("[[:alpha:]]", "a] b]", "<a]> b]"),
        ("[][]", "[]", "<[><]>"),
        (r"[^]\w-]", "]a-+", "]a-<+>"),
        ("a{|b{}|c{x}", "a{b{}c{x}", "<a{><b{}><c{x}>"),
        ("a{,2}", "aaa", "<aa><a><>"),
        (
            r"\101\x42\u0043\0[\7\b]",
            "ABC\u{0}\u{8}",
            "<ABC\u{0}\u{8}>",
        ),
        (r"[\ud800-\udfff]|\ud800", "a", "a"),
        ("(?i)[h-k]+", "İıKK", "<İıKK>"),
        ("(?ai)k+", "KK", "<K>K"),
        ("(?i)a(?-i:b)", "Ab AB", "<Ab> AB"),
        ("(?s:.).", "\na\n\n", "<\na>\n\n"),
        ("(?x) a + [ ] # c", "aa b", "<aa >b"),
        ("a(?#c)+", "aa", "<aa>"),
        (r"(?i)(a)\1", "aA", "<aA>"),
        ("(?<=a)b(?!c)", "abc ab", "abc a<b>"),
        ("(<)?a(?(1)>|!)", "<a> a! a>", "<<a>> <a!> a>"),
        ("(?>a|ab)c", "abc ac", "abc <ac>"),
        ("a*+a", "aa", "aa"),
        ("(?:a|ab){2}+", "aba", "aba"),
        ("(?=a)*a", "a", "<a>"),
        ("x*", "axb", "<>a<x><>b<>"),
        ("|a", "a", "<><a><>"),
        ("a*?", "aa", "<><a><><a><>"),
    ] {
        assert_eq!(substituted(source, r"<\g<0>>", text, 0), marked, "{source}");
    }
}

#[test]
fn captures_named_groups_from_the_start() {
    for (source, text, expected) in [
        ("b", "ab", None),
        ("(?P<v>.*)", "a\nb", Some("v=a")),
        ("^(?P<v>.*)$", "a\nb", None),
        ("(?P<v>.+)$", "a\n", Some("v=a")),
        ("(?P<v>.+)", "\n", None),
        ("x(?P<v>a|ab)$", "xab", Some("v=ab")),
        ("(?P<a>a)|(?P<b>b)", "b", Some("a b=b")),
        (r"(?P<v>\w+$)", "é\n", Some("v=é")),
        ("(?P<a>a$)|(?P<b>b$)", "b\n", Some("a b=b")),
        (r"(?P<v>a\s*$)", "a\n", Some("v=a\n")),
        ("a$|(?P<v>b)(?P=v)$", "bb\n", Some("v=b")),
        ("(?P<v>a*)*", "aa", Some("v=")),
        ("(?P<a>a){0}(?P<b>b)", "b", Some("a b=b")),
        ("(?P<ä>(?P<b>.).)", "xy", Some("ä=xy b=x")),
    ] {
        let mut groups = Vec::new();
        let pattern = Pattern::new(source).unwrap();
        let found = pattern.captures(text, |name, value| {
            groups.push(value.map_or(name.into(), |value| format!("{name}={value}")));
        });
        let groups = found.unwrap().then(|| groups.join(" "));
        assert_eq!(groups.as_deref(), expected, "{source}");
    }
}

#[test]
fn refuses_what_python_refuses() {
    for (source, offset, words) in [
        ("*.txt", 0, "not a glob"),
        ("a(?<n>b)", 1, "(?P<name>"),
        ("é(", 2, "never closed"),
        ("a)", 1, "closes no group"),
        ("[]", 0, "never closed"),
        ("[z-a]", 1, "range"),
        (r"[\w-a]", 1, "range"),
        ("a**", 2, "follows another"),
        ("^*", 1, "nothing to repeat"),
        ("a{2,1}", 1, "minimum"),
        (r"\z", 0, r"\Z"),
        (r"\pL", 0, "properties"),
        (r"\400", 0, "octal"),
        (r"\x4", 0, "hexadecimal"),
        (r"a\", 1, "lone"),
        (r"\1(a)", 0, "no group 1"),
        (r"(a\1)", 2, "itself"),
        ("(?P<1>a)", 4, "cannot name"),
        ("(?P<a>)(?P<a>)", 11, "two groups"),
        ("(?<=a|bc)", 0, "fixed number"),
        ("(?(2)a)()", 3, "no group 2"),
        ("()(?(1)a|b|c)", 10, "two branches"),
        ("a(?i)", 1, "come first"),
        ("(?a)(?u)", 4, "exclude"),
    ] {
        let error = Pattern::new(source).unwrap_err();
        assert!(error.message.contains(words), "{source}: {error}");
        assert_eq!(error.offset, offset, "{source}");
    }
}

#[test]
fn fills_in_templates() {
    for (template, expected) in [
        (r"\2\1", "aa"),
        (r"\g<n>0\g<0>", "a0aa"),
        (r"\n\\\-", "\n\\\\-a"),
        (r"\101\0", "A\u{0}a"),
        ("$1", "$1a"),
    ] {
        assert_eq!(substituted("(?P<n>a)(b)?", template, "aa", 1), expected);
    }
    let pattern = Pattern::new("(a)").unwrap();
    for template in [r"\2", r"\g<x>", r"\g<1", r"\g", r"\d", r"\400", "\\"] {
        assert!(pattern.replacement(template).is_err(), "{template}");
    }
}

#[test]
fn oversized_patterns_are_refused_by_their_limit() {
    for source in [
        "(".repeat(MAX_NESTING + 1),
        "()".repeat(MAX_GROUPS + 1),
        "(a{1000}){1000}".into(),
        r"\w{2000}".into(),
    ] {
        assert!(Pattern::new(&source).unwrap_err().message.contains("limit"));
    }
}

#[test]
fn catastrophic_patterns_end() {
    let text = "a".repeat(80);
    for source in ["(a+)+b", "(?P<v>a*)*b"] {
        assert_eq!(
            Pattern::new(source).unwrap().captures(&text, |_, _| {}),
            Ok(false)
        );
    }
    let pattern = Pattern::new("(a|aa)+(?=b)").unwrap();
    let message = pattern.is_match(&text).unwrap_err().to_string();
    assert!(message.contains("`(a|aa)+(?=b)` reached the backtracking limit"));
}

#[test]
fn a_closing_dollar_copes_with_long_text() {
    let text = "a".repeat(1_100_000) + "b\n";
    for source in ["(?P<v>.*b$)", "(?!x)(?P<v>.*b)$"] {
        let mut length = None;
        let pattern = Pattern::new(source).unwrap();
        pattern
            .captures(&text, |_, value| length = value.map(str::len))
            .unwrap();
        assert_eq!(length, Some(text.len() - 1));
    }
}

#[test]
fn shortcuts_agree_with_the_engine() {
    let bodies = [
        ".*",
        ".+",
        "",
        "ab",
        "(?:a|ab)",
        "(?P<v>.*)",
        "(?P<v>.+)",
        "(?P<v>a|é|)",
    ];
    let texts = [
        "", "\n", "a", "ab", "ab\n", "a\nb", "a\n\n", "é", "aé\n", "aab",
    ];
    for body in bodies {
        for (start, end) in [("", ""), ("^", "$"), ("a", r"\Z"), ("^a", "$")] {
            for read in [Pattern::new, Pattern::with_dot_all] {
                let mut pattern = read(&format!("{start}{body}{end}")).unwrap();
                let outcome = |pattern: &Pattern, text| {
                    let mut value = None;
                    (pattern.captures(text, |_, group| value = group), value)
                };
                let quick = texts.map(|text| outcome(&pattern, text));
                assert!(pattern.shortcut.take().is_some(), "{pattern:?}");
                assert_eq!(
                    quick,
                    texts.map(|text| outcome(&pattern, text)),
                    "{pattern:?}"
                );
            }
        }
    }
}
