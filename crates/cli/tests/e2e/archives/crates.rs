//! `ROCrate`, `ELNFile` and `ROCrateEntity`.

use super::*;

const METADATA: &str = "ro-crate-metadata.json";

fn metadata(version: &str, entities: &Json) -> String {
    let profile = json!({"@id": format!("https://w3id.org/ro/crate/{version}")});
    let descriptor = json!({"@id": METADATA, "@type": "CreativeWork", "about": {"@id": "./"}, "conformsTo": profile});
    let mut graph = vec![descriptor];
    graph.extend(entities.as_array().unwrap().iter().cloned());
    json!({"@graph": graph}).to_string()
}

fn root(parts: &[&str]) -> Json {
    let parts: Vec<_> = parts.iter().map(|id| json!({"@id": id})).collect();
    json!({"@id": "./", "@type": "Dataset", "hasPart": parts})
}

fn file(id: &str) -> Json {
    json!({"@id": id, "@type": "File"})
}

fn crate_sandbox(entity: &Json) -> Sandbox {
    sandbox_with(
        &json!({"crate": {"type": "ROCrate", "match": ".*", "subtree": {"entity": entity}}}),
    )
}

fn any_entity() -> Json {
    noting(json!({"type": "ROCrateEntity"}), "$entity")
}

fn files() -> Json {
    json!({"type": "ROCrateEntity", "match_entity_type": "File", "subtree": file_rules()})
}

/// Scans the crate as a zip and as a folder, which must give the same.
#[track_caller]
fn scan_crate(rule: &Json, entries: &[(&str, &str)]) -> (Run, Vec<String>) {
    let (zipped, plain) = (crate_sandbox(rule), crate_sandbox(rule));
    zipped.write("data/c", zip_of(entries));
    for (name, content) in entries {
        plain.write(&format!("data/c/{name}"), content);
    }
    let (run, other) = (scan(&zipped), scan(&plain));
    assert_eq!((run.status, &run.out), (other.status, &other.out));
    let inside = seen(&run)
        .into_iter()
        .map(|path| path.replacen("c/", "", 1));
    (run, inside.collect())
}

#[test]
fn entities_come_in_the_order_and_with_the_ids_of_the_original() {
    let graph = json!([
        {"@id": "./p", "@type": "Person", "n": 1},
        file("b"),
        {"@id": "./d", "@type": "Dataset", "hasPart": [{"@id": "./d//x"}, {"@id": "./"}]},
        file("./d//x"),
        {"@id": "ro-crate-preview.html", "@type": "CreativeWork"},
        {"@id": "#q", "@type": "Person"},
        {"@id": "./p", "@type": "Person", "n": 2},
        root(&["./d", "gone", "b"]),
    ]);
    let (run, seen) = scan_crate(&any_entity(), &[(METADATA, &metadata("1.1", &graph))]);
    run.ended(
        0,
        &[
            "two entities have the id `./p`",
            "no entity has the id `gone`",
        ],
    );
    assert_eq!(
        seen,
        [
            "./",
            METADATA,
            "ro-crate-preview.html",
            "d/",
            "d/x",
            "b",
            "./p",
            "#q"
        ]
    );
}

#[test]
fn the_version_decides_what_the_root_leads_to() {
    let graph = json!([
        {"@id": "#last", "@type": "Person"},
        file("./d/x"),
        {"@id": "d", "@type": ["Book", "Dataset"], "hasPart": [{"@id": "./d/x"}]},
        {"@id": "p", "@type": "Person"},
        root(&["p", "d"]),
    ]);
    for (version, expected) in [
        ("1.1", ["p", "d/", "#last", "./d/x"]),
        ("1.2", ["d/", "#last", "./d/x", "p"]),
    ] {
        let (_, seen) = scan_crate(&any_entity(), &[(METADATA, &metadata(version, &graph))]);
        assert_eq!(seen[2..], expected);
    }
}

