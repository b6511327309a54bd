//! `caoscrawler xlsx`, and crawls of filled templates.

mod reading;

use std::io::{Cursor, Read, Write};

use serde_json::{Value as Json, json};
use zip::write::SimpleFileOptions;
use zip::{ZipArchive, ZipWriter};

use crate::sandbox::{Run, Sandbox, project};

const TEMPLATE: &str = "xlsx template --schema schema.json -o t.xlsx";
const SHEET: &str = "xl/worksheets/sheet1.xml";

fn record(properties: Json) -> Json {
    json!({"type": "object", "properties": properties})
}

fn many(items: Json) -> Json {
    json!({"type": "array", "items": items})
}

fn with_schema(dive: Json) -> Sandbox {
    Sandbox::with(&[("schema.json", &record(json!({"Dive": dive})).to_string())])
}

fn example() -> Sandbox {
    let sandbox = Sandbox::copy_of(&project("cfoods/dive-log"));
    sandbox
        .run(&format!("{TEMPLATE} --foreign-keys keys.yml"))
        .succeeded();
    sandbox
}

fn fill(sandbox: &Sandbox, options: &str, data: &Json) -> Run {
    sandbox.write("data.json", data.to_string());
    sandbox.run(&format!("xlsx fill {options} data.json -o f.xlsx"))
}

fn to_json(sandbox: &Sandbox) -> Run {
    sandbox.run("xlsx to-json --schema schema.json f.xlsx")
}

#[track_caller]
fn data(sandbox: &Sandbox) -> Json {
    serde_json::from_str(&to_json(sandbox).succeeded().out).unwrap()
}

fn archive(sandbox: &Sandbox, file: &str) -> ZipArchive<Cursor<Vec<u8>>> {
    ZipArchive::new(Cursor::new(std::fs::read(sandbox.path(file)).unwrap())).unwrap()
}

fn part(sandbox: &Sandbox, file: &str, name: &str) -> String {
    let mut text = String::new();
    archive(sandbox, file)
        .by_name(name)
        .unwrap()
        .read_to_string(&mut text)
        .unwrap();
    text
}

/// Replaces `old` in the first sheet.
fn edit(sandbox: &Sandbox, file: &str, old: &str, new: &str) {
    let (mut source, xml) = (archive(sandbox, file), part(sandbox, file, SHEET));
    assert!(xml.contains(old), "{xml}");
    let mut copy = ZipWriter::new(Cursor::new(Vec::new()));
    for index in 0..source.len() {
        let entry = source.by_index_raw(index).unwrap();
        if entry.name_raw() != SHEET.as_bytes() {
            copy.raw_copy_file(entry).unwrap();
        }
    }
    copy.start_file(SHEET, SimpleFileOptions::default())
        .unwrap();
    copy.write_all(xml.replace(old, new).as_bytes()).unwrap();
    sandbox.write(file, copy.finish().unwrap().into_inner());
}

#[test]
fn the_example_has_the_schema_of_its_model() {
    let sandbox = example();
    let run = sandbox.run("xlsx schema --datamodel model.yml dive");
    assert_eq!(run.succeeded().out, sandbox.read("schema.json"));
    sandbox
        .run("xlsx schema --datamodel model.yml Dove")
        .ended(2, &["`Dove`", "`Dive`"]);
}

#[test]
fn a_reference_in_a_circle_is_a_name() {
    let model = "Person:\n  recommended_properties:\n    boss: {datatype: Person}\n";
    let run = Sandbox::with(&[("m.yml", model)]).run("xlsx schema --datamodel m.yml Person");
    let schema: Json = serde_json::from_str(&run.succeeded().out).unwrap();
    assert_eq!(
        schema["properties"]["Person"]["properties"]["boss"]["type"],
        "string"
    );
}

#[test]
fn a_template_guides_the_typing() {
    let sheet = part(&example(), "t.xlsx", SHEET);
    for wanted in [
        r#""calm,choppy,rough""#,
        r#""TRUE,FALSE""#,
        r#"state="frozen""#,
    ] {
        assert!(sheet.contains(wanted), "{wanted}");
    }
}

