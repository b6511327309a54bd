//! Text tables that are easy to misread.

use serde_json::{Value as Json, json};

use crate::sandbox::{Run, Sandbox};
use crate::tables::{rows, table};

fn scan(options: &str, content: impl AsRef<[u8]>) -> Run {
    table("CSV", options, content).scan()
}

/// The rows of a scan that has nothing to warn of.
#[track_caller]
fn quietly(options: &str, content: &str) -> Json {
    let run = scan(options, content);
    assert!(!run.err.contains("warning"), "{content}\n{}", run.err);
    rows(run.succeeded())
}

#[test]
fn the_table_is_found_in_what_surrounds_it() {
    let steps: String = (0..300)
        .map(|it| format!("Step {it} limit : {it},50 V\n"))
        .collect();
    let pairs: String = (0..300).map(|it| format!("key{it},v{it}\n")).collect();
    for content in [
        format!("{steps}\nnm\tod\n400\t0,5\n401\t1,5\n").as_str(),
        format!("{pairs}\nnm,od\n400,0.5\n401,1.5\n").as_str(),
        "Instrument,UV-9\nOperator,AB\n\nnm,od\n400,0.5\n401,1.5\n",
        "Report\nOperator,AB\nGain,2\n\nnm,od\n400,0.5\n401,1.5\n",
        "[Header],\nKit,small\n,\n[Reads],\n151,\n,\n[Data],\nnm,od\n400,0.5\n401,1.5\n",
        "Spectrum\nnm,od\n400,0.5\n401,1.5\n",
        " nm ,od\u{a0}\n400,0.5\n401,1.5\n",
        "nm,od,,\n400,0.5,,\n401,1.5,,\n",
        "nm,od\n400, 0.5, \n401, 1.5, \n",
        "nm,od\r\n400,0.5\r\n401,1.5\r\n\x1a",
        "nm,od\n400,0.5\n401,1.5\n\0\0\0\0\0\0\0\0",
        "nm,od\n400,0.5\n\n401,1.5",
    ] {
        let expected = json!([{"nm": 400, "od": 0.5}, {"nm": 401, "od": 1.5}]);
        assert_eq!(quietly("", content), expected, "{content}");
    }
    for content in [
        "Operator,AB\nkey,a,b\nx,p,1\ny,q,2\n",
        "[Header],,\nKit,small,\n[Data],,\nkey,a,b\nx,p,1\ny,q,2\n",
    ] {
        assert_eq!(
            quietly("", content)[0],
            json!({"key": "x", "a": "p", "b": 1})
        );
    }
}

#[test]
fn clean_tables_get_no_warning() {
    for content in [
        "country,2019,2020,2021\nA,1,2,3\nB,4,5,6\n",
        ",1,2,3\nA,0.1,0.2,0.4\nB,0.4,0.5,0.7\n",
        "parameter,value\ngain,2\nmode,fast\n",
        "sample,result\nS1,1.5\nS2,lost\nS3,2.5\n",
        "a,b,note\n1,2\n3,4,late\n5,6",
        "site,depth\nA,1\nB,2\n\nC,3\nD,4\n",
        "name\nAda Lovelace\nAlan Turing\n",
        "n,text\n1,\"two\nlines, here, and more\"\n",
        "\"a\",\"b\"\n\"1\",1.5,2\n\"2\",2.5,3\n",
        "host;load\n192.168.100.200;1,5\n",
    ] {
        assert_ne!(quietly("", content), json!([]));
    }
    assert_eq!(
        quietly("", "host;load\n192.168.100.200;1,5\n")[0]["host"],
        "192.168.100.200"
    );
}

