//! Telling a file's format from its first bytes.

use std::collections::HashSet;
use std::io::Read;
use std::path::Path;

use caoscrawler_core::{decode_text, open_file};

use crate::reader::Reader;

const START_BYTES: u64 = 32 << 10;
const DICOM_PREAMBLE: usize = 128;
const LONGEST_KEY: usize = 60;

/// The readers that may fit the file, the most likely first.
pub(crate) fn recognise(path: &Path) -> Vec<Reader> {
    let mut start = Vec::new();
    let read = open_file(path).map(|(file, _)| file.take(START_BYTES).read_to_end(&mut start));
    match start.as_slice() {
        _ if !matches!(read, Ok(Ok(1..))) => Vec::new(),
        _ if start
            .get(DICOM_PREAMBLE..)
            .is_some_and(|it| it.starts_with(b"DICM")) =>
        {
            vec![Reader::Dicom]
        }
        [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => vec![Reader::Tiff],
        [0x89, b'H', b'D', b'F', ..] | [b'C', b'D', b'F', 1 | 2 | 5, ..] => vec![Reader::Hdf5],
        _ if start.starts_with(b"MATLAB 7.3") => vec![Reader::Hdf5],
        _ => {
            let is_whole = start.len() < START_BYTES as usize;
            decode_text(start)
                .map(|it| of_text(&it.text, is_whole))
                .unwrap_or_default()
        }
    }
}

fn of_text(text: &str, is_whole: bool) -> Vec<Reader> {
    let mut lines: Vec<&str> = text
        .lines()
        .filter(|it| !it.trim_matches([' ', '\t', ',', ';']).is_empty())
        .collect();
    lines.truncate(lines.len().saturating_sub(usize::from(!is_whole)).max(1));
    let first = text.trim_start();
    let is_page = first
        .get(..200)
        .unwrap_or(first)
        .to_ascii_lowercase()
        .contains("html");
    match first.chars().next() {
        _ if text.contains('\0') || first.starts_with("#!") => return Vec::new(),
        Some('<') if !first.starts_with("<>") => {
            return Vec::from_iter((!is_page && !first.contains("<svg")).then_some(Reader::Xml));
        }
        Some('{') => return vec![Reader::Json],
        _ => {}
    }
    let has_sections = lines.iter().any(|it| is_section(it));
    lines.retain(|it| !is_section(it) && !it.starts_with(['#', ';']));
    let candidates = [
        (Reader::Settings, mostly_have_keys(&lines, &["=", ": "])),
        (Reader::Csv, ends_in_table(&lines)),
        (
            Reader::Settings,
            mostly_have_keys(&lines, if has_sections { &["\t", ","] } else { &["\t"] }),
        ),
    ];
    candidates
        .into_iter()
        .filter(|it| it.1)
        .map(|it| it.0)
        .collect()
}

fn is_section(line: &str) -> bool {
    line.starts_with('[') && line.trim_end_matches([' ', '\t', ',', ';']).ends_with(']')
}

/// Whether most lines start with a short name of their own before one of the `marks`.
fn mostly_have_keys(lines: &[&str], marks: &[&str]) -> bool {
    let key = |line: &&'_ str| -> Option<String> {
        let key = line[..marks.iter().filter_map(|mark| line.find(mark)).min()?].trim();
        let starts_as_name = key
            .trim_start_matches(['"', '$', '_'])
            .starts_with(char::is_alphabetic);
        (starts_as_name && key.len() <= LONGEST_KEY && !key.contains(['\t', ',', ';']))
            .then(|| key.to_owned())
    };
    let keys: Vec<String> = lines.iter().filter_map(key).collect();
    let distinct = keys.iter().collect::<HashSet<_>>().len();
    distinct >= 2 && keys.len() * 5 >= lines.len() * 3 && distinct * 4 >= keys.len()
}

/// Whether the later half of the lines has one separator equally often.
fn ends_in_table(lines: &[&str]) -> bool {
    let later = &lines[lines.len().saturating_sub(2).min(lines.len() / 2)..];
    let is_even = |mark: char| {
        // Every other piece between quotes is inside a cell.
        let count = |line: &&str| {
            line.split('"')
                .step_by(2)
                .map(|it| it.matches(mark).count())
                .sum::<usize>()
        };
        let usual = count(&later[later.len() / 2]);
        let is_prose = mark != '\t'
            && later
                .iter()
                .any(|it| it.ends_with('.') && it.contains(", "));
        usual > 0
            && !is_prose
            && later.iter().filter(|it| count(it) == usual).count() * 10 >= later.len() * 9
    };
    later.len() >= 2 && ['\t', ';', ',', '|'].into_iter().any(is_even)
}
