//! Tables in workbooks.

use std::io::{Cursor, Read, Write};

use rust_xlsxwriter::{Format, Formula, Workbook, Worksheet};
use serde_json::json;

use crate::sandbox::Run;
use crate::tables::{rows, table};

fn workbook(fill: impl FnOnce(&mut Worksheet)) -> Vec<u8> {
    let mut workbook = Workbook::new();
    fill(workbook.add_worksheet());
    workbook.save_to_buffer().unwrap()
}

fn zipped(parts: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in parts {
        archive
            .start_file(*name, zip::write::SimpleFileOptions::default())
            .unwrap();
        archive.write_all(content).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn scan_in_little_memory(options: &str, content: &[u8]) -> Run {
    let script = "ulimit -v 1000000; caoscrawler scan --threads 1 --cfood cfood.yml data";
    table("XLSX", options, content).shell(script)
}

#[test]
fn cells_keep_what_they_mean() {
    let file = workbook(|sheet| {
        sheet
            .write_row(0, 0, ["at", "time", "span", "sum", "error", "code"])
            .unwrap();
        let cells = [(44259.5, "yyyy-mm-dd"), (0.25, "hh:mm"), (1.25, "[h]:mm")];
        for (column, (number, format)) in (0..).zip(cells) {
            let format = Format::new().set_num_format(format);
            sheet.write_with_format(1, column, number, &format).unwrap();
        }
        sheet
            .write(1, 3, Formula::new("1+1").set_result("2"))
            .unwrap();
        sheet
            .write(1, 4, Formula::new("1/0").set_result("#DIV/0!"))
            .unwrap();
        sheet.write(1, 5, "007").unwrap();
    });
    let expected = json!([{
        "at": "2021-03-04T12:00:00", "time": "06:00:00", "span": "30:00:00",
        "sum": 2, "error": null, "code": "007"
    }]);
    assert_eq!(rows(table("XLSX", "", file).scan().succeeded()), expected);
}

#[test]
fn rows_that_fail_a_check_are_named() {
    let file = workbook(|sheet| {
        let cells = [["k", "n"], ["a", "1"], ["a", "2"], ["", "3"], ["b", "many"]];
        sheet.write_row_matrix(0, 0, cells).unwrap();
    });
    let options = "converters: {n: float}, obligatory_columns: [k], unique_keys: [k]";
    let run = table("XLSX", options, &file).scan();
    run.ended(1, &["t:3", "t:4", "t:B5", "must be a number"]);
    assert_eq!(rows(&run), json!([{"k": "a", "n": 1.0}]));
    table("XLSX", "existing_columns: [q]", &file)
        .scan()
        .ended(1, &["`q`", "`k`, `n`"]);
}

#[test]
fn a_stray_cell_is_named_and_can_be_left_out() {
    let file = workbook(|sheet| {
        sheet.write_column(0, 0, ["a", "x"]).unwrap();
        sheet.write(1_048_575, 16_383, "stray").unwrap();
    });
    scan_in_little_memory("", &file).ended(1, &["XFD1048576", "100 million"]);
    let run = scan_in_little_memory("usecols: 'A:A', nrows: 1", &file);
    assert_eq!(rows(run.succeeded()), json!([{"a": "x"}]));
}

#[test]
fn bad_workbooks_are_refused_in_little_memory() {
    let whole = workbook(|_| {});
    let repeated = br#"<table:table><table:table-row table:number-rows-repeated="90000">
        <table:table-cell table:number-columns-repeated="1000" office:value="1"/>"#;
    for (file, cause) in [
        (whole[..whole.len() / 2].to_vec(), "damaged"),
        (b"a,b\n1,2\n".to_vec(), "CSVTableConverter"),
        (zipped(&[("content.xml", repeated)]), "10 million"),
        (zipped(&[("encrypted-package", b"")]), "encrypted"),
        (
            zipped(&[("xl/sharedStrings.xml", &vec![b' '; 65 << 20])]),
            "200 times",
        ),
    ] {
        scan_in_little_memory("", &file).ended(1, &["data/t", cause]);
    }
    table("CSV", "", whole)
        .scan()
        .ended(1, &["XLSXTableConverter"]);
}

#[test]
fn white_space_stays_where_the_file_does_not_ask_for_it() {
    let file = workbook(|sheet| {
        sheet.write_column(0, 0, ["a", " x "]).unwrap();
    });
    let mut archive = zip::ZipArchive::new(Cursor::new(file)).unwrap();
    let names = [
        "_rels/.rels",
        "xl/workbook.xml",
        "xl/_rels/workbook.xml.rels",
        "xl/sharedStrings.xml",
        "xl/worksheets/sheet1.xml",
    ];
    let texts = names.map(|name| {
        let mut xml = String::new();
        archive
            .by_name(name)
            .unwrap()
            .read_to_string(&mut xml)
            .unwrap();
        xml.replace(r#" xml:space="preserve""#, "")
    });
    let parts: Vec<_> = names
        .into_iter()
        .zip(texts.iter().map(String::as_bytes))
        .collect();
    let run = table("XLSX", "", zipped(&parts)).scan();
    assert_eq!(rows(run.succeeded()), json!([{"a": " x "}]));
}

/// The first was written by openpyxl, which calculates nothing. LibreOffice saved it as the others.
#[test]
fn every_format_gives_the_same_rows() {
    let expected = |sum| json!([{"site": "Köln", "n": 3, "day": "2021-03-04T00:00:00", "sum": sum, "blank": null}]);
    let scan = |content: &[u8]| table("XLSX", "", content).scan();
    let fresh = scan(include_bytes!("fixtures/sheets/fresh.xlsx"));
    fresh.ended(0, &["t:D2: a formula was saved without its result"]);
    assert_eq!(rows(&fresh), expected(json!(null)));
    for saved in [
        scan(include_bytes!("fixtures/sheets/saved.xlsx")),
        scan(include_bytes!("fixtures/sheets/saved.xls")),
        scan(include_bytes!("fixtures/sheets/saved.ods")),
    ] {
        assert_eq!(saved.err, "1 record\n");
        assert_eq!(rows(&saved), expected(json!(4.5)));
    }
}
