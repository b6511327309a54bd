//! What is inserted, updated and left alone.

use serde_json::json;

use super::Site;

#[test]
fn an_unchanged_record_costs_one_request() {
    let site = Site::new();
    for number in 0..20 {
        site.write(
            &format!("e{number}"),
            &json!({"key": number, "note": "n"}).to_string(),
        );
    }
    assert_eq!(site.settle("--connections 3"), [61, 0, 0]);
    let requests = site.server.requests();
    let is_about_the_model =
        |target: &str| target.contains("RECORDTYPE") || target.contains("ENTITY WITH name");
    let look_ups = requests
        .iter()
        .filter(|it| it.method == "GET" && !is_about_the_model(&it.target));
    assert_eq!(look_ups.count(), 61);
    let connections: std::collections::BTreeSet<_> =
        requests.iter().map(|it| it.connection).collect();
    assert!(connections.len() <= 3, "{connections:?}");
}

#[test]
fn any_text_identifies_and_comes_back() {
    let long = |end: &str| "ü'*\\".repeat(300) + end;
    let keys = [
        "' OR '1'='1",
        "a*",
        "ab",
        "\\",
        "<a b=\"c\">&amp;",
        "x\ny",
        " edge ",
        "",
        &long("1"),
        &long("2"),
    ];
    let site = Site::new();
    for (number, key) in keys.iter().enumerate() {
        site.write(&format!("e'{number}"), &json!({"key": key}).to_string());
    }
    site.write("null", r#"{"key": null}"#);
    assert_eq!(site.settle(""), [23, 0, 0]);
    let stored = site.values("Experiment", "key");
    assert!(
        keys.iter()
            .all(|key| stored.iter().any(|it| it.trim() == key.trim())),
        "{stored:?}"
    );
}

#[test]
fn values_are_cast_without_loss_and_then_rest() {
    let site = Site::new();
    let record = r#"{"key": 1.75, "remark": true, "count": "007", "depth": NaN, "valid": "true", "day": "2024-01-02T03:04:05"}"#;
    site.write("a", record).settle("");
    let stored =
        ["key", "remark", "count", "valid"].map(|name| site.values("Experiment", name).concat());
    assert_eq!(stored, ["1.75", "True", "7", "TRUE"]);

    site.write(
        "a",
        r#"{"key": 1.75, "remark": null, "count": [1, null, 2], "depth": 1e-7}"#,
    );
    assert_eq!(site.settle(""), [0, 1, 2]);
    assert_eq!(site.values("Experiment", "remark"), ["True"]);
    assert_eq!(site.values("Experiment", "count"), ["1", "2", "null"]);
}

#[test]
fn what_people_added_stays() {
    let site = Site::new();
    site.write("a", r#"{"key": "a", "depth": 1, "remark": "ours"}"#)
        .crawl("");
    site.edit(
        "<Parent name='Table'/><Property name='depth' unit='m' importance='RECOMMENDED'>1</Property>\
         <Property name='title'>1</Property><Property name='title'>2</Property>\
         <Property name='remark'>ours</Property><Property name='remark'>theirs</Property>\
         <State name='s' model='m'/>",
    );
    assert_eq!(site.settle("--full"), [0, 0, 3]);
    site.write("a", r#"{"key": "a", "depth": 2, "remark": "new"}"#);
    assert_eq!(site.crawl(""), [0, 1, 2]);
    let sent = site.server.requests().pop().unwrap().body;
    assert!(
        sent.contains("<State") && sent.contains("<Version"),
        "{sent}"
    );
    let entity = &site.all("Experiment")[0];
    assert_eq!(
        (entity.description.as_deref(), entity.parents.len()),
        (Some("by hand"), 2)
    );
    let depth = entity
        .properties
        .iter()
        .find(|it| it.name == "depth")
        .unwrap();
    assert_eq!(
        (depth.unit.as_deref(), &*depth.importance),
        (Some("m"), "RECOMMENDED")
    );
    assert_eq!(site.values("Experiment", "depth"), ["2.0"]);
    assert_eq!(site.values("Experiment", "title"), ["1", "2"]);
    assert_eq!(
        site.values("Experiment", "remark"),
        ["new", "ours", "theirs"]
    );
}

#[test]
fn an_empty_list_replaces_a_stored_one_and_null_does_not() {
    let site = Site::new();
    let after = |remark: &str, options: &str| {
        site.write("a", &format!(r#"{{"key": "a", "remark": {remark}}}"#))
            .settle(options);
        site.values("Experiment", "remark").len()
    };
    assert_eq!(after(r#"["x", "y"]"#, ""), 2);
    assert_eq!(after("null", ""), 2);
    assert_eq!(after("[]", "--restrict-path data/a.json"), 2);
    assert_eq!(after("[]", ""), 0);
}

#[test]
fn a_partial_crawl_drops_no_list_item() {
    let site = Site::new();
    site.write("a", r#"{"key": "a"}"#).crawl("");
    site.write("b", r#"{"key": "b"}"#)
        .settle("--restrict-path data/b.json");
    assert_eq!(site.values("Project", "experiments").len(), 2);
}

#[test]
fn lists_that_contain_each_other_are_two_records() {
    let site = Site::new();
    site.write("a", r#"{"key": ["x", "y"]}"#).crawl("");
    site.write("b", r#"{"key": ["x"]}"#)
        .write("c", r#"{"key": []}"#);
    assert_eq!(site.settle(""), [4, 1, 2]);
}

#[test]
fn what_the_server_cannot_tell_apart_is_not_inserted_twice() {
    let site = Site::new();
    site.write("a", r#"{"key": "Müller"}"#)
        .write("b", r#"{"key": "muller"}"#);
    site.run("").ended(
        1,
        &[
            "`key`",
            "Müller",
            "muller",
            "the File `/b.json`",
            "a.json",
            "b.json",
        ],
    );
    assert_eq!(site.writes(), 0);
}

#[test]
fn a_record_with_an_old_and_a_new_referrer_is_found() {
    let site = Site::new();
    let shared = super::CFOOD.replace("                Note: {title: $title}\n", "");
    site.sandbox.write(
        "cfood.yml",
        shared.replace(
            "    Project: {name: tides}",
            "    Project: {name: tides}\n    Note: {title: t}",
        ),
    );
    site.write("a", r#"{"key": "a", "note": ""}"#).crawl("");
    site.write("b", r#"{"key": "b", "note": ""}"#).settle("");
    assert_eq!(site.all("Note").len(), 1);
}

#[test]
fn references_by_name_and_records_by_id() {
    let site = Site::new();
    let ids = site
        .server
        .insert("<Insert><Record name='Ann'><Parent name='Person'/></Record></Insert>");
    site.write("a", r#"{"key": "a", "Person": "Ann"}"#)
        .settle("");
    assert_eq!(site.values("Experiment", "Person"), [ids[0].to_string()]);

    let id = site.all("Experiment")[0].id;
    site.write("a", &json!({"id": id, "count": 3}).to_string());
    assert_eq!(site.settle(""), [0, 1, 2]);
    site.write("a", r#"{"id": 99999}"#);
    site.run("")
        .ended(1, &["a.json", "no record with the id 99999"]);
    site.write("a", r#"{"key": "a", "Person": "Bob"}"#);
    site.run("").ended(1, &["a.json", "`Bob`"]);
}

#[test]
fn a_registered_file_gets_its_parent_before_it_is_referred_to() {
    let site = Site::new();
    site.server.refuse_files_without_content(true);
    site.write("a", r#"{"key": "a"}"#);
    site.run("").ended(1, &["the File `/a.json`", "loadFiles"]);
    site.server.add_file("/a.json");
    assert_eq!(site.settle("")[1], 1);
}

#[test]
fn faults_are_found_before_anything_is_written() {
    let site = Site::new();
    site.write("a", r#"{"key": "a", "dpth": 1}"#);
    site.run("").ended(1, &["a.json", "no property `dpth`"]);
    site.write("a", r#"{"key": "a", "count": 1.5}"#)
        .write("b", r#"{"key": "\u0001"}"#);
    site.run("")
        .ended(1, &["a.json", "INTEGER", "b.json", "U+0001"]);
    site.sandbox.write("i.yml", "Projekt: [name]");
    site.run("").ended(
        1,
        &[
            "`Projekt` has an identifiable",
            "give `Experiment` an entry",
        ],
    );
    site.sandbox.write("i.yml", super::IDENTIFIABLES);
    let twin = "<Record name='tides'><Parent name='Project'/></Record>";
    site.server
        .insert(&format!("<Insert>{twin}{twin}</Insert>"));
    site.run("")
        .ended(1, &["the Project `tides` fits 2 records"]);
    assert_eq!(site.writes(), 0);
}
