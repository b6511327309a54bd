//! Tables in text files.

use serde_json::{Value as Json, json};

use crate::sandbox::{Run, Sandbox, project};

pub fn table(kind: &str, options: &str, content: impl AsRef<[u8]>) -> Sandbox {
    let cfood = format!(
        "root: {{type: Directory, match: data, subtree: {{table: {{
           type: {kind}TableConverter, match: .*, subtree: {{row: {{
             type: PropertiesFromDictElement, match: '(?P<n>.*)',
             record_from_dict: {{variable_name: Row, name: $n}}}}}}, {options}}}}}}}"
    );
    let sandbox = Sandbox::with(&[("cfood.yml", &cfood)]);
    sandbox.write("data/t", content);
    sandbox
}

/// One object for each record, from its properties' names to their values.
pub fn rows(run: &Run) -> Json {
    let row = |record: Json| -> Json {
        let properties = record["properties"].as_array().unwrap().iter();
        properties
            .map(|p| (p["name"].as_str().unwrap(), p["value"].clone()))
            .collect()
    };
    crate::records::parse(&run.out)
        .into_iter()
        .map(row)
        .collect()
}

fn scan(options: &str, content: &str) -> Run {
    table("CSV", options, content).scan()
}

#[test]
fn saved_forms_equal_the_clean_file() {
    for content in [
        "site,depth,n\rA,1234.5,1\rB,2,2",
        "site;depth;n\nA;1.234,5;1\nB;2;2\n",
        "site|depth|n\nA|1234.5|1\nB|2|2\n",
        "Survey, spring\nsite;depth;n\nA;1234,5;1\n;;\nB;2;2\n",
        "Operator,AB\nGain,2\n\nsite,depth,n\nA,1234.5,1\nB,2,2\n",
        "# logger 2, rev 1, ok\nsite,depth,n\nA,1234.5,1\nB,2,2\n",
        ",,,\n,site,depth,n\n,A,1234.5,1\n,B,2,2\n",
        "site,depth,n\nA,1234.5,1,\nB,2,2,\n",
    ] {
        let run = scan("", content);
        let clean =
            json!([{"site": "A", "depth": 1234.5, "n": 1}, {"site": "B", "depth": 2.0, "n": 2}]);
        assert_eq!(rows(run.succeeded()), clean, "{content}");
        assert!(!run.err.contains("warning"), "{content}{}", run.err);
    }
}

#[test]
fn no_guess_damages_a_clean_file() {
    for (content, first) in [
        ("tags\na;b\nc;d\n", json!({"tags": "a;b"})),
        (
            "n,tags\n1,a;b;c\n2,d;e;3\n",
            json!({"n": 1, "tags": "a;b;c"}),
        ),
        (
            "a,b,c\nx,,\np,q,r\n",
            json!({"a": "x", "b": null, "c": null}),
        ),
        (
            "a,,\nx,y,z\n",
            json!({"a": "x", "Unnamed: 1": "y", "Unnamed: 2": "z"}),
        ),
        (",v\nx,y\n", json!({"Unnamed: 0": "x", "v": "y"})),
        ("1,2\n3,4\n", json!({"1": 3, "2": 4})),
        ("a,b\n\"1,2\",x\n", json!({"a": "1,2", "b": "x"})),
    ] {
        assert_eq!(rows(scan("", content).succeeded())[0], first, "{content}");
    }
}

#[test]
fn a_doubt_names_the_option_that_settles_it() {
    for (content, named, option, first) in [
        (
            "a;b\nx;1,234\n",
            "`decimal",
            "decimal: ','",
            json!({"a": "x", "b": 1.234}),
        ),
        (
            "a;b\nx;1.234\n",
            "`decimal",
            "decimal: ','",
            json!({"a": "x", "b": 1234}),
        ),
        (
            "a,b;c\nx,y;z\n",
            "`sep`",
            "sep: ;",
            json!({"a,b": "x,y", "c": "z"}),
        ),
        (
            "Sites,\na,b\nx,y\n",
            "`skiprows: 1`",
            "skiprows: 1",
            json!({"a": "x", "b": "y"}),
        ),
    ] {
        scan("", content).ended(0, &["warning", named]);
        let settled = scan(option, content);
        assert_eq!(rows(&settled)[0], first);
        assert!(!settled.err.contains("warning"), "{}", settled.err);
    }
}

#[test]
fn options_are_read_as_in_pandas() {
    for (options, content, expected) in [
        ("header: null", "x,1\n", json!([{"0": "x", "1": 1}])),
        (
            "usecols: [c, a], skiprows: [1]",
            "a,b,c\nm,s,g\n1,2,3\n",
            json!([{"a": 1, "c": 3}]),
        ),
        ("names: [p], usecols: [1]", "x,1\n", json!([{"p": 1}])),
        (
            "na_values: {a: -9}",
            "a,b\n-9,-9\n",
            json!([{"a": null, "b": -9}]),
        ),
        (
            r"sep: '\s+'",
            " a  b\n\"x y\" 1 \n",
            json!([{"a": "x y", "b": 1}]),
        ),
        (
            "sep: ' *:: *'",
            "a :: b\nx::1\n",
            json!([{"a": "x", "b": 1}]),
        ),
        (
            "",
            "a,a,a.1\n1,2,3\n",
            json!([{"a": 1, "a.2": 2, "a.1": 3}]),
        ),
        ("", "a\nlabel,1\n", json!([{"a": 1}])),
    ] {
        assert_eq!(
            rows(scan(options, content).succeeded()),
            expected,
            "{options}"
        );
    }
    scan("nrows: -1", "a\n").ended(2, &["`nrows` must be a count"]);
}

#[test]
fn every_bad_row_is_reported_and_the_rest_is_read() {
    let run = scan(
        "",
        "a,b\n1,\"x\r\ny\"\nno,2,3\n2,z\nno,2,3\n3,\"open\n4,w\n",
    );
    run.ended(1, &["t:4", "t:6", "t:7", "never closed"]);
    assert_eq!(
        rows(&run),
        json!([{"a": 1, "b": "x\ny"}, {"a": 2, "b": "z"}])
    );
}

#[test]
fn rows_may_straddle_the_pieces_of_a_long_file() {
    let text = "ö\"\n".repeat(333);
    let row = format!("1,\"{}\"\r\n", text.replace('"', "\"\""));
    let run = scan("", &format!("sep=,\r\nn,t\r\n{}0.5,x", row.repeat(300)));
    let mut expected = vec![json!({"n": 1.0, "t": text}); 300];
    expected.push(json!({"n": 0.5, "t": "x"}));
    assert!(rows(run.succeeded()) == Json::Array(expected));
}

#[test]
fn the_sample_sheet_example_reads_both_files() {
    let run = Sandbox::copy_of(&project("cfoods/sample-sheet")).scan();
    let third = json!({"site": "South channel", "collected": "2024-06-02", "depth": 0.75, "barcode": "00502"});
    assert_eq!(rows(run.succeeded())[2], third);
    assert!(!run.err.contains("warning"), "{}", run.err);
}