#[test]
fn each_doubt_names_an_option_that_settles_it() {
    let unnamed = "t,v\n0,1.5,ok\n1,2.5,ok\n";
    let logger = "TOA5,site,CR1000,1234\nTIME,T\nTS,Deg C\n,Avg\n2024-01-01,1.5\n";
    let two = "a,b\n1,2\n3,4\n\nx,y,z,w\n1,2,3,4\n";
    let quotes = "n,size\n1,\"5\n2,6\"\n";
    for (content, place, option, first) in [
        (unnamed, "t:2", "index_col: 0", json!({"t": 1.5, "v": "ok"})),
        (
            unnamed,
            "t:2",
            "index_col: false",
            json!({"t": 0, "v": 1.5, "Unnamed: 2": "ok"}),
        ),
        (
            "1.5,2\n2.5,3\n",
            "t:1",
            "header: null",
            json!({"0": 1.5, "1": 2}),
        ),
        (
            "S1,1.5\nS2,2.5\n",
            "t:1",
            "header: null",
            json!({"0": "S1", "1": 1.5}),
        ),
        (
            "t,v\ns,mV\n0,1.5\n",
            "t:2",
            "skiprows: [1]",
            json!({"t": 0, "v": 1.5}),
        ),
        (
            "Run 7\nt,v\n[s],[V]\n0,1.5\n",
            "t:3",
            "skiprows: [0, 2]",
            json!({"t": 0, "v": 1.5}),
        ),
        (
            logger,
            "t:1",
            "skiprows: [0, 2, 3]",
            json!({"TIME": "2024-01-01", "T": 1.5}),
        ),
        (
            two,
            "t:1",
            "skiprows: 4",
            json!({"x": 1, "y": 2, "z": 3, "w": 4}),
        ),
        (
            "a,b\n1,2\n2,4\nMean,3\n",
            "t:4",
            "skipfooter: 1",
            json!({"a": 1, "b": 2}),
        ),
        (
            "a,b\n1,2\n# rinsed\n2,4\n",
            "t:3",
            "comment: \"#\"",
            json!({"a": 1, "b": 2}),
        ),
        (
            "a,b,c\n1,2,x\n3,2",
            "t:3",
            "skipfooter: 1",
            json!({"a": 1, "b": 2, "c": "x"}),
        ),
        (
            "a,b\nx,2\ny,4\nTotal,6\n",
            "t:4",
            "skipfooter: 1",
            json!({"a": "x", "b": 2}),
        ),
        (
            "a, b\n1, x\n",
            "`b`",
            "skipinitialspace: true",
            json!({"a": 1, "b": "x"}),
        ),
        (quotes, "t:2", "quoting: 3", json!({"n": 1, "size": "\"5"})),
        (
            "a,b\nx,\"1,234.5\"\n",
            "`b`",
            "thousands: \",\"",
            json!({"a": "x", "b": 1234.5}),
        ),
        (
            "a,b\nx,1 234\n",
            "`b`",
            "thousands: \" \"",
            json!({"a": "x", "b": 1234}),
        ),
        (
            "a b\n1 2.5\n3 4.5\n",
            "one column",
            r"sep: '\s+'",
            json!({"a": 1, "b": 2.5}),
        ),
        (
            "Mode:,fast\nGain:,2\nLamp:,on\n",
            "settings",
            "header: null",
            json!({"0": "Mode:", "1": "fast"}),
        ),
    ] {
        scan("", content).ended(0, &["warning", place, &format!("`{option}`")]);
        assert_eq!(quietly(option, content)[0], first, "{content}");
    }
}

#[test]
fn cells_are_not_taken_for_row_names_that_cannot_be_those() {
    let repeated = scan("", "site,depth\nA,1.5,ok\nA,2.5,ok\n");
    repeated.ended(0, &["warning", "`Unnamed`"]);
    assert_eq!(
        rows(&repeated)[0],
        json!({"site": "A", "depth": 1.5, "Unnamed: 2": "ok"})
    );
    let ragged = scan("", "key,note\nA,mud, sand\nB,clay, silt\nC,clear\n");
    assert_eq!(
        rows(ragged.ended(1, &["t:2", "t:3"])),
        json!([{"key": "C", "note": "clear"}])
    );
    scan("usecols: [note]", "key,n,note\nA,1,x\nB,1,5,y\n").ended(0, &["t:3", "out of place"]);
}

#[test]
fn a_second_table_is_a_fault_that_lists_both() {
    let content = "[A]\nkey,n\nx,1\ny,2\n\n[B]\nkey,od\nz,0.5\nw,1.5\n";
    let run = scan("", content);
    run.ended(
        1,
        &[
            "t:7",
            r#"`start_after: '\[A\]'`, `stop_before: '[\s,;"]*$'`"#,
            r"row 7: `start_after: '\[B\]'`",
        ],
    );
    assert_eq!(
        rows(&run),
        json!([{"key": "x", "n": 1}, {"key": "y", "n": 2}])
    );
    assert_eq!(
        quietly(r"start_after: '\[B\]', nrows: 1", content),
        json!([{"key": "z", "od": 0.5}])
    );
}

#[test]
fn a_table_of_words_is_not_passed_over_for_numbers_below_it() {
    let plate = ",1,2,3,4\nA,-,-,-,-\nB,-,-,-,-\nC,-,-,-,-\n\nFilter,top\nnm,485\nms,20\n";
    assert_eq!(rows(&scan("", plate))[0]["Unnamed: 0"], "A");
}

