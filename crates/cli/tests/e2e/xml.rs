//! XML files.

use crate::sandbox::Sandbox;

/// A cfood that makes a record of every child that the root tag yields with `options`.
fn with(options: &str, document: &str) -> Sandbox {
    let cfood = format!(
        "root: {{type: Directory, match: data, subtree: {{file: {{type: XMLFile, match: .*, subtree: {{
  top: {{type: XMLTag, subtree: {{
    tag: {{type: XMLTag, match_text: '(?P<v>.*)', records: {{Tag: {{at: $tag, v: $v}}}}}},
    key: {{type: XMLAttributeNode, match_value: '(?P<v>.*)', records: {{Key: {{at: $key, v: $v}}}}}},
    text: {{type: XMLTextNode, match_text: '(?P<v>.*)', records: {{Text: {{at: $text, v: $v}}}}}}
  }}, {options}}}}}}}}}}}"
    );
    Sandbox::with(&[("cfood.yml", &cfood), ("data/a.xml", document)])
}

/// `name=value` for each child.
#[track_caller]
fn children(sandbox: &Sandbox) -> Vec<String> {
    let describe = |record: &serde_json::Value| {
        let [at, value] = [0, 1].map(|i| record["properties"][i]["value"].as_str().unwrap());
        format!("{}={value}", at.strip_prefix("data/a.xml/./").unwrap())
    };
    sandbox.scan().records().iter().map(describe).collect()
}

#[test]
fn each_tag_is_followed_by_its_attributes_and_its_text() {
    let sandbox = with(
        "attribs_as_children: true, text_as_children: true",
        "<r><a z='1' xmlns:p='u' p:k='2'>t<!--c-->u<i/>v</a><b/><a>w</a></r>",
    );
    assert_eq!(
        children(&sandbox).join(" "),
        "a[1]=t a[1]@z=1 a[1]@{u}k=2 a[1]/text()=t b= a[2]=w a[2]/text()=w"
    );
}

#[test]
fn the_rule_overrules_the_prefixes_of_the_document() {
    let document = "<r xmlns='d' xmlns:p='u'><a/><p:a/><a xmlns=''/><q:a xmlns:q='deep'/></r>";
    for (options, child) in [
        ("xpath: 'default:a'", "{d}a="),
        ("xpath: a", "a="),
        ("xpath: 'p:*'", "{u}a="),
        ("xpath: 'p:a', default_namespace: p", "{d}a="),
        ("xpath: 'p:a', nsmap: {p: deep}", "{deep}a="),
        ("xpath: 'default:a', nsmap: {default: u}", "{u}a="),
    ] {
        assert_eq!(children(&with(options, document)), [child], "{options}");
    }
    let undeclared = with("xpath: 'q:a'", document).scan();
    undeclared.ended(1, &["a.xml:1", "prefix `q`", "nsmap"]);
}

#[test]
fn an_invalid_xpath_is_an_error_of_the_cfood() {
    for (xpath, cause) in [
        ("a[1", "expected ] at the end"),
        ("a[has(b)]", "unknown function at `has(b)]`"),
        ("count(a)", "gives a value"),
        ("a[@id = $id]", "variables"),
    ] {
        let run = with(&format!("xpath: '{xpath}'"), "<r/>").scan();
        run.ended(2, &["cfood.yml:6", "invalid XPath", cause]);
    }
    let attribute = with("xpath: '@k'", "<r k='1'/>").scan();
    attribute.ended(1, &["selects an attribute", "attribs_as_children"]);
}

#[test]
fn files_are_read_in_the_encoding_they_have() {
    let file = |encoding: &str, text: &[u8]| {
        let head = format!("<?xml version='1.0' encoding='{encoding}'?>\r\n<r><a>");
        [head.as_bytes(), text, b"</a></r>"].concat()
    };
    let wide = String::from_utf8(file("UTF-16", "ä€".as_bytes())).unwrap();
    let marked = format!("\u{feff}{wide}");
    let little = marked.encode_utf16().flat_map(u16::to_le_bytes);
    let big = wide.encode_utf16().flat_map(u16::to_be_bytes);
    let stale = file("ISO-8859-1", "ä€".as_bytes());
    for bytes in [
        file("windows-1252", b"\xe4\x80"),
        file("ISO-8859-15", b"\xe4\xa4"),
        little.collect(),
        big.collect(),
        format!("\n {wide}").into_bytes(),
        [b"\xef\xbb\xbf", &stale[..]].concat(),
    ] {
        let sandbox = with("", "");
        sandbox.write("data/a.xml", bytes);
        assert_eq!(children(&sandbox), ["a=ä€"]);
        assert!(!sandbox.scan().err.contains("warning"));
    }
}

