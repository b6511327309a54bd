//! Naming a file for what it is, when it is not what a rule takes it for.

use std::io::Read;
use std::path::Path;

use caoscrawler_core::{Problem, open_file};

/// How much of a file tells its format.
pub(crate) const START_BYTES: u64 = 1024;

const SAVE_AGAIN: &str = "open it in a spreadsheet program and save it as .xlsx";

/// The formats that a file's first bytes give away, and what to do with each.
const SIGNATURES: [(&[u8], &str, &str); 13] = [
    (
        b"PK\x03\x04",
        "a zip archive or a workbook",
        "a workbook needs `XLSXTableConverter`, an archive `ZipFile`",
    ),
    (
        b"\xd0\xcf\x11\xe0",
        "an older Office document",
        "an .xls workbook needs `XLSXTableConverter`",
    ),
    (
        b"\x09\x00\x04\x00",
        "a bare BIFF2 worksheet of Excel 2",
        SAVE_AGAIN,
    ),
    (
        b"\x09\x02\x06\x00",
        "a bare BIFF3 worksheet of Excel 3",
        SAVE_AGAIN,
    ),
    (
        b"\x09\x04\x06\x00",
        "a bare BIFF4 worksheet of Excel 4",
        SAVE_AGAIN,
    ),
    (
        b"\x09\x08",
        "a bare BIFF stream of Excel, without its container",
        SAVE_AGAIN,
    ),
    (b"ID;PWXL", "a SYLK spreadsheet", SAVE_AGAIN),
    (
        b"MIME-Version:",
        "an HTML page in one file (MHTML)",
        SAVE_AGAIN,
    ),
    (
        b"MATLAB 5.0 MAT-file",
        "a MATLAB file of a version before 7.3",
        "save it again in MATLAB with `save(name, '-v7.3')`, which writes HDF5",
    ),
    (b"\x89HDF", "an HDF5 file", "it needs `H5File`"),
    (
        b"\x0e\x03\x13\x01",
        "an HDF4 file",
        "convert it with `h4toh5`",
    ),
    (
        b"%PDF-",
        "a PDF document",
        "export the data again in a format for programs",
    ),
    (b"\x1f\x8b\x08", "compressed with gzip", "unpack it first"),
];

/// The fault of a file that starts with `start` and is not `wanted`, if its format is known.
pub(crate) fn instead_of(wanted: &str, start: &[u8]) -> Option<Problem> {
    let known = SIGNATURES.iter().find(|(mark, ..)| start.starts_with(mark));
    let known = known.map(|&(_, format, help)| (format, help));
    let (format, help) = known
        .or_else(|| matlab_4(start))
        .or_else(|| markup(start))?;
    Some(Problem::new(format!("this is not {wanted}: it is {format}")).with_help(help))
}

/// As [`instead_of`], for a file that has turned out not to be `wanted`.
pub(crate) fn file_instead_of(wanted: &str, path: &Path) -> Option<Problem> {
    let mut start = Vec::new();
    open_file(path)
        .ok()?
        .0
        .take(START_BYTES)
        .read_to_end(&mut start)
        .ok()?;
    instead_of(wanted, &start)
}

/// It has no signature, but five small numbers and then a name.
fn matlab_4(start: &[u8]) -> Option<(&'static str, &'static str)> {
    let (numbers, name) = start.split_first_chunk::<20>()?;
    let number = |at: usize| u32::from_le_bytes(numbers.as_chunks().0[at]) as usize;
    let is_name = |name: &[u8]| matches!(name, [b'A'..=b'Z' | b'a'..=b'z', .., 0]);
    let fits = number(0) <= 52 && number(3) <= 1 && name.get(..number(4)).is_some_and(is_name);
    fits.then_some(("a MATLAB file of version 4", SIGNATURES[8].2))
}

fn markup(start: &[u8]) -> Option<(&'static str, &'static str)> {
    // This leaves the ASCII of any encoding, without a byte-order mark.
    let ascii = start.iter().filter(|byte| matches!(byte, 1..=0x7f));
    let text: String = ascii
        .map(|byte| char::from(byte.to_ascii_lowercase()))
        .collect();
    let text = text.trim_start();
    let html = [
        "<!doctype html",
        "<html",
        "<table",
        "<head",
        "<body",
        "<meta",
        "<style",
        "<div",
    ];
    let has_tag = |tag: &&str| {
        text.split(tag)
            .skip(1)
            .any(|it| it.starts_with([' ', '>', '\r', '\n']))
    };
    if !text.starts_with('<') {
        None
    } else if text.contains("schemas-microsoft-com:office:spreadsheet") && !text.contains("<html") {
        Some((
            "an XML spreadsheet of Excel 2003",
            "save it as .xlsx in a spreadsheet program, or read it with `XMLFile`",
        ))
    } else if html.iter().any(has_tag) {
        Some(("an HTML page", SAVE_AGAIN))
    } else {
        text.starts_with("<?xml")
            .then_some(("XML", "it needs `XMLFile`"))
    }
}

pub(crate) fn not_text() -> Problem {
    Problem::new("this is not a text file: its first line has NUL bytes").with_help(
        "a workbook needs `XLSXTableConverter`; a text file with such a start is damaged",
    )
}

pub(crate) fn nuls_in_text() -> Problem {
    Problem::new("the file is damaged: NUL bytes stand here in the place of text")
        .with_help("a crash or a failed copy leaves them; restore the file, or delete the line")
}