#[test]
fn a_repeated_header_is_no_row() {
    let run = scan("", "t,v\n0,1\nt,v\n1,2\n");
    assert_eq!(
        rows(run.ended(0, &["t:3", "again"])),
        json!([{"t": 0, "v": 1}, {"t": 1, "v": 2}])
    );
}

#[test]
fn damage_is_a_fault_of_its_row() {
    for (damaged, cause) in [
        ("2,\"open\n3,x\n4,\"half\"\n", "lines 3 to 5"),
        ("2,a\0\0\0\0b\n", "NUL"),
    ] {
        let run = scan("", format!("n,t\n1,a\n{damaged}5,e\n"));
        run.ended(1, &["t:3", cause]);
        assert_eq!(rows(&run), json!([{"n": 1, "t": "a"}, {"n": 5, "t": "e"}]));
    }
}

#[test]
fn numbers_are_read_as_they_are_meant() {
    for (content, values) in [
        ("n;d\n1.340;1.250,5\n12;1\n", json!([1340, 12])),
        ("n;d\n1\u{202f}250,75;x\n2;y\n", json!([1250.75, 2.0])),
        ("n;d\n1 250;x\n999;y\n", json!([1250, 999])),
        ("n;d\n1'250.5;x\n2;y\n", json!([1250.5, 2.0])),
        (
            "n,d\n1,x\nNAN,x\n-nan(ind),x\n1.#QNAN0,x\n NA,x\n ,x\n",
            json!([1, null, null, null, null, null]),
        ),
        ("n,d\nNan,x\nBo,y\n", json!(["Nan", "Bo"])),
    ] {
        let read = quietly("", content);
        let read: Json = read
            .as_array()
            .unwrap()
            .iter()
            .map(|it| it["n"].clone())
            .collect();
        assert_eq!(read, values, "{content}");
    }
}

#[test]
fn text_files_have_the_options_of_pandas() {
    for (options, content, expected) in [
        (
            "converters: {a: str}",
            "a,b\n1.10,1.10\n",
            json!([{"a": "1.10", "b": 1.1}]),
        ),
        (
            "dtype: str",
            "a,b\n12E3,+49\n",
            json!([{"a": "12E3", "b": "+49"}]),
        ),
        (
            "dtype: {0: Int64, b: bool}",
            "a,b\n2.0,False\n",
            json!([{"a": 2, "b": false}]),
        ),
        (
            "converters: {b: bool}",
            "a,b\nx,False\n",
            json!([{"a": "x", "b": false}]),
        ),
        (
            "comment: '#'",
            "# x\na,b # y\n\"#\",1# z\n",
            json!([{"a": "#", "b": 1}]),
        ),
        (
            "skipfooter: 2",
            "a,b\n1,2\n\nend\n",
            json!([{"a": 1, "b": 2}]),
        ),
        (
            "skipinitialspace: true",
            "a, b\nx,  y\n",
            json!([{"a": "x", "b": "y"}]),
        ),
        ("", "a, b\n1, \"x, y\"\n", json!([{"a": 1, "b": "x, y"}])),
        ("usecols: [' b']", "a, b\n1,2\n", json!([{"b": 2}])),
    ] {
        assert_eq!(quietly(options, content), expected, "{options}");
    }
    scan("dtype: int", "a\n1.5\n").ended(1, &["t:2", "must be an integer"]);
    scan("dtype: {clome: str}", "clone\n1E3\n").ended(0, &["did you mean `clone`"]);
    let checked = scan(
        "obligatory_columns: [k], unique_keys: [k]",
        "k,n\na,1\na,2\n,3\n",
    );
    assert_eq!(
        rows(checked.ended(0, &["t:3", "t:4"])),
        json!([{"k": "a", "n": 1}])
    );
    scan("existing_columns: [q]", "k\n1\n").ended(1, &["`q`"]);
}

const CELL_RULES: &str = "
root: {type: Directory, match: data, subtree: {table: {type: CSVTableConverter, match: .*, subtree: {
  row: {type: DictElement, records: {Core: }, subtree: {
    id: {type: TextElement, match_name: No, match_value: (?P<v>.*), records: {Core: {code: $v}}},
    depth: {type: TextElement, match_name: ' depth', match_value: (?P<v>.*), records: {Core: {depth: $v}}}
  }}}}}}";

