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
    let run = scan_in_little_memory("", &file);
    run.ended(0, &["warning", "t:XFD1048576", "`usecols`"]);
    assert_eq!(rows(&run)[0], json!({"a": "x", "Unnamed: 16383": null}));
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

#[test]
fn a_text_cell_keeps_a_spelling_that_a_number_would_lose() {
    let file = workbook(|sheet| {
        let cells = [
            ["core", "clone", "phone", "n"],
            ["1.1", "12E3", "+4930", "1"],
            ["1.10", "7", "5", "2.5"],
        ];
        sheet.write_row_matrix(0, 0, cells).unwrap();
    });
    let scan = |flag| table("XLSX", "", &file).run(&format!("scan {flag} --cfood cfood.yml data"));
    let expected = json!([
        {"core": "1.1", "clone": "12E3", "phone": "+4930", "n": 1.0},
        {"core": "1.10", "clone": "7", "phone": "5", "n": 2.5},
    ]);
    assert_eq!(rows(scan("").succeeded()), expected);
    assert_eq!(rows(scan("--pandas-types").succeeded())[1]["core"], 1.1);
}

#[test]
fn a_sheet_has_its_header_below_settings_too() {
    let file = workbook(|sheet| {
        for row in 0..150 {
            sheet
                .write_row(row, 0, [format!("key {row}"), "value".to_owned()])
                .unwrap();
        }
        sheet.write_row(151, 0, ["nm", "od"]).unwrap();
        sheet
            .write_row_matrix(152, 0, [[400.0, 0.5], [401.0, 1.5]])
            .unwrap();
        sheet.write(155, 0, "End time:").unwrap();
    });
    let run = table("XLSX", "", &file).scan();
    run.ended(0, &["t:156", "`skipfooter: 1`"]);
    let run = table("XLSX", "skipfooter: 1", &file).scan();
    assert_eq!(
        rows(run.succeeded()),
        json!([{"nm": 400, "od": 0.5}, {"nm": 401, "od": 1.5}])
    );
}

#[test]
fn a_flipped_bit_never_passes_as_other_data() {
    let file = workbook(|sheet| {
        sheet.write_row(0, 0, ["a", "b"]).unwrap();
        sheet
            .write_row_matrix(1, 0, (0..20).map(|it| [it, it * 7919]))
            .unwrap();
    });
    let sandbox = table("XLSX", "", &file);
    let sound = rows(sandbox.scan().succeeded());
    let mut archive = zip::ZipArchive::new(Cursor::new(&file)).unwrap();
    let sheet = archive.by_name("xl/worksheets/sheet1.xml").unwrap();
    let (start, length) = (
        sheet.data_start().unwrap() as usize,
        sheet.compressed_size() as usize,
    );
    for at in (start..start + length).step_by(5) {
        let mut flipped = file.clone();
        flipped[at] ^= 1 << (at % 8);
        sandbox.write("data/t", flipped);
        let run = sandbox.scan();
        assert!(
            run.err.contains("damaged") || rows(&run) == sound,
            "byte {at}: {}",
            run.err
        );
    }
}

#[test]
fn a_binary_workbook_is_read() {
    let record = |kind: u8, parts: &[&[u8]]| {
        let content = parts.concat();
        let kind: &[u8] = if kind < 0x80 { &[kind] } else { &[kind, 1] };
        [kind, &[content.len() as u8], &content].concat()
    };
    let text = |text: &str| -> Vec<u8> {
        let units = text.encode_utf16().flat_map(u16::to_le_bytes);
        (text.len() as u32)
            .to_le_bytes()
            .into_iter()
            .chain(units)
            .collect()
    };
    let book = [
        record(0x9c, &[&[0; 8], &text("r1"), &text("Sheet")]),
        record(0x90, &[]),
        record(0x84, &[]),
    ];
    let row = |number: u8| record(0, &[&[number], &[0; 16]]);
    let sheet = [
        record(0x81, &[]),
        record(0x94, &[&[0; 16]]),
        record(0x91, &[]),
        row(0),
        record(6, &[&[0; 8], &text("depth")]),
        row(1),
        record(5, &[&[0; 8], &2.5_f64.to_le_bytes()]),
        record(0x92, &[]),
    ];
    let links = br#"<Relationships><Relationship Id="r1" Target="worksheets/sheet1.bin"
        Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/worksheet"/></Relationships>"#;
    let file = zipped(&[
        ("xl/workbook.bin", &book.concat()),
        ("xl/_rels/workbook.bin.rels", links),
        ("xl/worksheets/sheet1.bin", &sheet.concat()),
    ]);
    assert_eq!(
        rows(table("XLSX", "", file).scan().succeeded()),
        json!([{"depth": 2.5}])
    );
}