#[test]
fn an_entity_yields_properties_references_nested_objects_and_parts() {
    let graph = json!([root(&[]), {
        "name": {"@value": "N", "@language": "en"},
        "@type": ["Main", "Other"],
        "@id": "#m",
        "variableMeasured": ["text", {"@type": "PropertyValue", "name": "inline"}, {"@id": "#no"}],
        "hasPart": {"@id": "a b"},
        "self": {"@id": "#m"},
        "dangling": {"@id": "#no"},
        "nested": {"@type": "Rating", "name": "good"},
        "merged": {"@id": "a%20b", "@type": "Place"},
        "list": [{"@id": "#m"}, {"name": "unnamed"}],
    }, {"@id": "a%20b", "@type": "Place", "name": "AB"}]);
    let named = json!({"type": "ROCrateEntity", "match_properties": {"name": "(?P<n>.*)"}});
    let rule = json!({"type": "ROCrateEntity", "match_entity_type": "Main", "subtree": {
        "e": noting(named, "$e is $n"),
        "t": noting(json!({"type": "TextElement", "match_value": "(?P<v>.*)"}), "$t=$v"),
        "l": noting(json!({"type": "ListElement", "match_name": ".*"}), "$l []"),
        "d": noting(json!({"type": "DictElement"}), "$d {}"),
    }});
    let (run, seen) = scan_crate(&rule, &[(METADATA, &metadata("1.1", &graph))]);
    run.ended(0, &["no entity has the id `#no` in `variableMeasured`"]);
    let expected = [
        "@id=#m",
        "@type []",
        "name=N",
        "variableMeasured []",
        "#m is N",
        "dangling {}",
        "nested is good",
        "a%20b is AB",
        "list []",
        "list is unnamed",
        "a%20b is AB",
        "variableMeasured is inline",
    ];
    assert_eq!(seen, expected.map(|child| format!("#m/{child}")));
}

#[test]
fn files_are_found_as_written_or_decoded_and_may_be_absent() {
    let ids = [
        "a%20b.json",
        "c%20d.json",
        "./e/f.json",
        "gone",
        "https://example.org/w",
    ];
    let graph = Json::from_iter(ids.map(file).into_iter().chain([root(&ids)]));
    let metadata = metadata("1.1", &graph);
    let entries = [
        (METADATA, &*metadata),
        ("a b.json", "1"),
        ("c%20d.json", "2"),
        ("c d.json", "0"),
        ("e/f.json", "3"),
    ];
    let (run, seen) = scan_crate(&files(), &entries);
    run.succeeded();
    let expected = [
        "a%20b.json/a%20b.json=1",
        "c%20d.json/c%20d.json=2",
        "e/f.json/f.json=3",
        "gone/gone",
        "https://example.org/w/w",
    ];
    assert_eq!(seen, expected);
}

#[test]
fn an_unlinked_file_is_read_from_version_1_2_on() {
    let graph = json!([root(&[]), file("a.json")]);
    for (version, count) in [("1.1", 0), ("1.2", 1)] {
        let (run, seen) = scan_crate(
            &files(),
            &[(METADATA, &metadata(version, &graph)), ("a.json", "1")],
        );
        assert_eq!(seen.len(), count);
        assert_eq!(
            run.succeeded().err.contains("`a.json` is not read"),
            count == 0
        );
    }
}

#[test]
fn an_id_cannot_name_a_file_outside_its_crate() {
    let sandbox = crate_sandbox(&files());
    sandbox.write("secret.json", "42");
    let absolute = sandbox.path("secret.json").display().to_string();
    let url = format!("file://{absolute}");
    let ids = [
        "../../secret.json",
        "%2E%2E%2F%2E%2E%2Fsecret.json",
        "..\\..\\secret.json",
        "link.json",
        &absolute,
        &url,
    ];
    let metadata = metadata("1.2", &Json::from_iter(ids.map(file)));
    sandbox.write(&format!("data/c/{METADATA}"), &metadata);
    sandbox.write("data/z", zip_of(&[(METADATA, &metadata)]));
    sandbox
        .shell("ln -s ../../secret.json data/c/link.json")
        .succeeded();
    let run = scan(&sandbox);
    run.ended(1, &["`../../secret.json` lies outside the crate"]);
    assert_eq!(seen(&run), [""; 0]);
}

#[test]
fn only_the_files_that_are_asked_for_are_unpacked() {
    let metadata = metadata("1.1", &json!([root(&["a.json"]), file("a.json")]));
    let zip = zip_of(&[(METADATA, &*metadata), ("a.json", "12345")]);
    let zip = replaced(zip, b"12345", b"12045");
    for (rule, status, words) in [
        (any_entity(), 0, "1 record"),
        (files(), 1, "`a.json`: the entry is damaged"),
    ] {
        let sandbox = crate_sandbox(&rule);
        sandbox.write("data/c", &zip);
        scan(&sandbox).ended(status, &[words]);
    }
}

