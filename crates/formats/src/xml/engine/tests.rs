use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::*;

const SAMPLE: &str = include_str!("testdata/sample.xml");

fn select(root: &Tag, source: &str) -> Result<String, caoscrawler_core::Problem> {
    let prefixes = Prefixes {
        given: vec![
            ("deep".into(), "urn:q".into()),
            ("re".into(), exslt::NAMESPACE.into()),
        ],
        default: "default".into(),
    };
    let tags = Query::compile(source)?.select(root, &prefixes)?;
    let paths: Vec<_> = tags.map(|tag| tag.path().to_string()).collect();
    Ok(paths.join(" "))
}

/// Each line has an expression and the paths that lxml selects with it, or `error`.
#[test]
fn xpath_selects_what_lxml_selects() {
    let root = parse(SAMPLE.into()).unwrap();
    let mut wrong = Vec::new();
    for line in include_str!("testdata/selections.txt").lines() {
        let (source, expected) = line.split_once(" =>").unwrap();
        let found = select(&root, source);
        if found.as_deref().unwrap_or("error") != expected.trim() {
            wrong.push(format!("{line}, not {found:?}"));
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn text_ends_at_the_first_node_that_is_not_text() {
    for (content, text) in [
        ("a<![CDATA[<b>]]>&amp;&#228;<i/>c", Some("a<b>&ä")),
        ("a<!-- b -->c", Some("a")),
        ("<?p q?>c", None),
        ("<![CDATA[]]>", Some("")),
        ("<i><![CDATA[]]></i>", None),
    ] {
        let root = parse(format!("<r>{content}</r>")).unwrap();
        assert_eq!(root.text(), text, "{content}");
    }
}

#[test]
fn a_doctype_gives_entities_and_namespaces() {
    let root = parse(
        r#"<!DOCTYPE r SYSTEM "r.dtd" [ <!-- it's <r> --> <!ENTITY % more SYSTEM "more"> %more;
        <!ENTITY lab 'the "lab" &amp; co'> <!ENTITY bold "&#60;b>&lab;</b>"> <!ENTITY all "1&bold;">
        <!ATTLIST r xmlns CDATA #FIXED "urn:x" size CDATA "3"> ]>
        <r at="&lab;">0&all;<![CDATA[&other;]]></r>"#
            .into(),
    )
    .unwrap();
    assert_eq!(root.text(), Some("01"));
    let attributes: Vec<_> = root.attributes().collect();
    assert_eq!(attributes, [("at".into(), r#"the "lab" & co"#)]);
    let bold = select(&root, r#"*[. = 'the "lab" & co']"#);
    assert_eq!(bold.unwrap(), "{urn:x}b");
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn a_mangled_document_is_read_or_refused_with_a_place(
        at in 0..SAMPLE.len(),
        cut in 0..9_usize,
        insert in "[<>&;\"'\\[\\]!ä]{0,3}",
    ) {
        let [start, end] = [at, at + cut].map(|offset| SAMPLE.floor_char_boundary(offset));
        match parse(format!("{}{insert}{}", &SAMPLE[..start], &SAMPLE[end..])) {
            Ok(root) => prop_assert!(select(&root, "//*").unwrap().starts_with('.')),
            Err(problem) => prop_assert!(problem.position().is_some()),
        }
    }

    #[test]
    fn any_expression_selects_or_is_explained(source in "(run|ä|p:|::|1e|[*/@.|()\\[\\]' 1-]){0,8}") {
        if let Err(problem) = select(&parse(SAMPLE.into()).unwrap(), &source) {
            prop_assert!(problem.message().to_lowercase().contains("xpath"));
        }
    }
}
