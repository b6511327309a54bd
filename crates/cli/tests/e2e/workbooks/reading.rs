//! Workbooks as people leave them.

use rust_xlsxwriter::{Format, Formula, Workbook};
use serde_json::{Value as Json, json};

use super::{data, many, record, to_json, with_schema};
use crate::sandbox::Sandbox;

/// Sheets are lists of rows. A cell `{"days": n}` is a date, and `{"result": text}` a formula.
fn save(sandbox: &Sandbox, sheets: &Json) {
    let mut workbook = Workbook::new();
    let date = Format::new().set_num_format("dd.mm.yyyy");
    for rows in sheets.as_array().unwrap() {
        let sheet = workbook.add_worksheet();
        for (row, cells) in (0..).zip(rows.as_array().unwrap()) {
            for (column, cell) in (0..).zip(cells.as_array().unwrap()) {
                match (cell, cell["days"].as_f64(), cell["result"].as_str()) {
                    (_, Some(days), _) => sheet.write_with_format(row, column, days, &date),
                    (_, _, Some(it)) => {
                        sheet.write(row, column, Formula::new("Z99").set_result(it))
                    }
                    (Json::Bool(flag), ..) => sheet.write(row, column, *flag),
                    (Json::String(text), ..) => sheet.write(row, column, text),
                    _ => sheet.write(row, column, cell.as_f64()),
                }
                .unwrap();
            }
        }
    }
    workbook.save(sandbox.path("f.xlsx")).unwrap();
}

/// A workbook whose one column has `cells` from B4 on.
fn column(schema: &Json, cells: &[&Json]) -> Sandbox {
    let sandbox = with_schema(record(json!({"x": schema})));
    let kind = if schema["type"] == "array" {
        "LIST"
    } else {
        "SCALAR"
    };
    let marks = [
        json!(["COL_TYPE", kind]),
        json!(["PATH", "Dive"]),
        json!(["PATH", "x"]),
    ];
    let rows = marks
        .into_iter()
        .chain(cells.iter().map(|cell| json!([null, cell])));
    save(&sandbox, &json!([Json::from_iter(rows)]));
    sandbox
}

#[test]
fn cells_are_converted_where_nothing_is_lost() {
    let of = |name: &str| json!({"type": name});
    let dated = |format: &str| json!({"type": "string", "format": format});
    let (midnight, noon) = (json!({"days": 45349}), json!({"days": 45349.5}));
    // The schema, cells with their values, and bad cells.
    let table = json!([
        [of("string"), [[17, "17"], [1.5, "1.5"], [" a", " a"], [midnight, "2024-02-27"]], [1.5e30, true, {"result": "#N/A"}]],
        [of("integer"), [[" 4 ", 4], ["4.0", 4], [{"result": "3"}, 3], ["9007199254740993", 9_007_199_254_740_993_i64]], [1.5, "1,000", true, noon, "99999999999999999999"]],
        [of("number"), [[2, 2.0], ["-1e3", -1000.0]], ["1,5", "nan", "inf", "1e-999"]],
        [of("boolean"), [[1, true], ["False ", false], [true, true]], [2, "maybe"]],
        [{"enum": ["1", 2, "a"]}, [[1, "1"], ["2", 2], ["a ", "a"]], ["A", 3]],
        [{"anyOf": [dated("date"), dated("date-time")]}, [[midnight, "2024-02-27"], [noon, "2024-02-27T12:00:00"]], [45349, {"days": 0.5}]],
        [dated("date-time"), [[midnight, "2024-02-27 00:00:00"]], [true]],
        [many(of("integer")), [["1; 2;", [1, 2]], [3, [3]]], ["1;b", 1.5]],
        [many(of("string")), [[r"a\;b;C:\d\\; e", ["a;b", r"C:\d\", " e"]], [3, ["3"]]], [{"result": "#REF!"}]],
        [{"type": "integer", "minimum": 0}, [[0, 0]], [-1, "x"]],
    ]);
    for case in table.as_array().unwrap() {
        let [good, bad] = [1, 2].map(|index| case[index].as_array().unwrap());
        let sandbox = column(&case[0], &Vec::from_iter(good.iter().map(|it| &it[0])));
        let values: Json = good.iter().map(|it| json!({"x": it[1]})).collect();
        assert_eq!(data(&sandbox)["Dive"], values);

        let run = to_json(&column(&case[0], &Vec::from_iter(bad)));
        assert_eq!(run.ended(1, &[]).out, "");
        for row in 4..4 + bad.len() {
            assert_eq!(
                run.err.matches(&format!("cell B{row}:")).count(),
                1,
                "{}",
                run.err
            );
        }
    }
}

fn dives_with_tubes() -> Sandbox {
    let tubes = many(record(json!({"n": {"type": "integer"}})));
    with_schema(record(json!({"code": {"type": "string"}, "tubes": tubes})))
}

#[test]
fn only_the_marks_count() {
    let sandbox = dives_with_tubes();
    let tubes = json!([
        ["COL_TYPE", "SCALAR", "FOREIGN"],
        ["PATH", "Dive", "Dive"],
        ["PATH", "tubes", "code"],
        ["PATH", "n"],
        [null, 1, 17],
        [null, null, "17"],
        [null, 2, "17"],
    ]);
    let dives = json!([
        [null, "IGNORE", "A title"],
        [null, "COL_TYPE", "Remarks", "IGNORE", "SCALAR"],
        [null, "PATH", null, null, "Dive"],
        [null, "PATH", null, null, "code"],
        ["a note", null, "a note", "a note", 17],
        [],
        [null, null, "a note", null, " "],
        [null, "IGNORE", null, null, "not data"],
        [null, null, null, null, "b"],
    ]);
    save(&sandbox, &json!([[["Read me"]], tubes, [], dives]));
    let expected = json!([{"code": "17", "tubes": [{"n": 1}, {"n": 2}]}, {"code": "b"}]);
    assert_eq!(data(&sandbox)["Dive"], expected);
}

#[test]
fn broken_marks_are_named() {
    let sandbox = dives_with_tubes();
    let (scalar, dive, code) = (["COL_TYPE", "SCALAR"], ["PATH", "Dive"], ["PATH", "code"]);
    for (sheet, cause) in [
        (json!([["a", "b"]]), "not a template"),
        (json!([dive, code]), "`Sheet1` has no `COL_TYPE`"),
        (
            json!([["SCALAR"], ["Dive"], ["code"]]),
            "`Sheet1` has no `COL_TYPE`",
        ),
        (json!([scalar, scalar, dive, code]), "A2: this is a second"),
        (
            json!([["COL_TYPE", "TEXT"], dive, code]),
            "B1: `TEXT` is no column type",
        ),
        (
            json!([["COL_TYPE"], dive, code]),
            "B1: the column `Dive.code` has no type",
        ),
        (
            json!([["COL_TYPE", "LIST"], dive, code]),
            "B1: a `LIST` column does not fit",
        ),
        (
            json!([scalar, dive, ["PATH", "cod"]]),
            "B1: the schema has no `Dive.cod`",
        ),
        (
            json!([scalar, dive, ["PATH", "tubes"], ["PATH", "n"]]),
            "no `FOREIGN` column",
        ),
    ] {
        save(&sandbox, &json!([sheet]));
        to_json(&sandbox).ended(1, &[cause]);
    }
}