#[test]
fn a_schema_that_gives_no_template_is_refused_with_the_place() {
    let text = json!({"type": "string"});
    for (property, cause) in [
        (many(record(json!({"a": text}))), "needs foreign keys"),
        (many(many(text)), "list of lists"),
        (json!({"$ref": "#/properties/Dive"}), "contains itself"),
        (json!({"type": "object"}), "needs `properties`"),
    ] {
        let sandbox = with_schema(record(json!({"x": property})));
        sandbox
            .run(TEMPLATE)
            .ended(2, &["schema.json", "`Dive.x`", cause]);
        assert!(!sandbox.path("t.xlsx").exists());
    }
    let sandbox = example();
    sandbox.write("keys.yml", "Dive: [cod]");
    sandbox
        .run(&format!("{TEMPLATE} --foreign-keys keys.yml"))
        .ended(2, &["`cod`"]);
}

#[test]
fn references_are_followed() {
    let mut dive = record(json!({"a": {"$ref": "#/properties/Dive/$defs/a%20b"}}));
    dive["$defs"] =
        json!({"a b": {"allOf": [record(json!({"n": {"type": ["integer", "null"]}}))]}});
    let (sandbox, dives) = (with_schema(dive), json!({"Dive": [{"a": {"n": 1}}]}));
    sandbox.run(TEMPLATE).succeeded();
    fill(&sandbox, "--template t.xlsx", &dives).succeeded();
    assert_eq!(data(&sandbox), dives);
}

#[test]
fn an_id_outside_the_schema_only_links_the_sheets() {
    let tubes = many(record(json!({"n": {"type": "integer"}})));
    let sandbox = with_schema(record(json!({"tubes": tubes})));
    sandbox
        .run(&format!("{TEMPLATE} --ids-as-foreign-keys"))
        .succeeded();
    fill(
        &sandbox,
        "--template t.xlsx",
        &json!({"Dive": {"id": 7, "tubes": [{"n": 1}]}}),
    )
    .succeeded();
    assert_eq!(data(&sandbox), json!({"Dive": [{"tubes": [{"n": 1}]}]}));
}

#[test]
fn a_list_of_references_without_keys_holds_one_record() {
    let person = json!({"oneOf": [{"enum": ["1"]}, record(json!({"n": {"type": "integer"}}))]});
    let sandbox = with_schema(record(
        json!({"code": {"type": "string"}, "who": many(person)}),
    ));
    sandbox.run(TEMPLATE).succeeded();
    let mut dives = json!({"Dive": [{"code": "a", "who": [{"n": 1}]}, {"code": "b"}]});
    fill(&sandbox, "--template t.xlsx", &dives).succeeded();
    assert_eq!(data(&sandbox), dives);
    dives["Dive"][1]["who"] = json!([{"n": 1}, {"n": 2}]);
    fill(&sandbox, "--template t.xlsx", &dives).ended(1, &["`Dive[1].who` has no place"]);
}

#[test]
fn filling_keeps_styles_and_rows_and_writes_no_formula() {
    let sandbox = example();
    let styled = r#"<row r="7" ht="40" customHeight="1"><c r="B7" s="2"/><c r="Z7"><f>1+2</f><v>3</v></c></row>"#;
    edit(
        &sandbox,
        "t.xlsx",
        "</sheetData>",
        &format!("{styled}</sheetData>"),
    );
    let dive = |code| json!({"Dive": {"code": code, "day": "2024-01-01"}});
    fill(&sandbox, "--template t.xlsx", &dive("=1+1")).succeeded();
    fill(&sandbox, "--template f.xlsx", &dive("b")).succeeded();
    let dives = &data(&sandbox)["Dive"];
    assert_eq!([&dives[0]["code"], &dives[1]["code"]], ["=1+1", "b"]);
    let sheet = part(&sandbox, "f.xlsx", SHEET);
    for kept in [
        r#"ht="40""#,
        r#"r="B7" s="2" t="inlineStr""#,
        "<f>1+2</f>",
        "<dataValidation ",
    ] {
        assert!(sheet.contains(kept), "{kept}");
    }
    let styles = |file| part(&sandbox, file, "xl/styles.xml");
    assert_eq!(styles("t.xlsx"), styles("f.xlsx"));
}