#[test]
fn sloppy_exports_are_read() {
    let graph =
        json!({"@graph": [{"@id": "./", "hasPart": "a"}, null, {"name": "no id"}, {"@id": "a"}]});
    let sandbox = crate_sandbox(&any_entity());
    let entries = [
        ("README", String::new()),
        (
            "out\\book\\ro-crate-metadata.jsonld",
            format!("\u{feff}{graph}"),
        ),
        ("out\\book\\inner\\ro-crate-metadata.json", String::new()),
    ];
    sandbox.write("data/c", zip_of(&entries));
    sandbox.write("data/no-crate/file", "");
    let run = scan(&sandbox);
    run.ended(0, &["item 1 of `@graph`"]);
    assert_eq!(seen(&run), ["c/./", "c/2", "c/a"]);
}

#[test]
fn what_is_no_crate_is_a_fault() {
    let cases = [
        (zip_of(&[("a", "")]), "there is no `ro-crate-metadata.json`"),
        (
            zip_of(&[(METADATA, "{\n]")]),
            "ro-crate-metadata.json:2:1: ",
        ),
        (zip_of(&[(METADATA, "{}")]), "no `@graph`"),
        (
            zip_of(&[
                ("a/ro-crate-metadata.json", ""),
                ("b/ro-crate-metadata.json", ""),
            ]),
            "`a` and `b`",
        ),
    ];
    for (zip, words) in cases {
        let sandbox = crate_sandbox(&any_entity());
        sandbox.write("data/c.zip", zip);
        scan(&sandbox).ended(1, &["data/c.zip", words]);
    }
}

#[test]
fn a_long_chain_of_parts_is_followed() {
    const LENGTH: usize = 20_000;
    let link = |n: usize| json!({"@id": format!("d{n}"), "@type": "Dataset", "hasPart": {"@id": format!("d{}", n + 1)}});
    let graph = Json::from_iter((0..LENGTH).rev().map(link).chain([root(&["d0"])]));
    let sandbox = crate_sandbox(&any_entity());
    sandbox.write(&format!("data/c/{METADATA}"), metadata("1.1", &graph));
    let expected: Vec<_> = (0..LENGTH).map(|n| format!("c/d{n}/")).collect();
    assert_eq!(seen(&scan(&sandbox))[2..], expected);
}

#[test]
#[cfg(target_os = "linux")]
fn a_metadata_file_or_a_payload_out_of_reach_is_a_fault() {
    let sandbox = crate_sandbox(&files());
    let graph = metadata("1.1", &json!([root(&["d/x"]), file("d/x")]));
    for name in ["open", "shut"] {
        sandbox.write(&format!("data/{name}/{METADATA}"), &graph);
        sandbox.write(&format!("data/{name}/d/x"), "");
    }
    sandbox.scan_barred_from("data/shut data/open/d").ended(
        1,
        &[
            "data/shut: ro-crate-metadata.json: cannot be read: Permission denied",
            "`d/x`: cannot be read: Permission denied",
        ],
    );
}

#[test]
fn an_id_that_no_file_can_have_is_only_absent() {
    let long = format!("{}/long", "x".repeat(300));
    let graph = json!([
        root(&[&long, "a%00b/zero"]),
        file(&long),
        file("a%00b/zero")
    ]);
    let (run, seen) = scan_crate(&files(), &[(METADATA, &metadata("1.1", &graph))]);
    run.succeeded();
    let names: Vec<_> = seen.iter().flat_map(|it| it.rsplit('/').next()).collect();
    assert_eq!(names, ["long", "zero"]);
}

#[test]
fn a_file_is_found_under_the_name_that_a_mac_gave_it() {
    let metadata = metadata("1.1", &json!([root(&["Köln.json"]), file("Köln.json")]));
    let (run, seen) = scan_crate(
        &files(),
        &[(METADATA, &metadata), ("Ko\u{308}ln.json", "7")],
    );
    run.succeeded();
    assert!(
        matches!(&seen[..], [only] if only.ends_with("ln.json=7")),
        "{seen:?}"
    );
}