#[test]
fn a_broken_file_is_a_fault_with_a_place_and_others_are_scanned() {
    for (document, words) in [
        ("<r>\n <a></b></r>", ["a.xml:2:5", "</b> closes <a>"]),
        ("<r>\n<a>", ["a.xml:2:", "ends too early"]),
        ("<r>\nR & D; x</r>", ["a.xml:2:3", "&amp;"]),
        ("", ["a.xml:1:1", "no root"]),
    ] {
        let sandbox = with("", document);
        sandbox.write("data/b.xml", "<r><a>fine</a></r>");
        assert!(sandbox.scan().ended(1, &words).out.contains("fine"));
    }
}

#[test]
fn external_entities_are_never_loaded() {
    for doctype in ["[<!ENTITY e SYSTEM '../e.txt'>]", "SYSTEM '../e.dtd'"] {
        let sandbox = with("", &format!("<!DOCTYPE r {doctype}>\n<r><a>&e;</a></r>"));
        sandbox.write("e.txt", "outside");
        sandbox.write("e.dtd", "<!ENTITY e 'outside'>");
        let run = sandbox.scan();
        run.ended(1, &["a.xml:2:7", "`&e;`", "never loaded"]);
        assert_eq!(run.out, "");
    }
    let unused = with("", "<!DOCTYPE r SYSTEM 'absent.dtd'><r><a>1</a></r>");
    assert_eq!(children(&unused), ["a=1"]);
}

#[test]
#[cfg(target_os = "linux")]
fn what_is_past_a_limit_is_refused_under_a_memory_cap() {
    let tower = |base: &str, body: &str| {
        let level = |n: usize| format!("<!ENTITY e{} '{}'>", n + 1, format!("&e{n};").repeat(10));
        let levels: String = (0..12).map(level).collect();
        format!("<!DOCTYPE r [<!ENTITY e0 '{base}'>{levels}]>{body}")
    };
    let (long, often) = ("x".repeat(100_000), "&e0;".repeat(100_000));
    let attributes: String = (0..10_001).map(|n| format!(" a{n}=''")).collect();
    for (document, limit) in [
        (tower(&long, "<r>&e12;</r>"), "10 MB"),
        (tower(&long, "<r a='&e12;'/>"), "10 MB"),
        (tower(&long, &format!("<r>{often}</r>")), "10 MB"),
        (tower("", "<r>&e12;</r>"), "10 MB"),
        (
            tower("", "<r/>").replace("]>", "<!ATTLIST r a CDATA '&e12;'>]>"),
            "10 MB",
        ),
        (tower("<a/>", "<r>&e12;</r>"), "10 MB"),
        (tower("&e1;", "<r>&e0;</r>"), "20 levels"),
        (
            ["<a>", "</a>"].map(|tag| tag.repeat(1_000_000)).concat(),
            "256 levels",
        ),
        (format!("<r{attributes}/>"), "10000 attributes"),
    ] {
        let script = "ulimit -v 2000000; caoscrawler scan --threads 1 --cfood cfood.yml data";
        let run = with("", &document).shell(script);
        run.ended(1, &["a.xml:1:", limit]);
    }
}

#[test]
fn many_siblings_are_numbered_and_find_their_neighbours() {
    let items: String = (1..=100_000).map(|n| format!("<a>{n}</a>")).collect();
    let xpath = "xpath: 'a[following-sibling::a[1] = 100000]'";
    let sandbox = with(xpath, &format!("<r>{items}</r>"));
    assert_eq!(children(&sandbox), ["a[99999]=99999"]);
}