#[test]
fn data_that_would_not_come_back_is_refused_and_the_old_file_stays() {
    let sandbox = example();
    sandbox.write("f.xlsx", "old");
    let dives = json!({"Dive": [
        {"code": "D-01", "Sample": [{"tube": "t"}], "Gear": ["net"], "colour": "red"},
        {"Sample": [{"tube": "t"}], "depth": [1], "species": ["x".repeat(40_000)]},
    ]});
    fill(&sandbox, "--template data/may.xlsx", &dives).ended(
        1,
        &[
            "`Dive[0].Sample` cannot be told apart",
            "`Dive[0].Gear` has `net`",
            "`Dive[0].colour` has no place",
            "`Dive[1].Sample` needs a value for its key",
            "`Dive[1].depth` must be a single value",
            "`Dive[1].species` is longer",
        ],
    );
    fill(&sandbox, "--template t.xlsx --schema schema.json", &dives)
        .ended(1, &["`Dive[1].code` is required"]);
    assert_eq!(sandbox.read("f.xlsx"), "old");
}

#[test]
fn a_damaged_workbook_is_refused() {
    let sandbox = example();
    let whole = std::fs::read(sandbox.path("data/may.xlsx")).unwrap();
    for (bytes, cause) in [
        (&whole[..0], "empty"),
        (&whole[..900], "damaged"),
        (b"a,b", "not an XLSX"),
    ] {
        sandbox.write("f.xlsx", bytes);
        to_json(&sandbox).ended(1, &["f.xlsx", cause]);
    }
    for (old, new) in [
        (r#"r="B7""#, r#"r="ZZZZZZZZ7""#),
        (r#"r="7""#, r#"r="4294967295""#),
        ("</worksheet>", ""),
    ] {
        sandbox.write("f.xlsx", &whole);
        edit(&sandbox, "f.xlsx", old, new);
        to_json(&sandbox).ended(1, &["damaged"]);
    }
}

#[test]
fn a_crawl_names_every_bad_cell() {
    let sandbox = example();
    edit(&sandbox, "data/may.xlsx", "calm<", "foggy<");
    edit(&sandbox, "data/may.xlsx", "D-02<", "<");
    sandbox.scan().ended(
        1,
        &[
            "may.xlsx",
            "cell F7",
            "`foggy`",
            "cell B8: `code` is required",
        ],
    );
}

#[test]
fn blanks_around_a_text_or_an_item_get_a_warning() {
    let text = json!({"type": "string"});
    let sandbox = with_schema(record(json!({"site": text, "tags": many(text.clone())})));
    sandbox.run(TEMPLATE).succeeded();
    let typed = json!({"Dive": {"site": "reef ", "tags": ["a", " b"]}});
    fill(&sandbox, "--template t.xlsx", &typed).succeeded();
    to_json(&sandbox).ended(0, &["`reef ` starts or ends", "` b` starts or ends"]);
}

#[test]
fn a_list_of_objects_without_a_column_gets_no_sheet() {
    let file = json!({"type": "string", "format": "data-url"});
    let sandbox = with_schema(record(json!({
        "code": {"type": "string"},
        "photos": many(record(json!({"image": file}))),
        "blanks": many(record(json!({}))),
    })));
    sandbox.run(TEMPLATE).succeeded();
    let photo = json!({"image": "data:,x"});
    let dive = json!({"Dive": [{"code": "a", "photos": [photo, photo], "blanks": [{}, {}]}]});
    fill(&sandbox, "--template t.xlsx", &dive).ended(0, &["`Dive.photos` is left out"]);
    assert_eq!(data(&sandbox), json!({"Dive": [{"code": "a"}]}));
}

#[test]
fn a_choice_may_be_given_with_its_id() {
    let gas = json!({"enum": ["air", "nitrox"]});
    let ticked = json!({"type": "array", "uniqueItems": true, "items": gas});
    let buddy = record(json!({"id": {"type": "integer"}, "name": {"type": "string"}}));
    let properties =
        json!({"gas": gas, "used": many(gas.clone()), "carried": ticked, "buddy": buddy});
    let sandbox = with_schema(record(properties));
    sandbox.run(TEMPLATE).succeeded();
    let dive = |air: Json| {
        let buddy = json!({"id": 7, "name": "Ann"});
        json!({"Dive": [{"gas": air, "used": [air, "nitrox"], "carried": [air], "buddy": buddy}]})
    };
    let exported = dive(json!({"id": 12, "name": "air"}));
    fill(
        &sandbox,
        "--template t.xlsx --schema schema.json",
        &exported,
    )
    .succeeded();
    assert_eq!(data(&sandbox), dive("air".into()));
}