#[test]
fn a_column_that_the_model_calls_text_keeps_its_spelling() {
    let model = |datatype| {
        format!(
            "Core: {{recommended_properties: {{code: {{datatype: {datatype}}}, depth: {{datatype: DOUBLE}}}}}}"
        )
    };
    let cfood = CELL_RULES.replace("No", "'No'");
    let sandbox = Sandbox::with(&[
        ("cfood.yml", &cfood),
        ("data/t.csv", "No, depth\n1.10,2.50\n"),
    ]);
    let crawl = "caoscrawler crawl -q --cfood cfood.yml --datamodel model.yml";
    let stored = |script: &str| {
        rows(
            sandbox
                .shell(&format!("{script} && caoscrawler export"))
                .succeeded(),
        )
    };
    sandbox.write("model.yml", model("DOUBLE"));
    assert_eq!(
        stored(&format!("{crawl} data")),
        json!([{"code": 1.1, "depth": 2.5}])
    );
    sandbox.write("model.yml", model("TEXT"));
    let kept = json!([{"code": "1.10", "depth": 2.5}]);
    assert_eq!(stored(&format!("{crawl} data")), kept);
    let shard = "caoscrawler scan -q --cfood cfood.yml --shard 0/1 -o part data";
    assert_eq!(
        stored(&format!(
            "{shard} --datamodel model.yml && {crawl} --from-shards part"
        )),
        kept
    );
    let without = sandbox.shell(&format!(
        "{shard} && {} --from-shards part",
        crawl.replace(" -q", "")
    ));
    without.ended(0, &["without the data model"]);
}

#[test]
fn other_formats_are_named() {
    for (content, format) in [
        (&b"\xef\xbb\xbf\n<HTML><body><table>"[..], "HTML"),
        (
            b"<?xml version='1.0'?><Workbook xmlns='urn:schemas-microsoft-com:office:spreadsheet'>",
            "Excel 2003",
        ),
        (b"\x09\x04\x06\x00\x00\x00\x10\x00", "BIFF4"),
        (b"MATLAB 5.0 MAT-file, Platform", "-v7.3"),
    ] {
        for kind in ["CSV", "XLSX"] {
            table(kind, "", content).scan().ended(1, &[format]);
        }
    }
}

#[test]
fn a_converter_under_another_name_is_typed_and_cached_alike() {
    let header = "Converters:
  Grid: {package: caoscrawler.converters, converter: CSVTableConverter}
  Cell: {package: caoscrawler.converters, converter: TextElementConverter}
  Row: {package: caoscrawler.converters, converter: PropertiesFromDictConverter}
";
    for row in [
        "{type: Row, record_from_dict: {variable_name: Core}}",
        "{type: DictElement, subtree: {c: {type: Cell, match_name: code, match_value: (?P<v>.*), records: {Core: {code: $v}}}}}",
    ] {
        let table = format!("{{type: Grid, match: t.csv, subtree: {{row: {row}}}}}");
        let cfood =
            format!("{header}root: {{type: Directory, match: data, subtree: {{t: {table}}}}}");
        let sandbox = Sandbox::with(&[("cfood.yml", &cfood), ("data/t.csv", "code\n1.10\n")]);
        crate::incremental::settle();
        let stored = |datatype: &str| {
            let model =
                format!("Core: {{recommended_properties: {{code: {{datatype: {datatype}}}}}}}");
            sandbox.write("model.yml", model);
            sandbox.run("crawl --cfood cfood.yml --datamodel model.yml data");
            sandbox
                .export()
                .pop()
                .map(|it| it["properties"][0]["value"].clone())
        };
        assert_ne!(stored("DOUBLE"), Some(json!("1.10")));
        assert_eq!(stored("TEXT"), Some(json!("1.10")), "{row}");
    }
}

#[test]
fn an_integer_beside_fractions_is_never_rounded() {
    let cfood = "root: {type: Directory, match: data, subtree: {t: {type: CSVTableConverter, match: t.csv, \
        subtree: {row: {type: PropertiesFromDictElement, record_from_dict: {variable_name: Row}}}}}}";
    let table =
        "odd;even;below\n9007199254740993;9007199254740994;-9007199254740993\n1.5;1.5;1.5\n";
    let sandbox = Sandbox::with(&[("cfood.yml", cfood), ("data/t.csv", table)]);
    let first = &rows(&sandbox.scan())[0];
    assert_eq!(
        [&first["odd"], &first["below"]],
        ["9007199254740993", "-9007199254740993"]
    );
    assert_eq!(first["even"], 9007199254740994.0);
}
