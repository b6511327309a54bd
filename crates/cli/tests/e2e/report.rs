//! `export` as tables, and `report`. scripts/check-report opens the page in a browser.

use std::fs;

use calamine::{Data, Reader, Xlsx, open_workbook};
use serde_json::{Value as Json, json};

use crate::sandbox::{Sandbox, project};

const FROM_JSON: &str = "
root:
  type: Directory
  match: .*
  subtree:
    file:
      type: JSONFile
      match: .*json
      subtree:
        all:
          type: PropertiesFromDictElement
          record_from_dict: {variable_name: Run}
";

/// Each JSON file gives a `Run`, and each mapping in it a record of the type that its key names.
pub fn crawled(files: &[(&str, &str)]) -> Sandbox {
    let sandbox = Sandbox::with(&[("cfood.yml", FROM_JSON)]);
    for (name, content) in files {
        sandbox.write(name, content);
    }
    sandbox.crawl("data");
    sandbox
}

pub fn lab() -> Sandbox {
    let sandbox = Sandbox::copy_of(&project("cfoods/lab-folders"));
    sandbox.crawl("data");
    sandbox
}

/// A store of one record, whose columns are then set as a crawl could have set them.
fn stored(parents: Json, properties: &str) -> Sandbox {
    let sandbox = crawled(&[("data/a.json", r#"{"name": "a"}"#)]);
    let store = rusqlite::Connection::open(sandbox.path("caoscrawler.db")).unwrap();
    let update = "UPDATE records SET parents = ?, properties = ?, origin = 'here'";
    store
        .execute(update, [&parents.to_string(), properties])
        .unwrap();
    sandbox
}

fn workbook(sandbox: &Sandbox) -> Vec<(String, Vec<Vec<Data>>)> {
    let mut book: Xlsx<_> = open_workbook(sandbox.path("out.xlsx")).unwrap();
    let sheets = book.worksheets().into_iter();
    sheets
        .map(|(name, cells)| (name, cells.rows().map(<[Data]>::to_vec).collect()))
        .collect()
}

fn text(text: &str) -> Data {
    Data::String(text.to_owned())
}

fn page_data(page: &str) -> Json {
    let data = page.split(r#"type="application/json">"#).nth(1).unwrap();
    serde_json::from_str(data.split("</script>").next().unwrap()).unwrap()
}

#[test]
fn a_table_has_units_lists_references_and_repeated_properties() {
    let sandbox = stored(
        json!(["Run"]),
        r#"[{"name":"depth","value":-2.5,"unit":"m"},{"name":"tags","value":["a;b","c",1]},
            {"name":"depth","value":3},{"name":"next","value":{"ref":1}},
            {"name":"key","value":{"\u0072ef":1}}]"#
            .replace('\n', "")
            .as_str(),
    );
    assert_eq!(
        sandbox.run("export --format csv").succeeded().out,
        "key,name,depth,depth (unit),depth (2),tags,next,next (key),key (2),origin\n\
         1,a,-2.5,m,3,\"\"\"a;b\"\"; c; 1\",a,1,\"{\"\"ref\"\": 1}\",here\n"
    );
}

#[test]
fn formulas_stay_text_and_numbers_keep_their_digits() {
    let sandbox = stored(
        json!(["Run"]),
        concat!(
            r#"[{"name":"=h","value":"=1+1"},{"name":"b","value":" @x"},{"name":"c","value":-3},"#,
            r#"{"name":"d","value":123456789012345678901234},{"name":"e","value":-1e999}]"#
        ),
    );
    assert_eq!(
        sandbox.run("export --format csv").succeeded().out,
        "key,name,'=h,b,c,d,e,origin\n1,a,'=1+1,' @x,-3,123456789012345678901234,-1e999,here\n"
    );
    sandbox.run("export -o out.xlsx").succeeded();
    let big = text("123456789012345678901234");
    let expected = [
        text("=1+1"),
        text(" @x"),
        Data::Float(-3.0),
        big,
        text("-1e999"),
    ];
    assert_eq!(workbook(&sandbox)[0].1[1][2..7], expected);
}

#[test]
fn long_texts_and_odd_type_names_lose_nothing() {
    let long = "<r>😀\u{1}_x0041_&</r>".repeat(4000);
    let properties = json!([{"name": "log", "value": long}, {"name": "rich", "value": "<r>&</r>"}]);
    let stem = "x".repeat(31);
    let types = json!(["../a", "History", format!("{stem}1"), format!("{stem}2")]);
    let sandbox = stored(types, &properties.to_string());
    sandbox
        .run("export -o out.xlsx")
        .ended(0, &["`Long texts`", "`History (2)`"]);
    let sheets = workbook(&sandbox);
    let names: Vec<_> = sheets.iter().map(|it| it.0.as_str()).collect();
    let second = format!("{} (2)", &stem[..27]);
    assert_eq!(
        names,
        ["_.._a", "History (2)", &stem, &second, "Long texts"]
    );
    assert!(
        sheets[0].1[1][2]
            .to_string()
            .starts_with("[in full in row 1 ")
    );
    assert_eq!(sheets[0].1[1][3], text("<r>&</r>"));
    assert!(
        sheets[4].1[0]
            .iter()
            .map(Data::to_string)
            .collect::<String>()
            == long
    );
    sandbox.run("export --format csv -o tables/").succeeded();
    assert!(sandbox.read("tables/_.._a.csv").contains(&long));
}

#[test]
fn too_many_columns_for_a_sheet_are_refused() {
    let properties: Json = (0..16_384)
        .map(|it| json!({"name": format!("p{it}"), "value": 1}))
        .collect();
    let sandbox = stored(json!(["Run"]), &properties.to_string());
    sandbox
        .run("export -o out.xlsx")
        .ended(1, &["16387 columns", "--format csv"]);
    assert!(!sandbox.path("out.xlsx").exists());
}

#[test]
fn types_are_chosen_by_name() {
    let sandbox = lab();
    let experiments = sandbox.run("export --type experiment --format csv");
    assert_eq!(experiments.succeeded().out.lines().count(), 4);
    assert!(
        experiments.out.contains("raw/ctd_01.dat; "),
        "{}",
        experiments.out
    );
    assert_eq!(
        sandbox
            .run("export --type Project --type RawData")
            .records()
            .len(),
        7
    );
    sandbox
        .run("export --type Projcet")
        .ended(2, &["did you mean `Project`?"]);
    sandbox
        .run("export --format csv")
        .ended(2, &["--type", "-o FOLDER/"]);
    sandbox.run("export -o all.jsonl").succeeded();
    assert_eq!(sandbox.read("all.jsonl"), sandbox.run("export").out);
}

#[test]
fn missing_records_get_a_column() {
    let sandbox = crawled(&[
        ("data/a.json", r#"{"n": 1}"#),
        ("data/b.json", r#"{"n": 2}"#),
    ]);
    fs::remove_file(sandbox.path("data/b.json")).unwrap();
    sandbox.crawl("data");
    assert_eq!(sandbox.run("export --format csv").out.lines().count(), 2);
    let all = sandbox.run("export --format csv --include-missing").out;
    assert!(
        all.starts_with("key,n,origin,missing\n") && all.ends_with(",true\n"),
        "{all}"
    );
}

#[test]
fn the_store_is_never_the_output_and_must_exist() {
    let sandbox = lab();
    for command in ["export", "report"] {
        sandbox
            .run(&format!("{command} -o ./caoscrawler.db"))
            .ended(2, &["is the store"]);
        sandbox
            .run(&format!("{command} --store none.db -o out"))
            .ended(1, &["no store here"]);
    }
    assert!(!sandbox.path("out").exists());
}

#[test]
fn the_report_shows_the_last_crawl_and_works_without_it() {
    let sandbox = lab();
    sandbox.run("report").succeeded();
    let page = sandbox.read("report.html");
    for part in [
        "default-src 'none'",
        "badge good",
        r#"5,["raw_data"]"#,
        "All records are here",
    ] {
        assert!(page.contains(part), "no {part}");
    }
    let rows = page_data(&page)["rows"].as_array().unwrap().len();
    assert_eq!(rows, sandbox.export().len());
    fs::remove_dir_all(sandbox.path("caoscrawler.db-state")).unwrap();
    sandbox.run("report").succeeded();
    assert!(
        sandbox
            .read("report.html")
            .contains("No crawl is on record")
    );
}

#[test]
fn the_report_escapes_users_text() {
    let hostile = "</script><img src=x>";
    let properties = json!([{"name": hostile, "value": [hostile, {"ref": 1}], "unit": hostile}]);
    let sandbox = stored(json!([hostile]), &properties.to_string());
    let run = json!({"cfood": hostile, "folders": [hostile], "started": hostile, "faults": [hostile], "sources": [1]});
    sandbox.write("caoscrawler.db-state/runs/2.json", run.to_string());
    sandbox.run("report").succeeded();
    let page = sandbox.read("report.html");
    assert!(!page.contains("<img") && page.contains("<li>&lt;/script&gt;"));
    assert_eq!(page_data(&page)["rows"][0]["fields"][0][1][0], hostile);
}

#[test]
fn the_cap_on_rows_leaves_room_for_a_small_type() {
    let many = json!({"Many": vec![json!({"n": 1}); 10_100], "few": [{"n": 1}, {"n": 2}]});
    let sandbox = crawled(&[("data/a.json", &many.to_string())]);
    sandbox.run("report").succeeded();
    let page = sandbox.read("report.html");
    assert!(page.contains("10,000 of 10,103 records") && page.contains("caoscrawler find WORD"));
    let data = page_data(&page);
    let rows = data["rows"].as_array().unwrap().iter();
    assert_eq!(rows.filter(|row| row["types"][0] == "few").count(), 2);
}

#[test]
fn the_report_shows_the_last_crawl_of_every_source_with_its_changes() {
    let sandbox = crawled(&[
        ("data/a.json", r#"{"n": 1}"#),
        ("more/b.json", r#"{"n": "<b>"}"#),
    ]);
    sandbox.crawl("more");
    sandbox.write("data/broken.json", "{");
    sandbox.write("new/never_read.json", "{");
    sandbox.write("more/b.json", r#"{"n": "<i>"}"#);
    for (folder, status) in [("data", 1), ("new", 1), ("./more/", 0)] {
        sandbox
            .run(&format!("crawl --cfood cfood.yml {folder}"))
            .ended(status, &[]);
    }
    let page = || {
        sandbox.run("report").succeeded();
        sandbox.read("report.html")
    };
    let parts = [
        "broken.json",
        "never_read.json",
        "2 crawls with faults",
        "&quot;&lt;b&gt;&quot; → &quot;&lt;i&gt;&quot;",
    ];
    let first = page();
    assert_eq!(parts.map(|it| first.contains(it)), [true; 4]);
    assert_eq!(first.matches("<article>").count(), 3);
    assert!(first.find(r#"id="search""#) < first.find("<article>"));
    sandbox.write("data/broken.json", "{}");
    sandbox.crawl("data");
    sandbox.run("sources forget 2").succeeded();
    let second = page();
    assert_eq!(second.matches("<article>").count(), 2);
    assert!(second.contains("1 crawl with faults"));
}
